-- An implicit equation: a polymer solution in a pipe. The stress G r / 2 is known, but the Johnson-Segalman law
-- gives it as a function of the shear rate u' that cannot be inverted: it rises, falls and rises again. Under
-- a gentle pressure gradient G the velocity u is smooth. Under a strong one it ends at a turning point, where the
-- real fluid forms a shear band.
local impasse = require "impasse"

local pipe = impasse.implicit {
  order = 1,
  F = function(r, _, du, p) return du / (1 + du ^ 2) + p.solvent * du + p.G * r / 2 end,
  params = { solvent = 0.05 },
}

local gentle = assert(pipe:integrate { u = 0, du = 0, to = 1, params = { G = 0.85 } })
print(("G = 0.85: the axis moves at %.10f relative to the wall"):format(-gentle.last.u))

local _, message, code, smooth_part = pipe:integrate { u = 0, du = 0, to = 1, params = { G = 2 } }
print(("G = 2: %s (%s)"):format(message, code))
print(("The band begins at r = %.8f"):format(smooth_part.last.x))
