"""Holds the other commands against a model's proved answer, and against the answers for models derived from it.

Each check gives `None` if it does not apply or cannot be decided, and otherwise a complaint, which is empty if all is
well.
"""

import copy
import json
import random
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from differential.answers import PROVED, Answer, contradicts, same_objective
from differential.draft import Draft
from differential.panel import Panel

Solution = dict[str, Any]
MOST_LISTED = 40


def verify(panel: Panel, draft: Draft, proved: Answer) -> str | None:
    """The optimum is valid, and a changed one is valid exactly if the model allows its values."""
    if proved.status != "optimal":
        return None
    verdict = verdict_on(panel, draft, proved.report["solution"])
    if verdict.status != "valid" or not same_objective(verdict, proved):
        return f"the optimum is {verdict}"
    changed = {name: value for name, value in copy.deepcopy(proved.report["solution"]).items() if can_pin(name, value)}
    if not changed:
        return ""
    disturb(changed, random.Random(draft.model))
    completing = ["--complete"] if len(changed) < len(proved.report["solution"]) else []
    verdict = verdict_on(panel, draft, changed, *completing)
    pinned = panel.arbiter(replace(draft, constraints=[*draft.constraints, *equations(changed)]))
    if verdict.status == "unknown" or pinned.status not in PROVED:
        return None
    agree = verdict.status == ("invalid" if pinned.status == "infeasible" else "valid")
    if agree and (completing or verdict.status == "invalid" or same_objective(verdict, pinned)):
        return ""
    return f"{json.dumps(changed)} is {verdict}, but with these values the model is {pinned}"


def check(panel: Panel, draft: Draft, proved: Answer) -> str | None:
    """The verdict fits; a conflict is infeasible by itself; and statements that are called dead can go."""
    checked = panel.oplz("check", *panel.files(draft))
    if checked.status == "unknown":
        return None
    if checked.status != ("inconsistent" if proved.status == "infeasible" else "consistent"):
        return f"the model is {checked}"
    if checked.status == "inconsistent":
        lines = {place["line"] for place in checked.report["conflict"]}
        kept = [text for line, text in draft.numbered_constraints if line in lines]
    else:
        lines = {it["line"] for it in checked.report["findings"] if it["kind"] in ("redundant", "trivial")}
        # The two branches of an `if` share a line.
        kept = [text for line, text in draft.numbered_constraints if line not in lines or "else" in text]
    if kept == draft.constraints:
        return ""
    smaller = panel.arbiter(replace(draft, constraints=kept))
    return f"with only {kept} the model is {smaller}" if contradicts(proved, smaller, draft.maximises) else ""


def listing(panel: Panel, draft: Draft, proved: Answer) -> str | None:
    """Two engines list the same optimal solutions, each once, and without them the model has a worse optimum."""
    if proved.status != "optimal" or "dvar float" in draft.model:
        return None
    lists = [panel.solve(draft, engine, "--solutions", str(MOST_LISTED)) for engine in ("auto", "z3")]
    if any(it.status in ("fault", "error") or contradicts(proved, it, draft.maximises) for it in lists):
        return f"the listings are {', '.join(map(str, lists))}"
    ours, theirs = ([json.dumps(it, sort_keys=True) for it in one.report.get("solutions", [])] for one in lists)
    if any(len(set(texts)) < len(texts) for texts in (ours, theirs)):
        return "a solution is listed twice"
    complete = [bool(it.report.get("complete")) for it in lists]
    optimal = all(it.status == "optimal" for it in lists)
    if optimal and ((complete[0] and set(theirs) - set(ours)) or (complete[1] and set(ours) - set(theirs))):
        return f"the engines list {len(ours)} and {len(theirs)} solutions"
    solutions = lists[0].report.get("solutions", [])
    if not complete[0] or not all(can_pin(name, value) for it in solutions for name, value in it.items()):
        return "" if all(complete) else None
    others = [" || ".join(f"!({equation})" for equation in equations(it)) for it in solutions]
    rest = panel.arbiter(replace(draft, constraints=[*draft.constraints, *others]))
    return f"{rest.status} without the {len(ours)} listed" if same_objective(rest, proved) else ""


def derived_z(panel: Panel, draft: Draft, proved: Answer) -> str | None:
    """The Z that is emitted for the model, solved without it, has the same answer."""
    (model, *data), specification, values = panel.files(draft), panel.folder / "z.tex", panel.folder / "z.dat"
    for arguments in (["z", model, "-o", specification], ["data", model, *data, "-o", values]):
        emitted = subprocess.run([panel.binary, "emit", *map(str, arguments)], capture_output=True, check=False)
        if emitted.returncode != 0:
            return None if b"unsupported" in emitted.stderr else f"`emit` exits with {emitted.returncode}"
    # A specification states its objective, but not which way is better.
    sense = "--maximize" if draft.maximises else "--minimize"
    alone = panel.oplz("solve", specification, values, sense, "objective", "--threads", "1")
    if alone.status == "error" and "unsupported" in alone.report["errors"][0]["code"]:
        return None
    if alone.status in ("fault", "error") or contradicts(proved, alone, draft.maximises):
        return f"the Z alone is {alone}"
    return "" if alone.status in PROVED else None


CHECKS = {"verify": verify, "check": check, "listing": listing, "z": derived_z}


def verdict_on(panel: Panel, draft: Draft, solution: Solution, *options: str) -> Answer:
    path = panel.folder / "solution.json"
    path.write_text(json.dumps(solution))
    return panel.oplz("verify", *panel.files(draft), "--solution", path, *options)


def cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each number, interval or list in the value of a variable, with the expression that names it."""
    if not isinstance(value, dict) or "present" in value:
        yield name, value
        return
    for key, inner in value.items():
        is_string = not key.startswith("<") and not key.lstrip("-").isdigit()
        yield from cells(f"{name}[{json.dumps(key) if is_string else key}]", inner)


def can_pin(name: str, value: Any) -> bool:
    """Whether equations can state the value exactly: not a sequence, a state function, a height or a fraction."""
    found = [cell for _, cell in cells(name, value)]
    return bool(found) and not name.startswith("_") and all(isinstance(cell, int | dict) for cell in found)


def equations(solution: Solution) -> Iterator[str]:
    for variable, value in solution.items():
        for name, cell in cells(variable, value):
            if not isinstance(cell, dict):
                yield f"{name} == {cell}"
                continue
            yield f"presenceOf({name}) == {int(cell['present'])}"
            yield from (f"{part}Of({name}) == {cell[part]}" for part in ("start", "end", "size") if cell["present"])


def disturb(values: dict[str, Any], rng: random.Random) -> None:
    """Moves one number or one interval by a step."""
    key, step = rng.choice(sorted(values)), rng.choice([-1, 1])
    if not isinstance(values[key], dict):
        values[key] += step
    elif "present" not in values[key]:
        disturb(values[key], rng)
    elif values[key]["present"]:
        values[key] |= {"start": values[key]["start"] + step, "end": values[key]["end"] + step}
