"""Models about data: sets, tuples, arrays and operators. Each constraint pins a variable to a constant expression."""

from dataclasses import dataclass

from differential.draft import Draft

PROBES = 8


def write(d: Draft) -> None:
    d.declare("using CP")
    declare_data(d)
    d.declare(f"dvar int x[1..{PROBES}] in -1000..1000")
    d.objective = f"minimize sum(k in 1..{PROBES}) (2 * k + 1) * x[k];"
    for k in range(1, PROBES + 1):
        probe = f"({Constants(d).integer(3)}) mod 997"
        if d.chance(0.5):
            d.declare(f"int p{k} = {probe}")
            probe = f"p{k}"
        d.constraints.append(f"x[{k}] == {probe}")


def declare_data(d: Draft) -> None:
    def given(head: str, name: str, items: list[str], brackets: str) -> None:
        """Declares a datum with its value in the model or in the data file, where commas and quotes are optional."""
        if d.chance(0.5):
            d.declare(f"{head} = {brackets[0]}{', '.join(items)}{brackets[1]}")
        else:
            text = d.pick([" ", ", ", " ,\n "]).join(items)
            text = text.replace('"', "") if d.chance(0.5) else text
            d.declare(f"{head} = ...")
            d.data.append(f"{name} = {brackets[0]}{text}{brackets[1]};")

    def order() -> str:
        return d.pick(["", "", "ordered ", "sorted "])

    def words(count: int) -> list[str]:
        return [f'"{word}"' for word in d.rng.sample(["a", "B", "ab", "b", "Z9", "c_"], count)]

    d.declare("range R = 0..3")
    d.declarations += ["tuple Arc { int a; int b; }", "tuple Item { key int id; string s; float w; {int} m; }"]
    for name in "ST":
        given(f"{order()}{{int}} {name}", name, [str(n) for n in d.numbers(d.number(2, 5), -2, 5)], "{}")
    # No other set is reversed: IBM's `in` misses elements of such a set.
    given(f"{d.maybe('reversed ') or order()}{{string}} W", "W", words(3), "{}")
    # Not sorted: IBM slices a sorted set in the order in which it was written.
    given(
        f"{d.maybe('ordered ')}{{Arc}} A",
        "A",
        [f"<{d.number(0, 3)}, {d.number(0, 3)}>" for _ in range(d.pick([5, 20]))],
        "{}",
    )
    keys = d.rng.sample(range(4), 4)
    items = [f"<{k}, {s}, {k * 1.25 - 2}, {{{k}, {d.number(0, 4)}}}>" for k, s in zip(keys, words(4), strict=True)]
    given(f"{order()}{{Item}} K", "K", items, "{}")
    given("int v[W]", "v", [str(n) for n in d.numbers(d.number(2, 3), -9, 9)], "[]")
    given("int m[R][0..1]", "m", [str(d.numbers(d.number(1, 2), -5, 5)) for _ in range(d.number(3, 4))], "[]")
    d.declare("int c[K] = ...")
    d.data.append(f"c = #[{' '.join(f'<{d.number(0, 3)}>: {d.number(-9, 9)}' for _ in range(4))}]#;")
    early = Constants(d, derived=False)
    d.declare(f"{order()}{{int}} U = {early.set(2)}")
    d.declare(f"int g[<a, b> in A] = {early.binding('a', 'b').integer(1)}")
    d.declare(f"int h[R] = [a : {early.binding('a', 'b').integer(1)} | <a, b> in A]")
    d.declare(f"{order()}{{int}} N[r in R] = {{b | <r, b> in A}} union {early.binding('r').set(0)}")


