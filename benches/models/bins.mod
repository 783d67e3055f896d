// Items go into as few bins as will hold them.
using CP;

int n = ...;
range Items = 1..n;
range Bins = 1..n div 2;
int weight[i in Items] = 10 + (31 * i) mod 53;

dvar int load[Bins] in 0..100;
dvar int bin[Items] in Bins;
dvar int used in Bins;

minimize used;

subject to {
  pack(load, bin, weight, used);
}
