-- Seeded random problems that are made from their own solutions.
local impasse, numerics = require "impasse", require "numerics"
local near, ode, im = numerics.near, impasse.ode, impasse.math
local exp, sin, cos, log = math.exp, math.sin, math.cos, math.log

-- The k-th derivative of a + b exp(c x) + sin(w x).
local function wave(random)
  local a, b, c, w = random(2, 3), random(0.2, 1), random(-1, 1), random(0.5, 2)
  return function(x, k) return (k == 0 and a or 0) + b * c ^ k * exp(c * x) + w ^ k * sin(w * x + k * math.pi / 2) end
end

-- s (x - x0) (u^(q) - U^(q)) = s rho (u^(q-1) - U^(q-1)) + a coupling that vanishes on U. With rho < 0 the values
-- below the highest are free and the highest is fixed; with rho > 0 not whole, U is still the only smooth solution.
local function manufactured(random, order, size, steepest)
  local x0, sign, waves, rho = random(-2, 2), random(0, 1) < 0.5 and 1 or -1, {}, {}
  for i = 1, size do waves[i], rho[i] = wave(random), random(-4, steepest) end
  local function f(x, ...)
    local states, rates = { ... }, {}
    for i, U in ipairs(waves) do
      local j = i % size + 1
      local coupling = (x - x0) * 0.3 * sin(states[1][j] - waves[j](x, 0))
      rates[i] = sign * ((x - x0) * U(x, order) + rho[i] * (states[order][i] - U(x, order - 1)) + coupling)
    end
    return rates
  end
  local problem = { from = x0, to = x0 + random(0.5, 1.5) * (random(0, 1) < 0.5 and 1 or -1) }
  for k, name in ipairs { table.unpack({ "u", "du", "ddu", "d3u" }, 1, order) } do
    problem[name] = {}
    for i, U in ipairs(waves) do problem[name][i] = U(x0, k - 1) end
  end
  return { order = order, size = size, g = function(x) return sign * (x - x0) end, f = f }, problem, waves
end

local function check(sol, problem, waves, tol)
  for _, share in ipairs { 1e-3, 0.37, 1 } do
    local x = share == 1 and problem.to or problem.from + share * (problem.to - problem.from)
    for i, U in ipairs(waves) do near(sol(x)[i], U(x, 0), tol) end
  end
end

describe("manufactured equations", function()
  it("give their solution back, for any order, size, point and exponents", function()
    local random = numerics.random(1)
    for case = 1, 60 do
      local equation, problem, waves = manufactured(random, case % 4 + 1, case % 3 + 1, 3)
      check(assert(ode(equation):integrate(problem)), problem, waves, 1e-12)
    end
  end)

  it("do so from plain callbacks", function()
    local random = numerics.random(2)
    for case = 1, 12 do
      local equation, problem, waves = manufactured(random, case % 3 + 1, case % 2 + 1, -0.2)
      equation.f = numerics.opaque(equation.f)
      check(assert(ode(equation):integrate(problem)), problem, waves, 1e-9)
    end
  end)

  it("do so in implicit form", function()
    local random = numerics.random(3)
    for case = 1, 12 do
      local order = case % 3 + 1
      local equation, problem, waves = manufactured(random, order, case % 2 + 1, -0.2)
      local function F(x, ...)
        local rows = equation.f(x, ...)
        for i in ipairs(rows) do rows[i] = equation.g(x) * select(order + 1, ...)[i] - rows[i] end
        return rows
      end
      check(assert(impasse.implicit { order = order, size = equation.size, F = F }:integrate(problem)),
        problem, waves, 1e-11)
    end
  end)

  it("do so when they are shot", function()
    local random = numerics.random(4)
    for case = 1, 20 do
      local equation, problem, waves = manufactured(random, 2, case % 3 + 1, -0.2)
      problem.u, problem.du, problem.target = nil, nil, { u = {} }
      for i, U in ipairs(waves) do problem.target.u[i] = U(problem.to, 0) end
      check(assert(ode(equation):shoot(problem)), problem, waves, 1e-12)
    end
  end)
end)

describe("series identities", function()
  local identities = {
    function(a) return log(exp(a)) - a end,
    function(a) return sin(a) ^ 2 + cos(a) ^ 2 - 1 end,
    function(a) return math.atan(math.tan(a)) - a end,
    function(a) return math.asin(sin(a)) + math.acos(cos(a)) - 2 * a end,
    function(a) return im.atanh(im.tanh(a)) + im.asinh(im.sinh(a)) - 2 * im.acosh(im.cosh(a)) end,
    function(a) return (a ^ 1.7) ^ (1 / 1.7) - a end,
    function(a) return a ^ a / exp(a * log(a)) - 1 end,
  }

  it("hold in steps and in seeds", function()
    local random = numerics.random(5)
    for _, identity in ipairs(identities) do
      for _, from in ipairs { 0, 1 } do
        local b, c = random(0.4, 0.9), random(0.1, 0.3)
        local function f(x, u) return (identity(b + c * sin(x * u)) + 3 * (x - from) + 2 - 2 * u) / (x - from) end
        near(assert(ode { order = 1, f = f }:integrate { from = from, u = 1, to = from + 2 }).last.u, 3)
      end
    end
  end)
end)

describe("the error estimate", function()
  it("never understates the error tenfold, nor cries wolf", function()
    local random = numerics.random(6)
    for case = 1, 40 do
      local equation, problem, waves = manufactured(random, 2, 1, -0.2)
      if case % 4 == 0 then equation.f = numerics.opaque(equation.f) end
      if case % 5 == 0 then problem.method = "rkf45" end
      if case % 3 == 0 then problem.u, problem.du, problem.target = nil, nil, { u = { waves[1](problem.to, 0) } } end
      problem.tol = 10 ^ random(-11, -3)
      local sol = assert(problem.target and ode(equation):shoot(problem) or ode(equation):integrate(problem))
      local truth = 0
      for _, point in ipairs { sol.first, sol.last } do
        truth = math.max(truth, math.abs(point.u[1] / waves[1](point.x, 0) - 1),
          math.abs(point.du[1] / waves[1](point.x, 1) - 1))
      end
      local estimate = assert(sol:error())
      assert.is_true(truth < 10 * estimate + 1e-14 and estimate < 10 * truth + 1e-10, ("case %d: %g against %g")
        :format(case, estimate, truth))
    end
  end)
end)
