"""The greatest integer that is at most p."""

from collections.abc import Sequence

from flint import arb, fmpq

from certsos.algebra.formula import Atom, Formula, Or
from certsos.algebra.functions.function import Function, Named, Signs
from certsos.algebra.polynomial import Polynomial, constant, subtract, variable
from certsos.algebra.taylor import Model, Space


class Floor(Function):
    arity, has_degree, version, is_integer = 1, False, 3, True

    def domain(self) -> list[Atom]:
        return []

    def facts(self, t: int) -> list[Atom]:
        rest = subtract(self.operands[0], variable(t))
        return [Atom(rest, ">="), Atom(subtract(constant(1), rest), ">")]

    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        return []

    def graph(self, t: int) -> list[Formula]:
        return [Or(())]

    def exact(self, values: Sequence[fmpq]) -> fmpq:
        return fmpq(values[0].floor())

    def enclosure(self, balls: Sequence[arb]) -> arb:
        return balls[0].floor()

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        return space.constant(operands[0].range.monotone(arb.floor))

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [arb(0) if value.is_exact() else arb.nan()]

    def continuous(self) -> None:
        return None

    def smooth(self) -> list[Atom]:
        raise TypeError("floor has jumps")

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        raise TypeError("floor has jumps")

    def zeros(self, t: int, signs: Signs) -> list[Polynomial]:
        return []

    def algebraic_degree(self) -> None:
        return None
