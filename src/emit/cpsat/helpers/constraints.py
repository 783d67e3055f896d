"""The global constraints."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Sequence
from itertools import combinations
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

from .arithmetic import times
from .data import Array, ModelError, from_zero
from .terms import (
    Condition,
    Term,
    all_of,
    among,
    any_of,
    as_number,
    auxiliary,
    condition,
    native,
    posted,
    require,
    term,
    total,
)


def count_of(cells: Iterable[Term | int], value: Term | int) -> Term:
    return total(as_number(term(cell) == value) for cell in cells)


def all_different(cells: Iterable[Term | int]) -> Condition:
    terms = [term(cell) for cell in cells]
    return native(
        lambda: posted.model.add_all_different([each.linear() for each in terms]),
        lambda: all_of(a != b for a, b in combinations(terms, 2)),
    )


def all_min_distance(cells: Iterable[Term | int], distance: int) -> Condition:
    return all_of(any_of([a - b >= distance, b - a >= distance]) for a, b in combinations(map(term, cells), 2))


def pack(
    loads: Array[Any], places: Iterable[Any], weights: Iterable[Any], used: Term | int, counted: bool
) -> Condition:
    items, bins = list(zip(map(term, places), weights, strict=False)), loads.sets[0]
    inside = [[as_number(place == each) for place, _ in items] for each in bins]
    parts = [among(place, bins) for place, _ in items]
    for load, row in zip(loads, inside, strict=False):
        parts.append(total(times([flag, weight]) for flag, (_, weight) in zip(row, items, strict=False)) == load)
    return all_of([*parts, not counted or total(as_number(total(row) >= 1) for row in inside) == used])


def inverse(f: Array[Any], g: Array[Any]) -> Condition:
    parts = [among(term(cell), other.sets[0]) for one, other in [(f, g), (g, f)] for cell in one]
    pairs = product(f.sets[0], g.sets[0])
    return all_of([*parts, *(as_number(term(f[i]) == j) == as_number(term(g[j]) == i) for i, j in pairs)])


def lexicographic(a: Iterable[Term | int], b: Iterable[Term | int], if_equal: bool) -> Condition:
    rest = condition(if_equal)
    for x, y in reversed(list(zip(map(term, a), b, strict=False))):
        rest = y - x + rest.number() >= 1
    return rest


def lex_lesseq(a: Iterable[Term | int], b: Iterable[Term | int]) -> Condition:
    return lexicographic(a, b, True)


def lex_less(a: Iterable[Term | int], b: Iterable[Term | int]) -> Condition:
    return lexicographic(a, b, False)


def allowed(rows: Sequence[Sequence[int]], values: Iterable[Term | int]) -> Condition:
    terms = [term(value) for value in values]

    def meaning() -> Condition:
        return any_of(all_of(x == y for x, y in zip(terms, row, strict=False)) for row in rows)

    if not rows:
        return meaning()
    return native(lambda: posted.model.add_allowed_assignments([affine(x) for x in terms], rows), meaning)


def affine(value: Term) -> cp_model.LinearExpr:
    """A term with one variable, as some of CP-SAT's constraints need it."""
    if len(value.weights) <= 1:
        return value.linear()
    result = auxiliary(*value.bounds())
    posted.pinned.update(value.weights)
    require(result == value)
    return result.linear()


def tour(successors: Array[Any], partial: bool) -> Condition:
    nodes = successors.sets[0]

    def post() -> None:
        require(all_of(among(term(cell), nodes) for cell in successors))
        arcs = [
            (i, j, (term(cell) == node).literal()) for i, cell in enumerate(successors) for j, node in enumerate(nodes)
        ]
        if arcs:
            posted.model.add_circuit([arc for arc in arcs if partial or arc[0] != arc[1] or len(nodes) == 1])

    def meaning() -> Condition:
        raise ModelError("CP-SAT has no circuit inside logic")

    return native(post, meaning)


def circuit(successors: Array[Any]) -> Condition:
    return tour(successors, False)


def sub_circuit(successors: Iterable[Any]) -> Condition:
    return tour(from_zero(list(successors)), True)
