"""The arithmetic of models, as in algebra/taylor.py. Each array has a column for each box."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certsos.algebra.polynomial import Monomial, graded
from certsos.arrays import Floats
from certsos.certificate.limits import Meter
from certsos.methods.intervals.estimates.series import hull, raised, times
from certsos.methods.intervals.system import DOUBTFUL_RATIO
from certsos.records import record

# Each sum is widened by this share of its terms' magnitudes, which is well above any checker's rounding errors.
ROUNDING = 1e-13
# The steps of work in one operation on models, and for each product of two coefficients on one box.
OPERATION_STEPS, PAIR_STEPS = 90, 0.02

Support = tuple[Monomial, ...]  # by degree, and so with the constant first
Indices = NDArray[np.integer[Any]]


@record(slots=True)
class Estimate:
    support: Support
    middles: Floats  # of the coefficients
    radii: Floats
    range: Floats

    @classmethod
    def of_range(cls, ends: Floats) -> Estimate:
        return cls(((),), (ends[1:] + ends[:1]) / 2, (ends[1:] - ends[:1]) / 2, ends)


@lru_cache(4096)
def _pairs(p: Support, q: Support, order: int) -> tuple[Support, Indices, Indices, Indices]:
    """The support of a product, the pairs of factors in its order, and where each monomial's pairs start."""
    fitting = ((m + n, i, j) for i, m in enumerate(p) for j, n in enumerate(q) if len(m) + len(n) <= order)
    pairs = sorted((graded(tuple(sorted(m))), i, j) for m, i, j in fitting)
    starts = {key[1]: k for k, (key, _, _) in reversed(list(enumerate(pairs)))}
    left, right = np.array([pair[1:] for pair in pairs]).T
    return tuple(starts)[::-1], left, right, np.array([*starts.values()][::-1])


@lru_cache(4096)
def _union(supports: tuple[Support, ...]) -> tuple[Support, list[Indices]]:
    places = {m: k for k, m in enumerate(sorted({m for support in supports for m in support}, key=graded))}
    return tuple(places), [np.array([places[m] for m in support]) for support in supports]


@lru_cache(4096)
def _by_degree(support: Support, order: int) -> Floats:
    return np.array([[float(len(m) == k) for m in support] for k in range(order + 1)])


@lru_cache(4096)
def _kinds(support: Support) -> tuple[list[int], Floats, list[int], list[int]]:
    """The rows of the linear terms, a matrix that picks their squares, and the rows of other squares and the rest."""
    linear = [k for k, m in enumerate(support) if len(m) == 1]
    picked = np.array([[float(m == support[k] * 2) for m in support] for k in linear]).reshape(-1, len(support))
    others = [(k, m[::2] == m[1::2]) for k, m in enumerate(support) if len(m) > 1 and not picked[:, k].any()]
    return linear, picked, [k for k, even in others if even], [k for k, even in others if not even]


def _highest(support: Support, middles: Floats, radii: Floats) -> Floats:
    linear, picked, squares, rest = _kinds(support)
    upper, size = middles + radii, abs(middles) + radii
    a, b = picked @ upper, size[linear]
    quadratic = np.where(2 * a + b >= 0, a + b, b * b / (-4 * a))
    total: Floats = upper[0] + quadratic.sum(0) + np.maximum(upper[squares], 0).sum(0) + size[rest].sum(0)
    return total


