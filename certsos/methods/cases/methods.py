"""The methods of this folder, as the strategy sees them."""

from typing import TYPE_CHECKING

from certsos.algebra.definition import Kind
from certsos.algebra.problem import Problem
from certsos.methods.tasks import InequalityTask, LeafTask, ProblemTask
from certsos.runtime.method import Method, method
from certsos.runtime.scheduler import Work, solved

if TYPE_CHECKING:
    from certsos.reasoning.case import Case
    from certsos.reasoning.reductions.claim import Claim
    from certsos.reasoning.setting import CaseTask

# The descents of a signomial take dense steps, in up to so many variables and definitions.
MAX_NAMES = 300
# The bisection on a signomial has so many times its share at first, which is enough for a geometric program.
SIGNOMIAL_BOOST = 20.0


def is_signomial(problem: Problem) -> bool:
    """Whether it has definitions, and each only divides by a monomial or takes a root of one."""
    operands = [d.operands[-1] for d in problem.definitions if d.kind in (Kind.QUOTIENT, Kind.ROOT)]
    is_suitable = bool(problem.variables) and len(problem.names) <= MAX_NAMES and not problem.integers
    return is_suitable and 0 < len(operands) == len(problem.definitions) and all(len(p) == 1 for p in operands)


@method("cases")
def cases(task: ProblemTask) -> Work[None]:
    from certsos.methods.cases.refuting import by_cases

    yield from by_cases(task.incumbent, task.budget)


@method("minimum as a claim")
def minimum_as_claim(task: ProblemTask) -> Work[str | None]:
    from certsos.methods.cases.minimum import by_claims

    return (yield from by_claims(task.incumbent, task.budget))


@method("sonc bisection", lambda task: is_signomial(task.problem))
def bisection(task: ProblemTask) -> Work[None]:
    from certsos.methods.cases.bisection import by_levels

    yield from by_levels(task.incumbent, task.budget, SIGNOMIAL_BOOST)


@method("lemma")
def lemma(task: CaseTask) -> Work[object]:
    from certsos.methods.cases.leaves import refutation

    return refutation(task.case, task.setting)


@method("exact reasoning")
def exact_reasoning(task: LeafTask) -> Work[object]:
    from certsos.reasoning.leaves import deepen

    return deepen(task.case)


def _forms(task: LeafTask) -> list[tuple[Case, Claim]]:
    from certsos.methods.cases.leaves import forms_of

    return task.analysed(forms_of)


def _form(k: int, name: str) -> Method[LeafTask]:
    def run(task: LeafTask) -> Work[object]:
        rewritten, claim = _forms(task)[k]
        return solved(InequalityTask(claim, rewritten, task.case, task.setting))

    return Method(name, run, lambda task: k < len(_forms(task)))


first_form, second_form = _form(0, "first form"), _form(1, "second form")


@method("difference substitution")
def difference_substitution(task: InequalityTask) -> Work[object]:
    from certsos.reasoning.reductions.ordering import by_coefficients, cone_of

    cone = cone_of(task.claim, task.case.budget)
    return (yield from by_coefficients(cone, task.case, task.setting)) if cone else None
