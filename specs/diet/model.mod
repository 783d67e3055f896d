// Mix the cheapest daily feed that gives a horse what it needs: a linear program.
{string} Feeds = ...;
{string} Nutrients = ...;

float price[Feeds] = ...;               // for a kilogram
float content[Feeds][Nutrients] = ...;  // in a kilogram
float need[Nutrients] = ...;
float appetite = ...;                   // the most kilograms that it eats

dvar float+ kilos[Feeds];

minimize sum(f in Feeds) price[f] * kilos[f];

subject to {
  forall(n in Nutrients)
    enough: sum(f in Feeds) content[f][n] * kilos[f] >= need[n];

  eaten: sum(f in Feeds) kilos[f] <= appetite;
}
