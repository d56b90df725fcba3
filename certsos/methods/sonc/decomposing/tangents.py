"""Exact circuits where there is no margin, as at a zero of the target. They are also the shortest to write.

A circuit that vanishes at the point x has the coefficients v_i x^(beta - alpha_i). Once these ratios are known as
rationals, all conditions are linear, and a vertex of the linear program is solved exactly.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Monomial
from certsos.algebra.rational import ONE, ZERO, log2
from certsos.exact.repair import corrected
from certsos.methods.sonc.covers import Pair, balanced, exponents, offsets
from certsos.methods.sonc.decomposing.entropy import Solution
from certsos.methods.sonc.decomposing.rounding import exp2, near
from certsos.methods.sonc.decomposing.scaling import Scaling
from certsos.methods.sonc.linear import Rows, vertex
from certsos.methods.sonc.program import Circuits, Decomposition, Program
from certsos.runtime.budget import Budget

Ratios = dict[Pair, fmpq]
Guess = Callable[[Pair], fmpq | None]
# An outer term with less weight than this in a solution says nothing about the point.
MIN_WEIGHT = 1e-3
# In scaled units: less than the first is zero at a vertex, and a ratio of more bits than the second is of no use.
TINY, EXTREME = 1e-9, 30
# A vertex is solved exactly for up to so many unknowns.
MAX_UNKNOWNS = 600


def _logarithms(program: Program, solution: Solution) -> dict[Monomial, dict[Monomial, float]]:
    """log2 of the ratios of the outer terms that matter, the heaviest first."""
    own: dict[Monomial, list[tuple[float, Monomial, float]]] = defaultdict(list)
    for (inner, outer), v, c in zip(program.pairs, solution.weights.tolist(), solution.shares.tolist()):
        if v > TINY and c > 0:
            shift = solution.scaling.rows[outer] - solution.scaling.rows[inner]
            own[inner].append((v, outer, math.log2(c / v) + shift))
    return {
        inner: {outer: x for v, outer, x in sorted(found, reverse=True) if v > MIN_WEIGHT * max(found)[0]}
        for inner, found in own.items()
    }


def _point(inner: Monomial, logs: Mapping[Monomial, float]) -> dict[int, float]:
    """log2 of a point with about these ratios. As many of its coordinates as possible are 1."""
    used = list(exponents(inner))
    table = np.array([[exponents(inner)[i] - exponents(m).get(i, 0) for i in used] for m in logs], dtype=float)
    chosen: list[int] = []
    for k in range(len(used)):
        if np.linalg.matrix_rank(table[:, [*chosen, k]]) > len(chosen):
            chosen.append(k)
    # What all ratios have in common is the circuit's margin.
    fit = np.linalg.lstsq(np.c_[table[:, chosen], np.ones(len(logs))], np.array(list(logs.values())), rcond=None)[0]
    return dict(zip((used[k] for k in chosen), fit.tolist()))


def at_points(points: Mapping[Monomial, Mapping[int, fmpq]], pair: Pair) -> fmpq:
    """Each inner monomial has its point, whose coordinates are 1 unless it says otherwise."""
    return math.prod((points.get(pair[0], {}).get(i, ONE) ** -k for i, k in offsets(*pair)), start=ONE)


def guesses(program: Program, solution: Solution, tolerances: Sequence[float]) -> Iterator[Guess]:
    """From a simple point for each circuit, and from simple ratios, which an irrational point can have."""
    logs = _logarithms(program, solution)
    points = {inner: _point(inner, own) for inner, own in logs.items()}
    seen: list[list[fmpq | None]] = [[ONE] * len(program.pairs)]
    for tolerance in tolerances:
        simple = {inner: {i: near(exp2(x), tolerance) for i, x in own.items()} for inner, own in points.items()}
        direct = {(inner, m): near(exp2(x), tolerance) for inner, own in logs.items() for m, x in own.items()}
        for guess in list[Guess]([partial(at_points, simple), direct.get]):
            if (ratios := list(map(guess, program.pairs))) not in seen:
                seen.append(ratios)
                yield guess


def circuits(program: Program, scaling: Scaling, guess: Guess, budget: Budget) -> Decomposition | None:
    """For a claim without Gram matrices."""
    ratios = {pair: ratio for pair in program.pairs if (ratio := guess(pair))}
    domain, rows, count = program.domain, scaling.rows, len(program.columns)
    pairs = [(a, b) for (a, b), ratio in ratios.items() if log2(ratio) + rows[a] - rows[b] < EXTREME]
    # Each condition is: sign * the target's coefficient + the sum of its entries times their unknowns >= 0.
    conditions: dict[tuple[Monomial, int], dict[int, fmpq]] = {
        (m, sign): {} for m in program.signs for sign in ((1,) if domain.is_nonnegative(m) else (1, -1))
    }
    for (m, sign), j, a in _entries(program, pairs, ratios):
        if (m, sign) in conditions:
            conditions[m, sign][j] = a
    scaled = Scaling(rows, [*scaling.unknowns, *(rows[inner] for inner, _ in pairs)])
    matrix = Rows(conditions)
    for name, entries in conditions.items():
        for j, a in entries.items():
            matrix.add(name, j, scaled.coefficient(name[0], a, j))
    right = [-sign * program.target.get(m, ZERO) for m, sign in conditions]
    ranges = [(scaled.coefficient(m, b), math.inf) for (m, _), b in zip(conditions, right)]
    limits = [(-math.inf if column.is_free else 0, math.inf) for column in program.columns]
    costs = [0.0 if column.is_free else 1.0 for column in program.columns] + [1.0] * len(pairs)
    limits += [(0, math.inf)] * len(pairs)
    x = vertex(balanced(matrix, pairs, count), ranges, costs, limits, budget) if costs else None
    if x is None or len(support := np.flatnonzero(abs(x) > TINY).tolist()) > MAX_UNKNOWNS:
        return None
    row_of, column_of, values = matrix.arrays()
    levels = np.bincount(row_of, values * x[column_of], len(matrix.names)).tolist()
    equations = [
        (entries, b)
        for entries, b, level, (low, _) in zip(conditions.values(), right, levels, ranges)
        if level < low + TINY
    ]
    means: dict[tuple[Monomial, int], dict[int, fmpq]] = defaultdict(dict)
    for j in support:
        for i, step in offsets(*pairs[j - count]) if j >= count else ():
            means[pairs[j - count][0], i][j] = fmpq(step)
    equations += [(entries, ZERO) for entries in means.values()]
    table = [[entries.get(j, ZERO) for j in support] for entries, _ in equations]
    exact = corrected(table, [b for _, b in equations], [ZERO] * len(support))
    if exact is None:
        return None
    solved = dict(zip(support, exact))
    flows = {pair: solved[j] for j, pair in enumerate(pairs, count) if solved.get(j)}
    if any(v < 0 for v in flows.values()):
        return None
    return program.decomposed([solved.get(j, ZERO) for j in range(count)], _circuits(flows, ratios))


def _entries(
    program: Program, pairs: Sequence[Pair], ratios: Ratios
) -> Iterator[tuple[tuple[Monomial, int], int, fmpq]]:
    for j, value in enumerate(program.values):
        yield from (((m, sign), j, -sign * a) for m, a in value.items() for sign in (1, -1))
    for j, (inner, outer) in enumerate(pairs, len(program.values)):
        yield from (((inner, 1), j, ONE), ((inner, -1), j, ONE), ((outer, 1), j, -ratios[inner, outer]))


def _circuits(flows: Mapping[Pair, fmpq], ratios: Ratios) -> Circuits:
    totals: dict[Monomial, fmpq] = defaultdict(fmpq)
    for (inner, _), v in flows.items():
        totals[inner] += v
    found: Circuits = defaultdict(list)
    for (inner, outer), v in flows.items():
        found[inner].append((outer, v * ratios[inner, outer], v / totals[inner]))
    return found
