"""The one relaxation builder: a polynomial identity with unknown Gram matrices, to linear equations and an SDP."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial
from certsos.algebra.rational import ONE, ZERO
from certsos.arrays import Bools, Floats, Ints, Rationals, floats, offsets, ranges, rationals
from certsos.relaxation.sparsity.keys import Ring
from certsos.runtime.budget import UNLIMITED, Budget
from certsos.solvers.sdp import Layout

# The builder's arrays and rationals, for each product of terms.
BYTES_PER_TERM = 250
# The work of building and presolving: for each product of terms, for each block or free variable, and once.
TERM_WORK, BLOCK_WORK, BUILDING_WORK = 2e-6, 1e-5, 2e-3


@dataclass(frozen=True, eq=False)
class Square:
    """weight * basis' * G * basis, where G is an unknown positive semidefinite matrix."""

    weight: Polynomial
    basis: tuple[Polynomial, ...]
    constraints: tuple[int, ...] = ()
    role: int = 0  # which sum of squares it belongs to, where a program has several, or which block it is a part of


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise the sum of cost[k] * u[k], subject to: the squares + the sum of u[k] * free[k] = target."""

    ring: Ring
    target: Polynomial
    squares: tuple[Square, ...]
    free: tuple[Polynomial, ...]
    cost: dict[int, fmpq]

    @property
    def terms(self) -> float:
        """How many products of terms its expansion takes."""
        return sum(len(s.weight) * sum(map(len, s.basis)) ** 2 / 2 for s in self.squares)


@dataclass(frozen=True, eq=False)
class System:
    """The identity, coefficient by coefficient: a row for each monomial, exactly.

    The columns are the Gram entries, as `layout` orders them, and then the free variables. Nonzeros are sorted by
    column. `monomial_of` gives each row's monomial as three places in `table`, to be multiplied.
    """

    program: Program
    layout: Layout
    rows: Ints
    columns: Ints
    values: Rationals
    approximate: Floats
    right: Rationals
    keys: np.ndarray[tuple[int], np.dtype[np.uint64]]
    table: list[Monomial]
    monomial_of: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.right), self.layout.length + len(self.program.free)

    @cached_property
    def column_starts(self) -> Ints:
        return offsets(np.bincount(self.columns, minlength=self.shape[1]))

    @cached_property
    def monomials(self) -> list[Monomial]:
        table, reduce = self.table, self.program.ring.reduce
        return [reduce(tuple(sorted(table[a] + table[b] + table[c]))) for a, b, c in self.monomial_of.tolist()]

    def subtract(self, residual: Rationals, columns: Ints, amounts: Rationals) -> None:
        """Take these multiples of these columns from the residual, exactly."""
        lengths = self.column_starts[columns + 1] - self.column_starts[columns]
        at = ranges(self.column_starts[columns], lengths)
        np.subtract.at(residual, self.rows[at], self.values[at] * np.repeat(amounts, lengths))

    def without_mirrors(self) -> System:
        """Without the rows of negative powers, each of which repeats another row."""
        if not (inverses := self.program.ring.inverses.keys()):
            return self
        used = np.array([inverses.isdisjoint(m) for m in self.monomials], dtype=bool)
        keep = used[self.rows]
        nonzeros = (np.cumsum(used) - 1)[self.rows[keep]], self.columns[keep], self.values[keep], self.approximate[keep]
        rows = self.right[used], self.keys[used], self.table, self.monomial_of[used]
        return System(self.program, self.layout, *nonzeros, *rows)

    def without(self, dead: Bools) -> System:
        """The system with the marked basis members removed, numbered consecutively over all blocks."""
        layout, squares = self.layout, []
        lost = np.add.reduceat(dead, layout.first[:-1], dtype=np.int64).tolist()
        for square, start, count in zip(self.program.squares, layout.first.tolist(), lost):
            if not count:
                squares.append(square)
            elif count < len(square.basis):
                kept = tuple(p for p, gone in zip(square.basis, dead[start : start + len(square.basis)]) if not gone)
                squares.append(replace(square, basis=kept))
        live = np.concatenate([~(dead[layout.ends[0]] | dead[layout.ends[1]]), np.ones(len(self.program.free), bool)])
        keep = live[self.columns]
        used = self.right.astype(bool)
        used[self.rows[keep]] = True
        return System(
            replace(self.program, squares=tuple(squares)),
            _layout(squares),
            (np.cumsum(used) - 1)[self.rows[keep]],
            (np.cumsum(live) - 1)[self.columns[keep]],
            self.values[keep],
            self.approximate[keep],
            self.right[used],
            self.keys[used],
            self.table,
            self.monomial_of[used],
        )


def _layout(squares: Sequence[Square]) -> Layout:
    return Layout(np.array([len(square.basis) for square in squares], dtype=np.int64))


def build(program: Program, budget: Budget = UNLIMITED) -> System:
    """Expand every entry of every block. Each nonzero is a product of three terms: weight, row and column."""
    squares = program.squares
    budget.reserve(
        program.terms * BYTES_PER_TERM,
        f"building the relaxation takes {program.terms:.2g} terms",
        "--sparsity chordal, --correlative or a lower --order",
    )
    budget.charge(BUILDING_WORK + TERM_WORK * program.terms + BLOCK_WORK * (len(squares) + len(program.free)))
    budget.check()
    layout = _layout(squares)
    # Blocks share their polynomials, so each is listed once.
    listed = list(chain([{(): ONE}], (s.weight for s in squares), *(s.basis for s in squares), program.free))
    listed.append(program.target)
    _, first, number = np.unique(np.fromiter(map(id, listed), np.uint64), return_index=True, return_inverse=True)
    polynomials = [listed[k] for k in first.tolist()]
    lengths = np.fromiter(map(len, polynomials), np.int64)
    starts = offsets(lengths)
    table = [m for p in polynomials for m in p]
    exact = rationals([c for p in polynomials for c in p.values()])
    coded, approximate, is_one = program.ring.code(table), floats(exact), exact == ONE

    members, others = 1 + len(squares), np.arange(1 + len(squares) + layout.first[-1], len(listed))
    factors = [
        number[np.concatenate([1 + layout.block, others])],
        *(number[np.concatenate([members + end, np.zeros_like(others)])] for end in layout.ends),
    ]
    columns = np.arange(len(factors[0]))
    terms: list[Ints] = []
    for factor in factors:
        counts = lengths[factor[columns]]
        terms = [*(np.repeat(t, counts) for t in terms), ranges(starts[factor[columns]], counts)]
        columns = np.repeat(columns, counts)

    budget.check()
    keys = program.ring.canonical((coded[terms[0]] * coded[terms[1]] * coded[terms[2]]).keys)
    keys, example, rows = np.unique(keys, return_index=True, return_inverse=True)
    doubled = np.concatenate([layout.row != layout.column, np.zeros(len(others), bool)])[columns]
    values = np.concatenate([exact, exact * 2])[terms[0] + doubled * len(exact)]
    rounded = approximate[terms[0]] * (1 + doubled)
    for term in terms[1:]:
        at = np.flatnonzero(~is_one[term])
        values[at] *= exact[term[at]]
        rounded[at] *= approximate[term[at]]

    budget.check()
    order = np.argsort(columns * len(keys) + rows, kind="stable")
    rows, columns, values, rounded = rows[order], columns[order], values[order], rounded[order]
    new = np.flatnonzero(np.diff(columns * len(keys) + rows, prepend=-1))
    if len(new) < len(rows):  # products of polynomials collect like terms, which may cancel
        values = np.add.reduceat(values, new)
        nonzero = values.astype(bool)
        rows, columns, values = rows[new][nonzero], columns[new][nonzero], values[nonzero]
        rounded = floats(values)
    right = rationals([ZERO] * len(keys))
    split = np.searchsorted(columns, len(factors[0]) - 1)  # the last column is the target
    right[rows[split:]] = values[split:]
    monomial_of = np.column_stack([term[example] for term in terms])
    return System(
        program, layout, rows[:split], columns[:split], values[:split], rounded[:split], right, keys, table, monomial_of
    )
