-- lua5.4 paper/run.lua FOLDER recomputes the tables and figures of Seiler and Seiss, as `make paper` runs it.
local page = require "paper.page"

for _, section in ipairs { require "paper.lane_emden", require "paper.thomas_fermi" } do
  for _, compute in ipairs(section) do compute() end
end
page.finish()
