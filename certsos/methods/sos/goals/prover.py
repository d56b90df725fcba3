"""The search for a claim: a proof of it, or a counterexample. `check` is the claim that no point exists."""

import math
from dataclasses import replace

from flint import fmpq

from certsos.algebra.polynomial import degree, evaluate
from certsos.algebra.rational import ZERO, from_float, simplest_between, to_float
from certsos.certificate.proof import Proof
from certsos.exact.factoring import square_factor
from certsos.methods.sos.goals.bounding import certify, certify_level, show_emptiness, solve_relaxation
from certsos.methods.sos.goals.goal import INITIAL_EFFORT, GoalSearch
from certsos.methods.sos.relaxations.relaxation import MomentRelaxation
from certsos.methods.sos.run import search
from certsos.points.unbounded import Curve, point_on
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason, Status
from certsos.relaxation.rounding.lifting import times_square
from certsos.runtime.budget import OutOfTime
from certsos.solvers.sdp import Outcome

# A solver's value this far below zero, in scaled units, rules the relaxation out.
TOO_WEAK = 1e-5
# After a numerical point this far below zero, in scaled units, no relaxation of more than so much work is tried.
CLEARLY_NEGATIVE, CHEAP_WORK = 1e-2, 1.0
# Doubles cannot tell a least value of this size, in scaled units, from zero.
NEAR_ZERO = 1e-9
# Only the sign of the margin decides a claim, so few of its digits are needed.
MARGIN_ACCURACY = 1e-5
# A margin seldom has more leading zeros than the coefficients have digits. Points get up to so many.
MAX_DIGITS = 400
# A set with a numerical point is hardly ever shown to be empty, so that is tried on so many relaxations only.
EMPTINESS_ATTEMPTS = 3
# Points on a curve are tried at t = 2^(2^k), for k up to this.
SQUARINGS = 20
# The work that may go into a claim without its square factor.
FACTOR_WORK = 60.0


