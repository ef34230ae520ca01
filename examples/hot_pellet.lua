-- An exothermic reaction in a pellet (Weisz and Hicks). The heat speeds the reaction up, so between two values of
-- the Thiele modulus there are three steady states, and the effectiveness factor traces an S. Its folds are
-- where the pellet ignites and where it goes out. Give a file name for a picture.
local impasse = require "impasse"

local pellet = impasse.lane_emden { m = 2, h = "weisz_hicks", params = { gamma = 20, beta = 0.6 } }
local function effectiveness(sol) return 3 * sol.last.du / sol.params.phi2 end

local family = assert(pellet:follow { vary = "phi2", range = { 0.01, 1 }, to = 1, target = { u = 1 } })
for _, fold in ipairs(family.folds) do
  print(("a fold at phi2 = %.9f, effectiveness %.6f"):format(fold.params.phi2, effectiveness(fold)))
end

local states = pellet:shoot_all { u = impasse.unknown(0, 1), to = 1, target = { u = 1 }, params = { phi2 = 0.16 } }
for _, sol in ipairs(assert(states)) do
  print(("a state at phi2 = 0.16: u(0) = %.4e, effectiveness %.8f"):format(sol.first.u, effectiveness(sol)))
end
if arg[1] then assert(family:plot { file = arg[1], y = effectiveness, ylabel = "effectiveness", log = "xy" }) end
