-- One share of a large sweep: `lua5.4 shard.lua I N FILE` solves shard I of N of the biocatalyst's surface.
-- parallel.sh and slurm.sh run all the shards, and merge.sh makes one file of them.
local impasse = require "impasse"

local i, n, file = math.tointeger(tonumber(arg[1])), math.tointeger(tonumber(arg[2])), arg[3]
assert(i and n and file, "usage: shard.lua I N FILE")

local grid = { K = {}, phi2 = {} }
for k = 1, 50 do grid.K[k], grid.phi2[k] = k / 5, k end

local pellet = impasse.lane_emden { m = 2, h = "biocatalyst" }
-- The scheduler gives each shard one processor.
local rows = assert(pellet:sweep { grid = grid, to = 1, target = { u = 1 }, shard = { i, n }, threads = 1 })
assert(rows:write_csv(file))
