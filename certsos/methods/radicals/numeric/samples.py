"""Points that stand for the whole region: many in floats, and a few of high precision that stand for limits.

A limit is the end of an arc into an equality case or into the boundary. Its point is so near that the orders of
magnitude of values there are their orders of vanishing, and no series need be expanded.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from math import gcd

import numpy as np
from flint import arb, arb_mat, ctx

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.precision import PRECISION_LOCK
from certsos.arrays import Floats
from certsos.exact.permutations import Permutation
from certsos.methods.radicals.numeric.region import Points, Region, Values
from certsos.records import record

# One order of vanishing is at least so many bits, even under a root, and so many orders are resolved.
ORDER_BITS, ORDERS = 110, 9
SAMPLES, NEAR_EACH = 2500, 150
# Descents on each face, their trial points in a round, and the rounds.
STARTS, TRIALS, ROUNDS = 6, 12, 36
# A value below this, relative to the terms, is zero in floats. A minimum below the second may be zero.
ROUNDING, SMALL = 1e-11, 1e-6
# Stands for a zero coordinate in floats. Its roots are negligible too.
TINY = 1e-40
# The most equality cases, and the least share of scattered points that must fall into the region.
MAX_ZEROS, LEAST_HITS = 24, 0.02
Centre = tuple[arb, ...]


@record()
class Samples:
    region: Region
    floats: Points
    limits: Points
    precision: int  # in bits, of the limits
    zeros: Points  # the equality cases that are rational, in high precision


class _Sampler:
    def __init__(self, region: Region, claim: Polynomial, group: Sequence[Permutation]) -> None:
        self.region, self.claim, self.orders = region, claim, region.orders(group)
        self.size, self.random = len(region.is_free), np.random.default_rng(0)
        self.step = ORDER_BITS * max(radical.degree for radical in region.radicals)

    def relative(self, u: Floats) -> Floats:
        """The claim's value at each column of coordinates, relative to its terms. Infinite outside the region."""
        points, inside = self.region.at(np.where(u == 0, TINY, u))
        values = points(self.claim) / points.size(self.claim)
        return np.where(inside & np.isfinite(values), values, np.inf)

    def signs(self, count: int) -> Floats:
        return np.where(self.region.is_free[:, None], self.random.choice([-1.0, 1.0], (self.size, count)), 1.0)

    def scattered(self, count: int) -> Floats:
        """At all scales, and often on a face or with equal coordinates."""
        shape, random = (self.size, count), self.random
        u = np.exp(random.normal(size=shape) * random.choice([0.3, 0.6, 1, 1.5, 2.5, 4], count))
        u = np.where(random.random(shape) < 0.1, np.roll(u, 1, axis=0), u)
        return np.asarray(u * random.choice([1, 1e-4, TINY], shape, p=[0.85, 0.05, 0.1]) * self.signs(count))

    def grid(self, top: int) -> Floats:
        axes = [range(-top * free, top + 1) for free in self.region.is_free]
        return np.array(sorted((u for u in product(*axes) if gcd(*u) == 1), key=lambda u: sum(map(abs, u))), float).T

    def minima(self) -> tuple[Floats, Floats]:
        """Of the relative value on each face, by random steps that shrink where none of them gains."""
        faces = [s for k in range(2, self.size + 1) for s in combinations(range(self.size), k)]
        masks = np.array([[i in face for i in range(self.size)] for face in faces for _ in range(STARTS)]).T
        count, columns = masks.shape[1], np.arange(masks.shape[1])
        u = masks * np.exp(self.random.normal(size=masks.shape)) * self.signs(count)
        values, radius = self.relative(u), np.full(count, 0.4)
        for _ in range(ROUNDS):
            trials = u[:, None] * np.exp(radius * self.random.normal(size=(self.size, TRIALS, count)))
            found = self.relative(trials.reshape(self.size, -1)).reshape(TRIALS, count)
            best = found.argmin(axis=0)
            gains = found[best, columns] < values
            u, values = np.where(gains, trials[:, best, columns], u), np.minimum(values, found[best, columns])
            radius = np.minimum(0.4, radius * np.where(gains, 0.9, 0.35))
        u /= np.abs(u).max(axis=0)
        kept = np.isfinite(values) & np.all((u == 0) | (np.abs(u) > 3e-3), axis=0)
        order = np.flatnonzero(kept)[np.argsort(values[kept])]
        return u[:, order], values[order]

    def inside(self, centres: Sequence[Sequence[arb]]) -> Values:
        """Their coordinates, with a tiny one for each zero."""
        tiny = arb(2) ** (-self.step // ORDER_BITS * ctx.prec)
        return np.array([[tiny if x == 0 else x for x in u] for u in centres], object).reshape(-1, self.size).T

    def precise(self, centres: Sequence[Sequence[arb]]) -> Values:
        points, _ = self.region.at(self.inside(centres))
        return np.array([x.mid() for x in points(self.claim) / points.size(self.claim)], object)

    def refined(self, u: Floats) -> Centre | None:
        """The zero near this minimum: a simple fraction, or else by Newton's method on the gradient."""
        simple = [Fraction(x).limit_denominator(24) for x in u]
        x = [arb(f.numerator) / f.denominator for f in simple]
        small, h = arb(2) ** -(ctx.prec // 2), arb(2) ** -(ctx.prec // 3)
        if np.abs(u - np.array(simple, float)).max() < 0.02 and abs(self.precise([x])[0]) < small:
            return tuple(x)
        x, free = list(map(arb, u.tolist())), [k for k in np.flatnonzero(u) if k != np.abs(u).argmax()]
        for _ in range(ctx.prec.bit_length()):
            shifts = list(product(free, free, (1, -1), (1, -1)))
            moved = [[c + h * (s * (k == i) + t * (k == j)) for k, c in enumerate(x)] for i, j, s, t in shifts]
            f = self.precise(moved).reshape(len(free), len(free), 4)
            hessian = arb_mat((f[:, :, 0] - f[:, :, 1] - f[:, :, 2] + f[:, :, 3]).tolist()).mid()
            try:
                change = hessian.solve(arb_mat([[(f[k, k, 0] - f[k, k, 3]) * h] for k in range(len(free))]).mid())
            except ZeroDivisionError:
                return None
            for place, k in enumerate(free):
                x[k] = (x[k] - change[place, 0]).mid()
        is_near = all(abs(c - float(start)) < 0.05 for c, start in zip(x, u))
        return tuple(x) if is_near and abs(self.precise([x])[0]) < small else None

    def zeros(self, grid: Floats, minima: Floats) -> tuple[list[Centre], int]:
        """With their images, and how many of the first are points of the grid."""
        found = [tuple(map(arb, u)) for u in grid.T.tolist()[:MAX_ZEROS]]
        seen = [u / np.abs(u).max() for u in grid.T]
        for u in minima.T:
            if len(found) < MAX_ZEROS and all(np.abs(u - other).max() > 0.03 for other in seen):
                seen += [u[order] for order in self.orders]
                if zero := self.refined(u):
                    images = [tuple(zero[k] for k in order) for order in self.orders]
                    found += {tuple(map(float, image)): image for image in images}.values()
        return found, min(grid.shape[1], MAX_ZEROS)

    def arcs(self, centre: Centre, is_zero: bool) -> Iterator[list[arb]]:
        """Each coordinate that vanishes does so to several orders. Near a zero the others move too."""
        e, random = arb(2) ** -self.step, self.random
        tight = [k for k, x in enumerate(centre) if x == 0]
        weights = [w for w in product((1, 2, 3), repeat=len(tight)) if gcd(*w) == 1 or (is_zero and len(set(w)) < 2)]
        if len(tight) > 2:
            weights = [w for w in weights if max(w) < 3]
        repeats = 3 * self.size - 4 if is_zero else 4 if len(tight) > 1 else 1
        for w in weights:
            for k in range(repeats if len(set(w)) < 2 and max(w, default=1) < 3 else 1 + is_zero):
                c = random.integers(1, 30, self.size) if k or not tight else np.ones(self.size)
                c = c * np.where([x == 0 for x in centre], self.signs(1)[:, 0], random.integers(-9, 10, self.size) / 8)
                orders = dict(zip(tight, w))
                yield [x + float(c[i]) * e ** orders.get(i, 1) for i, x in enumerate(centre)]

    def around(self, centres: Floats) -> Floats:
        u = np.repeat(centres / np.abs(centres).max(axis=0), NEAR_EACH, axis=1)
        steps = self.random.normal(size=u.shape) * 10 ** self.random.uniform(-2.3, -0.5, u.shape[1])
        scales = 10 ** (-4 * self.random.random(u.shape) ** 2)
        scales[self.random.random(u.shape) < 0.2] = TINY
        return np.where(u == 0, np.abs(steps) * scales * self.signs(u.shape[1]), u * (1 + steps))


def _inside(at: Callable[[Values], tuple[Points, Values]], coordinates: Values) -> Points:
    points, inside = at(coordinates)
    return points.where(inside)


def _failure(region: Region, coordinates: Floats, values: Floats) -> dict[int, float]:
    """A point at which the claim fails, clearly and with coordinates of like sizes if possible."""
    with np.errstate(all="ignore"):
        sizes = np.maximum(np.abs(coordinates), TINY)
        best = np.where(values < -ROUNDING, values * sizes.min(axis=0) / sizes.max(axis=0), 0).argmin()
        points, _ = region.at(np.where(coordinates == 0, TINY, coordinates)[:, [best]])
    return {i: float(points.columns[i][0]) for i in region.variables}


def sampled(region: Region, claim: Polynomial, group: Sequence[Permutation]) -> Samples | dict[int, float] | None:
    """For the claim that the polynomial is not negative. A point if it is false, and None for a thin region."""
    sampler = _Sampler(region, claim, group)
    precision = sampler.step * ORDERS * 8 // 5
    with np.errstate(all="ignore"), PRECISION_LOCK, ctx.workprec(precision):
        scattered, grid = sampler.scattered(SAMPLES), sampler.grid(3 if sampler.size < 4 else 2)
        values, (minima, least) = sampler.relative(scattered), sampler.minima()
        if min(values.min(), least.min(initial=0)) < -ROUNDING:
            return _failure(region, np.hstack([scattered, minima]), np.hstack([values, least]))
        if np.isfinite(values).mean() < LEAST_HITS:
            return None
        zeros, on_grid = sampler.zeros(grid[:, np.abs(sampler.relative(grid)) < ROUNDING], minima[:, least < SMALL])
        arcs = [arc for zero in zeros for arc in sampler.arcs(zero, True)]
        known = [tuple(map(float, zero)) for zero in zeros]
        corners = [u for u in sampler.grid(1).T.tolist() if 0 in u and tuple(u) not in known]
        arcs += [arc for u in corners for arc in sampler.arcs(tuple(map(arb, u)), False)]
        tight = [u[order] for u in minima.T[:: STARTS // 2][:4] for order in sampler.orders[:6]]
        near = sampler.around(np.array([*known, *tight, np.ones(sampler.size)]).T)
        return Samples(
            region,
            _inside(region.at, np.hstack([scattered, near[:, :: 1 + near.shape[1] // SAMPLES]])),
            _inside(region.at, np.array(arcs, object).T),
            precision,
            _inside(region.at, sampler.inside(zeros[:on_grid])),
        )
