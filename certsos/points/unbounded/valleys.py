"""Curved valleys: follow one numerically, and fit each variable along it by powers of a parameter t."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from certsos.algebra.polynomial import Polynomial, add, add_into, constant, variable
from certsos.arrays import Bools, Floats
from certsos.certificate.witness.curve import Curve, with_power
from certsos.points.evaluator import Evaluator
from certsos.points.local import descend
from certsos.points.pool import Points
from certsos.points.rational import simple
from certsos.runtime.budget import Budget

# Each variable is tried as the parameter, in problems with up to so many.
MAX_VARIABLES = 8
# Near enough for a fit to be well conditioned, and far enough for the valley to be the only one.
SAMPLES = np.geomspace(1.5, 6, 14)
# The ranges of powers that are fitted, the simplest first, and how closely they must fit.
POWERS, FITS = ((0, 1), (-1, 1), (0, 2), (0, 3), (-2, 2), (0, 4), (-3, 3), (0, 6)), 1e-6


def valleys(points: Points) -> Iterator[Curve]:
    """The parameter t is a variable, or minus the objective."""
    problem, moving = points.working.problem, points.moving
    if not 1 < moving.sum() <= MAX_VARIABLES:
        return
    n = len(moving)
    level = add(problem.objective, variable(n))
    by_value = replace(
        problem, variables=(*problem.variables, ""), objective={}, equalities=(*problem.equalities, level)
    )
    ways = [(points.evaluator, moving, i, sign) for i in np.flatnonzero(moving).tolist() for sign in (1, -1)]
    for evaluator, free, i, sign in [*ways, (Evaluator(by_value), np.append(moving, True), n, 1)]:
        with np.errstate(all="ignore"):
            path = _follow(evaluator, free & (np.arange(len(free)) != i), i, sign, points.budget)
        if path is not None and None not in (fit := [_fitted(column) for column in path.T[:n]]):
            yield [terms or {} for terms in fit]


def _follow(evaluator: Evaluator, moving: Bools, index: int, sign: int, budget: Budget) -> Floats | None:
    path, z = [], np.where(moving, 0.7, 0.0)
    for t in SAMPLES:
        z[index] = sign * t
        z = descend(evaluator, z, moving, budget).copy()
        if budget.spent or not evaluator.violation(z) < 1e-7:
            return None
        path.append(z.copy())
    return np.array(path) if np.isfinite(path).all() else None


def _fitted(values: Floats) -> Polynomial | None:
    for low, high in POWERS:
        table = SAMPLES[:, None] ** np.arange(low, high + 1)
        coefficients = np.linalg.lstsq(table, values)[0]
        if np.abs(table @ coefficients - values).max() <= FITS * (1 + np.abs(values).max()):
            fit: Polynomial = {}
            for power, c in enumerate(coefficients.tolist(), low):
                add_into(fit, with_power(constant(simple(c, 30 * FITS)), power))
            return fit
    return None
