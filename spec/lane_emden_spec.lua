-- The paper's problems. Long values are from a separate Taylor solver in 200-bit arithmetic; the rest are closed forms.
local impasse, numerics = require "impasse", require "numerics"
local near, fails, both_ways = numerics.near, numerics.fails, numerics.both_ways
local lane_emden, ode, unknown = impasse.lane_emden, impasse.ode, impasse.unknown
local exp, sqrt, sin, cos, pi = math.exp, math.sqrt, math.sin, math.cos, math.pi

local star = lane_emden { m = 2, h = "polytrope" }

describe("polytropes", function()
  it("end at their surface", function()
    for n, want in pairs {
      [0] = { sqrt(6), -sqrt(6) / 3 },
      [0.5] = { 2.7526980540649878532, -0.49999708294422651992 },
      [1] = { pi, -1 / pi },
      [1.5] = { 3.6537537362191224246, -0.20330128263854635494 },
      [3] = { 6.8968486193769603755, -0.042429757604452951672 },
      [4.5] = { 31.836463244694285264, -0.0017145489124290190936 },
    } do
      both_ways(function(as, tol)
        local sol = assert(lane_emden { m = 2, h = as(function(_, u) return -u ^ n end) }
          :integrate { u = 1, stop = "zero" })
        near(sol.last.x, want[1], tol)
        near(sol.last.du, want[2], tol)
      end)
    end
  end)

  it("have none at n = 5", function()
    near(assert(star:integrate { u = 1, to = 1e3, params = { n = 5 } }).last.u, (1 + 1e6 / 3) ^ -0.5)
    local sol, _, code = star:integrate { u = 1, stop = "zero", params = { n = 5 } }
    assert.is_true(sol == nil and (code == "precision" or code == "limit"))
  end)

  it("work in any dimension and any units", function()
    for _, m in ipairs { 0.01, 0.5, 1, 7.3, 300 } do
      near(assert(lane_emden { m = m, h = function(x, u) return (4 * x * x - 2 * m - 2) * u end }
        :integrate { u = 1, to = 1.5 }).last.u, exp(-2.25))
    end
    for _, k in ipairs { 1e-30, 1e30 } do
      local sol = assert(lane_emden { m = 2, h = function(_, u) return -k * k * u end }
        :integrate { u = k ^ 3, stop = "zero" })
      near(sol.last.x, pi / k)
      near(sol.last.du, -k ^ 4 / pi)
    end
  end)

  it("are solved by each of GSL's steppers, with events and dense output", function()
    for method in ("rk2 rk4 rkf45 rkck rk8pd msadams rk1imp rk2imp rk4imp bsimp msbdf"):gmatch "%S+" do
      local sol = assert(star:integrate { u = 1, stop = "zero", params = { n = 1 }, method = method })
      local tol = method == "rk1imp" and 1e-3 or method:find "rk2" and 1e-6 or 1e-10
      assert.equal(method, sol.stats.method)
      near(sol.last.x, pi, tol)
      near(sol(1.234), sin(1.234) / 1.234, tol)
    end
  end)

  it("start from the paper's seed on request, and from better ones", function()
    local function error_of(seed) return math.abs(assert(star:integrate { u = 1, params = { n = 1 }, stop = "zero",
      seed = seed }).last.du * pi + 1) end
    near(error_of { order = 1, epsilon = 1e-3 }, 1.5e-6, 0.01)
    assert.is_true(error_of { order = 6, epsilon = 1e-3 } < 1e-13 and error_of { order = 3 } < 1e-12)
  end)
end)

describe("pellets", function()
  it("meet a Robin condition by each root finder", function()
    both_ways(function(as, tol)
      local eq = lane_emden { m = 2, h = as(function(_, u) return 0.76129 * u / (u + 0.03119) end) }
      for _, root in ipairs { "newton", "steffensen", "bisection" } do
        near(assert(eq:shoot { to = 1, target = { alpha = 5, beta = 1, gamma = 5 }, root = root }).first.u,
          0.82848329035968903327, tol)
      end
    end)
  end)

  it("keep the relative accuracy of a tiny centre value", function()
    both_ways(function(as, tol)
      local sol = assert(lane_emden { m = 2, h = as(function(_, u) return 22500 * u / (1 + u) end) }
        :shoot { to = 1, target = { u = 1 } })
      near(sol.first.u, 2.9189694991134832109e-63, 10 * tol)
      near(sol.last.du, 116.43453982510429099, tol)
    end)
  end)

  it("hold three species", function()
    local params = { mu_u = 30, mu_v = 0.01, mu_w = 0.01, lambda_u = 3, lambda_v = 0.1, lambda_w = 0.1 }
    for _, root in ipairs { "newton", "steffensen" } do
      local sol = assert(lane_emden { m = 2, size = 3, h = "combustion" }
        :shoot { to = 1, target = { u = { 1, 1, 1 } }, params = params, root = root })
      near(sol.first.u[2], 1.7905518584832846888)
      near(sol.last.du[3], 0.0010954432376947288265)
    end
  end)

  it("survive trial shots that blow up", function()
    local sol = assert(lane_emden { m = 2, h = function(_, u) return u ^ 5 end }
      :shoot { u = unknown(50), to = 1.7, target = { u = (1 - 1.7 ^ 2 / 3) ^ -0.5 } })
    near(sol.first.u, 1)
  end)

  it("take a function as the target", function()
    both_ways(function(as, tol)
      local sol = assert(lane_emden { m = 2, h = function(_, u) return u end }
        :shoot { to = 1, target = as(function(_, u, du) return u * du - 1 end) })
      near(sol.first.u, (exp(-1) * (exp(1) - exp(-1)) / 2) ^ -0.5, tol)
    end)
  end)

  it("of many loosely coupled components take no more steps than one of them", function()
    local size, surface, wave = 40, {}, math.sqrt(1.2 - 0.2 * cos(pi / 20))
    local function h(_, u)
      local rates = {}
      for i = 1, size do rates[i] = 0.1 * (u[(i - 2) % size + 1] + u[i % size + 1]) - 1.2 * u[i] end
      return rates
    end
    for i = 1, size do surface[i] = sin(1) + cos(pi * i / 20) / 2 * sin(wave) / wave end
    local sol = assert(lane_emden { m = 2, size = size, h = h }:shoot { to = 1, target = { u = surface } })
    for i = 1, size do near(sol.first.u[i], 1 + cos(pi * i / 20) / 2) end
    assert.is_true(sol.stats.steps < 4)
  end)
end)

