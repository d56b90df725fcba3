"""Gram blocks as exact weighted squares with short numbers.

Elimination gives the fewest squares, but their numbers are as long as the matrix's minors. A rounded Cholesky factor
has short numbers at any size, and leaves a diagonally dominant remainder, which is a sum of squares of binomials.
"""

import math
from collections.abc import Iterable, Iterator
from operator import mul

from flint import fmpq, fmpz

from certsos.algebra.polynomial import Monomial, Polynomial, add_into, scale
from certsos.algebra.rational import ONE, ZERO, log2, power_of_two
from certsos.certificate.proof import GramBlock
from certsos.certificate.psd import Triangle, symmetric
from certsos.records import record

# A weight and a linear form in the basis: weight * (sum of form[i] * basis[i])^2.
Term = tuple[fmpq, dict[int, fmpq]]
# Rows are scaled by powers of 2^8 only, so that a block of ordinary range keeps binomials such as x - y.
_SCALE_STEP = 8
# In judging which decomposition is shorter, a monomial counts as a number of so many bits, and the bits of a number
# beyond what a reader takes in at once count more and more.
_MONOMIAL_BITS, _PRESOLVE = 24, 40


@record()
class Square:
    """weight * root^2. The weight is positive, and the root has coprime integer coefficients."""

    weight: fmpq
    root: Polynomial


# The sum of squares that multiplies each product of inequalities.
Sums = dict[tuple[int, ...], list[Square]]


def weighted_squares(blocks: Iterable[GramBlock], eliminate: bool = True) -> Sums:
    """The positive semidefinite blocks as squares. Elimination, if allowed, is used wherever it is the shorter."""
    weights: dict[tuple[int, ...], dict[tuple[tuple[Monomial, fmpq], ...], fmpq]] = {}
    for block in blocks:
        for weight, form in _terms(block.gram, eliminate):
            root: Polynomial = {}
            for i, c in form.items():
                add_into(root, block.basis[i], c)
            if root:
                factor = content(root)
                key = tuple(sorted(scale(root, 1 / factor).items()))
                group = weights.setdefault(tuple(sorted(block.constraints)), {})
                group[key] = group.get(key, ZERO) + weight * factor**2
    return {product: [Square(w, dict(root)) for root, w in weights[product].items()] for product in sorted(weights)}


def content(p: Polynomial) -> fmpq:
    """The c for which p / c has coprime integer coefficients, and is printed without a leading minus."""
    if not p:
        return ONE
    above, below = fmpz(0), fmpz(1)
    for c in p.values():
        above, below = above.gcd(c.p), below.lcm(c.q)
    return fmpq(above if p[min(p, key=lambda m: (-len(m), m))] > 0 else -above, below)


def _terms(gram: Triangle, eliminate: bool) -> list[Term]:
    if len(gram) <= 1:
        return [(row[0], {0: ONE}) for row in gram if row[0]]
    rounded = list(_rounded(gram))
    if not eliminate:
        return rounded
    best = min(filter(None, (_binomials(gram), rounded)), key=lambda terms: sum(map(_length, terms)), default=[])
    eliminated, room = [], sum(map(_length, best)) // (1 if best is rounded else 2)
    for term in _eliminated(gram):
        eliminated.append(term)
        if (room := room - _length(term)) < 0:
            return best
    return eliminated


def _binomials(gram: Triangle) -> list[Term] | None:
    """A diagonally dominant matrix as squares of one or two entries, which keeps any symmetry that it has."""
    terms: list[Term] = []
    spare = [row[-1] for row in gram]
    for i, row in enumerate(gram):
        for j, x in enumerate(row[:-1]):
            if x:
                terms.append((abs(x), {j: ONE, i: x / abs(x)}))
                spare[i], spare[j] = spare[i] - abs(x), spare[j] - abs(x)
        if spare[i] < 0:
            return None
    return None if min(spare) < 0 else terms + [(x, {i: ONE}) for i, x in enumerate(spare) if x]


