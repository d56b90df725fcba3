"""Points from circuits. Each is zero at a point, and where the bound is sharp they agree on it, but for its signs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.rational import from_float, log2, to_float
from certsos.arrays import Floats
from certsos.certificate.witness import Witness
from certsos.methods.sonc.covers import exponents, offsets
from certsos.methods.sonc.decomposing.rounding import near
from certsos.methods.sonc.decomposing.scaling import MAX_VARIABLES
from certsos.points.boxes import witness_near
from certsos.points.models.descents import Descents
from certsos.proofs.facts import Averaging
from certsos.proofs.incumbent import Incumbent
from certsos.reasoning.domain import Domain
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work

# So many patterns of signs are improved by flips, and the best few of those by a descent of these work units.
PATTERNS, DESCENTS, DESCENT_WORK = 60, 4, 0.05


def _magnitudes(means: Sequence[Averaging], size: int) -> Floats:
    """log2 of each coordinate, by least squares. A term counts by its weight, and by the size of its circuit."""
    normal, right = 1e-9 * np.eye(size), np.zeros(size)
    top = max(log2(mean.inner[1]) for mean in means)
    for mean in means:
        inner, b = mean.inner
        for outer, c, w in mean.outer:
            used, steps = map(list, zip(*offsets(inner, outer)))
            weight = to_float(w) * 2 ** max(-20, log2(b) - top)
            normal[np.ix_(used, used)] += weight * np.outer(steps, steps)
            right[used] -= weight * log2(c / w / b) * np.array(steps)
    return np.asarray(np.linalg.solve(normal, right), np.float64)


def _starts(f: Polynomial, logs: Floats, domain: Domain) -> Iterator[Floats]:
    odd = np.zeros((len(f), len(logs)), bool)
    for row, m in zip(odd, f):
        row[[i for i, k in exponents(m).items() if k % 2 and i not in domain.signs]] = True
    heights = np.array([log2(c) + logs[list(m)].sum() for m, c in f.items()])
    terms = np.exp2(heights - heights.max()) * [1 if c > 0 else -1 for c in f.values()]
    random, found = np.random.default_rng(0), dict[float, Floats]()
    for _ in range(PATTERNS):
        flipped = (random.random(len(logs)) < 0.5) & odd.any(axis=0)
        values = np.where(odd[:, flipped].sum(axis=1) % 2, -terms, terms)
        while (gains := values @ odd).max() > 1e-12:
            i = int(gains.argmax())
            flipped[i], values = not flipped[i], np.where(odd[:, i], -values, values)
        found[round(values.sum(), 10)] = np.where(flipped, -1, 1) * np.exp2(logs.clip(-300, 300))
    return (found[value] for value in sorted(found)[:DESCENTS])


def offer_zeros(incumbent: Incumbent, means: Sequence[Averaging], domain: Domain, budget: Budget) -> Work[None]:
    problem = incumbent.problem
    if not means or len(problem.names) > MAX_VARIABLES:
        return
    descents = Descents(problem)
    for start in _starts(problem.objective, _magnitudes(means, len(problem.names)), domain):
        if incumbent.is_solved:
            return
        yield DESCENT_WORK
        x = start[: len(problem.variables)].tolist()
        incumbent.offer(Witness.at([near(from_float(value), 1e-10) for value in x]))
        x = x if incumbent.is_solved else descents.lowest(x, False, budget)
        is_better = all(map(math.isfinite, x)) and descents.is_below(
            x, incumbent.attained.value if incumbent.attained else None
        )
        if is_better and (witness := witness_near(problem, x, budget)):
            incumbent.offer(witness)
