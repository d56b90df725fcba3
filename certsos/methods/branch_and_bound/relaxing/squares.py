"""Convex and concave parts of a polynomial, as weighted squares of affine polynomials."""

import math

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Polynomial, add, add_into, multiply, scale, variables_of
from certsos.algebra.rational import ONE, ZERO, from_float, to_float
from certsos.arrays import Floats, floats
from certsos.certificate.limits import Meter, height
from certsos.certificate.psd import is_psd
from certsos.records import record

# The factors of a larger form cost more to check, at every leaf, than they can save.
MAX_VARIABLES = 120
# Data that were printed to a few digits leave eigenvalues of the wrong sign, up to this share of the greatest.
NEARLY = 1e-7
# Factors of more bits are rounded. The form first sets this share of its diagonal aside, to take up the errors.
LONG_BITS, RESERVE = 100, fmpq(1, 1 << 42)


@record()
class Completed:
    """sign * (the weighted squares + rest), where the rest is quadratic, and at least 0 if it has a `gram`."""

    sign: int
    squares: list[tuple[fmpq, Polynomial]]
    rest: Polynomial
    gram: tuple[tuple[fmpq, ...], ...] | None


def components(p: Polynomial) -> list[Polynomial]:
    """The quadratic terms of p, in groups that share no variable."""
    parents: dict[int, int] = {}

    def root(i: int) -> int:
        while parents.setdefault(i, i) != i:
            parents[i] = parents[parents[i]]
            i = parents[i]
        return i

    quadratic = [m for m in p if len(m) == 2]
    for i, j in quadratic:
        parents[root(i)] = root(j)
    groups: dict[int, Polynomial] = {}
    for m in quadratic:
        groups.setdefault(root(m[0]), {})[m] = p[m]
    return list(groups.values())


def completed(form: Polynomial, p: Polynomial) -> Completed | None:
    """A semidefinite quadratic form, with squares that also take up p's linear terms where they can."""
    used = variables_of(form)
    diagonal = [form.get((i, i), ZERO) for i in used]
    if len(used) > MAX_VARIABLES or not (min(diagonal) > 0 or max(diagonal) < 0):
        return None
    sign = 1 if diagonal[0] > 0 else -1
    form = scale(form, fmpq(sign))
    if len(used) > 1 and not _seems_convex(form, used):
        return None
    quadratic = form | {(i,): sign * p[(i,)] for i in used if (i,) in p}
    squares, rest = (
        _eliminated(quadratic, used, rounds=False) or _eliminated(quadratic, used, rounds=True) or ([], form)
    )
    if len(used) > 1 and rest and not is_psd(_lower_triangle(rest, variables_of(rest)), Meter()):
        rest = _raised(rest, form)
    lower = _lower_triangle(rest, variables_of(rest))
    return Completed(sign, squares, rest, lower if rest and is_psd(lower, Meter()) else None)


def _raised(rest: Polynomial, form: Polynomial) -> Polynomial:
    """With the small share of the form's diagonal that makes it convex. Its error is then in squares alone."""
    used = variables_of(rest)
    values = _spectrum(rest, used, [form[i, i] for i in used])
    share = fmpq(2) ** math.frexp(max(-values[0], 1e-9 * values[-1], 1e-300) * 1.1)[1]
    return add(rest, {(i, i): share * form[i, i] for i in used})


def _lower_triangle(form: Polynomial, used: list[int]) -> tuple[tuple[fmpq, ...], ...]:
    return tuple(tuple(form.get((j, i), ZERO) / (1 + (i != j)) for j in used[: k + 1]) for k, i in enumerate(used))


def _seems_convex(form: Polynomial, used: list[int]) -> bool:
    diagonal = [form[i, i] for i in used]
    if not (to_float(min(diagonal)) > 1e-100 and to_float(max(map(abs, form.values()))) < 1e100):
        return False
    values = _spectrum(form, used, diagonal)
    return bool(values[0] >= -NEARLY * values[-1])


def _spectrum(form: Polynomial, used: list[int], diagonal: list[fmpq]) -> Floats:
    """The eigenvalues relative to a positive diagonal form, ascending."""
    matrix, roots = np.zeros((len(used), len(used))), np.sqrt(floats(diagonal))
    for k, row in enumerate(_lower_triangle(form, used)):
        matrix[k, : k + 1] = list(map(to_float, row))
    return np.asarray(np.linalg.eigvalsh(matrix / roots / roots[:, None]), dtype=float)


def _eliminated(
    quadratic: Polynomial, used: list[int], rounds: bool
) -> tuple[list[tuple[fmpq, Polynomial]], Polynomial] | None:
    """Cholesky's method, greatest pivot first. None if the numbers grow long and are not to be rounded."""
    left, waiting, squares = dict(quadratic), list(used), []
    reserve = RESERVE if rounds else ZERO
    while waiting:
        k = max(waiting, key=lambda i: left.get((i, i), ZERO))
        waiting.remove(k)
        if (pivot := left.get((k, k), ZERO) - reserve * quadratic[k, k]) <= fmpq(1, 10**7) * quadratic[k, k]:
            continue
        places = [((), (k,)), *(((j,), (min(j, k), max(j, k))) for j in waiting)]
        base = {m: left[place] / (2 * pivot) for m, place in places if place in left}
        if rounds:
            pivot, base = from_float(to_float(pivot)), {m: from_float(to_float(c)) for m, c in base.items()}
        elif len(used) > 1 and height([pivot, *base.values()]) > LONG_BITS:
            return None
        base = {m: c for m, c in base.items() if c} | {(k,): ONE}
        add_into(left, multiply(base, base), -pivot)
        squares.append((pivot, base))
    return squares, {m: c for m, c in left.items() if len(m) == 2}
