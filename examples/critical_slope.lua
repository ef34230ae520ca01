-- The initial slope of the neutral Thomas-Fermi atom, by hand. In Majorana's variables (t, v) the atom is the
-- unstable manifold of a saddle, and the slope is -(3/16)^(1/3) v where t = 0.
-- Give a file name for the phase portrait.
local impasse = require "impasse"

local Y = impasse.field { size = 2, f = function(y) return { y[1] ^ 2 * y[2] - 1, 8 * (1 - y[1] * y[2] ^ 2) } end }
local saddle = assert(Y:stationary { near = { 0.9, 1.1 } })
local seed = assert(saddle:seed { manifold = "unstable", side = -1 })
local curve = assert(Y:integrate { seed = seed, stop = function(y) return y[1] end })

print(("u'(0) = %.12f"):format(-(3 / 16) ^ (1 / 3) * curve.last.y[2]))
if arg[1] then assert(Y:portrait { file = arg[1], yrange = { 0, 3 }, xlabel = "t", ylabel = "v" }) end
