"""Circuits as a method: for a leaf of a proof, and for the bound of a whole problem."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from certsos.algebra.polynomial import constant, degree, scale
from certsos.algebra.rational import ONE
from certsos.errors import TooLarge
from certsos.proofs.facts import Fact, Refutation
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.proofs.status import Reason
from certsos.proofs.sums import Contradiction, conclude, product, scaled
from certsos.reasoning.case import Case
from certsos.reasoning.domain import Domain
from certsos.reasoning.leaves import Satisfiable
from certsos.reasoning.reductions.claim import Claim, closed
from certsos.reasoning.setting import Setting
from certsos.runtime.budget import Budget
from certsos.runtime.pausing import pausable
from certsos.runtime.scheduler import Steps, Work

# Work units to set up a program, for each term.
TERM_WORK = 1e-4
META = {"relaxation": "sage", "solver": "clarabel"}


def _in_turns[T](start: Callable[[Budget], Steps[T | None]], budget: Budget) -> Steps[T | None]:
    """Other methods keep their turns during a linear program that takes longer than its estimate."""
    return pausable(start, budget, lambda: True)


def _candidate_claims(claim: Claim, goal: Fact | None) -> Iterator[Claim]:
    """If no fact is the one to contradict, an equality is refuted by showing that it has a sign."""
    equalities = [fact for fact in claim.given if fact.relation == "=="]
    if equalities and goal not in claim.negation.needs:
        equality = max(equalities, key=lambda fact: len(fact.polynomial))
        others = (claim.negation, *(fact for fact in claim.given if fact is not equality))
        for sign in (ONE, -ONE):
            yield Claim(conclude(scale(equality.polynomial, sign), scaled(equality, sign)), others)
    yield claim


def by_circuits(case: Case, claim: Claim, setting: Setting) -> Work[Refutation | None]:
    from certsos.methods.sonc import levels
    from certsos.methods.sonc.decomposing import finding

    budget, work = case.budget, TERM_WORK * sum(len(f.polynomial) for f in (claim.negation, *claim.given))
    queues = {
        candidate: levels.programs(candidate.polynomial, Domain(candidate.given), budget, False)
        for candidate in _candidate_claims(claim, setting.goal)
    }
    while queues:
        for candidate in list(queues):
            yield work
            try:
                multiplier, program = next(queues[candidate])
                found = yield from _in_turns(partial(finding.proof, program), budget)
            except StopIteration, TooLarge:
                del queues[candidate]
                continue
            if found and (proof := (yield from closed(case, candidate.negation, (multiplier, found.sum), setting))):
                return proof
    return None


def claim_by_circuits(incumbent: Incumbent, budget: Budget) -> Work[str | None]:
    """On the facts of the statement as they are."""
    statement = Statement(incumbent.problem)
    goal = statement.negation()
    facts = [
        fact for fact in [*statement.facts, *statement.domain()] if isinstance(fact, Fact) and fact.relation != "!="
    ]
    signed = [fact for fact in facts if fact.is_signed]
    if goal and goal.is_signed and any(goal.polynomial):
        negation = goal
    else:
        trivial = conclude(constant(1), product())
        negation = max(signed, key=lambda f: (degree(f.polynomial), f.is_strict, len(f.polynomial)), default=trivial)
        facts += [goal] if goal and goal.is_signed else []
    setting = Setting(incumbent, statement, budget, goal, goal, is_exact=True)
    claim = Claim(negation, tuple(fact for fact in facts if fact is not negation))
    with suppress(Satisfiable):
        if proof := (yield from by_circuits(setting.case([*facts, negation]), claim, setting)):
            incumbent.add(statement.certificate(proof, goal, meta=META))
    return Reason.TIME if budget.spent else Reason.NO_CIRCUITS


def bound_by_circuits(incumbent: Incumbent, budget: Budget) -> Work[str | None]:
    """Bounds on the objective, in which each definition is one more variable. For a claim, only their points."""
    problem = incumbent.problem
    work = TERM_WORK * sum(map(len, problem.polynomials))
    yield work
    from certsos.methods.sonc import levels, points
    from certsos.methods.sonc.decomposing import finding
    from certsos.methods.sonc.program import Program

    statement = Statement(problem)
    domain = Domain(fact for fact in [*statement.facts, *statement.domain()] if isinstance(fact, Fact))
    reason = Reason.NO_CIRCUITS
    try:
        for _, program in levels.programs(problem.objective, domain, budget, True):
            if found := (yield from _in_turns(partial(finding.bound, program), budget)):
                found, reason = finding.shortened(found), Reason.WEAK_CIRCUITS
                if not (incumbent.proof and incumbent.proof.bound >= found.bound):
                    if not incumbent.is_claim and (negation := statement.negation(found.bound)):
                        zero = Contradiction(product(negation) + found.sum)
                        incumbent.add(statement.certificate(zero, negation, found.bound, META))
                    yield from points.offer_zeros(incumbent, found.means, domain, budget)
            elif program and program.columns and not incumbent.attained:
                infeasibility = Program.of(domain, constant(-1), budget, program.columns, program.bases)
                if found := (yield from _in_turns(partial(finding.proof, infeasibility), budget)):
                    incumbent.add(statement.certificate(Contradiction(product() + found.sum), None, meta=META))
            if incumbent.is_solved:
                return None
            yield work
    except TooLarge as error:
        return f"{Reason.MEMORY}: {error}"
    return reason
