-- Oxygen in a spherical cell with Michaelis-Menten uptake: u'' + (2/x) u' = a u / (u + K). The membrane lets
-- in u'(1) = alpha (1 - u(1)). The four sets of parameters are McElwain's.
local impasse = require "impasse"

local cell = impasse.lane_emden { m = 2, h = function(_, u, p) return p.a * u / (u + p.K) end }
local sets = { { 0.38065, 0.03119, 5 }, { 0.38065, 0.03119, 0.5 }, { 0.76129, 0.03119, 5 }, { 0.38065, 0.31187, 5 } }

print "Oxygen uptake"
print "      a        K  alpha          centre        membrane"
for _, set in ipairs(sets) do
  local a, K, alpha = table.unpack(set)
  local membrane = { alpha = alpha, beta = 1, gamma = alpha }
  local sol = assert(cell:shoot { to = 1, target = membrane, params = { a = a, K = K } })
  print(("%.5f  %.5f  %5.1f  %.12f  %.12f"):format(a, K, alpha, sol.first.u, sol.last.u))
end
