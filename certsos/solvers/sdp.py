"""The one interface between relaxations and solvers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certsos.arrays import Floats, Ints, Sparse, groups, offsets, triangle
from certsos.records import record
from certsos.runtime.budget import Budget

# Estimates are rough, so a step is still begun if it should take at most this many times the time that is left.
OPTIMISM = 1.5


class Layout:
    """Where the entries of symmetric blocks lie in a vector: block by block, each lower triangle row by row."""

    def __init__(self, sizes: Ints) -> None:
        self.sizes = sizes
        lengths = sizes * (sizes + 1) // 2
        self.starts = offsets(lengths)
        self.length = int(self.starts[-1])
        self.block = np.repeat(np.arange(len(sizes)), lengths)
        within = np.arange(self.length) - self.starts[self.block]
        self.row, self.column = (side[within] for side in triangle(int(sizes.max(initial=0))))
        self.first = offsets(sizes)  # numbers the rows of all blocks consecutively
        self.diagonal = np.flatnonzero(self.row == self.column)
        self.groups = groups(sizes)  # blocks of equal size, which are worked on together

    @cached_property
    def ends(self) -> tuple[Ints, Ints]:
        """For each entry, its row and its column in the consecutive numbering."""
        return self.first[self.block] + self.row, self.first[self.block] + self.column

    @cached_property
    def positions(self) -> list[Ints]:
        """For each group, the position in the vector of every entry of its stack of square matrices."""
        result = []
        for group in self.groups:
            i, j = np.indices((self.sizes[group[0]],) * 2)
            high, low = np.maximum(i, j), np.minimum(i, j)
            result.append(self.starts[group][:, None, None] + high * (high + 1) // 2 + low)
        return result

    def stacks(self, x: Floats) -> list[Floats]:
        return [x[position] for position in self.positions]

    def vector(self, stacks: list[Floats]) -> Floats:
        x = np.empty(self.length)
        for position, stack in zip(self.positions, stacks):
            x[position] = stack
        return x

    def matrices(self, x: NDArray[Any]) -> list[NDArray[Any]]:
        """The blocks, in their own order."""
        found = {int(k): matrix for group, stack in zip(self.groups, self.stacks(x)) for k, matrix in zip(group, stack)}
        return [found[k] for k in range(len(self.sizes))]


@dataclass(frozen=True, eq=False)
class SDP:
    """Maximise c'u subject to A x + B u = b, where u is free and x holds positive semidefinite blocks.

    An off-diagonal entry occurs once in x, so its column of A counts it twice.
    The dual is: minimise b'y subject to B'y = c and A*(y) positive semidefinite. In a relaxation y is the moments.
    """

    layout: Layout
    A: Sparse
    B: Sparse
    b: Floats
    c: Floats

    def slack(self, y: Floats) -> Floats:
        """A*(y), in the layout of x."""
        z: Floats = (self.A.T @ y) / 2
        z[self.layout.diagonal] *= 2
        return z

    def judge(self, outcome: Outcome, solver: str, iterate: Iterate, y: Floats) -> Solution:
        """Another solver's answer, with its values and error as we measure them."""
        primal, dual = float(self.c @ iterate.u), float(self.b @ y)
        residual = np.abs(self.b - self.A @ iterate.x - self.B @ iterate.u).max(initial=0)
        errors = [residual / (1 + np.abs(self.b).max(initial=0)), abs(dual - primal) / (1 + abs(primal))]
        if not np.isfinite(errors).all():
            return Solution(Outcome.FAILED, solver, message="its answer is not finite")
        return Solution(outcome, solver, (iterate,), y, primal, dual, float(max(errors)))


class Outcome(StrEnum):
    """How a solver ended. These are floating-point opinions, and prove nothing."""

    SOLVED = "solved"  # the gap is closed, or the value is high enough
    STALLED = "stalled"  # the best iterate is returned, although it is less accurate than was asked
    BELOW = "below"  # the optimal value is lower than is of any use
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    OUT_OF_TIME = "out of time"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class Iterate:
    x: Floats
    u: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    outcome: Outcome
    solver: str
    iterates: tuple[Iterate, ...] = ()  # the best first, then earlier ones, which lie deeper inside the cone
    y: Floats | None = None
    primal: float = math.nan
    dual: float = math.nan
    error: float = math.inf  # the largest of the relative residuals and the gap
    message: str = ""
    iterations: int = 0  # where the solver reports them


@record()
class Settings:
    absolute_gap: float = 1e-8
    relative_gap: float = 1e-8
    offset: float = 0.0  # the relative gap must hold for the value, and also with this added to it
    centred: bool = False  # end on the central path, where the kernels of the blocks are most accurate
    enough: float = math.inf  # stop at a feasible point with this value
    useless: float = -math.inf  # stop once the optimal value is known to be lower than this
    budget: Budget = field(default_factory=Budget)
    report: Callable[[str], None] | None = None
    guess: Callable[[Floats], Floats | None] | None = None  # from a rough y, a feasible one that may be optimal

    def gap(self, value: float) -> float:
        return max(self.absolute_gap, self.relative_gap * min(abs(value), abs(value + self.offset)))

    def portable(self) -> Settings:
        """For another process, which cannot call back."""
        return replace(self, report=None, guess=None)


def cannot_finish(work: float, budget: Budget) -> bool:
    """Whether a step of so much work would end after the deadline. The search then stops, and tries nothing else."""
    return budget.spent or work > OPTIMISM * budget.left
