"""How soon `oplz lsp` answers an edit, and whether any text on the way to an example makes it fail.

Usage: python3 benches/editor.py PROGRAM [--only latency|prefixes] [--lines 2000] [--megabytes 100] [--folder specs]

The exit code is 1 if nine edits in ten are not answered within 50 ms, or if the server fails.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

TARGET_MS = 50
EDITS = 100
REQUESTS = ("completion", "hover", "signatureHelp", "definition", "documentSymbol")


class Editor:
    """A client with one open file."""

    def __init__(self, program: Path, file: Path, text: str) -> None:
        pipe = subprocess.PIPE
        self.server = subprocess.Popen([program, "lsp"], stdin=pipe, stdout=pipe, stderr=pipe)
        self.uri, self.text, self.count = file.resolve().as_uri(), text, 0
        self.request("initialize", {"capabilities": {}})
        self.send("initialized", {})
        self.send("textDocument/didOpen", {"textDocument": {**self.document(), "languageId": "opl", "text": text}})

    def document(self) -> dict[str, Any]:
        return {"uri": self.uri, "version": self.count}

    def position(self, offset: int) -> dict[str, int]:
        line = self.text[self.text.rfind("\n", 0, offset) + 1 : offset]
        return {"line": self.text.count("\n", 0, offset), "character": len(line.encode("utf-16-le")) // 2}

    def send(self, method: str, params: object, **more: int) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> Any:
        assert self.server.stdout
        header = self.server.stdout.readline()
        if not header:
            sys.exit(f"the server has died on:\n{self.text}")
        self.server.stdout.readline()
        return json.loads(self.server.stdout.read(int(header.split(b":")[1])))

    def request(self, method: str, params: object) -> Any:
        self.send(method, params, id=1)
        while "id" not in (message := self.receive()):
            pass
        if "error" in message:
            sys.exit(f"{method} has failed ({message['error']['message']}) on:\n{self.text}")
        return message["result"]

    def ask(self, what: str, offset: int) -> Any:
        return self.request(
            f"textDocument/{what}", {"textDocument": self.document(), "position": self.position(offset)}
        )

    def edit(self, start: int, end: int, new: str) -> tuple[float, list[Any]]:
        """Gives the milliseconds until the diagnostics of the new version are there, and those."""
        change = {"range": {"start": self.position(start), "end": self.position(end)}, "text": new}
        self.text, self.count = self.text[:start] + new + self.text[end:], self.count + 1
        began = time.perf_counter()
        self.send("textDocument/didChange", {"textDocument": self.document(), "contentChanges": [change]})
        while True:
            news = self.receive().get("params", {})
            if news.get("uri") == self.uri and news.get("version") == self.count:
                return (time.perf_counter() - began) * 1000, news["diagnostics"]

    def close(self) -> None:
        self.request("shutdown", None)
        self.send("exit", None)
        errors = self.server.communicate()[1]
        if errors or self.server.returncode:
            sys.exit(f"the server has had a fault on {self.uri}:\n{errors.decode()}")


def large_model(lines: int) -> str:
    """Plants, each with ten lines of declarations and constraints, on one network."""
    plants = range((lines - 10) // 10 + 1)
    head = """int n = ...;
int periods = ...;
range Nodes = 1..n;
range T = 1..periods;
tuple Arc { key int from; key int dest; float cost; }
{Arc} Arcs = ...;
float demand[Nodes][T] = ...;
"""
    declarations = "".join(
        f"""// What plant {p} can make and keep.
float capacity{p}[t in T] = {100 + p} + 2 * t;
dvar float+ make{p}[T] in 0..1000;
dvar float+ stock{p}[0..periods];
dexpr float cost{p} = sum(t in T) (3 * make{p}[t] + 0.5 * stock{p}[t]);
"""
        for p in plants
    )
    constraints = "".join(
        f"""  forall(t in T) {{
    limit{p}: make{p}[t] <= capacity{p}[t];
    balance{p}: stock{p}[t - 1] + make{p}[t] == demand[{p + 1}][t] + stock{p}[t];
  }}
  budget{p}: cost{p} <= sum(a in Arcs : a.from == {p + 1}) a.cost;
