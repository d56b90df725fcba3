"""The exponential, the natural logarithm and real powers."""

from collections.abc import Sequence

from flint import arb, fmpq

from certsos.algebra.formula import Atom, Or
from certsos.algebra.functions import series
from certsos.algebra.functions.function import Kind, Named, Signs
from certsos.algebra.functions.transcendental import Shape, Transcendental
from certsos.algebra.intervals import Interval
from certsos.algebra.polynomial import Polynomial, constant, product, subtract, variable
from certsos.algebra.rational import ONE, ZERO
from certsos.algebra.taylor import Model, Space

# A rational power is computed exactly if it has up to about so many bits.
EXACT_BITS = 10_000


class Exp(Transcendental):
    rational = 0, 1

    def domain(self) -> list[Atom]:
        return []

    def facts(self, t: int) -> list[Atom]:
        return [Atom(variable(t), ">")]

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0].exp()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return operands[0].composed(series.exp)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [value]

    def smooth(self) -> list[Atom]:
        return []

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        return variable(t)

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        return Shape(1, 1)


class Log(Transcendental):
    rational = 1, 0

    def domain(self) -> list[Atom]:
        return [Atom(self.operands[0], ">")]

    def facts(self, t: int) -> list[Atom]:
        return self.domain()

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0].log()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return series.logarithm(operands[0])

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [1 / balls[0] if balls[0] > 0 else arb.nan()]

    def smooth(self) -> list[Atom]:
        return self.domain()

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        return named(Kind.QUOTIENT, constant(1), self.operands[0])

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        return Shape(1, -1)


class Power(Transcendental):
    """p^q is exp(q log p) for p > 0, and 0 for p = 0 and q > 0."""

    arity = 2

    @property
    def exponent(self) -> fmpq | None:
        """None unless it is a rational constant."""
        return None if any(self.operands[1]) else self.operands[1].get((), ZERO)

    def _base(self) -> Atom:
        return Atom(self.operands[0], ">" if self.exponent is not None and self.exponent <= 0 else ">=")

    def domain(self) -> list[Atom | Or]:
        either = Or(tuple(Atom(p, ">") for p in self.operands))
        return [self._base(), either] if self.exponent is None else [self._base()]

    def facts(self, t: int) -> list[Atom]:
        return [self._base(), Atom(variable(t), ">=")]

    def exact(self, values: Sequence[fmpq]) -> fmpq | None:
        p, q = values
        if p <= 0:
            return ZERO if p == 0 and q > 0 else None
        if p == 1 or q == 0:
            return ONE
        if max(abs(q.p), q.q) * p.height_bits() > EXACT_BITS:
            return None
        root = fmpq(p.p.root(int(q.q)), p.q.root(int(q.q)))
        return root ** int(q.p) if root ** int(q.q) == p else None

    def zeros(self, t: int, signs: Signs) -> list[Polynomial]:
        p, q = self.operands
        if signs(p) == {0}:
            return [variable(t)]
        return [subtract(variable(t), constant(1))] if {0} in (signs(subtract(p, constant(1))), signs(q)) else []

    def enclosure(self, balls: Sequence[arb]) -> arb:
        p, q = balls
        if p > 0:
            return (q * p.log()).exp()
        if p <= 0:
            return arb(0)
        return (q * p.upper().log()).exp().union(arb(0)) if q > 0 else arb.nan()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        p, q = operands
        if self.exponent is not None:
            return series.raised(p, self.exponent)
        if p.range.low > 0:
            return (q * series.logarithm(p)).composed(series.exp)
        if p.range.high > 0 and q.range.low >= 0:  # it is then greatest at the greatest base
            top = series.exp(q.range * series.log(Interval.around(p.range.high), 0), 0).high
            return space.constant(Interval(arb(0), top))
        return space.constant(Interval.between(0, None))

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        p, q = balls
        return [q * value / p, value * p.log()]

    def smooth(self) -> list[Atom]:
        return [Atom(self.operands[0], ">")]

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        p, q = self.operands
        return product([variable(t), *([named(Kind.LOG, p)] if k else [q, named(Kind.QUOTIENT, constant(1), p)])])

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        if (q := self.exponent) is None:
            return Shape(0, 0)
        return Shape(1 if q > 0 else -1, -1 if 0 < q < 1 else 1)
