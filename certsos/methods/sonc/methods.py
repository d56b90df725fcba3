"""The methods of this folder, as the strategy sees them."""

from certsos.algebra.polynomial import degree
from certsos.methods.tasks import InequalityTask, ProblemTask
from certsos.runtime.method import method
from certsos.runtime.scheduler import Work


def _is_beyond_quadratic(task: ProblemTask) -> bool:
    """For quadratics, squares do all that circuits can."""
    return max(map(degree, task.problem.polynomials)) > 2


@method("sonc claim")
def claim(task: ProblemTask) -> Work[str | None]:
    from certsos.methods.sonc.proving import claim_by_circuits

    return (yield from claim_by_circuits(task.incumbent, task.budget))


@method("sonc bound", _is_beyond_quadratic)
def bound(task: ProblemTask) -> Work[str | None]:
    from certsos.methods.sonc.proving import bound_by_circuits

    return (yield from bound_by_circuits(task.incumbent, task.budget))


@method("sonc identity")
def inequality(task: InequalityTask) -> Work[object]:
    from certsos.methods.sonc.proving import by_circuits

    return (yield from by_circuits(task.case.extended(*task.rewritten.given), task.claim, task.setting))
