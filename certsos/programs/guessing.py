"""Decisions that cuts suggest, proved by all the means of `prove` where no relaxation of the program reaches them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flint import fmpq

from certsos.algebra.polynomial import evaluate
from certsos.algebra.rational import ONE, simplest_between
from certsos.methods.tasks import ClaimTask
from certsos.programs.incumbent import Feasible, ProgramIncumbent
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Status
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work, limited, solved
from certsos.strategy.solve import run_with_strategy

# All guesses together get this much work.
MAX_WORK = 5.0
# A guess is first taken for simple fractions this near, and then moved so far towards values that are certified.
SNAP, BACKTRACKING = fmpq(1, 10**5), (fmpq(1, 10**3), fmpq(1, 8))


def _simple(values: Sequence[fmpq], share: fmpq) -> list[fmpq]:
    width = share * max((ONE, *map(abs, values)))
    return [simplest_between(u - width, u + width) for u in values]


def _candidates(guess: Sequence[fmpq], best: Feasible | None) -> Iterator[list[fmpq]]:
    yield _simple(guess, SNAP)
    for share in BACKTRACKING if best else ():
        yield _simple([u + share * (v - u) for u, v in zip(guess, best.values if best else ())], SNAP**2)


def try_guess(incumbent: ProgramIncumbent, guess: Sequence[fmpq], budget: Budget) -> None:
    """The values are kept if they are better than the best, and every claim is proved at them."""
    run_with_strategy(limited(_proving(incumbent, guess, budget), MAX_WORK), budget)


def _proving(incumbent: ProgramIncumbent, guess: Sequence[fmpq], budget: Budget) -> Work[None]:
    linear, options = incumbent.program.linear, replace(incumbent.options, progress=None)
    for values in _candidates(guess, best := incumbent.best):
        objective = evaluate(linear.objective, values)
        if not linear.is_feasible(values) or (best and incumbent.is_within_gap(objective)):
            continue
        proofs = []
        for claim in incumbent.claims(values):
            yield from solved(ClaimTask(own := Incumbent(claim, options), budget))
            if own.status is not Status.PROVED or not own.proof:
                break
            proofs.append(own.proof)
        else:
            incumbent.numerical_bound = None
            incumbent.replace_best(Feasible(values, objective, stated=tuple(proofs)))
            return
