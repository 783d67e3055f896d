"""Intervals, sequences and cumul functions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

from .arithmetic import applied, choose, clamped, element, times
from .constraints import affine, all_different
from .data import MAXINT, ModelError, from_zero
from .functions import Function
from .terms import (
    Condition,
    Term,
    all_of,
    among,
    any_of,
    as_number,
    auxiliary,
    condition,
    implies,
    integer,
    native,
    posted,
    require,
    term,
    total,
)


class Interval:
    """Occupies the time from `start` up to `end`, if it is present."""

    def __init__(
        self,
        optional: bool = False,
        window: tuple[int, int] = (0, MAXINT),
        size: tuple[int, int] = (0, MAXINT),
        stretches: bool = False,
    ) -> None:
        self.present = auxiliary(0, 1) >= 1 if optional else condition(True)
        earliest, latest = (end if abs(end) < 2**52 - 2 else int(math.copysign(MAXINT, end)) for end in window)
        self.start, self.end = (integer(earliest, max(earliest, latest)) for _ in range(2))
        longest = max(0, (self.end - self.start).bounds()[1])
        least = max(0, size[0])
        self.size = term(least) if size[1] <= least else auxiliary(least, max(least, min(size[1], longest)))
        length = auxiliary(0, longest) if stretches else self.size
        require(implies(self.present, earliest <= latest and least <= size[1]))
        parts = (self.start.linear(), length.linear(), self.end.linear())
        self.variable = posted.model.new_optional_interval_var(*parts, self.present.literal(), "")

    def to_json(self, solver: cp_model.CpSolver) -> Any:
        present = bool(self.present.number().value(solver))
        times = {"start": self.start, "end": self.end, "size": self.size}
        return {"present": present} | {name: time.to_json(solver) * present for name, time in times.items()}


def area(function: Function, a: Interval) -> Term:
    """The area under a step function while an interval lasts."""
    return total(
        value * (clamped(a.end, start, end) - clamped(a.start, start, end))
        for value, start, end in function.stretches()
        if value
    )


def with_intensity(a: Interval, function: Function, unit: int) -> Interval:
    work = area(function, a)
    require(implies(a.present, all_of([unit * a.size <= work, work < unit * (a.size + 1)])))
    return a


def forbid_extent(a: Interval, function: Function) -> Condition:
    closed = Function([(value == 0, end) for value, end in function.pieces], function.last == 0)
    at_an_edge = any_of(applied(closed, time, False) == 0 for time in [a.start, a.end - 1])
    return implies(a.present, all_of([area(closed, a) == 0, at_an_edge]))


def synchronize(a: Interval, members: Iterable[Interval]) -> Condition:
    return all_of(implies(a.present, implies(b.present, all_of([a.start == b.start, a.end == b.end]))) for b in members)


def alternatives(a: Interval, members: Iterable[Interval], count: Term | int) -> Condition:
    members = list(members)
    chosen = total(b.present.number() for b in members) == times([a.present.number(), count])
    return all_of([chosen, a.present.number() <= count, synchronize(a, members)])


def spans(a: Interval, members: Iterable[Interval]) -> Condition:
    members = list(members)
    inside = [implies(b.present, all_of([a.present, a.start <= b.start, b.end <= a.end])) for b in members]
    opens = any_of(all_of([b.present, b.start == a.start]) for b in members)
    closes = any_of(all_of([b.present, b.end == a.end]) for b in members)
    return all_of([*inside, implies(a.present, all_of([opens, closes]))])


def no_overlap(members: Iterable[Interval]) -> Condition:
    listed = list(members)
    return native(
        lambda: posted.model.add_no_overlap([a.variable for a in listed]),
        lambda: all_of(
            any_of([~a.present, ~b.present, a.end <= b.start, b.end <= a.start]) for a, b in combinations(listed, 2)
        ),
    )


class Order:
    """An order of the present intervals. It has variables of its own only once a constraint asks about it."""

    def __init__(self, members: Iterable[Interval], types: Iterable[int] | None = None) -> None:
        self.members = list(members)
        self.types = list(range(len(self.members)) if types is None else types)
        self.count = total(a.present.number() for a in self.members)
        self.ranks: dict[Interval, Term] = {}
        self.follows_time = False

    def rank(self, a: Interval) -> Term:
        """The place of an interval, from 0. The absent ones come last."""
        if not self.ranks:
            self.ranks = {b: auxiliary(0, len(self.members) - 1) for b in self.members}
            require(all_different(self.ranks.values()))
            require(all_of(as_number(rank < self.count) == b.present.number() for b, rank in self.ranks.items()))
            require(not self.follows_time or self.separated({}, False))
        if a not in self.ranks:
            raise ModelError("an interval is not in its sequence")
        return self.ranks[a]

    def separated(self, gaps: dict[tuple[int, int], int], neighbours_only: bool) -> Condition:
        parts: list[Condition | bool] = []
        for (a, i), (b, j) in product(zip(self.members, self.types, strict=False), repeat=2):
            if a is not b:
                gap, steps = max(0, gaps.get((i, j), 0)), self.rank(b) - self.rank(a)
                parts.append(implies(b.present, implies(steps >= 1, a.end + gap * (not neighbours_only) <= b.start)))
                parts.append(
                    not (gap and neighbours_only) or implies(b.present, implies(steps == 1, a.end + gap <= b.start))
                )
        return all_of(parts)

    def to_json(self, solver: cp_model.CpSolver) -> Any:
        def place(at: int) -> list[int | Fraction]:
            a = self.members[at]
            return [each.value(solver) for each in ([self.ranks[a]] if self.ranks else [a.start, a.end])]

        return sorted((at for at, a in enumerate(self.members) if a.present.number().value(solver)), key=place)


def no_overlap_in_order(order: Order, transitions: Sequence[Sequence[int]], neighbours_only: int) -> Condition:
    gaps = {(i, j): gap for i, j, gap in sorted(transitions, key=list)}

    def post() -> None:
        require(no_overlap(order.members))
        require(not (gaps or order.ranks) or order.separated(gaps, bool(neighbours_only)))
        order.follows_time = True

    return native(post, lambda: order.separated(gaps, bool(neighbours_only)))


def is_first(order: Order, a: Interval) -> Condition:
    return implies(a.present, order.rank(a) == 0)


def is_last(order: Order, a: Interval) -> Condition:
    return implies(a.present, order.rank(a) == order.count - 1)


def is_before(order: Order, a: Interval, b: Interval) -> Condition:
    return implies(all_of([a.present, b.present]), order.rank(a) < order.rank(b))


def is_previous(order: Order, a: Interval, b: Interval) -> Condition:
    return implies(all_of([a.present, b.present]), order.rank(a) + 1 == order.rank(b))


def same_common_subsequence(s: Order, t: Order, of_s: Iterable[Interval], of_t: Iterable[Interval]) -> Condition:
    pairs = zip(list(of_s) or s.members, list(of_t) or t.members, strict=False)
    return all_of(
        implies(
            all_of(it.present for it in [a, b, c, d]),
            as_number(s.rank(a) < s.rank(c)) == as_number(t.rank(b) < t.rank(d)),
        )
        for (a, b), (c, d) in combinations(pairs, 2)
    )


def same_sequence(s: Order, t: Order, of_s: Iterable[Interval], of_t: Iterable[Interval]) -> Condition:
    pairs = zip(list(of_s) or s.members, list(of_t) or t.members, strict=False)
    return all_of(
        [same_common_subsequence(s, t, of_s, of_t), *(a.present.number() == b.present.number() for a, b in pairs)]
    )


def of_neighbour(
    order: Order, values: Iterable[Term | int], a: Interval, step: int, at_edge: int, if_absent: int
) -> Term:
    place, values = order.rank(a) + step, list(values)
    result = choose(all_of([place >= 0, place < order.count]), neighbour(order, values, place), at_edge)
    return choose(a.present, result, if_absent)


def neighbour(order: Order, values: Sequence[Term | int], place: Term) -> Term:
    """The value of the member at a place, if there is one."""
    chosen = total(at * as_number(order.rank(b) == place) for at, b in enumerate(order.members))
    return element(from_zero(values), chosen)


def type_of_neighbour(order: Order, a: Interval, step: int, at_edge: int, if_absent: int) -> Term:
    return of_neighbour(order, order.types, a, step, at_edge, if_absent)


def start_of_neighbour(order: Order, a: Interval, step: int, at_edge: int, if_absent: int) -> Term:
    return of_neighbour(order, (b.start for b in order.members), a, step, at_edge, if_absent)


def end_of_neighbour(order: Order, a: Interval, step: int, at_edge: int, if_absent: int) -> Term:
    return of_neighbour(order, (b.end for b in order.members), a, step, at_edge, if_absent)


def length_of_neighbour(order: Order, a: Interval, step: int, at_edge: int, if_absent: int) -> Term:
    return of_neighbour(order, (b.end - b.start for b in order.members), a, step, at_edge, if_absent)


def size_of_neighbour(order: Order, a: Interval, step: int, at_edge: int, if_absent: int) -> Term:
    return of_neighbour(order, (b.size for b in order.members), a, step, at_edge, if_absent)


@dataclass(eq=False)
class Load:
    """A part of a cumul function: a height from `start` up to `end`, or for ever."""

    start: Term
    end: Term | None
    height: Term
    owner: Interval | None = None

    def amount(self) -> Term:
        return times([self.height, self.owner.present.number() if self.owner else 1])


def pulse(a: Interval, height: Term | int) -> list[Load]:
    return [Load(a.start, a.end, term(height), a)]


def pulse_between(start: int, end: int, height: int) -> list[Load]:
    return [Load(term(min(start, end)), term(max(start, end)), term(height if start <= end else -height))]


def step_at(time: int, height: int) -> list[Load]:
    return [Load(term(time), None, term(height))]


def step_at_start(a: Interval, height: Term | int) -> list[Load]:
    return [Load(a.start, None, term(height), a)]


def step_at_end(a: Interval, height: Term | int) -> list[Load]:
    return [Load(a.end, None, term(height), a)]


def stacked(functions: Iterable[list[Load]]) -> list[Load]:
    return [load for loads in functions for load in loads]


def opposite(loads: list[Load]) -> list[Load]:
    return [Load(load.start, load.end, -load.height, load.owner) for load in loads]


def level(loads: list[Load], time: Term) -> Term:
    covers = (all_of([load.start <= time, load.end is None or time < load.end]) for load in loads)
    return total(times([load.amount(), each.number()]) for load, each in zip(loads, covers, strict=False))


def changes(loads: list[Load]) -> list[Term]:
    """The times at which the level may change."""
    return [time for load in loads for time in [load.start, load.end] if time is not None]


def never_negative(loads: list[Load]) -> Condition:
    return all_of(level(loads, time) >= 0 for time in changes(loads) if any(it.height.bounds()[0] < 0 for it in loads))


def never_above(loads: list[Load], limit: Term | int) -> Condition:
    def meaning() -> Condition:
        return all_of(
            [term(limit) >= 0, never_negative(loads), *(level(loads, time) <= limit for time in changes(loads))]
        )

    def post() -> None:
        forever = 1 + max((math.ceil(time.bounds()[1]) for time in changes(loads)), default=0)
        intervals = []
        for load in loads:
            end = term(forever) if load.end is None else load.end
            parts = (load.start.linear(), affine(end - load.start), end.linear())
            if load.owner and load.end is not None:
                intervals.append(load.owner.variable)
            else:
                intervals.append(
                    posted.model.new_optional_interval_var(*parts, not load.owner or load.owner.present.literal(), "")
                )
        require(term(limit) >= 0)
        posted.model.add_cumulative(intervals, [affine(load.height) for load in loads], affine(term(limit)))

    return meaning() if any(load.height.bounds()[0] < 0 for load in loads) else native(post, meaning)


def never_below(loads: list[Load], limit: Term | int) -> Condition:
    """The level starts at zero, and a function that is constrained is never negative."""
    return all_of([term(limit) <= 0, never_negative(loads)])


def always_in(
    loads: list[Load], present: Condition | bool, start: Term | int, end: Term | int, least: int, most: int
) -> Condition:
    parts = [never_negative(loads)]
    for time in [term(start), *changes(loads)]:
        parts.append(
            implies(all_of([present, time >= start, time < end]), among(level(loads, time), range(least, most + 1)))
        )
    return all_of(parts)


def height_at_start(a: Interval, loads: list[Load], if_absent: int) -> Term:
    return choose(a.present, level([load for load in loads if load.owner is a], a.start), if_absent)


def height_at_end(a: Interval, loads: list[Load], if_absent: int) -> Term:
    return choose(a.present, level([load for load in loads if load.owner is a], a.end), if_absent)
