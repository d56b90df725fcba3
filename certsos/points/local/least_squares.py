"""A feasible point by least squares on the violations: Levenberg-Marquardt from afar, and Gauss-Newton nearby."""

import math
from collections.abc import Callable, Generator, Sequence
from functools import cached_property
from random import Random
from typing import NamedTuple

import numpy as np

from certsos.algebra.polynomial import degree, variables_of
from certsos.algebra.problem import Problem
from certsos.algebra.rational import to_float
from certsos.arrays import Bools, Floats, least_squares
from certsos.points.evaluator import Evaluator
from certsos.points.logarithmic import Logarithmic

# Scaled distances by which strict inequalities are to hold. A wide margin avoids the degenerate solutions.
MARGINS = (1e-2, 1e-4, 1e-7, 1e-10)
# A point is handed on when no scaled constraint is broken by more than this.
SOLVED = 1e-12
# Above so many entries the Jacobian is kept sparse.
DENSE = 200_000
# A run ends after so many steps, or after so many in a row that gained less than a twentieth.
STEPS, STALL_STEPS = 300, 12
# An undefined constraint counts as broken by this, with no slope. Steps then lead into the domains, and not out.
UNDEFINED = 1e3
# The operations of a step, for each unit of work in one evaluation of the definitions.
OPERATIONS = 2e7


class View(NamedTuple):
    """The constraints near a point, in some coordinates and units."""

    slopes: Floats
    values: Callable[[Floats], Floats]
    moved: Callable[[Floats], Floats]  # the point after a step back


class Fit:
    def __init__(self, flat: Problem) -> None:
        self.flat, self.evaluator = flat, Evaluator(flat)
        size, rows = self.evaluator.size, self.evaluator.count
        self.strict = np.isin(np.arange(rows - 1), list(flat.strict))
        self.bounds = [[-math.inf, math.inf] for _ in range(size)]
        for g in flat.inequalities:
            if degree(g) == 1 and len(used := variables_of(g)) == 1 and used[0] < size:
                (low, high), slope = self.bounds[used[0]], g[used[0],]
                end = to_float(-g.get((), 0) / slope)
                self.bounds[used[0]] = [max(low, end), high] if slope > 0 else [low, min(high, end)]
        self.cost = 150 + self.evaluator.factors.size // 15 + min(size * size * (size + rows) // 8000, 20_000)
        self.cost += int(OPERATIONS * self.evaluator.chain.work) if self.evaluator.chain else 0

    def start(self, spread: float, random: Random) -> list[float]:
        """A random point within the bounds, with sizes that range over so many powers of e."""
        z = []
        for low, high in self.bounds:
            x = random.gauss(0, 1) * math.exp(random.gauss(0, spread))
            x = low + abs(x) if x < low or low > 0 else high - abs(x) if x > high or high < 0 else x
            z.append(x if low <= x <= high and not high - low < 10 else random.uniform(low, high))
        return z

    @cached_property
    def _logarithmic(self) -> Logarithmic:
        return Logarithmic(self.flat)

    def by_distances(self, z: Floats, moving: Bools) -> View:
        """Each constraint is divided by the length of its gradient."""
        evaluator, units = self.evaluator, np.maximum(np.abs(z), 1) * moving
        slopes = _slopes(evaluator, z) * units
        floor = 1e-3 * evaluator.sizes(z, z)[1:] + 1e-100
        weights = 1 / np.fmax(np.sqrt((slopes * slopes).sum(axis=1)), floor)
        return View(slopes * weights[:, None], lambda y: evaluator.values(y)[1:] * weights, lambda s: z - s * units)

    def in_logarithms(self, z: Floats, moving: Bools) -> View:
        """Variables keep their signs, and move by factors."""
        evaluator = self._logarithmic
        return View(
            _slopes(evaluator, evaluator.at(z)) * moving,
            lambda y: evaluator.values(evaluator.at(y))[1:],
            lambda s: z * np.exp(-np.clip(s, -5, 5) * moving),
        )

    def solve(
        self, z: Floats, moving: Bools, in_logarithms: bool, margins: Sequence[float] = MARGINS
    ) -> Generator[int, None, tuple[Floats, float]]:
        """The point reached and its error, which is 0 for a solution. It yields the operations done."""
        error, view = math.inf, self.in_logarithms if in_logarithms else self.by_distances
        for margin in margins:
            damping, least, stalled = 1e-2, math.inf, 0
            for _ in range(STEPS):
                yield self.cost
                with np.errstate(all="ignore"):
                    z, damping, merit, error = self._step(z, view(z, moving), margin, damping)
                least, stalled = (merit, 0) if merit < 0.95 * least else (least, stalled + 1)
                if not error or stalled > STALL_STEPS or damping > 1e6:
                    break
            if not 0 < error < 30 * margin or not self.strict.any():
                break
        return z, error

    def _step(self, z: Floats, view: View, margin: float, damping: float) -> tuple[Floats, float, float, float]:
        """The next point and damping, with the sum of squares and the error before the step."""
        is_inequality = self.evaluator.is_inequality

        def excess_at(y: Floats) -> Floats:
            values = view.values(y) - margin * self.strict
            if self.flat.definitions:
                values[np.isnan(values)] = -UNDEFINED
            return np.where(is_inequality, np.minimum(values, 0), values)

        excess = excess_at(z)
        if not (merit := float(excess @ excess)) < 1e100:
            return z, math.inf, math.inf, math.inf
        if (np.abs(excess) <= np.where(self.strict, margin / 2, SOLVED)).all():
            return z, damping, merit, 0.0
        rows = np.flatnonzero((excess != 0) | ~is_inequality)
        matrix = view.slopes[rows] if isinstance(view.slopes, np.ndarray) else view.slopes.tocsr()[rows]
        while damping <= 1e6:
            trial = view.moved(_damped(matrix, excess[rows], damping * min(1, math.sqrt(merit)) + 1e-14))
            if (after := excess_at(trial)) @ after < merit and np.abs(trial).max(initial=0) < 1e30:
                z, damping = trial, max(damping / 4, 1e-8)
                break
            damping *= 6
        return z, damping, merit, float(np.abs(excess).max())


