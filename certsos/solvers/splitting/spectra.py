"""Negative parts of symmetric blocks, which is all that a projection on the cone needs."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.linalg import lapack

from certsos.arrays import Floats, Ints
from certsos.solvers.sdp import Layout
from certsos.solvers.splitting.subspace import LARGE, Subspace

# Blocks of equal side are decomposed together, in batches of about so many entries, which the threads share.
BATCH = 100_000


class Spectra:
    def __init__(self, layout: Layout, threads: int) -> None:
        self.layout, self.threads = layout, threads if layout.length > BATCH / 5 else 1
        self.batches: list[tuple[Ints, Ints]] = []  # the blocks, and the positions of their entries
        self.subspaces: dict[int, Subspace] = {}
        for group, positions in reversed(list(zip(layout.groups, layout.positions))):
            side = positions.shape[1]
            count = 1 if side >= LARGE else BATCH // side**2
            self.batches += [(group[k : k + count], positions[k : k + count]) for k in range(0, len(group), count)]
            self.subspaces |= {block: Subspace(side) for block in group.tolist() if side >= LARGE}
        self.ranks = np.zeros(len(layout.sizes), dtype=np.int64)  # of the latest negative parts

    def _each(self, work: Callable[[Ints, Ints], None]) -> None:
        if min(self.threads, len(self.batches)) <= 1:
            for batch in self.batches:
                work(*batch)
            return
        with ThreadPoolExecutor(self.threads) as pool:
            list(pool.map(lambda batch: work(*batch), self.batches))

    def negative(self, x: Floats, accuracy: float) -> Floats:
        """The least N for which X + N is positive semidefinite, to about this accuracy."""
        result, layout = np.empty(self.layout.length), self.layout

        def work(blocks: Ints, positions: Ints) -> None:
            stack, side = x.take(positions), positions.shape[1]
            if subspace := self.subspaces.get(int(blocks[0])):
                values, vectors = (part.astype(float)[None] for part in subspace.lowest(stack[0], accuracy))
            else:
                values, vectors = np.linalg.eigh(stack) if side > 1 else (stack[:, 0], np.ones_like(stack))
            self.ranks[blocks] = (values < 0).sum(axis=1)
            rank = self.ranks[blocks].max()
            root = vectors[:, :, :rank] * np.sqrt(np.maximum(-values[:, None, :rank], 0))
            if subspace:
                start, stop = layout.starts[blocks[0] : blocks[0] + 2]
                result[start:stop] = lapack.dtrttp((root[0] @ root[0].T).T)[0]
            else:
                lower = (root @ root.mT.copy())[:, np.tri(side, dtype=bool)]
                result[layout.starts[blocks][:, None] + np.arange(lower.shape[1])] = lower

        self._each(work)
        return result

    def is_definite(self, x: Floats) -> bool:
        if not (x[self.layout.diagonal] > 0).all():
            return False
        try:
            for _, positions in self.batches:
                np.linalg.cholesky(x.take(positions).mT)
        except np.linalg.LinAlgError:
            return False
        return True

    def least(self, x: Floats) -> Floats:
        """The least eigenvalue of each block."""
        result = np.empty(len(self.layout.sizes))

        def work(blocks: Ints, positions: Ints) -> None:
            result[blocks] = np.linalg.eigvalsh(x[positions])[:, 0]

        self._each(work)
        return result
