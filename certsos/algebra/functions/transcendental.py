"""What the functions share whose values no polynomial equation determines."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from flint import arb, fmpq

from certsos.algebra.formula import Atom, Formula, Or
from certsos.algebra.functions.function import Function, Signs
from certsos.algebra.polynomial import Polynomial, constant, subtract, variable


class Shape(NamedTuple):
    """1 for increasing and for convex, -1 for decreasing and for concave, and 0 for unknown. Neither need be strict."""

    slope: int
    curvature: int


class Transcendental(Function):
    arity, has_degree, version = 1, False, 3
    rational: ClassVar[tuple[int, int] | None] = None  # its one rational argument with a rational value, and that value

    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        return []

    def graph(self, t: int) -> list[Formula]:
        return [Or(())]

    def exact(self, values: Sequence[fmpq]) -> fmpq | None:
        return fmpq(self.rational[1]) if self.rational and values[0] == self.rational[0] else None

    def zeros(self, t: int, signs: Signs) -> list[Polynomial]:
        if self.rational and signs(subtract(self.operands[0], constant(self.rational[0]))) == {0}:
            return [subtract(variable(t), constant(self.rational[1]))]
        return []

    def algebraic_degree(self) -> None:
        return None

    def continuous(self) -> list[Atom]:
        return self.smooth()

    @abstractmethod
    def shape(self, low: fmpq | None, high: fmpq | None) -> Shape:
        """In the first operand, on the part of this interval where it is defined. An end that is None is infinite."""


def sign(ball: arb) -> int:
    """0 unless it is certain."""
    return 1 if ball > 0 else -1 if ball < 0 else 0


def side(low: fmpq | None, high: fmpq | None) -> int:
    """1 if the interval has no negative number, and otherwise -1 if it has no positive one."""
    return 1 if low is not None and low >= 0 else -1 if high is not None and high <= 0 else 0
