"""OPL's functions on data."""

from __future__ import annotations

import math
from collections.abc import Iterable
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .data import T_, ModelError, Set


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
        return list(zip([*(value for value, _ in self.pieces), self.last], ends, ends[1:], strict=False))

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
