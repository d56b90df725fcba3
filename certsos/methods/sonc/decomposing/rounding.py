"""Exact circuits near a numerical solution, where a margin or the constant term of a bound can absorb the errors."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from flint import fmpq

from certsos.algebra.polynomial import Monomial
from certsos.algebra.rational import ONE, ZERO, from_float, log2, nearest_multiple, power_of_two, simplest_between
from certsos.exact.repair import corrected
from certsos.methods.sonc.covers import exponents
from certsos.methods.sonc.decomposing.entropy import Solution
from certsos.methods.sonc.program import Circuits, Decomposition, Program

# In scaled units, what is smaller than this in a solution is taken for zero.
NOISE = 1e-7
# A constant term with less weight than this would have to grow too much to make up for an error.
LEAST_WEIGHT = 1e-4
# A constant is rounded up by this share, and is at least this share of the largest.
SAFETY = 1e-11
# Down to this tolerance a number becomes the simplest fraction near it. Below, decimals keep the sums short.
SIMPLE = 1e-6


def near(x: fmpq, tolerance: float) -> fmpq:
    """Within this relative tolerance."""
    if not x or tolerance >= SIMPLE:
        room = abs(x) * from_float(tolerance)
        return simplest_between(x - room, x + room)
    return nearest_multiple(x, fmpq(10) ** math.floor(log2(x) * math.log10(2) + math.log10(tolerance)))


def exp2(x: float) -> fmpq:
    """About 2^x, however large or small."""
    return from_float(2 ** (x % 1)) * power_of_two(math.floor(x))


def unknowns(program: Program, solution: Solution, tolerance: float) -> list[fmpq] | None:
    """Near the solution's, and such that the terms which cancel numerically cancel exactly."""
    scaling, floats = solution.scaling, solution.y.tolist()
    least = max(NOISE, tolerance**2)
    y = [
        near(from_float(x) * power_of_two(k), tolerance) if abs(x) > least or j >= len(program.columns) else ZERO
        for j, (x, k) in enumerate(zip(floats, scaling.unknowns))
    ]
    if tolerance > NOISE:
        y = [value if abs(x) > least else ZERO for x, value in zip(floats, y)]
    rest = program.remainder([from_float(x) * power_of_two(k) for x, k in zip(floats, scaling.unknowns)])
    moving = sorted((j for j, value in enumerate(y) if value), key=lambda j: -abs(floats[j]))
    touched = dict.fromkeys(m for j in moving for m in program.values[j] if m or not program.is_bound)
    cancelled = [m for m in touched if abs(scaling.coefficient(m, rest.get(m, ZERO))) < NOISE]
    rows = [[program.values[j].get(m, ZERO) for j in moving] for m in cancelled]
    exact = corrected(rows, [program.target.get(m, ZERO) for m in cancelled], [y[j] for j in moving])
    for j, value in zip(moving, exact or ()):
        y[j] = value
    return y if program.taken(y) is not None else None


def _weights(inner: Monomial, floats: Mapping[Monomial, float], tolerance: float) -> dict[Monomial, fmpq] | None:
    total = sum(floats.values())
    for least in (max(tolerance, NOISE), NOISE, 0.0) if total > 0 else ():
        kept = sorted((m for m, x in floats.items() if x > least * total), key=lambda m: -floats[m])
        rows = [[ONE] * len(kept), *([fmpq(exponents(m).get(i, 0)) for m in kept] for i in exponents(inner))]
        # The best weights are a stationary point, so half of the digits are enough.
        start = [near(from_float(floats[m] / total), max(tolerance, 1e-7) if least else 1e-12) for m in kept]
        exact = corrected(rows, [ONE, *map(fmpq, exponents(inner).values())], start) if kept else None
        if exact and min(exact) >= 0:
            return {m: w for m, w in zip(kept, exact) if w}
    return None


def _divided(amount: fmpq, floats: Sequence[float], tolerance: float) -> list[fmpq]:
    """Parts in about these proportions. The largest takes what the others leave."""
    total = sum(floats)
    parts = [near(amount * from_float(x / total), tolerance) for x in floats]
    parts[floats.index(max(floats))] += amount - sum(parts, ZERO)
    return parts


def circuits(program: Program, solution: Solution, tolerance: float, extra: float = 0.0) -> Decomposition | None:
    """For a program without unknowns. Circuits that cannot draw on a bound's constant get the share `extra` more."""
    floats: dict[Monomial, dict[Monomial, float]] = defaultdict(dict)
    for (inner, outer), x in zip(program.pairs, solution.weights.tolist()):
        floats[inner][outer] = x
    weights = {}
    for inner, own in floats.items():
        if not (exact := _weights(inner, own, tolerance)):
            return None
        weights[inner] = exact
    with_constant = {
        inner for inner, own in weights.items() if program.is_bound and own.get((), ZERO) > from_float(LEAST_WEIGHT)
    }
    requested: dict[Monomial, dict[Monomial, float]] = defaultdict(dict)
    for (inner, outer), x in zip(program.pairs, solution.shares.tolist()):
        if outer in weights[inner]:
            requested[outer][inner] = max(x, 1e-30) * (1 + extra * (inner not in with_constant))
    found: Circuits = {inner: [] for inner in weights}
    unit = power_of_two(solution.scaling.rows[()])
    for outer, own in requested.items():
        if outer or not program.is_bound:
            parts = dict(zip(own, _divided(program.target[outer], list(own.values()), tolerance)))
        else:
            parts = {
                inner: near(unit * from_float(2 * x), 1e-7) for inner, x in own.items() if inner not in with_constant
            }
        for inner, c in parts.items():
            if c <= 0:
                return None
            found[inner].append((outer, c, weights[inner][outer]))
    for inner in filter(with_constant.__contains__, weights):
        w, b = weights[inner][()], abs(program.target[inner])
        logs = [float(weight) * log2(c / weight / b) for _, c, weight in found[inner]]
        height = log2(w * b) + (1e-14 * sum(map(abs, logs)) + 1e-14 - sum(logs)) / float(w)
        if height > solution.scaling.rows[()] + 200:
            return None
        height = max(height, solution.scaling.rows[()] + log2(from_float(SAFETY)))
        found[inner].append(((), near(exp2(height + 3 * SAFETY), SAFETY), w))
    return program.decomposed((), found)
