-- Runs gnuplot. The shell sees only the name of a temporary folder; gnuplot never sees the picture's name, and
-- sees users' text only as octal escapes.
local core = ... ---@type impasse.Core
local fault = core.load "fault"
local gnuplot = {}

local COMMAND_NOT_FOUND = 127
local WORD_JOINER = "\u{2060}"

---@param text string
---@return string # A gnuplot string that holds the text, for a terminal that is `noenhanced`.
function gnuplot.quoted(text)
  -- Other control characters would break an SVG or steer the terminal, and the SVG driver lets "&#x" through as
  -- markup.
  text = text:gsub("[\0-\9\11-\31\127]", " "):gsub("&#", "&" .. WORD_JOINER .. "#")
  return '"' .. text:gsub(".", function(byte) return ("\\%03o"):format(byte:byte()) end) .. '"'
end

---@return string output, integer status
local function shell(command)
  local pipe, message = io.popen(command)
  if not pipe then fault.fail("cannot start gnuplot: " .. message, "gnuplot") end
  local output = pipe:read "a"
  return output, select(3, pipe:close())
end

local function temporary_folder()
  local path = shell("mktemp -d 2> /dev/null"):match "^(.+)\n$"
  if not path then fault.fail("cannot make a temporary folder for gnuplot; check TMPDIR", "io") end
  local folder = { path = path, word = "'" .. path:gsub("'", "'\\''") .. "'" }
  return setmetatable(folder, { __close = function() shell("rm -rf -- " .. folder.word) end })
end

---@param script string
---@return string picture
function gnuplot.run(script)
  fault.need("io", "open", "popen")
  local folder <close> = temporary_folder()
  -- From a file, not a pipe: writing to a gnuplot that has died would kill the host with SIGPIPE.
  core.load("file").write(folder.path .. "/script", function(write) write(script) end)
  local picture, status = shell(("cd %s && gnuplot -d script < /dev/null 2> errors"):format(folder.word))
  if status == 0 then return picture end
  if status == COMMAND_NOT_FOUND then
    fault.fail("plots need gnuplot, which was not found; on Debian or Ubuntu: apt-get install gnuplot-nox", "gnuplot")
  end
  local last_line = shell(("cat %s/errors"):format(folder.word)):match "([^\n]*)%s*$"
  fault.fail("gnuplot failed: " .. last_line:gsub('^"script" line %d+: ', ""), "gnuplot")
end

return gnuplot
