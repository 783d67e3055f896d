"""The command line's options as keywords: `time_limit=10` is `--time-limit=10`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, TypedDict

from ._result import Result

Path = str | os.PathLike[str]
# A file, an earlier result, or values by variable.
Solution = Path | Result | Mapping[str, object]


class InputOptions(TypedDict, total=False):
    define: Mapping[str, object]
    schema: str
    config: str
    allow_path: Path | Sequence[Path]
    allow_exec: bool
    limit: Mapping[str, int]


class QuestionOptions(InputOptions, total=False):
    spec: Path
    time_limit: float | None
    report: Path


class SolveOptions(QuestionOptions, total=False):
    gap: float
    threads: int
    seed: int
    engine: Literal["auto", "z3", "search", "scip", "highs", "learning", "cpsat"]
    all: bool
    solutions: int
    start: Solution
    stay_near: Solution
    only: Sequence[str]
    ranging: bool
    fix: Solution
    skip_main: bool
    minimize: str
    maximize: str
    satisfy: bool
    certificate: Path


class CheckOptions(QuestionOptions, total=False):
    static: bool
    repair: bool
    relax: bool | Sequence[str]
    prove: str
    scope: int
    certificate: Path


class VerifyOptions(QuestionOptions, total=False):
    tolerance: float
    complete: bool


class EmitOptions(InputOptions, total=False):
    output: Path
    unicode: bool
    integrality: float


def flags(options: Mapping[str, object]) -> Iterator[str]:
    """Each value is joined to its flag, so none can be taken for another flag."""
    for name, value in options.items():
        flag = "-D" if name == "define" else f"--{name.replace('_', '-')}="
        if value is True:
            yield flag.removesuffix("=")
        elif isinstance(value, Mapping):
            yield from (f"{flag}{key}={entry}" for key, entry in value.items())
        elif value is not None and value is not False:
            for each in value if isinstance(value, (list, tuple)) else [value]:
                yield f"{flag}{os.fspath(each) if isinstance(each, os.PathLike) else each}"
