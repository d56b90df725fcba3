"""Small integer vectors on which many linear forms are positive, or vanish to the order that they must.

A form at a limit has its coefficients in fixed point. It is a series in the distance to the limit, and once its
leading term vanishes on the lattice the next one leads. Lattice reduction finds the integer vectors on which a term
vanishes, whether its coefficients are rational or not.
"""

from collections.abc import Iterator, Sequence
from math import gcd

import numpy as np
from flint import fmpz_mat

from certsos.arrays import Floats
from certsos.exact.native import lll
from certsos.records import record
from certsos.runtime.budget import Budget
from certsos.solvers.lp import LinearProgram, Status, Vectors

# Bits of a leading term that are used, and of the weight of a vector's own length beside it.
LEADING_BITS, LENGTH_BITS = 96, 16
# A form of fewer bits than this is rounding error. One that passes its allowance by so many is of too low an order.
NOISE_BITS, SLACK_BITS = 200, 55
# A form in floats that is this much smaller than its terms is rounding error.
CANCELLED = 1e-11
# With forms of length 1 and mean value 1, a least value below this counts as zero.
MARGIN = 1e-6
# Rounds of the linear program, the forms that enter in each, and the times that it may find forms that must vanish.
ROUNDS, ENTERING, REDUCTIONS = 25, 40, 6
# A vector is deep enough inside if each form has this part of the value that it has at the centre, relatively.
DEPTH = 0.03


@record()
class Limit:
    """A form, which may be of so many bits on a short vector."""

    form: fmpz_mat
    allowed: float


def _integers(matrix: fmpz_mat) -> list[list[int]]:
    return [list(map(int, row)) for row in matrix.tolist()]


def _bits(values: Sequence[int]) -> int:
    return max(map(abs, values), default=0).bit_length()


def _leading(values: Sequence[int]) -> list[int]:
    shift = _bits(values) - LEADING_BITS
    return [x >> shift for x in values]


