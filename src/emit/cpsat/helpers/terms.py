"""Linear terms over CP-SAT's variables, and conditions on them."""

from __future__ import annotations

import math
from collections.abc import Callable
from collections.abc import Iterable
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ortools.sat.python import cp_model

from .data import MAXINT


class Posted:
    """The CP-SAT model so far."""

    def reset(self, limit: int) -> None:
        self.model = cp_model.CpModel()
        # CP-SAT needs bounds, so this stands in for those that the model does not give.
        self.limit = limit
        self.variables: list[cp_model.IntVar] = []
        self.bounds: list[tuple[int, int]] = []
        # For each variable that lacks a bound, whether it lacks the lower and the upper one.
        self.open: dict[int, tuple[bool, bool]] = {}
        # Each linear constraint, and whether its sum may fall and rise without end.
        self.rows: list[tuple[dict[int, int], bool, bool]] = []
        # The variables of all other constraints.
        self.pinned: set[int] = set()


posted = Posted()


def exact(number: float | Fraction) -> int | Fraction:
    """A number as the fraction that was meant, so that 0.1 is a tenth and 1 / 3 a third."""
    if not isinstance(number, float):
        return number
    if math.isinf(number):
        return 10**40 if number > 0 else -(10**40)
    simple = Fraction(number).limit_denominator(10**4)
    return simple if abs(simple - number) <= 1e-14 * abs(number) else Fraction(repr(number))


def magnitude(*numbers: int | Fraction) -> int | Fraction:
    """The greatest absolute value."""
    return max(max(numbers), -min(numbers))


class Term:
    """A linear sum of CP-SAT's variables, with exact coefficients."""

    def __init__(self, weights: dict[int, int | Fraction], constant: int | Fraction = 0) -> None:
        self.weights = {variable: weight for variable, weight in weights.items() if weight}
        self.constant = constant

    def __add__(self, other: Term | float) -> Term:
        return total([self, other])

    def __radd__(self, other: float) -> Term:
        return self + other

    def __sub__(self, other: Term | float) -> Term:
        return self + -other

    def __rsub__(self, other: float) -> Term:
        return -self + other

    def __neg__(self) -> Term:
        return self * -1

    def __mul__(self, other: float | Fraction) -> Term:
        factor = exact(other)
        return Term({variable: weight * factor for variable, weight in self.weights.items()}, self.constant * factor)

    def __rmul__(self, other: float) -> Term:
        return self * other

    def __truediv__(self, other: float) -> Term:
        return self * (1 / Fraction(exact(other)))

    def __le__(self, other: Term | float) -> Condition:
        return relation(self - other, equal=False)

    def __ge__(self, other: Term | float) -> Condition:
        return relation(other - self, equal=False)

    def __lt__(self, other: Term | float) -> Condition:
        return ~(self >= other)

    def __gt__(self, other: Term | float) -> Condition:
        return ~(self <= other)

    def __eq__(self, other: Term | float) -> Condition:  # type: ignore[override]
        return relation(self - other, equal=True)

    def __ne__(self, other: Term | float) -> Condition:  # type: ignore[override]
        return ~(self == other)

    def bounds(self) -> tuple[int | Fraction, int | Fraction]:
        ends = [sorted(weight * end for end in posted.bounds[variable]) for variable, weight in self.weights.items()]
        return self.constant + sum(low for low, _ in ends), self.constant + sum(high for _, high in ends)

    def scale(self, constant: bool = True) -> tuple[int, bool]:
        """A factor that makes the coefficients whole, or whole to eleven digits, and whether it is exact."""
        weights = [*self.weights.values(), *[self.constant] * (constant and self.constant != 0)]
        factor = math.lcm(*(weight.denominator for weight in weights))
        if factor == 1:
            return 1, True
        size = sum(magnitude(weight) * magnitude(1, *posted.bounds[at]) for at, weight in self.weights.items())
        rounded = math.ceil(10**11 / min(magnitude(weight) for weight in weights))
        if min(factor, rounded) * size > 2**61:
            raise OverflowError
        return min(factor, rounded), factor <= rounded

    def linear(self, factor: int = 1) -> cp_model.LinearExpr:
        """The term times a factor, for a constraint that is not linear."""
        posted.pinned.update(self.weights)
        weights = {variable: round(weight * factor) for variable, weight in self.weights.items()}
        return weighted(weights) + round(self.constant * factor)

    def value(self, solver: cp_model.CpSolver) -> int | Fraction:
        return self.constant + sum(weight * solver.value(posted.variables[at]) for at, weight in self.weights.items())

    def to_json(self, solver: cp_model.CpSolver) -> Any:
        value = self.value(solver)
        return int(value) if value.denominator == 1 else float(value)


def weighted(weights: dict[int, int]) -> cp_model.LinearExpr:
    return cp_model.LinearExpr.weighted_sum([posted.variables[at] for at in weights], list(weights.values()))


def term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else Term({}, exact(value))


def total(terms: Iterable[Term | float]) -> Term:
    weights: dict[int, int | Fraction] = {}
    constant: int | Fraction = 0
    for each in map(term, terms):
        constant += each.constant
        for variable, weight in each.weights.items():
            weights[variable] = weights.get(variable, 0) + weight
    return Term(weights, constant)


