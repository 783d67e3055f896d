// Radio links with a 0/1 variable for each link and frequency, and a flag for each wish that is given up.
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

dvar boolean uses[Uses];
dvar boolean broken[Wishes];

minimize sum(w in Wishes) w.price * broken[w];

subject to {
  forall(l in Links) sum(f in Band[band[l]]) uses[<l, f>] == 1;
  forall(p in Duplex, f in Band[band[p.a]])
    uses[<p.a, f>] <= sum(g in Band[band[p.b]] : abs(f - g) == p.gap) uses[<p.b, g>];
  forall(w in Wishes, f in Band[band[w.a]])
    uses[<w.a, f>] + sum(g in Band[band[w.b]] : abs(f - g) <= w.gap) uses[<w.b, g>] <= 1 + broken[w];
}
