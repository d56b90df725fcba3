"""The methods of this folder, as the strategy sees them."""

from functools import partial

from certsos.algebra.rational import from_float
from certsos.methods.tasks import BRANCH_AND_BOUND, LeafTask, ProblemTask
from certsos.runtime.method import method
from certsos.runtime.pausing import pausable
from certsos.runtime.scheduler import Work

# The work of importing NumPy and HiGHS.
START_WORK = 0.15


@method(BRANCH_AND_BOUND)
def minimum(task: ProblemTask) -> Work[str | None]:
    from certsos.proofs.discrete import round_up

    round_up(task.incumbent)
    if task.incumbent.is_solved:
        return None
    from certsos.methods.branch_and_bound.priority import minimise

    return (yield from pausable(partial(minimise, task), task.budget, lambda: not task.incumbent.is_solved))


@method("branch and bound on a claim")
def claim(task: ProblemTask) -> Work[None]:
    yield START_WORK
    from certsos.methods.branch_and_bound.refuting import decide

    yield from decide(task.incumbent, task.budget)


@method("branch and bound on a case")
def leaf(task: LeafTask) -> Work[object]:
    from certsos.methods.branch_and_bound.refuting import refutation
    from certsos.points.offering import offer

    case, incumbent = task.case, task.setting.incumbent

    def is_answer(x: list[float]) -> bool:
        offer(incumbent, dict(enumerate(map(from_float, x))), case.budget)
        return incumbent.is_solved

    facts = [*dict.fromkeys([*(case.facts if case.integers else ()), *case.given])]
    return (yield from refutation(facts, case.budget, case.integers, is_answer))
