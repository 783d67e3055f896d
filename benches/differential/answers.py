"""Asks a solver about a model, and judges whether two answers can both be right."""

import json
import math
import subprocess
from dataclasses import dataclass

PROVED = ("optimal", "infeasible", "unbounded")


@dataclass(frozen=True)
class Answer:
    """`status` is one of oplz's, or `fault` for a crash."""

    status: str
    objective: tuple[float, ...] = ()
    message: str = ""


def ask(command: list[str]) -> Answer:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    try:
        report = json.loads(done.stdout)
    except json.JSONDecodeError:
        return Answer("fault", message=done.stderr[-300:])
    objective = report.get("objective")
    criteria = objective if isinstance(objective, list) else [] if objective is None else [objective]
    message = report["errors"][0]["message"] if "errors" in report else report.get("message", "")
    return Answer("fault" if done.returncode == 70 else report["status"], tuple(criteria), message[:300])


def contradicts(proved: Answer, other: Answer, maximise: bool) -> bool:
    """Whether `other` has a proof of something else, or a solution that `proved` rules out."""
    if proved.status not in PROVED or other.status not in (*PROVED, "feasible"):
        return False
    if other.status == "feasible" and proved.status == "unbounded":
        return False
    if proved.status != ("optimal" if other.status == "feasible" else other.status):
        return True
    for best, found in zip(proved.objective, other.objective, strict=False):
        if not math.isclose(best, found, rel_tol=1e-5, abs_tol=1e-4):
            return other.status == "optimal" or (found > best) == maximise
    return False
