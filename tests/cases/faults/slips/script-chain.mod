int x = 9;
execute { if (1 <= x <= 3) writeln("in"); else writeln("out"); }
