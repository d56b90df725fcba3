"""What `--sparsity sage` and `--sparsity bsos` solve: that one kind of certificate, and points to compare it with."""

from certsos.methods.tasks import ProblemTask
from certsos.proofs.status import Reason
from certsos.runtime.method import method
from certsos.runtime.scheduler import Work, limited

# The work for a counterexample, and for a curve, where a certificate decides nothing.
REFUTING_WORK, CURVE_WORK = 1.0, 0.16


@method("sage")
def sage(task: ProblemTask) -> Work[str | None]:
    from certsos.methods.cases.bisection import by_levels
    from certsos.methods.sonc.proving import bound_by_circuits, claim_by_circuits

    incumbent, budget = task.incumbent, task.budget
    reason = yield from (claim_by_circuits if incumbent.is_claim else bound_by_circuits)(incumbent, budget)
    if task.problem.definitions and task.options.cases and not (incumbent.is_claim or incumbent.is_solved):
        yield from by_levels(incumbent, budget)
        reason = Reason.WEAK_CIRCUITS if incumbent.proof else Reason.NO_CIRCUITS
    yield from _other_end(task)
    return reason


@method("bsos")
def bsos(task: ProblemTask) -> Work[str | None]:
    from certsos.methods.sos.identities import by_one_identity, by_relaxation, complements
    from certsos.methods.sos.run import hierarchy_job
    from certsos.proofs.facts import Fact
    from certsos.proofs.statement import Statement

    incumbent, budget, statement = task.incumbent, task.budget, Statement(task.problem)
    more = complements([fact for fact in [*statement.facts, *statement.domain()] if isinstance(fact, Fact)], budget)
    if task.problem.is_polynomial and not more:
        return (yield from hierarchy_job(incumbent, budget))
    if not incumbent.is_claim:
        return (yield from by_relaxation(incumbent, budget, statement, more)) or Reason.WEAK
    yield from by_one_identity(incumbent, budget, statement, more)
    yield from _other_end(task)
    return Reason.NO_CERTIFICATE


def _other_end(task: ProblemTask) -> Work[None]:
    from certsos.methods.solutions.searching import solution
    from certsos.points.offering import offer_curve, offer_minima

    incumbent, budget = task.incumbent, task.budget
    if incumbent.is_solved:
        return
    if incumbent.is_claim:
        if witness := (yield from limited(solution(task.problem, budget), REFUTING_WORK)):
            incumbent.offer(witness)
        return
    yield from limited(offer_curve(incumbent, budget), CURVE_WORK)
    if not incumbent.is_solved:
        yield from offer_minima(incumbent, budget)
