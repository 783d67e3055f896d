// A date adds up as a number of milliseconds, and prints in IBM's form.
execute {
  var start = new Date("01/30/2020 08:05:00");
  var end = new Date(start + 3 * 24 * 3600 * 1000);
  writeln("until " + end, " ", end.getYear(), " ", (end - start) / 1000, " ", end == new Date(end.getTime()));
}
