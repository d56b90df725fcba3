"""Curves that are polynomials in t and 1/t, from local search, the Newton polytope and simple guesses."""

from collections.abc import Iterator
from itertools import islice, product

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, Substitution, add, constant, variables_of
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ZERO
from certsos.arrays import Floats
from certsos.certificate.witness.curve import Curve, by_power, is_descent, with_power
from certsos.points.pool import Points
from certsos.points.rational import simple
from certsos.points.unbounded.valleys import valleys

# Curves that are tried from each source, times the factors of the problem; and the work for each of those.
MAX_FACTORS, FACTOR_WORK = 100_000, 2e-6


def _powers(p: Polynomial) -> dict[int, fmpq]:
    return {power: c[()] for power, c in by_power(p).items()}


def _term(c: fmpq, power: int) -> Polynomial:
    return with_power(constant(c), power)


def simple_descent(points: Points, thorough: bool) -> Curve | None:
    working = points.working
    problem = working.problem
    base = working.to_working(points.best[0]) if points.best else [ZERO] * len(problem.variables)
    factors = 10 + points.evaluator.factors.size
    limit = max(20, MAX_FACTORS // factors)
    free = np.flatnonzero(points.moving).tolist()
    sources = (
        _from_divergent(points.divergent, base),
        _from_vertices(problem),
        _small_curves(base, free),
        valleys(points) if thorough else (),
    )
    for curve in (curve for source in sources for curve in islice(source, limit)):
        points.budget.charge(FACTOR_WORK * factors)
        for i in working.ring.binary:
            curve[i] = constant(base[i] or 1)
        if is_descent(problem, curve := _completed(problem, curve)):
            original = working.curve_to_original(curve)
            if is_descent(working.original, original):
                return original
    return None


def _completed(problem: Problem, curve: Curve) -> Curve:
    """The curve with each equality solved for a variable that it has in one term only, where that term allows it."""
    is_solved: set[int] = set()
    for h in problem.equalities:
        along = Substitution(dict(enumerate(curve)))
        for i in reversed(variables_of(h)) if by_power(along(h)) else ():
            holding = [m for m in h if i in m]
            if i not in is_solved and len(holding) == 1 and holding[0].count(i) == 1:
                slope = _powers(along({tuple(k for k in holding[0] if k != i): h[holding[0]]}))
                if len(slope) == 1:
                    ((power, c),) = slope.items()
                    rest = _powers(along({m: value for m, value in h.items() if i not in m}))
                    curve[i] = {m: v for k, value in rest.items() for m, v in _term(-value / c, k - power).items()}
                    break
        is_solved.update(variables_of(h))
    return curve


def _from_divergent(divergent: list[Floats], base: list[fmpq]) -> Iterator[Curve]:
    """Rays and monomial curves that pass near a point to which local search diverged."""
    for z in divergent[:6]:
        far = np.abs(z).max()
        for width in (1e-1, 1e-3, 1e-6):
            direction = [simple(value, width) for value in (z / far).tolist()]
            yield [add(constant(b), _term(d, 1)) for b, d in zip(base, direction)]
            yield [_term(d, 1) or constant(simple(value, width)) for d, value in zip(direction, z.tolist())]
            for top in (1, 2, 3, 4):
                t = far ** (1 / top)
                exponents = np.rint(np.log(np.maximum(np.abs(z), 1 / far)) / np.log(t)).astype(int).tolist()
                yield [_term(simple(value / t**k, width), k) for value, k in zip(z.tolist(), exponents)]


def _from_vertices(problem: Problem) -> Iterator[Curve]:
    """Curves on which one term that can be negative outgrows all the others: a vertex of the Newton polytope."""
    n, objective = len(problem.variables), problem.objective
    if problem.constrained or n * len(objective) > 200_000:
        return
    from scipy.optimize import nnls

    def exponents(monomial: Monomial) -> Floats:
        return np.bincount([*monomial, n]).astype(float)

    table = np.column_stack([exponents(m) for m in ((), *objective)])
    for k, monomial in sorted(enumerate(objective, 1), key=lambda pair: -len(pair[1]))[:60]:
        odd = [i for i in set(monomial) if monomial.count(i) % 2]
        if monomial and (odd or objective[monomial] < 0):
            others = np.delete(table, k, axis=1)
            weights, distance = nnls(others, table[:, k], maxiter=50 * len(objective) + 100)
            normal = (table[:, k] - others @ weights)[:n]
            for top in (1, 2, 3, 5, 10, 30, 100) if distance > 1e-9 else ():
                powers = np.rint(normal * top / np.abs(normal).max()).astype(int).tolist()
                flip = min(odd) if objective[monomial] > 0 else -1
                yield [_term(fmpq(-1 if i == flip else 1), power) for i, power in enumerate(powers)]


def _small_curves(base: list[fmpq], free: list[int]) -> Iterator[Curve]:
    """Rays along the axes from the best point, and then simple choices for every variable."""
    for i, sign in product(free, (1, -1)):
        yield [add(constant(b), _term(fmpq(sign * (k == i)), 1)) for k, b in enumerate(base)]
    for powers in ((1,), (1, 2, 0, -1)):
        choices = [{}, *(_term(fmpq(sign), power) for power in powers for sign in (1, -1))]
        for picks in product(choices, repeat=len(free)):
            chosen = dict(zip(free, picks))
            yield [chosen.get(k) or constant(b) for k, b in enumerate(base)]
