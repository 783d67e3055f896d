"""OPL's functions on variables, each as a new variable with its constraints."""

from __future__ import annotations

import math
from collections.abc import Callable
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from .data import MAXINT, Array, ModelError, Set, from_zero
from .functions import Function
from .terms import (
    Condition,
    Term,
    all_of,
    among,
    as_number,
    auxiliary,
    implies,
    integer,
    magnitude,
    posted,
    require,
    term,
    total,
)


def scaled(values: Iterable[Term | float]) -> tuple[list[Term], int]:
    """Terms, and a factor that makes them all whole."""
    terms = [term(value) for value in values]
    scales = [each.scale() for each in terms]
    factor = math.lcm(*(scale for scale, is_exact in scales if is_exact))
    return terms, factor * max((-(-scale // factor) for scale, is_exact in scales if not is_exact), default=1)


def maximum(values: Iterable[Term | float]) -> Term:
    terms, factor = scaled(value for value in values if isinstance(value, Term) or value > -MAXINT)
    if len(terms) < 2:
        return terms[0] if terms else term(-MAXINT)
    low, high = (max(ends) * factor for ends in zip(*(each.bounds() for each in terms), strict=False))
    result = auxiliary(low, high)
    posted.model.add_max_equality(result.linear(), [each.linear(factor) for each in terms])
    return result / factor


def minimum(values: Iterable[Term | float]) -> Term:
    return -maximum(-value for value in values)


def absolute(value: Term) -> Term:
    (low, high), (factor, _) = value.bounds(), value.scale()
    result = auxiliary(0, max(-low, high) * factor)
    posted.model.add_abs_equality(result.linear(), value.linear(factor))
    return result / factor


def times(values: Iterable[Term | float]) -> Term:
    result = term(1)
    for other in map(term, values):
        if not result.weights or not other.weights:
            result = result * other.constant if result.weights else other * result.constant
            continue
        (a, _), (b, _) = result.scale(), other.scale()
        corners = [x * a * y * b for x in result.bounds() for y in other.bounds()]
        whole = auxiliary(min(corners), max(corners))
        posted.model.add_multiplication_equality(whole.linear(), [result.linear(a), other.linear(b)])
        result = whole / (a * b)
    return result


def choose(test: Condition | bool, then: Term | float, otherwise: Term | float) -> Term:
    terms, factor = scaled([then, otherwise])
    ends = [end * factor for each in terms for end in each.bounds()]
    result = auxiliary(min(ends), max(ends)) / factor
    posted.pinned.update(*(each.weights for each in terms))
    chosen = as_number(test)
    require(all_of([implies(chosen >= 1, result == then), implies(chosen <= 0, result == otherwise)]))
    return result


def remainder(dividend: Term | int, divisor: Term | int) -> Term:
    """Has the sign of the dividend. The divisor is not zero, wherever this stands."""
    return dividend - times([quotient(dividend, divisor), divisor])


def quotient(dividend: Term | int, divisor: Term | int) -> Term:
    """Rounds towards zero. The divisor is not zero, wherever this stands."""
    a, b = term(dividend), term(divisor)
    size = magnitude(*a.bounds())
    result, top = auxiliary(-size, size), auxiliary(*a.bounds())
    bottom = integer(1, magnitude(*b.bounds()))
    require(all_of([top == a, bottom == absolute(b)]))
    posted.pinned.update(a.weights)
    posted.model.add_division_equality(result.linear(), top.linear(), bottom.linear())
    return result if b.bounds()[0] >= 0 else choose(b > 0, result, -result)


def floor(value: Term) -> Term:
    result = auxiliary(*value.bounds())
    posted.pinned.update(value.weights)
    require(all_of([result <= value, value < result + 1]))
    return result


def ceiling(value: Term) -> Term:
    return -floor(-value)


def truncated(value: Term) -> Term:
    return choose(value >= 0, floor(value), ceiling(value))


def rounded(value: Term) -> Term:
    return choose(value >= 0, floor(value + 0.5), ceiling(value - 0.5))


def whole(value: Term) -> Term:
    """A value that must be whole."""
    result = floor(value)
    require(result == value)
    return result


def element(array: Array[Any], *indices: Any) -> Term:
    """The cell at variable indices, which lie in their sets wherever this stands."""
    offset = term(0)
    for elements, index in zip(array.sets, indices, strict=False):
        if not isinstance(index, Term):
            position = term(elements.index(index))
        elif isinstance(elements, range):
            require(among(index, elements))
            position = index - elements.start
        else:
            position = integer(0, len(elements) - 1)
            require(index == element(from_zero(elements), position))
        offset = offset * len(elements) + position
    cells, factor = scaled(array.cells or [0])
    ends = [end * factor for cell in cells for end in cell.bounds()]
    result, place = auxiliary(min(ends), max(ends)), auxiliary(0, len(cells) - 1)
    require(place == offset)
    posted.model.add_element(place.linear(), [cell.linear(factor) for cell in cells], result.linear())
    return result / factor


def tabulated(function: Callable[[float], float], argument: Term) -> Term:
    """Any function of a term with few values. The term keeps to those at which the function has one."""
    (low, high), (factor, _) = argument.bounds(), argument.scale()
    if (high - low) * factor > 100_000:
        raise ModelError("a function that is not linear needs an argument with at most 100000 values")
    values = {}
    for point in range(math.ceil(low * factor), math.floor(high * factor) + 1):
        try:
            values[point] = function(point / factor)
        except (ValueError, ArithmeticError):
            continue
    return element(Array([Set(values)], values.values()), argument * factor)


def applied(function: Function, x: Term, either: bool) -> Term:
    """A function at a term. At a jump it has its right-hand value, or with `either` one of the two."""

    def reached(point: float) -> Term:
        if not either:
            return as_number(x >= point)
        flag = auxiliary(0, 1)
        require(all_of([implies(flag >= 1, x >= point), implies(flag <= 0, x <= point)]))
        return flag

    stretches = function.stretches()
    if function.anchor is None:
        return stretches[0][0] + total((b[0] - a[0]) * reached(a[2]) for a, b in pairwise(stretches))
    x0, y0 = function.anchor
    return y0 + total(
        slope * (reached(start) - (x0 >= start) if start == end else clamped(x, start, end) - min(max(x0, start), end))
        for slope, start, end in stretches
    )


def clamped(x: Term, low: float, high: float) -> Term:
    return minimum([maximum([x, low]), high])
