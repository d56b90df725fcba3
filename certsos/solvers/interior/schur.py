"""The Schur complement M = A (W x W) A' of an SDP: its sparsity, assembly and multifrontal factorisation.

Free variables border it, to [[M, B], [B', 0]]. Adding B D B' to M changes no solution and makes M definite where
only B reaches a row. Each free variable is eliminated after its rows, with a negative pivot.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from certsos.arrays import Floats, Ints, Sparse, distinct, groups, median, offsets, ranges
from certsos.solvers.interior.cholesky import eliminate
from certsos.solvers.interior.ordering import front_flops, fronts_of_rows
from certsos.solvers.sdp import Layout

# Up to so many pairs of nonzeros, NumPy assembles all iterations in less time than Numba takes to load.
NUMPY_PAIRS = 1_200_000
# A longer column of B is left out of B D B', which it would fill.
SPARSE_COLUMN = 200
# Free variables may be dependent, as the multipliers of two equalities are. With a smaller shift they drift apart.
FREE_SHIFT = 1e-9
# Work in one front above which a second thread repays its start.
THREADED_WORK = 3e6
# Below this side a second BLAS thread saves little, and on a busy machine its waiting costs tenfold.
THREADED_FRONT = 2_200
# From so many smaller fronts on, the threads take a front each.
MANY_FRONTS = 16
# One work unit, in flops of a factorisation and in steps of the assembly.
FLOPS_PER_UNIT, KERNEL_STEPS_PER_UNIT = 5e10, 2e9


@dataclass(eq=False)
class Front:
    indices: Ints  # positions in the elimination order: its rows, its free variables, then what it passes on
    rows: int
    free: int
    blocks: Ints
    children: list[tuple[int, Ints]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Panel:
    """Consecutive columns of the factor L in L S L', where S is a diagonal of signs."""

    pivots: slice
    rest: Ints
    sign: float
    triangle: Floats
    below: Floats


