"""The real root of p of degree n."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from certsos.algebra.formula import Atom, atoms
from certsos.algebra.polynomial import Polynomial, scale, variable
from certsos.algebra.rational import ONE
from certsos.functions.handler import Handler, Product, SignRule
from certsos.functions.languages import Builder, CoqInput, Language


class Root(Handler):
    is_smooth, is_rational = True, False

    @property
    def radical(self) -> tuple[Polynomial, int]:
        return self.definition.first, self.definition.degree

    def evaluate(self, values: Sequence[float]) -> float:
        (p,), n = values, self.definition.degree
        return math.copysign(abs(p) ** (1 / n), p if n % 2 else 1)

    def derive(self, values: Sequence[float], value: float) -> list[float]:
        return [value / (self.definition.degree * values[0])]

    def relax(self, t: int, is_nonnegative: Callable[[Polynomial], bool]) -> list[Atom]:
        return [*self.definition.facts(t), *atoms(self.definition.function.domain())]

    def sign_rules(self, t: int) -> Iterator[SignRule]:
        """-s t^n + s p + s (t^n - p) = 0, where s is the sign of p. An even root has the fact t >= 0."""
        p, n = self.definition.first, self.definition.degree
        for s in (1, -1) if n % 2 else (1,):
            denial: Polynomial = {(t,): -s * ONE}
            power = (denial, *[denial if n % 2 else variable(t)] * (n - 1))
            yield SignRule(s, (Product(ONE, power), Product(ONE, (scale(p, s * ONE),))), ((0, s * ONE),))

    def is_nonnegative(self, known: Sequence[bool]) -> bool:
        return known[0] or self.definition.degree % 2 == 0

    def is_nonzero(self, known: Sequence[bool]) -> bool:
        return all(known)

    def rebuilt(self, builder: Builder, operands: Sequence[Polynomial]) -> Polynomial:
        return builder.root(operands[0], self.definition.degree)

    def text(self, t: int, language: Language) -> str:
        return language.root(*self.radical)

    def sympy(self, operands: Sequence[Any]) -> Any:
        """SymPy's own odd root of a negative number is not real."""
        import sympy

        (p,), n = operands, self.definition.degree
        return sympy.sign(p) * sympy.root(abs(p), n) if n % 2 else sympy.root(p, n)

    def coq(self, t: int, data: CoqInput) -> str:
        p, n = self.radical
        return (f"Sqrt {t + 1}" if n == 2 else f"Root {t + 1} {n}") + f" {data.expression(p)}"