class Lattice:
    """Its basis is the rows of a matrix, and is reduced."""

    def __init__(self, size: int) -> None:
        self.basis = fmpz_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])

    def __len__(self) -> int:
        return self.basis.nrows()

    def values(self, form: fmpz_mat) -> list[int]:
        return list(map(int, (self.basis * form).entries()))

    def cut(self, forms: Sequence[Sequence[int]]) -> None:
        """Keep the vectors on which these forms vanish. Each is given by its large values on the basis."""
        size = self.basis.ncols()
        rows = [[*row, *own] for row, own in zip((self.basis * 2**LENGTH_BITS).tolist(), zip(*forms))]
        kept = []
        for row in _integers(lll(fmpz_mat(rows))):
            vector = [x >> LENGTH_BITS for x in row[:size]]
            if max(map(abs, row[size:])) <= 4 * size * sum(map(abs, vector)):
                kept.append(vector)
        self.basis = fmpz_mat(kept) if 0 < len(kept) < len(rows) else fmpz_mat(0, size)

    def annihilate(self, forms: fmpz_mat) -> None:
        """Keep the vectors on which the columns vanish exactly."""
        echelon, _, rank = (self.basis * forms).transpose().rref()
        if rank:
            self.cut([[x // gcd(*row) << LEADING_BITS // 2 for x in row] for row in _integers(echelon)[:rank]])

    def meet(self, limit: Limit) -> None:
        while _bits(values := self.values(limit.form)) > max(limit.allowed + SLACK_BITS, NOISE_BITS):
            self.cut([_leading(values)])


def _margin(forms: Floats, first: int, budget: Budget) -> tuple[float, Floats, Floats]:
    """The greatest least value at a mean of 1, the point, and the dual weights of so many first forms."""
    size = forms.shape[1]
    lp, reach = LinearProgram(budget, presolve="off"), np.full(size + 1, 1e4)
    lp.add_columns(np.append(np.zeros(size), -1.0), (-reach, reach))
    lp.add_rows((np.ones(1), np.ones(1)), Vectors.of(forms.mean(axis=0)[None]))
    new = np.concatenate([np.arange(first), np.arange(first, len(forms), 1 + len(forms) // (4 * size))])
    for _ in range(ROUNDS):
        rows = np.hstack([forms[new], -np.ones((len(new), 1))])
        lp.add_rows((np.zeros(len(new)), np.full(len(new), np.inf)), Vectors.of(rows))
        if lp.solve(20 * size + 100) is not Status.OPTIMAL:
            break
        point, duals = lp.solution()
        x, margin = point[:size], float(point[size])
        values = forms @ x
        if margin < -MARGIN or values.min() > min(margin / 2, margin - MARGIN / 10):
            return margin, x, np.abs(duals[1 : first + 1])
        new = np.argsort(values)[: 3 * ENTERING : 3]
    return -np.inf, forms[0], forms[0]


def _centred(forms: Floats, x: Floats) -> Floats:
    """Towards the analytic centre, by damped Newton steps."""
    mean = forms.sum(axis=0)
    for _ in range(12):
        scaled = forms / (forms @ x)[:, None]
        step = np.linalg.lstsq(scaled.T @ scaled, scaled.sum(axis=0) - mean, rcond=1e-15)[0]
        x = x + step / max(1.0, -1.3 * (scaled @ step).min())
    return x


def _rounded(forms: Floats, centre: Floats) -> Iterator[Floats]:
    """Integer vectors deep in the cone, short ones first. Each norm is cheaper along the axis than the last."""
    ratios = forms / (forms @ centre)[:, None]
    along = ratios.mean(axis=0)
    across = np.linalg.qr(ratios - along, mode="r") / len(forms) ** 0.5
    basis = np.eye(len(centre))
    for bits in range(0, 30):
        metric = basis @ np.hstack([across.T, along[:, None] / 2**bits])
        scaled = np.rint(metric * (2**20 / np.linalg.norm(metric, axis=1).min()))
        _, change = fmpz_mat([list(map(int, row)) for row in scaled]).lll(True)
        basis = np.array(_integers(change), float) @ basis
        steps = np.vstack([basis, -basis, np.zeros(len(basis))])
        candidates = (basis[np.argsort(-np.abs(basis @ along))[:4], None] + steps).reshape(-1, len(basis))
        candidates *= np.sign(candidates @ along)[:, None]
        for part in (ratios[::20], ratios):
            candidates = candidates[(candidates @ part.T).min(axis=1) > DEPTH * (candidates @ along)]
        if len(candidates):
            yield candidates


def inner_vector(
    lattice: Lattice, forms: Floats, sizes: Floats, limits: Sequence[Limit], budget: Budget
) -> list[int] | None:
    """One on which all forms are positive, but for those that vanish on the lattice, which shrinks as it must."""
    for _ in range(REDUCTIONS):
        budget.check()
        if not len(lattice):
            return None
        basis = np.array(_integers(lattice.basis), float)
        leading = [_leading(v) for limit in limits if _bits(v := lattice.values(limit.form)) > NOISE_BITS]
        own = forms @ basis.T
        own = own[np.abs(own).max(axis=1) > CANCELLED * (sizes @ np.abs(basis).T).max(axis=1)]
        rows = np.vstack([np.array(leading, float).reshape(-1, len(basis)), own])
        if len(rows) <= len(basis):
            return None
        rows /= np.abs(rows).max(axis=1, keepdims=True)
        _, values, right = np.linalg.svd(np.linalg.qr(rows, mode="r"))
        frame = right.T / np.maximum(values, 1e-9 * values[0])
        rows /= np.linalg.norm(rows @ frame, axis=1, keepdims=True)
        margin, x, weights = _margin(rows @ frame, len(leading), budget)
        if margin > MARGIN:
            for candidates in _rounded(rows, frame @ _centred(rows @ frame, x)):
                best = candidates[np.log1p(np.abs(candidates @ basis)).sum(axis=1).argmin()]
                return _integers(fmpz_mat([list(map(int, best))]) * lattice.basis)[0]
            return None
        if margin < -MARGIN or not (tight := [v for v, w in zip(leading, weights) if w > 1e-3]):
            return None
        lattice.cut(tight)
    return None
