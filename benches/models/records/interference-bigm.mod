// Radio links as a mixed-integer program, with a switch and a flag for each wish.
int nbLinks = ...;
int nbBands = ...;
range Links = 1..nbLinks;
{int} Band[1..nbBands] = ...;
int band[Links] = ...;
tuple Pair { int a; int b; int gap; }
{Pair} Duplex = ...;
tuple Wish { int a; int b; int gap; int price; }
{Wish} Wishes = ...;
tuple Use { int link; int freq; }
{Use} Uses = { <l, f> | l in Links, f in Band[band[l]] };
int M = 2000;

dvar boolean uses[Uses];
dvar float+ freq[Links];
dvar boolean up[Duplex];
dvar boolean above[Wishes];
dvar boolean broken[Wishes];

minimize sum(w in Wishes) w.price * broken[w];

subject to {
  forall(l in Links) {
    sum(<l, f> in Uses) uses[<l, f>] == 1;
    freq[l] == sum(<l, f> in Uses) f * uses[<l, f>];
  }
  forall(p in Duplex) freq[p.a] - freq[p.b] == p.gap * (2 * up[p] - 1);
  forall(w in Wishes) {
    freq[w.a] - freq[w.b] >= w.gap + 1 - M * (1 - above[w]) - M * broken[w];
    freq[w.b] - freq[w.a] >= w.gap + 1 - M * above[w] - M * broken[w];
  }
}
