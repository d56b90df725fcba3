"""The search for one polynomial identity, and for the point that matches it. NumPy is loaded only when it is needed."""

from collections.abc import Callable
from contextlib import closing

from certsos.methods.tasks import Deadline
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason
from certsos.runtime.budget import Budget
from certsos.runtime.pausing import pausable
from certsos.runtime.scheduler import Steps, drain

# The work before the first relaxation: loading the solvers, and local search. Each relaxation adds the second.
START_WORK, RELAXATION_WORK = 0.4, 0.05


def search(incumbent: Incumbent, budget: Budget) -> str | None:
    """Add evidence to the incumbent until it is solved, or else return why it is not.

    The problem must be polynomial. Its integers are relaxed for the bounds. Once the budget is spent, only solutions
    that are already at hand are still rounded.
    """
    return drain(rounds(incumbent, budget))


def rounds(incumbent: Incumbent, budget: Budget) -> Steps[str | None]:
    """The search, paused before each relaxation with its estimated work. Closing it rounds what is at hand."""
    if incumbent.is_solved:
        return None
    if not incumbent.problem.is_polynomial:
        return Reason.NEEDS_CASES
    if budget.spent:
        return Reason.TIME
    from certsos.methods.sos.hierarchy import solve_hierarchy
    from certsos.methods.sos.loop import without_float_warnings

    return (yield from without_float_warnings(solve_hierarchy(incumbent, budget)))


def between[T](steps: Steps[T], action: Callable[[], object] = bool, extra: float = 0.0) -> Steps[T]:
    """The steps, with an action before each pause and so much extra work for each."""
    with closing(steps):
        while True:
            try:
                work = next(steps)
            except StopIteration as stop:
                result: T = stop.value
                return result
            action()
            yield extra + work


def hierarchy_job(incumbent: Incumbent, budget: Budget) -> Steps[str | None]:
    """The hierarchy, as one method among others. Once it has solved the problem, it finishes its step."""

    def steps(own: Budget) -> Steps[str | None]:
        yield START_WORK
        return (yield from between(rounds(incumbent, own), extra=RELAXATION_WORK))

    reason = yield from pausable(steps, budget, lambda: not incumbent.is_solved)
    if reason == Reason.TIME and not budget.spent:
        raise Deadline
    return reason
