"""What follows from several equalities together, by Buchberger's algorithm. Each new equality is a lemma."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq_mpoly

from certsos.algebra.polynomial import degree
from certsos.algebra.rational import ONE
from certsos.exact.dense import DenseRing
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, conclude_zero, product
from certsos.reasoning.case import Case
from certsos.reasoning.known import Refuted

# Terms that are divided in one work unit, and the most variables.
TERMS_PER_WORK, MAX_VARIABLES = 1e6, 30
# A strict fact is raised to at most this power in search of a member of the ideal, and not past so many terms.
MAX_POWER, MAX_TERMS = 4, 2_000
# The product of all strict facts is tried too, up to this degree.
MAX_DEGREE = 12
# Division by an unfinished basis can swell without end. It stops at so many times the effort allowed for the basis.
OVERRUN = 100


class _Member(NamedTuple):
    """A polynomial of the ideal."""

    fact: Fact
    dense: fmpq_mpoly
    lead: tuple[int, ...]


class _Ideal:
    def __init__(self, ring: DenseRing, most: float) -> None:
        self.ring, self.effort, self.most = ring, 0, most
        self.members: list[_Member] = []
        self.pairs: list[tuple[int, int, int]] = []  # by the degree of the leading terms' least common multiple

    def divide(self, p: fmpq_mpoly) -> tuple[dict[int, fmpq_mpoly], fmpq_mpoly]:
        """The quotient by each member, and the remainder. Past the most effort, that is not fully reduced."""
        quotients: dict[int, fmpq_mpoly] = {}
        is_changed = True
        while is_changed and not p.is_zero() and self.effort < self.most:
            is_changed = False
            for k, member in enumerate(self.members):
                q, p = divmod(p, member.dense)
                self.effort += 5 + (len(p) + len(q) * len(member.dense)) * (
                    1 + p.leading_coefficient().height_bits() // 64
                )
                if not q.is_zero():
                    quotients[k], is_changed = quotients[k] + q if k in quotients else q, True
        return quotients, p

    def less(self, quotients: dict[int, fmpq_mpoly]) -> Sum:
        self.effort += 5 * sum(map(len, quotients.values()))
        return Sum((), tuple((self.members[k].fact, self.ring.sparse(-q)) for k, q in quotients.items()))

    def add(self, parts: Sequence[tuple[Fact, fmpq_mpoly]], value: fmpq_mpoly) -> None:
        """The value is the sum of these multiples."""
        quotients, rest = self.divide(value)
        if rest.is_zero():
            return
        evidence = Sum((), tuple((fact, self.ring.sparse(q)) for fact, q in parts)) + self.less(quotients)
        unit = 1 / rest.leading_coefficient()
        if rest.is_constant():
            raise Refuted(Contradiction(product() + evidence * Term(-unit)))
        rest *= unit
        new = _Member(
            conclude_zero(self.ring.sparse(rest), evidence * Term(unit)), rest, tuple(map(int, rest.monomial(0)))
        )
        for k, old in enumerate(self.members):
            if any(map(min, old.lead, new.lead)):  # a pair without a common variable reduces to zero
                heapq.heappush(self.pairs, (sum(map(max, old.lead, new.lead)), k, len(self.members)))
        self.members.append(new)

    def take_pair(self) -> None:
        first, second = (self.members[k] for k in heapq.heappop(self.pairs)[1:])
        common = list(map(max, first.lead, second.lead))
        a, b = (
            self.ring.context.from_dict({tuple(x - y for x, y in zip(common, member.lead)): sign})
            for member, sign in ((first, ONE), (second, -ONE))
        )
        self.add([(first.fact, a), (second.fact, b)], a * first.dense + b * second.dense)


def _exclude(ideal: _Ideal, strict: Sequence[Fact]) -> None:
    """Raises Refuted if a power of the strict facts' product is in the ideal."""
    base = value = ideal.ring.of(Term(ONE, tuple(strict)).value())
    for power in range(1, MAX_POWER + 1):
        quotients, rest = ideal.divide(value)
        if rest.is_zero():
            raise Refuted(Contradiction(product(*list(strict) * power) + ideal.less(quotients)))
        if len(value) * len(base) > 10 * MAX_TERMS or len(value := value * base) > MAX_TERMS:
            return


def by_equalities(case: Case, work: float) -> list[Fact]:
    """The inequalities that the equalities make shorter. Raises Refuted if these contradict the strict facts."""
    equalities = [fact for fact in case.facts if fact.relation == "=="]
    ring = DenseRing([fact.polynomial for fact in case.facts], by_degree=True)
    if not equalities or len(ring.used) > MAX_VARIABLES:
        return []
    ideal = _Ideal(ring, OVERRUN * work * TERMS_PER_WORK)
    for fact in sorted(equalities, key=lambda fact: degree(fact.polynomial)):
        ideal.add([(fact, ring.context.constant(1))], ring.of(fact.polynomial))
    while ideal.pairs and ideal.effort < work * TERMS_PER_WORK:
        case.budget.check()
        ideal.take_pair()
    strict = [fact for fact in case.facts if fact.is_strict]
    for fact in strict:
        _exclude(ideal, [fact])
    if len(strict) > 1 and sum(degree(fact.polynomial) for fact in strict) <= MAX_DEGREE:
        _exclude(ideal, strict)
    shorter = []
    for fact in case.facts:
        quotients, rest = ideal.divide(ring.of(fact.polynomial)) if fact.is_signed else ({}, None)
        if rest is not None and (len(rest), rest.total_degree()) < (len(fact.polynomial), degree(fact.polynomial)):
            shorter.append(conclude(ring.sparse(rest), product(fact) + ideal.less(quotients)))
    case.effort += ideal.effort // 10
    return shorter
