// Pack the most useful kit that a walker can carry.
{string} Items = ...;
int grams[Items] = ...;
int use[Items] = ...;
int capacity = ...;

dvar boolean pack[Items];

maximize sum(i in Items) use[i] * pack[i];

subject to {
  carried: sum(i in Items) grams[i] * pack[i] <= capacity;
}
