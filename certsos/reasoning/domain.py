"""The facts of a case, as the polynomials whose multiples may be taken from a claim before its circuits are sought."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from flint import fmpq

from certsos.algebra.polynomial import (
    Monomial,
    Polynomial,
    add_into,
    constant,
    degree,
    powers,
    times,
    variable,
    variables_of,
)
from certsos.algebra.rational import ONE, ZERO
from certsos.proofs.facts import Fact, assume
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, multiple, opposite, product, scaled, total
from certsos.reasoning.sums.coefficients import termwise

# Products of two constraints are formed for up to so many constraints.
PAIRED = 16
# A fact of up to so many terms may give the sign of a variable.
FEW_TERMS = 20


@dataclass(frozen=True, eq=False)
class Column:
    """A sum and its value. A multiple of an equality is free: its weight may be negative."""

    sum: Sum
    value: Polynomial

    @classmethod
    def of(cls, evidence: Sum) -> Column:
        return cls(evidence, evidence.value())

    @property
    def is_free(self) -> bool:
        return not self.sum.terms


def _quotient(m: Monomial, divisor: Monomial) -> Monomial | None:
    rest = list(m)
    for i in divisor:
        if i not in rest:
            return None
        rest.remove(i)
    return tuple(rest)


class Domain:
    """`signs` has a fact x >= 0 or x > 0 for each variable that has one, and `constraints` all the other facts."""

    def __init__(self, facts: Iterable[Fact]) -> None:
        given = [fact for fact in facts if fact.relation != "!=" and any(fact.polynomial)]
        self.signs: dict[int, Fact] = {}
        self.ends: dict[tuple[int, int], tuple[fmpq, Sum]] = {}  # side * (x - value) as a sum, by x and side
        for fact in given:
            self._note_end(fact)
        for (i, side), (value, distance) in self.ends.items():
            if side > 0 and value >= 0:
                self.signs[i] = conclude(variable(i), distance + product(weight=value))
        for fact in given:
            if len(fact.polynomial) <= FEW_TERMS:
                self._note_odd_power(fact)
        self.constraints = [f for f in given if not f.is_signed or termwise(f.polynomial, self.signs) is None]

    def _note_end(self, fact: Fact) -> None:
        p = fact.polynomial
        if len(p) - (() in p) > 1 or degree(p) > 1:
            return
        (i,), slope = max(p), p[max(p)]
        value = -p.get((), ZERO) / slope
        for side in (1, -1):
            old = self.ends.get((i, side))
            is_better = not old or (side * value, fact.is_strict) > (side * old[0], False)
            if is_better and (side * slope > 0 or not fact.is_signed):
                self.ends[i, side] = value, scaled(fact, side / slope)

    def _note_odd_power(self, fact: Fact) -> None:
        """A variable is nonnegative if an odd power of it is at least a sum of nonnegative terms, as a root is."""
        for m, c in fact.polynomial.items():
            is_open_power = len(m) % 2 and m[0] == m[-1] and m[0] not in self.signs and (c > 0 or not fact.is_signed)
            rest = self.terms({n: -a / c for n, a in fact.polynomial.items() if n != m}) if is_open_power else None
            if rest is not None:
                negative = assume(variable(m[0]), "<")
                zero = scaled(fact, 1 / c) + rest + product(*[negative] * len(m))
                self.signs[m[0]] = opposite(negative, Contradiction(zero))

    def is_nonnegative(self, m: Monomial) -> bool:
        return all(k % 2 == 0 or i in self.signs for i, k in powers(m))

    def terms(self, p: Polynomial) -> Sum | None:
        """p as a sum, if each of its terms is nonnegative."""
        return termwise(p, self.signs)

    def _times(self, fact: Fact, m: Monomial) -> Column | None:
        if not fact.is_signed:
            return Column.of(multiple(fact, {m: ONE}))
        factor = self.terms({m: ONE})
        return Column.of(factor * Term(ONE, (fact,))) if factor else None

    def plain(self) -> list[Column]:
        return [Column(scaled(fact, ONE), fact.polynomial) for fact in self.constraints]

    @cached_property
    def _ceilings(self) -> dict[int, tuple[int, fmpq, Sum]]:
        """For a bounded variable x: k, u and the sum that is u - x^k, where x^k is nonnegative."""
        found: dict[int, tuple[int, fmpq, Sum]] = {}
        for fact in self.constraints:
            p = fact.polynomial
            c = p.get((), ZERO)
            if c > 0 or (c and not fact.is_signed):
                rest = {m: -a / c for m, a in p.items() if m}  # at most 1
                is_ball = all(a > 0 and self.is_nonnegative(m) for m, a in rest.items())
                for m, a in rest.items() if is_ball else ():
                    k, old = len(m), found.get(m[0])
                    if m[0] == m[-1] and (not old or a ** -old[0] < old[1] ** k):
                        others = self.terms({n: b / a for n, b in rest.items() if n != m}) or Sum()
                        found[m[0]] = k, 1 / a, scaled(fact, 1 / (a * c)) + others
        for (i, side), (low, above) in self.ends.items():
            if side > 0 and i not in found and (i, -1) in self.ends:
                high, below = self.ends[i, -1]
                if (u := max(-low, high)) > 0:
                    left = conclude({(): u, (i,): ONE}, above + product(weight=u + low))
                    right = conclude({(): u, (i,): -ONE}, below + product(weight=u - high))
                    found[i] = 2, u * u, product(left, right)
        return found

    def ceilings(self, polynomials: Sequence[Polynomial]) -> list[Column]:
        """u^d - x^d for each bounded variable, with d so high that these powers and 1 surround every term."""
        top = max(map(degree, polynomials))
        columns = []
        for i in variables_of(m for p in polynomials for m in p):
            if i in self._ceilings:
                k, u, room = self._ceilings[i]
                if (count := -(-top // k)) > 1 or i not in self.signs:
                    series = self.terms({(i,) * (k * j): u ** (count - 1 - j) for j in range(count)}) or Sum()
                    base = conclude({(): u, (i,) * k: -ONE}, room)
                    value = {(): u**count, (i,) * (k * count): -ONE}
                    columns.append(Column(product(conclude(value, series * Term(ONE, (base,)))), value))
        return columns

    def cancelling(self, f: Polynomial) -> Iterator[Column]:
        """Each constraint times each monomial that lets one of its terms cancel a term of f."""
        for fact in self.constraints:
            own, factors = set(variables_of(fact.polynomial)), dict[Monomial | None, None]()
            for m, c in f.items():
                for a, b in fact.polynomial.items() if not own.isdisjoint(m) else ():
                    if a and (b * c > 0 or not fact.is_signed or not self.is_nonnegative(m)):
                        factors[_quotient(m, a)] = None
            yield from filter(None, (self._times(fact, m) for m in factors if m))

    def products(self) -> Iterator[Column]:
        """Of two inequalities, and of a constraint and one of its variables or that variable's square."""
        signed = [fact for fact in self.constraints if fact.is_signed]
        for pair in combinations(signed, 2) if len(signed) <= PAIRED else ():
            yield Column.of(product(*pair))
        for fact in self.constraints:
            for i in variables_of(fact.polynomial):
                yield from filter(None, (self._times(fact, m) for m in ((i,), (i, i))))

    def multipliers(self, f: Polynomial) -> Iterator[Sum]:
        """A monomial, and then the sum of the variables, squared if one may be negative, with 1 unless f is a form.

        The monomial holds both sides of each equality such as t^3 == a*b. Any term can then be written in several
        ways, and a mean of those has the fractional exponent that the root t stands for.
        """
        binomials = [fact.polynomial for fact in self.constraints if not fact.is_signed and len(fact.polynomial) == 2]
        sides = tuple(sorted(i for p in binomials for m in p for i in m))
        if sides and (monomial := self.terms({sides: ONE}) or self.terms({times(sides, sides): ONE})):
            yield monomial
        used = variables_of(f)
        p = {(i,) * (1 if self.signs.keys() >= set(used) else 2): ONE for i in used}
        yield total(filter(None, [self.terms(add_into(p, constant(len(set(map(len, f))) > 1)))]))
