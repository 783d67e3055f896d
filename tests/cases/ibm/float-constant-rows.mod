// A constraint on float data alone holds within 1e-6. A comparison inside an expression is exact.
float chance[i in 1..10] = 0.1;
dvar int x in 0..9;
maximize x;
subject to {
  sum(i in 1..10) chance[i] == 1;
  forall(i in 1..10) 0 <= 3 * chance[i] <= 0.3;
  1 >= 1.0000001;
  x <= 4 + (3 * chance[1] == 0.3);
}
