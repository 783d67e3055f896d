"""Mixed-integer models that switch rows on and off with a large constant: lot sizes, a single machine, a tour."""

from differential.draft import Draft


def write(d: Draft) -> None:
    size = d.number(3, 5)
    # With a larger constant the reference's own tolerance lets a switch that is off pass a whole unit.
    d.declare(f"int n = {size}", "range R = 1..n", f"float M = {d.word('500 1000 9999 10000 50000')}")
    d.declare(f"float a[R] = {[n / d.pick([1, 1, 3, 10]) for n in d.numbers(size, 10, 40)]}")
    d.declare(f"float c[R][R] = {[[n * d.pick([1, 0.01, 1000]) for n in d.numbers(size, 1, 9)] for _ in range(size)]}")
    d.declare(f"dvar {d.word('float+ float+ int+')} x[R]", "dvar boolean y[R][R]", "dvar float+ s[0..n]")
    d.pick([lot_sizes, machine, tour])(d)


def lot_sizes(d: Draft) -> None:
    d.objective = "minimize sum(t in R) (c[t][1] * y[t][t] + c[t][2] * s[t] + 0.1 * x[t]);"
    d.constraints += [
        "s[0] == 0",
        "forall(t in R) s[t - 1] + x[t] == a[t] + s[t]",
        "forall(t in R) x[t] <= M * y[t][t]",
    ]
    d.constraints.append(d.pick(["forall(t in R) x[t] <= 60", "forall(t in R) x[t] >= 25 - M * (1 - y[t][t])"]))


def machine(d: Draft) -> None:
    d.objective = f"minimize {d.word('sum max')}(i in R) (c[i][1] * s[i] + x[i]);"
    d.constraints += [
        "forall(i, j in R : i != j) x[i] + a[i] <= x[j] + M * (1 - y[i][j])",
        f"forall(ordered i, j in R) y[i][j] + y[j][i] {d.word('== >=')} 1",
        f"forall(i in R) s[i] >= x[i] + a[i] - {d.number(5, 20)} * i",
    ]


def tour(d: Draft) -> None:
    d.objective = f"minimize sum(i, j in R : i != j) c[i][j] * y[i][j] + {d.word('0 0.001 1')} * sum(i in R) x[i];"
    d.constraints += [
        "forall(i in R) sum(j in R : j != i) y[i][j] == 1",
        "forall(j in R) sum(i in R : i != j) y[i][j] == 1",
        "forall(i in R, j in 2..n : i != j) x[j] >= x[i] + a[i] - M * (1 - y[i][j])",
        f"forall(i in R) x[i] <= {d.number(20, 60)} + 20 * i",
    ]
