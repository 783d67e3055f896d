# Helpers on variables. Two blank lines end a definition, and a program gets only those that it needs.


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
    result = Condition(lambda when: holds or posted.model.add_bool_or([~it for it in when]), lambda: condition(not holds))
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
    low, high = (max(ends) * factor for ends in zip(*(each.bounds() for each in terms)))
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
    for elements, index in zip(array.sets, indices):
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


def pack(loads: Array[Any], places: Iterable[Any], weights: Iterable[Any], used: Term | int, counted: bool) -> Condition:
    items, bins = list(zip(map(term, places), weights)), loads.sets[0]
    inside = [[as_number(place == each) for place, _ in items] for each in bins]
    parts = [among(place, bins) for place, _ in items]
    for load, row in zip(loads, inside):
        parts.append(total(times([flag, weight]) for flag, (_, weight) in zip(row, items)) == load)
    return all_of([*parts, not counted or total(as_number(total(row) >= 1) for row in inside) == used])


def inverse(f: Array[Any], g: Array[Any]) -> Condition:
    parts = [among(term(cell), other.sets[0]) for one, other in [(f, g), (g, f)] for cell in one]
    pairs = product(f.sets[0], g.sets[0])
    return all_of([*parts, *(as_number(term(f[i]) == j) == as_number(term(g[j]) == i) for i, j in pairs)])


def lexicographic(a: Iterable[Term | int], b: Iterable[Term | int], if_equal: bool) -> Condition:
    rest = condition(if_equal)
    for x, y in reversed(list(zip(map(term, a), b))):
        rest = y - x + rest.number() >= 1
    return rest


def lex_lesseq(a: Iterable[Term | int], b: Iterable[Term | int]) -> Condition:
    return lexicographic(a, b, True)


def lex_less(a: Iterable[Term | int], b: Iterable[Term | int]) -> Condition:
    return lexicographic(a, b, False)


def allowed(rows: Sequence[Sequence[int]], values: Iterable[Term | int]) -> Condition:
    terms = [term(value) for value in values]

    def meaning() -> Condition:
        return any_of(all_of(x == y for x, y in zip(terms, row)) for row in rows)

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
        arcs = [(i, j, (term(cell) == node).literal()) for i, cell in enumerate(successors) for j, node in enumerate(nodes)]
        if arcs:
            posted.model.add_circuit([arc for arc in arcs if partial or arc[0] != arc[1] or len(nodes) == 1])

    def meaning() -> Condition:
        raise ModelError("CP-SAT has no circuit inside logic")

    return native(post, meaning)


def circuit(successors: Array[Any]) -> Condition:
    return tour(successors, False)


def sub_circuit(successors: Iterable[Any]) -> Condition:
    return tour(from_zero(list(successors)), True)
