"""A case read as a claim: that one of its facts is false wherever the others hold."""

from certsos.algebra.polynomial import Polynomial, degree, scale, variables_of
from certsos.algebra.rational import ONE
from certsos.proofs.facts import Fact, Refutation, assume
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, opposite, product
from certsos.reasoning.branching import refute
from certsos.reasoning.case import Case
from certsos.reasoning.known import Refuted
from certsos.reasoning.leaves import presolve
from certsos.reasoning.linear import linear_values
from certsos.reasoning.rewriting.factors import vanishing
from certsos.reasoning.setting import Setting
from certsos.reasoning.signs import signed
from certsos.records import record
from certsos.runtime.scheduler import Work, limited

# M and R with M * f = R, where both are sums.
Representation = tuple[Sum, Sum]
# Work units for the case in which the multiplier of an identity vanishes.
DEGENERATE_WORK = 3.0


@record()
class Claim:
    """f >= 0 wherever the given facts hold, where `negation` is -f > 0. If that is -f >= 0, the claim is f > 0."""

    negation: Fact
    given: tuple[Fact, ...]

    @property
    def polynomial(self) -> Polynomial:
        return scale(self.negation.polynomial, -ONE)

    @property
    def variables(self) -> list[int]:
        return variables_of(m for fact in (self.negation, *self.given) for m in fact.polynomial)

    @property
    def is_homogeneous(self) -> bool:
        return all(len(set(map(len, fact.polynomial))) == 1 for fact in (self.negation, *self.given))

    @property
    def is_on_cone(self) -> bool:
        """Whether it is about forms, and some of the given ones are linear inequalities."""
        return self.is_homogeneous and any(fact.is_signed and degree(fact.polynomial) == 1 for fact in self.given)


def claim_of(case: Case, goal: Fact | None) -> Claim | None:
    """Against the largest fact that comes from the goal, or else the largest. What bears on it is given."""
    facts = []
    for fact, shape in case.active.values():
        is_bound = len(shape.variables) == degree(fact.polynomial) == 1
        found = fact.is_signed and not is_bound and signed(shape, case.known, own_range=False)
        if fact.relation != "!=" and not (found and found[0] > 0):  # else it only rules out a part of the boundary
            facts.append(fact)
    if not (candidates := [fact for fact in facts if fact.is_signed]):
        return Claim(conclude({(): ONE}, product()), tuple(facts)) if facts else None
    negation = max(candidates, key=lambda f: (goal in f.needs, degree(f.polynomial), f.is_strict, len(f.polynomial)))
    linked, count = set(variables_of(negation.polynomial)), 0
    while count < len(linked):
        count = len(linked)
        linked.update(*(used for f in facts if not linked.isdisjoint(used := variables_of(f.polynomial))))
    return Claim(
        negation, tuple(f for f in facts if f is not negation and linked.issuperset(variables_of(f.polynomial)))
    )


def _at_a_glance(case: Case) -> Work[Refutation | None]:
    try:
        case.simplify()
        linear_values(case, 0.1)
    except Refuted as refuted:
        return refuted.proof
    return (yield from refute(case.unrestricted(), presolve))


def closed(case: Case, negation: Fact, found: Representation, setting: Setting) -> Work[Refutation | None]:
    """From M * f = R, a refutation of a case that has the negation -f. Where M is 0, or f may be, it says less."""
    multiplier, right = found
    if (zero := multiplier * Term(ONE, (negation,)) + right).is_positive:
        return Contradiction(zero)
    if not negation.is_strict:
        rest = case.extended(*vanishing(zero, zero))
        return (yield from limited(refute(rest.unrestricted(), presolve), DEGENERATE_WORK))
    value = multiplier.value()
    vanishes = assume(value, "<=")
    rest = case.extended(vanishes, *vanishing(product(vanishes) + multiplier, multiplier))
    proof = yield from _at_a_glance(case.extended(vanishes))
    if not proof and all(len(term.basis) < 2 for term in multiplier.terms):
        proof = yield from limited(setting.refute(rest.unrestricted()), DEGENERATE_WORK)
    return proof and Contradiction(product(opposite(vanishes, proof), negation) + right)
