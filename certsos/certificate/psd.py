"""Deciding exactly whether a rational symmetric matrix is positive semidefinite.

Floats and residues only propose. Every verdict rests on exact arithmetic that is right whatever was proposed.
"""

from collections.abc import Sequence
from functools import partial
from operator import add, sub

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat, nmod_mat
from flint.utils.flint_exceptions import DomainError

from certsos.certificate.limits import Meter, cost_bits

Triangle = Sequence[Sequence[fmpq]]
# Up to this side, elimination is quicker than loading NumPy and proposing a congruence.
SMALL = 8
# A congruence takes about 15 digits off the condition number.
ROUNDS = 24
PRIME = 2**61 - 1
# FLINT does about this many products of machine words in the time of one step.
WORDS_PER_STEP = 300
# Nothing can interrupt a call to FLINT, so a product of more steps than this is made in pieces.
PIECE = 300_000
# Bits of a proposed Cholesky factor, which is about all that doubles give, and the rows that are multiplied at a time.
FACTOR_BITS, STRIP = 50, 100


def is_psd(lower: Triangle, meter: Meter) -> bool:
    if len(lower) <= SMALL:
        return _eliminates(lower, meter)
    verdict = _is_near_square(lower, meter) or _by_principal_part(lower, meter)
    return _eliminates(lower, meter) if verdict is None else verdict


def symmetric(lower: Triangle) -> fmpq_mat:
    n = len(lower)
    return fmpq_mat(n, n, [lower[max(i, j)][min(i, j)] for i in range(n) for j in range(n)])


def _eliminates(lower: Triangle, meter: Meter) -> bool:
    """Symmetric elimination from the last row up: no pivot is negative, and a zero pivot has a zero row."""
    rows = list(lower)
    while rows:
        *column, pivot = rows.pop()
        if pivot < 0 or (not pivot and any(column)):
            return False
        bits = cost_bits([pivot, *column])
        for i, c in enumerate(column):
            if c:
                meter.spend(2 * len(rows[i]), bits + cost_bits(rows[i]))
                ratio = c / pivot
                rows[i] = [x - ratio * y for x, y in zip(rows[i], column)]
    return True


