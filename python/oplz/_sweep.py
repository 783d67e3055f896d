"""One model on many scenarios."""

from __future__ import annotations

import os
import pathlib
import tempfile
import threading
from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from numbers import Number
from typing import TYPE_CHECKING, Any, overload
from urllib.parse import quote

from ._bundle import Bundle
from ._commands import SOLUTIONS, Data, as_file, ask, encoded
from ._data import is_pandas
from ._errors import NotStoredError, OplzError
from ._options import Path, SolveOptions
from ._result import Result, html_table

if TYPE_CHECKING:
    import pandas
    from typing_extensions import Unpack

SUMMARY = ("status", "objective", "bound", "gap", "seconds")


def sweep(
    model: Path,
    scenarios: Iterable[Data] | Mapping[Any, Data] | pandas.DataFrame,
    *data_files: Path,
    data: Data | Path | Sequence[Path] | None = None,
    files: Iterable[Path] = (),
    executor: Executor | None = None,
    progress: bool = True,
    **options: Unpack[SolveOptions],
) -> Sweep:
    """Solves a model once for each scenario, which is a dict of data that override the rest.

    `scenarios` is a list of those, a dict of them by name, or a frame with one in each row. Each is solved on one
    thread, unless `threads` says otherwise, in a copy of the model's files. Those are the files that the model and its
    data name in full, and `files`. They run on the local cores, or on `executor`, whose workers need oplz installed.

    A scenario that fails has the status `error`. Ctrl-C gives the results that there are.
    """
    if data is not None and not isinstance(data, Mapping):
        data_files, data = (*data_files, *([data] if isinstance(data, (str, os.PathLike)) else data)), None
    cases = by_name(scenarios)
    texts = {text for case in [data or {}, *cases.values()] for text in case.values() if isinstance(text, str)}
    job = Job.of([model, *data_files], files, texts, encoded(model, data), {"threads": 1, **options})
    with ThreadPoolExecutor(max(1, cores() // options.get("threads", 1))) as local:
        # A Dask client is no executor, but has one.
        pool = getattr(executor, "get_executor", lambda: executor or local)()
        stop = None if executor else threading.Event()
        futures: list[Future[Result]] = []
        try:
            futures.extend(submit(pool, job, model, case, stop) for case in cases.values())
            wait_for(futures, progress)
        except KeyboardInterrupt:
            pass
        finally:
            for future in futures:
                future.cancel()
            if stop:
                stop.set()
    results = [outcome(future) for future in futures]
    return Sweep(cases, results + [outcome(None) for _ in range(len(cases) - len(results))])


def by_name(scenarios: Any) -> dict[Hashable, Data]:
    if is_pandas(scenarios):
        return dict(scenarios.to_dict("index"))
    return dict(scenarios) if isinstance(scenarios, Mapping) else dict(enumerate(scenarios))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def submit(pool: Executor, job: Job, model: Path, case: Data, stop: threading.Event | None) -> Future[Result]:
    try:
        return pool.submit(solve_scenario, job, encoded(model, case), stop)
    except Exception as error:
        future: Future[Result] = Future()
        future.set_exception(error)
        return future


def wait_for(futures: Sequence[Future[Result]], progress: bool) -> None:
    from tqdm.auto import tqdm

    # Each step is drawn, as the next may be hours away.
    each_step: dict[str, Any] = {"mininterval": 0, "miniters": 1}
    for _ in tqdm(as_completed(futures), total=len(futures), unit="scenario", disable=not progress, **each_step):
        pass


def outcome(future: Future[Result] | None) -> Result:
    if future is None or future.cancelled() or not future.done():
        return failed(OplzError("the sweep was stopped first"))
    error = future.exception()
    return failed(OplzError(f"{type(error).__name__}: {error}")) if error else future.result()


def failed(error: OplzError) -> Result:
    return Result({"status": "error"}, error=error)


@dataclass(frozen=True)
class Job:
    """What all the scenarios share. Its paths start at the bundle's root."""

    bundle: Bundle
    operands: list[str]
    data: list[bytes]
    options: dict[str, Any]

    @classmethod
    def of(
        cls, operands: list[Path], files: Iterable[Path], texts: set[str], data: list[bytes], options: dict[str, Any]
    ) -> Job:
        allowed = options.pop("allow_path", [])
        allowed = [allowed] if isinstance(allowed, (str, os.PathLike)) else allowed
        options |= {name: as_file(options[name]) for name in SOLUTIONS if name in options}
        paths = {
            name: options[name] for name in ("spec", *SOLUTIONS) if isinstance(options.get(name), (str, os.PathLike))
        }
        bundle = Bundle.of(
            map(pathlib.Path, [*operands, *files, *paths.values()]), list(map(pathlib.Path, allowed)), texts
        )
        options |= {name: bundle.place(path) for name, path in paths.items()}
        options["allow_path"] = [bundle.place(folder) for folder in allowed]
        if options.get("report"):
            options["report"] = os.path.join(bundle.place(home_of(operands[0])), os.path.basename(options["report"]))
        return cls(bundle, [bundle.place(path) for path in operands], data, options)


def home_of(model: Path) -> pathlib.Path:
    return pathlib.Path(model) if os.path.isdir(model) else pathlib.Path(model).parent


def solve_scenario(job: Job, data: list[bytes], stop: threading.Event | None) -> Result:
    """Runs on a worker."""
    with tempfile.TemporaryDirectory(prefix="oplz-") as scratch:
        folder = pathlib.Path(scratch)
        job.bundle.unpack(folder)
        try:
            result = ask("solve", job.operands, job.data + data, job.options, lambda _: stop and stop.is_set(), folder)
        except NotStoredError as error:
            result = replace(error.result, error=error)
        except OplzError as error:
            result = failed(error)
        return replace(result, files=job.bundle.changes(folder, home_of(folder / job.operands[0])))


class Sweep(Sequence[Result]):
    """A result for each scenario, in their order. `scenarios` has their data, by name or by number."""

    def __init__(self, scenarios: dict[Hashable, Data], results: list[Result]) -> None:
        self.scenarios, self.results = scenarios, results

    def __len__(self) -> int:
        return len(self.results)

    @overload
    def __getitem__(self, index: int | str) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | str | slice) -> Result | list[Result]:
        """By position, or by a name that is a string."""
        return dict(zip(self.scenarios, self, strict=True))[index] if isinstance(index, str) else self.results[index]

    def table(self, name: str | None = None) -> dict[str, list[Any]]:
        """The columns of `frame(name)`, which need no pandas."""
        pairs = list(zip(self.scenarios.items(), self.results, strict=True))
        if name is None:
            parts = [(key, summary(case, result)) for (key, case), result in pairs]
        else:
            parts = [(key, result.table(name)) for (key, _), result in pairs if name in result.names]
            if pairs and not parts:
                raise KeyError(f"no scenario has values that are called {name}")
        labels = dict.fromkeys(label for _, part in parts for label in part)
        first = "scenario_" if "scenario" in labels else "scenario"
        columns: dict[str, list[Any]] = {label: [] for label in [first, *labels]}
        for key, part in parts:
            count = max(map(len, part.values()))
            for label, cells in columns.items():
                cells.extend(part.get(label) or [key if label == first else None] * count)
        return columns

    def frame(self, name: str | None = None) -> pandas.DataFrame:
        """A row for each scenario, with its scalar data and its answer; or all the frames of that name."""
        import pandas

        return pandas.DataFrame(self.table(name))

    def save(self, folder: Path) -> None:
        """Writes the files of each scenario into a folder of its own under this one. None may be there already."""
        for key, result in zip(self.scenarios, self.results, strict=True):
            for name, content in result.files.items():
                own = quote(str(key), safe=" ,=").replace(".", "%2E") or "_"
                path = pathlib.Path(folder, own, *("_" if part == ".." else part for part in name.split(os.sep)))
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    file.write(content)

    def __repr__(self) -> str:
        statuses = [result.status for result in self.results]
        return f"<oplz.Sweep: {', '.join(f'{statuses.count(it)} {it}' for it in dict.fromkeys(statuses))}>"

    def _repr_html_(self) -> str:
        return html_table("scenarios", self.table())


def summary(case: Data, result: Result) -> dict[str, list[Any]]:
    answer = {name: [getattr(result, name)] for name in SUMMARY} | {"error": [result.error and result.error.message]}
    scalars = {name: value for name, value in case.items() if isinstance(value, (str, Number))}
    return {f"{name}_" if name in answer else name: [value] for name, value in scalars.items()} | answer
