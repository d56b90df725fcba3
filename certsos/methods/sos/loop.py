"""The one loop, which minimising, proving and SOS programs all run, and the rules that they share."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from flint import fmpq

from certsos.algebra.rational import ONE, to_float
from certsos.errors import TooLarge
from certsos.methods.sos.relaxations.relaxation import Label
from certsos.proofs.status import Reason
from certsos.relaxation.prepared import Prepared
from certsos.relaxation.rounding.exact import Failure
from certsos.runtime.budget import Budget, OutOfTime
from certsos.runtime.options import Options
from certsos.runtime.scheduler import Steps
from certsos.solvers.choice import estimate
from certsos.solvers.sdp import Settings

# The solver aims at this share of the gap that was asked for, which leaves the rest to rounding and to the point.
SOLVER_SHARE = 0.1
# A gap of 0 is taken for the first, and a solver is never asked for less than the second, in its own units.
LEAST_GAP, LEAST_ABSOLUTE = 1e-30, 1e-100
# A wider gap than this does not make the solve of one chosen relaxation rougher.
FINE_GAP = 1e-6

LIMITS = (TooLarge, MemoryError, OutOfTime)


def reason_for(error: TooLarge | MemoryError | OutOfTime) -> str:
    if isinstance(error, OutOfTime):
        return Reason.TIME
    return f"{Reason.MEMORY}: {str(error) or 'the machine ran out of memory'}"


def reason_of(failure: Failure) -> str | None:
    """That one relaxation has no solution says nothing new."""
    return {Failure.UNDECIDED: Reason.ROUNDING, Failure.OUT_OF_TIME: Reason.TIME}.get(failure)


def within_limits(stage: Callable[[], str | None]) -> str | None:
    """Run a stage. Running out of time or memory is one more reason why it found nothing."""
    try:
        return stage()
    except LIMITS as error:
        return reason_for(error)


def attempt_in_turn[Step](
    steps: Iterable[tuple[float, Step]],
    attempt: Callable[[Step], str | None],
    finished: Callable[[], bool],
    budget: Budget,
) -> Steps[str | None]:
    """Attempt each step until finished. Returns the latest reason that an attempt gave for falling short."""
    reason = None
    try:
        for work, step in steps:
            yield work
            budget.check()
            reason = within_limits(partial(attempt, step)) or reason
            if finished() or reason == Reason.TIME:  # to try another instead would let the clock choose the proof
                break
            budget.check()
    except LIMITS as error:
        return reason_for(error)
    return reason


def without_float_warnings(rounds: Steps[str | None]) -> Steps[str | None]:
    """Floats only propose, so an overflow is harmless. NumPy's state is the caller's again during each pause."""
    try:
        while True:
            with np.errstate(all="ignore"):
                work = next(rounds)
            yield work
    except StopIteration as end:
        reason: str | None = end.value
        return reason
    finally:
        with np.errstate(all="ignore"):
            rounds.close()


def tolerance_for(options: Options, widest: float = FINE_GAP) -> float:
    """The gap that a solver should reach, in the user's units, where the objective is about 1 or less."""
    return SOLVER_SHARE * min(max(float(options.gap), LEAST_GAP), widest)


def settings_for(
    tolerance: float, unit: fmpq, offset: fmpq, budget: Budget, report: Callable[[str], None] | None
) -> Settings:
    """For a program whose value v stands for offset + unit * v."""
    absolute = max(tolerance * to_float(min(ONE, 1 / unit)), LEAST_ABSOLUTE)
    return Settings(absolute, tolerance, to_float(offset / unit), budget=budget, report=report)


def solver_work(prepared: Prepared | None, label: Label, solver: str, budget: Budget) -> float:
    """The estimated work of a solve. Raises TooLarge if it would not fit in memory."""
    if prepared is None or not prepared.system.layout.length:
        return 0.0
    sdp, is_sparse = prepared.sdp, label.sparsity in ("chordal", "sdsos", "dsos")
    cost = estimate(sdp, solver)
    budget.reserve(
        cost.bytes,
        f"the relaxation ({label}) has {len(sdp.b):,} moments and blocks of up to {sdp.layout.sizes.max()}",
        f"{'--correlative' if is_sparse else '--sparsity chordal'}, a lower order, or --sparsity auto",
    )
    return cost.work
