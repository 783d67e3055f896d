"""`solve`, `check`, `verify` and `emit`."""

from __future__ import annotations

import json
import os
import pathlib
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ._data import encode
from ._errors import InputError, InternalError, Message, NotStoredError
from ._options import CheckOptions, EmitOptions, Path, Solution, SolveOptions, VerifyOptions, flags
from ._program import Event, Output, run
from ._result import Progress, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

Data = Mapping[str, object]
Listener = Callable[[Progress], object]

BAD_INPUT, NOT_STORED = 2, 4
SOLUTIONS = ("start", "stay_near", "fix", "solution")


def solve(
    model: Path,
    *data_files: Path,
    data: Data | None = None,
    progress: Listener | None = None,
    **options: Unpack[SolveOptions],
) -> Result:
    """Solves a model. Every solution in the result has passed the Z evaluator.

    `data` gives data by name, in place of what the files or the model give. `progress` is called at each improvement,
    and a few times a second. If it returns True, or at Ctrl-C, the search ends with the best solution so far.
    """
    return ask("solve", [model, *data_files], encoded(model, data), options, progress)


def check(model: Path, *data_files: Path, data: Data | None = None, **options: Unpack[CheckOptions]) -> Result:
    """Finds whether the constraints can be met and why not, what in them is dead, and whether a `spec` agrees."""
    return ask("check", [model, *data_files], encoded(model, data), options)


def verify(
    model: Path, *data_files: Path, solution: Solution, data: Data | None = None, **options: Unpack[VerifyOptions]
) -> Result:
    """Holds a solution against a model: a file of any solver, an earlier result, or values by variable."""
    return ask("verify", [model, *data_files], encoded(model, data), {**options, "solution": solution})


def emit(target: str, model: Path, *data_files: Path, data: Data | None = None, **options: Unpack[EmitOptions]) -> str:
    """The model in another language, such as `lp`, `minizinc` or `z`. With `output`, it is written there too."""
    return str(ask("emit", [target, model, *data_files], encoded(model, data), options).report["code"])


def encoded(model: Path, data: Data | None) -> list[bytes]:
    # A Z specification has no declarations to read a table by.
    return [encode(data, tables=not os.fspath(model).endswith((".tex", ".z", ".zed", ".zed8")))] if data else []


def as_file(solution: object) -> object:
    """The text of a solution that is no file yet."""
    if isinstance(solution, Result):
        if solution.report.get("solution") is None:
            raise ValueError(f"a result that is {solution.status} has no solution")
        return json.dumps(solution.report["solution"]).encode()
    return encode(solution, tables=False) if isinstance(solution, Mapping) else solution


def ask(
    command: str,
    operands: Sequence[Path],
    data: Sequence[bytes],
    options: Mapping[str, object],
    progress: Listener | None = None,
    cwd: pathlib.Path | None = None,
) -> Result:
    """Runs a command. Each text of `data` overrides those before it."""
    printed: list[str] = []

    def listen(event: Event) -> object:
        if "printed" in event:
            printed.append(event["printed"])
            return None
        return progress and progress(Progress(**event))

    began = time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="oplz-") as scratch:

        def written(name: str, content: object) -> object:
            if isinstance(content, bytes):
                pathlib.Path(scratch, name).write_bytes(content)
                return pathlib.Path(scratch, name)
            return content

        given = {name: written(f"{name}.json", as_file(options[name])) for name in SOLUTIONS if name in options}
        overrides = [written(f"data{at or ''}.json", text) for at, text in enumerate(data)]
        is_question = command != "emit"
        own = {"override": overrides, "format": "json", "tables": is_question}
        arguments = [*flags({**options, **given}), *flags(own), "--", *(os.fspath(path) for path in operands)]
        output = run(command, arguments, listen if is_question else None, cwd)
    return answer(output, scratch + os.sep, "".join(printed), time.perf_counter() - began)


def answer(output: Output, scratch: str, printed: str, seconds: float) -> Result:
    """The result, or else the error. Neither speaks of the scratch folder, which has gone."""
    rendered = output.stderr.replace(scratch, "").strip()
    if output.exit < 0 or not output.stdout:
        raise InternalError(f"oplz has ended without an answer, with the code {output.exit}\n{rendered}".strip())
    report: dict[str, Any] = json.loads(output.stdout)
    for message in report.get("errors", []) + report.get("warnings", []):
        message["file"] = message["file"] and message["file"].removeprefix(scratch)
    errors, result = [Message.of(error) for error in report.get("errors", [])], Result(report, printed, seconds)
    if output.exit == NOT_STORED:
        error = NotStoredError(rendered, errors)
        error.result = result
        raise error
    if output.exit == BAD_INPUT or result.status == "error":
        raise (InputError if output.exit == BAD_INPUT else InternalError)(rendered, errors)
    return result
