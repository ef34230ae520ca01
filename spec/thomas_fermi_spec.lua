-- The slope and the neutral atom are from Majorana's series in MPFR; ions and crystals are from a separate Taylor
-- solver in 200-bit arithmetic.
local impasse, numerics = require "impasse", require "numerics"
local near, tf = numerics.near, impasse.thomas_fermi

describe("Thomas-Fermi", function()
  it("has the critical slope, also as the sum of Majorana's series", function()
    near(tf.slope(), -1.5880710226113753127, 1e-15)
    local sum = 0
    for _, a in ipairs(tf.series { terms = 200 }) do sum = sum + a end
    near(-(3 / 16) ^ (1 / 3) * sum, -1.5880710226113753127, 1e-14)
  end)

  it("has a neutral atom out to any x", function()
    local atom = assert(tf.neutral())
    for x, want in pairs {
      [0.01] = { 0.9854466129386137822, -1.3895561165934049976 },
      [10] = { 0.02431429298868086419, -0.0046028818712692545025 },
      [400] = { 1.9797326281125047423e-6, -1.4366823059961810218e-8 },
      [1e9] = { 1.4399978459884631715e-25, -4.3199918750660057375e-34 },
    } do
      local u, du = atom(x)
      near(u, want[1], 1e-13)
      near(du, want[2], 1e-13)
    end
    near(atom:integral(function(x, u) return math.sqrt(x * u ^ 3) end), 1)
  end)

  it("has ions and crystals", function()
    near(assert(tf.ion { radius = 27 }).last.du, -0.00063525695395512012619)
    near(assert(tf.ion { radius = 1000 }).last.du, -9.8947370559464445276e-10)
    near(assert(tf.crystal { radius = 1 }).first.du, -0.63881542289789698366)
    near(assert(tf.crystal { radius = 1000 }).last.u, 2.7058835240360741173e-7)
  end)

  -- The charge is the integral of x u'' = sqrt(x u^3).
  it("holds its charge at any radius", function()
    for _, radius in ipairs { 1e-3, 0.03, 2, 300, 1e4 } do
      local ion, crystal = assert(tf.ion { radius = radius }), assert(tf.crystal { radius = radius })
      local function density(x, u) return math.sqrt(x * math.abs(u) ^ 3) end
      near(ion:integral(density) - radius * ion.last.du, 1)
      near(crystal:integral(density), 1)
      assert.is_true(ion:error() < 1e-12 and crystal:error() < 1e-12)
    end
  end)

  it("starts from any slope", function()
    near(assert(tf.from_slope { slope = -1.9063841616564498308, to = 10 }).last.x, 1)
    near(assert(tf.from_slope { slope = -0.63881542289789698366, to = 1 }).last.u, 1.7786103341126555228)
    numerics.fails("blow_up", tf.from_slope { slope = -1.5, to = 100 })
  end)
end)