@dataclass
class Arithmetic:
    """Like a `WatchedSpace`, it notes whether it has dropped a polynomial that another checker might keep."""

    order: int
    count: int  # of boxes
    meter: Meter
    is_lenient: bool
    has_doubts: bool = False

    def _kept(self, x: Estimate, is_lost: NDArray[np.bool] | bool = False) -> Estimate:
        """Only the range, on the boxes where the remainder is wider than that."""
        low, high = x.range
        is_wide, is_too_wide = (2 * x.radii[0] > ratio * (high - low) for ratio in (1.0, DOUBTFUL_RATIO))
        if len(x.support) == 1 or not (is_lost | is_wide).any():
            return x
        self.has_doubts |= bool((is_wide & ~is_too_wide).any())
        is_lost = is_lost | (is_too_wide if self.is_lenient else is_wide)
        middles, radii = np.where(is_lost, 0.0, x.middles), np.where(is_lost, 0.0, x.radii)
        middles[0], radii[0] = np.where(is_lost, [(high + low) / 2, (high - low) / 2], [middles[0], radii[0]])
        return Estimate(x.support, middles, radii, x.range)

    def number(self, x: float) -> Estimate:
        return Estimate.of_range(np.full((2, self.count), x))

    def combination(self, terms: Sequence[tuple[float | Floats, Estimate]]) -> Estimate:
        support, places = _union((((),), *(x.support for _, x in terms)))
        self.meter.spend(OPERATION_STEPS * (1 + len(terms) / 4) + PAIR_STEPS * self.count * sum(map(len, places)))
        middles, radii = np.zeros((2, len(support), self.count))
        ends, noise = np.zeros((2, self.count)), np.zeros(self.count)
        for rows, (number, x) in zip(places[1:], terms):
            factor = np.asarray(number, dtype=float)
            middles[rows] += factor * x.middles
            radii[rows] += abs(factor) * x.radii
            ends += factor * np.where(factor > 0, x.range, x.range[::-1])
            noise += ROUNDING * abs(factor * x.middles[0])
        low, high = -_highest(support, -middles, radii), _highest(support, middles, radii)
        radii[0] += noise
        ends = np.array([np.maximum(ends[0], low) - noise, np.minimum(ends[1], high) + noise])
        return self._kept(Estimate(support, middles, radii, ends))

    def product(self, x: Estimate, y: Estimate, values: Floats | None = None) -> Estimate:
        return self._kept(self._product(x, y, times(x.range, y.range) if values is None else values))

    def _product(self, x: Estimate, y: Estimate, values: Floats) -> Estimate:
        support, left, right, starts = _pairs(x.support, y.support, self.order)
        self.meter.spend(OPERATION_STEPS + PAIR_STEPS * self.count * len(left))
        p, q = abs(x.middles) + x.radii, abs(y.middles) + y.radii
        pairs = x.middles[left] * y.middles[right]
        middles = np.add.reduceat(pairs, starts)
        radii = np.add.reduceat(p[left] * q[right] - abs(pairs), starts)
        norms, others = _by_degree(x.support, self.order) @ p, _by_degree(y.support, self.order) @ q
        radii[0] += (norms[1:] * others[:0:-1].cumsum(0)).sum(0)
        return Estimate(support, middles, radii, values)

    def composed(self, x: Estimate, series: Callable[[Floats, int], Floats]) -> Estimate:
        self.meter.spend(OPERATION_STEPS * (self.order + 4) / 2)
        n, c = self.order, x.middles[0]
        ends, centre = hull(x.range, c), np.array([c, c])
        coefficients = [series(centre, k)[0] for k in range(n + 1)]
        errors = (series(np.array([e, e]), 0) - sum(a * (e - c) ** k for k, a in enumerate(coefficients)) for e in ends)
        following = series(ends, n + 1)
        is_signed = (following[0] > 0) | (following[1] < 0)
        low, high = np.where(is_signed, hull(0 * c, *errors), times(following, raised(ends - c, n + 1)))
        shifted = Estimate(x.support, np.vstack([0 * c, x.middles[1:]]), x.radii, x.range)
        total, values = Estimate.of_range(np.array([coefficients[n]] * 2)), series(x.range, 0)
        for a in reversed(coefficients[:n]):
            total = self._product(total, shifted, values)
            total.middles[0] += a
        total.middles[0] += (high + low) / 2
        total.radii[0] += (high - low) / 2
        total.range[:, ~np.isfinite(total.radii[0])] = math.nan
        return self._kept(total, ~x.middles[1:].any(axis=0))
