"""Instances with published optima: the rows of `instances/optima.tsv` (model, data, optimum)."""

import csv
from functools import partial
from pathlib import Path

from ortools.sat.python import cp_model

from harness import Bench, Contest, Result, check_agreement
from separation import Separation


def lowest_top(data: Path) -> cp_model.CpModel:
    return Separation.read(data).model("top")


def run(bench: Bench) -> None:
    folder = bench.folder("instances")
    contest = Contest(bench, "Published optima", "Optimum")
    gaps = []
    for row in csv.DictReader((folder / "optima.tsv").read_text().splitlines(), delimiter="\t"):
        data, optimum = folder / row["data"], int(row["optimum"])
        if bench.wants(data.stem):
            ours = contest.play(data.stem, [folder / row["model"], data], partial(lowest_top, data), optimum)
            check_agreement(data.stem, ours, Result("optimal", objective=optimum))
            gaps.append(ours.cost / optimum - 1)
    if gaps:
        print(f"\noplz reaches {gaps.count(0)} of the {len(gaps)} optima, and is within {max(gaps):.1%} of all.")
    contest.close()
