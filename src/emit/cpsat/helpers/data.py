"""Sets and arrays, as OPL has them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from collections.abc import Iterator
from collections.abc import Sequence
from typing import Any
from typing import Generic
from typing import TypeVar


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
        for indices, index in zip(self.sets, key if len(self.sets) > 1 else [key], strict=False):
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
