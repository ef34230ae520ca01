-- The biocatalyst from a Lua callback, on the paper's 17 by 17 grid.
local impasse = require "impasse"
local pellet = { K = {}, phi2 = {} }

for i = 0, 16 do pellet.phi2[i + 1], pellet.K[i + 1] = 1 + 3 * i, 0.5 + 0.5 * i end

pellet.equation = impasse.lane_emden { m = 2, h = function(_, u, p) return 9 * p.phi2 * u / (1 + p.K * u) end }

function pellet.shoot(phi2, K)
  return assert(pellet.equation:shoot { to = 1, target = { u = 1 }, params = { phi2 = phi2, K = K } })
end

function pellet.sweep(phi2, K, threads)
  local grid = { phi2 = phi2, K = K }
  return assert(pellet.equation:sweep { grid = grid, to = 1, target = { u = 1 }, threads = threads })
end

return pellet
