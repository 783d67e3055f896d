"""Python values as oplz's JSON data. What a table means is for the model's declaration to say."""

import json
import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any


def encode(data: Mapping[str, object], *, tables: bool = True) -> bytes:
    """The text of a data file. Without `tables`, a Series is a dict, and a frame a list of dicts."""
    members = {}
    for name, value in data.items():
        try:
            members[name] = table(value) if tables and is_pandas(value) else plain(value)
        except TypeError as error:
            raise TypeError(f"{name}: {error}") from None
    return json.dumps(members, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()


def is_pandas(value: object) -> bool:
    # Whoever has a frame has imported pandas.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def table(frame: Any) -> dict[str, object]:
    frame = frame.to_frame() if frame.ndim == 1 else frame
    index, labels = frame.index, frame.columns
    levels = [] if is_default(index) else [index.get_level_values(level) for level in range(index.nlevels)]
    names = [None] * len(labels) if is_default(labels) else column(labels)
    return {
        "$index": [[plain(level.name), column(level)] for level in levels],
        "$columns": [[name, column(frame.iloc[:, at])] for at, name in enumerate(names)],
    }


def is_default(index: Any) -> bool:
    """Whether these are the positions that pandas gives to what has no labels."""
    return (
        index.name is None
        and isinstance(index, sys.modules["pandas"].RangeIndex)
        and index.start == index.step - 1 == 0
    )


def column(values: Any) -> list[Any]:
    """A Series, an index or an array, without a step for each cell where they are all plain."""
    cells: list[Any] = values.tolist()
    kinds = set(map(type, cells))
    is_plain = kinds <= {int, str, bool} or (kinds == {float} and all(map(math.isfinite, cells)))
    return cells if is_plain else [plain(cell) for cell in cells]


def plain(value: Any) -> object:
    if value is None or isinstance(value, (str, bool)):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, (Real, Decimal)):
        number = float(value)
        return number if math.isfinite(number) else {math.inf: "infinity", -math.inf: "-infinity"}.get(number)
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return None
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    if is_pandas(value):
        return plain(value.to_dict() if value.ndim == 1 else value.to_dict("records"))
    if hasattr(value, "tolist"):
        return column(value) if value.ndim else plain(value.item())
    if isinstance(value, Mapping):
        return {key(index): plain(cell) for index, cell in value.items()}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, (set, frozenset)):
        # The order of a set matters to OPL, and Python's changes from run to run.
        return plain(sorted(value))
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [plain(member) for member in value]
    raise TypeError(f"a value of type {type(value).__name__} is no datum")


def key(index: object) -> str:
    """An index as a key of JSON, in which a tuple is written as in OPL."""
    if not isinstance(index, tuple):
        return str(plain(index))
    written = (key(part) if isinstance(part, tuple) else json.dumps(plain(part), ensure_ascii=False) for part in index)
    return f"<{','.join(written)}>"
