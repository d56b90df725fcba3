"""What minimising and proving share: when to look for points, and which solutions wait to be rounded."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from flint import fmpq

from certsos.algebra.rational import ZERO, to_float
from certsos.methods.sos.goals.bounding import SolvedRelaxation, certify, show_emptiness
from certsos.methods.sos.inputs import SearchInputs
from certsos.methods.sos.relaxations.relaxation import MomentRelaxation
from certsos.points.boxes import witness_near
from certsos.points.extraction import candidates
from certsos.points.pool import ROUND_WORK
from certsos.points.rescaling import rescale

if TYPE_CHECKING:
    from certsos.points.unbounded import Curve

# Random starts in each round of local search: so many for a small problem, and fewer as its terms pass the second.
STARTS, MANY_TERMS = 12, 1_500
# The share of a round that is spent before the variables are scaled.
INITIAL_EFFORT = 0.25
# Solutions kept for rounding later, in case the best of them cannot be rounded.
POSTPONED = 3
# When so many relaxations have had no optimum, the more expensive ways to find a curve are tried too.
THOROUGH_CALL = 3
# After the first rounds, local search gets its full effort only beside a relaxation that takes this much work.
FULL_SEARCH_WORK = 0.5


class GoalSearch(ABC):
    """Chooses the stages for one goal. Evidence goes to the incumbent, and reasons are returned."""

    def __init__(self, inputs: SearchInputs) -> None:
        self.inputs, self.incumbent, self.points = inputs, inputs.incumbent, inputs.points
        self.problem, self.options = self.incumbent.problem, self.incumbent.options
        self.work = 0.0  # the estimated work of the latest relaxation
        self.postponed: list[tuple[float, SolvedRelaxation]] = []  # by rising value
        self._curve_calls, self._rounds, self._boxed = 0, 0, math.inf

    @abstractmethod
    def attempt(self, relaxation: MomentRelaxation) -> str | None:
        """Get all that the relaxation gives. Returns why that falls short, if there is something to say."""

    @abstractmethod
    def reason_to_stop(self) -> str | None:
        """Why no further relaxation is worth its cost, although the incumbent is not solved."""

    @abstractmethod
    def conclude(self, reason: str) -> str:
        """Make the last small efforts, and give the reason that suits the goal best."""

    @abstractmethod
    def aim(self) -> fmpq | None:
        """The bound that would finish the search, if one is known."""

    @abstractmethod
    def good_point(self) -> float:
        """A value below which a feasible point finishes the search."""

    def finished(self) -> bool:
        return self.incumbent.is_solved or self.reason_to_stop() is not None

    def enter(self, relaxation: MomentRelaxation) -> None:
        self.inputs = replace(self.inputs, stage=str(relaxation.label))
        self.inputs.say("building")

    def postpone(self, solved: SolvedRelaxation, value: float) -> None:
        """Keep a solution that does not finish the search. Only the best of those will need a certificate."""
        self.postponed = sorted([*self.postponed, (value, solved)], key=lambda entry: entry[0])[-POSTPONED:]

    def round_postponed(self) -> None:
        while self.postponed and not self.finished():
            value, solved = self.postponed.pop()
            if not self.incumbent.proof or value > to_float(self.incumbent.proof.bound):
                certify(self.inputs, solved)

    def explore(self) -> None:
        """The first local search, which sets the scale of the variables that have no bounds."""
        self.inputs.say("local search")
        points = self.points
        points.offer(points.working.to_original([ZERO] * len(self.problem.variables)))
        self.more_points(INITIAL_EFFORT)
        if divergent := points.divergent:
            self.find_curve()
        if not self.finished():
            rescale(points, divergent, partial(self.more_points, INITIAL_EFFORT))

    def more_points(self, effort: float | None = None) -> None:
        if effort is None:
            self._rounds += 1
            effort = min(1.0, max(1 / self._rounds, self.work / FULL_SEARCH_WORK))
        count = effort * STARTS * min(1.0, MANY_TERMS / (1 + len(self.points.evaluator.owner)))
        starts = self.points.random_starts(math.ceil(count))
        self.points.improve(starts, self.good_point(), work=ROUND_WORK + self.work / 4)

    def points_from(self, relaxation: MomentRelaxation) -> None:
        if relaxation.moments and not self.finished():
            self.inputs.say("local search")
            starts = candidates(relaxation.moments, list(relaxation.problem.objective), self.points.random)
            self.points.improve(starts, self.good_point(), self.finished, ROUND_WORK + self.work)

    def find_box(self) -> None:
        """Show that a solution lies near the best numerical point, unless that has been tried."""
        x, value = self.points.numerical, self.points.numerical_value
        if x is None or self._boxed - value <= self.points.noise(value) or self.inputs.budget.spent:
            return
        self._boxed = value
        if found := witness_near(self.problem, x.tolist(), self.inputs.budget):
            self.incumbent.offer(found)
            if found.point is not None:
                self.points.offer(list(found.point))

    def find_curve(self, thorough: bool = False) -> Curve | None:
        """A feasible curve along which the objective has no bound. Most calls after the first try nothing."""
        self._curve_calls += 1
        thorough = thorough or bool(self.points.divergent) or self._curve_calls == THOROUGH_CALL
        is_possible = not self.incumbent.proof and self.incumbent.curve is None
        if not (is_possible and (thorough or self._curve_calls == 1)):
            return None
        from certsos.points.unbounded import find_descent

        curve, self.points.divergent = find_descent(self.points, thorough), []
        return curve if curve is not None and self.incumbent.follow(curve) else None

    def try_emptiness(self, relaxation: MomentRelaxation) -> None:
        if self.problem.constrained and self.points.estimate == math.inf:
            show_emptiness(self.inputs, relaxation)

    def has_fractions(self) -> bool:
        """Whether the best numerical point fails for a variable that is not an integer there."""
        x = self.points.numerical
        return x is not None and any(abs(x[i] - round(x[i])) > 1e-6 for i in self.problem.integers)
