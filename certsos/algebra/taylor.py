"""Taylor models in several variables, with balls for coefficients. docs/analysis-rules.md states the algorithm.

A model encloses a function on a box, whose coordinates h are scaled to [-1, 1]. At each point, its value lies in the
model's `range`, and it is the value of the polynomial for some choice of coefficients from their balls. The
choice may depend on the point, so the remainder is part of the constant coefficient.
"""

from collections.abc import Callable, Sequence

from flint import arb

from certsos.algebra.intervals import NOUGHT, Interval, above, below
from certsos.records import record

# A monomial is an integer with this many bits for each exponent, so that a product is a sum. An order is below 256.
EXPONENT_BITS = 8
# The steps of work in a product of two coefficients, in one operation on intervals, and in one value of a function.
PAIR_STEPS, INTERVAL_STEPS, FUNCTION_STEPS = 0.3, 4, 12

Parts = list[dict[int, arb]]  # the terms of each degree. The constant term is always there
Series = Callable[[Interval, int], Interval]  # encloses the k-th derivative over k! on an interval, for k >= 0
UNIT = arb(0, 1)


@record(slots=True)
class Space:
    """What the models on one box share."""

    order: int
    dimension: int
    spend: Callable[[float], None]  # is told of work before it is done

    def constant(self, values: Interval) -> Model:
        """The model that knows only a range."""
        return Model(self, [{0: values.ball()}], values)

    def number(self, ball: arb) -> Model:
        return Model(self, [{0: ball}], Interval.around(ball))

    def coordinate(self, k: int, values: Interval) -> Model:
        if not self.order:
            return self.constant(values)
        centre, radius = (values.high + values.low) / 2, (values.high - values.low) / 2
        return Model(self, [{0: centre}, {1 << EXPONENT_BITS * k: radius}], values)

    def model(self, parts: Parts, values: Interval) -> Model:
        """The polynomial is dropped if its remainder is wider than the range."""
        if parts[0][0].is_finite() and not 2 * parts[0][0].rad() > values.high - values.low:
            return Model(self, parts, values)
        return self.constant(values)

    def combination(self, terms: Sequence[tuple[arb, Model]]) -> Model:
        """The sum of the products with nonzero numbers, and its range narrowed to the bound of its polynomial."""
        self.spend(sum(INTERVAL_STEPS + 2 * PAIR_STEPS * model.size for _, model in terms))
        parts: Parts = [{0: NOUGHT}, *({} for _ in range(max((len(m.parts) for _, m in terms), default=1) - 1))]
        for factor, model in terms:
            for total, part in zip(parts, model.parts):
                for m, c in part.items():
                    total[m] = total[m] + factor * c if m in total else factor * c
        return self.model(parts, Interval.combination((c, model.range) for c, model in terms) & self.bound(parts))

    def bound(self, parts: Parts) -> Interval:
        """Exact for each a*h^2 + b*h. Another monomial lies in [0, 1] if it is a square, and in [-1, 1] if not."""
        if not all(all(map(arb.is_finite, part.values())) for part in parts):
            return Interval.between(None, None)
        odd = ((1 << EXPONENT_BITS * self.dimension) - 1) // ((1 << EXPONENT_BITS) - 1)
        rest = {m: c for part in parts[2:] for m, c in part.items()}
        low, high, spread = parts[0][0].lower(), parts[0][0].upper(), NOUGHT
        for m, c in parts[1].items() if len(parts) > 1 else ():
            a, b = rest.pop(2 * m, NOUGHT), c.abs_upper()
            low, high = low - _greatest(-a.lower(), b), high + _greatest(a.upper(), b)
        for m, c in rest.items():
            if m & odd:
                spread += c.abs_upper()
            else:
                low, high = low + min(c.lower(), NOUGHT), high + max(c.upper(), NOUGHT)
        return Interval(below(low - spread), above(high + spread))

    def product(self, p: Parts, q: Parts) -> Parts:
        """Two parts whose degrees add up to more than the order go into the remainder, by their sums of magnitudes."""
        first = p[0][0]
        self.spend(INTERVAL_STEPS + PAIR_STEPS * sum(map(len, p + q)))
        parts = [{n: first * b for n, b in right.items()} for right in q]
        parts += [{} for _ in range(len(q), min(self.order + 1, len(p) + len(q) - 1))]
        for i in range(1, len(p)):
            left = p[i].items()
            self.spend(PAIR_STEPS * len(left) * sum(map(len, q[: len(parts) - i])))
            for total, right in zip(parts[i:], q):
                for n, b in right.items():
                    for m, a in left:
                        k = m + n
                        total[k] = total[k] + a * b if k in total else a * b
        excess = tail = NOUGHT
        for i in range(self.order + 2 - len(q), len(p)):
            tail += _norm(q[self.order + 1 - i])
            excess += _norm(p[i]) * tail
        parts[0][0] += excess * UNIT
        return parts


