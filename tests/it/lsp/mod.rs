//! `oplz lsp`, driven over its standard input and output.

mod client;
mod data;
mod errors;
mod names;
mod typing;

const MODEL: &str = r#"include "types.mod";
{Route} Routes = ...;
// Tonnes that each route can take.
float limit[Routes] = ...;
int fleet = ...;
range Trucks = 1..fleet;
dvar float+ load[Routes][Trucks];
maximize sum(r in Routes, t in Trucks) r.price * load[r][t];
subject to {
  forall(r in Routes)
    capacity: sum(t in Trucks) load[r][t] <= limit[r];
}
execute { for (var r in Routes) writeln(r.price, " limit ", limit[r]); }
"#;
const TYPES: &str = "tuple Route { key string town; float price; }\n";
const DATA: &str = r#"Routes = { #<town: "Metz", price: 3>#, <"price", 4> };
limit = [10, 20];
fleet = 3;
"#;
const SPEC: &str = r"The limit is prose here.
\begin{schema}{Way} town : String; price : \real \end{schema}
\begin{axdef} Routes : \power Way \end{axdef}
\begin{axdef} limit : Routes \fun \real; fleet : \nat \end{axdef}
\begin{schema}{Plan}
  load : Routes \cross (1 \upto fleet) \fun \real
\where
  \forall r : Routes | r.price > 0 @ sum(\lambda t : 1 \upto fleet @ load(r, t)) \leq limit~r
\end{schema}
";
const PROJECT: [(&str, &str); 4] = [("model.mod", MODEL), ("types.mod", TYPES), ("data.dat", DATA), ("spec.tex", SPEC)];

const NONE: [&str; 0] = [];
