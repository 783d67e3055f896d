"""Asks a solver about a model, and judges whether two answers can both be right."""

import json
import math
import subprocess
from dataclasses import dataclass, field
from typing import Any

PROVED = ("optimal", "infeasible", "unbounded")
# A process that overstays its own time limit by this much has hung.
PATIENCE = 120


@dataclass(frozen=True)
class Answer:
    """`status` is one of oplz's, or `fault` for a crash. `report` is all that was printed."""

    status: str
    objective: tuple[float, ...] = ()
    message: str = ""
    report: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.status} {list(self.objective)} {self.message}".strip()


def ask(command: list[str]) -> Answer:
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=PATIENCE)
        report = json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        return Answer("fault", message="no answer")
    except json.JSONDecodeError:
        return Answer("fault", message=done.stderr[-300:])
    objective = report.get("objective")
    criteria = objective if isinstance(objective, list) else [] if objective is None else [objective]
    message = report["errors"][0]["message"] if "errors" in report else report.get("message", "")
    return Answer("fault" if done.returncode == 70 else report["status"], tuple(criteria), message[:300], report)


def close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-5, abs_tol=1e-4)


def same_objective(one: Answer, other: Answer) -> bool:
    return len(one.objective) == len(other.objective) and all(map(close, one.objective, other.objective))


def contradicts(proved: Answer, other: Answer, maximise: bool) -> bool:
    """Whether `other` has a proof of something else, a solution that `proved` rules out, or a bound that rules out
    the optimum."""
    if proved.status == "optimal" and cuts_off(other.report.get("bound"), proved.objective, maximise):
        return True
    if proved.status not in PROVED or other.status not in (*PROVED, "feasible"):
        return False
    if other.status == "feasible" and proved.status == "unbounded":
        return False
    if proved.status != ("optimal" if other.status == "feasible" else other.status):
        return True
    for best, found in zip(proved.objective, other.objective, strict=False):
        if not close(best, found):
            return other.status == "optimal" or (found > best) == maximise
    return False


def cuts_off(bound: object, optimum: tuple[float, ...], maximise: bool) -> bool:
    first = bound[0] if isinstance(bound, list) and bound else bound
    if not isinstance(first, int | float) or not optimum:
        return False
    return not close(first, optimum[0]) and (first < optimum[0]) == maximise
