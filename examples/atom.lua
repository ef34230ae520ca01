-- The Thomas-Fermi atom: u'' = sqrt(u^3 / x) with u(0) = 1, where u screens the nucleus. A neutral atom reaches
-- to infinity, where u approaches 144 / x^3. A positive ion ends at a radius, and an atom in a crystal is
-- squeezed into a cell. Give a file name for a picture.
local impasse = require "impasse"
local tf = impasse.thomas_fermi

local neutral = assert(tf.neutral())
print "    x                u      x^3 u / 144"
for _, x in ipairs { 1, 10, 400, 1e6, 1e9 } do
  local u = neutral(x)
  print(("%5.3g  %.9e  %15.9f"):format(x, u, x ^ 3 * u / 144))
end

local ion, crystal = assert(tf.ion { radius = 5 }), assert(tf.crystal { radius = 5 })
print(("An ion of radius 5 has lost the fraction %.10f of its electrons."):format(-5 * ion.last.du))
print(("In a cell of radius 5, u at the wall is %.10f."):format(crystal.last.u))
if arg[1] then
  local labels = { "neutral", "ion", "crystal" }
  assert(impasse.plot { neutral, ion, crystal, labels = labels, xrange = { 0, 8 }, file = arg[1] })
end
