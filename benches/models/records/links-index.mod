// Radio links with the place of each frequency in its band.
using CP;

int nbLinks = ...;
int nbBands = ...;
range Links = 1..nbLinks;
{int} Band[1..nbBands] = ...;
int band[Links] = ...;
tuple Pair { int a; int b; int gap; }
{Pair} Duplex = ...;
{Pair} Apart = ...;
int widest = max(b in 1..nbBands) card(Band[b]);
int table[b in 1..nbBands][i in 0..widest - 1] = item(Band[b], minl(i, card(Band[b]) - 1));

dvar int pick[l in Links] in 0..card(Band[band[l]]) - 1;
dexpr int freq[l in Links] = table[band[l]][pick[l]];

subject to {
  forall(p in Duplex) abs(freq[p.a] - freq[p.b]) == p.gap;
  forall(p in Apart) freq[p.a] - freq[p.b] > p.gap || freq[p.b] - freq[p.a] > p.gap;
}
