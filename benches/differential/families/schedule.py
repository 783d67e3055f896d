"""Scheduling models: three intervals on a short horizon, with a sequence and functions of time."""

from differential.draft import Draft


def write(d: Draft) -> None:
    sizes = d.numbers(3, 0 if d.chance(0.2) else 1, 3)
    d.declare("using CP", f"int least[1..3] = {sizes}", f"int kind[1..3] = {d.numbers(3, 0, 2)}")
    d.declare(f"stepFunction open = stepwise{{100 -> {d.number(1, 3)}; {d.word('0 0 50')} -> {d.number(4, 5)}; 100}}")
    d.declare(f"stepFunction shut = stepwise{{100 -> {d.number(1, 4)}; 0 -> {d.number(5, 6)}; 100}}")
    d.declare(f"pwlFunction cost = piecewise{{{d.number(-2, 0)} -> {d.number(2, 6)}; {d.number(0, 2)}}}(0, 3)")
    optional = d.pick(["", "optional", f"optional(i != {d.number(1, 3)})"])
    size = f"size least[i]{d.maybe('..least[i] + 1')}{d.maybe(' intensity open', 0.15)}"
    d.declare(f"dvar interval t[i in 1..3] {optional} in {d.number(0, 1)}..{d.number(7, 11)} {size}")
    d.declare(f"dvar interval whole {d.maybe('optional')} in 0..12", "dvar int n in 0..4")
    d.declare("dvar sequence q in t types kind", "stateFunction state")
    d.declarations.append("tuple Gap { int a; int b; int gap; }")
    gaps = [f"<{a}, {b}, {d.number(0, 3)}>" for a in range(3) for b in range(3) if d.chance(0.7)]
    d.declare(f"{{Gap}} Gaps = {{{', '.join(gaps)}}}")
    d.declare(f"cumulFunction use = {height(d)} + {height(d)} {d.word('+ + -')} {height(d)}")
    d.optimise(d.weighted([*(f"{d.word('startOf endOf')}(t[{i}])" for i in (1, 2, 3)), "n", "sizeOf(whole)", term(d)]))
    d.constraints += [constraint(d) for _ in range(d.number(1, 4))]


def task(d: Draft) -> str:
    return f"t[{d.number(1, 3)}]"


def pair(d: Draft) -> str:
    return ", ".join(f"t[{i}]" for i in d.rng.sample([1, 2, 3], 2))


def window(d: Draft) -> str:
    return task(d) if d.chance(0.5) else f"{d.number(0, 3)}, {d.number(4, 7)}"


def height(d: Draft) -> str:
    return d.one(
        lambda: "sum(i in 1..3) pulse(t[i], kind[i] + 1)",
        lambda: f"pulse({window(d)}, {d.number(0, 2)})",
        lambda: f"pulse({task(d)}, 1, 2)",
        lambda: f"step({d.number(0, 5)}, {d.number(0, 2)})",
        lambda: f"stepAt{d.word('Start End')}({task(d)}, {d.number(0, 2)})",
    )


def term(d: Draft) -> str:
    absent = d.maybe(f", {d.number(0, 9)}")
    return d.one(
        lambda: f"{d.word('startOf endOf lengthOf sizeOf')}({task(d)}{absent})",
        lambda: f"presenceOf({task(d)})",
        lambda: f"overlapLength({pair(d)}{absent})",
        lambda: f"{d.word('start end length size')}Eval({task(d)}, cost{absent})",
        lambda: f"{d.word('type start end length')}Of{d.word('Next Prev')}(q, {task(d)}, {d.number(0, 5)}{absent})",
        lambda: "(max(i in 1..3) endOf(t[i]))",
    )


def constraint(d: Draft) -> str:
    delay = d.pick(["", f", {d.number(-2, 3)}", ", n"])
    return d.one(
        lambda: f"{d.word('start end')}{d.word('Before Before At')}{d.word('Start End')}({pair(d)}{delay})",
        lambda: f"{d.word('span alternative synchronize')}(whole, {d.pick(['t', 'all(i in 1..2) t[i]'])})",
        lambda: f"noOverlap({d.pick(['t', 'q', 'q, Gaps', 'q, Gaps, true'])})",
        lambda: d.pick([f"{d.word('first last')}(q, {task(d)})", f"{d.word('before prev')}(q, {pair(d)})"]),
        lambda: f"use <= {d.word('3 4 6 n')}",
        lambda: f"alwaysIn(use, {window(d)}, {d.number(0, 1)}, {d.number(2, 5)})",
        lambda: f"forbid{d.word('Start End Extent')}({task(d)}, shut)",
        lambda: (
            f"forall(i in 1..3) alwaysEqual(state, t[i], kind[i]{d.maybe(f', {d.number(0, 1)}, {d.number(0, 1)}')})"
        ),
        lambda: f"always{d.word('Constant NoState')}(state, {window(d)})",
        lambda: f"{term(d)} {d.word('<= >= !=')} {term(d)}",
        lambda: f"presenceOf({task(d)}) {d.word('=> == != ||')} presenceOf(whole)",
    )
