-- Misuse and failure inside the Lua layer. Both are thrown; init turns misuse into an error at the caller's
-- line, and failure into nil, message, code.
local core = ... ---@type impasse.Core
local fault = {}

local Fault = {}

function fault.is_ours(thrown) return getmetatable(thrown) == Fault end

---@param message string
function fault.misuse(message) error(setmetatable({ message = message }, Fault)) end

---@param message string
---@param code string
function fault.fail(message, code) error(setmetatable({ message = message, code = code }, Fault)) end

---Looks a library up among the host's globals now, so that a script gets nothing that the host withheld.
---@param library string
---@param ... string The functions of it that are needed.
---@return table
function fault.need(library, ...)
  local found = _ENV[library]
  for _, name in ipairs { ... } do
    if type(found) ~= "table" or not found[name] then
      fault.fail("this needs " .. library .. "." .. name .. ", which the host has not provided", "io")
    end
  end
  return found
end

function fault.need_text()
  fault.need("string", "format", "gsub", "find", "match")
  fault.need("table", "concat", "unpack", "sort")
end

---@param object any
---@param ... string The kinds that it may be.
function fault.check_self(object, ...)
  for _, kind in ipairs { ... } do
    if core.kind(object) == kind then return end
  end
  fault.misuse("must be called with a colon, on a " .. ...)
end

function fault.is_finite(value) return type(value) == "number" and value - value == 0 end

---Whether it is a whole number from low to high.
function fault.is_count(value, low, high)
  return type(value) == "number" and value % 1 == 0 and low <= value and value <= high
end

function fault.is_path(value) return type(value) == "string" and value ~= "" and not value:find("\0", 1, true) end

---Whether it is a table whose elements all pass the test.
function fault.is_array(value, test)
  if type(value) ~= "table" then return false end
  for i = 1, #value do
    if not test(value[i]) then return false end
  end
  return true
end

---@alias impasse.Rule { test: (fun(value: any): any), wanted: string }

---@param options any
---@param ... table<string|integer, impasse.Rule> The rules of the keys that are allowed.
---@return table
function fault.check_options(options, ...)
  if options == nil then return {} end
  if type(options) ~= "table" then fault.misuse("expects a table of options, not a " .. type(options)) end
  for key, value in pairs(options) do
    local rule
    for _, rules in ipairs { ... } do rule = rule or rules[key] end
    if not rule then fault.misuse("unknown key '" .. tostring(key) .. "'") end
    if not rule.test(value) then fault.misuse("'" .. key .. "' must be " .. rule.wanted) end
  end
  return options
end

return fault
