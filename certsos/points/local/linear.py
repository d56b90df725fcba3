"""Sequential linear programming in a trust region, on an exact penalty function."""

import math

import numpy as np

from certsos.arrays import Floats, offsets
from certsos.points.evaluator import Evaluator
from certsos.runtime.budget import Budget
from certsos.solvers.lp import WARM_STARTED, Basis, LinearProgram, Status, Vectors

STEPS = 40
# The weight of a scaled constraint's violation against the scaled objective, at first and at most.
PENALTIES = (10.0, 1e6)
# The work of writing one linear program, for itself and for each row.
STEP_WORK, ROW_WORK = 3e-4, 3e-6


def sequential_linear(
    evaluator: Evaluator, x: Floats, units: Floats, scales: Floats, box: tuple[Floats, Floats], budget: Budget
) -> tuple[Floats, bool]:
    """The last point, and whether it is a feasible vertex. Steps are in `units`, and rows are divided by `scales`."""
    lp, (low, high), (penalty, most) = LinearProgram(budget, **WARM_STARTED), box, PENALTIES
    radius, basis, is_nonlinear = 0.25, None, evaluator.pattern.is_nonlinear
    values, divisors = evaluator.values(x) / scales, np.where(units > 0, units, 1.0)
    for _ in range(STEPS):
        budget.charge(STEP_WORK + ROW_WORK * evaluator.count)
        reach = np.where(is_nonlinear, radius, 1e6)
        bounds = np.maximum((low - x) / divisors, -reach), np.minimum((high - x) / divisors, reach)
        slopes = evaluator.entries(x, units) / scales[evaluator.pattern.rows]
        if (step := _step(lp, evaluator, values, slopes, bounds, penalty, basis)) is None:
            break
        basis, violation = lp.basis, evaluator.violations(values[1:]).sum()
        expected = penalty * violation - lp.value
        if expected < 1e-12 * (penalty + abs(values[0])) or radius < 1e-4:
            if violation < 1e-9 or penalty >= most or (radius < 1e-4 and violation < 1e-4):
                return x, bool(radius >= 1e-4 and violation < 1e-9)
            penalty, radius = 30 * penalty, max(radius, 0.05)
            continue
        after = evaluator.values(moved := np.clip(x + step * units, low, high)) / scales
        gain = values[0] - after[0] + penalty * (violation - evaluator.violations(after[1:]).sum())
        length = np.abs(step[is_nonlinear]).max(initial=0)
        radius = min(2 * radius, 4.0) if gain > 0.7 * expected else radius if gain > 0.25 * expected else length / 3
        if gain > 0:
            x, values = moved, after
    return x, False


def _step(
    lp: LinearProgram,
    evaluator: Evaluator,
    values: Floats,
    slopes: Floats,
    bounds: tuple[Floats, Floats],
    penalty: float,
    basis: Basis,
) -> Floats | None:
    """Each row has a penalised slack either way. The column after the variables is the evaluator's constant."""
    if not (np.isfinite(slopes).all() and np.isfinite(values).all()):
        return None
    size, count, pattern = evaluator.size, evaluator.count - 1, evaluator.pattern
    starts = offsets(np.bincount(pattern.rows, minlength=evaluator.count))[1:]
    first, zeros = starts[0], np.zeros(2 * count + 1)
    costs = np.append(np.bincount(pattern.columns[:first], slopes[:first], size + 1), np.full(2 * count, penalty))
    ends = np.repeat(starts[1:] - first, 2)
    columns = np.insert(pattern.columns[first:], ends, size + 1 + np.arange(2 * count))
    entries = np.insert(slopes[first:], ends, np.tile([1.0, -1.0], count))
    bounds = np.append(bounds[0], zeros), np.concatenate([bounds[1], [0.0], zeros[1:] + math.inf])
    ranges = -values[1:], np.where(evaluator.is_inequality, math.inf, -values[1:])
    lp.load(costs, bounds, Vectors(starts - first + 2 * np.arange(count + 1), columns, entries), ranges, basis)
    return lp.solution()[0][:size] if lp.solve(1000 + 5 * len(costs)) is Status.OPTIMAL else None
