-- The s levels of hydrogen: u'' = -(E + 2/r) u for u = r R(r), in Bohr radii and rydbergs. The energy is an
-- unknown, and the number of nodes picks the level. Bohr's formula says E = -1 / n^2.
-- Give a file name for a picture.
local impasse = require "impasse"

local radial = impasse.ode { f = function(r, u, _, p) return -(p.E + 2 / r) * u end }
local picture = { file = arg[1], xlabel = "r", xrange = { 0, 60 } }

print "n           energy"
for n = 1, 4 do
  picture[n] = assert(radial:shoot {
    u = 0, du = 1, to = math.huge, target = { u = 0 }, nodes = n - 1, params = { E = impasse.unknown(-0.5) },
  })
  print(("%d  %.12f"):format(n, picture[n].params.E))
end
if arg[1] then assert(impasse.plot(picture)) end
