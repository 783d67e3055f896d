// Radio links as a mixed-integer program: a switch says which of two frequencies is the higher.
int nbLinks = ...;
int nbBands = ...;
range Links = 1..nbLinks;
{int} Band[1..nbBands] = ...;
int band[Links] = ...;
tuple Pair { int a; int b; int gap; }
{Pair} Duplex = ...;
{Pair} Apart = ...;
tuple Use { int link; int freq; }
{Use} Uses = { <l, f> | l in Links, f in Band[band[l]] };
int M = 2000;

dvar boolean uses[Uses];
dvar int freq[Links] in 0..1000;
dvar boolean up[Duplex];
dvar boolean above[Apart];

subject to {
  forall(l in Links) {
    sum(<l, f> in Uses) uses[<l, f>] == 1;
    freq[l] == sum(<l, f> in Uses) f * uses[<l, f>];
  }
  forall(p in Duplex) freq[p.a] - freq[p.b] == p.gap * (2 * up[p] - 1);
  forall(p in Apart) {
    freq[p.a] - freq[p.b] >= p.gap + 1 - M * (1 - above[p]);
    freq[p.b] - freq[p.a] >= p.gap + 1 - M * above[p];
  }
}
