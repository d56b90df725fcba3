"""What each solver would cost on an SDP, and the choice between them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from certsos.arrays import distinct
from certsos.errors import InputError
from certsos.records import record
from certsos.runtime.budget import OutOfTime, memory_limit
from certsos.runtime.native import stoppably
from certsos.solvers import clarabel_solver, cvxpy_solver
from certsos.solvers.interior import interior_point
from certsos.solvers.interior.schur import FLOPS_PER_UNIT
from certsos.solvers.reduced import reduced
from certsos.solvers.sdp import SDP, Outcome, Settings, Solution, cannot_finish
from certsos.solvers.splitting import solver as splitting

# The iterations that an interior-point method is expected to take.
ITERATIONS = 22
# Splitting may stall. So it is tried only where an interior-point method takes so much work, and this many times as
# long as it would if it went well.
SPLITTING_WORK, ADVANTAGE = 1.0, 4.0
# An interior-point method has no bound until late, and splitting has a fair one early. So beyond this much work,
# splitting goes first wherever it is cheaper at all, and goes on for as long as it makes progress.
LONG_SOLVE_WORK = 100.0
# Where one block's equations alone take so much work to factor, the rest of the Schur complement is not analysed.
UNANALYSED_WORK = 15.0
# For how much of its estimated time a solver may not respond. Clarabel does between iterations. One behind CVXPY never
# does, and may be far slower than the interior-point method that the estimate is for.
CLARABEL_SHARE, CVXPY_SHARE = 0.25, 4.0


@record()
class Estimate:
    solver: str
    work: float
    bytes: float


def check_name(name: str) -> str:
    """The solver's name as `solve` takes it. Raises InputError if there is no such solver."""
    own = ("auto", interior_point.NAME, splitting.NAME, clarabel_solver.NAME)
    if name.lower() in own:
        return name.lower()
    try:
        others = cvxpy_solver.installed()
    except InputError as error:
        raise InputError(f"the solver {name!r} is not one of {', '.join(own)}, so {error}") from None
    if (other := name.upper().removeprefix("CVXPY:")) not in others:
        raise InputError(f"unknown solver {name!r}: choose {', '.join(own)} or, through CVXPY, {', '.join(others)}")
    return other


def estimate(sdp: SDP, name: str = "auto") -> Estimate:
    """The cost of the named solver, or of the one that suits the SDP best."""
    if name not in ("auto", splitting.NAME):
        return _second_order(sdp, name)
    first = Estimate(splitting.NAME, *splitting.cost(sdp))
    if name == splitting.NAME:
        return first
    second = _alternative(sdp, first.work)
    if second.work < SPLITTING_WORK:
        return second
    advantage = 1.0 if second.work > LONG_SOLVE_WORK else ADVANTAGE
    is_too_large = second.bytes > max(memory_limit(), first.bytes)
    return first if second.work > advantage * first.work or is_too_large else second


def most_accurate(sdp: SDP) -> str:
    """Our interior-point method, unless it would take very long or would not fit in memory."""
    cost = _alternative(sdp, 0.0, interior_point.NAME)
    return interior_point.NAME if cost.work <= LONG_SOLVE_WORK and _fits(cost) else "auto"


def _fits(cost: Estimate) -> bool:
    return cost.work < SPLITTING_WORK or cost.bytes <= memory_limit()


def factoring_work(equations: int) -> float:
    """What an interior-point method spends on so many equations that are all coupled."""
    return ITERATIONS * float(equations) ** 3 / 3 / FLOPS_PER_UNIT


def _alternative(sdp: SDP, work: float, name: str = "auto") -> Estimate:
    """The cost of an interior-point method, or only a lower bound if that is far above this work."""
    if sdp.layout.length:
        start, stop = sdp.layout.starts[np.argmax(sdp.layout.sizes) + np.arange(2)]
        a = sdp.A.tocsc()
        coupled = len(distinct(a.indices[a.indptr[start] : a.indptr[stop]]))
        if (least := factoring_work(coupled)) > max(UNANALYSED_WORK, ADVANTAGE * work):
            return Estimate(interior_point.NAME, least, 8.0 * coupled**2)
    return _second_order(sdp, name)


