"""The hierarchy on facts: for a claim, for the polynomial part of a problem, and for the complements of constraints."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from certsos.algebra.polynomial import Polynomial, add, constant, degree, scale, variables_of
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ONE, ZERO, to_float
from certsos.certificate.proof import Proof
from certsos.methods.sos.run import between, hierarchy_job, search
from certsos.methods.tasks import Deadline
from certsos.proofs.discrete import lift
from certsos.proofs.facts import Fact
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement, sides_of
from certsos.proofs.status import Reason, Status
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, product, total
from certsos.reasoning.domain import Domain
from certsos.reasoning.reductions.claim import Claim, Representation
from certsos.reasoning.setting import Setting
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.runtime.scheduler import Steps, Work


def _posed(objective: Polynomial, facts: Sequence[Fact], size: int = 0) -> tuple[Problem, list[Fact], list[Fact]]:
    """The problem of minimising over the facts, in at least so many variables, with its inequalities and equalities."""
    signed, equalities = [f for f in facts if f.is_signed], [f for f in facts if f.relation == "=="]
    used = variables_of(m for p in [objective, *(f.polynomial for f in facts)] for m in p)
    names = tuple(f"x{i}" for i in range(max(size, 1 + max(used, default=0))))
    above, zero = (tuple(f.polynomial for f in part) for part in (signed, equalities))
    return Problem(names, objective, above, zero), signed, equalities


def by_hierarchy(claim: Claim, setting: Setting, with_margin: bool = False) -> Work[Representation | None]:
    """The multiplier is 0 where the given facts contradict each other."""
    problem, inequalities, equalities = _posed(claim.polynomial, claim.given)
    problem = replace(problem, goal=Goal.PROVE, strict_claim=with_margin)
    options = replace(setting.incumbent.options, progress=None, gap=1e-6)
    incumbent = Incumbent(problem, replace(options, sparsity="auto") if options.by_circuits else options)
    yield from hierarchy_job(incumbent, setting.budget)
    if incumbent.status is not Status.PROVED or not isinstance(proof := incumbent.proof, Proof):
        return None
    multiplier, right = sides_of(proof, inequalities, equalities)
    margin = total(multiplier * term for term in product(weight=proof.bound).terms)
    return multiplier if proof.objective else Sum(), margin + right


def by_one_identity(
    incumbent: Incumbent, budget: Budget, statement: Statement | None = None, lemmas: Sequence[Fact] = ()
) -> Work[None]:
    """For a claim that version 1 cannot state: one identity among its facts as they are."""
    statement = statement or Statement(incumbent.problem)
    goal = statement.negation()
    facts = [fact for fact in [*statement.facts, *lemmas] if isinstance(fact, Fact) and fact.relation != "!="]
    if (negation := goal or conclude(constant(1), product())).is_signed:
        setting = Setting(incumbent, statement, budget, goal, goal)
        found = yield from by_hierarchy(Claim(negation, tuple(facts)), setting, with_margin=not negation.is_strict)
        if found and (zero := found[0] * Term(facts=(negation,)) + found[1]).is_positive:
            incumbent.add(statement.certificate(Contradiction(zero), goal))


def by_relaxation(
    incumbent: Incumbent, budget: Budget, statement: Statement | None = None, lemmas: Sequence[Fact] = ()
) -> Steps[str | None]:
    """The hierarchy on the polynomial facts alone, in which each definition is one more variable."""
    from certsos.points.boxes import witness_near

    problem, statement = incumbent.problem, statement or Statement(incumbent.problem)
    facts = [fact for fact in [*statement.facts, *statement.domain(), *lemmas] if isinstance(fact, Fact)]
    relaxed, signed, equalities = _posed(problem.objective, facts, len(problem.names))
    inner = Incumbent(relaxed, replace(incumbent.options, gap=incumbent.options.gap / 2))
    seen: list[object] = [None, None]

    def take() -> None:
        if (attained := inner.attained) and attained is not seen[0]:
            x = [to_float(low) for low, _ in attained.witness.ends[: len(problem.variables)]]
            if witness := witness_near(problem, x, budget):
                incumbent.offer(witness)
        if isinstance(inner.proof, Proof) and inner.proof is not seen[1]:
            lift(incumbent, statement, inner.proof, signed, equalities)
        seen[:] = attained, inner.proof

    try:
        return (yield from between(hierarchy_job(inner, budget), take))
    finally:
        if not incumbent.is_solved:
            take()


def complements(facts: Sequence[Fact], budget: Budget) -> list[Fact]:
    """u - g >= 0 for each inequality g >= 0 that the facts show to be bounded, for the bounded-degree hierarchy.

    Among linear facts a complement is a sum of the others, and not needed.
    """
    domain, holding = Domain(facts), defaultdict[int, list[Fact]](list)
    for fact in facts:
        for i in variables_of(fact.polynomial):
            holding[i].append(fact)
    found = []
    for fact in facts:
        g, used = fact.polynomial, variables_of(fact.polynomial)
        near = list(dict.fromkeys(other for i in used for other in holding[i] if other.relation != "!="))
        is_boxed = all((i, side) in domain.ends for i in used for side in (1, -1))
        if not fact.is_signed or all(degree(other.polynomial) < 2 for other in ([fact] if is_boxed else near)):
            continue
        complement = add(constant(g.get((), ZERO)), scale(g, -ONE))
        if (terms := domain.terms(complement)) and len(complement) > 1:
            found.append(conclude(complement, terms))
        elif bounded := _complement(fact, near, budget):
            found.append(bounded)
    return found


def _complement(fact: Fact, near: Sequence[Fact], budget: Budget) -> Fact | None:
    problem, signed, equalities = _posed(scale(fact.polynomial, -ONE), near)
    incumbent = Incumbent(problem, Options(sparsity="bsos", order=2))
    if search(incumbent, budget) == Reason.TIME:  # to go on without it would let the clock choose the proof
        raise Deadline
    if not (isinstance(proof := incumbent.proof, Proof) and proof.objective):
        return None
    return conclude(add(problem.objective, constant(-proof.bound)), sides_of(proof, signed, equalities)[1])
