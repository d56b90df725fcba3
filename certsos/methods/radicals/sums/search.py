"""The methods for a sum of roots in turns. They share its region, its symmetries and points that stand for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from certsos.algebra.polynomial import Monomial, degree, subtract, variable
from certsos.algebra.rational import ONE
from certsos.exact.dense import fast_product
from certsos.methods.radicals.numeric.region import Region
from certsos.methods.radicals.numeric.samples import sampled
from certsos.methods.radicals.radicals import Radical, has_any, is_nested, radicals_of, raised, reduced
from certsos.methods.radicals.sums.bounding import by_bounds, possible_plans
from certsos.methods.radicals.sums.lemmas import Prover
from certsos.methods.radicals.sums.mirroring import Image, group_of
from certsos.methods.radicals.sums.terms import Plan, by_roots, fixed_terms, references_of, weights_of
from certsos.points.offering import offer
from certsos.proofs.facts import Fact, Refutation, assume
from certsos.proofs.sums import Sum, conclude
from certsos.reasoning.case import Case
from certsos.reasoning.known import Refuted
from certsos.reasoning.reductions.claim import Claim, claim_of
from certsos.reasoning.reductions.ordering import by_least, facets_among
from certsos.reasoning.setting import Setting
from certsos.runtime.scheduler import Task, Work, solved

# The most coordinates of a region, and work units for its samples.
MAX_COORDINATES, SAMPLE_WORK = 5, 0.08
# The cases double with each variable that may be least.
MAX_ORDERED = 4
# A claim of more terms than this is not squared.
MAX_SQUARED = 8
# A counterexample is offered with so many digits. If those are too few, the search for points starts from it.
POINT_DIGITS = 4


@dataclass(eq=False)
class SumTask(Task[Refutation]):
    """Prove a claim that is a sum of terms with roots."""

    kind = "sum of roots"
    prover: Prover
    claim: Claim
    fixed: Sequence[Monomial]  # the terms that the symmetries leave in place
    plans: list[Plan]
    is_nested: bool  # whether a root stands under another


def region_of(claim: Claim, radicals: Sequence[Radical]) -> Region | None:
    """None if its equalities leave no way to find points."""
    given = [fact for fact in claim.given if not has_any(fact.polynomial, radicals)]
    variables = tuple(i for i in claim.variables if not has_any({(i,): ONE}, radicals))
    equalities, weigh = [fact.polynomial for fact in given if fact.relation == "=="], weights_of(radicals)
    forms = [claim.polynomial, *(f.polynomial for f in given), *(r.rule.equality.polynomial for r in radicals)]
    has_one = not equalities and any(len(set(map(weigh, p))) > 1 for p in forms)
    if len(equalities) > 1 or any(len(set(map(len, h))) == 1 for h in equalities):
        return None
    if not 2 <= len(variables) + has_one <= MAX_COORDINATES:
        return None
    return Region(variables, tuple(given), tuple(radicals), has_one)


def _short(x: float) -> fmpq:
    return fmpq(*Fraction(f"{x:.{POINT_DIGITS}g}").as_integer_ratio())


def prover_of(case: Case, claim: Claim, radicals: Sequence[Radical], setting: Setting) -> Prover | None:
    """None if the claim has no region, or fails there. The incumbent then gets the point, which it tests exactly."""
    radicals = [radical for radical in radicals if radical.variable in claim.variables]
    if not (radicals and claim.polynomial and (region := region_of(claim, radicals))):
        return None
    size = len(setting.problem.variables) + len(setting.problem.definitions)
    group = group_of(claim.polynomial, [*region.given, *(radical.rule.equality for radical in radicals)], size)
    samples = sampled(region, claim.polynomial, group)
    if isinstance(samples, dict):
        if setting.goal is setting.root:
            offer(setting.incumbent, {i: _short(x) for i, x in samples.items()}, case.budget)
        return None
    return Prover(case, radicals, group, samples, setting) if samples else None


def _by_fits(case: Case, claim: Claim, outer: Prover, kept: Sequence[Monomial] = ()) -> Work[Refutation | None]:
    """For a claim that another has led to. The terms to keep may be given."""
    yield SAMPLE_WORK
    if not (prover := prover_of(case, claim, outer.radicals, outer.setting)):
        return None
    references = [list(kept)] if kept else references_of(claim.polynomial, prover.radicals, prover.group)
    return (yield from by_bounds(prover, claim, possible_plans(prover, claim.polynomial, references)))


def by_squares(prover: Prover, claim: Claim) -> Work[Refutation | None]:
    """Two sums of square roots have rational terms once both are squared."""
    terms, larger = by_roots(claim.polynomial, prover.radicals), Sum()
    signs = {m: prover.samples.floats.sign(c) for m, c in terms.items()}
    if set(signs.values()) != {1, -1} or len(terms) > MAX_SQUARED or any(r.degree > 2 for r in prover.radicals):
        return None
    for m in (m for m in terms if signs[m] > 0):
        if not (term := (yield from prover.term(fast_product([terms[m], {m: ONE}])))):
            return None
        larger += Sum((term,))
    negation = raised(claim.negation, side := larger.value(), 2, conclude(side, larger))
    return (yield from _by_fits(prover.case, Claim(reduced(negation, prover.radicals), claim.given), prover))


def by_parts(prover: Prover, claim: Claim, references: Sequence[Monomial]) -> Work[Refutation | None]:
    """Where one symmetric variable is least, each term has a bound of its own. One proof serves for all such cases."""
    case = prover.case
    orbits = ({sigma[i]: sigma for sigma in reversed(prover.group)} for i in reversed(prover.samples.region.variables))
    if not 1 < len(images := max(orbits, key=len)) <= MAX_ORDERED:
        return None
    least, *others = sorted(images, key=images.__getitem__)  # the identity is the first
    order = [assume(subtract(variable(i), variable(least)), ">=") for i in others]
    linear = [fact for fact in claim.given if fact.is_signed and degree(fact.polynomial) == 1]
    plain = [fact for fact in linear if not has_any(fact.polynomial, prover.radicals)]
    given = (*(fact for fact in claim.given if fact not in plain), *facets_among([*plain, *order], case.budget))
    try:
        (part := prover.setting.case([*case.facts, *order])).simplify()
    except Refuted as refuted:
        proof: Refutation | None = refuted.proof
    else:
        proof = yield from _by_fits(part, Claim(claim.negation, given), prover, references)

    def image(low: int, above: dict[int, Fact]) -> Work[Refutation | None]:
        yield 0.0
        own = {fact: above[images[low][i]] for i, fact in zip(others, order)}
        return proof and Image(case.facts, images[low], own).of_proof(proof)

    return proof and (yield from by_least({i: variable(i) for i in [least, *others]}, image))


def by_terms(case: Case, claim: Claim, radicals: Sequence[Radical], setting: Setting) -> Work[Refutation | None]:
    """All methods for a sum, in turns."""
    claim = Claim(reduced(claim.negation, [radical for radical in radicals if radical.degree > 1]), claim.given)
    yield SAMPLE_WORK
    if not (prover := prover_of(case, claim, radicals, setting)):
        return None
    shape = claim.polynomial, prover.radicals, prover.group
    fixed, found = fixed_terms(*shape), possible_plans(prover, claim.polynomial, references_of(*shape))
    is_deep = any(is_nested(radical, prover.radicals) for radical in prover.radicals)
    return (yield from solved(SumTask(prover, claim, fixed, found, is_deep)))


def by_quotients(case: Case, kept: frozenset[int], setting: Setting) -> Work[Refutation | None]:
    """The case anew, with these quotients as its terms."""
    other = Case(case.given, case.budget, case.integers, setting.statement.solvable - kept)
    try:
        other.simplify()
    except Refuted as refuted:
        return refuted.proof
    claim = claim_of(other, setting.goal)
    return (yield from by_terms(other, claim, radicals_of(other, setting.problem, kept), setting)) if claim else None