def _is_near_square(lower: Triangle, meter: Meter) -> bool:
    """Whether an integer L is found for which S Q S - L L' is diagonally dominant, where S holds powers of two.

    That proves Q positive definite. S Q S is rounded down to integers, which moves each entry by less than 1.
    """
    n, bits = len(lower), max(map(cost_bits, lower))
    if not all(row[-1] > 0 for row in lower):
        return False
    meter.spend(100 + n * n, 2 * bits)
    scales = [fmpq(2) ** (FACTOR_BITS - (row[-1].p.bit_length() - row[-1].q.bit_length()) // 2) for row in lower]
    rounded = [[(x * s * t).floor() for x, t in zip(row, scales)] for row, s in zip(lower, scales)]
    meter.spend(n**3 / WORDS_PER_STEP)
    if (strips := _factor(rounded)) is None:
        return False
    across = [strip.transpose() for strip in strips]
    spent: list[fmpz] = []  # of each diagonal entry, by the rest of its row
    diagonal: list[fmpz] = []
    for k, strip in enumerate(strips):
        for parts in zip(*((strip * other).tolist() for other in across[: k + 1])):
            *errors, last = map(sub, rounded[len(diagonal)], (x for part in parts for x in part))
            errors = list(map(abs, errors))
            spent = [*map(add, spent, errors), sum(errors, fmpz(n))]
            diagonal.append(last)
    return len(diagonal) == n and all(d > rest for d, rest in zip(diagonal, spent))


def _factor(rounded: list[list[fmpz]]) -> list[fmpz_mat] | None:
    """Strips of rows of a Cholesky factor of the matrix, less half of its least eigenvalue."""
    import numpy as np

    n = len(rounded)
    q = np.zeros((n, n))
    try:
        q[np.tri(n, dtype=bool)] = [int(x) for row in rounded for x in row]
        if not (least := np.linalg.eigvalsh(q)[0]) > 2.0**FACTOR_BITS * n:
            return None
        factor = np.rint(np.linalg.cholesky(q - least / 2 * np.eye(n))).astype(np.int64)
    except OverflowError, np.linalg.LinAlgError:
        return None
    return [fmpz_mat(factor[i : i + STRIP].tolist()) for i in range(0, n, STRIP)]


def _by_principal_part(lower: Triangle, meter: Meter) -> bool | None:
    """Split Q as [[A, B], [B', C]] with A invertible. None leaves the question open.

    Q is positive semidefinite only if A is positive definite, and then it is so if C = B' A^-1 B.
    """
    n, common = len(lower), fmpz(1)
    for denominator in {x.q for row in lower for x in row}:
        common = common.lcm(denominator)
        meter.spend(1, common.bit_length())
    meter.spend(n * n, common.bit_length())
    meter.spend(n**3 / WORDS_PER_STEP / 8)
    q, _ = symmetric(lower).numer_denom()
    # In a symmetric matrix, the principal part on a basis of the columns is invertible: modulo a prime, so over Q too.
    echelon, rank = nmod_mat(q, PRIME).rref()
    kept: list[int] = []
    rest: list[int] = []
    for j in range(n):
        (kept if len(kept) < rank and int(echelon[len(kept), j]) else rest).append(j)
    if not rest:
        return _is_definite(q, meter)
    if not kept:
        return None
    a, b, c = (
        fmpz_mat([[q[i, j] for j in columns] for i in rows])
        for rows, columns in ((kept, kept), (kept, rest), (rest, rest))
    )
    if not (definite := _is_definite(a, meter)):
        return definite
    return _is_spanned(a, b, c, meter) or None


def _is_spanned(a: fmpz_mat, b: fmpz_mat, c: fmpz_mat, meter: Meter) -> bool:
    """Whether C = B' A^-1 B, for a positive definite A that is invertible modulo PRIME.

    Each round takes the next digit X of A^-1 B in base M, and puts (B - A X) / M and (C - B' X) / M for B and C.
    That divides the difference of the two sides by M. Times det A, which is prime to M, each entry of the difference
    is a minor of Q. So it is zero once the power of M that divides it exceeds Hadamard's bound.
    """
    rank, across = a.nrows(), b.transpose()
    if b.is_zero():
        return c.is_zero()
    bits = max(map(_bits, (a, b, c)))
    meter.spend(rank**3 / WORDS_PER_STEP / 2)
    modulus, inverse = fmpz(PRIME), _lifted(nmod_mat(a, PRIME).inv())
    while 2 * modulus.bit_length() < bits:  # Newton's iteration, until digits are about as long as entries
        modulus *= modulus
        error = _residues(_product(a, inverse, meter), modulus, meter)
        inverse = _residues(inverse * 2 - _product(inverse, error, meter), modulus, meter)
    longest = max(bits + rank.bit_length(), modulus.bit_length())  # of any entry from here on
    times = partial(_product, meter=meter, bits=(longest, longest))
    for _ in range((rank + 1) * (bits + rank.bit_length()) // (modulus.bit_length() - 1) + 1):
        digit = _residues(times(inverse, b), modulus, meter)
        try:
            b, c = (b - times(a, digit)) / modulus, (c - times(across, digit)) / modulus
        except DomainError:  # a division is not exact
            return False
        if b.is_zero():
            return c.is_zero()
    return True


def _lifted(m: nmod_mat) -> fmpz_mat:
    return fmpz_mat(m.nrows(), m.ncols(), list(map(int, m.entries())))


def _residues(m: fmpz_mat, modulus: fmpz, meter: Meter) -> fmpz_mat:
    """Those nearest to zero, so that the digits of an integer solution come to an end."""
    meter.spend(m.nrows() * m.ncols(), modulus.bit_length())
    half = modulus // 2
    return fmpz_mat(m.nrows(), m.ncols(), [(x + half) % modulus - half for x in m.entries()])


def _product(a: fmpz_mat, b: fmpz_mat, meter: Meter, bits: tuple[int, int] | None = None) -> fmpz_mat:
    """A B. The cost covers a pass over the entries of all three, such as a division."""
    n, k, m = a.nrows(), a.ncols(), b.ncols()
    short, long = sorted(max(1, x / 64) for x in bits or (_bits(a), _bits(b)))
    row = (k + 2) * m * long * short**0.6 / WORDS_PER_STEP
    meter.spend(20 + n * row + (n * k + k * m + n * m) / (100 if bits else 5))
    if (count := int(PIECE / row) + 1) >= n:
        return a * b
    rows = a.tolist()
    return fmpz_mat([done for i in range(0, n, count) for done in (fmpz_mat(rows[i : i + count]) * b).tolist()])


def _is_definite(q: fmpz_mat, meter: Meter) -> bool | None:
    """Whether an invertible Q is positive definite, from matrices T Q T' with T square. None leaves it open.

    If one is strictly diagonally dominant, it is positive definite, so T is invertible and Q is positive definite.
    If one has a negative diagonal entry, that row of T is a direction in which Q is negative.
    """
    for attempt in range(ROUNDS + 1):
        rows = q.tolist()
        if any(row[i] < 0 or (attempt == 0 and row[i] == 0) for i, row in enumerate(rows)):
            return False
        if all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(rows)):
            return True
        meter.spend(100 + len(rows) ** 2 * (1 + _bits(q) / 1000) + len(rows) ** 3 / WORDS_PER_STEP / 4)
        if attempt == ROUNDS or (t := _proposal(rows)) is None:
            break
        q = _product(_product(t, q, meter), t.transpose(), meter)
    return None


def _proposal(rows: list[list[fmpz]]) -> fmpz_mat | None:
    """An integer T for which T Q T' should be near a multiple of a diagonal matrix of signs."""
    import numpy as np

    shifts = [row[i].bit_length() // 2 for i, row in enumerate(rows)]  # which bring the diagonal near 1
    try:
        with np.errstate(all="ignore"):
            scaled = [[int(x) / (1 << (s + r)) for x, r in zip(row, shifts)] for row, s in zip(rows, shifts)]
            values, vectors = np.linalg.eigh(scaled)
            t = np.ldexp(vectors / np.sqrt(np.maximum(abs(values), 1e-15)), 28).T
        top = max(shifts)
        return fmpz_mat([[int(x) << (top - s) for x, s in zip(row, shifts)] for row in t.tolist()])
    except OverflowError, ValueError, np.linalg.LinAlgError:
        return None


def _bits(q: fmpz_mat) -> int:
    return int(max(map(fmpz.bit_length, q.entries())))
