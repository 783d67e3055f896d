"""Mixed-integer models: linear terms, absolute values, extremes, piecewise functions and logic."""

from differential.draft import Draft

INTEGERS = ["x[1]", "x[2]", "x[3]", "b", "n"]
FLOATS = ["y", "z"]


def write(d: Draft) -> None:
    d.declare(f"dvar int x[i in 1..3] in {d.number(-4, 0)}..i + {d.number(0, 4)}", "dvar boolean b")
    d.declare(d.pick(["dvar int+ n in -2..6", "dvar int n in -6..6", "dvar int+ n in 0..maxint"]))
    d.declare("dvar float y in -2.5..7.25", d.pick(["dvar float+ z in -1..9", "dvar float z in -8..8"]))
    d.declare(f"dexpr int e[i in 1..3] = {d.number(1, 3)} * x[i] - i", f"dexpr float f = {affine(d, FLOATS)}")
    d.declare(f"pwlFunction p = {piecewise(d)}")
    goal = d.weighted(INTEGERS + FLOATS)
    if d.chance(0.1):
        d.optimise(affine(d, INTEGERS[:4]), goal)
    else:
        d.optimise(f"{goal} + {d.weighted([term(d), term(d)])} + {d.number(0, 9)}")
    d.constraints += [d.maybe("n <= 40", 0.9) or "n >= 0", *(constraint(d) for _ in range(d.number(1, 4)))]


def affine(d: Draft, variables: list[str]) -> str:
    return f"{d.weighted(d.rng.sample(variables, d.number(1, 2)))} - {d.number(0, 3)}"


def piecewise(d: Draft) -> str:
    """A repeated breakpoint makes a jump. None lies on a likely bound, where CPLEX's presolve drops one side."""
    jump = [d.number(-3, 5) + 0.375] * 2 if d.chance(0.3) else []
    points = sorted([*d.rng.sample(range(-3, 6), d.number(1, 3)), *jump])
    pieces = "".join(f"{d.number(-3, 3)} -> {point}; " for point in points)
    return f"piecewise{{{pieces}{d.number(-3, 3)}}}({d.number(-4, 4) + 0.5}, {d.number(-2, 2)})"


def term(d: Draft) -> str:
    def inner() -> str:
        return affine(d, INTEGERS + FLOATS)

    return d.one(
        lambda: f"({inner()})",
        lambda: f"({inner()}) / {d.word('2 4 (-5) 0.5')}",
        lambda: f"abs({inner()})",
        lambda: f"{d.word('minl maxl')}({inner()}, {inner()}, {d.number(-2, 4)})",
        lambda: f"({d.word('sum min max')}(i in 1..3 : i != {d.number(0, 3)}) {d.word('e[i] i*x[i] abs(x[i]-y)')})",
        lambda: f"({piecewise(d)} {d.pick(INTEGERS + FLOATS)})",
        lambda: f"p({inner()})",
        lambda: f"({condition(d, 1)})",
        lambda: "f",
    )


def condition(d: Draft, depth: int) -> str:
    """On integers alone: the negation of a comparison of floats depends on a solver's tolerance."""
    if depth == 0:
        return f"{affine(d, INTEGERS)} {d.word('<= >= == !=')} {d.number(-3, 4)}"
    return d.one(
        lambda: condition(d, 0),
        lambda: f"!({condition(d, depth - 1)})",
        lambda: f"({condition(d, depth - 1)}) {d.word('&& || => == !=')} ({condition(d, depth - 1)})",
    )


def constraint(d: Draft) -> str:
    return d.one(
        lambda: f"{term(d)} {d.word('<= >= <= >= ==')} {term(d)} + {d.number(-2, 3)}",
        lambda: f"{d.number(-6, 0)} <= {affine(d, INTEGERS + FLOATS)} <= {d.number(0, 9) / 2}",
        lambda: condition(d, 2),
        lambda: f"({condition(d, 0)}) => ({affine(d, FLOATS)} {d.word('<= >= ==')} {d.number(-2, 4)})",
        lambda: f"forall(ordered i, j in 1..3) x[i] - e[j] {d.word('<= >= !=')} {d.number(-3, 3)}",
        lambda: f"forall(i in 1..3) if (i mod 2 == {d.number(0, 1)}) e[i] <= y; else x[i] >= {term(d)}",
    )
