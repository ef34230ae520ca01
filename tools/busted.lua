-- Runs busted in this interpreter, whichever Lua the `busted` command belongs to.
require "busted.runner" { standalone = false }