"""
        for p in plants
    )
    objective = " + ".join(f"cost{p}" for p in plants)
    return f"{head}{declarations}minimize {objective};\nsubject to {{\n{constraints}}}\n"


def write_data(path: Path, megabytes: int) -> None:
    """Half of it is a table of numbers, and half a set of tuples."""
    draw, half = random.Random(0), megabytes * 500_000
    row = "[" + " ".join(f"{draw.uniform(100, 999):.2f}" for _ in range(500)) + "]\n"
    nodes = half // len(row) + 1
    with path.open("w") as file:
        file.write(f"n = {nodes};\nperiods = 500;\ndemand = [\n{row * nodes}];\nArcs = {{\n")
        origin = 0
        while file.tell() < 2 * half:
            origin += 1
            file.write("".join(f"<{origin} {to} {draw.uniform(100, 999):.2f}>\n" for to in range(1, 1000)))
        file.write("};\n")


def typing(editor: Editor, before: str) -> list[float]:
    """Types a misprint and takes it back, again and again. Every other misprint breaks the syntax."""
    at, times = editor.text.index(before), []
    for turn in range(EDITS // 2):
        first, errors = editor.edit(at, at, "q("[turn % 2])
        second, left = editor.edit(at, at + 1, "")
        if not errors or left:
            sys.exit(f"wrong diagnostics: {errors} and then {left}")
        times += [first, second]
        time.sleep(0.05)
    return times


def latency(program: Path, lines: int, megabytes: int) -> bool:
    text, rows = large_model(lines), {}
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "plants.mod")
        model.write_text(text)
        editor = Editor(program, model, text)
        rows["a constraint, without data"] = typing(editor, "make7[t] <=")
        editor.close()
        write_data(model.with_suffix(".dat"), megabytes)
        began, editor = time.perf_counter(), Editor(program, model, text)
        while " elements" not in editor.ask("hover", text.index("Arcs"))["contents"]["value"]:
            if time.perf_counter() - began > 120:
                sys.exit("the data were not read")
            time.sleep(0.05)
        seconds = time.perf_counter() - began
        print(f"{len(text.splitlines())} lines; hover has the {megabytes} MB of data after {seconds:.1f} s")
        rows["a constraint, with data"] = typing(editor, "make7[t] <=")
        rows["a datum, with data"] = typing(editor, "2 * t;")
        at = editor.text.index("107 + 2")
        editor.edit(at, at, "1")
        time.sleep(0.3)
        rows["a constraint, while the data are read"] = typing(editor, "make7[t] <=")
        editor.close()
    print(f"\n{'From an edit of':<40}{'median':>10}{'9 in 10':>10}{'worst':>10}   ms")
    slow = {name: statistics.quantiles(times, n=10)[-1] for name, times in rows.items()}
    for name, times in rows.items():
        print(f"{name:<40}{statistics.median(times):>10.1f}{slow[name]:>10.1f}{max(times):>10.1f}")
    return max(slow.values()) <= TARGET_MS


def prefixes(program: Path, folder: Path) -> None:
    files = sorted(path for path in folder.rglob("*") if path.suffix in (".mod", ".dat", ".tex"))
    count = 0
    for file in files:
        editor = Editor(program, file, "")
        for character in file.read_text(errors="replace"):
            editor.edit(len(editor.text), len(editor.text), character)
            editor.ask(REQUESTS[count % len(REQUESTS)], len(editor.text))
            count += 1
        editor.close()
    print(f"The server has answered at each of the {count} prefixes of {len(files)} files.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--only", choices=("latency", "prefixes"))
    parser.add_argument("--lines", type=int, default=2000)
    parser.add_argument("--megabytes", type=int, default=100)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent.parent / "specs")
    options = parser.parse_args()
    if options.only != "latency":
        prefixes(options.program, options.folder)
    if options.only != "prefixes" and not latency(options.program, options.lines, options.megabytes):
        sys.exit(f"slower than {TARGET_MS} ms")


if __name__ == "__main__":
    main()
