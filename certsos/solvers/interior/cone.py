"""Steps inside the semidefinite cone, in the coordinates of Nesterov and Todd.

Each block has a matrix R with X = R L R' and Z = inv(R)' L inv(R), where L is diagonal. In these coordinates both
iterates are L and every matrix is well conditioned, however close X and Z are to the boundary.
Lists hold one stack of equal-sized blocks each.
"""

from collections.abc import Callable

import numpy as np

from certsos.arrays import Floats

Stacks = list[Floats]
# Products of X and Z within this factor of their target count as central.
BAND = 5.0
# The eigenvalues of a stack with fewer entries are found in about the time that a thread takes to start.
THREADED_ENTRIES = 20_000


def diagonal(values: Floats) -> Floats:
    result: Floats = values[:, :, None] * np.eye(values.shape[1])
    return result


def inner(first: Stacks, second: Stacks) -> float:
    return sum(float(np.vdot(a, b)) for a, b in zip(first, second))


class ScaledPoint:
    """The diagonals L of a primal-dual pair."""

    def __init__(self, spectra: Stacks, threads: int = 1) -> None:
        self.spectra, self.threads = spectra, threads
        self.matrices = [diagonal(values) for values in spectra]
        self.complementarity = inner(spectra, spectra)
        self.mu = self.complementarity / max(1, sum(values.size for values in spectra))

    def _in_parts[T](self, decompose: Callable[[Floats], T], stack: Floats) -> list[T]:
        """A long stack is shared among the threads."""
        if min(self.threads, len(stack)) == 1 or stack.size < THREADED_ENTRIES:
            return [decompose(stack)]
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(decompose, np.array_split(stack, min(self.threads, len(stack)))))

    def _extremes(self, direction: Stacks) -> tuple[float, float]:
        """The least and the greatest eigenvalue of a direction, relative to the point."""
        low, high = np.inf, -np.inf
        for values, d in zip(self.spectra, direction):
            root = values**-0.5
            scaled = d * root[:, :, None] * root[:, None, :]
            for eigenvalues in self._in_parts(np.linalg.eigvalsh, scaled) if values.shape[1] > 1 else [scaled]:
                low, high = min(low, eigenvalues.min()), max(high, eigenvalues.max())
        return float(low), float(high)

    def predictor(self) -> Stacks:
        """The value of dX + dZ that aims straight at the optimum."""
        return [-matrix for matrix in self.matrices]

    def centre(self) -> Stacks:
        """The value of dX + dZ that aims at the central path and leaves the gap as it is."""
        return [diagonal(self.mu / values - values) for values in self.spectra]

    def corrector(self, dx: Stacks, dz: Stacks, least_power: float, least_sigma: float) -> Stacks:
        """Mehrotra's value of dX + dZ after this predictor."""
        low, high = self._extremes(dx)
        primal, dual = 1 / max(1.0, -low), 1 / max(1.0, 1 + high)  # the predictor has dZ = -L - dX
        reached = inner(
            [m + primal * d for m, d in zip(self.matrices, dx)], [m + dual * d for m, d in zip(self.matrices, dz)]
        )
        step = min(primal, dual)
        sigma = max(least_sigma, min(1.0, max(0.0, reached / self.complementarity)) ** max(least_power, 3 * step**2))
        target = []
        for values, x, z in zip(self.spectra, dx, dz):
            second_order = x @ z
            second_order = (second_order + second_order.mT) / (values[:, :, None] + values[:, None, :])
            target.append(diagonal(sigma * self.mu / values - values) - second_order)
        return target

    def recentring(self, dx: Stacks, dz: Stacks, primal: float, dual: float, mu: float) -> Stacks:
        """Gondzio's addition to dX + dZ: what brings the outlying products after these steps back towards mu."""
        change = []
        for values, matrix, x, z in zip(self.spectra, self.matrices, dx, dz):
            product = (matrix + primal * x) @ (matrix + dual * z)
            products, vectors = np.linalg.eigh((product + product.mT) / 2)
            wanted = np.maximum(np.clip(products, mu / BAND, mu * BAND) - products, -mu * BAND)
            change.append(2 * (vectors * wanted[:, None, :]) @ vectors.mT / (values[:, :, None] + values[:, None, :]))
        return change

    def steps(self, dx: Stacks, dz: Stacks) -> tuple[float, float]:
        """Step lengths that stop short of the boundary, the more so the shorter they are."""
        primal, dual = (1 / max(0.5, -self._extremes(d)[0]) for d in (dx, dz))
        fraction = 0.9 + 0.08 * min(1.0, primal, dual)
        return min(1.0, fraction * primal), min(1.0, fraction * dual)

    def advance(self, dx: Stacks, dz: Stacks, primal: float, dual: float) -> tuple[ScaledPoint, Stacks]:
        """The point after a step, and the factors by which each R is to be multiplied."""
        spectra, factors = [], []
        for matrix, x, z in zip(self.matrices, dx, dz):
            if matrix.shape[1] == 1:
                root = np.sqrt(matrix + primal * x)
                parts = [((root * (matrix + dual * z) * root)[:, 0], np.ones_like(root))]
            else:
                root = np.linalg.cholesky(matrix + primal * x)
                parts = self._in_parts(np.linalg.eigh, root.mT @ (matrix + dual * z) @ root)
            squares, vectors = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts))
            if not squares.min() > 0:
                raise np.linalg.LinAlgError("the step left the cone")
            spectra.append(np.sqrt(squares))
            factors.append(root @ vectors * squares[:, None, :] ** -0.25)
        return ScaledPoint(spectra, self.threads), factors
