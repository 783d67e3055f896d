range Ops = 1..3;
range Days = 1..9;
int stay[Ops] = [2, 3, 1];
dvar int begin[Ops] in 1..6;
dvar boolean inBed[Ops][Days];
minimize sum(o in Ops) begin[o];
subject to {
  forall(o in Ops) sum(d in begin[o]..begin[o] + stay[o] - 1) inBed[o][d] == stay[o];
}
