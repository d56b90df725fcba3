"""Rewriting by an equality c * v^n + (lower powers of v) == 0, where c is not zero."""

from typing import NamedTuple

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, add_into, evaluate, scale
from certsos.algebra.rational import ONE
from certsos.exact.dense import fast_product
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Term, conclude, conclude_nonzero, conclude_zero, multiple, product


def by_powers(p: Polynomial, v: int) -> dict[int, Polynomial]:
    """The coefficient of each power of the variable."""
    parts: dict[int, Polynomial] = {}
    for m, c in p.items():
        k = m.count(v)
        parts.setdefault(k, {})[tuple(i for i in m if i != v) if k else m] = c
    return parts


class Rule(NamedTuple):
    """`unit` is a strict fact whose value as a term is cofactor * c. There is none where c is a constant."""

    equality: Fact
    variable: int
    power: int
    cofactor: Polynomial
    unit: Fact | None = None

    @classmethod
    def of(cls, equality: Fact, v: int, unit: Fact | None = None) -> Rule:
        """`unit` says that a constant multiple of c is positive, or not zero."""
        parts = by_powers(equality.polynomial, v)
        c = parts[max(parts)]
        if unit is None:
            return cls(equality, v, max(parts), {(): 1 / c[()]})
        ratio = unit.polynomial[max(c)] / c[max(c)]
        return cls(equality, v, max(parts), {(): ratio} if unit.is_signed else scale(unit.polynomial, ratio), unit)

    def applies(self, p: Polynomial) -> bool:
        return any(m.count(self.variable) >= self.power for m in p)

    def divide(self, p: Polynomial) -> tuple[int, Polynomial, Polynomial]:
        """k, q and r with unit^k * p = q * equality + r, where r has only lower powers of the variable."""
        v, n, h = self.variable, self.power, self.equality.polynomial
        unit = Term(ONE, (self.unit,)).value() if self.unit else None
        k, rest = 0, dict(p)
        quotient: Polynomial = {}
        while (top := max((m.count(v) for m in rest), default=0)) >= n:
            lead = {m[: m.index(v)] + m[m.index(v) + n :]: c for m, c in rest.items() if m.count(v) == top}
            lead = fast_product([lead, self.cofactor])
            if unit:
                k, rest, quotient = k + 1, fast_product([rest, unit]), fast_product([quotient, unit])
            add_into(rest, fast_product([lead, h]), -ONE)
            add_into(quotient, lead)
        return k, quotient, rest

    def rewritten(self, fact: Fact) -> Fact:
        k, quotient, rest = self.divide(p := fact.polynomial)
        units = [self.unit] * k if self.unit else []
        if fact.relation == "!=":
            return conclude_nonzero(rest, [fact, *units], p, multiple(self.equality, fast_product([p, quotient])))
        removed = multiple(self.equality, scale(quotient, -ONE))
        if fact.is_signed:
            return conclude(rest, product(fact, *units) + removed)
        return conclude_zero(rest, multiple(fact, Term(ONE, tuple(units)).value()) + removed)

    def solution(self, point: dict[int, fmpq]) -> fmpq | None:
        """The variable's value from the others', for a rule of the first power."""
        parts = by_powers(self.equality.polynomial, self.variable)
        return -evaluate(parts.get(0, {}), point) / c if (c := evaluate(parts[1], point)) else None
