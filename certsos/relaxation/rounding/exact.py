"""Exact solutions of a program, whether or not it has an interior point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
from flint import fmpq

from certsos.algebra.rational import ONE, ZERO, from_float, nearest_multiple, power_of_two, to_float
from certsos.arrays import Floats, Rationals, floats, rationals
from certsos.certificate.limits import Meter
from certsos.certificate.psd import is_psd
from certsos.records import record
from certsos.relaxation.elimination import Elimination
from certsos.relaxation.prepared import Prepared, prepare
from certsos.relaxation.rounding.faces import coordinate_face, independent_parts, kernel_faces
from certsos.relaxation.rounding.interior import gram_matrices, round_solution
from certsos.relaxation.rounding.low_rank import low_rank_solutions
from certsos.relaxation.scaling import unit_of
from certsos.relaxation.system import TERM_WORK, Program, Square
from certsos.solvers.choice import most_accurate, solve
from certsos.solvers.exact_sdp import Centring, ExactSDP
from certsos.solvers.interior import high_precision
from certsos.solvers.interior.high_precision import PreciseSolution
from certsos.solvers.sdp import Iterate, Outcome, Settings, Solution, cannot_finish

Gram = tuple[tuple[fmpq, ...], ...]
# The centring problem is solved about as far as doubles allow. Its value is the least eigenvalue, on a scale where
# the mean one is 1: above AMPLE_MARGIN rounding is easy, and below NEGATIVE it is no rounding error.
CENTRING_GAP, AMPLE_MARGIN, NEGATIVE = 1e-11, 1e-3, -1e-8
# A solution with a greater error than this says nothing about the face.
USABLE = 1e-2
# Digits of the gap in successive high-precision solves.
DIGITS = (30, 70, 140)
# How many restrictions may be nested, which is far more than the singularity degree of any problem seen.
MAX_DEPTH = 25


class Failure(Enum):
    NO_SOLUTION = auto()  # there appears to be none
    UNDECIDED = auto()  # there appears to be one on the boundary of the cone, but no rational one was found
    OUT_OF_TIME = auto()


@dataclass(frozen=True, eq=False)
class Identity:
    """An exact solution: Gram matrices for squares, which may lie on a face of the program's, and free values."""

    squares: list[tuple[Square, Gram]]
    free: list[fmpq]


def identity_of(prepared: Prepared, values: Rationals) -> Identity:
    layout = prepared.system.layout
    squares = list(zip(prepared.system.program.squares, gram_matrices(layout, values)))
    return Identity(squares, values[layout.length :].tolist())


def _if_semidefinite(prepared: Prepared, values: Rationals | None) -> Identity | None:
    identity = None if values is None else identity_of(prepared, values)
    return identity if identity and all(is_psd(gram, Meter()) for _, gram in identity.squares) else None


def round_precise(prepared: Prepared, values: Rationals, margin: float) -> Identity | None:
    """Round a high-precision solution whose least eigenvalue is about `margin`."""
    elimination = Elimination(prepared.system)
    for factor in (1, 2, 4):
        grid = power_of_two(-factor * (round(-math.log2(margin)) + 12))
        rounded = rationals([nearest_multiple(value, grid) for value in values])
        if identity := _if_semidefinite(prepared, elimination.project(rounded)):
            return identity
    return None


