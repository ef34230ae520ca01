-- The mass-radius curve of a neutron star, from the Tolman-Oppenheimer-Volkoff equations as textbooks print
-- them, with their pole at the centre. The matter is the polytrope P = 100 rho^2 in units G = c = M_sun = 1.
-- Stars beyond the greatest mass collapse. Give a file name for a picture.
local impasse = require "impasse"

local KILOMETRES = 1.476625 -- G M_sun / c^2

local function structure(r, y)
  local P, m = y[1], y[2]
  local energy = math.sqrt(P / 100) + P
  return { -(energy + P) * (m + 4 * math.pi * r ^ 3 * P) / (r * (r - 2 * m)), 4 * math.pi * r ^ 2 * energy }
end

local densities = {}
for i = 1, 40 do densities[i] = 0.00016 * i end
local stars = assert(impasse.ode { order = 1, size = 2, f = structure }:sweep {
  grid = { density = densities },
  u = function(p) return { 100 * p.density ^ 2, 0 } end,
  stop = "zero",
})

local function radius(star) return KILOMETRES * star.last.x end
local function mass(star) return star.last.u[2] end

print "central density  radius / km  mass / M_sun"
for i = 4, #stars, 4 do
  print(("%15.5f  %11.4f  %12.6f"):format(densities[i], radius(stars[i]), mass(stars[i])))
end
if arg[1] then assert(stars:plot { file = arg[1], x = radius, y = mass, xlabel = "km", ylabel = "solar masses" }) end
