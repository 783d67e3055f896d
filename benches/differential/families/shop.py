"""Scheduling models as people write them: jobs with precedences on machines, crews and stocks, of up to nine tasks."""

from differential.draft import Draft


def write(d: Draft) -> None:
    jobs, steps = d.number(2, 3), d.number(2, 3)

    def table(low: int, high: int) -> list[list[int]]:
        return [d.numbers(steps, low, high) for _ in range(jobs)]

    d.declare("using CP", f"range J = 1..{jobs}", f"range S = 1..{steps}", "range M = 1..2", f"int n = {steps}")
    d.declare(f"int time[J][S] = {table(0 if d.chance(0.1) else 1, 6)}", f"int machine[J][S] = {table(1, 2)}")
    d.declare(f"int need[J][S] = {table(0, 3)}", f"int due[J] = {d.numbers(jobs, 3, 16)}")
    d.declare(f"int release[J] = {d.numbers(jobs, 0, d.pick([0, 4]))}")
    d.declarations.append("tuple Setup { int a; int b; int time; }")
    d.declare(f"{{Setup}} Setups = {{<a, b, (a * {d.number(1, 3)} + b) mod 4> | a, b in J{d.maybe(' : a != b')}}}")
    d.declare(f"stepFunction open = stepwise{{100 -> {d.number(2, 6)}; 0 -> {d.number(7, 9)}; 100}}")
    optional = d.maybe(" optional", 0.2)
    window = d.pick(["", " in release[j]..60", f" in release[j]..{d.number(12, 24)}"])
    if d.chance(0.4):
        flexible(d, optional + window)
    else:
        d.declare(f"dvar interval t[j in J][s in S]{optional}{window} size time[j][s]{d.maybe(' intensity open', 0.1)}")
        d.declare(sequence("j in J, s in S : machine[j][s] == m", "t[j][s]"))
    d.declare("dvar interval job[J]" + optional, "dvar int crew in 2..6")
    d.constraints += ["forall(j in J) span(job[j], all(s in S) t[j][s])", order(d)]
    d.constraints += [resource(d) for _ in range(d.number(1, 2))]
    d.constraints += [side(d, jobs) for _ in range(d.number(0, 2))]
    penalty = f" + {d.number(3, 12)} * sum(j in J, s in S) (1 - presenceOf(t[j][s]))" if optional else ""
    goal = cost(d) + penalty + " + crew"
    d.objective = f"minimize staticLex({goal}, {cost(d)});" if d.chance(0.1) else f"minimize {goal};"


def sequence(iterators: str, member: str) -> str:
    return f"dvar sequence line[m in M] in all({iterators}) {member} types all({iterators}) j"


def flexible(d: Draft, clauses: str) -> None:
    """Each task chooses its machine, and is slower on the one that is not its own."""
    d.declare(f"dvar interval t[j in J][s in S]{clauses}")
    d.declare("dvar interval mode[j in J][s in S][m in M] optional size time[j][s] + 2 * (m != machine[j][s])")
    d.declare(sequence("j in J, s in S", "mode[j][s][m]"))
    d.constraints.append("forall(j in J, s in S) alternative(t[j][s], all(m in M) mode[j][s][m])")


def order(d: Draft) -> str:
    return d.pick(
        [
            "forall(j in J, s in 2..n) endBeforeStart(t[j][s - 1], t[j][s])",
            f"forall(j in J, s in 2..n) endBeforeStart(t[j][s - 1], t[j][s], {d.number(-1, 2)})",
            "forall(j in J, s in 2..n) endAtStart(t[j][s - 1], t[j][s])",
            "forall(j in J, s in 2..n) startBeforeStart(t[j][s - 1], t[j][s], need[j][s])",
            "forall(j in J) noOverlap(all(s in S) t[j][s])",
        ]
    )


def resource(d: Draft) -> str:
    crew = "sum(j in J, s in S) pulse(t[j][s], need[j][s])"
    stock = "sum(j in J) stepAtEnd(t[j][1], need[j][1]) - sum(j in J) stepAtStart(t[j][n], need[j][n])"
    return d.pick(
        [
            "forall(m in M) noOverlap(line[m])",
            "forall(m in M) noOverlap(line[m])",
            f"forall(m in M) noOverlap(line[m], Setups{d.maybe(', true')})",
            f"{crew} <= {d.word('3 4 crew')}",
            f"{crew} + pulse({d.number(0, 4)}, {d.number(5, 9)}, 2) <= 4",
            f"step(0, {d.number(1, 5)}) + step({d.number(4, 12)}, 4) + {stock} >= 0",
            "sum(j in J) pulse(job[j], 1) <= 2",
        ]
    )


def side(d: Draft, jobs: int) -> str:
    a, b = (f"t[{j}][{d.word('1 2 n')}]" for j in d.rng.sample(range(1, jobs + 1), 2))
    return d.pick(
        [
            f"{d.word('startAtStart endAtEnd endBeforeStart startBeforeEnd')}({a}, {b}, {d.number(-2, 3)})",
            f"forall(j in J) forbid{d.word('Start End Extent')}(t[j][1], open)",
            f"forall(j in J) endOf(job[j]) <= due[j] + {d.number(2, 12)}",
            f"forall(j in J) lengthOf(job[j]) <= sum(s in S) time[j][s] + {d.number(0, 4)}",
            f"endOf({a}) <= startOf({b}) || startOf({a}) >= {d.number(3, 12)}",
            f"overlapLength({a}, {b}) {d.word('== >=')} {d.number(0, 2)}",
            f"startOf({a}) mod 3 == {d.number(0, 2)}",
            f"presenceOf({a}) => presenceOf({b})",
        ]
    )


def cost(d: Draft) -> str:
    return d.pick(
        [
            "(max(j in J) endOf(job[j]))",
            "(max(j in J, s in S) endOf(t[j][s]))",
            "sum(j in J) j * endOf(job[j])",
            "sum(j in J) maxl(0, endOf(job[j]) - due[j])",
            "sum(j in J) abs(endOf(job[j]) - due[j])",
            "sum(j in J) 5 * (endOf(job[j]) > due[j])",
            "sum(j in J) (lengthOf(job[j]) + 0.5 * startOf(job[j]))",
        ]
    )
