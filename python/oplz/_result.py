"""What a command answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from difflib import get_close_matches
from html import escape
from typing import TYPE_CHECKING, Any

from ._errors import Message, OplzError

if TYPE_CHECKING:
    import pandas

# How much of each table a notebook shows.
SHOWN_ROWS = 10
SHOWN_TABLES = 8


@dataclass(frozen=True)
class Progress:
    """The state of a search: the best objective so far, the bound, and how far apart they are as a fraction."""

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None


@dataclass(repr=False)
class Result:
    """An answer. That there is no solution is one too.

    `report` is the whole answer, as `--format json --tables` prints it. `printed` is what the model's scripts printed.
    In a sweep, `error` is why a scenario has no answer, and `files` are those that it wrote, by their paths from the
    model's folder.
    """

    report: dict[str, Any]
    printed: str = ""
    seconds: float = 0.0
    error: OplzError | None = None
    files: dict[str, bytes] = field(default_factory=dict)

    @property
    def status(self) -> str:
        """The answer in a word, such as `optimal`, `infeasible`, `consistent` or `invalid`."""
        return str(self.report["status"])

    @property
    def objective(self) -> Any:
        """A number, a list for `staticLex`, or None."""
        return self.report.get("objective")

    @property
    def bound(self) -> Any:
        """No solution is better than this. It has the form of the objective."""
        return self.report.get("bound")

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a fraction of the latter."""
        return self.report.get("gap")

    @property
    def assurance(self) -> str | None:
        """What a claim that nothing better, or nothing at all, exists rests on. None if there is no such claim."""
        return self.report.get("assurance")

    @property
    def conflict(self) -> list[dict[str, Any]]:
        """Constraints that cannot all be met, each with its `file`, `line`, `label` and `bindings`."""
        return list(self.report.get("conflict", []))

    @property
    def violations(self) -> list[dict[str, Any]]:
        """What a solution breaks, each with its place, its `message` and by how much it misses."""
        return list(self.report.get("violations", []))

    @property
    def warnings(self) -> list[Message]:
        """What is allowed, but is likely not what was meant."""
        return [Message.of(warning) for warning in self.report.get("warnings", [])]

    @property
    def names(self) -> list[str]:
        """The variables, computed values and labelled constraints that have a table."""
        return list(self.report.get("tables", {}))

    def table(self, name: str) -> dict[str, list[Any]]:
        """The columns of `frame(name)`, which need no pandas."""
        table = self.report.get("tables", {}).get(name)
        if table is None:
            known = ", ".join(get_close_matches(name, self.names) or self.names)
            reason = f"there is {known}" if known else f"a result that is {self.status} has none"
            raise KeyError(f"no values are called {name}: {reason}")
        if "error" in table:
            raise OplzError(f"{name} has no value: {table['error']}")
        # JSON has infinity as a word.
        return {
            label: list(map(float, cells)) if label in table["floats"] and str in set(map(type, cells)) else cells
            for label, cells in table["columns"].items()
        }

    def frame(self, name: str) -> pandas.DataFrame:
        """A row for each cell, and a column for each index or field, then the values.

        A variable has `value`, and in a linear program `reduced_cost`; a labelled constraint `slack` and `dual`; an
        interval `present`, `start`, `end` and `size`; a tuple its fields.
        """
        import pandas

        return pandas.DataFrame(self.table(name))

    def __getitem__(self, name: str) -> Any:
        """A scalar's value, or a dict from each index, or tuple of indices and fields, to a value or a dict of them."""
        columns = self.table(name)
        count, labels = self.report["tables"][name]["indices"], list(columns)
        parts = ["value"] if "value" in labels[count:] and labels[-1] in ("value", "reduced_cost") else labels[count:]
        values = columns[parts[0]] if parts == ["value"] else rows({part: columns[part] for part in parts})
        keys = (
            columns[labels[0]] if count == 1 else list(zip(*(columns[label] for label in labels[:count]), strict=True))
        )
        if not self.report["tables"][name]["members"]:
            return dict(zip(keys, values, strict=True)) if count else values[0]
        members: dict[Any, list[Any]] = {}
        for index, value in zip(keys, values, strict=False):
            members.setdefault(index, []).append(value)
        return members if count else values

    def __str__(self) -> str:
        return f"status: {self.status}\n{self.error or self.report.get('summary', '')}".rstrip()

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective}"
        return f"<oplz.Result: {self.status}{objective}>"

    def _repr_html_(self) -> str:
        parts = [f"<pre>{escape(chr(10).join([str(self), *(f'warning: {it}' for it in self.warnings)]))}</pre>"]
        for name, table in list(self.report.get("tables", {}).items())[:SHOWN_TABLES]:
            parts += [html_table(name, table["columns"])] if "columns" in table else []
        return "\n".join(parts)


def rows(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def html_table(title: str, columns: dict[str, list[Any]]) -> str:
    """The first rows of a table."""

    def line(tag: str, cells: Any) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    count = max(map(len, columns.values()), default=0)
    shown = zip(*(cells[:SHOWN_ROWS] for cells in columns.values()), strict=True)
    caption = escape(title) + (f": {SHOWN_ROWS} of {count:,} rows" if count > SHOWN_ROWS else "")
    return (
        f"<table><caption>{caption}</caption>{line('th', columns)}{''.join(line('td', row) for row in shown)}</table>"
    )
