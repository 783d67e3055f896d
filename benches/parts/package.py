"""The Python package beside the command line: a million rows in and out, and a sweep on one worker and on two.

It measures the package that is installed, and the `oplz` command that came with it.
"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from importlib.util import find_spec

from harness import MODELS, Bench, BenchError, Table

ROWS = 1_000_000
SCENARIOS = 200

# Nothing here takes a solver any time, so the carrying of the rows is as large a share as it can be.
ORDERS = """
tuple Order { key int id; string town; float amount; }
{Order} Orders = ...;
dvar int served[o in Orders] in o.id mod 2..o.id mod 2;
"""


def seconds(bench: Bench, *tasks: Callable[[], object]) -> list[float]:
    """The median time of each task, taken in turns."""

    def timed(task: Callable[[], object]) -> float:
        start = time.perf_counter()
        task()
        return time.perf_counter() - start

    rounds = [[timed(task) for task in tasks] for _ in range(bench.repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def run(bench: Bench) -> None:
    if not find_spec("oplz"):
        raise BenchError("install the package first, with `pip install '.[pandas]'`")
    oplz, pandas = import_module("oplz"), import_module("pandas")
    table = Table("From Python", "Task", "Time", "Beside", "Time", "Ratio")
    if bench.wants("rows"):
        ids = range(ROWS)
        frame = pandas.DataFrame({"id": ids, "town": [f"T{k % 997}" for k in ids], "amount": [k % 89 / 4 for k in ids]})
        model, data = bench.scratch / "orders.mod", bench.scratch / "orders.json"
        model.write_text(ORDERS)
        data.write_text(json.dumps({"Orders": list(frame.itertuples(index=False, name=None))}))

        def from_python() -> None:
            if oplz.solve(model, data={"Orders": frame}).frame("served")["value"].sum() != ROWS // 2:
                raise BenchError("the rows have not come back")

        command = [sys.executable, "-m", "oplz", "solve", str(model), str(data), "--format", "json"]
        ours, plain = seconds(bench, from_python, lambda: subprocess.run(command, capture_output=True, check=True))
        table.row(
            f"{ROWS:,} rows, frame to frame", f"{ours:.1f} s", "the command", f"{plain:.1f} s", f"{ours / plain:.2f}"
        )
    if bench.wants("sweep"):

        def sweep(workers: int) -> None:
            with ThreadPoolExecutor(workers) as pool:
                scenarios = [{"size": 8 + k % 8} for k in range(SCENARIOS)]
                results = oplz.sweep(MODELS / "queens.mod", scenarios, executor=pool, progress=False)
            if any(result.status != "feasible" for result in results):
                raise BenchError(f"a scenario has no solution: {results}")

        two, one = seconds(bench, lambda: sweep(2), lambda: sweep(1))
        table.row(
            f"{SCENARIOS} scenarios, two workers", f"{two:.1f} s", "one worker", f"{one:.1f} s", f"{two / one:.2f}"
        )
