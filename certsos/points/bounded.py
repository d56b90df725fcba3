"""Descent on a branch with functions. Its bounds are kept exactly, since the functions may be undefined beyond them."""

import math
from dataclasses import replace

import numpy as np

from certsos.algebra.polynomial import degree, variables_of
from certsos.algebra.problem import Problem
from certsos.algebra.rational import to_float
from certsos.arrays import Bools, Floats
from certsos.points.evaluator import Evaluator
from certsos.points.local import descend
from certsos.runtime.budget import Budget

# A strict bound is moved inwards by this, relatively.
INSIDE = 1e-12
# A descent takes its units and scales from its start. It is repeated, up to so often, while it moves this far.
RESTARTS, MOVED = 3, 1e-2
# The work of building the evaluator, in evaluations.
SETUP_STEPS = 6


def within_bounds(flat: Problem, z: Floats, moving: Bools, budget: Budget) -> Floats:
    """A local minimum of a `Branch.flat`."""
    low, high, rows = np.full(len(z), -math.inf), np.full(len(z), math.inf), []
    for j, g in enumerate(flat.inequalities):
        if degree(g) == 1 and len(used := variables_of(g)) == 1 and (i := used[0]) < len(z):
            end = to_float(-g.get((), 0) / g[i,])
            room = INSIDE * (j in flat.strict) * (min(abs(end), 1e300) or 1.0)
            low[i], high[i] = (max(low[i], end + room), high[i]) if g[i,] > 0 else (low[i], min(high[i], end - room))
        elif degree(g):
            rows.append(g)
    box = np.where(moving, low, z), np.where(moving, np.maximum(low, high), z)
    evaluator = Evaluator(replace(flat, inequalities=tuple(rows), strict=frozenset()))
    budget.charge(SETUP_STEPS * evaluator.step_work)
    for _ in range(RESTARTS * bool((box[0] < box[1]).any())):
        start, z = z, descend(evaluator, z, box, budget)
        if budget.spent or not (np.abs(z - start) > MOVED * (1 + np.abs(start))).any():
            break
    return z
