-- impasse.real, and numbers on their way into and out of a problem with `digits`. The constants are those of
-- Abramowitz and Stegun's table 1.1.
local impasse = require "impasse"
local real = impasse.real

local PI, E, LOG2 = "3.141592653589793238462643", "2.718281828459045235360287", "0.6931471805599453094172321"

describe("a real", function()
  it("is made from text, a float's shortest decimal, an integer or another real", function()
    assert.equal("0.3333333333333333333333333", tostring(real("1/3", 25)))
    assert.equal("0.1", tostring(real(0.1, 60)))
    assert.equal(PI, tostring(real(math.pi, 25)))
    assert.equal("9223372036854775807", tostring(real(math.maxinteger, 25)))
    assert.equal("3.1416", tostring(real(real(PI, 25), 5)))
  end)

  it("refuses what is not a number", function()
    for _, text in ipairs { "", "one", "1/0", "1 2", "1\0", "nan", 0 / 0, {} } do
      assert.error_matches(function() real(text, 20) end, "'text' must be")
    end
    assert.error_matches(function() real("1", 10001) end, "'digits' must be")
    assert.error_matches(function() return real(1, 20) + {} end, "arithmetic on a table")
    assert.error_matches(function() return real(1, 20) < nil end, "compare")
  end)

  it("prints as %g does, and keeps zeros in format", function()
    for _, value in ipairs { 1200, -0.00012, 1.5e-7, 1e20, 123456.5, -1e-300, 0, math.huge } do
      assert.equal(("%.12g"):format(value), tostring(real(value, 12)))
    end
    assert.equal("0.50000", real(0.5, 30):format(5))
    assert.equal("1.0e+02", real(99.9, 30):format(2))
    assert.equal("x = 0.5!", "x = " .. real(0.5, 30) .. "!")
    assert.equal(1 / 3, real("1/3", 30):tonumber())
  end)

  it("has Lua's operators, on either side", function()
    for _, a in ipairs { 7.5, -7.5 } do
      for _, b in ipairs { 2, -2 } do
        for _, operator in ipairs { "+", "-", "*", "/", "%", "//", "^", "<", "<=", ">" } do
          local apply = load("local a, b = ... return a " .. operator .. " b")
          for _, got in ipairs { apply(real(a, 30), b), apply(a, real(b, 30)), apply(real(a, 20), real(b, 30)) } do
            if type(got) == "userdata" then got = got:tonumber() end
            if operator ~= "^" or b > 0 then assert.equal(apply(a, b), got) end
          end
        end
      end
    end
    assert.is_true(-real(2, 20) == real("-2", 40))
    assert.is_false(real(2, 20) == impasse.unknown(2))
  end)

  it("has the digits of the longer operand", function()
    assert.equal("0.6666666666666666666666667", tostring(real(2, 5) / real(3, 25)))
  end)

  it("has the elementary functions, as methods and in impasse.math", function()
    local one = real(1, 25)
    assert.equal(E, tostring(one:exp()))
    assert.equal(E, tostring(one:sinh() + impasse.math.cosh(one)))
    assert.equal(LOG2, tostring((2 * one):log()))
    assert.equal(PI, tostring(4 * one:atan()))
    assert.equal(PI, tostring(impasse.math.atan(0, -one)))
    assert.equal(PI, tostring((180 * one):rad()))
    assert.equal("3", tostring(impasse.math.log(8, 2 * one)))
    assert.equal("2", tostring(impasse.math.max(-3, (-4 * one):abs():sqrt(), one)))
  end)
end)

describe("impasse.math", function()
  it("gives floats for numbers, as math does", function()
    for _, name in ipairs { "exp", "log", "sin", "acos", "atan", "sqrt", "abs", "deg", "min", "max" } do
      assert.equal(math[name](0.3), impasse.math[name](0.3))
      assert.equal(math[name](0.3, 10), impasse.math[name](0.3, 10))
    end
    assert.near(0.3, impasse.math.atanh(impasse.math.tanh(0.3)), 1e-15)
  end)
end)

describe("with digits", function()
  local growth = impasse.ode { order = 1, f = function(_, u, p) return p.k * u end }

  it("strings and reals are exact, and results are reals", function()
    for _, third in ipairs { "1/3", real("1/3", 40) } do
      local sol = assert(growth:integrate { u = "1", to = 3, params = { k = third }, digits = 25 })
      assert.equal(E, tostring(sol.last.u))
      assert.equal("0.3333333333333333333333333", tostring(sol.params.k))
      assert.equal(E, tostring(sol "1.5" ^ 2))
    end
  end)

  it("a parameter is not rounded by Lua's arithmetic", function()
    local eq = impasse.ode { order = 1, f = function(_, u, p) return p.k / 3 * u end }
    assert.equal(E, tostring(assert(eq:integrate { u = 1, to = 3, params = { k = 1 }, digits = 25 }).last.u))
  end)

  it("a callback may hold a real, and hand it to math", function()
    local third = real("1/3", 40)
    local eq = impasse.ode { order = 1, f = function(x) return third * math.exp(third * x) end }
    assert.equal(E, tostring(assert(eq:integrate { u = 1, to = 3, digits = 25 }).last.u))
    assert.near(math.exp(1), assert(eq:integrate { u = 1, to = 3 }).last.u, 1e-12)
  end)

  it("the end that a solution reports is inside it", function()
    local function doubled(_, u) return u - 2 end
    local sol = assert(growth:integrate { u = 1, stop = doubled, params = { k = 1 }, digits = 25 })
    assert.equal(LOG2, tostring(sol.last.x))
    assert.equal("2", tostring(sol(sol.last.x)))
    assert.error_matches(function() sol(sol.last.x + 1e-12) end, "outside the interval")
  end)
end)
