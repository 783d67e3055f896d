// Radio links with a 0/1 variable for each link and frequency.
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

dvar boolean uses[Uses];

subject to {
  forall(l in Links) sum(f in Band[band[l]]) uses[<l, f>] == 1;
  forall(p in Duplex, f in Band[band[p.a]])
    uses[<p.a, f>] <= sum(g in Band[band[p.b]] : abs(f - g) == p.gap) uses[<p.b, g>];
  forall(p in Apart, f in Band[band[p.a]])
    uses[<p.a, f>] + sum(g in Band[band[p.b]] : abs(f - g) <= p.gap) uses[<p.b, g>] <= 1;
}
