syntax keyword Statement assert constraints else execute forall if include main maximize minimize subject to using
syntax keyword Type boolean constraint cumulFunction dexpr dvar float int interval key range sequence setof string tuple
syntax keyword Operator all diff div in inter max min mod not ordered piecewise prod stepwise sum symdiff union
syntax keyword Constant true false infinity maxint
syntax match Number /\<\d\+\(\.\d\+\)\?\([eE][-+]\?\d\+\)\?/
syntax region String start=/"/ skip=/\\./ end=/"/ oneline
syntax match Comment "//.*"
syntax region Comment start="/\*" end="\*/"
