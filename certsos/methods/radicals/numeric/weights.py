"""The weights of Hölder's inequality. Those that serve form a convex cone, and its shortest integer vectors are listed.

With shares v that sum to 1, the sum of the r is at least 1 if that of v^(n + 1) / r^n is at most 1. And it is at most 1
if that of r^n / v^(n - 1) is. Both are the sum of v * (r / v)^e, for the exponent e = -n or e = n.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np
from flint import arb, ctx

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.precision import PRECISION_LOCK
from certsos.arrays import Floats
from certsos.exact.permutations import Permutation, permuted
from certsos.methods.radicals.numeric.region import NOISE, Points, Values
from certsos.methods.radicals.numeric.samples import Samples
from certsos.records import record

# So many vectors are listed, with no more than this sum, and so many that pass in floats are tried at the limits.
VECTORS, MAX_SUM, FINALISTS = 4000, 60, 12


@record()
class Weighted:
    """An orbit of terms r = above / below. Its weight is the base times a combination of the basis."""

    above: Polynomial
    below: Polynomial
    base: Polynomial
    basis: Sequence[Polynomial]
    images: Sequence[Permutation]


@cache
def _vectors(size: int) -> Floats:
    """Integer, primitive and not negative, by their sums."""
    sums = [k for k in range(1, MAX_SUM + 1) if k == 1 or comb(size + k, k) <= VECTORS]
    picks = (pick for k in sums for pick in combinations_with_replacement(range(size), k))
    vectors = np.array([[pick.count(i) for i in range(size)] for pick in picks])
    return np.asarray(vectors[np.gcd.reduce(vectors, axis=1) == 1], float)


def _table(orbits: Sequence[Weighted], points: Points) -> tuple[Values, Values]:
    """The r by term and point, and what each unknown adds to the weights, by unknown, term and point."""
    terms = [(orbit, sigma) for orbit in orbits for sigma in orbit.images]
    ratios = np.array([points(permuted(o.above, sigma)) / points(permuted(o.below, sigma)) for o, sigma in terms])
    weights = [
        [points(permuted(o.base, sigma)) * points(permuted(p, sigma) if o is own else {}) for o, sigma in terms]
        for own in orbits
        for p in own.basis
    ]
    return ratios, np.array(weights)


def _excess(vectors: Floats, ratios: Values, weights: Values, exponent: int) -> Values:
    """By vector and point. It must not be positive."""
    u = np.tensordot(vectors, weights, 1)
    v = u / u.sum(axis=1, keepdims=True)
    powers = (np.abs(ratios / v) if exponent > 0 else np.abs(v / ratios)) ** abs(exponent)
    return np.asarray((np.abs(v) * powers).sum(axis=1) - 1)


def weights_for(orbits: Sequence[Weighted], exponent: int, samples: Samples) -> Iterator[list[int]]:
    """Coefficients for all bases that serve at every sample, the least first."""
    with np.errstate(all="ignore"):
        ratios, weights = _table(orbits, samples.floats)
        vectors, finalists = _vectors(len(weights)), list[Floats]()
        for own in np.split(np.arange(len(weights)), np.cumsum([len(orbit.basis) for orbit in orbits])[:-1]):
            vectors = vectors[vectors[:, own].any(axis=1)]  # no weight is zero
        while len(vectors) and len(finalists) < FINALISTS:
            excess = np.nan_to_num(_excess(vectors[:1], ratios, weights, exponent)[0], nan=-1.0)
            if excess[worst := excess.argmax()] > NOISE:  # the point that rules out one vector rules out many
                at = np.array([worst])
                vectors = vectors[1:][_excess(vectors[1:], ratios[:, at], weights[:, :, at], exponent)[:, 0] <= NOISE]
            else:
                finalists.append(vectors[0])
                vectors = vectors[1:]
    if finalists:
        with PRECISION_LOCK, ctx.workprec(samples.precision), np.errstate(all="ignore"):
            ratios, weights = _table(orbits, samples.limits)
    for vector in finalists:
        with PRECISION_LOCK, ctx.workprec(samples.precision), np.errstate(all="ignore"):
            noise = arb(2) ** -(samples.precision // 2)
            fails = any(x > noise for x in _excess(vector[None], ratios, weights, exponent)[0])
        if not fails:
            yield list(map(int, vector))
