-- Polytropic stars: u'' + (2/x) u' = -u^n with u(0) = 1. The first zero of u is the star's radius, and the
-- slope there gives the ratio of the central density to the mean. For n = 1 the radius is pi.
local impasse = require "impasse"

local star = impasse.lane_emden { m = 2, h = function(_, u, p) return -u ^ p.n end }

print "Polytropes"
print "  n           radius    surface slope    density ratio"
for _, n in ipairs { 0, 0.5, 1, 1.5, 2, 3, 4, 4.5 } do
  local surface = assert(star:integrate { u = 1, params = { n = n }, stop = "zero" }).last
  print(("%3.1f %#16.12g %#16.11g %#16.11g"):format(n, surface.x, surface.du, -surface.x / (3 * surface.du)))
end
