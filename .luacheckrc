std = "lua54"
max_line_length = 120
include_files = { "**/*.lua", "rockspec/*.rockspec", ".busted", ".luacheckrc" }
exclude_files = { "build" }
files["spec"] = { std = "+busted" }
-- The stubs name their arguments only for the editor.
files["lua/impasse/meta.lua"] = { unused_args = false }
