runtime syntax/opl.vim
