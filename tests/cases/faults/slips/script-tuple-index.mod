tuple Arc { int o; int d; }
{Arc} Arcs = {<1,2>};
int w[Arcs] = [4];
execute { writeln(w[<1,2>]); }
