"""The methods of this folder, as the strategy sees them."""

from certsos.methods.tasks import BoundTask, ProblemTask
from certsos.runtime.method import method
from certsos.runtime.scheduler import Work

# Samples cover a region in up to so many variables.
MAX_VARIABLES = 6


def _has_few_variables(task: ProblemTask | BoundTask) -> bool:
    return len(task.incumbent.problem.variables) <= MAX_VARIABLES


@method("analysis", _has_few_variables)
def claim(task: ProblemTask) -> Work[None]:
    from certsos.methods.analysis.refuting import by_analysis

    yield from by_analysis(task.incumbent, task.budget)


@method("analysis", _has_few_variables)
def bound(task: BoundTask) -> Work[bool]:
    from certsos.methods.analysis.refuting import by_analysis

    return by_analysis(task.incumbent, task.budget, task.bound)
