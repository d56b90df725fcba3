"""Polynomials in quotients, over a common denominator."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Monomial, Polynomial, add_into, constant, graded, scale, variable
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE
from certsos.errors import InputError, TooLarge
from certsos.exact.dense import fast_product
from certsos.exact.factoring import factors_of

# No relaxation of a product with more terms than this could be solved.
MAX_TERMS = 200_000

# An irreducible polynomial whose lowest term has the coefficient 1.
Factor = tuple[tuple[Monomial, fmpq], ...]
Powers = Counter[Factor]


def expanded(powers: Powers, *others: Polynomial) -> Polynomial:
    result = fast_product(others)
    for factor in powers.elements():
        if len(result := fast_product([result, dict(factor)])) > MAX_TERMS:
            raise TooLarge(f"over a common denominator there are more than {MAX_TERMS:,} terms")
    return result


@dataclass(frozen=True)
class Cleared:
    """below * the value = above + the sum of each multiplier times t*q - p, for the quotient t = p/q of its key."""

    above: Polynomial
    below: Powers = field(default_factory=Counter)
    multipliers: dict[int, Polynomial] = field(default_factory=dict)

    def times(self, p: Polynomial, below: Powers) -> Cleared:
        """Both sides multiplied by p, where `below` is the new denominator."""
        multipliers = {k: fast_product([m, p]) for k, m in self.multipliers.items()}
        return Cleared(fast_product([self.above, p]), below, multipliers)

    def over(self, below: Powers) -> Cleared:
        """The same value, over a multiple of its denominator."""
        return self if below == self.below else self.times(expanded(below - self.below), below)


def _gathered(parts: Iterable[dict[int, Polynomial]]) -> dict[int, Polynomial]:
    total: dict[int, Polynomial] = {}
    for part in parts:
        for k, m in part.items():
            add_into(total.setdefault(k, {}), m)
    return total


class Fractions:
    """The quotients of a problem. Its other definitions count as variables."""

    def __init__(self, problem: Problem) -> None:
        self.values: dict[int, Cleared] = {}
        self.divisors: dict[int, Cleared] = {}
        self.factors: dict[Factor, int] = {}  # each with a quotient whose divisor it divides
        for k, d in enumerate(problem.definitions, len(problem.variables)):
            if d.kind is not Kind.QUOTIENT:
                continue
            p, q = self.cleared(d.first), self.cleared(d.second)
            if not q.above:
                raise InputError("a denominator is zero everywhere")
            below = Counter(p.below)
            for factor, power in factors_of(q.above)[1] if any(q.above) else ():
                unit = 1 / factor[min(factor, key=graded)]
                below[key := tuple(sorted(scale(factor, unit).items()))] += power
                self.factors.setdefault(key, k)
            # With p = P/A and q = Q/B, A B (t q - p) is A Q t - B P, up to the multiples in p and q.
            unit, a, b = 1 / q.above[min(q.above, key=graded)], expanded(p.below), expanded(q.below)
            top = p.times(scale(b, unit), below)
            rest = q.times(scale(fast_product([a, variable(k)]), -unit), below)
            own = {k: scale(fast_product([a, b]), unit)}
            self.values[k] = Cleared(top.above, below, _gathered([own, top.multipliers, rest.multipliers]))
            self.divisors[k] = q

    def cleared(self, p: Polynomial) -> Cleared:
        if not self.values:
            return Cleared(p)
        groups: dict[Monomial, Polynomial] = {}
        for m, c in p.items():
            quotients = tuple(i for i in m if i in self.values)
            groups.setdefault(quotients, {})[tuple(i for i in m if i not in self.values)] = c
        parts = [self._product(quotients, factor) for quotients, factor in groups.items()]
        below, above = Powers(), constant(0)
        for part in parts:
            below |= part.below
        parts = [part.over(below) for part in parts]
        for part in parts:
            add_into(above, part.above)
        return Cleared(above, below, _gathered(part.multipliers for part in parts))

    def _product(self, quotients: Monomial, factor: Polynomial) -> Cleared:
        """If B v = A + Z and D t = N + Y, then B D v t = A N + A Y + D t Z."""
        found = Cleared(factor)
        for k in quotients:
            t = self.values[k]
            below = found.below + t.below
            new, old = t.times(found.above, below), found.times(expanded(t.below, {(k,): ONE}), below)
            found = Cleared(new.above, below, _gathered([new.multipliers, old.multipliers]))
        return found
