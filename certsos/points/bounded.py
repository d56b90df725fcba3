"""Descent on a branch with functions. Its bounds are kept exactly, since the functions may be undefined beyond them."""

import math
from dataclasses import replace

import numpy as np

from certsos.algebra.polynomial import Polynomial, constant, degree, subtract, variable, variables_of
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
# No value is near this cutoff, so a descent does not refine it.
LOWEST = -1e300


def relaxed(flat: Problem) -> Problem:
    """With the bounds 0 and 1 in place of each binary variable's equation."""
    binary = [i for h in flat.equalities if (i := _binary(h)) in flat.integers]
    bounds = [g for i in binary if i is not None for g in (variable(i), subtract(constant(1), variable(i)))]
    equalities = tuple(h for h in flat.equalities if _binary(h) not in flat.integers)
    return replace(flat, inequalities=(*flat.inequalities, *bounds), equalities=equalities)


def _binary(h: Polynomial) -> int | None:
    """The i of a multiple of x_i^2 - x_i."""
    if len(h) != 2 or len(used := variables_of(h)) != 1:
        return None
    return used[0] if h.keys() == {(used[0],), (used[0],) * 2} and not sum(h.values()) else None


def within_bounds(flat: Problem, z: Floats, moving: Bools, budget: Budget, rough: bool = False) -> Floats:
    """A local minimum of a `Branch.flat`. An integer variable that moves is a real one.

    A `rough` one takes linear programs alone.
    """
    flat = relaxed(flat)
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
        start, z = z, descend(evaluator, z, box, budget, cutoff=LOWEST if rough else math.inf)
        if budget.spent or (rough and evaluator.violation(z, 1 + evaluator.sizes(z, z)) < MOVED**2):
            break
        if not (np.abs(z - start) > MOVED * (1 + np.abs(start))).any():
            break
    return z
