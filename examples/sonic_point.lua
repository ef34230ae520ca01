-- Steady spherical flow of a gas around a star (Bondi's problem, adiabatic index 7/5), for the density n in
-- units of the sonic point's. At that point the equation reads 0 n' = 0, and two flows pass through it: a wind
-- that is supersonic outside, and accretion that is supersonic inside.
local impasse = require "impasse"

local flow = impasse.ode {
  order = 1,
  g = function(r, n) return r * (r ^ 4 * n ^ 2.4 - 1) end,
  f = function(r, n) return -2 * n * (r ^ 3 * n ^ 2 - 1) end,
}
print(flow:classify { from = 1, u = 1 })

local inner = assert(flow:branches { from = 1, u = 1, to = 0.5 })
local outer = assert(flow:branches { from = 1, u = 1, to = 10 })
print "                  n'(1)        n(0.5)         n(10)"
for i, name in ipairs { "wind", "accretion" } do
  print(("%-9s  %12.9f  %12.9f  %12.9f"):format(name, outer[i].first.du, inner[i].last.u, outer[i].last.u))
end