class Prover(GoalSearch):
    _emptiness_attempts = 0

    def reason_to_stop(self) -> str | None:
        # Near a degenerate set a numerical point can mislead, so it only rules out the expensive relaxations.
        is_expensive = self.work > CHEAP_WORK or self._emptiness_attempts >= EMPTINESS_ATTEMPTS
        return self._numerical_violation() if is_expensive else None

    def _numerical_violation(self) -> str | None:
        """The reason to give if the claim clearly fails at a numerical point, with no cancellation to blame."""
        x, limit = self.points.numerical, -CLEARLY_NEGATIVE * self.inputs.unit
        if x is None or not (self.points.numerical_value < limit and all(map(math.isfinite, x))):
            return None
        if not to_float(evaluate(self.problem.objective, list(map(from_float, x)))) < limit:
            return None
        return Reason.INTEGERS if self.has_fractions() else Reason.UNCONFIRMED

    def good_point(self) -> float:
        return 0.0

    def aim(self) -> fmpq | None:
        if not self.problem.strict_claim:
            return ZERO
        known = [v for v in (self.points.estimate, self.incumbent.numerical_bound or math.inf) if 0 < v < math.inf]
        margin = from_float(min(known)) if known else self.inputs.working.unit / 1000
        return simplest_between(margin / 4, margin / 2)

    def conclude(self, reason: str) -> str:
        self._refute_in_box(below=NEAR_ZERO)
        if self.incumbent.is_solved or reason not in (Reason.TIME, Reason.WEAK, Reason.ROUNDING, Reason.NO_CERTIFICATE):
            return reason
        problem = self.problem
        if violation := self._numerical_violation():
            return violation
        if problem.strict_claim and abs(self.points.estimate) < NEAR_ZERO * self.inputs.unit:
            return Reason.STRICT
        is_homogeneous = all(len(set(map(len, p))) == 1 and degree(p) for p in problem.polynomials)
        return Reason.CONE if problem.inequalities and is_homogeneous else reason

    def explore(self) -> None:
        super().explore()
        if not self.finished():
            self.more_points(1 - INITIAL_EFFORT)
        if self.problem.strict_claim:
            self._sharpen()
        self._refute_in_box()
        if self.options.automatic and not (self.problem.strict_claim or self.finished()):
            self._without_square_factor()

    def find_curve(self, thorough: bool = False) -> Curve | None:
        curve = None if self.incumbent.is_solved else super().find_curve(thorough)
        for k in range(SQUARINGS if curve else 0):  # the curve ends up feasible and negative
            if curve and not self.incumbent.is_solved:
                self.points.offer(point_on(curve, fmpq(2) ** 2**k))
        return curve

    def _refute_in_box(self, below: float = 0.0) -> None:
        """`below` is in scaled units. A rational point of about the same value leaves nothing for a box to show."""
        points, unit = self.points, self.inputs.unit
        is_matched = points.value is not None and to_float(points.value) - points.numerical_value < NEAR_ZERO * unit
        if points.numerical_value < below * unit and not (is_matched or self.incumbent.is_solved):
            self.find_box()
            if self.incumbent.status is Status.REFUTED_IN_BOX:  # a point would be the plainer answer
                self.more_points(1.0)

    def _without_square_factor(self) -> None:
        """A claim q^2 r >= 0 follows from r >= 0, which has a lower degree and fewer zeros."""
        if not (split := square_factor(self.problem.objective)):
            return
        root, rest = split
        smaller = Incumbent(replace(self.problem, objective=rest), replace(self.options, order=None))
        part = self.inputs.budget.allowing(FACTOR_WORK)
        if search(smaller, part) == Reason.TIME and part.charged < FACTOR_WORK:
            raise OutOfTime  # to go on with the whole claim would let the clock choose the proof
        if smaller.attained and (point := smaller.attained.witness.point):
            self.points.offer(list(point))
        if smaller.status is Status.PROVED and isinstance(smaller.proof, Proof):
            self.incumbent.add(times_square(smaller.proof, root))

    def attempt(self, relaxation: MomentRelaxation) -> str | None:
        reason = None
        if self.problem.constrained and self._asks_for_emptiness():
            self._attempt_emptiness(relaxation)
        elif not relaxation.prepared:
            self._without_optimum(relaxation)
        elif relaxation.denominator:
            reason = certify_level(self.inputs, relaxation, ZERO)
        else:
            reason = self._attempt_bound(relaxation)
        if not self.finished():
            self.more_points()
            self._sharpen()
            self._refute_in_box()
        return reason

    def _asks_for_emptiness(self) -> bool:
        objective = self.problem.objective
        return not degree(objective) and not self.problem.meets_claim(objective.get((), ZERO))

    def _attempt_emptiness(self, relaxation: MomentRelaxation) -> None:
        """If the set is not shown to be empty, the moments may lead to a point of it."""
        self._emptiness_attempts += self.points.numerical is not None
        if not show_emptiness(self.inputs, relaxation) and relaxation.prepared:
            solve_relaxation(self.inputs, relaxation, math.inf, MARGIN_ACCURACY)
            self.points_from(relaxation)

    def _without_optimum(self, relaxation: MomentRelaxation) -> None:
        self.try_emptiness(relaxation)
        self.find_curve()

    def _sharpen(self) -> None:
        """Where doubles cannot tell the least value from zero, more digits may."""
        if not self.finished() and abs(self.points.estimate) < NEAR_ZERO * self.inputs.unit:
            heights = (c.height_bits() for p in self.problem.polynomials for c in p.values())
            self.points.refine(min(MAX_DIGITS, 30 + max(heights, default=0) // 2))

    def _attempt_bound(self, relaxation: MomentRelaxation) -> str | None:
        inputs, tight = self.inputs, self.points.value == 0  # at a zero, no better bound can exist
        at_zero = certify_level(inputs, relaxation, ZERO) if tight else None
        if self.incumbent.is_solved:
            return None
        unit, estimate = inputs.unit, self.points.estimate
        solved = solve_relaxation(
            inputs, relaxation, min(estimate / 4, unit) if estimate > 0 else math.inf, MARGIN_ACCURACY
        )
        if self.incumbent.is_solved:  # by another method, meanwhile
            return None
        solution, value, reason = solved.solution, solved.value, at_zero or solved.reason
        if solution.outcome is Outcome.UNBOUNDED:
            self.try_emptiness(relaxation)
        if solution.outcome in (Outcome.INFEASIBLE, Outcome.FAILED):
            self._without_optimum(relaxation)
            return reason
        if value is not None and (value > 0 or not self.incumbent.proof):
            certify(inputs, solved)
        elif value is not None:
            self.postpone(solved, value)
        self.points_from(relaxation)
        is_too_weak = value is not None and value < -unit * (
            TOO_WEAK + 100 * solution.error * (1 + abs(solution.primal))
        )
        if not (self.finished() or is_too_weak or tight) and (aim := self.aim()) is not None:
            reason = certify_level(inputs, relaxation, aim) or reason
        if not self.finished() and value is None:
            self._without_optimum(relaxation)
        return reason
