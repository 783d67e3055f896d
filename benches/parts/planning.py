"""A planner's week: lot sizing from a workbook, as an LP and a MIP, beside HiGHS alone on the emitted files.

It needs `--data` with a folder `planning/` that has `lp.mod`, `mip.mod` and `generate.py`. `OPLZ_TEST_HIGHS_PYTHON`
names a Python that has `highspy`, which cannot share one with `ortools`.
"""

import json
import math
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from harness import Bench, BenchError, Result, Table

# Products and regions; and for next week a seed, and the percentage by which demand moves.
BOOKS = {"lp": ("200", "10"), "mip": ("200", "2"), "next": ("200", "2", "1", "10")}
SHORT = ("-D", "minService=1", "-D", "demandScale=1.5")
SCREEN = 50

# HiGHS can run far past its time limit, so it tells of each solution and is then ended.
PEER = """
import json, sys, time, highspy
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.setOptionValue("time_limit", float(sys.argv[2]))
highs.readModel(sys.argv[1])
def tell(status, cost, bound):
    print(json.dumps([status, time.perf_counter() - start, cost, bound]), flush=True)
highs.cbMipImprovingSolution.subscribe(
    lambda it: tell("feasible", it.data_out.objective_function_value, max(0, it.data_out.mip_dual_bound))
)
start = time.perf_counter()
highs.run()
if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
    tell("optimal", highs.getObjectiveValue(), None)
"""


def run(bench: Bench) -> None:
    for name in ("lp.mod", "mip.mod"):
        shutil.copyfile(bench.folder("planning") / name, bench.scratch / name)
    for name, size in BOOKS.items():
        generate = [sys.executable, "-B", str(bench.folder("planning") / "generate.py"), name, *size]
        subprocess.run(generate, cwd=bench.scratch, check=True)
    table = Table("Planning", "Question", "oplz, whole process", "HiGHS, solve alone", "Measure", "Target", "Met")
    for name, rows in (("lp", linear), ("mip", mixed), ("short", short)):
        if bench.wants(name):
            rows(bench, table)


def linear(bench: Bench, table: Table) -> None:
    files = [bench.scratch / "lp.mod", bench.scratch / "lp.dat"]
    ours = bench.median(lambda: bench.oplz("solve", *files, "--threads", str(bench.threads)))
    theirs = bench.median(lambda: highs_alone(bench, files, 600))
    if ours.status != "optimal" or not math.isclose(ours.cost, theirs.cost, rel_tol=1e-7):
        raise BenchError(f"lp: the optima differ: {ours} and {theirs}")
    ratio = ours.seconds / theirs.seconds
    table.row("LP, with duals", ours.time, theirs.time, f"{ratio:.2f} times", "1.5", yes(ratio <= 1.5))


def mixed(bench: Bench, table: Table) -> None:
    model, plan = bench.scratch / "mip.mod", bench.scratch / "plan.json"
    limits = ("--threads", str(bench.threads), "--seed", str(bench.seed), "--time-limit")
    plan.write_text(text(bench, "solve", model, bench.scratch / "mip.dat", *limits, "30", "--format", "json")[0])
    ours, theirs = json.loads(plan.read_text()), highs_alone(bench, [model, bench.scratch / "mip.dat"], 30)
    if ours["objective"] is None or ours["bound"] > theirs.cost:
        raise BenchError(f"mip: no plan, or a bound above HiGHS's plan: {ours['bound']} and {theirs}")
    over = ours["objective"] / max(ours["bound"], 1) - 1
    both = f"{ours['objective']:,.0f}, bound {ours['bound']:,.0f}"
    table.row("MIP, 30 s", both, f"{theirs.cost:,.0f}", f"{over:.1%} over its bound", "10%", yes(over <= 0.1))
    again = bench.oplz("solve", model, bench.scratch / "next.dat", "--start", plan, *limits, "10")
    over = again.cost / ours["objective"] - 1
    table.row("Next week's, 10 s", f"{again.cost:,.0f}", "", f"{over:+.1%} on that plan", "5%", yes(over <= 0.05))


def short(bench: Bench, table: Table) -> None:
    for name in ("lp", "mip"):
        files = [bench.scratch / f"{name}.mod", bench.scratch / f"{name}.dat"]
        conflict, seconds = text(bench, "check", *files, *SHORT, "--time-limit", "29")
        lines = len(conflict.splitlines())
        is_met = "Added up" in conflict and lines <= SCREEN and seconds <= 30
        table.row(f"Conflict, {name.upper()}", f"{seconds:.1f} s", "", f"{lines} lines", "30 s", yes(is_met))
        answer, seconds = text(bench, "check", *files, *SHORT, "--relax", "--time-limit", "29", "--format", "json")
        found = json.loads(answer).get("relaxation")
        amounts = f"{found['total']:,.0f}, bound {found['bound']:,.0f}" if found else "none"
        table.row(f"Relaxation, {name.upper()}", f"{seconds:.1f} s", "", amounts, "30 s", yes(found and seconds <= 30))


def yes(truth: object) -> str:
    return "yes" if truth else "no"


def text(bench: Bench, *arguments: str | Path) -> tuple[str, float]:
    """What a run prints, and its seconds."""
    start = time.perf_counter()
    process = subprocess.run([bench.binary, *arguments], capture_output=True, text=True, check=False)
    if process.returncode not in (0, 1, 3):
        raise BenchError(f"{arguments} exited with {process.returncode}: {process.stderr[:500]}")
    return process.stdout, time.perf_counter() - start


def highs_alone(bench: Bench, files: list[Path], seconds: float) -> Result:
    if not (python := os.environ.get("OPLZ_TEST_HIGHS_PYTHON")):
        raise BenchError("set OPLZ_TEST_HIGHS_PYTHON to a Python that has highspy")
    program, log = files[0].with_suffix(".mps"), bench.scratch / "highs.log"
    if not program.exists():
        subprocess.run([bench.binary, "emit", "mps", *files, "-o", program], check=True)
    with log.open("w") as lines, subprocess.Popen([python, "-c", PEER, program, str(seconds)], stdout=lines) as peer:
        try:
            peer.wait(seconds + 3)
        except subprocess.TimeoutExpired:
            peer.kill()
    results = [Result(*json.loads(line)) for line in log.read_text().splitlines()]
    return next((result for result in reversed(results) if result.seconds <= seconds), Result("unknown", seconds))
