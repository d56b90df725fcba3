"""An exact witness near a floating-point point: a rational point where there is one, and otherwise a tiny box."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import fmpq

from certsos.algebra.polynomial import degree
from certsos.algebra.problem import Problem
from certsos.algebra.rational import to_float
from certsos.certificate.witness import Witness, value_at
from certsos.functions import suits_equations
from certsos.points.branches import Branch, extended, terms_at, value_of, violation
from certsos.points.rational import simple
from certsos.runtime.budget import Budget

# The witness's objective should exceed the point's by no more than this, relatively.
LOSS = 5e-10
# Widths within which the simplest fractions are tried. A flat minimum is found only to a few digits.
WIDTHS = (1e-3, 1e-6, 1e-9)
# How near to a bound a variable is put on it. With none, bounds are inequalities like the others.
REACHES = (1e-7, -1.0, 1e-11, 1e-4)
# With more variables than this, a rational point is too unlikely to look for once there is a box.
FEW = 30
# Beyond this degree the check of a box costs more by its square, up to this factor.
LOW_DEGREE, MAX_FACTOR = 8, 200
# The work of one pass over the problem, for each term, and the most work of one call: a constant, and so many passes.
TERM_WORK, MAX_WORK, MAX_PASSES = 1e-5, 2.0, 300
# A function counts as so many terms.
FUNCTION_TERMS = 8


def witness_near(problem: Problem, x: Sequence[float], budget: Budget) -> Witness | None:
    """A witness that `value_at` accepts, near a point that is nearly feasible, and nearly as good.

    If the point gains from its infeasibility, the result is the best that was found. The same holds once the budget is
    spent, or the limit on the work of one call is reached.
    """
    x = [round(value) if i in problem.integers and math.isfinite(value) else value for i, value in enumerate(x)]
    z = extended(problem, x)
    value = value_of(problem.objective, z)
    if not all(abs(number) < 1e100 for number in (*z, value)):
        return None
    branch = Branch.near(problem, z, by_equations=suits_equations(problem))
    cutoff = value + LOSS * max(1, abs(value))
    work = TERM_WORK * (20 + sum(map(len, branch.flat.polynomials)) + FUNCTION_TERMS * len(branch.flat.definitions))
    budget = budget.allowing(MAX_WORK + MAX_PASSES * work)
    budget.charge(2 * work)
    # What is lost by becoming feasible is lost in every attempt, so a second attempt would not help.
    acceptable = cutoff + 100 * violation(branch.flat, z) * (1 + sum(map(abs, terms_at(problem.objective, z))))
    for width in WIDTHS:
        point = [
            simple(number, width * max(1, abs(number)) * (i not in problem.integers)) for i, number in enumerate(x)
        ]
        near = extended(problem, list(map(to_float, point)))
        seems_good = value_of(problem.objective, near) <= cutoff and violation(branch.flat, near) < 1e-13
        if seems_good and value_at(problem, witness := Witness.at(point)):
            return witness
    box_work = 2 * work * min(max(1, max(map(degree, branch.flat.polynomials)) // LOW_DEGREE) ** 2, MAX_FACTOR)
    found: list[tuple[float, Witness]] = []
    for turn, attempt in enumerate(_attempts(branch, z, cutoff, budget)):
        for witness in attempt:
            if witness.point is None and any(value <= cutoff for value, _ in found):
                break
            budget.charge(work if witness.point is not None else box_work)
            if ends := value_at(problem, witness):
                found.append((to_float(ends[1]), witness))
                if found[-1][0] <= cutoff and witness.point is not None:
                    return witness
                if found[-1][0] <= acceptable and witness.point is None:
                    break
        # A variable that is put on its bound may make the others irrational, so a point is sought once more.
        wants_point = not turn and len(x) <= FEW and all(witness.point is None for _, witness in found)
        if any(value <= acceptable for value, _ in found) and not wants_point:
            break
    return min(found, key=lambda pair: (max(pair[0], cutoff), pair[1].point is None), default=(0, None))[1]


def _attempts(branch: Branch, z: list[float], cutoff: float, budget: Budget) -> Iterator[Iterator[Witness]]:
    import numpy as np

    from certsos.points.boxes.candidates import candidates, on_bounds

    def guarded(witnesses: Iterator[Witness]) -> Iterator[Witness]:
        """Overflow, or a numerical method that fails, only means that there is no candidate."""
        with suppress(StopIteration, ArithmeticError, ValueError, RuntimeError):
            while not budget.spent:
                with np.errstate(all="ignore"):
                    witness = next(witnesses)
                yield witness

    integers, tried = {i: fmpq(int(z[i])) for i in branch.problem.integers}, []
    for reach in REACHES:
        if (given := on_bounds(branch, z, reach) | integers) not in tried:
            tried.append(given)
            yield guarded(candidates(branch, z[: len(branch.flat.variables)], given, cutoff, budget))
