"""Models with the structure that the engines look for (separations, cliques, interchangeable variables and values),
often spoilt by one more constraint or cost."""

from differential.draft import Draft


def write(d: Draft) -> None:
    size, values = d.number(4, 7), d.number(3, 14)
    groups = d.numbers(size, 1, 3)
    gaps = [d.numbers(3, 0, d.pick([1, 1, 3])) for _ in range(3)]
    gaps = [[gaps[min(a, b)][max(a, b)] for b in range(3)] for a in range(3)]
    d.declare("using CP", f"range R = 1..{size}", f"range V = {d.number(-1, 1)}..{values}")
    d.declare(f"int group[R] = {groups}", f"int gap[1..3][1..3] = {gaps}", "dvar int x[R] in V")
    d.declare(f"dvar int top in 0..{values + 2}")
    d.constraints += [separation(d), "forall(i in R) x[i] <= top"]
    d.constraints += [spoiler(d, size) for _ in range(d.number(0, 2))]
    d.objective = d.pick(
        [
            "minimize top;",
            "minimize max(i in R) x[i];",
            "minimize max(i in R) x[i] - min(i in R) x[i];",
            "minimize max(i in R) (x[i] + group[i]);",
            "minimize sum(v in V) (count(x, v) >= 1);",
            "minimize sum(i in R) group[i] * x[i];",
            f"minimize 3 * top {d.word('+ -')} x[{d.number(1, size)}];",
            "maximize min(i in R) x[i];",
            "minimize staticLex(top, x[1] - x[2]);",
        ]
    )


def separation(d: Draft) -> str:
    gap = "gap[group[i]][group[j]]"
    return d.pick(
        [
            f"forall(ordered i, j in R) abs(x[i] - x[j]) >= {gap}",
            f"forall(i, j in R : i != j) x[i] - x[j] >= {gap} || x[j] - x[i] >= {gap}",
            "forall(ordered i, j in R : group[i] == group[j] || j == i + 1) "
            "x[i] + group[i] <= x[j] || x[j] + group[j] <= x[i]",
            f"forall(ordered i, j in R : {gap} > 0) x[i] != x[j]",
            f"forall(ordered i, j in R) abs(x[i] - x[j]) != {gap}",
            "forall(v in V) sum(i in R) group[i] * (x[i] == v) <= 4",
            "forall(g in 1..3) allDifferent(all(i in R : group[i] != g) x[i])",
        ]
    )


def spoiler(d: Draft, size: int) -> str:
    a, b, c = (f"x[{i}]" for i in d.rng.sample(range(1, size + 1), 3))
    return d.pick(
        [
            f"{a} {d.word('== != <= >=')} {d.number(1, 4)}",
            f"{a} + {d.number(-2, 3)} {d.word('<= == !=')} {b}",
            f"abs({a} - {b}) {d.word('<= == >')} {d.number(0, 3)}",
            f"{a} + {b} {d.word('<= == >=')} {c} + {d.number(0, 3)}",
            f"{a} mod 2 == {d.number(0, 1)}",
            f"forall(i in R) x[i] != {d.number(1, 3)}",
            f"{a} == {b} || {b} == {c}",
        ]
    )
