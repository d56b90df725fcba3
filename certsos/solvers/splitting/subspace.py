"""The lowest eigenvectors of a large block that changes little from one call to the next.

A moment matrix has low rank, so few eigenvalues are negative. They are followed by Knyazev's locally optimal block
method (LOBPCG, 2001), at the cost of a few thin products. Its preconditioner is a Cholesky factor of the block with
those eigenvalues reflected, which exists only if no other one is much below zero. So none is missed for long.
"""

from functools import partial

import numpy as np
from scipy.linalg import blas, lapack

from certsos.arrays import Floats
from certsos.runtime.native import stoppably

# From this side on it pays to follow eigenvectors, as long as they are at most this share of all.
LARGE, LOW_RANK = 180, 0.08
# Vectors beyond the negative ones, from which the next to turn negative will come.
SPARE = 4
# Steps in one call, and calls with one preconditioner.
STEPS, REFRESH = 4, 4
# A decomposition in single precision is accurate to this share of the block.
SINGLE = 1e-6
# The preconditioner's diagonal is raised by this share of the mean eigenvalue.
RAISE = 0.02
# The work of SciPy's eigenvalues, which hold the interpreter's lock, for the cube of the side.
EIGH_WORK = 2e-10


class Subspace:
    def __init__(self, side: int) -> None:
        self.side, self.age = side, 0
        self.values, self.vectors = np.zeros(0), np.zeros((side, 0))
        self.rank = side
        self.factor: Floats | None = None

    def lowest(self, matrix: Floats, accuracy: float) -> tuple[Floats, Floats]:
        """Ascending eigenvalues, the negative ones among them, and their vectors."""
        if not (self.rank <= LOW_RANK * self.side and self._follow(matrix, accuracy)):
            from scipy.linalg import eigh

            self.factor, count = None, 2 * self.rank + 2 * SPARE
            is_rough = accuracy > SINGLE * np.linalg.norm(matrix)
            matrix = matrix.T.astype(np.float32) if is_rough else matrix.T
            solve = partial(stoppably, EIGH_WORK * self.side**3)
            if count < self.side / 8:
                self._keep(*solve(partial(eigh, subset_by_index=(0, count), check_finite=False), matrix))
            if count >= self.side / 8 or self.rank + SPARE > count:
                self._keep(*solve(partial(eigh, driver="evd", check_finite=False), matrix))
        return self.values, self.vectors

    def _keep(self, values: Floats, vectors: Floats) -> None:
        self.rank = int((values < 0).sum())
        self.values, self.vectors = values[: self.rank + SPARE], vectors[:, : self.rank + SPARE]

    def _follow(self, matrix: Floats, accuracy: float) -> bool:
        q = self.vectors if self.vectors.dtype == float else np.linalg.qr(self.vectors.astype(float))[0]
        image = matrix @ q
        values, turn = np.linalg.eigh(q.T @ image)
        q, image = q @ turn, image @ turn
        self.age += 1
        if self.factor is None or self.age >= REFRESH:
            self.factor, self.age = _preconditioner(matrix, values, q, image), 0
            if self.factor is None:
                return False
        basis, images = q, image
        for step in range(STEPS):
            residual = image - q * values
            if step and np.linalg.norm(residual[:, values < 0]) <= accuracy:
                break
            new = lapack.spotrs(self.factor, residual / np.abs(residual).max(axis=0).clip(1e-300), lower=1)[0]
            for _ in range(2):
                new = np.linalg.qr(new - basis @ (basis.T @ new))[0]
            basis, images = np.hstack([basis, new]), np.hstack([images, matrix @ new])
            values, turn = np.linalg.eigh(basis.T @ images)
            self._keep(values, turn)
            values, q, image = self.values, basis @ self.vectors, images @ self.vectors
        self.vectors = q
        return self.rank < len(values)


def _preconditioner(matrix: Floats, values: Floats, q: Floats, image: Floats) -> Floats | None:
    """Single precision is enough for it, and halves its cost."""
    mean = abs(np.trace(matrix) - values.sum()) / len(matrix)
    lift = np.maximum(-2 * values, 0) + mean + np.linalg.norm(image - q * values, axis=0)
    raised = blas.ssyrk(1.0, q * np.sqrt(lift), 1.0, matrix.T.astype(np.float32), lower=1, overwrite_c=1)
    raised[np.diag_indices_from(raised)] += RAISE * mean
    factor, failed = lapack.spotrf(raised, lower=1, clean=0, overwrite_a=1)
    return None if failed else factor
