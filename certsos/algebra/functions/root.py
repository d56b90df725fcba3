"""The real root of p of some degree. An even root is the one that is not negative."""

from collections.abc import Sequence

from flint import arb, fmpq

from certsos.algebra.formula import Atom, Formula
from certsos.algebra.functions import series
from certsos.algebra.functions.function import Function, Kind, Named, Signs
from certsos.algebra.polynomial import Polynomial, constant, multiply, subtract, variable
from certsos.algebra.rational import ONE
from certsos.algebra.taylor import Model, Space


class Root(Function):
    arity, has_degree, version = 1, True, 2

    def domain(self) -> list[Atom]:
        return [] if self.degree % 2 else [Atom(self.operands[0], ">=")]

    def facts(self, t: int) -> list[Atom]:
        equation = Atom(subtract({(t,) * self.degree: ONE}, self.operands[0]), "==")
        return [equation] if self.degree % 2 else [equation, Atom(variable(t), ">=")]

    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        return []

    def graph(self, t: int) -> list[Formula]:
        return [*self.facts(t)]

    def exact(self, values: Sequence[fmpq]) -> fmpq | None:
        (p,), n = values, self.degree
        root = fmpq(abs(p.p).root(n), p.q.root(n)) * (-1 if p < 0 else 1)
        return root if root**n == p else None

    def enclosure(self, balls: Sequence[arb]) -> arb:
        (p,), n = balls, self.degree
        if p > 0 or (p < 0 and n % 2):
            return abs(p).root(n) * p.sgn()
        return p if p.is_zero() else arb(0, 1) * abs(p).upper().root(n)

    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        (p,), a = operands, fmpq(1, self.degree)
        if self.degree % 2 == 0 or p.range.low >= 0:
            return series.raised(p, a)
        return series.raised(p, a) - series.raised(-p, a)

    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        return [value / (self.degree * balls[0])]

    def continuous(self) -> list[Atom]:
        return []

    def smooth(self) -> list[Atom]:
        return [Atom(self.operands[0], "!=" if self.degree % 2 else ">")]

    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        return multiply({(t,): fmpq(1, self.degree)}, named(Kind.QUOTIENT, constant(1), self.operands[0]))

    def zeros(self, t: int, signs: Signs) -> list[Polynomial]:
        return [variable(t) if signs(self.operands[0]) == {0} else self.facts(t)[0].polynomial]

    def algebraic_degree(self) -> int:
        return self.degree
