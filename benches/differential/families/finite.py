"""Models over small integer domains: any arithmetic, variable indices, logic and global constraints."""

from differential.draft import Draft

VARIABLES = ["x[0]", "x[1]", "x[2]", "y[1]", "y[2]", "y[3]", "u"]


def write(d: Draft) -> None:
    d.declare("using CP", "dvar int x[0..2] in 0..3", f"dvar int y[1..3] in {d.number(-2, 0)}..{d.number(2, 4)}")
    d.declare("dvar int u in -3..4", f"int a[-1..2] = {d.numbers(4, -4, 6)}", f"int w[0..2] = {d.numbers(3, 0, 2)}")
    d.declare(f"int m[0..1][1..3] = {[d.numbers(3, -3, 5) for _ in range(2)]}", "{int} S = {3, -1, 0}")
    d.declare("float r[S] = [0.5, -1.25, 2]", f"dexpr int e[i in 0..2] = x[i] {d.word('+ - *')} y[i + 1]")
    d.declarations.append("tuple Pair { int a; int b; }")
    d.declare(f"{{Pair}} P = {{{', '.join(f'<{d.number(0, 3)}, {d.number(-1, 3)}>' for _ in range(6))}}}")
    goal = d.weighted([*VARIABLES, integer(d, 2), real(d) if d.chance(0.3) else "1"])
    d.optimise(*([integer(d, 1), goal] if d.chance(0.1) else [goal]))
    for _ in range(d.number(1, 3)):
        d.constraints.append(condition(d, 2) if d.chance(0.6) else global_constraint(d))


def integer(d: Draft, depth: int) -> str:
    if depth == 0:
        return d.pick(VARIABLES) if d.chance(0.8) else f"({d.number(-3, 4)})"

    def inner() -> str:
        return integer(d, d.number(0, depth - 1))

    def variable() -> str:
        return d.pick(VARIABLES)

    return d.one(
        lambda: f"({inner()} {d.word('+ - *')} {inner()})",
        lambda: f"({inner()} {d.word('div mod')} {d.pick([variable(), '2', '(-3)'])})",
        lambda: f"{d.word('minl maxl')}({inner()}, {inner()})",
        lambda: f"{d.word('a x y e')}[{variable()} + {inner()}]",
        lambda: f"m[{variable()}][{variable()}]",
        lambda: f"({d.word('sum prod min max')}(i in 0..2 : i != {d.number(0, 3)}) {d.word('x[i] e[i] y[i+1]')})",
        lambda: f"count({d.pick(['x', 'y', 'append(x, y)', 'all(i in 1..2) y[i]'])}, {d.number(0, 2)})",
        lambda: f"element({d.word('a x y')}, {variable()})",
        lambda: f"({condition(d, depth - 1)})",
        lambda: f"(({condition(d, depth - 1)}) ? {inner()} : {inner()})",
    )


def real(d: Draft) -> str:
    """Exact in binary, so that no comparison rests on a tolerance."""
    variable = d.pick(VARIABLES)
    return d.one(
        lambda: f"abs({integer(d, 1)})",
        lambda: f"({integer(d, 1)} / {d.word('2 4 (-2)')})",
        lambda: f"{d.word('round floor ceil')}({variable} / 2)",
        lambda: f"({variable} ^ {d.number(0, 3)})",
        lambda: f"r[{variable}]",
        lambda: f"sgn({variable})",
        lambda: f"(piecewise{{{d.number(-2, 2)} -> 1; {d.maybe('3 -> 1; ')}{d.number(-2, 2)}}}(0, 1) {variable})",
    )


def condition(d: Draft, depth: int) -> str:
    comparison = d.word("== != < <= > >=")
    if depth == 0:
        return f"{d.pick(VARIABLES)} {comparison} {integer(d, 0)}"
    return d.one(
        lambda: f"{integer(d, depth)} {comparison} {integer(d, depth - 1)}",
        lambda: f"{real(d)} {d.word('<= >=')} {integer(d, depth - 1)}",
        lambda: f"({condition(d, depth - 1)}) {d.word('&& || => == !=')} ({condition(d, depth - 1)})",
        lambda: f"!({condition(d, depth - 1)})",
        lambda: f"{d.pick(VARIABLES)} {d.maybe('not ')}in S",
        lambda: f"{d.word('and or')}(i in 0..2) (x[i] {comparison} {integer(d, 0)})",
        lambda: f"{d.maybe('!')}allDifferent({d.word('x y')})",
    )


def global_constraint(d: Draft) -> str:
    return d.one(
        lambda: f"allDifferent({d.pick(['x', 'append(x, y)', 'all(i in 1..3 : i != 2) y[i]'])})",
        lambda: f"allMinDistance({d.word('x y')}, {d.number(0, 2)})",
        lambda: f"pack(y, x, w{d.maybe(', u')})",
        lambda: "inverse(x, y)",
        lambda: f"{d.word('lex strictLex')}({d.word('x,y y,x')})",
        lambda: f"{d.word('allowed forbidden')}Assignments(P, {', '.join(d.rng.sample(VARIABLES, 2))})",
        lambda: f"forall(<i, j> in P : i < 3) x[i] != j || {condition(d, 1)}",
    )