def _slopes(evaluator: Evaluator, z: Floats) -> Floats:
    """The Jacobian of the constraints, which is sparse if it is large."""
    is_dense = evaluator.size * evaluator.count <= DENSE
    slopes: Floats = (evaluator.jacobian(z) if is_dense else evaluator.sparse_jacobian(z))[1:]
    if evaluator.chain:
        np.nan_to_num(slopes if is_dense else slopes.data, copy=False)
    return slopes


def pushed_inside(evaluator: Evaluator, z: Floats, moving: Bools, margin: float) -> Floats:
    """A nearby point at which the equalities hold and the inequalities hold by `margin`: Gauss-Newton steps."""
    z, active = z.copy(), ~evaluator.is_inequality
    wanted = np.where(evaluator.is_inequality, margin, 0.0)
    for _ in range(6 * bool(moving.any())):
        values = evaluator.values(z)[1:]
        active = active | (values < margin / 2)
        excess = (values - wanted)[active]
        if not (np.isfinite(excess).all() and np.abs(excess).max(initial=0) > max(margin / 8, 2e-16)):
            break
        if evaluator.size * evaluator.count <= 100_000:
            z[moving] -= least_squares(evaluator.jacobian(z)[1:][active][:, moving], excess, 1e-9)
        else:
            from scipy.sparse.linalg import lsqr

            z[moving] -= lsqr(evaluator.sparse_jacobian(z)[1:][active][:, moving], excess, iter_lim=300)[0]
    return z


def _damped(matrix: Floats, excess: Floats, damping: float) -> Floats:
    """The step s that minimises |matrix s - excess|^2 + damping |s|^2."""
    if not isinstance(matrix, np.ndarray):
        from scipy.sparse.linalg import lsqr

        return np.asarray(lsqr(matrix, excess, damp=math.sqrt(damping), iter_lim=100)[0])
    rows, columns = matrix.shape
    try:
        if rows < columns:
            return np.asarray(matrix.T @ np.linalg.solve(matrix @ matrix.T + damping * np.eye(rows), excess))
        return np.asarray(np.linalg.solve(matrix.T @ matrix + damping * np.eye(columns), matrix.T @ excess))
    except np.linalg.LinAlgError:
        return np.zeros(columns)
