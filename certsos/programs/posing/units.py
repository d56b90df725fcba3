"""Units for the variables of a condition, and coordinates for the decisions, in which the numbers are near 1."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from flint import fmpq, fmpq_mat

from certsos.algebra.polynomial import Monomial, Polynomial, powers
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, from_float, log2, to_float
from certsos.exact.native import rref
from certsos.points.rational import simple
from certsos.relaxation.scaling import intervals, least_spread, unit_of

# Holds an exponent at 0 where the coefficients say nothing about it.
DAMPING = 0.05
# The ends of an interval are matched to this share of its length. T_50 is then at most 1.1 in the difference.
END_TOLERANCE = 2e-5
# Columns with a greater condition number than this are replaced, if their matrix has at most so many entries.
ILL_CONDITIONED, MAX_ENTRIES = 1e3, 400_000
# Pivots are exchanged until no entry exceeds this.
LARGEST_ENTRY = 16.0


def balanced(
    polynomials: Iterable[Polynomial], free: Sequence[int], field: Sequence[Polynomial] = ()
) -> dict[int, float]:
    """Exponents e of the free variables, for which the coefficients of each p(2^e x) are most alike.

    The components of a vector `field` count as one polynomial, each divided by its own variable.
    """
    groups = [[(dict(powers(m)), log2(c)) for m, c in p.items()] for p in polynomials if len(p) > 1]
    groups.append([(dict(powers(m)) | {i: m.count(i) - 1}, log2(c)) for i, p in enumerate(field) for m, c in p.items()])
    return least_spread(groups, free, DAMPING) if free else {}


def boxes(problem: Problem) -> dict[int, tuple[fmpq, fmpq]]:
    """The centre and the half-width of each bounded variable."""
    found = {}
    for i, ends in intervals(problem).items():
        if 0 < ends[1] - ends[0] < math.inf:
            low, high = (simple(end, END_TOLERANCE * (ends[1] - ends[0])) for end in ends)
            found[i] = (low + high) / 2, (high - low) / 2
    return found


def better_basis(columns: Sequence[Polynomial]) -> list[dict[int, fmpq]] | None:
    """If the columns are nearly dependent, as powers are on an interval: combinations of them that are far from it.

    Each is 1 in a row where the others are 0, and no entry is large (the maxvol method of Goreinov and others).
    """
    used = [k for k, column in enumerate(columns) if column]
    rows: list[Monomial] = sorted({m for column in columns for m in column}, key=lambda m: (m[-1], -len(m), m))
    if len(used) < 2 or len(used) * len(rows) > MAX_ENTRIES:
        return None
    units = [1 / unit_of(columns[k]) for k in used]
    table = [[columns[k].get(m, 0) * unit for m in rows] for k, unit in zip(used, units)]
    values = np.linalg.svd(np.array([list(map(to_float, line)) for line in table]), compute_uv=False)
    if len(values) == len(used) and values[0] < ILL_CONDITIONED * values[-1]:
        return None
    n = len(used)
    matrix = rref(fmpq_mat([[*line, *(units[i] * (i == j) for j in range(n))] for i, line in enumerate(table)]))[0]
    for _ in range(n):
        lines = matrix.tolist()
        size, i, j = max((abs(x), i, j) for i, line in enumerate(lines) for j, x in enumerate(line[: len(rows)]))
        if size <= from_float(LARGEST_ENTRY):
            break
        weights = fmpq_mat(n, 1, [(line[j] - (k == i)) / lines[i][j] for k, line in enumerate(lines)])
        matrix -= weights * fmpq_mat([lines[i]])
    basis = [{k: ONE} for k in range(len(columns))]
    for k, line in zip(used, matrix.tolist()):
        basis[k] = {other: x for other, x in zip(used, line[len(rows) :]) if x}
    return basis
