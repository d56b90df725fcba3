"""A point deep inside a small, dense section of the semidefinite cone.

The effects of the blocks X cancel, their traces add up to 1, and their least eigenvalue is as large as it can be. The
Newton system is solved by a dense QR factorisation. That needs NumPy alone, so it ends before SciPy would have loaded.
"""

import math
from collections.abc import Sequence

import numpy as np

from certsos.arrays import Floats
from certsos.records import record
from certsos.runtime.scheduler import Steps
from certsos.solvers.interior.cone import ScaledPoint, Stacks, diagonal
from certsos.solvers.interior.path import Path

STEPS = 45
# The first X, as a multiple of the identity.
START = 3.0
# A margin above the first can be rounded within, and one below minus the second is no error of rounding.
CLEAR, NOISE = 1e-9, 1e-6
# A singular value below this, relative to the largest, belongs to an equation that follows from the others.
DEPENDENT = 1e-11


@record()
class Centre:
    """The least eigenvalue, relative to the mean one, is between `margin` and `ceiling`."""

    primal: list[Floats]
    dual: list[Floats]  # where the margin is zero, its range is in the kernel of every solution
    margin: float
    ceiling: float


def row_space(matrix: Floats) -> Floats:
    """An orthonormal basis."""
    if not matrix.size:
        return matrix[:0]
    _, values, rows = np.linalg.svd(matrix, full_matrices=False)
    return rows[values > DEPENDENT * max(values[0], 1)]


def _flat(array: Floats, axes: int) -> Floats:
    """With so many last axes as one. The others may be empty, as when no equation constrains the blocks."""
    return array.reshape(*array.shape[:-axes], math.prod(array.shape[-axes:]))


class _Stacks:
    """Blocks of equal size are worked on together. A vector has all their entries."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.order = sorted(range(len(sizes)), key=sizes.__getitem__)
        self.shapes = [(sizes.count(size), size, size) for size in sorted(set(sizes))]
        self.ends = np.cumsum([np.prod(shape) for shape in self.shapes]).tolist()
        self.identity = self.join([np.broadcast_to(np.eye(shape[1]), shape) for shape in self.shapes])

    def split(self, x: Floats) -> list[Floats]:
        return [x[..., a:b].reshape(*x.shape[:-1], *s) for a, b, s in zip([0, *self.ends], self.ends, self.shapes)]

    def join(self, stacks: Sequence[Floats]) -> Floats:
        return np.concatenate([_flat(stack, 3) for stack in stacks], axis=-1)

    def blocks(self, x: Floats) -> list[Floats]:
        found = dict(zip(self.order, (block for stack in self.split(x) for block in stack)))
        return [found[k] for k in range(len(found))]


class _DensePath(Path):
    """Minimise the trace of X subject to a x = b. The dual slack is I - a'y."""

    # The gap falls no faster than this, which keeps the iterates central and so their kernels accurate.
    least_power, least_sigma = 2.0, 0.03

    def __init__(self, stacks: _Stacks, a: Floats, b: Floats) -> None:
        self.stacks, self.a, self.b, self.y = stacks, a, b, np.zeros(len(b))
        ones = [np.ones(shape[:2]) for shape in stacks.shapes]
        self.point, self.r = (
            ScaledPoint([START**0.5 * one for one in ones]),
            [diagonal(START**0.25 * one) for one in ones],
        )
        self._measure()

    def _measure(self) -> None:
        self.x = self.stacks.join([(r * values[:, None, :]) @ r.mT for r, values in zip(self.r, self.point.spectra)])
        self.z, self.residual = self.stacks.identity - self.y @ self.a, self.b - self.a @ self.x

    def _scaled(self, z: Floats) -> Floats:
        return self.stacks.join([r.mT @ stack @ r for r, stack in zip(self.r, self.stacks.split(z))])

    def factor(self) -> None:
        self.q, self.triangle = np.linalg.qr(self._scaled(self.a).T)
        self.missing = np.linalg.solve(self.triangle.T, self.residual)

    def solve(self, total: Stacks, mu: float | None) -> tuple[Stacks, Floats]:
        target = self.stacks.join(total)
        change = self.missing - target @ self.q
        return [(d + d.mT) / 2 for d in self.stacks.split(target + self.q @ change)], change

    def move(self, factors: Stacks, change: Floats, primal: float, dual: float) -> None:
        self.r = [r @ factor for r, factor in zip(self.r, factors)]
        self.y = self.y + dual * np.linalg.solve(self.triangle, change)
        self._measure()


def centre(effects: Sequence[Floats]) -> Steps[Centre]:
    """Each array has a block's symmetric matrix for each equation.

    With X = Y + margin * I, and n the total size, the trace of X is n and that of Y is minimised.
    """
    stacks = _Stacks([effect.shape[1] for effect in effects])
    identity = stacks.identity
    n = identity.sum()
    work = 3e-10 * len(identity) * len(effects[0]) * (len(effects[0]) + 100)
    yield 3 * work
    rows = row_space(np.hstack([_flat(effects[k], 2) for k in stacks.order]))
    b = -rows @ identity
    if b @ b > n * (1 - 1e-9):  # the equations say that the trace is zero
        return Centre([], [], -np.inf, -np.inf)
    path = _DensePath(stacks, rows + np.outer(b, identity) / n, b)
    margin, ceiling, x, z = -np.inf, np.inf, path.x, path.z
    for _ in path.iterations(STEPS):
        yield 3e-4 * (1 + len(stacks.shapes)) + work
        if np.abs(path.residual).max(initial=0) < 1e-9:
            margin, x, z = float(1 - identity @ path.x / n), path.x, path.z
        elif margin > -np.inf:  # rounding errors have taken over
            break
        ceiling = float(1 - b @ path.y / n)
        if ceiling < -NOISE or margin > max(0.7 * ceiling, CLEAR) or path.point.complementarity < 1e-13 * n:
            break
    return Centre(stacks.blocks(x + max(margin, -1) * identity), stacks.blocks(z), margin, ceiling)
