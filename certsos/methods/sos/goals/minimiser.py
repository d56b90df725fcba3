"""The search for an exact enclosure of the minimum."""

import math
from dataclasses import replace
from functools import cached_property, partial, reduce

from flint import fmpq

from certsos.algebra.polynomial import variables_of
from certsos.algebra.rational import ZERO, from_float, log2, simplest_between, to_float
from certsos.methods.sos.goals.bounding import (
    SolvedRelaxation,
    certify,
    certify_level,
    certify_precisely,
    solve_relaxation,
)
from certsos.methods.sos.goals.goal import GoalSearch
from certsos.methods.sos.loop import within_limits
from certsos.methods.sos.relaxations.relaxation import MomentRelaxation
from certsos.proofs.status import Reason, Status, is_likely_exact
from certsos.solvers.sdp import Outcome
from certsos.solvers.splitting import solver as splitting

# A minimum is tried exactly if it is a fraction of so few bits at a point.
SIMPLE_BITS = 48
# When the gap is already closed, an exact minimum is tried only on a relaxation of at most the first work, and gets at
# most the second.
CHEAP_WORK, POLISH_WORK = 1.0, 2.0
# Once a point of a discrete problem is known to be optimal, no more expensive relaxation is tried for the gap.
DISCRETE_WORK = 3.0
# A point that was found in doubles is too rough for a gap below this.
FINEST_GAP = 1e-11
# Before a relaxation of so much work, the point at hand is made exact: there may be no time afterwards.
BOX_FIRST_WORK = 0.5
# After a relaxation of so much work, rounding does not wait: even planning the next may outlast the time.
EXPENSIVE_WORK = 15.0

_NO_OPTIMUM = (Outcome.INFEASIBLE, Outcome.UNBOUNDED, Outcome.FAILED)


