-- Timing and printing for the benchmarks.
local now = require("bench.probe").now
local measure = {}

-- A batch is long enough to hold its share of garbage collection, and short enough that some escape the
-- machine's other work.
local BATCH_SECONDS, TOTAL_SECONDS, MAX_ROUNDS = 0.002, 1.5, 500

local function batch(entry, calls)
  local run, result = entry.run, nil
  local started = now()
  for _ = 1, calls do result = run() end
  return (now() - started) / calls, result
end

-- Gives each entry the `result` of its `run` and its best `seconds` a call. The entries take turns, so that a
-- change in the machine's speed reaches all alike; one that takes longer than the whole allowance runs once.
function measure.time(entries)
  for _, entry in ipairs(entries) do
    entry.seconds, entry.result = batch(entry, 1)
    entry.spent = entry.seconds
  end
  for _ = 1, MAX_ROUNDS do
    for _, entry in ipairs(entries) do
      if entry.spent < TOTAL_SECONDS then
        local calls = math.ceil(BATCH_SECONDS / entry.seconds)
        local seconds = batch(entry, calls)
        entry.seconds, entry.spent = math.min(entry.seconds, seconds), entry.spent + seconds * calls
      end
    end
  end
  return entries
end

function measure.duration(seconds)
  if seconds < 1e-3 then return ("%.2f us"):format(seconds * 1e6) end
  if seconds < 1 then return ("%.2f ms"):format(seconds * 1e3) end
  return ("%.2f s"):format(seconds)
end

function measure.line(name, seconds, error_text, remark)
  print(("  %-34s %10s   error %-9s %s"):format(name, measure.duration(seconds), error_text, remark or ""))
end

function measure.relative_error(got, want) return math.abs(got / want - 1) end

-- The largest relative error in an array; infinite if a value is missing or NaN.
function measure.worst_error(got, want)
  local worst = 0
  for i = 1, #want do
    local gap = got[i] and measure.relative_error(got[i], want[i])
    if not gap or gap ~= gap then return math.huge end
    worst = math.max(worst, gap)
  end
  return worst
end

return measure