@record(slots=True)
class Model:
    """A polynomial with ball coefficients, and a range."""

    space: Space
    parts: Parts
    range: Interval

    @property
    def size(self) -> int:
        return sum(map(len, self.parts))

    def within(self, values: Interval) -> Model:
        """With another enclosure of its values."""
        return self.space.model(self.parts, self.range & values)

    def __neg__(self) -> Model:
        return self.space.combination([(arb(-1), self)])

    def __sub__(self, other: Model) -> Model:
        return self.space.combination([(arb(1), self), (arb(-1), other)])

    def __mul__(self, other: Model) -> Model:
        return self.times(other, self.range * other.range)

    def times(self, other: Model, values: Interval) -> Model:
        """The product, which is known to lie in `values`."""
        return self.space.model(self.space.product(self.parts, other.parts), values)

    def composed(self, series: Series) -> Model:
        """f of this, where f is smooth on an interval that holds `hull`.

        T is its Taylor polynomial at the centre c. By Lagrange's formula, f - T is the next coefficient at some point
        between, times a power of x - c. If that coefficient keeps its sign, then the same formula for f' shows that
        f - T is monotone on each side of c, so it lies between its values at c and at the ends.
        """
        space, n, x, c = self.space, self.space.order, self.hull, self.parts[0][0].mid()
        space.spend(FUNCTION_STEPS * (1 if len(self.parts) == 1 else n + 5))
        values = series(self.range, 0)
        if len(self.parts) == 1 or not x.is_finite:
            return space.constant(values)
        coefficients = [series(Interval(c, c), k).ball() for k in range(n, -1, -1)]
        following = series(x, n + 1)
        if following.low >= 0 or following.high <= 0:
            errors = (series(Interval(e, e), 0).ball() - _horner(coefficients, e - c) for e in (x.low, x.high))
            remainder = Interval.around(NOUGHT, *errors)
        else:
            remainder = following * x.monotone(lambda end: end - c) ** (n + 1)
        shifted, parts = [{0: self.parts[0][0] - c}, *self.parts[1:]], [{0: coefficients[0]}]
        for coefficient in coefficients[1:]:
            parts = space.product(parts, shifted)
            parts[0][0] += coefficient
        parts[0][0] += remainder.ball()
        return space.model(parts, values)

    @property
    def hull(self) -> Interval:
        """Of the range and the centre, which is the midpoint of the constant coefficient."""
        if len(self.parts) == 1:
            return self.range
        centre = self.parts[0][0].mid()
        return Interval(min(self.range.low, centre), max(self.range.high, centre))


def _greatest(a: arb, b: arb) -> arb:
    """Of a*h^2 + b*h on [0, 1], for b >= 0. The value at the vertex of a concave parabola is always an upper bound."""
    return a + b if 2 * a + b >= 0 else b * b / (-4 * a)


def _norm(part: dict[int, arb]) -> arb:
    return sum(map(arb.abs_upper, part.values()), NOUGHT)


def _horner(coefficients: Sequence[arb], x: arb) -> arb:
    total = NOUGHT
    for c in coefficients:
        total = total * x + c
    return total
