-- Section 3 of the paper: polytropes, the biocatalyst, oxygen uptake and the three-species catalyst.
local impasse = require "impasse"
local page, reference = require "paper.page", require "paper.reference"

local PANEL = { 480, 360 }

-- The Bessel function J_order from its power series.
local function bessel(order, x)
  local sum, term = 0, (x / 2) ^ order
  for k = 1, 30 do sum, term = sum + term, -term * (x / 2) ^ 2 / (k * (k + order)) end
  return sum
end

local J0_ZERO = 2.4048255576957727686

-- The polytropes with closed forms in N dimensions, and the paper's errors in the radius and the density ratio.
local POLYTROPES = {
  { N = 2, n = 0, u = function(x) return 1 - x * x / 4 end, radius = 2, ratio = 1, paper = { 3.2e-6, 4.0e-7 } },
  { N = 2, n = 1, u = function(x) return bessel(0, x) end, radius = J0_ZERO,
    ratio = J0_ZERO / (2 * bessel(1, J0_ZERO)), paper = { 4.2e-7, 5.7e-6 } },
  { N = 3, n = 0, u = function(x) return 1 - x * x / 6 end, radius = math.sqrt(6), ratio = 1,
    paper = { 4.3e-7, 2.2e-10 } },
  { N = 3, n = 1, u = function(x) return math.sin(x) / x end, radius = math.pi, ratio = math.pi ^ 2 / 3,
    paper = { 1.5e-7, 9.3e-7 } },
  { N = 3, n = 5, u = function(x) return (1 + x * x / 3) ^ -0.5 end },
}

local function polytrope(N, n, to, seed)
  local star = impasse.lane_emden { m = N - 1, h = "polytrope" }
  return assert(star:integrate { u = 1, to = to, stop = "zero", params = { n = n }, seed = seed })
end

local function polytrope_table()
  local row = page.table("polytropes", "N, n", "ξ₁", "Paper's error", "Ours", "r", "Paper's error", "Ours")
  for _, case in ipairs(POLYTROPES) do
    if case.radius then
      local surface = polytrope(case.N, case.n).last
      local ratio = -surface.x / (case.N * surface.du)
      row(case.N .. ", " .. case.n,
        ("%.12f"):format(surface.x), page.brief(case.paper[1]), page.our_error(surface.x, case.radius),
        ("%.12f"):format(ratio), page.brief(case.paper[2]), page.our_error(ratio, case.ratio))
    end
  end
end

local function polytrope_errors()
  local seeds = { polytrope_errors = false, polytrope_errors_linear = { order = 1, epsilon = 1e-3 } }
  for name, seed in pairs(seeds) do
    local picture = {
      file = page.image(name), size = PANEL, title = seed and "the paper's linear seed" or "default settings",
      xlabel = "x", ylabel = "absolute error", log = "y", yrange = { 1e-18, 1e-4 }, xrange = { 0, 4 },
      legend = seed and "bottom left",
    }
    for i, case in ipairs(POLYTROPES) do
      picture[i] = { x = {}, y = {}, style = "points", label = ("N = %d, n = %d"):format(case.N, case.n) }
      for k, point in ipairs(polytrope(case.N, case.n, 4, seed or nil):sample(30)) do
        picture[i].x[k], picture[i].y[k] = point.x, math.abs(point.u - case.u(point.x))
      end
    end
    assert(impasse.plot(picture))
  end
end

-- The README's picture.
local function polytrope_profiles()
  local picture = {
    file = page.image "polytropes", size = { 640, 340 }, title = "Polytropes: u'' + (2/x) u' = −uⁿ",
    yrange = { 0, 1.02 }, legend = "top right",
  }
  for i, n in ipairs { 0, 1, 1.5, 3, 5 } do picture[i] = polytrope(3, n, 8) end
  assert(impasse.plot(picture))
end

local function biocatalyst()
  local grid = { phi2 = {}, K = {} }
  for i = 1, 17 do grid.phi2[i], grid.K[i] = 3 * i - 2, i / 2 end
  local rows = assert(impasse.lane_emden { m = 2, h = "biocatalyst" }:sweep { grid = grid, to = 1, target = { u = 1 } })
  local function eta(point) return (point.params.K + 1) / (3 * point.params.phi2) * point.last.du end
  assert(rows:plot { file = page.image "effectiveness", x = "phi2", z = eta, xlabel = "φ²", zlabel = "η" })

  local row = page.table("biocatalyst", "φ²", "K", "η", "Our error")
  for _, known in ipairs(reference.biocatalyst) do
    local point = rows[math.tointeger(17 * (2 * known.K - 1) + (known.phi2 + 2) / 3)]
    row(known.phi2, known.K, ("%.12f"):format(eta(point)), page.our_error(eta(point), known.eta))
  end
end

-- The values on the left and the derivatives on the right, as the paper shows them.
local function two_panels(name, picture, corners)
  for i, key in ipairs { "u", "du" } do
    picture.y, picture.file, picture.size, picture.legend = key, page.image(name .. "_" .. key), PANEL, corners[i]
    assert(impasse.plot(picture))
  end
end

local function oxygen()
  local cell = impasse.lane_emden { m = 2, h = "oxygen" }
  local row = page.table("oxygen", "Set", "a", "K", "α", "u(0)", "u(1)", "Our error")
  local picture = { labels = {} }
  for i, set in ipairs(reference.oxygen) do
    local target = { alpha = set.alpha, beta = 1, gamma = set.alpha }
    local sol = assert(cell:shoot { to = 1, target = target, params = { a = set.a, K = set.K } })
    row(i, set.a, set.K, set.alpha, ("%.12f"):format(sol.first.u), ("%.12f"):format(sol.last.u),
      page.our_error(sol.first.u, set.u[1], sol(0.5), set.u[2], sol.last.u, set.u[3]))
    picture[i], picture.labels[i] = sol, "set " .. i
  end
  two_panels("oxygen", picture, { false, "top left" })
end

local function three_species()
  local params = { mu_u = 30, mu_v = 0.01, mu_w = 0.01, lambda_u = 3, lambda_v = 0.1, lambda_w = 0.1 }
  local pellet = impasse.lane_emden { m = 2, size = 3, h = "combustion", params = params }
  local sol = assert(pellet:shoot { to = 1, target = { u = { 1, 1, 1 } } })
  local species, known = { "ethanol", "acetaldehyde", "ethyl acetate" }, reference.three_species
  local row = page.table("three_species", "Species", "At the centre", "Slope at the surface", "Our error")
  for i, name in ipairs(species) do
    local centre, slope = sol.first.u[i], sol.last.du[i]
    row(name, ("%.12g"):format(centre), ("%.12g"):format(slope),
      page.our_error(centre, known.centre[i], slope, known.surface_slope[i]))
  end
  two_panels("three_species", { sol, labels = species }, { false, "top left" })
end

return { polytrope_table, polytrope_errors, polytrope_profiles, biocatalyst, oxygen, three_species }
