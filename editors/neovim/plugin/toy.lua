-- Recognises Toy files, and runs `toy lsp` for them.

local group = vim.api.nvim_create_augroup("toy", {})

--- The server that every buffer shares in Neovim 0.7.
---@type integer?
local client_id

---@param buffer integer
local function attach(buffer)
  if vim.fn.executable("toy") == 0 then
    vim.notify_once("Cannot start `toy lsp`: `toy` is not on your PATH.", vim.log.levels.WARN)
    return
  end
  local config = { name = "toy", cmd = { "toy", "lsp" } }
  if vim.lsp.start then
    vim.lsp.start(config, { bufnr = buffer })
    return
  end
  -- Neovim 0.7 leaves it to us to find a running server, and to offer its completions.
  if not (client_id and vim.lsp.get_client_by_id(client_id)) then
    client_id = vim.lsp.start_client(config) ---@diagnostic disable-line: deprecated
  end
  if client_id then
    vim.lsp.buf_attach_client(buffer, client_id)
    vim.bo[buffer].omnifunc = "v:lua.vim.lsp.omnifunc"
    vim.bo[buffer].tagfunc = "v:lua.vim.lsp.tagfunc"
  end
end

vim.api.nvim_create_autocmd({ "BufNewFile", "BufRead" }, { group = group, pattern = "*.toy", command = "setf toy" })

vim.api.nvim_create_autocmd("FileType", {
  group = group,
  pattern = "toy",
  callback = function(event)
    vim.bo[event.buf].commentstring = "% %s"
    vim.bo[event.buf].comments = ":%"
    vim.bo[event.buf].expandtab = true
    attach(event.buf)
  end,
})

local function style_marked_calls()
  vim.api.nvim_set_hl(0, "@lsp.mod.marked.toy", { underline = true, default = true })
  vim.api.nvim_set_hl(0, "@lsp.mod.twin.toy", { bold = true, default = true })
end

if vim.fn.has("nvim-0.9") == 1 then
  style_marked_calls()
  vim.api.nvim_create_autocmd("ColorScheme", { group = group, callback = style_marked_calls })
end