class Schur:
    def __init__(self, layout: Layout, a: Sparse, b: Sparse) -> None:
        self.layout, self.b, self.squares = layout, b.tocsc(), a.multiply(a).tocsr()
        self.m = m = a.shape[0]
        entries = a.tocoo()
        block = layout.block[entries.col]
        self.short = np.diff(self.b.indptr) <= SPARSE_COLUMN
        touched = sparse.csc_array((np.ones(entries.nnz), (entries.row, block)), shape=(m, len(layout.sizes)))
        front_of = fronts_of_rows(sparse.hstack([touched, abs(self.b[:, self.short])]))
        last = np.maximum.reduceat(front_of[self.b.indices], self.b.indptr[:-1]) if b.shape[1] else front_of[:0]
        stage = np.concatenate([2 * front_of, 2 * last + 1])
        self.order = np.argsort(stage, kind="stable")
        self.position = np.argsort(self.order)
        self.bounds = offsets(np.bincount(stage, minlength=2 * (front_of.max(initial=0) + 1)))

        by_segment = np.lexsort((self.position[entries.row], block))
        row, block, column = self.position[entries.row[by_segment]], block[by_segment], entries.col[by_segment]
        self.p, self.q, self.values = layout.row[column], layout.column[column], entries.data[by_segment]
        self.within = column - layout.starts[block]
        new = np.flatnonzero(np.diff(block * len(stage) + row, prepend=-1))
        self.segment_starts, self.segment_places = np.append(new, len(row)), row[new]
        self.block_segments = offsets(np.bincount(block[new], minlength=len(layout.sizes)))
        self.nonzeros = np.bincount(block, minlength=len(layout.sizes))
        self.work = self.nonzeros * (layout.sizes**2 / 4 + np.diff(self.block_segments))
        self.border_starts, self.border_rows, self.weighing = self._border()
        self.b_squares = self.b.multiply(self.b).T.tocsr()
        self.fronts = self._analyse(stage[self.order] // 2)
        self.compiled = len(self.fronts) > 1 or (self.nonzeros.astype(float) ** 2).sum() / 2 > NUMPY_PAIRS
        self.threads, self.is_large = 1, max(len(front.indices) for front in self.fronts) > THREADED_FRONT

    def _border(self) -> tuple[Ints, Ints, Sparse]:
        """The lower triangle of [[B D B', B], [B', 0]] in the elimination order, by columns.

        Returns where each column starts, the rows, and the map from the diagonal of D, with a 1 added, to the entries.
        """
        b, size = self.b, len(self.order)
        lengths = np.diff(b.indptr)
        column, row = np.repeat(np.arange(len(lengths)), lengths), self.position[b.indices]
        partners = (np.arange(b.nnz) - b.indptr[column] + 1) * self.short[column]
        e, f = np.repeat(np.arange(b.nnz), partners), ranges(b.indptr[column], partners)
        low, high = np.minimum(row[e], row[f]), np.maximum(row[e], row[f])
        entries = np.concatenate([low * size + high, row * size + self.position[self.m + column]])
        entries, places = np.unique(entries, return_inverse=True)
        sources = np.concatenate([column[e], np.full(b.nnz, len(lengths))])
        values = np.concatenate([b.data[e] * b.data[f], b.data])
        weighing = sparse.csr_array((values, (places, sources)), shape=(len(entries), len(lengths) + 1))
        return np.searchsorted(entries, size * np.arange(size + 1)), entries % max(size, 1), weighing

    def _analyse(self, front_at: Ints) -> list[Front]:
        """Find the indices of each front, and turn `segment_places` into places within the fronts."""
        counts = np.diff(self.block_segments)
        used = np.flatnonzero(counts)
        home = front_at[self.segment_places[self.block_segments[used]]]
        blocks_of = {int(home[group[0]]): used[group] for group in groups(home)}
        waiting: dict[int, list[tuple[int, Ints]]] = {}
        fronts = []
        for k in range(len(self.bounds) // 2):
            start, middle, stop = self.bounds[2 * k : 2 * k + 3].tolist()
            blocks, children = blocks_of.get(k, used[:0]), waiting.pop(k, [])
            segments = ranges(self.block_segments[blocks], counts[blocks])
            border = self.border_rows[self.border_starts[start] : self.border_starts[stop]]
            parts = [np.arange(start, stop), self.segment_places[segments], border, *(rest for _, rest in children)]
            indices = distinct(np.concatenate(parts))
            self.segment_places[segments] = np.searchsorted(indices, self.segment_places[segments])
            placed = [(child, np.searchsorted(indices, rest)) for child, rest in children]
            fronts.append(Front(indices, middle - start, stop - middle, blocks, placed))
            if len(rest := indices[stop - start :]):
                waiting.setdefault(int(front_at[rest[0]]), []).append((k, rest))
        return fronts

    @property
    def flops(self) -> float:
        return sum(front_flops(f.rows + f.free, len(f.indices) - f.rows - f.free) for f in self.fronts)

    @property
    def factoring_work(self) -> float:
        """To assemble and factor it once."""
        return self.flops / FLOPS_PER_UNIT + float(self.work.sum()) / KERNEL_STEPS_PER_UNIT

    @property
    def bytes(self) -> int:
        factor = sum((f.rows + f.free) * len(f.indices) for f in self.fronts)
        in_place = len(self.fronts) == 1 and not self.fronts[0].free
        return 8 * (factor + (0 if in_place else 3 * max(len(f.indices) for f in self.fronts) ** 2))

    @cached_property
    def _pairs(self) -> tuple[list[Ints], Floats, Ints]:
        """For NumPy's assembly: each pair of nonzeros of one block, its four entries of W and its place in M."""
        segment = np.repeat(np.arange(len(self.segment_places)), np.diff(self.segment_starts))
        block = np.repeat(np.arange(len(self.nonzeros)), self.nonzeros)
        lengths = offsets(self.nonzeros)[1:][block] - self.segment_starts[segment]
        e, f = np.repeat(np.arange(len(segment)), lengths), ranges(self.segment_starts[segment], lengths)
        # Row i of a block starts at rows[i], and the entry (i, j) lies at the later of rows[i] + j and rows[j] + i.
        start, p, q = self.layout.starts[block], self.p, self.q
        p_rows, q_rows = (start + (i * (i + 1) >> 1) for i in (p, q))
        left, right = ([(i.take(at), rows.take(at)) for i, rows in ((p, p_rows), (q, q_rows))] for at in (e, f))

        def entry(a: int, b: int) -> Ints:
            (i, row_i), (j, row_j) = left[a], right[b]
            place: Ints = np.maximum(row_i + j, row_j + i)
            return place

        place = self.segment_places[segment]
        entries = [entry(0, 0), entry(1, 1), entry(0, 1), entry(1, 0)]
        return entries, self.values[e] * self.values[f] / 2, place[e] * len(self.order) + place[f]

    def _assemble(self, front: Front, w: Floats, threads: int) -> Floats:
        """The upper triangle of the front's share of M."""
        n = len(front.indices)
        if not self.compiled:
            (pr, qs, ps, qr), weights, places = self._pairs
            products = weights * (w.take(pr) * w.take(qs) + w.take(ps) * w.take(qr))
            return np.bincount(places, products, n * n).astype(float, copy=False).reshape(n, n)
        from certsos.solvers.interior import kernels

        matrix = np.zeros((n, n))
        threads = threads if self.work[front.blocks].sum() > THREADED_WORK else 1

        def share(thread: int) -> None:
            kernels.assemble(
                matrix, front.blocks, self.layout.sizes, self.layout.starts, w, self.block_segments,
                self.segment_starts, self.segment_places, self.p, self.q, self.within, self.values, thread, threads,
            )  # fmt: skip

        if threads == 1:
            share(0)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(share, range(threads)))
        return matrix

    def factor(self, w: Floats, shift: float) -> Factor | None:
        """Factor at the scaling W, with the diagonal raised by the fraction `shift`. None if a pivot fails."""
        w_diagonal = w[self.layout.diagonal]
        diagonal = self.squares @ (w_diagonal[self.layout.ends[0]] * w_diagonal[self.layout.ends[1]])
        reached = diagonal > 0
        diagonal[~reached] = median(diagonal[reached]) if reached.any() else 1.0
        weights = 1 / (self.b_squares @ (1 / diagonal))
        border = self.weighing @ np.append(weights, 1.0)
        raised = np.concatenate([shift * diagonal, -max(shift, FREE_SHIFT) / weights])[self.order]
        is_shared = self.threads > 1 and len(self.fronts) >= MANY_FRONTS and not self.is_large
        updates: dict[int, Floats] = {}
        tasks: list[Future[list[Panel]]] = []

        def work(k: int) -> list[Panel]:
            front, (start, middle, stop) = self.fronts[k], self.bounds[2 * k : 2 * k + 3].tolist()
            matrix, panels = self._assemble(front, w, 1 if is_shared else self.threads), []
            for child, places in front.children:
                from certsos.solvers.interior.kernels import extend_add

                if is_shared:  # fronts are begun in order, so the child is under way
                    tasks[child].result()
                extend_add(matrix, updates.pop(child), places)
            matrix, own = matrix.T, np.arange(stop - start)  # LAPACK's order, and now the lower triangle
            matrix[own, own] += raised[start:stop]
            if (span := slice(self.border_starts[start], self.border_starts[stop])).stop > span.start:
                columns = np.repeat(own, np.diff(self.border_starts[start : stop + 1]))
                matrix[np.searchsorted(front.indices, self.border_rows[span]), columns] += border[span]
            for first, last, sign in ((start, middle, 1.0), (middle, stop, -1.0)):
                if n := last - first:
                    if (step := eliminate(matrix, n, sign, is_shared)) is None:
                        raise np.linalg.LinAlgError
                    triangle, below, matrix = step
                    panels.append(Panel(slice(first, last), front.indices[last - start :], sign, triangle, below))
            if len(matrix):
                updates[k] = matrix.T
            return panels

        try:
            with ThreadPoolExecutor(self.threads) as pool:
                for k in range(len(self.fronts) * is_shared):
                    tasks.append(pool.submit(work, k))
                done = map(Future.result, tasks) if is_shared else map(work, range(len(self.fronts)))
                panels = [panel for own in done for panel in own]
        except np.linalg.LinAlgError:
            return None
        finally:
            tasks.clear()  # a failed one holds its frame, and so all of them
        return Factor(self, panels, weights * self.short)


@dataclass(frozen=True, eq=False)
class Factor:
    schur: Schur
    panels: list[Panel]
    weights: Floats

    def solve(self, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
        """Solve M y + B v = top and B'y = bottom."""
        if len(bottom):
            top = top + self.schur.b @ (self.weights * bottom)
        x = np.concatenate([top, bottom])[self.schur.order]
        for panel in self.panels:
            part = blas.dtrsv(panel.triangle, x[panel.pivots], lower=1)
            x[panel.pivots] = panel.sign * part
            if len(panel.rest):
                x[panel.rest] -= panel.below @ part
        for panel in reversed(self.panels):
            part = x[panel.pivots] - x[panel.rest] @ panel.below if len(panel.rest) else x[panel.pivots]
            x[panel.pivots] = blas.dtrsv(panel.triangle, part, lower=1, trans=1)
        x = x[self.schur.position]
        return x[: len(top)], x[len(top) :]
