"""Integer models that are too large to fall to propagation alone: tours, packings, rosters, knapsacks, sequences."""

from differential.draft import Draft


def write(d: Draft) -> None:
    size = d.number(4, 7)
    d.declare("using CP", f"int n = {size}", "range R = 0..n - 1", f"int w[R] = {d.numbers(size, 1, 9)}")
    d.declare(f"int c[R][R] = {[d.numbers(size, d.pick([0, -5]), 20) for _ in range(size)]}")
    d.pick([tour, packing, roster, knapsack, ruler])(d)
    d.constraints += [side(d, size) for _ in range(d.number(0, 3))]


def tour(d: Draft) -> None:
    d.declare("dvar int x[R] in R", "dvar int y[R] in R")
    d.constraints.append(d.pick(["allDifferent(x)", "inverse(x, y)", "subCircuit(x)", "forall(i in R) y[x[i]] == i"]))
    legs = d.word("c[i][x[i]] c[x[i]][x[(i+1)%n]] w[i]*c[x[i]][x[0]] abs(x[i]-x[(i+2)%n])*w[i]")
    d.optimise(f"{d.word('sum sum max min')}(i in R) {legs}")


def packing(d: Draft) -> None:
    d.declare("dvar int x[R] in 0..2", f"dvar int load[0..2] in {d.number(0, 4)}..{d.number(10, 24)}")
    d.declare("dvar int used in 0..3")
    by_sums = "forall(b in 0..2) load[b] == sum(i in R) w[i] * (x[i] == b)"
    d.constraints.append(d.pick(["pack(load, x, w, used)", "pack(load, x, w)", by_sums]))
    spread = d.pick(["max(b in 0..2) load[b]", "sum(b in 0..2) load[b] * load[b]", "10 * standardDeviation(load)"])
    d.objective = f"minimize {d.number(0, 9)} * used + sum(i in R) c[i][x[i]] + {spread};"


def roster(d: Draft) -> None:
    d.declare("dvar int x[R] in 0..3", "dvar int y[R] in 0..3")
    d.declarations.append("tuple Run { int a; int b; int c; }")
    d.declare(f"{{Run}} Runs = {{<a, b, e> | a, b, e in 0..3 : (a * {d.number(1, 5)} + b * b + e) mod 3 != 0}}")
    d.constraints.append(
        f"forall(i in 2..n - 1) {d.word('allowed forbidden')}Assignments(Runs, x[i - 2], x[i - 1], x[i])"
    )
    d.constraints.append(f"forall(v in 0..3) count(append(x, y), v) {d.word('>= <=')} {d.number(2, 4)}")
    d.constraints.append(d.pick(["forall(i in R) x[i] != y[i]", "lex(x, y)", "strictLex(y, x)"]))
    d.optimise("sum(i in R) (c[i][x[i]] + w[i] * (y[i] == x[(i + 1) mod n]))")


def knapsack(d: Draft) -> None:
    d.declare(f"dvar int x[R] in {d.pick([0, 0, -2])}..{d.pick([1, 3, 12])}")
    for row in range(d.number(1, 3)):
        d.constraints.append(f"sum(i in R) c[{row}][i] * x[i] {d.word('<= <= <= == >=')} {d.number(15, 70)}")
    d.optimise(f"sum(i in R) {d.word('w[i] w[i] w[i]/4')} * x[i]{d.maybe(' - x[0] * x[1]', 0.3)}")


def ruler(d: Draft) -> None:
    d.declare(f"dvar int x[R] in 0..{d.number(10, 30)}")
    d.constraints.append(d.pick(["forall(i in 1..n - 1) x[i - 1] < x[i]", f"allMinDistance(x, {d.number(1, 3)})"]))
    d.constraints.append("forall(i in 1..n - 1, j in i + 1..n - 1) abs(x[i] - x[i - 1]) != abs(x[j] - x[j - 1])")
    d.objective = f"minimize (max(i in R) x[i]) + {d.number(0, 2)} * x[1];"


def side(d: Draft, size: int) -> str:
    a, b, c = (f"x[{i}]" for i in d.rng.sample(range(size), 3))
    return d.pick(
        [
            f"{a} + {d.number(-1, 2)} {d.word('<= != ==')} {b}",
            f"{a} == {d.number(0, 2)} => {b} {d.word('< > ==')} {c}",
            f"({a} + {b}) {d.word('mod div')} {d.number(2, 3)} == {d.number(0, 1)}",
            f"{a} * {b} {d.word('<= >= !=')} {c} + {d.number(0, 4)}",
            f"{d.word('minl maxl')}({a}, {b}) {d.word('== <= >=')} {c}",
            f"sum(i in R) (x[i] >= {d.number(1, 2)}) {d.word('<= >= ==')} {d.number(1, 4)}",
            f"{a} {d.maybe('not ')}in {{0, 2, {d.number(3, 6)}}}",
        ]
    )
