"""The methods of this folder, as the strategy sees them."""

from certsos.methods.tasks import BoxTask, ProblemTask
from certsos.runtime.method import method
from certsos.runtime.scheduler import Work


@method("intervals")
def claim(task: ProblemTask) -> Work[None]:
    from certsos.methods.intervals.refuting import prove

    return prove(task.incumbent, task.budget)


@method("intervals")
def minimum(task: ProblemTask) -> Work[str | None]:
    from certsos.methods.intervals.minimising import Minimisation

    return Minimisation(task.incumbent, task.budget).work()


@method("intervals on a case")
def box(task: BoxTask) -> Work[object]:
    from certsos.methods.intervals.refuting import refute

    return refute(task.statement, task.facts, task.budget)
