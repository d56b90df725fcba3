"""Means that are cheap to check. Where one is tight, a checker may raise it to its weights' common denominator."""

import math
from collections.abc import Iterator

from flint import arb, ctx, fmpq, fmpz_mat

from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ZERO
from certsos.certificate.limits import Meter
from certsos.certificate.rules import is_below_mean
from certsos.errors import InputError
from certsos.methods.sonc.covers import exponents
from certsos.proofs.facts import Averaging

# The largest such denominator. A mean is tight unless balls of so many bits show its margin.
MAX_DENOMINATOR, BITS = 100_000, 200


def holds(mean: Averaging) -> bool:
    pairs = [(c / w, w) for _, c, w in mean.outer]
    try:
        return all(x > 0 for x, _ in pairs) and is_below_mean(abs(mean.inner[1]), pairs, Meter(0))
    except InputError:
        return False


def is_affordable(mean: Averaging) -> bool:
    if math.lcm(*(int(w.q) for _, _, w in mean.outer)) <= MAX_DENOMINATOR:
        return True
    with PRECISION_LOCK, ctx.workprec(BITS):
        return bool(sum((arb(w) * arb(c / w / abs(mean.inner[1])).log() for _, c, w in mean.outer), arb(0)) > 0)


def simplices(mean: Averaging) -> Iterator[Averaging]:
    """A tight mean as a sum of circuits, by Caratheodory's theorem. Their weights depend on the exponents alone."""
    inner, b = mean.inner
    points = [[1, *(exponents(m).get(i, 0) for i in exponents(inner))] for m, _, _ in mean.outer]
    left = {k: w for k, (_, _, w) in enumerate(mean.outer)}
    while left:
        weights = dict(left)
        while True:
            kernel, nullity = fmpz_mat([points[k] for k in weights]).transpose().nullspace()
            if not nullity:
                break
            weights = _reduced(weights, {k: fmpq(kernel[j, 0]) for j, k in enumerate(weights)})
        before, left = left, _reduced(left, weights)
        taken = {k: before[k] - left.get(k, ZERO) for k in weights}
        total = sum(taken.values(), ZERO)
        outer = tuple((m, c * taken[k] / w, taken[k] / total) for k, (m, c, w) in enumerate(mean.outer) if k in taken)
        yield mean._replace(outer=outer, inner=(inner, b * total))


def _reduced(weights: dict[int, fmpq], by: dict[int, fmpq]) -> dict[int, fmpq]:
    """Less the largest multiple that leaves no weight negative."""
    most = min(weights[k] / x for k, x in by.items() if x > 0)
    return {k: rest for k, w in weights.items() if (rest := w - most * by.get(k, ZERO))}
