"""The front end and the evaluator on large inputs, beside IBM's front end if `oplcpolpgen` is on the PATH."""

import math
import shutil
import statistics
import subprocess
import time
from functools import partial
from pathlib import Path

from harness import Bench, Result, Table

SPACED = """using CP;
int n = ...;
dvar int x[1..n] in 0..3 * n;
subject to { forall(ordered i, j in 1..n) abs(x[i] - x[j]) >= 2; }
"""


def run(bench: Bench) -> None:
    beside_ibm(bench)
    table = Table("Growth", "Task", "Size", "Time", "Memory")

    def measure(task: str, size: str, *arguments: str | Path) -> None:
        if bench.wants(task):
            result = bench.median(partial(bench.oplz, *arguments))
            table.row(task, size, result.time, f"{bench.megabytes(*arguments):.0f} MB")

    model, solution = bench.scratch / "model.mod", bench.scratch / "solution.dat"
    model.write_text(SPACED)
    for constraints in (10**5, 10**6, 10**7):
        n = math.ceil(math.sqrt(2 * constraints)) + 1
        solution.write_text(f"x = {[2 * i for i in range(n)]};")
        measure("Ground", f"{constraints:,} constraints", "check", model, "-D", f"n={n}", "--static")
        measure("Verify", f"{constraints:,} constraints", "verify", model, "-D", f"n={n}", "--solution", solution)
    for terms in (10**4, 10**5):
        written = " + ".join(f"x[{i}]" for i in range(terms))
        model.write_text(f"dvar int x[0..{terms}] in 0..1; subject to {{ {written} <= 5; }}")
        measure("Read a written sum", f"{terms:,} terms", "check", model, "--static")
    data = bench.scratch / "large.dat"
    for megabytes in (10, 100):
        count = megabytes * 10**6 // 7
        model.write_text(f"int a[1..{count}] = ...; dvar int x in 0..a[{count}]; subject to {{ x >= 1; }}")
        data.write_text(f"a = [{'123456 ' * count}];")
        measure("Read data", f"{megabytes} MB", "check", model, data, "--static")


def beside_ibm(bench: Bench) -> None:
    ibm = shutil.which("oplcpolpgen")
    if ibm is None or not bench.wants("philadelphia-7"):
        return
    files = [bench.folder("instances") / name for name in ("channels.mod", "philadelphia-7.dat")]

    def generate() -> float:
        start = time.perf_counter()
        subprocess.run([ibm, "-d", bench.scratch / "model.cpo", *files], capture_output=True, check=False)
        return time.perf_counter() - start

    ours = bench.median(partial(bench.oplz, "check", *files, "--static"))
    theirs = Result("", statistics.median(generate() for _ in range(bench.repeats)))
    table = Table("The front end", "Instance", "`check --static`", "IBM's, with its export", "Ratio")
    table.row("philadelphia-7", ours.time, theirs.time, f"{theirs.seconds / ours.seconds:.1f}")