@dataclass(frozen=True)
class Constants:
    """Writes constant expressions over the data and the names that iterators have bound."""

    d: Draft
    names: tuple[str, ...] = ()
    derived: bool = True

    def binding(self, *names: str) -> "Constants":
        return Constants(self.d, self.names + names, self.derived)

    def atom(self) -> str:
        return self.d.pick(self.names) if self.names and self.d.chance(0.7) else str(self.d.number(0, 5))

    def index(self) -> str:
        return f"(({self.atom()}) mod 4 + 4) mod 4"

    def iterators(self) -> tuple[str, "Constants"]:
        d = self.d
        i, j, k, source = d.fresh(), d.fresh(), d.fresh(), self.set(0)
        forms: list[tuple[str, list[str]]] = [
            (f"{i} in {source}", [i]),
            (f"{i} in {self.atom()} mod 3..3", [i]),
            (f"{d.maybe('ordered ')}{i}, {j} in {source}", [i, j]),
            (f"ordered {i}, {j} in A", [f"{i}.a", f"{j}.b"]),
            (f"<{i}, {j}> in A", [i, j]),
            (f"{i} in 0..9, {j} in -1..9 : {d.pick([f'<{i}, {j}> in A', f'{j} in S', f'{j} == {i} + 1'])}", [i, j]),
            (f"{i} in R, {j} in A : {j}.{d.word('a b')} {d.word('== == <')} {i}", [i, f"{j}.a", f"{j}.b"]),
            (f"<{self.atom()}, {j}> in A", [j]),
            (f"<{i}, {i}> in A", [i]),
            (f"{i} in R, <{j}, {i}> in A", [i, j]),
            (f"<{i}, {j}> in A, <{j}, {k}> in A", [i, j, k]),
            (f"{i} in K, {j} in {i}.m", [f"{i}.id", f"c[{i}]", f"length({i}.s)", j]),
            (f"{i} in W", [f"v[{i}]", f"ord(W, {i})", f"v[{d.word('nextc prevc')}(W, {i})]", f'({i} < "b" ? 1 : 2)']),
            (f"{i} in {source}, {j} in R : {j} {d.word('< <= == != >')} {i}, {k} in T", [i, j, k]),
            (f"{i} in A", [f"{i}.a", f"ord(A, {i})", f"g[{i}]" if self.derived else f"{i}.b"]),
        ]
        text, names = d.pick(forms)
        inner = self.binding(*names)
        joint = " && " if text.startswith((f"{i} in 0..9,", f"{i} in R, {j} in A :")) else " : "
        return text + (f"{joint}{inner.condition(1)}" if d.chance(0.5) else ""), inner

    def set(self, depth: int) -> str:
        d = self.d
        if depth == 0:
            return d.pick(["S", "T", "U", f"N[{self.index()}]"] if self.derived else ["S", "T"])
        iterators, inner = self.iterators()
        operators = "union inter diff symdiff"
        return d.one(
            lambda: f"{self.set(0)} {d.word(operators)} {self.set(0)} {d.word(operators)} {self.set(0)}",
            lambda: f"({self.set(depth - 1)}) {d.word(operators)} ({self.set(depth - 1)})",
            lambda: f"{{{inner.integer(depth - 1)} | {iterators}}}",
            lambda: f"union({iterators}) {{{inner.atom()}, {inner.atom()}}}",
            lambda: f"asSet({self.atom()} mod 4..4)",
        )

    def condition(self, depth: int) -> str:
        d = self.d
        if depth == 0:
            return f"{self.atom()} {d.word('== != < <= > >=')} {self.atom()}"
        return d.one(
            lambda: f"{self.integer(depth - 1)} {d.word('== != < <= > >=')} {self.integer(depth - 1)}",
            lambda: f" {d.word('&& || =>')} ".join(self.condition(depth - 1) for _ in range(2)),
            lambda: f"{self.condition(0)} {d.word('&& || =>')} {self.condition(0)} {d.word('&& || =>')} 1 in S",
            lambda: f"!({self.condition(depth - 1)})",
            lambda: f"{self.atom()} {d.word('< <=')} {self.atom()} {d.word('< <=')} {self.atom()}",
            lambda: f"{self.atom()} {d.maybe('not ')}in {self.set(0)}",
            lambda: f"<{self.atom()}, {self.atom()}> {d.maybe('not ')}in A",
            lambda: f"<{self.atom()}> in K",
        )

    def integer(self, depth: int) -> str:
        d = self.d
        if depth == 0:
            return self.atom()
        iterators, inner = self.iterators()
        below, source = depth - 1, d.word("S T")
        return d.one(
            lambda: f"{self.integer(below)} {d.word('+ - *')} {self.integer(below)}",
            lambda: f"(-{self.integer(below)}) {d.word('div mod %')} {d.word('2 3 (-2) -3')} * {d.number(1, 3)}",
            lambda: f"(sum({iterators}) ({inner.integer(below)}))",
            lambda: f"(sum({iterators}) {inner.atom()} * {inner.atom()} + {self.atom()})",
            lambda: f"maxl(-7, minl(7, {d.word('min max')}({iterators}) ({inner.integer(below)})))",
            lambda: f"(({d.word('and or')}({iterators}) ({inner.condition(below)})) ? 3 : 4)",
            lambda: f"({self.condition(below)} ? {self.integer(below)} : {self.integer(below)})",
            lambda: f"card({self.set(below)})",
            lambda: f"{d.word('first last')}(({self.set(below)}) union {{9}})",
            lambda: f"item(({self.set(below)}) union {{8, 9}}, 1)",
            lambda: f"{d.word('nextc prevc')}({source}, last({source}), {d.number(0, 1)})",
            lambda: f"{d.word('h[@] m[@][1] m[@,0]' if self.derived else 'm[@][0]').replace('@', self.index())}",
            lambda: d.word("c[<@>] ord(K,<@>) card(item(K,<@>).m) item(K,@).id").replace("@", self.index()),
            lambda: f"ftoi({d.word('floor ceil trunc')}({self.real(below)}))",
            # Which way a negative half goes depends on whether the call is folded, and an iterator prevents that.
            lambda: f"(sum(r0 in 1..1) ftoi(round(r0 * ({self.real(below)}))))",
            lambda: f"sgn({self.integer(below)})",
        )

    def real(self, depth: int) -> str:
        d = self.d
        if depth == 0:
            return d.pick([f"{self.atom()} / 2", "2.5", "(-1.5)", ".25", "1e1", f"item(K, {self.index()}).w"])
        return d.one(
            lambda: f"{self.real(depth - 1)} {d.word('+ - *')} {self.real(depth - 1)}",
            lambda: f"({self.integer(depth - 1)}) / {d.word('2 -2 4')} * {d.number(1, 4)}",
            lambda: f"-{self.atom()} ^ 2 + 2 ^ {d.word('-1 2 1^2')} * 2",
            lambda: f"8 * {d.word('abs frac distToInt')}({self.real(depth - 1)})",
            lambda: f"{d.word('minl maxl')}({self.real(depth - 1)}, {self.integer(depth - 1)})",
            lambda: f"sqrt(abs({self.real(depth - 1)}))",
        )
