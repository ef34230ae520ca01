-- Ethanol and ethyl acetate burn on a MnCu catalyst, ethanol by way of acetaldehyde. The three species diffuse
-- into a spherical pellet and compete for its sites; at the surface each concentration is 1.
-- Give a file name for a picture.
local impasse = require "impasse"

local function rates(_, c)
  local free_sites = 1 / (1 + 3 * c[1] + 0.1 * c[2] + 0.1 * c[3])
  return { 30 * c[1] * free_sites, (0.01 * c[2] - 30 * c[1]) * free_sites, 0.01 * c[3] * free_sites }
end

local pellet = impasse.lane_emden { m = 2, size = 3, h = rates }
local sol = assert(pellet:shoot { to = 1, target = { u = { 1, 1, 1 } } })

local species = { "ethanol", "acetaldehyde", "ethyl acetate" }
print "                       centre     surface flux"
for i, name in ipairs(species) do print(("%-13s  %.12f  %15.12f"):format(name, sol.first.u[i], sol.last.du[i])) end
if arg[1] then assert(sol:plot { file = arg[1], labels = species, ylabel = "concentration" }) end
