# Helpers on data. Two blank lines end a definition, and a program gets only those that it needs.


import argparse


import json


import math


import operator


import sys


from collections.abc import Callable


from collections.abc import Iterable


from collections.abc import Iterator


from collections.abc import Sequence


from dataclasses import dataclass


from dataclasses import field


from dataclasses import fields


from dataclasses import is_dataclass


from decimal import Decimal


from fractions import Fraction


from functools import cache


from itertools import combinations


from itertools import pairwise


from itertools import product


from pathlib import Path


from typing import Any


from typing import Generic


from typing import TypeVar


from ortools.sat.python import cp_model


T_ = TypeVar("T_")


MAXINT = 2**53 - 1


class ModelError(Exception):
    """The data do not fit the model, or CP-SAT cannot hold their numbers."""


class Set(tuple[T_, ...]):
    """A set that keeps its order. Of equal elements, the first keeps its place."""

    positions: dict[T_, int]

    def __new__(cls, elements: Iterable[T_] = ()) -> Set[T_]:
        positions = {element: at for at, element in enumerate(dict.fromkeys(elements))}
        self = super().__new__(cls, positions)
        self.positions = positions
        return self

    def __contains__(self, element: object) -> bool:
        return element in self.positions

    def index(self, element: Any, *_: object) -> int:
        if element not in self.positions:
            raise ModelError(f"{element!r} is not in its set")
        return self.positions[element]


class Array(Generic[T_]):
    """A cell for each combination of indices, the last index running fastest."""

    def __init__(self, sets: Sequence[Sequence[Any]], cells: Iterable[T_]) -> None:
        self.sets = sets
        self.cells = list(cells)
        if len(self.cells) != math.prod(len(indices) for indices in sets):
            raise ModelError("an array does not have one cell for each index")

    def offset(self, key: Any) -> int:
        offset = 0
        for indices, index in zip(self.sets, key if len(self.sets) > 1 else [key]):
            if index not in indices:
                raise ModelError(f"the index {index!r} is out of range")
            offset = offset * len(indices) + indices.index(index)
        return offset

    def __getitem__(self, key: object) -> T_:
        return self.cells[self.offset(key)]

    def __setitem__(self, key: object, value: T_) -> None:
        self.cells[self.offset(key)] = value

    def __iter__(self) -> Iterator[T_]:
        return iter(self.cells)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Array) and self.cells == other.cells

    def __lt__(self, other: Array[Any]) -> bool:
        return self.cells < other.cells

    def __hash__(self) -> int:
        return hash(tuple(self.cells))


def from_zero(cells: Sequence[T_]) -> Array[T_]:
    return Array([range(len(cells))], cells)


def filled(sets: Sequence[Sequence[Any]], default: T_, rows: Sequence[Any] = ()) -> Array[T_]:
    """An array from nested rows, where a short row ends in defaults."""
    first, *rest = sets
    if len(rows) > len(first):
        raise ModelError("a row has more entries than indices")
    padded: list[Any] = [*rows, *[() if rest else default] * (len(first) - len(rows))]
    cells: list[Any] = [cell for row in padded for cell in filled(rest, default, row)] if rest else padded
    return Array(sets, cells)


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


def verify(holds: bool, what: str) -> None:
    if not holds:
        raise ModelError(f"the data fail {what}")


def in_order(elements: Iterable[T_], descending: bool) -> Set[T_]:
    comparable: list[Any] = list(elements)
    return Set(sorted(comparable, reverse=descending))


def union(sets: Iterable[Iterable[T_]]) -> Set[T_]:
    return Set(each for elements in sets for each in elements)


def inter(sets: Iterable[Set[T_]]) -> Set[T_]:
    first, *others = sets
    return Set(each for each in first if all(each in other for other in others))


def diff(a: Set[T_], b: Set[T_]) -> Set[T_]:
    return Set(each for each in a if each not in b)


def symdiff(a: Set[T_], b: Set[T_]) -> Set[T_]:
    return Set(diff(a, b) + diff(b, a))


def item(elements: Sequence[T_], position: int) -> T_:
    if not 0 <= position < len(elements):
        raise ModelError(f"a set of {len(elements)} has no position {position}")
    return elements[position]


def next_cyclic(elements: Sequence[T_], current: T_, steps: int) -> T_:
    return elements[(elements.index(current) + steps) % len(elements)]


def div(a: int, b: int) -> int:
    """Division that rounds towards zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def mod(a: int, b: int) -> int:
    """The remainder that has the sign of the dividend."""
    return a - b * div(a, b)


def nearest(x: float) -> int:
    """Takes halves away from zero."""
    return math.trunc(x) + math.trunc(2 * (x - math.trunc(x)))


def ftoi(x: float) -> int:
    if x != int(x):
        raise ModelError(f"{x} is not whole")
    return int(x)


def string_length(text: str) -> int:
    return len(text)


def int_value(text: str) -> int:
    return int(text)


def float_value(text: str) -> float:
    return float(text)


def match_at(text: str, part: str) -> int:
    return text.find(part)


@dataclass(frozen=True)
class Function:
    """A piecewise linear function through `anchor`, or without one a step function."""

    pieces: Sequence[tuple[float, float]]
    last: float
    anchor: tuple[float, float] | None = None

    def stretches(self) -> list[tuple[float, float, float]]:
        """Each slope or value, with its start and its end."""
        ends = [-math.inf, *(end for _, end in self.pieces), math.inf]
        return list(zip([*(value for value, _ in self.pieces), self.last], ends, ends[1:]))

    def __call__(self, x: float) -> float:
        if self.anchor is None:
            return next((value for value, end in self.pieces if x < end), self.last)
        x0, y = self.anchor
        for slope, start, end in self.stretches():
            if start == end:
                y += slope * ((x >= start) - (x0 >= start))
            else:
                y += slope * (min(max(x, start), end) - min(max(x0, start), end))
        return y
