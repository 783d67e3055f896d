// Radio links with a flag for each wish that is given up.
using CP;

int nbLinks = ...;
int nbBands = ...;
range Links = 1..nbLinks;
{int} Band[1..nbBands] = ...;
int band[Links] = ...;
tuple Pair { int a; int b; int gap; }
{Pair} Duplex = ...;
tuple Wish { int a; int b; int gap; int price; }
{Wish} Wishes = ...;

dvar int freq[Links] in 0..1000;
dvar boolean broken[Wishes];

minimize sum(w in Wishes) w.price * broken[w];

subject to {
  forall(l in Links) freq[l] in Band[band[l]];
  forall(p in Duplex) freq[p.a] == freq[p.b] + p.gap || freq[p.b] == freq[p.a] + p.gap;
  forall(w in Wishes) broken[w] == 0 => abs(freq[w.a] - freq[w.b]) > w.gap;
}
