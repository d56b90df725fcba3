"""The quotient p / q."""

from collections.abc import Sequence

from flint import arb, fmpq

from certsos.algebra.formula import Atom, Formula, Or
from certsos.algebra.functions import series
from certsos.algebra.functions.function import Function, Kind, Named, Signs
from certsos.algebra.intervals import Interval
from certsos.algebra.polynomial import Polynomial, constant, multiply, subtract, variable
from certsos.algebra.taylor import Model, Space


class Quotient(Function):
    arity, has_degree, version = 2, False, 2

    def domain(self) -> list[Atom]:
        return [Atom(self.operands[1], "!=")]

    def facts(self, t: int) -> list[Atom]:
        p, q = self.operands
        return [Atom(subtract(multiply(variable(t), q), p), "=="), Atom(q, "!=")]

    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        return []

    def graph(self, t: int) -> list[Formula]:
        """t q = p, so if p is not 0 then neither is q."""
        equation, nonzero = self.facts(t)
        return [equation, Or((nonzero, Atom(self.operands[0], "!=")))]

    def exact(self, values: Sequence[fmpq]) -> fmpq | None:
        p, q = values
        return p / q if q else None

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0] / balls[1]

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        p, q = operands
        if q.range.low > 0:
            return p * series.raised(q, fmpq(-1))
        if q.range.high < 0:
            return -p * series.raised(-q, fmpq(-1))
        return space.constant(Interval.between(None, None))

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [1 / balls[1], -value / balls[1]]

    def continuous(self) -> list[Atom]:
        return self.domain()

    def smooth(self) -> list[Atom]:
        return self.domain()

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        reciprocal = named(Kind.QUOTIENT, constant(1), self.operands[1])
        return multiply({(t,): fmpq(-1)}, reciprocal) if k else reciprocal

    def zeros(self, t: int, signs: Signs) -> list[Polynomial]:
        return [self.facts(t)[0].polynomial]

    def algebraic_degree(self) -> int:
        return 1
