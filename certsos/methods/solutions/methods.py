"""The methods of this folder, as the strategy sees them."""

from certsos.methods.tasks import LeafTask, ProblemTask
from certsos.runtime.method import method
from certsos.runtime.scheduler import Work


@method("counterexample")
def counterexample(task: ProblemTask) -> Work[None]:
    from certsos.methods.solutions import searching

    return searching.counterexample(task.incumbent, task.budget)


@method("points and curves")
def points_and_curves(task: ProblemTask) -> Work[None]:
    from certsos.methods.solutions import searching

    return searching.points_and_curves(task.incumbent, task.budget)


@method("solution of a case")
def solution_of_case(task: LeafTask) -> Work[object]:
    from certsos.methods.solutions.searching import solutions_in

    return solutions_in(task.case, task.setting)
