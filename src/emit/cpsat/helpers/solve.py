"""Solves and reports."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Callable
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from .data import Array, ModelError
from .reading import label
from .terms import Term, posted, term, weighted


@dataclass
class Problem:
    """The variables by their names in the model, and what to optimise, most important first."""

    variables: dict[str, Any]
    criteria: Sequence[Term | float] = ()
    maximize: bool = False
    lexicographic: bool = False
    # Without `using CP`, an int that has no bound may grow without end.
    may_be_unbounded: bool = False


def solution_json(value: Any, solver: cp_model.CpSolver) -> Any:
    if not isinstance(value, Array):
        return value.to_json(solver)
    first, *rest = value.sets
    width = len(value.cells) // max(1, len(first))
    rows = (Array(rest, value.cells[at * width : (at + 1) * width]) for at in range(len(first)))
    parts = (solution_json(row if rest else row.cells[0], solver) for row in rows)
    return dict(zip(map(label, first), parts, strict=True))


def has_ray(cost: Term, solver: cp_model.CpSolver) -> bool:
    """Whether a solution can move without end, in a direction that keeps every constraint and lowers the cost."""
    model = cp_model.CpModel()
    steps = {
        at: model.new_int_var(-(10**6) * falls, 10**6 * rises, "")
        for at, (falls, rises) in posted.open.items()
        if at not in posted.pinned
    }
    factor = math.lcm(*(weight.denominator for weight in cost.weights.values()))
    gain = {at: int(weight * factor) for at, weight in cost.weights.items()}
    limits = [(weights, cp_model.INT_MIN * falls, cp_model.INT_MAX * rises) for weights, falls, rises in posted.rows]
    for weights, low, high in [*limits, (gain, cp_model.INT_MIN, -1)]:
        model.add_linear_constraint(sum(weight * steps[at] for at, weight in weights.items() if at in steps), low, high)
    return solver.solve(model) == cp_model.OPTIMAL


def optimise(problem: Problem, solver: cp_model.CpSolver) -> dict[str, Any]:
    model, criteria = posted.model, [term(criterion) for criterion in problem.criteria]
    costs = [-criterion if problem.maximize else criterion for criterion in criteria]
    report: dict[str, Any] = {"status": "unknown"}

    def run() -> Any:
        status = solver.solve(model)
        solver.parameters.max_time_in_seconds = max(0, solver.parameters.max_time_in_seconds - solver.wall_time)
        if status == cp_model.MODEL_INVALID:
            raise OverflowError
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            values = [criterion.to_json(solver) for criterion in criteria]
            report["status"] = "feasible"
            report["objective"] = values if problem.lexicographic else next(iter(values), None)
            report["solution"] = {name: solution_json(it, solver) for name, it in problem.variables.items()}
        return status

    for cost in costs or [term(0)]:
        factor, _ = cost.scale(constant=False)
        objective = weighted({at: round(weight * factor) for at, weight in cost.weights.items()})
        if cost.weights:
            model.minimize(objective)
        status = run()
        if status != cp_model.OPTIMAL:
            return {"status": "infeasible"} if status == cp_model.INFEASIBLE else report
        model.add(objective == solver.value(objective))
    if not costs:
        return report

    # An optimum that leans on the stand-in for a missing bound is none.
    inner = {
        at: (low + posted.limit // 2 * falls, high - posted.limit // 2 * rises)
        for at, (falls, rises) in posted.open.items()
        for low, high in [posted.bounds[at]]
    }
    if any(not low <= solver.value(posted.variables[at]) <= high for at, (low, high) in inner.items()):
        if problem.may_be_unbounded and has_ray(costs[0], solver):
            return {"status": "unbounded"}
        for at, (low, high) in inner.items():
            model.add_linear_constraint(posted.variables[at], low, high)
        if run() != cp_model.OPTIMAL:
            return report
    return report | {"status": "optimal"}


def solve(build: Callable[[], Problem], solver: cp_model.CpSolver) -> dict[str, Any]:
    """Narrows the stand-in for missing bounds while numbers overflow, and widens it once if it may be in the way."""

    def attempt(limit: int) -> tuple[dict[str, Any], bool] | None:
        posted.reset(limit)
        try:
            problem = build()
            report = optimise(problem, solver)
        except OverflowError:
            return None
        doubtful = report["status"] == "infeasible" or (report["status"] == "feasible" and bool(problem.criteria))
        return report, doubtful and bool(posted.open) and solver.parameters.max_time_in_seconds > 0

    for limit in [2**30, 2**20, 2**12]:
        if outcome := attempt(limit):
            report, doubtful = outcome
            wider = attempt(2**44) if doubtful else None
            if wider and wider[0]["status"] != "unknown":
                return wider[0]
            return {"status": "unknown"} if doubtful and report["status"] == "infeasible" else report
    raise ModelError("the numbers are too large for CP-SAT: give the variables tighter bounds")


def main(build: Callable[[dict[str, Any]], Problem], default: Path | str) -> int:
    """Reads the data, by default from a file or a text, solves, and prints the result."""
    parser = argparse.ArgumentParser(description="Solves the model with CP-SAT, and prints the result as JSON.")
    parser.add_argument("data", nargs="?", type=Path, help="the data, as `oplz emit data` writes them")
    parser.add_argument("--time-limit", type=float, default=math.inf, metavar="SECONDS")
    parser.add_argument("--threads", type=int, default=0)
    options = parser.parse_args()
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = options.time_limit
    solver.parameters.num_workers = options.threads
    try:
        source = options.data or default
        given = json.loads(source if isinstance(source, str) else source.read_text(encoding="utf-8"))
        report = solve(lambda: build(given), solver)
    except (ModelError, OSError, ValueError, ArithmeticError, LookupError, TypeError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(json.dumps(report, indent=2))
    return {"optimal": 0, "feasible": 0, "unknown": 3}.get(report["status"], 1)
