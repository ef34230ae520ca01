-- The critical Thomas-Fermi slope to more and more digits. Seiler and Seiss reach a tolerance of 1e-25 in 231
-- seconds; this carries their table on. Errors are measured against a run with 20 digits more than the last.
local impasse = require "impasse"
local slope = impasse.thomas_fermi.slope

local best = assert(slope { digits = 1020 })

print "tolerance  relative error   seconds"
for _, digits in ipairs { 5, 10, 15, 20, 25, 50, 100, 300, 1000 } do
  local started = os.clock()
  local omega = assert(slope { digits = digits })
  local seconds = os.clock() - started
  print(("%9s  %14s  %8.4f"):format("1e-" .. digits, ((omega - best) / best):format(2), seconds))
end
print(best:format(60))