def integer(low: float | Fraction = -math.inf, high: float | Fraction = math.inf) -> Term:
    """A new variable. A bound at `maxint` or beyond is none."""
    lacks = (low <= -MAXINT, high >= MAXINT)
    least = min(0, math.floor(min(high, MAXINT))) - posted.limit if lacks[0] else math.ceil(low)
    most = max(0, least) + posted.limit if lacks[1] else math.floor(high)
    if least > most:
        posted.model.add_bool_or([])
    result = auxiliary(least, max(least, most))
    if any(lacks):
        posted.open[len(posted.variables) - 1] = lacks
    return result


def auxiliary(low: int | Fraction, high: int | Fraction) -> Term:
    """A new variable between bounds that are known to hold."""
    if max(-low, high) > 2**61:
        raise OverflowError
    posted.bounds.append((math.floor(low), math.ceil(high)))
    posted.variables.append(posted.model.new_int_var(*posted.bounds[-1], ""))
    return Term({len(posted.variables) - 1: 1})


class Condition:
    """A constraint that can be posted under some literals, negated, or counted as 0 or 1."""

    def __init__(self, post: Callable[[list[Any]], object], negate: Callable[[], Condition]) -> None:
        self.post = post
        self.negate = negate
        self.count: Term | None = None

    def __invert__(self) -> Condition:
        return self.negate()

    def number(self) -> Term:
        if self.count is None:
            self.count = auxiliary(0, 1)
            flag = posted.variables[-1]
            self.post([flag])
            self.negate().post([~flag])
        return self.count

    def literal(self) -> Any:
        count = self.number()
        for variable, weight in count.weights.items():
            return posted.variables[variable] if weight > 0 else ~posted.variables[variable]
        return bool(count.constant)


def condition(value: Condition | bool) -> Condition:
    if isinstance(value, Condition):
        return value
    holds = value
    result = Condition(
        lambda when: holds or posted.model.add_bool_or([~it for it in when]), lambda: condition(not holds)
    )
    result.count = term(int(holds))
    return result


def as_number(value: Condition | bool) -> Term:
    return condition(value).number()


def require(value: Condition | bool) -> None:
    condition(value).post([])


def within(weights: dict[int, int], domain: cp_model.Domain) -> Condition:
    """That a sum lies in a domain."""

    def post(when: list[Any]) -> None:
        ends = domain.flattened_intervals() or [0]
        posted.rows.append((weights, len(ends) == 2 and ends[0] < -(2**62), len(ends) == 2 and ends[-1] > 2**62))
        posted.model.add_linear_expression_in_domain(weighted(weights), domain).only_enforce_if(when)

    if not weights or domain.is_empty() or domain.complement().is_empty():
        return condition(domain.contains(0))
    result = Condition(post, lambda: within(weights, domain.complement()))
    (variable, weight), *others = weights.items()
    if not others and posted.bounds[variable] == (0, 1):
        off, on = int(domain.contains(0)), int(domain.contains(weight))
        result.count = Term({variable: on - off}, off)
    return result


def relation(difference: Term, equal: bool) -> Condition:
    """That a term is zero, or at most zero. As in oplz, fractions may miss by their rounding."""
    factor, is_exact = difference.scale(constant=False)
    bound, slack = -difference.constant, Fraction(0)
    if not is_exact or bound.denominator != 1:
        smallest = min((magnitude(weight) for weight in difference.weights.values()), default=0)
        slack = min(Fraction(magnitude(bound, smallest), 10**10), Fraction(1, 10**5))
    low, high = math.ceil((bound - slack) * factor), math.floor((bound + slack) * factor)
    if abs(high) > 2**62:
        return condition(high > 0 and not equal)
    weights = {variable: round(weight * factor) for variable, weight in difference.weights.items()}
    return within(weights, cp_model.Domain(low if equal else cp_model.INT_MIN, high))


def all_of(values: Iterable[Condition | bool]) -> Condition:
    parts = [condition(value) for value in values]
    return Condition(lambda when: [part.post(when) for part in parts], lambda: any_of(~part for part in parts))


def any_of(values: Iterable[Condition | bool]) -> Condition:
    parts = [condition(value) for value in values]

    def post(when: list[Any]) -> None:
        posted.model.add_bool_or([part.literal() for part in parts]).only_enforce_if(when)

    return Condition(post, lambda: all_of(~part for part in parts))


def implies(premise: Condition | bool, conclusion: Condition | bool) -> Condition:
    first, second = condition(premise), condition(conclusion)

    def post(when: list[Any]) -> None:
        flag = first.literal()
        if flag is not False:
            second.post(when if flag is True else [*when, flag])

    return Condition(post, lambda: all_of([first, ~second]))


def native(post: Callable[[], object], meaning: Callable[[], Condition]) -> Condition:
    """One of CP-SAT's own constraints, which is spelled out where it stands inside logic."""
    return Condition(lambda when: meaning().post(when) if when else post(), lambda: ~meaning())


def among(value: Term, elements: Sequence[float]) -> Condition:
    if isinstance(elements, range):
        return all_of([value >= elements.start, value < elements.stop])
    return any_of(value == each for each in elements)


def integer_in(elements: Sequence[int]) -> Term:
    if isinstance(elements, range):
        return integer(elements.start, elements.stop - 1)
    result = integer(min(elements, default=1), max(elements, default=0))
    require(within(dict.fromkeys(result.weights, 1), cp_model.Domain.from_values(list(elements))))
    return result
