return {
  cmd = { "oplz", "lsp" },
  filetypes = { "opl", "opldata", "tex" },
  root_markers = { ".oplproject", ".git" },
  on_attach = function(client, buffer)
    vim.api.nvim_buf_create_user_command(buffer, "OplzCheck", function()
      client:exec_cmd({ title = "Check", command = "oplz.check", arguments = { vim.uri_from_bufnr(buffer) } })
    end, { desc = "Mark conflicts and dead constraints" })
  end,
}
