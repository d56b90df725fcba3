"""A local minimum, by the algorithm that suits the problem."""

import math
from collections.abc import Callable
from itertools import chain

import numpy as np

from certsos.arrays import Bools, Floats
from certsos.points.evaluator import Evaluator
from certsos.points.local.quadratic import sequential_quadratic
from certsos.points.local.quasi_newton import ROUGH, augmented_lagrangian, bfgs
from certsos.runtime.budget import Budget

# Up to so many variables and constraints, dense matrices are the quicker way.
DENSE_VARIABLES, DENSE_CONSTRAINTS = 150, 800
# A point that breaks no constraint by more than the first is near the set, and by the second it is in the set.
NEAR, FEASIBLE = 1e-2, 1e-8
# The steps of a random descent, and the trials in each.
RANDOM_STEPS, TRIALS = 36, 6
Box = tuple[Floats, Floats]


def descend(
    evaluator: Evaluator,
    start: Floats,
    region: Bools | Box,
    budget: Budget,
    *,
    rough: bool = False,
    work: float = math.inf,
    cutoff: float = math.inf,
) -> Floats:
    """A local minimum. The region is the variables that may move, or the lower and upper bounds of all.

    It may be less accurate if it is `rough`, which serves to compare it with others; once it has taken so much `work`;
    and where its value is well above the `cutoff`.
    """
    if isinstance(region, tuple):
        found = _in_box(evaluator, np.clip(start, *region), region, budget, cutoff)
    else:
        found = _without_box(evaluator, start, region, budget, rough, work) if region.any() else start
    evaluator.charge(budget)
    return found


def descend_at_random(
    value: Callable[[Floats], Floats],
    near: Callable[[Floats, Floats, int], tuple[Floats, Bools]],
    starts: Floats,
    random: np.random.Generator,
) -> Floats:
    """A local minimum from each row of `starts`, the lowest first.

    `near` draws so many points within about a radius of each, and says which of them are feasible.
    """
    points, values = starts.copy(), value(starts)
    radii, at = 10 ** random.uniform(-3, -1, len(points)), np.arange(len(points))
    for _ in range(RANDOM_STEPS if points.size else 0):
        trials, inside = near(points, radii, TRIALS)
        found = np.where(inside, value(trials), np.inf).reshape(-1, TRIALS)
        best = found.argmin(axis=1)
        gains = found[at, best] < values
        points[gains], values[gains] = trials[TRIALS * at + best][gains], found[at, best][gains]
        radii *= np.where(gains, 1.5, 0.4)
    return points[np.argsort(values, kind="stable")]


def _without_box(evaluator: Evaluator, z: Floats, moving: Bools, budget: Budget, rough: bool, work: float) -> Floats:
    """The penalty method gets near the set from anywhere, and quadratic programs converge quickly once it is near."""
    is_small = moving.sum() <= DENSE_VARIABLES and evaluator.count <= DENSE_CONSTRAINTS
    if is_small and evaluator.count == 1:
        return bfgs(evaluator, z, moving)
    trials = 3 if is_small and (~evaluator.is_inequality).sum() <= moving.sum() else 0
    for point, violation in chain([(z, 0.0)], augmented_lagrangian(evaluator, z, moving, budget, work)):
        if trials and violation < NEAR:
            found, trials = (
                sequential_quadratic(evaluator, point, moving.astype(float), budget, rough=rough),
                trials - 1,
            )
            if evaluator.violation(found) < (ROUGH if rough else FEASIBLE):
                return found
    return point


def _in_box(evaluator: Evaluator, z: Floats, box: Box, budget: Budget, cutoff: float) -> Floats:
    """Linear programs do not mind that fixed variables leave the constraints degenerate. Quadratic ones finish."""
    from certsos.points.local.linear import sequential_linear

    units = np.minimum(box[1] - box[0], 4 * np.maximum(np.abs(z), 1.0))
    scales = np.zeros(evaluator.count)
    np.maximum.at(scales, evaluator.pattern.rows, np.abs(evaluator.entries(z + 0.01 * units, units)))
    scales[~(scales > 1e-100)] = 1.0
    z, is_vertex = sequential_linear(evaluator, z, units, scales, box, budget)
    value, violation = evaluator.values(z)[0], evaluator.violation(z, scales)
    is_hopeless = violation > NEAR / 10 or value > cutoff + 1e-2 * max(abs(cutoff), 1e-2 * scales[0])
    if is_vertex or is_hopeless or (units > 0).sum() > DENSE_VARIABLES:
        return z
    found = sequential_quadratic(evaluator, z, units * (units > 1e-9 * np.abs(z)), budget, scales, box)
    is_feasible = evaluator.violation(found, scales) <= max(violation, FEASIBLE / 100)
    return found if is_feasible and (violation > FEASIBLE / 100 or evaluator.values(found)[0] <= value) else z
