"""Exact solution of a relaxation's linear equations, which are nearly triangular."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from certsos.arrays import Bools, Floats, Ints, Rationals, among, groups, rationals
from certsos.errors import TooLarge
from certsos.relaxation.cores import PRIME, pivot_columns, solution
from certsos.relaxation.sparsity.graphs import labels
from certsos.relaxation.system import System
from certsos.runtime.budget import UNLIMITED, Budget, OutOfTime
from certsos.runtime.native import stoppably
from certsos.solvers.sdp import cannot_finish

# The work of one step of a dense elimination. An exact solution takes about so many times the steps.
STEP_WORK, LIFTING = 5e-10, 10
# The work of one pass of pivoting, and for each nonzero in it; and for each nonzero in a projection.
PASS_WORK, NONZERO_WORK, PROJECTED_WORK = 1e-4, 1e-7, 5e-6
# A Cholesky factorisation in floats is so many times quicker than an elimination.
FLOAT_SPEEDUP = 10
# Entries of a dense core beyond which its exact solution would take many minutes.
MAX_CORE = 3e7
# Rows are taken to be independent if their products have no eigenvalue below this for each column.
FULL_RANK = 1e-9


@dataclass(frozen=True, eq=False)
class Stage:
    """Rows that determine these columns: one to one, or through a square matrix with the nonzeros `core`."""

    rows: Ints
    columns: Ints
    pivots: Rationals | None = None
    core: list[tuple[int, int, fmpq]] | None = None


class Elimination:
    """Pivots for the equations, which favour the columns that have most `room` to move.

    A column with one nonzero is the pivot of its row, and is solved for last. A row with one nonzero is solved first.
    What these rules leave splits into cores, which are solved as dense matrices. Rows without a pivot are dependent.
    """

    def __init__(self, system: System, room: Floats | None = None, budget: Budget = UNLIMITED) -> None:
        self.system, self.budget = system, budget
        m, n = system.shape
        self.room = np.ones(n) if room is None else room
        score = np.abs(system.approximate) * self.room[system.columns]
        live = np.arange(len(score))
        early: list[Stage] = []
        late: list[Stage] = []
        while len(live):
            budget.charge(PASS_WORK + NONZERO_WORK * len(live))
            budget.check()
            rows, columns = system.rows[live], system.columns[live]
            if len(lone := live[np.bincount(columns, minlength=n)[columns] == 1]):
                stages, owner = late, system.rows
            elif len(lone := live[np.bincount(rows, minlength=m)[rows] == 1]):
                stages, owner = early, system.columns
            else:
                break
            lone = lone[np.argsort(-score[lone], kind="stable")]
            chosen = lone[np.unique(owner[lone], return_index=True)[1]]
            stages.append(Stage(system.rows[chosen], system.columns[chosen], system.values[chosen]))
            live = live[~among(owner[live], owner[chosen])]
        self._peeled, self._coupled = (early, late), self._cores(live)

    @cached_property
    def stages(self) -> list[Stage]:
        return [*self._peeled[0], *map(self._core, self._coupled), *reversed(self._peeled[1])]

    @cached_property
    def independent(self) -> Bools:
        """The rows that have a pivot."""
        result = np.zeros(self.system.shape[0], dtype=bool)
        if all(map(self._has_full_rank, self._coupled)):
            result[self.system.rows[np.concatenate([np.zeros(0, np.int64), *self._coupled])]] = True
            stages = [*self._peeled[0], *self._peeled[1]]
        else:
            stages = self.stages
        for stage in stages:
            result[stage.rows] = True
        return result

    def _cores(self, live: Ints) -> list[Ints]:
        if not len(live):
            return []
        m, n = self.system.shape
        rows, columns = self.system.rows[live], self.system.columns[live]
        return [live[part] for part in groups(labels(m + n, (rows, m + columns))[rows])]

    def _dense(self, live: Ints) -> tuple[Ints, Ints, Ints, Ints, Floats]:
        """A core's rows and columns, the places of its nonzeros, and its matrix in proportion to the room."""
        system = self.system
        rows, i = np.unique(system.rows[live], return_inverse=True)
        columns, j = np.unique(system.columns[live], return_inverse=True)
        if len(rows) * len(columns) > MAX_CORE:
            raise TooLarge(f"exact rounding would have to solve {len(rows):,} coupled equations as a dense system")
        if cannot_finish(_dense_work(len(rows), len(columns)), self.budget):
            raise OutOfTime
        dense = np.zeros((len(rows), len(columns)))
        dense[i, j] = system.approximate[live] * self.room[columns[j]]
        return rows, i, columns, j, np.nan_to_num(dense / np.abs(dense).max(axis=1, keepdims=True).clip(1e-300))

    def _has_full_rank(self, live: Ints) -> bool:
        """Whether that is clear in floats, which is far quicker to tell than which pivots are best."""
        dense = self._dense(live)[-1]
        self.budget.charge(_dense_work(*dense.shape) / FLOAT_SPEEDUP)
        try:
            np.linalg.cholesky(dense @ dense.T - FULL_RANK * dense.shape[1] * np.eye(len(dense)))
        except np.linalg.LinAlgError:
            return False
        return True

    def _core(self, live: Ints) -> Stage:
        from scipy.linalg import qr

        system, (rows, i, columns, j, dense) = self.system, self._dense(live)
        self.budget.charge(_dense_work(*dense.shape))
        self.budget.check()
        # Floats put the best-conditioned columns, and then rows, first; exact arithmetic says which are independent.
        inverses = {q: pow(int(q), -1, PRIME) for q in {x.q for x in system.values[live]}}
        residues = [int(x.p) * inverses[x.q] % PRIME for x in system.values[live]]
        best = qr(dense, mode="r", pivoting=True)[1]
        kept_columns = _independent(i, j, residues, len(rows), best, self.budget)
        place_j = _places(kept_columns, len(columns))[j]
        kept_rows = np.arange(len(rows))
        if len(kept_columns) < len(rows):
            at = np.flatnonzero(place_j >= 0)
            order = qr(dense[:, kept_columns].T, mode="r", pivoting=True)[1]
            kept_rows = _independent(
                place_j[at], i[at], [residues[k] for k in at], len(kept_columns), order, self.budget
            )
        place_i = _places(kept_rows, len(rows))[i]
        at = np.flatnonzero((place_i >= 0) & (place_j >= 0))
        core = list(zip(place_i[at].tolist(), place_j[at].tolist(), system.values[live[at]]))
        return Stage(rows[kept_rows], columns[kept_columns], core=core)

    @property
    def projection_work(self) -> float:
        cores = (len(stage.rows) for stage in self.stages if stage.core)
        return PROJECTED_WORK * len(self.system.rows) + sum(LIFTING * _dense_work(side, side) for side in cores)

    def project(self, x: Rationals) -> Rationals | None:
        """x with its pivots moved so that every equation holds exactly. None if the equations contradict each other."""
        self.budget.charge(self.projection_work)
        system, x = self.system, x.copy()
        residual = system.right.copy()
        nonzero = np.flatnonzero(x.astype(bool))
        system.subtract(residual, nonzero, x[nonzero])
        for stage in self.stages:
            wanted = residual[stage.rows]
            if stage.core is None:
                change = wanted / stage.pivots
            elif wanted.any():
                work = LIFTING * _dense_work(len(wanted), len(wanted))
                change = rationals(stoppably(work, solution, stage.core, list(wanted), budget=self.budget))
            else:
                continue
            x[stage.columns] += change
            system.subtract(residual, stage.columns, change)
        return None if residual.any() else x

    def is_consistent(self) -> bool:
        return bool(self.independent.all()) or self.project(rationals([fmpq()] * self.system.shape[1])) is not None


def _places(chosen: Ints, count: int) -> Ints:
    places = np.full(count, -1)
    places[chosen] = np.arange(len(chosen))
    return places


def _independent(i: Ints, j: Ints, residues: list[int], height: int, order: Ints, budget: Budget) -> Ints:
    """The first columns, in this order, that span all the columns of a matrix."""
    entries = list(zip(i.tolist(), _places(order, len(order))[j].tolist(), residues))
    for width in sorted({min(height, len(order)), len(order)}):  # the first few columns usually do
        own = [entry for entry in entries if entry[1] < width]
        if (
            len(found := stoppably(_dense_work(height, width), pivot_columns, height, width, own, budget=budget))
            == height
        ):
            break
    return order[found]


def _dense_work(height: int, width: int) -> float:
    return STEP_WORK * height * width * min(height, width)
