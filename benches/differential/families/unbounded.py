"""Linear and convex quadratic models whose variables may lack bounds, with large and small coefficients."""

from differential.draft import Draft

NAMES = ["p", "q", "r", "s"]


def write(d: Draft) -> None:
    kinds = d.pick(["float float+", "int int+ int+", "float float+ int int+ boolean"])
    for name in NAMES:
        kind = d.word(kinds)
        d.declare(f"dvar {kind} {name}{d.maybe(' in -20..1000', 0 if kind == 'boolean' else 0.4)}")
    if d.chance(0.25):
        squares = " + ".join(f"{d.number(1, 3)} * ({name} - {d.number(-9, 9) / 2}) ^ 2" for name in NAMES)
        d.objective = f"minimize {squares} + {d.maybe('p * q + ')}{affine(d)};"
    else:
        d.optimise(d.weighted(NAMES))
    d.constraints += [constraint(d) for _ in range(d.number(2, 6))]


def affine(d: Draft) -> str:
    coefficients = "1 1 1 2 3 7 (-1) (-1) (-4) 0.1 0.25 1000 (1/3)"
    return " + ".join(f"{d.word(coefficients)} * {name}" for name in d.rng.sample(NAMES, d.number(1, 3)))


def constraint(d: Draft) -> str:
    bound = d.pick([d.number(-9, 30), d.number(0, 99) / 10, d.number(1, 9) * 10000])
    return d.one(
        lambda: f"{affine(d)} {d.word('<= <= >= ==')} {bound}",
        lambda: f"-{abs(bound)} <= {affine(d)} <= {abs(bound)}",
        lambda: f"abs({affine(d)}) {d.word('<= <= >=')} {bound}",
        lambda: f"{d.word('maxl minl')}({affine(d)}, {affine(d)}) {d.word('<= >=')} {bound}",
        lambda: f"{affine(d)} <= {bound} || {affine(d)} >= {d.number(0, 20)}",
    )
