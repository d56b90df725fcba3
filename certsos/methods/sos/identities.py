"""One identity for a claim, from the hierarchy of relaxations."""

from collections.abc import Sequence
from dataclasses import replace

from certsos.algebra.polynomial import constant
from certsos.algebra.problem import Goal, Problem
from certsos.certificate.proof import Proof
from certsos.methods.sos.run import hierarchy_job
from certsos.proofs.facts import Fact
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement, sides_of
from certsos.proofs.status import Status
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, product, total
from certsos.reasoning.reductions.claim import Claim, Representation
from certsos.reasoning.setting import Setting
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work


def by_hierarchy(claim: Claim, setting: Setting, with_margin: bool = False) -> Work[Representation | None]:
    """The multiplier is 0 where the given facts contradict each other."""
    inequalities = [fact for fact in claim.given if fact.is_signed]
    equalities = [fact for fact in claim.given if fact.relation == "=="]
    size = 1 + max(claim.variables, default=0)
    problem = Problem(
        tuple(f"x{i}" for i in range(size)),
        claim.polynomial,
        tuple(fact.polynomial for fact in inequalities),
        tuple(fact.polynomial for fact in equalities),
        Goal.PROVE,
        strict_claim=with_margin,
    )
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
