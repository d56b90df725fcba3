"""Linear programs in floating point. This is the only module that calls HiGHS.

HiGHS keeps a task scheduler for each calling thread, whose size the first run on that thread fixes. A later run whose
option `threads` names another size is refused before it starts. The value 0 names none, and is never refused.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from certsos.arrays import Floats
from certsos.runtime.budget import Budget

Basis = Any  # of HiGHS. It suits any program with the same numbers of rows and columns
Indices = NDArray[np.integer[Any]]
Range = tuple[Floats, Floats]  # lower and upper bounds, which may be infinite

# Work units of a call of the solver, and of loading one coefficient.
CALL_WORK, LOAD_WORK = 2e-4, 3e-7
# Work units of an iteration: for each row or, if that makes more, for each coefficient.
ROW_WORK, ENTRY_WORK = 5e-8, 2e-9
# A long solve stops after about so much work to charge it to the budget, and then continues from its basis.
SLICE_WORK = 0.25
# HiGHS's options for a program that the caller has scaled, and solves many times from earlier bases.
WARM_STARTED: dict[str, str | float] = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # steepest edge would compute its weights afresh for every basis
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# The simplex method is serial, so it needs no further threads.
_DEFAULTS: dict[str, str | float] = {"output_flag": False, "threads": 1, "primal_feasibility_tolerance": 1e-9}
_ERROR, _HIGHS = highspy.HighsStatus.kError, highspy.HighsModelStatus


class Status(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    UNDECIDED = auto()  # the iteration limit or a numerical failure, which says nothing about the program


_STATUSES = {
    _HIGHS.kOptimal: Status.OPTIMAL,
    _HIGHS.kInfeasible: Status.INFEASIBLE,
    _HIGHS.kUnbounded: Status.UNBOUNDED,
}


class Vectors(NamedTuple):
    """Sparse rows or columns. Vector k has the entries from starts[k] up to starts[k + 1]."""

    starts: Indices
    indices: Indices
    values: Floats

    @classmethod
    def of(cls, table: Floats, negligible: float = 0.0) -> Vectors:
        """The rows of a dense table."""
        owners, indices = np.nonzero(~(np.abs(table) <= negligible))
        return cls(np.searchsorted(owners, np.arange(len(table) + 1)), indices, table[owners, indices])

    @classmethod
    def zero(cls, count: int) -> Vectors:
        return cls(np.zeros(count + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))


class LinearProgram:
    """Minimise costs'x, with each x_j and each row of Ax in its range. A solve starts from the last one's basis.

    The options are those of HiGHS. `work` is the total so far, counted from sizes and iterations.
    """

    def __init__(self, budget: Budget, **options: str | float) -> None:
        self.budget, self.work = budget, 0.0
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._rows = self._entries = 0
        self._is_valid = True
        for name, value in (_DEFAULTS | options).items():
            if self._highs.setOptionValue(name, value) == _ERROR:
                raise ValueError(f"HiGHS refuses the option {name} = {value}")

    def load(self, costs: Floats, bounds: Range, rows: Vectors, ranges: Range, basis: Basis = None) -> None:
        """Replace the whole program. The next solve starts from this basis, if there is one."""
        self._rows, self._entries, self._is_valid = len(ranges[0]), 0, True
        by_rows, minimise, continuous = 2, 1, np.zeros(len(costs), np.int32)
        sizes = len(costs), self._rows, len(rows.values)
        self._note(
            self._highs.passModel(*sizes, by_rows, minimise, 0.0, costs, *bounds, *ranges, *rows, continuous), rows
        )
        if self._is_valid and basis is not None and basis.valid:
            self._highs.setBasis(basis)

    def add_rows(self, ranges: Range, rows: Vectors | None = None) -> None:
        count = len(ranges[0])
        rows, self._rows = rows or Vectors.zero(count), self._rows + count
        self._note(self._highs.addRows(count, *ranges, len(rows.values), *rows), rows)

    def add_columns(self, costs: Floats, bounds: Range, columns: Vectors | None = None) -> None:
        columns = columns or Vectors.zero(len(costs))
        self._note(self._highs.addCols(len(costs), costs, *bounds, len(columns.values), *columns), columns)

    def _note(self, status: object, added: Vectors) -> None:
        """A program with a number that is too large for HiGHS, or is not a number, stays undecided."""
        self._is_valid = self._is_valid and status != _ERROR and bool(np.isfinite(added.values).all())
        self._entries += len(added.values)
        self.work += CALL_WORK + LOAD_WORK * len(added.values)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)

    def set_bounds(self, columns: Indices, bounds: Range) -> None:
        self._highs.changeColsBounds(len(columns), columns, *bounds)

    def clear_basis(self) -> None:
        self._highs.clearSolver()

    def solve(self, max_iterations: float = math.inf) -> Status:
        """Raises OutOfTime if the budget ends first, so that no status depends on the clock."""
        highs, iteration_work = self._highs, max(ROW_WORK * (100 + self._rows), ENTRY_WORK * self._entries)
        while self._is_valid:
            self.budget.check()
            limit = int(min(max_iterations, max(100, SLICE_WORK / iteration_work)))
            highs.setOptionValue("simplex_iteration_limit", limit)
            highs.setOptionValue("time_limit", highs.getRunTime() + self.budget.left)
            status = self._run()
            known, iterations = highs.getInfoValue("simplex_iteration_count")  # after a failure it is any number
            work = CALL_WORK + iteration_work * (5 + max(0, iterations) * (known == highspy.HighsStatus.kOk))
            self.work += work
            self.budget.charge(work)
            max_iterations -= limit
            if status != _HIGHS.kTimeLimit and (status != _HIGHS.kIterationLimit or max_iterations < 1):
                return _STATUSES.get(status, Status.UNDECIDED)
            highs.setOptionValue("presolve", "off")  # a presolved program leaves no basis to continue from
        return Status.UNDECIDED

    def _run(self) -> Any:
        """With whatever task scheduler this thread has."""
        highs = self._highs
        result = highs.run()
        if result == _ERROR and highs.getOptionValue("threads")[1]:
            highs.setOptionValue("threads", 0)
            result = highs.run()
        return _HIGHS.kSolveError if result == _ERROR else highs.getModelStatus()

    @property
    def basis(self) -> Basis:
        return self._highs.getBasis()

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Floats, Floats]:
        """After an optimal solve: x, and the duals y of the rows. A row at its lower bound has y >= 0."""
        found = self._highs.getSolution()
        return np.array(found.col_value), np.array(found.row_dual)

    def reduced_costs(self) -> Floats:
        """After an optimal solve: costs - A'y, which are the duals of the bounds."""
        return np.array(self._highs.getSolution().col_dual)

    def dual_ray(self) -> Floats | None:
        """After an infeasible solve: the rows' weights in a contradiction, with the duals' signs and at most 1."""
        _, exists, ray = self._highs.getDualRay()
        return ray / np.abs(ray).max() if exists and ray.any() else None


@contextmanager
def on_foreign_thread() -> Iterator[None]:
    """For work on a thread that outlives it, such as an executor's. Its owner may then ask for any `threads`."""
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
