-- A quantised vortex in a superfluid: u'' + u'/r - u/r^2 + u - u^3 = 0. The amplitude u vanishes on the axis and
-- tends to 1, as slowly as 1 - 1 / (2 r^2). Give a file name for a picture.
local impasse = require "impasse"

local vortex = impasse.ode { f = function(r, u, du) return u / r ^ 2 - du / r - u + u ^ 3 end }
local sol = assert(vortex:shoot { u = 0, to = math.huge, target = { u = 1 } })

print(("u'(0) = %.10f"):format(sol.first.du))
print "   r             u  2 r^2 (1 - u)"
for _, point in ipairs(sol:sample { 0.5, 1, 2, 5, 10, 100 }) do
  print(("%4g  %.10f  %13.6f"):format(point.x, point.u, 2 * point.x ^ 2 * (1 - point.u)))
end
if arg[1] then assert(sol:plot { file = arg[1], xlabel = "r" }) end
