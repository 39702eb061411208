-- Drives editors/neovim and the real `toy lsp` in a headless Neovim. editors/check runs it.

---@param actual any
---@param expected any
local function check(actual, expected)
  assert(vim.deep_equal(actual, expected), "expected " .. vim.inspect(expected) .. ", got " .. vim.inspect(actual))
end

---@param what string
---@param condition fun(): boolean
local function wait_for(what, condition)
  assert(vim.wait(20000, condition, 20), "no sign of " .. what)
end

---@param line integer from 1
---@param column integer from 1, in bytes
---@return string
local function colour(line, column)
  return vim.fn.synIDattr(vim.fn.synID(line, column, 1), "name")
end

local function colours()
  local line = [[x = f' '%' "\"%" +% Ñu 0xF /* /* */ */ rt if % end]]
  vim.fn.setline(1, line)
  vim.cmd("setlocal syntax=toy")
  local expected = {
    ["f'"] = "toyName",
    ["%'"] = "toyCharacter",
    ['%"'] = "toyString",
    ["% Ñ"] = "toyOperator",
    ["Ñu"] = "toyVariable",
    ["F"] = "toyNumber",
    ["*/ rt"] = "toyBlockComment",
    ["rt"] = "toyAnnotation",
    ["if"] = "toyKeyword",
    ["end"] = "toyComment",
  }
  for text, name in pairs(expected) do
    check({ text, colour(1, assert(line:find(text, 1, true))) }, { text, name })
  end
  vim.cmd("enew!")
end

local function server()
  local path = vim.fn.tempname() .. ".toy"
  vim.fn.writefile({ "% Heads or tails.", "coin = 0 | 1", "main = reverse [rt coin, rRt coin]", "bad = nowhere" }, path)
  vim.cmd("edit " .. vim.fn.fnameescape(path))
  local buffer = vim.api.nvim_get_current_buf()

  wait_for("an error", function() return #vim.diagnostic.get(buffer) > 0 end)
  local fault = vim.diagnostic.get(buffer)[1]
  check({ fault.lnum, fault.col, fault.end_col }, { 3, 6, 13 })
  vim.cmd("4delete")
  wait_for("the error going", function() return #vim.diagnostic.get(buffer) == 0 end)

  if vim.fn.has("nvim-0.10") == 1 then
    ---@param column integer from 0
    ---@return table<string, boolean>?
    local function modifiers(column)
      local token = (vim.lsp.semantic_tokens.get_at_pos(buffer, 2, column) or {})[1]
      return token and token.modifiers
    end
    wait_for("marked calls", function() return modifiers(19) ~= nil end)
    check({ modifiers(19), modifiers(29), modifiers(7) }, { { marked = true }, { marked = true, twin = true } })
  end

  vim.fn.cursor(3, 20)
  vim.lsp.buf.hover()
  wait_for("a hover", function() return #vim.api.nvim_list_wins() == 2 end)
  local hover = table.concat(vim.api.nvim_buf_get_lines(vim.fn.winbufnr(2), 0, -1, true), "\n")
  assert(hover:find("coin :: ", 1, true) and hover:find("Heads or tails.", 1, true), hover)

  vim.lsp.buf.definition()
  wait_for("a jump to the rule", function() return vim.fn.line(".") == 2 end)

  vim.lsp.buf.rename("toss")
  wait_for("a new name", function() return vim.fn.getline(2) == "toss = 0 | 1" end)
  check(vim.fn.getline(3), "main = reverse [rt toss, rRt toss]")

  vim.fn.cursor(3, 8)
  vim.lsp.buf.definition()
  wait_for("a jump to the library", function() return vim.fn.expand("%:t") == "prelude.toy" end)
  check({ vim.fn.expand("<cword>"), vim.bo.filetype, vim.bo.readonly }, { "reverse", "toy", true })
  check(vim.tbl_count((vim.lsp.get_clients or vim.lsp.get_active_clients)()), 1) ---@diagnostic disable-line: deprecated
end

local passed, failure = xpcall(function()
  colours()
  server()
end, debug.traceback)
io.stdout:write("\nNeovim: ", passed and "ok" or failure, "\n")
vim.cmd(passed and "qall!" or "cquit")
