"""The whole search for a problem."""

from dataclasses import replace
from functools import partial

from certsos.algebra.polynomial import degree
from certsos.certificate.steps import CaseProof, Mean, Split
from certsos.methods.cases import methods as cases
from certsos.methods.sos import methods as sos
from certsos.methods.tasks import BRANCH_AND_BOUND, SOS, ClaimTask, Deadline, MinimumTask, NamedTask, ProblemTask
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason, Status
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Job, Work, count_success, first, run, solved
from certsos.runtime.statistics import collecting
from certsos.strategy import features
from certsos.strategy.table import jobs_for
from certsos.strategy.tables import TABLES

STRATEGY = partial(jobs_for, TABLES)
# Each maximum can double the cases. With more definitions than this, their signs alone are tried first.
FEW_DEFINITIONS = 3
# After a proof by cases that took more than the first work, one identity is sought for the second. Programs read it.
PRESOLVE_WORK, VERSION_1_WORK = 0.05, 3.0


def solve(incumbent: Incumbent, budget: Budget) -> str | None:
    """Add evidence to the incumbent until it is solved, or else return why it is not."""
    incumbent.statistics = {}
    task = _task(incumbent, budget)
    with collecting(incumbent.statistics):
        is_complete = run_with_strategy(_search(task), budget)
    if incumbent.is_solved and incumbent.problem.definitions:
        from certsos.strategy.vacuity import warn_if_undefined

        warn_if_undefined(incumbent, budget)
    return None if incumbent.is_solved else _reason(task) if is_complete else Reason.TIME


def run_with_strategy(work: Work[object], budget: Budget) -> bool:
    """Do work whose tasks go to the strategy's methods. False if it was stopped at a step that would end too late."""
    try:
        run(work, budget, STRATEGY)
    except Deadline:
        return False
    return True


def _task(incumbent: Incumbent, budget: Budget) -> ProblemTask:
    options, problem = incumbent.options, incumbent.problem
    if options.automatic and options.cases:
        return (ClaimTask if incumbent.is_claim else MinimumTask)(incumbent, budget)
    names_cone = options.by_circuits or options.sparsity == "bsos"
    needs_more = incumbent.is_claim and not problem.is_polynomial and (options.cases or not names_cone)
    return (ClaimTask if needs_more else NamedTask)(incumbent, budget)


def _search(task: ProblemTask) -> Work[None]:
    incumbent = task.incumbent
    if task.options.automatic and task.options.cases and len(task.problem.definitions) > FEW_DEFINITIONS:
        yield from first(Job(_signs(task), name="signs"))
    if not (incumbent.is_claim and incumbent.is_solved):
        yield from solved(task)
    if _may_have_one_identity(task):
        yield from first(Job(_one_identity(task), limit=VERSION_1_WORK, name="sos for version 1"))


def _signs(task: ProblemTask) -> Work[None]:
    from certsos.methods.cases.refuting import from_signs

    yield 0.0
    from_signs(task.incumbent, task.budget)


def _may_have_one_identity(task: ProblemTask) -> bool:
    """A proof that presolve has found is kept, unless it divides the line where squares would do."""
    problem, proof = task.problem, task.incumbent.proof
    is_by_cases = isinstance(task, ClaimTask) and task.incumbent.status is Status.PROVED
    if not (is_by_cases and isinstance(proof, CaseProof) and problem.is_polynomial):
        return False
    if degree(problem.objective) > features.HIGH_DEGREE or len(problem.integers) > len(problem.equalities):
        return False
    if any(isinstance(step, Mean) for step in proof.steps):
        return not features.is_beyond_squares(task)
    cuts = (step for step in proof.steps if isinstance(step, Split) and step.cases == ("<=", ">="))
    is_long = task.work.get(cases.cases.name, 0.0) > PRESOLVE_WORK
    return is_long or any(cuts) or (not problem.strict and not problem.inequalities)


def _one_identity(task: ProblemTask) -> Work[None]:
    """About forms on a cone, the terms of least degree in an identity make one themselves."""
    problem, options = task.problem, task.options
    if problem.constrained and all(len(set(map(len, p))) == 1 for p in problem.polynomials):
        options = replace(options, order=options.order or (max(map(degree, problem.polynomials)) + 1) // 2)
    other = Incumbent(problem, options)
    yield from sos.hierarchy.run(NamedTask(other, task.budget))
    if other.status is Status.PROVED:
        task.incumbent.adopt(other)
        count_success()


def _reason(task: ProblemTask) -> str | None:
    """Of the reasons that the methods have given, the one that says most."""
    results, incumbent = task.results, task.incumbent
    if isinstance(task, NamedTask):
        return next(filter(None, results.values()), Reason.TIME if task.budget.spent else Reason.NEEDS_CASES)
    if task.budget.spent or results.get(BRANCH_AND_BOUND) == Reason.TIME:
        return Reason.TIME
    if isinstance(task, ClaimTask) and not task.problem.is_algebraic:  # the reasons of relaxations would mislead
        return Reason.FUNCTIONS if task.options.cases else Reason.NEEDS_CASES
    if isinstance(task, ClaimTask):
        return next(filter(None, results.values()), Reason.NO_CERTIFICATE if task.options.cases else Reason.NEEDS_CASES)
    if features.is_beyond_squares(task) and incumbent.proof and not (incumbent.source or task.problem.integers):
        return Reason.HIGH_DEGREE
    if results.get(SOS) == Reason.INTEGERS or not features.is_polynomial_program(task):
        return results.get(BRANCH_AND_BOUND) or Reason.TREE
    return results.get(SOS) or results.get(BRANCH_AND_BOUND)