class Minimiser(GoalSearch):
    def _allowed(self, value: float) -> float:
        return float(self.options.gap) * max(1.0, abs(value))

    def _meets_points(self, bound: float, share: float = 1.0) -> bool:
        estimate = self.points.estimate
        return math.isfinite(estimate) and estimate - bound <= share * self._allowed(estimate)

    def _lacks_point(self) -> bool:
        """Whether no rational point does about as well as the best numerical one."""
        upper, numerical = self.points.value, self.points.numerical_value
        return upper is None or to_float(upper) - numerical > max(self._allowed(numerical) / 2, 1e-12)

    def finished(self) -> bool:
        """A gap that a box has closed is still worth closing for a point that is nearly as good."""
        if self.incumbent.status is not Status.BOUNDED:
            return self.incumbent.is_solved
        return self.reason_to_stop() is not None or (self.incumbent.closed and self._lacks_point())

    def reason_to_stop(self) -> str | None:
        proof, upper = self.incumbent.proof, self.points.value
        if not proof:
            return None
        # A better bound cannot help when it is the rational point that falls short.
        if self._lacks_point() and self._meets_points(to_float(proof.bound)):
            return Reason.INTEGERS if self.has_fractions() else Reason.NO_POINT
        is_optimal = upper is not None and upper - proof.bound < self._spacing
        return Reason.DISCRETE if is_optimal and self.work > DISCRETE_WORK else None

    def conclude(self, reason: str) -> str:
        if self.incumbent.status in (Status.BOUNDED, Status.UNKNOWN):
            self._make_point_exact()
        return self.reason_to_stop() or (
            Reason.NO_CERTIFICATE if reason == Reason.WEAK and not self.incumbent.proof else reason
        )

    def explore(self) -> None:
        super().explore()
        self._note_point()

    def _note_point(self) -> None:
        x = self.points.numerical
        self.incumbent.numerical_point = x.tolist() if x is not None and self._lacks_point() else None

    def _make_point_exact(self) -> None:
        self._note_point()
        if self._lacks_point():
            self.find_box()

    @cached_property
    def _spacing(self) -> fmpq:
        """Any two values of the objective differ by a multiple of this, which is 0 unless it is discrete."""
        working = self.inputs.working
        if not working.ring.binary.issuperset(variables_of(working.problem.objective)):
            return ZERO
        return 2 * working.unit * reduce(fmpq.gcd, working.problem.objective.values(), ZERO)

    @property
    def _certified(self) -> float:
        return to_float(self.incumbent.proof.bound) if self.incumbent.proof else -math.inf

    def _reached(self) -> float:
        """The best bound that is certified, or is likely to be."""
        return max([self._certified, *(value for value, _ in self.postponed)])

    def good_point(self) -> float:
        bound = self._reached()
        return bound + max(self._allowed(bound), to_float(self._spacing)) * 0.9 if math.isfinite(bound) else bound

    def _simple_minimum(self) -> fmpq | None:
        upper, estimate = self.points.value, self.points.estimate
        if not math.isfinite(estimate):
            return None
        near, width = from_float(estimate), from_float(3 * self.inputs.tolerance * max(1, abs(estimate)))
        short_bits = SIMPLE_BITS + near.p.bit_length() - near.q.bit_length()
        if upper is not None and upper - near <= width / 100 and upper.height_bits() <= short_bits:
            return upper
        top = near + width / 100 if upper is None else min(upper, near + width / 100)
        simple = simplest_between(min(near, top) - width, top)  # a narrow gap is finer than the estimate's last bit
        return simple if is_likely_exact(simple, width) else None

    def aim(self) -> fmpq | None:
        if not math.isfinite(estimate := self.points.estimate):
            return None
        if (simple := self._simple_minimum()) is not None:
            return simple
        room = self._allowed(estimate)
        return simplest_between(from_float(estimate - 0.6 * room), from_float(estimate - 0.4 * room))

    def attempt(self, relaxation: MomentRelaxation) -> str | None:
        inputs = self.inputs
        if self.work > BOX_FIRST_WORK:
            self._make_point_exact()
        if relaxation.denominator:
            return (
                certify_level(inputs, relaxation, relaxation.level)
                if relaxation.prepared and relaxation.level is not None
                else None
            )
        has_optimum, reason = self._bound(relaxation) if relaxation.prepared else (False, None)
        if not has_optimum:
            self.try_emptiness(relaxation)
            self.find_curve()
        if not self.finished():
            self.more_points()
        if self.incumbent.status is Status.BOUNDED and (self._lacks_point() or self.options.gap < FINEST_GAP):
            self.points.refine(round(10 - math.log10(inputs.tolerance) + max(0.0, log2(inputs.working.unit)) / 3))
        if self.postponed and (self.work > EXPENSIVE_WORK or self._would_finish(self._reached())):
            self.round_postponed()
        return reason

    def _would_finish(self, bound: float) -> bool:
        return self._meets_points(bound, 10) or self.points.estimate - bound < to_float(self._spacing)

    def _bound(self, relaxation: MomentRelaxation) -> tuple[bool, str | None]:
        """Certify what the relaxation gives. Returns whether it seems to have an optimum, and why that falls short."""
        inputs, estimate = self.inputs, self.points.estimate
        solved = solve_relaxation(
            inputs, relaxation, estimate - 2 * inputs.tolerance * min(max(1, abs(estimate)), inputs.unit)
        )
        outcome, value = solved.solution.outcome, solved.value
        if outcome in _NO_OPTIMUM:
            return False, solved.reason
        if outcome is Outcome.OUT_OF_TIME and self.incumbent.is_solved:  # another method has ended the search
            return True, solved.reason
        before = self._certified
        can_wait = bool(self.incumbent.proof) and outcome is Outcome.SOLVED
        if can_wait and value is not None and self._is_postponed(solved, value):
            return True, solved.reason
        rounded = (value is None or value > before) and certify(inputs, solved)
        if not (can_wait and value is not None):
            self.points_from(relaxation)
        if not rounded:  # a point below the solver's value shows that value to be false
            self.find_curve(thorough=value is not None and self.points.estimate < value - 1e3 * self._allowed(value))
        tight = value is not None and self._meets_points(value + solved.solution.error * inputs.unit * 10, 10)
        reason = (self._polish(solved) if tight and self.options.automatic else None) or solved.reason
        if self.finished() or outcome is Outcome.OUT_OF_TIME:
            return True, reason
        if value is None and not rounded:
            self.try_emptiness(relaxation)
        is_accurate = rounded and outcome is Outcome.SOLVED
        is_needed = not (
            self.incumbent.proof and self.options.automatic
        )  # no other relaxation has given a bound, or will
        if not self.finished() and (tight or (is_needed and not is_accurate)):
            reason = certify_precisely(inputs, relaxation, rounded) or reason
        return value is not None, reason

    def _is_postponed(self, solved: SolvedRelaxation, value: float) -> bool:
        """Whether the solution need not be rounded now, since it would not finish the search."""
        if value < self._reached() + self._allowed(value) / 10 and not self._would_finish(value):
            return True
        self.postpone(solved, value)
        self.points_from(solved.relaxation)
        if not self._would_finish(value):
            return True
        self.postponed = [entry for entry in self.postponed if entry[1] is not solved]
        return False

    def _polish(self, solved: SolvedRelaxation) -> str | None:
        """Certify a simple minimum exactly."""
        simple, proof = self._simple_minimum(), self.incumbent.proof
        if simple is None or (proof and proof.bound >= simple):
            return None
        if not self.finished():
            return certify_level(self.inputs, solved.relaxation, simple)
        # Facial reduction needs an interior-point method, of whose cost that of splitting says nothing.
        if self.work <= CHEAP_WORK and solved.solution.solver != splitting.NAME:
            inputs = replace(self.inputs, budget=self.inputs.budget.allowing(POLISH_WORK))
            within_limits(partial(certify_level, inputs, solved.relaxation, simple))
        return None
