"""The sine and cosine, the inverse trigonometric functions, and pi."""

from collections.abc import Sequence

from flint import arb, fmpq

from certsos.algebra.formula import Atom
from certsos.algebra.functions import series
from certsos.algebra.functions.function import Kind, Named
from certsos.algebra.functions.transcendental import Shape, Transcendental, side, sign
from certsos.algebra.polynomial import Polynomial, add, constant, multiply, scale, subtract, variable
from certsos.algebra.rational import ONE
from certsos.algebra.taylor import Model, Space


def _within_one(p: Polynomial, relation: str = ">=") -> list[Atom]:
    return [Atom(add(constant(1), p), relation), Atom(subtract(constant(1), p), relation)]


def _signs(low: fmpq | None, high: fmpq | None) -> tuple[int, int]:
    """Of sin and cos throughout an interval. One that is shorter than pi holds a zero only at a change of sign."""
    if low is None or high is None or not arb(high - low) < arb.pi():
        return 0, 0
    sine, cosine = (sign(a) * (sign(a) == sign(b)) for a, b in zip(arb(low).sin_cos(), arb(high).sin_cos()))
    return side(low, high) if 0 in (low, high) else sine, cosine


class Sin(Transcendental):
    rational = 0, 0

    def domain(self) -> list[Atom]:
        return []

    def facts(self, t: int) -> list[Atom]:
        return _within_one(variable(t))

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0].sin()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return operands[0].composed(series.sin)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [balls[0].cos()]

    def smooth(self) -> list[Atom]:
        return []

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        return named(Kind.COS, *self.operands)

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        sine, cosine = _signs(low, high)
        return Shape(cosine, -sine)


class Cos(Sin):
    rational = 0, 1

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0].cos()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return operands[0].composed(series.cos)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [-balls[0].sin()]

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        return scale(named(Kind.SIN, *self.operands), -ONE)

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        sine, cosine = _signs(low, high)
        return Shape(-sine, -cosine)


class Atan(Transcendental):
    rational = 0, 0

    def domain(self) -> list[Atom]:
        return []

    def facts(self, t: int) -> list[Atom]:
        return []

    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        return [(self.operands[0], self.operands[0])]

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0].atan()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return operands[0].composed(series.atan)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [1 / (1 + balls[0] * balls[0])]

    def smooth(self) -> list[Atom]:
        return []

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        return named(Kind.QUOTIENT, constant(1), add(constant(1), multiply(*self.operands * 2)))

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        return Shape(1, -side(low, high))


class Asin(Transcendental):
    rational = 0, 0

    def domain(self) -> list[Atom]:
        return _within_one(self.operands[0])

    def facts(self, t: int) -> list[Atom]:
        return self.domain()

    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        return [(self.operands[0], self.operands[0])]

    def enclosure(self, balls: Sequence[arb]) -> arb:
        """It is increasing, and a ball around an end of its domain reaches outside."""
        if not balls[0].is_finite():
            return arb.nan()
        low, high = (arb(-1) if x < -1 else arb(1) if x > 1 else x for x in (balls[0].lower(), balls[0].upper()))
        return low.asin().union(high.asin())

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        """Inside its domain it is atan(p / sqrt(1 - p^2))."""
        (p,) = operands
        values = p.range.monotone(lambda x: min(max(x, arb(-1)), arb(1)).asin())
        if not (p.range.low > -1 and p.range.high < 1):
            return space.constant(values)
        secant = series.raised(space.number(arb(1)) - p.times(p, p.range**2), fmpq(-1, 2))
        return (p * secant).composed(series.atan).within(values)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [(1 - balls[0] * balls[0]).rsqrt()]

    def continuous(self) -> list[Atom]:
        return []

    def smooth(self) -> list[Atom]:
        return _within_one(self.operands[0], ">")

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        cosine = named(Kind.ROOT, subtract(constant(1), multiply(*self.operands * 2)), degree=2)
        return named(Kind.QUOTIENT, constant(1), cosine)

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        return Shape(1, side(low, high))


class Acos(Asin):
    """pi/2 - asin."""

    rational = 1, 0

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return arb.pi() / 2 - super().enclosure(balls)

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return space.number(arb.pi() / 2) - super().model(space, operands)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [-super().slopes(balls, value)[0]]

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        return scale(super().partial(t, k, named), -ONE)

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        return Shape(-1, -side(low, high))


class Pi(Transcendental):
    arity = 0

    def domain(self) -> list[Atom]:
        return []

    def facts(self, t: int) -> list[Atom]:
        return [Atom(subtract(variable(t), constant(3)), ">"), Atom(subtract(constant(4), variable(t)), ">")]

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return arb.pi()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return space.number(arb.pi())

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return []

    def smooth(self) -> list[Atom]:
        return []

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        raise TypeError("pi has no operand")

    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        raise TypeError("pi has no operand")
