"""`check` on the 25-cell instance: its conflict, its repair, and its model against the paper's specification."""

from functools import partial
from pathlib import Path

from harness import Bench, BenchError, Table

SPECIFICATION = Path(__file__).parent.parent.parent / "tests/cases/z/frequency/spec.tex"


def run(bench: Bench) -> None:
    files = [bench.folder("frequency") / name for name in ("classic.mod", "cells25.dat")]
    tasks = [
        ("Consistency and findings", [], "consistent"),
        ("The same, and equal to its specification", ["--spec", str(SPECIFICATION)], "consistent"),
        ("Minimal conflict at 144 frequencies", ["-D", "nbFreqs=144"], "inconsistent"),
        ("Repair at 144 frequencies", ["-D", "nbFreqs=144", "--repair"], "inconsistent"),
    ]
    table = Table("Checking the 25-cell instance", "Task", "Answer", "Whole process")
    for name, options, expected in tasks:
        if bench.wants(name):
            result = bench.median(partial(bench.oplz, "check", *files, *options))
            if result.status != expected:
                raise BenchError(f"{name}: {result.status}, but it is {expected}")
            table.row(name, result.status, result.time)
