-- Collects the recomputed tables and figures, and puts them into a copy of docs/paper.md.
local page = {}

local TEMPLATE = "docs/paper.md"
local folder = assert(arg[1], "usage: lua5.4 paper/run.lua FOLDER")
local tables = {}

function page.image(name) return ("%s/images/%s.png"):format(folder, name) end

function page.brief(number) return number == 0 and "0" or (("%.1e"):format(number):gsub("e%-0", "e-")) end

function page.relative_error(got, want) return math.abs(got / want - 1) end

-- Our largest relative error over pairs got, want, got, want, ... It must be within the 12 digits promised.
function page.our_error(...)
  local values, worst = { ... }, 0
  for i = 1, #values, 2 do
    local gap = page.relative_error(values[i], values[i + 1])
    if gap ~= gap or gap > 1e-12 then error(("got %.17g for %.17g"):format(values[i], values[i + 1]), 2) end
    worst = math.max(worst, gap)
  end
  return page.brief(worst)
end

-- Returns the function that adds a row.
function page.table(name, ...)
  local lines = {}
  local function add(...) lines[#lines + 1] = "| " .. table.concat({ ... }, " | ") .. " |\n" end
  add(...)
  lines[2] = "|" .. (" --- |"):rep(select("#", ...)) .. "\n"
  tables[name] = lines
  return add
end

-- In the page, a table stands between the comments <!-- name --> and <!-- end -->.
function page.finish()
  local template <close> = assert(io.open(TEMPLATE))
  local text = template:read("a"):gsub("<!%-%- ([%w_]+) %-%->\n.-<!%-%- end %-%->", function(name)
    local rows = table.concat((assert(tables[name], "nothing computes the table " .. name)))
    tables[name] = nil
    print(("%s\n%s"):format(name, rows))
    return ("<!-- %s -->\n%s<!-- end -->"):format(name, rows)
  end)
  assert(not next(tables), ("%s has no place for the table %s"):format(TEMPLATE, next(tables)))
  local output = assert(io.open(folder .. "/paper.md", "w"))
  assert(output:write(text))
  assert(output:close())
  print(("The page with its figures is %s/paper.md"):format(folder))
end

return page