def _length(term: Term) -> int:
    weight, form = term
    sizes = (int(c.height_bits()) for c in (weight, *form.values()))
    return sum(_MONOMIAL_BITS + bits + bits * bits // _PRESOLVE * (bits > _PRESOLVE) for bits in sizes)


def _eliminated(gram: Triangle) -> Iterator[Term]:
    """Complete one square after another, each time on the row with the shortest numbers."""
    rows = {i: {j: x for j, x in enumerate(row) if x} for i, row in enumerate(symmetric(gram).tolist())}
    while rows := {i: row for i, row in rows.items() if row}:
        k = min(rows, key=lambda i: _length((rows[i][i], rows[i])))
        pivot_row = rows[k]
        form = {j: x / pivot_row[k] for j, x in pivot_row.items()}
        yield pivot_row[k], form
        for i, c in form.items():
            row = rows[i] | {j: rows[i].get(j, ZERO) - c * x for j, x in pivot_row.items()}
            rows[i] = {j: x for j, x in row.items() if x}


def _rounded(gram: Triangle) -> Iterator[Term]:
    """With E the reduced echelon form of Q, Q = E' A E, where A, the part of Q on the pivots, is positive definite."""
    echelon, rank = symmetric(gram).rref()
    forms = [{j: x for j, x in enumerate(row) if x} for row in echelon.tolist()[:rank]]
    pivots = [min(form) for form in forms]
    sizes = [log2(gram[i][i]) / 2 for i in pivots]
    top = max(sizes, default=0.0)
    units = [power_of_two(math.ceil(top) - int(top - size) // _SCALE_STEP * _SCALE_STEP) for size in sizes]
    a = [[gram[i][j] / (u * v) for j, v in zip(pivots[: k + 1], units)] for k, (i, u) in enumerate(zip(pivots, units))]
    bits = 4
    while (terms := _cholesky(a, bits)) is None:
        bits += max(4, bits // 4)
    for weight, form in terms:
        combined: dict[int, fmpq] = {}
        for k, c in form.items():
            for j, x in forms[k].items():
                combined[j] = combined.get(j, ZERO) + c * units[k] * x
        yield weight, combined


def _cholesky(a: Triangle, bits: int) -> list[Term] | None:
    """4^bits A = L L' + R with L integer and R diagonally dominant, as squares. None if that needs more bits.

    Each L[i][j] is rounded to the nearest, so |R[i][j]| <= L[j][j] / 2 whatever the condition of A. Each pivot holds
    back enough to dominate the remainders of its row, those to come included.
    """
    n, unit = len(a), power_of_two(-2 * bits)
    factor: list[list[int]] = []
    terms: list[Term] = []
    spare: list[fmpq] = []  # R[i][i], less the sizes of the rest of its row
    for i, entries in enumerate(a):
        row: list[int] = []
        used = ZERO
        for j, above in enumerate(factor):
            rest = entries[j] / unit - sum(map(mul, row, above))
            row.append(int((rest / above[j] + fmpq(1, 2)).floor()) if above[j] else 0)
            if rest := rest - row[j] * above[j]:
                terms.append((abs(rest) * unit, {j: ONE, i: ONE if rest > 0 else -ONE}))
                used, spare[j] = used + abs(rest), spare[j] - abs(rest)
        pivot = entries[i] / unit - sum(map(mul, row, row)) - used
        if pivot < 0:
            return None
        row.append(max(0, math.isqrt(int(pivot.floor())) - (n - i + 2) // 4) if i < n - 1 else 0)
        factor.append(row)
        spare.append(pivot - row[i] ** 2)
    if min(spare, default=ZERO) < 0:
        return None
    columns = [(unit, {i: fmpq(factor[i][j]) for i in range(j, n) if factor[i][j]}) for j in range(n) if factor[j][j]]
    return columns + terms + [(x * unit, {i: ONE}) for i, x in enumerate(spare) if x]
