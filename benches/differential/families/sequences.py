"""Scheduling models with two rows of intervals: the constraints between sequences, transitions of states, heights."""

from differential.draft import Draft
from differential.families.schedule import pair, task


def write(d: Draft) -> None:
    d.declare(
        "using CP", "range R = 1..3", f"int long[R] = {d.numbers(3, 1, 3)}", f"int kind[R] = {d.numbers(3, 0, 2)}"
    )
    d.declare(f"dvar interval t[i in R] {d.maybe('optional', 0.3)} in 0..{d.number(8, 12)} size long[i]")
    d.declare(f"dvar interval u[i in R] {d.maybe('optional')} in 0..10 size 1..{d.number(1, 3)}")
    d.declare("dvar interval whole optional in 0..12", "dvar int n in 1..3")
    d.declare("dvar sequence p in t types kind", "dvar sequence q in u types kind")
    d.declarations.append("tuple Gap { int a; int b; int gap; }")
    # CP Optimizer wants the transitions of a state function to meet the triangle inequality.
    d.declare(f"{{Gap}} Gaps = {{<a, b, {d.number(1, 2)} + (a < b)> | a, b in 0..2 : a != b}}")
    d.declare("stateFunction oven with Gaps")
    d.declare(f"cumulFunction use = sum(i in R) pulse(t[i], 1, 2) + sum(i in R) {height(d)}")
    times = [f"{d.word('startOf endOf')}({row}[{i}], {d.number(0, 6)})" for row in "tu" for i in (1, 2, 3)]
    d.optimise(d.weighted([*times, "n", "presenceOf(whole)"]))
    d.constraints += ["noOverlap(p)", d.pick(["noOverlap(q)", "noOverlap(q, Gaps)"]), f"use <= {d.number(2, 7)}"]
    d.constraints += [constraint(d) for _ in range(d.number(1, 3))]


def height(d: Draft) -> str:
    return d.pick(["pulse(u[i], i)", "stepAtStart(u[i], 1)", "stepAtEnd(u[i], 0, 1)"])


def constraint(d: Draft) -> str:
    aligned = d.maybe(f", {d.number(0, 1)}, {d.number(0, 1)}")
    return d.pick(
        [
            f"{d.word('sameSequence sameCommonSubsequence')}(p, q)",
            f"{d.word('sameSequence sameCommonSubsequence')}(p, q, t, all(i in R) u[4 - i])",
            "isomorphism(t, u)",
            f"alternative(whole, u, {d.word('2 n')})",
            f"forall(i in R) alwaysEqual(oven, {d.word('t u')}[i], kind[i]{aligned})",
            f"alwaysIn(oven, {task(d)}, {d.number(0, 1)}, {d.number(1, 2)})",
            f"alwaysEqual(use, {task(d)}, {d.number(1, 3)})",
            f"heightAt{d.word('Start End')}({task(d)}, use) {d.word('== != >=')} {d.word('1 2 n -n')}",
            f"sizeOf{d.word('Next Prev')}(q, u[{d.number(1, 3)}], 0, 1) {d.word('== != >=')} n",
            f"overlapLength({task(d)}, {d.number(0, 3)}, {d.number(4, 7)}) {d.word('== <= >=')} n",
            f"{d.word('before prev')}(p, {pair(d)})",
            f"forall(i in R) {d.word('endBeforeStart startAtStart endAtEnd')}(t[i], u[i], {d.word('0 1 n')})",
        ]
    )
