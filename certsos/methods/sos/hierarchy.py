"""One search from start to end: local search, the relaxations in turn, and the last rounding."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from flint import fmpq

from certsos.methods.sos.goals.goal import GoalSearch
from certsos.methods.sos.goals.minimiser import Minimiser
from certsos.methods.sos.inputs import SearchInputs
from certsos.methods.sos.loop import attempt_in_turn, within_limits
from certsos.methods.sos.queue import RelaxationQueue, estimated_work
from certsos.methods.sos.relaxations.relaxation import MomentRelaxation, named_bounded_relaxation, named_relaxation
from certsos.methods.sos.relaxations.sequences import Planner
from certsos.points.pool import Points
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason
from certsos.runtime.budget import Budget, OutOfTime
from certsos.runtime.scheduler import Steps, count_work, drain
from certsos.solvers.sdp import OPTIMISM

# Before a relaxation of more work than this, the solutions at hand are rounded.
LONG_WORK = 2.0


def solve_hierarchy(incumbent: Incumbent, budget: Budget) -> Steps[str | None]:
    try:
        inputs = SearchInputs.of(incumbent, budget)
    except OutOfTime:
        return Reason.TIME
    goal = _goal_search(inputs)
    try:
        reason = within_limits(goal.explore)
        is_open, late_work = not (reason or goal.finished()), 0.0
        if is_open and incumbent.options.automatic:
            reason = yield from _attempt_all(goal, queue := _queue(goal))
            reason, late_work = reason if reason == Reason.ROUNDING else queue.left_out or reason, queue.late_work
        elif is_open:
            reason = yield from _attempt_all(goal, _named(inputs))
        if (late_work or reason == Reason.TIME) and not (budget.spent or goal.finished()):
            # Other methods get the turns that they would have had during the step that is left out.
            within_limits(goal.round_postponed)
            reason, late_work = Reason.TIME, max(late_work, OPTIMISM * budget.left)
            yield late_work
            count_work(-late_work)
    except GeneratorExit:
        _concluded(goal, None)
        raise
    return _concluded(goal, reason)


def _goal_search(inputs: SearchInputs) -> GoalSearch:
    if not inputs.incumbent.is_claim:
        return Minimiser(inputs)
    from certsos.methods.sos.goals.prover import Prover

    return Prover(inputs)


def initial_points(inputs: SearchInputs) -> Points:
    """The points, and with them the scaling, that all relaxations of a hierarchy share."""
    with np.errstate(all="ignore"):
        Minimiser(inputs).explore()
    return inputs.points


def search_one(inputs: SearchInputs, relaxation: MomentRelaxation) -> str | None:
    """Minimise with this relaxation, whatever it costs."""
    with np.errstate(all="ignore"):
        goal = Minimiser(inputs)
        return _concluded(
            goal, drain(_attempt_all(goal, [replace(relaxation, budget=inputs.budget)], is_required=True))
        )


def _named(inputs: SearchInputs) -> Iterator[MomentRelaxation]:
    inputs.budget.check()
    working, options, budget = inputs.working, inputs.incumbent.options, inputs.budget
    relaxation = (
        named_bounded_relaxation(working, options, budget)
        if options.sparsity == "bsos"
        else named_relaxation(working, options)
    )
    yield replace(relaxation, budget=budget)


def _queue(goal: GoalSearch) -> RelaxationQueue:
    inputs, options = goal.inputs, goal.options
    working = inputs.working

    def level() -> fmpq | None:
        return None if (aim := goal.aim()) is None else working.level(aim)

    basis = "standard" if options.basis == "auto" and options.order is not None else options.basis
    planner = Planner(working.problem, working.ring, replace(options, basis=basis), level, inputs.budget)
    return RelaxationQueue(planner.sequences(), inputs.solver, inputs.budget)


def _attempt_all(
    goal: GoalSearch, relaxations: Iterable[MomentRelaxation], is_required: bool = False
) -> Steps[str | None]:
    budget = goal.inputs.budget

    def with_work() -> Iterator[tuple[float, MomentRelaxation]]:
        for relaxation in relaxations:
            goal.enter(relaxation)
            goal.work = estimated_work(relaxation, goal.inputs.solver)
            if goal.work > LONG_WORK:  # the deadline may come before its end
                goal.round_postponed()
            if goal.finished() and not is_required:  # it is not worth its cost
                return
            yield goal.work, relaxation

    def attempt(relaxation: MomentRelaxation) -> str | None:
        return None if goal.finished() and not is_required else goal.attempt(relaxation)

    return attempt_in_turn(with_work(), attempt, goal.finished, budget)


def _concluded(goal: GoalSearch, reason: str | None) -> str | None:
    last = within_limits(goal.round_postponed) or reason or Reason.NO_CERTIFICATE
    explained = within_limits(partial(goal.conclude, last))
    return None if goal.incumbent.is_solved else explained
