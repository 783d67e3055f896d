// The size of the problem is known before it is solved, and duals can be read through the solver.
dvar float+ x[1..3];
dvar int y in 0..3;
dvar boolean b[1..2];
maximize 3 * x[1] + x[2] + x[3] + y + b[1] + b[2];
subject to {
  room: sum(i in 1..3) 2 * x[i] + y + b[1] <= 12;
  forall(i in 1..2) x[i] <= 9 - b[i];
}
main {
  var model = thisOplModel;
  model.generate();
  writeln(cplex.getNcols(), " ", cplex.getNrows(), " ", cplex.getNintVars(), " ", cplex.getNbinVars(), " ", cplex.getNNZs());
  model.convertAllIntVars();
  cplex.solve();
  writeln(cplex.getObjValue());
  writeln(cplex.getDual(model.room), " ", cplex.getReducedCost(model.x[3]), " ", cplex.isPrimalFeasible());
}
