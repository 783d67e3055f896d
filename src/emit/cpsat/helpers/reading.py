"""Reads the data from JSON."""

from __future__ import annotations

import math
from collections.abc import Callable
from collections.abc import Sequence
from dataclasses import fields
from dataclasses import is_dataclass
from decimal import Decimal
from typing import Any

from .data import T_, Array, ModelError, Set


def label(value: Any, inner: bool = False) -> str:
    """An index as OPL writes it, which is its key in JSON."""
    if isinstance(value, str) and inner:
        escapes = {34: '\\"', 92: "\\\\", 10: "\\n", 9: "\\t"}
        return '"' + value.translate({code: f"\\{code:03o}" for code in [*range(32), 127]} | escapes) + '"'
    if isinstance(value, float):
        if math.isinf(value):
            return "infinity" if value > 0 else "-infinity"
        digits = Decimal(repr(value + 0.0)).normalize()
        return format(digits, "f" if value == 0 or 1e-5 <= abs(value) < 1e15 else "e").replace("+", "")
    if is_dataclass(value):
        return "<" + ",".join(label(getattr(value, part.name), True) for part in fields(value)) + ">"
    if isinstance(value, (tuple, Array)):
        parts = ", ".join(label(part, True) for part in value)
        return "{" + parts + "}" if isinstance(value, tuple) else "[" + parts + "]"
    return str(value)


def datum(given: dict[str, Any], name: str) -> Any:
    if given.get(name) is None:
        raise ModelError(f"the data have no `{name}`")
    return given[name]


def member(value: Any, name: str, position: int) -> Any:
    """A field of a tuple, which is an object or a list."""
    if isinstance(value, dict):
        return datum(value, name)
    return None if value is None else value[position]


def read_int(value: Any) -> int:
    if value is not None and type(value) is not int:
        raise ModelError(f"{value!r} is not an int")
    return value or 0


def read_float(value: Any) -> float:
    return float(value or 0)


def read_string(value: Any) -> str:
    if value is not None and not isinstance(value, str):
        raise ModelError(f"{value!r} is not a string")
    return value or ""


def read_range(value: Any) -> range:
    return range(read_int(member(value, "from", 0)), read_int(member(value, "to", 1)) + 1)


def read_set(value: Any, read: Callable[[Any], T_]) -> Set[T_]:
    return Set(read(entry) for entry in value or [])


def read_array(value: Any, sets: Sequence[Sequence[Any]], read: Callable[[Any], T_]) -> Array[T_]:
    """An array from nested objects or lists. A cell that is left out has its default."""
    first, *rest = sets
    if isinstance(value, dict):
        keys = [label(index) for index in first]
        for key in sorted(value.keys() - keys):
            raise ModelError(f"the index {key} is out of range")
        value = [value.get(key) for key in keys]
    rows = [*(value or []), *[None] * (len(first) - len(value or []))]
    return Array(sets, (cell for row in rows for cell in (read_array(row, rest, read) if rest else [read(row)])))
