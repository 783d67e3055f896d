-- Drives the server through Neovim and the set-up in editors/neovim:
--   nvim --clean --headless -u NORC --cmd 'set runtimepath+=editors/neovim' -l editors/tests/neovim.lua
-- `oplz` must be on the PATH.

local folder = vim.fn.tempname()
vim.fn.mkdir(folder)
vim.fn.writefile({ "top = 9;" }, folder .. "/plan.dat")
vim.fn.writefile({
  "int top = ...;",
  "dvar int x in 0..top;",
  "subject to {",
  "  low: x >= tpo;",
  "  high: x <= 3;",
  "}",
}, folder .. "/plan.mod")
vim.cmd.edit(folder .. "/plan.mod")

local function await(what, condition)
  assert(vim.wait(60000, condition, 20), "waited in vain for " .. what)
end

local function marked()
  local lines = vim.tbl_map(function(it) return it.lnum + 1 end, vim.diagnostic.get(0, { severity = "ERROR" }))
  table.sort(lines)
  return table.concat(lines, " ")
end

local function line(number)
  return vim.fn.getline(number)
end

await("the misprint", function() return marked() == "4" end)
assert(vim.fn.synIDattr(vim.fn.synID(2, 1, 0), "name") == "Type")

vim.fn.cursor(4, 13)
vim.lsp.buf.code_action({ context = { only = { "quickfix" }, diagnostics = {} }, apply = true })
await("the quick fix", function() return line(4) == "  low: x >= top;" and marked() == "" end)

await("the value of the datum", function()
  local answers = vim.lsp.buf_request_sync(0, "textDocument/hover", vim.lsp.util.make_position_params(0, "utf-16"), 60000)
  return select(2, next(answers)).result.contents.value:find("= 9", 1, true) ~= nil
end)

vim.lsp.buf.definition()
await("the definition", function() return vim.fn.line(".") == 1 end)

vim.cmd.OplzCheck()
await("the conflict", function() return marked() == "4 5" end)

vim.lsp.buf.rename("ceiling")
await("the rename", function() return line(2) == "dvar int x in 0..ceiling;" and marked() == "" end)
assert(vim.fn.getbufline(folder .. "/plan.dat", 1)[1] == "ceiling = 9;")
print("Neovim is served\n")
