"""Runs the two solvers under the same limits, checks that their answers agree, and prints tables."""

import json
import math
import re
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ortools.sat.python import cp_model

MODELS = Path(__file__).parent / "models"

Datum = int | list[int] | list[list[int]] | set[tuple[int, ...]]


class BenchError(Exception):
    """A part cannot go on, or an answer is wrong."""


@dataclass(frozen=True)
class Result:
    """One run. Objectives are minimised."""

    status: str
    seconds: float = 0
    objective: float | None = None
    bound: float | None = None

    @property
    def cost(self) -> float:
        """The objective; 0 for a solution of a model that has none, and infinity without a solution."""
        return (self.objective or 0) if self.status in ("optimal", "feasible") else math.inf

    @property
    def answer(self) -> str:
        if self.objective is None:
            return "none" if self.status == "unknown" else self.status
        return f"{self.objective:g}" + (", proved" if self.status == "optimal" else "")

    @property
    def time(self) -> str:
        if self is SKIPPED:
            return ""
        return f"{self.seconds * 1000:.0f} ms" if self.seconds < 1 else f"{self.seconds:.1f} s"


SKIPPED = Result("not run")


@dataclass(frozen=True)
class Bench:
    """The settings of a run, and the means to measure under them."""

    binary: Path
    data: Path | None
    scratch: Path
    only: re.Pattern[str]
    time_limit: float
    threads: int
    seed: int
    repeats: int
    with_cpsat: bool

    def folder(self, name: str) -> Path:
        if self.data is None or not (self.data / name).is_dir():
            raise BenchError(f"give --data a folder that holds {name}/")
        return self.data / name

    def wants(self, row: str) -> bool:
        return self.only.search(row) is not None

    def write(self, data: Mapping[str, Datum]) -> Path:
        """Writes a data file, which lasts until the next."""
        path = self.scratch / "generated.dat"
        path.write_text("".join(f"{name} = {literal(value)};\n" for name, value in data.items()))
        return path

    def oplz(self, *arguments: str | Path) -> Result:
        """Times the whole process: reading, grounding, solving, checking and printing."""
        command = [str(argument) for argument in (self.binary, *arguments, "--format", "json")]
        start = time.perf_counter()
        process = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if process.returncode not in (0, 1, 3):
            raise BenchError(f"`{' '.join(command)}` exited with {process.returncode}: {process.stdout[:500]}")
        report = json.loads(process.stdout)
        return Result(report["status"], seconds, report.get("objective"), report.get("bound"))

    def megabytes(self, *arguments: str | Path) -> float:
        """The peak memory of oplz. A small process starts it, since a child's peak begins at its parent's size."""
        launcher = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        peak = int(subprocess.check_output([sys.executable, "-S", "-c", launcher, self.binary, *arguments]))
        return peak / (2**20 if sys.platform == "darwin" else 2**10)

    def solve(self, *arguments: str | Path) -> Result:
        limits = ("--time-limit", str(self.time_limit), "--threads", str(self.threads), "--seed", str(self.seed))
        return self.oplz("solve", *arguments, *limits)

    def cpsat(self, build: Callable[[], cp_model.CpModel]) -> Result:
        """Times the solve alone, without the building of the model."""
        if not self.with_cpsat:
            return SKIPPED
        model, solver = build(), cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = self.time_limit
        solver.parameters.num_workers = self.threads
        solver.parameters.random_seed = self.seed
        status = solver.status_name(solver.solve(model)).lower()
        if status == "model_invalid":
            raise BenchError(model.validate())
        if status not in ("optimal", "feasible"):
            return Result(status, solver.wall_time)
        if not model.has_objective():
            return Result("feasible", solver.wall_time)
        return Result(status, solver.wall_time, solver.objective_value, solver.best_objective_bound)

    def median(self, measure: Callable[[], Result]) -> Result:
        """The run of median time. One that uses up the time limit is not repeated."""
        results = [measure()]
        if results[0].seconds < self.time_limit:
            results += [measure() for _ in range(self.repeats - 1)]
        return sorted(results, key=lambda result: result.seconds)[len(results) // 2]


def literal(value: Datum) -> str:
    if isinstance(value, set):
        return "{" + " ".join("<" + ",".join(map(str, fields)) + ">" for fields in sorted(value)) + "}"
    return str(value)


def check_agreement(name: str, *results: Result) -> None:
    """Fails if one result has a solution that another claims there cannot be."""
    best = min(result.cost for result in results)
    for result in results:
        proved = result.cost if result.status in ("optimal", "infeasible") else result.bound
        if proved is not None and proved > best + 1e-6:
            raise BenchError(f"{name}: the answers contradict each other: {results}")


class Table:
    """A Markdown table, printed row by row as the results come."""

    def __init__(self, title: str, *columns: str) -> None:
        print(f"\n## {title}\n")
        self.row(*columns)
        self.row(*["---"] * len(columns))

    def row(self, *cells: object) -> None:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


class Contest:
    """A table of the two solvers on the same problems, which counts where oplz is ahead."""

    def __init__(self, bench: Bench, title: str, *columns: str) -> None:
        self.bench = bench
        self.table = Table(title, "Instance", *columns, "oplz", "Bound", "Time", "CP-SAT", "Bound", "Time")
        self.margins: list[int] = []

    def play(self, name: str, files: list[Path], build: Callable[[], cp_model.CpModel], *cells: object) -> Result:
        ours, theirs = self.bench.solve(*files), self.bench.cpsat(build)
        check_agreement(name, ours, theirs)
        figures = [(side.answer, "" if side.bound is None else f"{side.bound:g}", side.time) for side in (ours, theirs)]
        self.table.row(name, *cells, *figures[0], *figures[1])
        if theirs is not SKIPPED:
            self.margins.append((ours.cost < theirs.cost) - (ours.cost > theirs.cost))
        return ours

    def close(self) -> None:
        if self.margins:
            better, equal, worse = (self.margins.count(margin) for margin in (1, 0, -1))
            print(
                f"\nThe objective of oplz is better than CP-SAT's on {better}, equal on {equal} and worse on {worse}."
            )
