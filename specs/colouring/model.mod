// Put exams into as few sittings as possible, so that nobody has two at once.
using CP;

{string} Exams = ...;
int nbSittings = ...;

// Pairs of exams that some student takes both of.
tuple Clash { string one; string other; }
{Clash} Clashes with one in Exams, other in Exams = ...;

dvar int sitting[Exams] in 1..nbSittings;

minimize max(e in Exams) sitting[e];

subject to {
  forall(<a, b> in Clashes)
    apart: sitting[a] != sitting[b];
}
