// A file that ends in a line break has an empty last line, which splits into nothing.
execute {
  var file = new IloOplOutputFile("lines.txt");
  with (Math) { file.writeln(sqrt(16), ",", abs(-2)); }
  file.close();
  file = new IloOplInputFile("lines.txt");
  while (!file.eof) writeln(file.readline().split(",").length);
}
