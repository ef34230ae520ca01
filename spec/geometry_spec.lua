-- Points, branches, implicit equations and fields. Values are closed forms unless a source is named.
local impasse, numerics = require "impasse", require "numerics"
local near, fails, mentions, both_ways = numerics.near, numerics.fails, numerics.mentions, numerics.both_ways
local ode, implicit, field, unknown, huge = impasse.ode, impasse.implicit, impasse.field, impasse.unknown, math.huge
local exp, sqrt, sin, cos, pi = math.exp, math.sqrt, math.sin, math.cos, math.pi
local function identity(x) return x end

describe("classify", function()
  local function check(eq, point, kind, solutions)
    local found = eq:classify(point)
    assert.same({ kind, solutions }, { found.kind, found.solutions })
    return found
  end

  it("counts by the exponent of x u' = k u + c x^2", function()
    both_ways(function(as)
      for _, case in ipairs { { -3, 1, 1 }, { 0.5, 1, 1 }, { 2.5, 1, 1 }, { 2, 1, 0 },
        { 3, 1, huge }, { 1, 1, huge } } do
        local eq = ode { order = 1, g = identity, f = as(function(x, u) return case[1] * u + case[2] * x * x end) }
        check(eq, { u = 0 }, "proper_impasse", case[3])
        check(eq, { u = 1 }, "improper_impasse", 0)
        check(eq, { from = 1, u = 1 }, "regular", 1)
      end
    end)
    check(ode { order = 1, g = identity, f = function(x, u) return 25 * u + x ^ 25 end },
      { u = 0 }, "proper_impasse", 0)
    check(ode { order = 1, g = identity, f = function(x, u) return 25 * u + x end }, { u = 0 }, "proper_impasse", huge)
  end)

  it("gives the spectrum of Theorem 1", function()
    local values =
      check(impasse.lane_emden { m = 2, h = "isothermal" }, { u = 0, du = 0 }, "proper_impasse", 1).eigenvalues
    for i, want in ipairs { 1, 0, -2 } do near(values[i].re, want) end
  end)

  it("tells saddles, nodes and foci of the plane apart", function()
    local function plane(a, b, c, d) return ode { order = 1, g = function(x, u) return a * x + b * u end,
      f = function(x, u) return c * x + d * u + x * x end } end
    check(plane(0, 1, 1, 0), { u = 0 }, "proper_impasse", 2)
    check(plane(0, 1, -1, 0.1), { u = 0 }, "proper_impasse", 0)
    check(plane(1, 1, 0, 2.5), { u = 0 }, "proper_impasse", 2)
    check(plane(1, 0, 0, 3), { u = 0 }, "proper_impasse", huge) -- u = c x^3 - x^2
    check(plane(1, 1, 0, 3), { u = 0 }, "proper_impasse", 1) -- the family has a logarithm
  end)

  it("counts for systems", function()
    local function system(k) return ode { order = 1, size = 2, g = identity,
      f = function(x, y) return { -y[1] + x, y[1] + k * y[2] } end } end
    check(system(-2), { u = { 0, 0 } }, "proper_impasse", 1)
    check(system(1), { u = { 0, 0 } }, "proper_impasse", 0)
    check(system(2), { u = { 0, 0 } }, "proper_impasse", huge)
  end)

  it("sees flat solutions, and says when it cannot tell", function()
    check(ode { order = 1, g = function(x) return x * x end, f = function(x, u) return x - u end }, { u = 0 },
      "proper_impasse", huge)
    check(ode { order = 1, g = function(x) return x ^ 3 end, f = function(x, u) return x - u end },
      { u = 0 }, "proper_impasse", 1)
    check(ode { order = 1, g = function(x, u) return u * u + x * x end, f = function(x, u) return x * u end },
      { u = 0 }, "proper_impasse", nil)
  end)
end)

