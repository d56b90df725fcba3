"""The signs that a bound on a term rests on. Each factor is proved once, and its proof serves all of its images."""

from collections.abc import Hashable, Sequence
from math import ceil

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, degree, scale, subtract
from certsos.algebra.rational import ONE
from certsos.exact.dense import fast_product
from certsos.exact.factoring import factors_of
from certsos.exact.permutations import Permutation, permuted
from certsos.methods.radicals.isolation import nonnegative
from certsos.methods.radicals.numeric.samples import Samples
from certsos.methods.radicals.radicals import Radical, beneath
from certsos.methods.radicals.sums.mirroring import Image
from certsos.methods.radicals.sums.terms import primitive
from certsos.proofs.facts import Fact, assume
from certsos.proofs.sums import Sum, Term, conclude, opposite, product
from certsos.reasoning.branching import refute
from certsos.reasoning.case import Case
from certsos.reasoning.leaves import presolve
from certsos.reasoning.setting import Setting
from certsos.reasoning.signs import Shape, signed
from certsos.runtime.scheduler import Work, limited

# Work units for where a denominator's positive terms vanish, and the least part of them that it can be.
VANISHING_WORK, LEAST_PART = 1.0, 1e-3


def _key(p: Polynomial) -> Hashable:
    return frozenset((m, str(c)) for m, c in p.items())


class Prover:
    """Of lemmas in a case that has the negated claim. The group keeps the claim and its region."""

    def __init__(
        self, case: Case, radicals: Sequence[Radical], group: Sequence[Permutation], samples: Samples, setting: Setting
    ) -> None:
        self.case, self.radicals, self.group, self.samples, self.setting = case, radicals, group, samples, setting
        self._known: dict[Hashable, Fact] = {}
        self._tried: set[Hashable] = set()  # for a strict sign

    def term(self, p: Polynomial, strictly: bool = False) -> Work[Term | None]:
        """A polynomial that is not zero, as a product of facts. `strictly` asks for strict ones where they hold."""
        weight, factors = factors_of(p) if any(p) else (p[()], [])
        known, changing, roots = [], [], []
        for factor, k in factors:
            q = primitive(factor)
            weight *= (factor[max(q)] / q[max(q)]) ** k
            if sign := self.samples.floats.sign(q):
                known += [scale(q, sign * ONE)] * k
                weight *= sign**k
            else:
                changing += [q] * (k % 2)
                roots += [q] * (k // 2)
        if changing:
            known.append(scale(fast_product(changing), weight / abs(weight)))
        elif weight < 0:
            return None
        facts = []
        for q in sorted(known, key=lambda q: (degree(q), len(q))):  # a strict sign may give those of larger factors
            if not (fact := (yield from self._factor(q, strictly))):
                return None
            facts.append(fact)
        return Term(abs(weight), tuple(facts), (fast_product(roots),) if roots else ())

    def sign(self, p: Polynomial, strictly: bool = False) -> Work[Fact | None]:
        """That p >= 0."""
        if not p:
            return conclude(p, Sum())
        term = yield from self.term(p, strictly)
        return conclude(p, Sum((term,))) if term else None

    def _factor(self, p: Polynomial, strictly: bool) -> Work[Fact | None]:
        key = _key(p)
        if not (fact := self._known.get(key)) or (strictly and not fact.is_strict):
            fact = self._by_symmetry(p, strictly) or fact
        if strictly and not (fact and fact.is_strict) and key not in self._tried:
            self._tried.add(key)
            fact = (yield from self._positive(p)) or fact
        if fact := fact or (yield from self._nonnegative(p)):
            self._known[key] = fact
        return fact

    def _by_symmetry(self, p: Polynomial, strictly: bool) -> Fact | None:
        """Unless the sign is plain, which is shorter to say again."""
        if (found := signed(Shape(p), self.case.known)) and (found[1].is_positive or not strictly):
            return None
        for sigma in self.group:
            other = self._known.get(_key(permuted(p, sigma)))
            if other and other.is_strict >= strictly:
                inverse = tuple(sorted(range(len(sigma)), key=sigma.__getitem__))
                return Image([*self.samples.region.given, *self.case.facts], inverse).of_fact(other)
        return None

    def _nonnegative(self, p: Polynomial) -> Work[Fact | None]:
        own = beneath(p, self.radicals)
        signs = [fact for fact in self.case.facts if any(list(fact.polynomial) == [(r.variable,)] for r in own)]
        units = [radical.rule.unit for radical in own if radical.degree == 1 and radical.rule.unit]
        given = [*self.samples.region.given, *(radical.rule.equality for radical in own), *signs, *units]
        return nonnegative(p, self.case, given, self.setting)

    def vanishes_often(self, p: Polynomial) -> bool:
        """Whether it may be zero on a ray or more, which takes cases of its own."""
        lone = {m[0] for m in p if len(set(m)) == 1}
        return () not in p and not lone.issuperset(self.samples.region.variables) and not self.case.strict(Shape(p))

    def _positive(self, p: Polynomial) -> Work[Fact | None]:
        """That p > 0. It is at least a part of its positive terms, which seldom vanish where the claim fails."""
        main, points = {m: c for m, c in p.items() if c > 0}, self.samples.floats
        if (found := signed(Shape(p), self.case.known)) and found[0] > 0 and found[1].is_positive:
            return conclude(p, found[1])
        if not (main and signed(Shape(main), self.case.known)) or not (least := points.least(p, main)) >= LEAST_PART:
            return None
        part, vanishes, excess = ONE if main == p else fmpq(1, ceil(2 / least)), assume(main, "<="), Sum()
        if main != p:
            if not (fact := (yield from self.sign(subtract(p, scale(main, part))))):
                return None
            excess = product(fact)
        proof = yield from limited(refute(self.case.unrestricted(vanishes), presolve), VANISHING_WORK)
        return conclude(p, product(opposite(vanishes, proof), weight=part) + excess) if proof else None
