"""The methods of this folder, as the strategy sees them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from certsos.methods.tasks import LeafTask
from certsos.runtime.method import method
from certsos.runtime.scheduler import Work

if TYPE_CHECKING:
    from certsos.methods.radicals.analysis import Roots
    from certsos.methods.radicals.sums.search import SumTask

# Each root that is isolated multiplies the degree, so that is tried for no more than these.
MAX_ISOLATED = 4


def _analysis(task: LeafTask) -> Roots | None:
    if not task.setting.problem.definitions:
        return None
    from certsos.methods.radicals.analysis import analyse

    return task.analysed(analyse)


def _roots(task: LeafTask) -> Roots:
    roots = _analysis(task)
    assert roots
    return roots


def has_roots(condition: Callable[[Roots], object]) -> Callable[[LeafTask], object]:
    """Whether a leaf has roots that meet the condition, and that no substitution removes."""
    return lambda task: (roots := _analysis(task)) and not roots.substituted and condition(roots)


@method("root as a variable", lambda task: (roots := _analysis(task)) and roots.substituted)
def substitution(task: LeafTask) -> Work[object]:
    from certsos.methods.radicals.isolation import relaxed

    case = _roots(task).substituted
    assert case
    return relaxed(case, task.setting)


@method("root isolation", has_roots(lambda roots: roots.count <= MAX_ISOLATED))
def isolation(task: LeafTask) -> Work[object]:
    from certsos.methods.radicals.isolation import by_isolation

    return (yield from by_isolation(task.case, _roots(task).fact, _roots(task).radicals, task.setting))


@method("sum of roots", has_roots(lambda roots: roots.is_in_claim))
def sum_of_roots(task: LeafTask) -> Work[object]:
    from certsos.methods.radicals.sums.search import by_terms

    assert task.claim
    return (yield from by_terms(task.case, task.claim, _roots(task).radicals, task.setting))


@method("sum of quotients with roots", has_roots(lambda roots: roots.is_in_claim and len(roots.quotients) > 1))
def sum_of_quotients(task: LeafTask) -> Work[object]:
    from certsos.methods.radicals.sums.search import by_quotients

    return (yield from by_quotients(task.case, _roots(task).quotients, task.setting))


@method("Hölder's inequality", lambda task: not task.is_nested)
def hoelder(task: SumTask) -> Work[object]:
    from certsos.methods.radicals.sums.hoelder import by_hoelder

    return by_hoelder(task.prover, task.claim)


@method("bound on each term")
def term_bounds(task: SumTask) -> Work[object]:
    from certsos.methods.radicals.sums.bounding import by_bounds

    return by_bounds(task.prover, task.claim, task.plans)


@method("bound on each term by least variable", lambda task: not task.is_nested and 0 < len(task.fixed) <= 2)
def least_variable(task: SumTask) -> Work[object]:
    from certsos.methods.radicals.sums.search import by_parts

    return (yield from by_parts(task.prover, task.claim, task.fixed))


@method("squaring both sums", lambda task: not (task.is_nested or task.fixed))
def squaring(task: SumTask) -> Work[object]:
    from certsos.methods.radicals.sums.search import by_squares

    return by_squares(task.prover, task.claim)