describe("quasi-linear equations", function()
  it("leave a singular point to both sides, for either sign of g'", function()
    both_ways(function(as, tol)
      for _, sign in ipairs { 1, -1 } do
        local eq = ode { g = function(x) return sign * (x - 3) end,
          f = as(function(x, u, du) return sign * ((x - 1) * u - 2 * du) end) }
        for _, to in ipairs { 5, 1 } do
          near(assert(eq:integrate { from = 3, u = 1, to = to }).last.u, exp(to - 3), tol)
          near(assert(eq:shoot { from = 3, to = to, target = { u = 1 } }).first.du, exp(3 - to), tol)
        end
      end
    end)
  end)

  it("branch at a sonic point", function()
    both_ways(function(as, tol)
      local eq = ode { order = 1, g = as(function(_, u) return u - 1 end), f = function(x) return sin(x) * cos(x) end }
      for _, to in ipairs { 1, -1 } do
        local both = assert(eq:branches { u = 1, to = to })
        assert.equal(2, #both)
        near(both[1].last.u, 1 - sin(to), tol)
        near(both[2].last.u, 1 + sin(to), tol)
      end
    end)
  end)

  it("branch in a system, and are shot along one branch", function()
    local eq = ode { order = 1, size = 2, g = function(_, y) return { y[1], 1 } end,
      f = function(x, y, p) return { p.k * x, y[1] } end }
    local both = assert(eq:branches { u = { 0, 5 }, to = 2, params = { k = 9 } })
    near(both[1].last.u[2], -1)
    near(both[2].last.u[2], 11)
    near(assert(eq:shoot { u = { 0, 5 }, to = 2, branch = 2, params = { k = unknown(1) },
      target = function(_, y) return y[2] - 9 end }).params.k, 4)
  end)

  it("take the amplitude of a whole power", function()
    local eq = ode { order = 1, g = identity, f = function(x, u) return 3 * u - 2 * x end }
    mentions(fails("not_unique", eq:integrate { u = 0, to = 2 }), "amplitude")
    for _, to in ipairs { 2, -2 } do
      near(assert(eq:integrate { u = 0, amplitude = 5, to = to }).last.u, to + 5 * to ^ 3)
    end
  end)

  it("follow a centre manifold, but only where it is unique", function()
    both_ways(function(as, tol)
      local euler = ode { order = 1, g = function(x) return x * x end, f = as(function(x, u) return x - u end) }
      near(assert(euler:integrate { u = 0, to = 1 }).last.u, 0.59634736232319407434, tol) -- Gompertz's constant
      fails("not_unique", euler:integrate { u = 0, to = -1 })
    end)
  end)

  it("do not pick among the solutions of u' = sqrt(u)", function()
    local eq = ode { order = 1, f = function(_, u) return sqrt(u) end }
    fails("not_unique", eq:integrate { u = 0, to = 2 })
    near(assert(eq:integrate { u = 0, to = 2, branch = 1 }).last.u, 1)
  end)

  it("run into a singular end", function()
    near(assert(impasse.lane_emden { m = 2, h = function(_, u) return -u end }
      :integrate { from = pi, u = 0, du = -1 / pi, to = 0.01 }).last.u, sin(0.01) / 0.01)
    near(assert(ode { order = 1, f = function(x) return x ^ -0.5 end }:integrate { from = 1, u = 3, to = 0 }).last.u, 1)
  end)
end)

describe("implicit equations", function()
  it("ask which root is meant, and refuse a point off the surface", function()
    both_ways(function(as, tol)
      local eq = implicit { order = 1, F = as(function(_, u, du) return du * du - u * u end) }
      fails("not_unique", eq:integrate { u = 1, to = 1 })
      near(assert(eq:integrate { u = 1, to = 1, branch = 2 }).last.u, exp(1), tol)
      near(assert(eq:integrate { u = 1, du = -1, to = 30 }).last.du, -exp(-30), tol)
      mentions(fails("inconsistent", eq:integrate { u = 1, du = 1.2, to = 1 }), "du = 1")
    end)
  end)

  it("pass a folded saddle, and end at a fold", function()
    both_ways(function(as, tol)
      local saddle = implicit { order = 1, F = as(function(x, u, du) return du ^ 2 - u - x ^ 2 / 2 end) }
      for _, to in ipairs { 2, -2 } do
        local both = assert(saddle:branches { u = 0, du = 0, to = to })
        near(both[1].last.u, -1, tol)
        near(both[2].last.u, 2, tol)
      end
      local fold = implicit { order = 1, F = as(function(x, _, du) return du ^ 2 - x + 1 end) }
      local _, part = fails("turning_point", fold:integrate { from = 2, u = 2 / 3, du = 1, to = 0 })
      near(part.last.x, 1, tol)
      fails("inconsistent", fold:integrate { from = 1, u = 0, du = 0, to = 2 })
    end)
  end)

  it("may be linear in the highest derivative, and singular", function()
    both_ways(function(as, tol)
      local eq = implicit { F = as(function(x, u, du, ddu) return x * ddu + 2 * du + x * u end) }
      local sol = assert(eq:integrate { u = 1, du = 0, to = 2 })
      near(sol.first.ddu, -1 / 3, 100 * tol)
      near(sol.last.u, sin(2) / 2, tol)
      near(assert(eq:shoot { du = 0, to = 2, target = { u = 1 } }).first.u, 2 / sin(2), tol)
    end)
  end)

  it("are shot", function()
    both_ways(function(as, tol)
      local eq = implicit { F = as(function(_, u, _, ddu) return ddu ^ 3 + ddu + u ^ 3 + u end) }
      near(assert(eq:shoot { u = 0, to = 1, target = { u = 1 } }).first.du, 1 / sin(1), tol)
    end)
  end)

  it("stay on their surface for long", function()
    local function F(_, y, dy) return { dy[1] ^ 3 + dy[1] - y[2] ^ 3 - y[2], dy[2] + y[1] + dy[1] - y[2] } end
    local last = assert(implicit { order = 1, size = 2, F = F }:integrate { u = { 0, 1 }, to = 200 }).last
    near(last.u[1], sin(200), 1e-11)
    for _, residual in ipairs(F(200, last.u, last.du)) do near(residual, 0, 1e-14) end
  end)

  it("give both the line and its envelope in Clairaut's equation", function()
    local clairaut = implicit { order = 1, F = function(x, u, du) return x * du - du * du - u end }
    local both = assert(clairaut:branches { from = 2, u = 1, du = 1, to = 4 })
    assert.equal(2, #both)
    near(both[1].last.u, 3)
    near(both[2].last.u, 4)
  end)

  it("find a slope that is tiny in its units", function()
    local hubble = 2.2e-18
    local friedmann = implicit { order = 1, F = function(_, a, da) return da * da - hubble * hubble / a end }
    near(assert(friedmann:integrate { u = 1, branch = 2, to = 1 / hubble }).last.u, 2.5 ^ (2 / 3))
  end)
end)

describe("fields", function()
  local function pendulum(y) return { y[2], -sin(y[1]) } end

  it("have stationary points with their spectrum", function()
    both_ways(function(as, tol)
      local Y = field { size = 2, f = as(pendulum) }
      local top, bottom = assert(Y:stationary { near = { 3, 0.2 } }), assert(Y:stationary { near = { 0.3, 0.2 } })
      near(top.y[1], pi, tol)
      near(top.eigenvalues[2].re, -1, tol)
      near(bottom.eigenvalues[1].im, 1, tol)
      near(bottom.y[1], 0, tol)
    end)
    fails("no_convergence", field { size = 1, f = function(y) return { 1 + y[1] ^ 2 } end }:stationary { near = { 1 } })
  end)

  it("lead away along either manifold", function()
    both_ways(function(as, tol)
      local Y = field { size = 2, f = as(pendulum) }
      local top = assert(Y:stationary { near = { 3, 0 } })
      for manifold, speed in pairs { unstable = -2, stable = 2 } do
        local curve = assert(Y:integrate { seed = assert(top:seed { manifold = manifold, side = -1 }),
          stop = function(y) return y[1] end })
        near(curve.last.y[2], speed, tol)
      end
      fails("inconsistent", top:seed { manifold = "centre" })
    end)
  end)

  it("follow a centre manifold whose series diverges", function()
    local Y = field { size = 2, f = function(y) return { y[1] ^ 2, y[1] - y[2] } end }
    local point = assert(Y:stationary { near = { 0.1, 0.2 } })
    for _, options in ipairs { {}, { order = 5, epsilon = 1e-4 } } do
      options.manifold = "centre"
      near(assert(Y:integrate { seed = assert(point:seed(options)), stop = function(y) return y[1] - 1 end }).last.y[2],
        0.59634736232319407434, 1e-11)
    end
  end)

  it("of an equation carry its solution as a manifold", function()
    local Y = impasse.lane_emden { m = 2, h = "polytrope", params = { n = 1 } }:field()
    local seed = assert(assert(Y:stationary { near = { 0, 1, 0 } }):seed { manifold = "unstable" })
    near(assert(Y:integrate { seed = seed, stop = function(y) return y[2] end }).last.y[1], pi)
  end)
end)
