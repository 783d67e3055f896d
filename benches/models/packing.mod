// Items in as few bins as will hold them.
int items = ...;
int bins = ...;
int capacity = ...;
range Items = 1..items;
range Bins = 1..bins;
int weight[Items] = ...;

dvar boolean isOpen[Bins];
dvar boolean inside[Items][Bins];

minimize sum(b in Bins) isOpen[b];

subject to {
  forall(i in Items) sum(b in Bins) inside[i][b] == 1;
  forall(b in Bins) sum(i in Items) weight[i] * inside[i][b] <= capacity * isOpen[b];
}
