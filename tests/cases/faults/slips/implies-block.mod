dvar boolean open;
dvar int+ x; dvar int+ y;
minimize x + y;
subject to {
  open == 1;
  (open == 1) => { x >= 2; y >= 3; }
}
