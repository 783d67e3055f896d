// A field that `with` ties to a set of keyed tuples may be given by its key: flat, in brackets, or in the model.
tuple Nurse { key string name; int pay; }
tuple Shift { Nurse nurse; int hours; }
{Nurse} Nurses = ...;
{Shift} Days with nurse in Nurses = ...;
{Shift} Nights with nurse in Nurses = {<<"Bo">, 100>};
dvar int cost;
minimize cost;
subject to { cost >= sum(s in Days union Nights) s.nurse.pay * s.hours; }
