"""The greater of p and q."""

from collections.abc import Sequence

from flint import arb, fmpq

from certsos.algebra.formula import SIGNS, And, Atom, Formula, Or
from certsos.algebra.functions.function import Function, Named, Signs
from certsos.algebra.intervals import Interval
from certsos.algebra.polynomial import Polynomial, multiply, subtract, variable
from certsos.algebra.taylor import Model, Space


class Maximum(Function):
    arity, has_degree, version = 2, False, 2

    def domain(self) -> list[Atom]:
        return []

    def facts(self, t: int) -> list[Atom]:
        above_p, above_q = (subtract(variable(t), side) for side in self.operands)
        return [Atom(above_p, ">="), Atom(above_q, ">="), Atom(multiply(above_p, above_q), "==")]

    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        return [(self.operands[0], self.operands[1])]

    def graph(self, t: int) -> list[Formula]:
        sides = (self.operands, self.operands[::-1])
        return [Or(tuple(And((Atom(subtract(variable(t), p), "=="), Atom(subtract(p, q), ">="))) for p, q in sides))]

    def exact(self, values: Sequence[fmpq]) -> fmpq:
        return max(values)

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0].max(balls[1])

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        p, q = operands
        values, excess = Interval(max(p.range.low, q.range.low), max(p.range.high, q.range.high)), (p - q).range
        return p.within(values) if excess.low >= 0 else q.within(values) if excess.high <= 0 else space.constant(values)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        """Where the balls may hold the kink, the slopes of both sides are enclosed."""
        p, q = balls
        share = arb(1) if p > q else arb(0) if p < q else arb(0.5, 0.5)
        return [share, 1 - share]

    def continuous(self) -> None:
        return None

    def smooth(self) -> list[Atom]:
        raise TypeError("a maximum has kinks")

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        raise TypeError("a maximum has kinks")

    def zeros(self, t: int, signs: Signs) -> list[Polynomial]:
        p, q = self.operands
        order = signs(subtract(p, q))
        return [subtract(variable(t), side) for side, relation in ((p, ">="), (q, "<=")) if order <= SIGNS[relation]]

    def algebraic_degree(self) -> int:
        return 1
