-- An enzyme in a porous pellet: u'' + (2/x) u' = 9 phi2 u / (1 + K u) with u(1) = 1. The effectiveness factor
-- compares the pellet's rate with the rate that it would have if diffusion were no obstacle.
-- Give a file name, such as pellet.png, for a picture.
local impasse = require "impasse"

local pellet = impasse.lane_emden { m = 2, h = function(_, u, p) return 9 * p.phi2 * u / (1 + p.K * u) end }
local function effectiveness(row) return (row.params.K + 1) / (3 * row.params.phi2) * row.last.du end

local grid = { K = { 0.5, 1, 10 }, phi2 = { 1, 4, 16, 100 } }
local rows = assert(pellet:sweep { grid = grid, to = 1, target = { u = 1 } })

print "   K  phi2        u(0)   effectiveness"
for i = 1, #rows do
  local row = rows[i]
  print(("%4g  %4g  %.4e  %.12f"):format(row.params.K, row.params.phi2, row.first.u, effectiveness(row)))
end
if arg[1] then assert(rows:plot { file = arg[1], x = "phi2", y = effectiveness, ylabel = "η", log = "x" }) end
