"""Public instances beside their records: the rows of `benchmarks/records.tsv` (name, model, best, proved)."""

import csv
import json
import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean

import peers
from harness import MODELS, SKIPPED, Bench, Result, Table, check_agreement


@dataclass(frozen=True)
class Record:
    name: str
    family: str
    data: Path
    best: Result

    def gap(self, result: Result) -> float:
        """In percent, and at most 100, which is also the gap of no answer."""
        if self.best.objective is None:
            return 0 if result.status == self.best.status else 100
        return min(100, 100 * (result.cost / self.best.objective - 1))


def read(bench: Bench) -> list[Record]:
    folder, records = bench.folder("benchmarks"), []
    for row in csv.DictReader((folder / "records.tsv").read_text().splitlines(), delimiter="\t"):
        if row["best"] in ("feasible", "infeasible"):
            best = Result(row["best"])
        else:
            best = Result("optimal" if row["proved"] == "yes" else "feasible", objective=float(row["best"]))
        records.append(Record(row["name"], row["model"], folder / f"{row['name']}.json", best))
    return records


def run(bench: Bench) -> None:
    table = Table("Public records", "Instance", "Record", "oplz", "Gap", "Bound", "Time", "CP-SAT", "Gap")
    gaps = []
    for record in (record for record in read(bench) if bench.wants(f"{record.name} {record.family}")):
        ours = bench.solve(MODELS / "records" / f"{record.family}.mod", record.data)
        theirs = bench.cpsat(partial(getattr(peers, record.family), json.loads(record.data.read_text())))
        check_agreement(record.name, ours, theirs, record.best)
        gaps.append((record.gap(ours), math.nan if theirs is SKIPPED else record.gap(theirs)))
        own, other = ("" if math.isnan(gap) else f"{gap:.1f}%" for gap in gaps[-1])
        bound = "" if ours.bound is None else f"{ours.bound:g}"
        table.row(record.name, record.best.answer, ours.answer, own, bound, ours.time, theirs.answer, other)
    if gaps:
        print(f"\nThe mean gap of oplz is {mean(gap for gap, _ in gaps):.1f}%.")
    if gaps and bench.with_cpsat:
        won, lost = sum(a + 1 < b for a, b in gaps), sum(a > b + 1 for a, b in gaps)
        print(
            f"That of CP-SAT is {mean(gap for _, gap in gaps):.1f}%; oplz is over 1% ahead on {won}, behind on {lost}."
        )
