// Plan a day's baking for the most profit, with data from a workbook.
{string} Products = ...;
{string} Supplies = ...;

float profit[Products] = ...;           // for a tray
float promised[Products] = ...;         // trays that customers have ordered
float needs[Products][Supplies] = ...;  // for a tray
float stock[Supplies] = ...;

dvar float+ trays[Products];

maximize sum(p in Products) profit[p] * trays[p];

subject to {
  forall(s in Supplies)
    supply: sum(p in Products) needs[p][s] * trays[p] <= stock[s];

  forall(p in Products)
    orders: trays[p] >= promised[p];
}
