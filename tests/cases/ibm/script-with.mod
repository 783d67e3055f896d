// `with` reads and changes the fields of a tuple.
tuple Point { int x; int y; }
Point corner[1..2] = [<1, 2>, <3, 4>];
execute { for (var i in corner) with (corner[i]) x = x + 10 * y; }
dvar int z;
minimize z;
subject to { z >= corner[1].x + 100 * corner[2].x; }