def _second_order(sdp: SDP, name: str) -> Estimate:
    """The cost of the named interior-point method, or of the cheaper of our two."""
    schur, sizes = reduced(sdp).schur, sdp.layout.sizes.astype(float)
    storage = 300.0 * (sdp.layout.length + sdp.A.nnz)
    ours = Estimate(
        interior_point.NAME, ITERATIONS * interior_point.iteration_work(reduced(sdp)), schur.bytes + storage
    )
    sides = sizes * (sizes + 1) / 2
    # Clarabel's sparse factorisation is not blocked, and so runs at a fraction of LAPACK's speed.
    theirs = float((1e-5 + sides**3 / 2e9).sum()) + 8 * schur.flops / FLOPS_PER_UNIT
    other = Estimate(name, ITERATIONS * theirs, 2 * schur.bytes + storage + 60 * float((sides**2).sum()))
    if name == "auto":
        # Ours ends with smaller residuals, which rounding needs, so it is also taken when both are quick.
        cheaper = ours.work > 0.5 and other.work < ours.work
        return Estimate(clarabel_solver.NAME, other.work, other.bytes) if cheaper else ours
    return ours if name == interior_point.NAME else other


def solve(sdp: SDP, settings: Settings, name: str = "auto", allows: Callable[[float], bool] | None = None) -> Solution:
    """Solve with the named solver. Its failure is an outcome, never an exception.

    If splitting was our choice and stalls, an interior-point method follows, provided that the caller `allows` its
    estimated work.
    """
    if not all(np.isfinite(data).all() for data in (sdp.A.data, sdp.B.data, sdp.b, sdp.c)):
        return Solution(Outcome.FAILED, name, message="the coefficients span more than floating point holds")
    try:
        if reduced(sdp).verdict or not (len(sdp.b) and sdp.layout.length):
            return interior_point.solve(sdp, settings)
        if name == "auto" and (name := estimate(sdp, name).solver) == splitting.NAME:
            return _splitting_first(sdp, settings, allows)
        if name == interior_point.NAME:
            return interior_point.solve(sdp, settings)
        if name == splitting.NAME:
            return splitting.solve(sdp, settings)
        return _by_another(sdp, settings, name)
    except MemoryError:
        return Solution(Outcome.FAILED, name, message="it ran out of memory")


def _by_another(sdp: SDP, settings: Settings, name: str) -> Solution:
    """A solver that is not ours. It is given the time limit, and is killed only if the whole call must end."""
    work, own = _second_order(sdp, name).work, (sdp, settings.portable())
    budget = settings.budget.without_deadline()
    try:
        if name == clarabel_solver.NAME:
            found = stoppably(CLARABEL_SHARE * work, clarabel_solver.solve, *own, budget=budget)
        else:
            found = stoppably(CVXPY_SHARE * work, cvxpy_solver.solve, *own, name, budget=budget)
    except OutOfTime:
        return Solution(Outcome.OUT_OF_TIME, name)
    settings.budget.charge(work * (found.iterations or ITERATIONS) / ITERATIONS)
    return found


def _splitting_first(sdp: SDP, settings: Settings, allows: Callable[[float], bool] | None) -> Solution:
    alternative = _alternative(sdp, splitting.cost(sdp)[0])
    is_alternative = alternative.work <= LONG_SOLVE_WORK and _fits(alternative)
    found = splitting.solve(sdp, settings, alternative.work if is_alternative else math.inf)
    if found.outcome not in (Outcome.STALLED, Outcome.FAILED) or not _fits(alternative):
        return found
    if not cannot_finish(alternative.work, settings.budget):
        alternative = _second_order(sdp, "auto")  # the first estimate may be only a lower bound
    if not _fits(alternative) or (allows and not allows(alternative.work)):
        return found
    if cannot_finish(alternative.work, settings.budget):
        return replace(found, outcome=Outcome.OUT_OF_TIME)
    second = solve(sdp, settings, alternative.solver)
    is_worse = second.outcome in (Outcome.OUT_OF_TIME, Outcome.FAILED) and found.error < second.error
    return found if is_worse else second
