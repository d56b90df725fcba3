"""Giving an incumbent the points that other methods come across, and local minima."""

import math
from collections.abc import Mapping, Sequence

from flint import fmpq

from certsos.algebra.rational import ZERO, from_float
from certsos.certificate.witness import Witness
from certsos.proofs.incumbent import Incumbent
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Job, Work, first

# Rounds of the search for a minimiser, and starts of that among positive points.
ROUNDS, POSITIVE_STARTS = 8, 3
# A claim whose margin seems to be below this may be false, for all that rounding errors let one tell.
CLAIM_MARGIN = 2e-9


def offer(incumbent: Incumbent, point: Mapping[int, fmpq], budget: Budget) -> None:
    """Give the incumbent this point or, if it only lies near a solution, that solution. `polish` descends first."""
    x = [point.get(i, ZERO) for i in range(len(incumbent.problem.variables))]
    if incumbent.offer(Witness.at(x)) is None or (incumbent.is_claim and not incumbent.is_solved):
        from certsos.algebra.rational import to_float
        from certsos.points.boxes import witness_near
        from certsos.points.branches import solutions_of

        problem = solutions_of(incumbent.problem) if incumbent.is_claim else incumbent.problem
        if witness := witness_near(problem, [to_float(value) for value in x], budget):
            incumbent.offer(witness)


def polish(incumbent: Incumbent, x: Sequence[float], budget: Budget) -> fmpq | None:
    """Descend from x with its integers rounded and fixed, make the result exact, and offer it to the incumbent.

    This serves every problem, whatever its functions. x has the variables first, and need not be feasible. For a claim
    the descent lowers its margin. The work is charged to the budget, and a result that seems no better than the
    incumbent's is not made exact. Returns the objective's upper end at the witness, if one was offered.
    """
    from certsos.points.boxes import witness_near
    from certsos.points.branches import solutions_of
    from certsos.points.models.descents import Descents

    problem, best = incumbent.problem, incumbent.attained
    if not all(map(math.isfinite, x := x[: len(problem.variables)])):
        return None
    descents = Descents(problem)
    x = descents.lowest([round(value) if i in problem.integers else value for i, value in enumerate(x)], False, budget)
    if incumbent.is_claim:
        is_promising = descents.is_below(x, from_float(CLAIM_MARGIN))
    else:
        is_promising = descents.is_below(x, best.value if best else None)
    witness = is_promising and witness_near(solutions_of(problem) if incumbent.is_claim else problem, x, budget)
    return incumbent.offer(witness) if witness else None


def offer_minima(incumbent: Incumbent, budget: Budget) -> Work[None]:
    from certsos.points.models.search import find_minima

    return find_minima(incumbent.problem, budget, incumbent.offer, lambda: incumbent.is_solved, rounds=ROUNDS)


def offer_positive_minima(incumbent: Incumbent, budget: Budget) -> Work[None]:
    from certsos.points.boxes import witness_near
    from certsos.points.models.descents import Descents

    descents = Descents(incumbent.problem)
    for turn in range(POSITIVE_STARTS):
        step, best = budget.allowing(math.inf), incumbent.attained
        x = descents.lowest_positive(turn, step)
        if descents.is_below(x, best.value if best else None) and (witness := witness_near(incumbent.problem, x, step)):
            incumbent.offer(witness)
        yield step.charged


def offer_curve(incumbent: Incumbent, budget: Budget) -> Work[None]:
    """Look for a curve along which the objective has no bound, for as long as none is proved."""
    from certsos.points.unbounded import find_curve

    if not incumbent.problem.is_algebraic:  # the test of a curve needs an equation for each definition
        return
    search = Job(find_curve(incumbent.problem, budget))
    if not incumbent.proof and (curve := (yield from first(search, until=lambda: incumbent.proof))):
        incumbent.follow(curve)
