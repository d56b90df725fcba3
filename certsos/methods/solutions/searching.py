"""The search for a solution, as one method among those that look for a refutation."""

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import constant
from certsos.algebra.problem import Goal, Problem
from certsos.certificate.witness import Witness
from certsos.functions import suits_equations
from certsos.methods.tasks import FEW_VARIABLES
from certsos.proofs.facts import Refutation
from certsos.proofs.incumbent import Incumbent
from certsos.reasoning.case import Case
from certsos.reasoning.leaves import Satisfiable
from certsos.reasoning.setting import Setting
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Boost, Job, Steps, Work, boosted, count_success, first, limited, set_priority

# The first steps of the search for a solution, with its imports.
START_WORK = 0.025
# The share of that search beside the proof of a claim with roots. Such claims are mostly true.
ROOT_SHARE = 0.05
# The search for a first point and a curve has the greater share for its first work, and then the smaller, to its limit.
EARLY_SHARE, EARLY_WORK, LATE_SHARE, MAX_WORK = 3.0, 0.4, 0.3, 3.0
# With functions: the share of a search that suits the problem less, and the delay of the search for any solution.
MINOR_SHARE, FITTING_DELAY = 0.3, 0.05


def solution(problem: Problem, budget: Budget, original: Problem | None = None) -> Work[Witness | None]:
    """A solution of the constraints which, for a claim, refutes it. The problem may be a case of an `original` one."""
    has_roots = (original or problem).goal is Goal.PROVE and any(d.kind is Kind.ROOT for d in problem.definitions)
    yield START_WORK
    from certsos.points.models.search import find_solution

    search = find_solution(problem, budget, priority=lambda work: 1 / (1 + work))  # most points are found soon
    return (yield from boosted(search, ROOT_SHARE) if has_roots else search)


def counterexample(incumbent: Incumbent, budget: Budget) -> Work[None]:
    """With functions or high roots, sampling goes first: it needs no NumPy, and sees what floats cannot."""

    def by_constraints() -> Work[None]:
        if witness := (yield from solution(incumbent.problem, budget)):
            incumbent.offer(witness)

    if suits_equations(incumbent.problem):
        yield from by_constraints()
        return
    from certsos.points.sampling import sample

    jobs = [Job(_fading(sample(incumbent, budget)))]
    jobs += [Job(by_constraints(), MINOR_SHARE, delay=FITTING_DELAY)] * bool(incumbent.problem.variables)
    both = first(*jobs, until=lambda: incumbent.is_solved)
    is_about_roots = incumbent.problem.is_algebraic and incumbent.problem.goal is Goal.PROVE
    yield from boosted(both, ROOT_SHARE) if is_about_roots else both


def _fading(steps: Steps[None]) -> Steps[None]:
    """Most points are found soon, so the running method's share falls as these steps add up."""
    total = 0.0
    for work in steps:
        set_priority(1 / (1 + (total := total + work)))
        yield work


def solutions_in(case: Case, setting: Setting) -> Work[Refutation | None]:
    """Raises Satisfiable if the case has one. The case of the whole problem is left to the search for that."""
    statement = setting.statement
    if all(fact.needs <= {*statement.facts, setting.root} for fact in case.given) and setting.goal is setting.root:
        return None
    definitions = {fact for facts in statement.definitions for fact in facts}
    facts = [fact for fact in case.given if fact not in definitions]
    signed = [fact for fact in facts if fact.is_signed]
    problem = Problem(
        setting.problem.variables,
        constant(-1),
        tuple(fact.polynomial for fact in signed),
        tuple(fact.polynomial for fact in facts if fact.relation == "=="),
        Goal.CHECK,
        strict=frozenset(j for j, fact in enumerate(signed) if fact.is_strict),
        formulas=tuple(fact.atom for fact in facts if fact.relation == "!="),
        definitions=setting.problem.definitions,
        integers=setting.problem.integers,
    )
    if witness := (yield from solution(problem, case.budget, setting.problem)):
        count_success()
        raise Satisfiable({i: (low + high) / 2 for i, (low, high) in enumerate(witness.ends)})
    return None


def points_and_curves(incumbent: Incumbent, budget: Budget) -> Work[None]:
    """A first feasible point, and a curve along which the objective has no bound. With functions, low points."""
    from certsos.points.models.search import find_minima
    from certsos.points.offering import offer_curve

    if not suits_equations(incumbent.problem):
        yield from _minima(incumbent, budget)
        return
    point = find_minima(incumbent.problem, budget, incumbent.offer, lambda: incumbent.attained)
    jobs = [Job(point)] * (not incumbent.attained) + [Job(offer_curve(incumbent, budget))]
    both = limited(first(*jobs, until=lambda: incumbent.is_solved), MAX_WORK)
    yield from boosted(first(Job(both, boost=Boost(EARLY_SHARE / LATE_SHARE, end=EARLY_WORK))), LATE_SHARE)


def _minima(incumbent: Incumbent, budget: Budget) -> Work[None]:
    """Sampling finds the deep valleys of an objective, and descents the points that many constraints allow."""
    from certsos.points.models.search import find_minima
    from certsos.points.multistart import multistart
    from certsos.points.offering import offer_curve
    from certsos.points.sampling import sample

    problem = incumbent.problem
    is_constrained = bool(problem.integers or problem.equalities) or any(len(g) > 2 for g in problem.inequalities)
    jobs = [
        Job(_fading(multistart(incumbent, budget)), 1.0 if is_constrained else MINOR_SHARE),
        Job(find_minima(problem, budget, incumbent.offer, lambda: incumbent.attained), MINOR_SHARE, FITTING_DELAY),
        Job(offer_curve(incumbent, budget), MINOR_SHARE, limit=MAX_WORK),
    ]
    if not is_constrained or len(problem.variables) <= FEW_VARIABLES:
        jobs.insert(0, Job(_fading(sample(incumbent, budget)), MINOR_SHARE if is_constrained else 1.0))
    yield from first(*jobs, until=lambda: incumbent.is_solved)
