-- Neovim takes `.mod` and `.dat` for other languages.
vim.filetype.add({ extension = { mod = "opl", dat = "opldata" } })

vim.lsp.enable("oplz")
