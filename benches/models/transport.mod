// Ship goods of several kinds from plants to shops, over lanes that all kinds share.
int nbPlants = ...;
int nbShops = ...;
int nbGoods = ...;
range Plants = 1..nbPlants;
range Shops = 1..nbShops;
range Goods = 1..nbGoods;
int cost[Plants][Shops] = ...;
int demand[Shops][Goods] = ...;
int stock[Plants][Goods] = ...;
int lane[Plants][Shops] = ...;

dvar float+ ship[Plants][Shops][Goods];

minimize sum(p in Plants, s in Shops, g in Goods) g * cost[p][s] * ship[p][s][g];

subject to {
  forall(s in Shops, g in Goods) sum(p in Plants) ship[p][s][g] >= demand[s][g];
  forall(p in Plants, g in Goods) sum(s in Shops) ship[p][s][g] <= stock[p][g];
  forall(p in Plants, s in Shops) sum(g in Goods) ship[p][s][g] <= lane[p][s];
}