describe("the Taylor method", function()
  local function quadrature(f, to, u) return assert(ode { order = 1, f = f }
    :integrate { u = u or 0, to = to }).last.u end

  it("sees terms beyond its order", function()
    near(quadrature(function(x) return x ^ 40 end, 2, 1), 1 + 2 ^ 41 / 41)
    near(quadrature(function(x) return x ^ 30 end, 1), 1 / 31)
    near(quadrature(function(x, u) return x ^ 35 * (36 + x) - u end, 1, 1), 1 + exp(-1))
  end)

  it("sees a narrow source far ahead", function()
    near(quadrature(function(x) return exp(-((x - 50) / 0.01) ^ 2) end, 100, 1), 1 + 0.01 * sqrt(pi))
    near(quadrature(function(x) return 1 / (1 + exp((x - 5) / 0.001)) end, 20, 1), 6)
    near(quadrature(function(x) return impasse.math.tanh(300 * (x - 7)) end, 10, 9), 5)
  end)

  it("locates the switches of abs, min and max", function()
    near(quadrature(function(x) return math.abs(sin(x)) end, 10 * pi), 20)
    near(quadrature(function(_, u) return math.min(u, 2) end, 3, 1), 2 + 2 * (3 - math.log(2)))
    near(assert(ode { f = function(_, u) return -math.abs(u) end }:integrate { u = 0, du = 1, to = pi + 1 }).last.u,
      (exp(-1) - exp(1)) / 2)
  end)

  it("keeps the relative accuracy of a decay, and its phase over many periods", function()
    near(quadrature(function(_, u) return -u end, 500, 1), exp(-500))
    near(assert(ode { f = function(_, u) return -u end }
      :integrate { u = 1, du = 0, to = 1000 }).last.u, cos(1000), 1e-11)
  end)

  it("rescues a solution that rounding would outgrow", function()
    near(assert(ode { f = function(_, u) return u end }:integrate { u = 1, du = -1, to = 40 }).last.u, exp(-40))
    near(assert(lane_emden { m = 2, h = function(x, u) return (4 * x * x - 6) * u end }
      :integrate { u = 1, to = 6 }).last.u, exp(-36))
  end)

    it("does not take a solution that has decayed for zero", function()
    local fading = ode { f = function(_, u) return u end }
    for _, to in ipairs { 60, 100 } do near(assert(fading:integrate { u = 1, du = -1, to = to }).last.u, exp(-to)) end
    local sol = assert(ode { f = function(_, u) return 6 * u * u end }:integrate { u = 1, du = -2, to = 1e5 })
    near(sol.last.u, (1 + 1e5) ^ -2)
  end)

  it("goes on where rates underflow", function()
    local halo = lane_emden { m = 2, h = "isothermal" }
    near(assert(halo:integrate { from = 1e150, u = math.log(5e299), du = 2e-150, to = 1e200 }).last.u,
      400 * math.log(10) - math.log(2))
    fails("limit", star:integrate { u = 1, to = math.huge, params = { n = 5 } })
  end)

  it("names how a solution ends", function()
    both_ways(function(as, tol)
      local _, part =
        fails("blow_up", ode { order = 1, f = as(function(_, u) return 1 + u * u end) }:integrate { u = 0, to = 2 })
      near(part.last.x, pi / 2, tol)
      _, part = fails("blow_up", ode { order = 1, f = as(function(_, u) return exp(u) end) }
        :integrate { u = 0, to = 2 })
      near(part.last.x, 1, tol)
      _, part = fails("turning_point", ode { order = 1, g = as(function(_, u) return u - 1 end),
        f = function(x) return -x end }:integrate { u = 2, to = 2 })
      near(part.last.x, 1, tol)
      near(part.last.u, 1, sqrt(tol))
    end)
    fails("limit", star:integrate { u = 1, to = 1e4, params = { n = 1 }, max_steps = 50 })
    fails("precision", star:integrate { u = 1, to = 1, params = { n = 1 }, tol = 1e-20 })
  end)

  it("finds the first of close zeros, and a stop that only touches", function()
    both_ways(function(as, tol)
      for want, stop in pairs { [2] = function(x) return (x - 2) * (x - 2.0001) * (x + 1) end,
        [pi / 2] = function(x, u) return x * u - 1 end } do
        near(assert(star:integrate { u = 1, to = 9, params = { n = 1 }, stop = as(stop) }).last.x, want, 100 * tol)
      end
    end)
  end)
end)
