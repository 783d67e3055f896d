"""The 25-cell frequency allocation instance: feasible, infeasible and optimal."""

from dataclasses import replace
from functools import partial

from harness import SKIPPED, Bench, Table, check_agreement
from separation import Separation


def run(bench: Bench) -> None:
    folder = bench.folder("frequency")
    data = folder / "cells25.dat"
    cells = Separation.read(data)
    plain = partial(cells.model, None)
    tight, short = (partial(replace(cells, values=values).model, None, ordered=True) for values in (145, 144))
    top = ["--minimize", "max(t in Transmitters) freq[t]"]
    z3 = ["--engine", "z3"]
    cases = [
        ("256 frequencies", "modern.mod", [], plain),
        ("256 frequencies, Z3 alone", "modern.mod", z3, plain),
        ("145 frequencies", "modern.mod", ["-D", "nbFreqs=145"], tight),
        ("145 frequencies, Z3 alone", "modern.mod", ["-D", "nbFreqs=145", *z3], tight),
        ("144 frequencies", "modern.mod", ["-D", "nbFreqs=144"], short),
        ("144 frequencies, Z3 alone", "modern.mod", ["-D", "nbFreqs=144", *z3], short),
        ("Lowest top frequency", "modern.mod", top, partial(cells.model, "top", ordered=True)),
        ("Fewest frequencies", "fewest.mod", [], partial(cells.model, "count", ordered=True)),
    ]
    table = Table("The 25-cell instance", "Task", "oplz", "Whole process", "CP-SAT", "Solve time", "Ratio")
    peers = {}
    for name, model, options, build in cases:
        if not bench.wants(name):
            continue
        ours = bench.median(partial(bench.solve, folder / model, data, *options))
        if build not in peers:
            peers[build] = bench.median(partial(bench.cpsat, build))
        theirs = peers[build]
        check_agreement(name, ours, theirs)
        over = "" if theirs.status == ours.status else "over "
        ratio = "" if theirs is SKIPPED else f"{over}{theirs.seconds / ours.seconds:.1f}"
        table.row(name, ours.answer, ours.time, theirs.answer, theirs.time, ratio)
    print(f"\nMedians of {bench.repeats} runs. Except with 256 frequencies, CP-SAT is given each cell's order.")
