"""Models whose data a random script computes. Each constraint pins a variable to one result."""

from dataclasses import dataclass

from differential.draft import Draft

RESULTS = ["n", "a[1]", "a[2]", "a[3]", "sum(k in S) k * (ord(S, k) + 1)", "sum(e in E) (e.i - 2 * e.j)", "twice"]


def write(d: Draft) -> None:
    d.declarations.append("tuple Edge { int i; int j; }")
    d.declare("range R = 1..3", f"int n = {d.number(-3, 9)}", f"int a[R] = {d.numbers(3, -4, 9)}", "int twice = 2 * n")
    d.declare(f"{d.maybe('sorted ')}{{int}} S = {{{d.number(0, 9)}, 4}}", "{Edge} E = {<1, 2>}", "{int} K = {5, 0, 2}")
    writer = Script(d, ("n", "v"))
    d.declarations.append(f"execute {{ function f(p, q) {{ return {Script(d, ('p', 'q')).number(1)}; }} }}")
    for _ in range(d.number(1, 2)):
        body = "\n  ".join(writer.statement(2) for _ in range(d.number(2, 4)))
        d.declarations.append(
            f'execute {{\n  var v = {d.number(0, 5)}, text = "7,a", cells = new Array();\n  {body}\n}}'
        )
    d.declare(f"dvar int x[1..{len(RESULTS)}]")
    d.objective = f"minimize sum(k in 1..{len(RESULTS)}) (2 * k + 1) * x[k];"
    d.constraints += [f"x[{k}] == {result}" for k, result in enumerate(RESULTS, 1)]


@dataclass(frozen=True)
class Script:
    """Writes statements and expressions over the names that are in scope."""

    d: Draft
    names: tuple[str, ...]

    def statement(self, depth: int) -> str:
        d = self.d
        if depth == 0:
            return self.assignment()
        name = d.fresh()

        def body(*names: str) -> str:
            inner = Script(d, self.names + names)
            return f"{{ {inner.statement(depth - 1)} {inner.statement(0)} }}"

        return d.one(
            self.assignment,
            lambda: f"if ({self.condition()}) {body()}{d.maybe(f' else {body()}')}",
            lambda: f"for (var {name} in {d.word('R K a')}) {body(name)}",
            lambda: f"for (var {name} = 3; {name} > 0; {name}--) {{ {self.jump(name)} {body(name)} }}",
            lambda: f"var {name} = 0; while ({name}++ < 2) {body(name)}",
        )

    def jump(self, counter: str) -> str:
        return f"if ({counter} == {self.atom()}) {self.d.word('break continue')};"

    def assignment(self) -> str:
        d = self.d
        whole = f"{d.word('Math.floor Math.ceil Math.round Opl.round Opl.trunc')}({self.number(2)}) % 50"
        return d.pick(
            [
                f"{d.pick(['n', 'v', f'a[{d.number(1, 3)}]'])} {d.word('= += -=')} {whole};",
                f"a[{d.number(1, 3)}]{d.word('++ --')};",
                f"S.add({whole});",
                f"if (S.contains({self.atom()}) && S.size > 1) S.remove(Opl.first(S));",
                f"E.add({self.atom()}, {whole});",
                f"cells[{d.number(0, 2)}] = {self.number(1)}; v = Math.floor(cells[1] + cells.length);",
                f'text = {self.atom()} + "," + text; v = parseInt(text.split(",")[0]) + text.indexOf("a");',
                f"v = Math.floor(f({self.number(1)}, {self.atom()})) % 20;",
            ]
        )

    def atom(self) -> str:
        return self.d.pick(self.names) if self.d.chance(0.6) else str(self.d.number(0, 7))

    def condition(self) -> str:
        d = self.d
        first, second = (f"{self.number(1)} {d.word('== != < <= > >=')} {self.atom()}" for _ in range(2))
        return d.pick([first, f"{first} {d.word('&& ||')} {second}", f"!({first})", self.atom()])

    def number(self, depth: int) -> str:
        d = self.d
        if depth == 0:
            return self.atom()
        left, right = self.number(depth - 1), self.number(depth - 1)
        return d.pick(
            [
                f"{left} {d.word('+ - *')} {right}",
                f"-({left}) {d.word('/ %')} {d.word('2 4 -2')}",
                f"({self.atom()} {d.word('& | ^')} {self.atom()})",
                f"({self.atom()} {d.word('<< >>')} {d.number(0, 2)})",
                f"{d.word('Math.max Math.min Opl.maxl Opl.minl')}({left}, {right})",
                f"{d.word('Math.abs Opl.abs Opl.sgn')}({left})",
                f"({self.atom()} {d.word('< == >=')} {self.atom()} ? {left} : {right})",
                f"({self.atom()} > {self.atom()})",
                d.pick([f"a[{d.number(1, 3)}]", "S.size", "Opl.last(S)", "Opl.item(K, 2)", "Opl.last(E).j", "twice"]),
            ]
        )
