-- A reaction of order 1/2 in a pellet: u'' + (2/x) u' = phi2 sqrt(u) with u(1) = 1. Beyond phi2 = 20 it uses
-- the reactant up before the centre, and leaves a dead core in which u is exactly 0.
-- Give a file name for a picture.
local impasse = require "impasse"

local pellet = impasse.lane_emden { m = 2, h = "power_law", params = { n = 0.5 } }
local picture = { file = arg[1] }

print "phi2       u(0)  dead core  effectiveness"
for i, phi2 in ipairs { 4, 10, 40, 100, 400 } do
  local sol = assert(pellet:shoot { to = 1, target = { u = 1 }, params = { phi2 = phi2 } })
  print(("%4d  %.7f  %.7f  %13.10f"):format(phi2, sol.first.u, sol.dead_core or 0, 3 * sol.last.du / phi2))
  picture[i] = sol
end
if arg[1] then assert(impasse.plot(picture)) end