@record()
class ExactSolver:
    """Facial reduction: find the middle of the feasible set, guess its face, restrict to it exactly, and repeat."""

    settings: Settings  # for the optimisation, if the program has a cost
    solver: str = "auto"
    precise_work: float = 30.0  # the estimated work up to which a solve in high precision is tried
    declined: list[float] = field(default_factory=list)  # the work of those that were not

    def _precise(self, sdp: ExactSDP, settings: Settings) -> PreciseSolution:
        """A solve in high precision, unless it would take more work than is allowed."""
        work = high_precision.work_needed(sdp, -math.log10(settings.absolute_gap))
        if work > self.precise_work:
            self.declined.append(work)
            return PreciseSolution(Outcome.FAILED)
        if cannot_finish(work, settings.budget):
            return PreciseSolution(Outcome.OUT_OF_TIME)
        return high_precision.solve(sdp, settings)

    def solve(self, program: Program, depth: int = 0) -> Identity | Failure:
        if cannot_finish(TERM_WORK * program.terms, self.settings.budget):  # building cannot be interrupted
            return Failure.OUT_OF_TIME
        if (prepared := prepare(program, self.settings.budget)) is None:
            return Failure.NO_SOLUTION
        system = prepared.system
        if len(prepared.rows) == system.shape[1] or not system.layout.length:  # the equations leave no choice
            values = Elimination(system).project(rationals([ZERO] * system.shape[1]))
            return _if_semidefinite(prepared, values) or Failure.NO_SOLUTION
        parts = independent_parts(system)
        if len(parts) == 1 and len(parts[0][0].squares) == len(system.program.squares):
            return self._connected(prepared, depth)
        whole = Identity([], [ZERO] * len(program.free))
        for part, places in sorted(parts, key=lambda part: sum(len(s.basis) ** 2 for s in part[0].squares)):
            if isinstance(found := self.solve(part, depth), Failure):
                return found
            whole.squares.extend(found.squares)
            for place, value in zip(places.tolist(), found.free):
                whole.free[place] = value
        return whole

    def optimum(self, prepared: Prepared) -> Identity | None:
        """The optimum of a program with an interior point, in high precision if that is affordable."""
        gap, found = self.settings.absolute_gap, self._precise(prepared.exact, self.settings)
        return None if found.values is None else round_precise(prepared, found.values, min(gap, found.gap) / 1e3)

    def _connected(self, prepared: Prepared, depth: int) -> Identity | Failure:
        system, exact = prepared.system, prepared.exact
        centring = Centring(exact, unit_of(system.program.target))
        settings = replace(
            self.settings, absolute_gap=CENTRING_GAP, relative_gap=0, enough=AMPLE_MARGIN, useless=NEGATIVE
        )
        auxiliary = centring.sdp.rounded
        solution = solve(auxiliary, replace(settings, centred=True), most_accurate(auxiliary))
        if solution.outcome is Outcome.OUT_OF_TIME:
            return Failure.OUT_OF_TIME
        if solution.outcome is Outcome.BELOW:
            return Failure.NO_SOLUTION
        if solution.primal > 0 and (inside := self._round_centre(prepared, centring, solution)):
            return self._improved(prepared, inside)
        if depth >= MAX_DEPTH:
            return Failure.UNDECIDED
        for guess in self._guesses(prepared, centring, solution, settings):
            found = self.solve(guess, depth + 1) if isinstance(guess, Program) else guess
            # A wrong face has no solution, so try the next. After any other failure the face was probably right.
            if found is not Failure.NO_SOLUTION or guess is found:
                return found
        return Failure.OUT_OF_TIME if settings.budget.spent else Failure.UNDECIDED

    def _round_centre(self, prepared: Prepared, centring: Centring, solution: Solution) -> Identity | None:
        split, best = prepared.system.layout.length, solution.iterates[0]
        values = centring.recover(np.concatenate([best.x, best.u]), to_float(centring.unit))
        exact = round_solution(
            prepared, replace(solution, iterates=(Iterate(values[:split], values[split:]),)), self.settings.budget
        )
        return None if exact is None else identity_of(prepared, exact)

    def _improved(self, prepared: Prepared, inside: Identity) -> Identity:
        if not prepared.system.program.cost:
            return inside
        solution = solve(prepared.sdp, self.settings, self.solver)
        exact = round_solution(prepared, solution, self.settings.budget)
        if exact is not None and solution.outcome is Outcome.SOLVED:
            return identity_of(prepared, exact)
        return self.optimum(prepared) or (inside if exact is None else identity_of(prepared, exact))

    def _low_rank(self, prepared: Prepared, x: Floats) -> Iterator[Identity]:
        room = np.append(np.full(len(x), 1e-9), np.ones(len(prepared.sdp.c)))  # only free variables should move
        for values in low_rank_solutions(prepared, x, self.precise_work / 2, self.settings.budget):
            if identity := _if_semidefinite(prepared, Elimination(prepared.system, room).project(values)):
                yield identity

    def _guesses(
        self, prepared: Prepared, centring: Centring, solution: Solution, settings: Settings
    ) -> Iterator[Program | Identity | Failure]:
        """Faces to try, the cheapest evidence first; or an answer, where high precision gives one."""
        system, split = prepared.system, prepared.system.layout.length
        rough = None
        if solution.error < USABLE:
            x, noise = solution.iterates[0].x, max(solution.error, 1e-13)
            if x[split] < 100 * noise < 1e-5:  # only the homogeneous equations can be met
                yield Failure.NO_SOLUTION
            for level in (100 * noise, noise**0.5):
                if face := coordinate_face(system, x[:split], level):
                    yield face
            rough = rationals([from_float(value) for value in x[:split]]), noise
            yield from kernel_faces(system, *rough, False, settings.budget)
            if not system.program.cost and x[split] > 0:
                yield from self._low_rank(prepared, x[:split] * to_float(centring.unit) / x[split])
        for digits in DIGITS:
            gap = 10.0**-digits
            precise = replace(settings, absolute_gap=gap, useless=-1e3 * gap, centred=True)
            found = self._precise(centring.sdp, precise)
            if found.outcome in (Outcome.BELOW, Outcome.OUT_OF_TIME):
                yield Failure.NO_SOLUTION if found.outcome is Outcome.BELOW else Failure.OUT_OF_TIME
            if found.values is None:
                break
            if (margin := to_float(found.values[-1])) > 0:
                values = centring.recover(found.values, centring.unit)
                if inside := round_precise(prepared, values, margin * to_float(min(ONE, centring.unit))):
                    yield self._improved(prepared, inside)
            if face := coordinate_face(system, floats(found.values[:split]), gap**0.75):
                yield face
            for partial in (False, True):
                yield from kernel_faces(system, found.values[:split], gap, partial, settings.budget)
        if rough:
            yield from kernel_faces(system, *rough, True, settings.budget)
