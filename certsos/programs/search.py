"""The search for rational decisions that meet every constraint of an SOS program, each with its proof."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from flint import fmpq

from certsos.algebra.rational import ONE, ZERO, from_float, simplest_between, to_float
from certsos.arrays import floats
from certsos.methods.sos.loop import (
    attempt_in_turn,
    reason_of,
    settings_for,
    solver_work,
    tolerance_for,
    within_limits,
    without_float_warnings,
)
from certsos.methods.sos.relaxations.relaxation import Label, MomentRelaxation
from certsos.programs.bounds.cuts import Cuts, refute
from certsos.programs.bounds.exchange import program_bound
from certsos.programs.bounds.relaxed import dual_bound
from certsos.programs.guessing import try_guess
from certsos.programs.incumbent import Feasible, ProgramIncumbent, checked
from certsos.programs.posing.joint import Joint
from certsos.programs.posing.pieces import Choice, pieces_of
from certsos.programs.queue import FULL, Effort, choices, entries, shape
from certsos.programs.shortfall import NO_SOLUTION, shortfall
from certsos.proofs.status import Reason, is_likely_exact
from certsos.relaxation.prepared import Prepared, prepare
from certsos.relaxation.rounding.exact import ExactSolver, Failure, identity_of
from certsos.relaxation.rounding.interior import round_solution
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps, drain
from certsos.runtime.statistics import counted
from certsos.solvers.choice import check_name, solve
from certsos.solvers.sdp import Outcome, Settings, Solution, cannot_finish

# Once there is a solution, a better one is sought only with so many Gram entries and so much estimated work.
CHEAP_ENTRIES, CHEAP_WORK = 20_000, 5.0
# The estimated work of one solve in high precision, to improve on a solution that is near the optimum.
POLISH_WORK = 1.0
# By how much strict inequalities are asked to hold, in turn, where there is no objective to suffer from it.
MARGINS = (fmpq(1, 10), fmpq(1, 10**4), fmpq(1, 10**8))
# The value of a solve that ended with a greater error than this is no optimum.
RELIABLE = 1e-6
# A certified value that misses the solver's by this share is not left at that.
FAR = 1e-4
# Denominators are expensive. To improve a solution, one is tried in so few variables, if the last gained this share.
FEW_VARIABLES, WORTH_A_DENOMINATOR = 8, 1e-3
# An optimum below this share of the objective's unit is solved for again, to the least gap that doubles can reach.
SMALL, FINEST = 1e-2, 1e-13
# Where a solve that is this cheap stalls, it is repeated with units that are so many powers of two larger.
ZOOM_WORK, ZOOMS = 2.0, (1, -1, 2, -2, 4)


@dataclass(frozen=True, eq=False)
class _Step:
    joint: Joint
    choice: Choice
    prepared: Prepared | None
    work: float  # estimated


class ProgramSearch:
    """Chooses the stages for an SOS program. Evidence goes to the incumbent, and reasons are returned."""

    def __init__(self, incumbent: ProgramIncumbent, budget: Budget, effort: Effort = FULL) -> None:
        # The other methods that this one calls take their parts from the whole, so that no work is counted twice.
        self.incumbent, self._whole, self.budget = incumbent, budget, budget.allowing(math.inf)
        self.program, self.options = incumbent.program, incumbent.options
        self.solver, self.effort = check_name(self.options.solver), effort
        self.pieces = list(pieces_of(self.program.conditions, self.options))
        self._tolerance, self._sought_contradiction = tolerance_for(self.options), not effort.dual
        self._guess: Sequence[fmpq] | None = None
        self._has_zoomed = self._has_converged = False

    def steps(self) -> Steps[str | None]:
        """The relaxations in turn, with the estimated work of each."""
        return without_float_warnings(
            attempt_in_turn(self._planned(), self._attempt, lambda: self.incumbent.is_solved, self.budget)
        )

    def run(self) -> str | None:
        """Returns why there is no answer, or why a feasible one may not be the best."""
        incumbent = self.incumbent
        with counted("sos program", self.budget) as counts:
            reason = drain(self.steps())
            counts.successes += bool(incumbent.best and incumbent.best.joint)
        if reason != Reason.TIME:
            self._try_guess()
        if incumbent.is_solved or not incumbent.best:
            return None if incumbent.is_solved else reason or NO_SOLUTION
        if self.budget.spent or reason == Reason.TIME:
            return Reason.TIME
        aim = incumbent.numerical_bound
        return shortfall(incumbent, aim is not None and self._gains(aim, incumbent.best), self._has_converged)

    def _try_guess(self) -> None:
        incumbent = self.incumbent
        guess = incumbent.bound.decisions if incumbent.bound else None if incumbent.best else self._guess
        if guess is not None and self._may_guess() and not incumbent.is_solved:
            self._say("proving the constraints at the values that the cuts suggest")
            within_limits(partial(try_guess, incumbent, guess, self._whole))
            self._guess = None

    def _may_guess(self) -> bool:
        """Whoever names a relaxation or an order wants that one's answer."""
        options = self.options
        orders = options.order, options.sparse_order, *(condition.order for condition in self.program.conditions)
        return options.automatic and options.cases and all(order is None for order in orders)

    def _size(self, value: float) -> float:
        return max(to_float(self.incumbent.unit), abs(value))

    def _gains(self, value: float, old: Feasible | None, least: float = 1e-12) -> bool:
        """Whether this objective is better than the old one by more than the gap, and by at least this share."""
        return not old or to_float(old.objective) - value > max(float(self.options.gap), least) * self._size(value)

    def _say(self, text: str) -> None:
        if self.options.progress:
            self.options.progress(text)

    def _step(self, choice: Choice, relaxations: Sequence[MomentRelaxation], margin: fmpq) -> _Step:
        self._say("; ".join(dict.fromkeys(str(relaxation.label) for relaxation in relaxations)) + ": building")
        joint = Joint(self.program, self.pieces, relaxations, margin)
        prepared = prepare(joint.program, self.budget)
        label = relaxations[0].label if relaxations else Label("dense", 0)
        return _Step(joint, choice, prepared, solver_work(prepared, label, self.solver, self.budget))

    def _planned(self) -> Iterator[tuple[float, _Step]]:
        for choice, relaxations in self._candidates():
            for margin in self._margins():
                step = self._step(choice, relaxations, margin)
                yield step.work, step

    def _relaxations(self, choice: Choice) -> list[MomentRelaxation]:
        self.budget.check()
        return [piece.relaxation(choice) for piece in self.pieces]

    def _candidates(self) -> Iterator[tuple[Choice, list[MomentRelaxation]]]:
        options, incumbent = self.options, self.incumbent
        if not options.automatic:
            yield (choice := Choice(options.sparsity, options.sparse_order or 1)), self._relaxations(choice)
            return
        seen: set[object] = set()
        for rise in range(1 + self.effort.rises * any(piece.can_rise for piece in self.pieces)):
            before, count = incumbent.best, len(seen)
            for choice in islice(choices(self.pieces, rise, options.sparse_order or 1), self.effort.breadth):
                if incumbent.best and not self.effort.keeps_improving:
                    return
                relaxations = self._relaxations(choice)
                if seen and entries(relaxations) > (CHEAP_ENTRIES if incumbent.best else self.effort.most_entries):
                    if len(seen) == count:
                        return
                    break
                if (key := shape(relaxations)) not in seen:
                    seen.add(key)
                    yield choice, relaxations
            if incumbent.best and not self._is_worth_rising(incumbent.best, before):
                self._has_converged = True
                return
        self._has_converged = all(piece.is_exact for piece in self.pieces)

    def _is_worth_rising(self, best: Feasible, before: Feasible | None) -> bool:
        if any(piece.can_rise and piece.is_constrained for piece in self.pieces):
            return self._gains(to_float(best.objective), before)
        is_small = all(len(piece.posed.variables) <= FEW_VARIABLES for piece in self.pieces)
        return is_small and self._gains(to_float(best.objective), before, WORTH_A_DENOMINATOR)

    def _margins(self) -> Sequence[fmpq]:
        if not self.program.strict:
            return (ZERO,)
        return (fmpq(10) ** math.floor(math.log10(self._tolerance)),) if self.program.optimises else MARGINS

    def _attempt(self, step: _Step) -> str | None:
        if step.work > CHEAP_WORK and not self.incumbent.best:  # the cheap methods go first
            self._seek_contradiction()
            self._try_guess()
        if self.incumbent.is_solved or (self.incumbent.best and step.work > CHEAP_WORK):
            return None
        if self.options.automatic and cannot_finish(step.work, self.budget):
            return Reason.TIME
        reason = self._solve(step, step.prepared) if step.prepared else None
        self._seek_contradiction()
        return reason

    def _seek_contradiction(self) -> None:
        if self.incumbent.best or self._sought_contradiction:
            return
        self._sought_contradiction = True
        self._say("looking for a contradiction")
        with counted("contradiction by cuts", part := self._whole.allowing(math.inf)) as counts:
            found = refute(self.program, part)
        if isinstance(found, Cuts):
            self.incumbent.keep_cuts(found)
            counts.successes += 1
        else:
            self._guess = found

    def _settings(self, joint: Joint) -> Settings:
        return settings_for(self._tolerance, joint.gain_unit, -joint.offset, self.budget, self.options.progress)

    def _exactly(self, joint: Joint, precise_work: float = math.inf) -> Feasible | Failure:
        """A solution, although the Gram matrices may have to be singular."""
        self._say("facial reduction")
        allowed = min(precise_work, self.effort.precise_work)
        found = ExactSolver(self._settings(joint), self.solver, allowed).solve(joint.program)
        if isinstance(found, Failure):
            return found
        return checked(joint, found, self.program.linear.objective) or Failure.NO_SOLUTION

    def _kept(self, found: Feasible | Failure) -> str | None:
        if isinstance(found, Failure):
            return reason_of(found)
        self.incumbent.keep(found)
        return None

    def _zoomed(self, step: _Step, prepared: Prepared, solution: Solution) -> tuple[Joint, Prepared, Solution]:
        """The units of unbounded variables are guesses. Keep those in which the solver gets furthest."""
        best, self._has_zoomed = (step.joint, prepared, solution), True
        for zoom in ZOOMS:
            self.pieces = list(pieces_of(self.program.conditions, self.options, zoom))
            other = self._step(step.choice, self._relaxations(step.choice), step.joint.margin)
            found = other.prepared and solve(other.prepared.sdp, self._settings(other.joint), self.solver)
            if other.prepared and found and (found.outcome is Outcome.SOLVED or found.error < best[2].error / 3):
                best = other.joint, other.prepared, found
                if found.outcome is Outcome.SOLVED:
                    break
        self.pieces = list(best[0].pieces)
        return best

    def _may_zoom(self, step: _Step, solution: Solution) -> bool:
        has_guesses = self.options.automatic and any(piece.free for piece in self.pieces)
        is_stuck = solution.outcome is Outcome.STALLED and solution.error > RELIABLE / 10
        return has_guesses and is_stuck and step.work < ZOOM_WORK and not self._has_zoomed

    def _solve(self, step: _Step, prepared: Prepared) -> str | None:
        program, incumbent, joint = self.program, self.incumbent, step.joint
        incumbent.unit = incumbent.unit if incumbent.best else min(ONE, joint.gain_unit)
        has_blocks, solution, optimum = bool(prepared.system.layout.length), None, None
        if has_blocks and (program.optimises or self.solver != "auto"):
            solution = solve(prepared.sdp, self._settings(joint), self.solver)
            if program.optimises and self._may_zoom(step, solution):
                joint, prepared, solution = self._zoomed(step, prepared, solution)
            if program.optimises and (solution.outcome is Outcome.SOLVED or solution.error < RELIABLE):
                optimum = to_float(joint.objective(from_float(solution.primal)))
        relaxations, margin, before = joint.relaxations, joint.margin, incumbent.best
        if solution and solution.outcome is Outcome.INFEASIBLE and not self.effort.keeps_improving:
            return None
        if program.optimises and optimum is None and self.effort.dual and not (incumbent.ray or incumbent.bound):
            ray = self._exactly(Joint(program.rays(), self.pieces, relaxations), POLISH_WORK)
            if isinstance(ray, Feasible):
                incumbent.keep_ray(ray)
        if incumbent.ray:
            return self._kept(self._exactly(Joint(program.without_objective(), self.pieces, relaxations, margin)))
        if optimum is not None and not self._gains(optimum, incumbent.best):
            incumbent.numerical_bound = optimum if incumbent.numerical_bound is None else incumbent.numerical_bound
            return None
        if solution and solution.outcome not in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
            self._round(joint, prepared, solution)
        reason = None if optimum is None else self._try_simple(optimum, relaxations, margin)
        is_accurate = solution is not None and solution.outcome is Outcome.SOLVED
        if optimum is not None and step.work < ZOOM_WORK and self._is_small(joint):
            solution = self._refined(joint, prepared) or solution
            optimum = to_float(joint.objective(from_float(solution.primal))) if solution else optimum
        is_optimal = is_accurate and optimum is not None and not self._gains(optimum, incumbent.best)
        if not incumbent.best or (program.optimises and not is_optimal and self.effort.precise_work):
            work = (
                POLISH_WORK
                if incumbent.best and (optimum is None or not self._gains(optimum, incumbent.best, FAR))
                else math.inf
            )
            reason = self._kept(self._exactly(joint, work)) or reason
        if program.optimises:
            # On equations alone the objective is constant.
            self._note(to_float(incumbent.best.objective) if incumbent.best and not has_blocks else optimum)
        if program.optimises and incumbent.best is not before and self.effort.dual:
            self._bound(joint, prepared, solution if optimum is not None else None)
        return reason

    def _round(self, joint: Joint, prepared: Prepared, solution: Solution) -> None:
        self._say("rounding")
        if (exact := round_solution(prepared, solution)) is not None:
            found = checked(joint, identity_of(prepared, exact), self.program.linear.objective, solution.solver)
            self.incumbent.keep(found)

    def _is_small(self, joint: Joint) -> bool:
        """Whether the gap leaves few digits of the best objective, as for the error of a good approximation."""
        best = self.incumbent.best
        is_rounded = best and best.joint is joint and self.effort.keeps_improving and not joint.margin
        return bool(best and is_rounded and 0 < abs(to_float(best.objective / self.incumbent.unit)) < SMALL)

    def _refined(self, joint: Joint, prepared: Prepared) -> Solution | None:
        settings = self._settings(joint)
        solution = solve(prepared.sdp, replace(settings, absolute_gap=min(settings.absolute_gap, FINEST)), self.solver)
        if not solution.error < RELIABLE:
            return None
        self._round(joint, prepared, solution)
        return solution

    def _note(self, optimum: float | None) -> None:
        """A solver's value is kept only while no certified one has passed it."""
        incumbent = self.incumbent
        known = [value for value in (optimum, incumbent.numerical_bound) if value is not None]
        reached = to_float(incumbent.best.objective) if incumbent.best else math.inf
        incumbent.numerical_bound = min(
            (v for v in known if v - reached <= 10 * RELIABLE * self._size(v)), default=None
        )

    def _bound(self, joint: Joint, prepared: Prepared, solution: Solution | None) -> None:
        incumbent, best = self.incumbent, self.incumbent.best
        assert best
        self._say("looking for a bound")
        if solution and solution.y is not None and (value := dual_bound(prepared.exact, solution.y)) is not None:
            incumbent.relaxation_bound = None if joint.margin else joint.objective(value)
        if solution or best.joint is joint:
            free = solution.iterates[0].u if solution else floats(best.free)
            room = incumbent.unit * self.options.room(best.objective / incumbent.unit)
            with counted("bound by cuts", part := self._whole.allowing(math.inf)) as counts:
                found = program_bound(joint, free, room, part)
            if found and (not incumbent.bound or found.proof.bound > incumbent.bound.proof.bound):
                incumbent.keep_cuts(found)
                counts.successes += 1

    def _try_simple(self, value: float, relaxations: Sequence[MomentRelaxation], margin: fmpq) -> str | None:
        """An optimum is often a simple fraction, which only singular Gram matrices attain."""
        if not math.isfinite(value):
            return None
        near, width = from_float(value), from_float(3 * max(self._tolerance, 1e-10) * self._size(value))
        simple, best = simplest_between(near - width, near + width), self.incumbent.best
        if margin or not is_likely_exact(simple, width) or (best and best.objective <= simple):
            return None
        return self._kept(self._exactly(Joint(self.program.at_level(simple), self.pieces, relaxations), POLISH_WORK))
