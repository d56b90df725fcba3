"""The exact simplex method for systems with strict inequalities, after Dutertre and de Moura (2006).

A value is a pair (a, b), which stands for a + b * delta with delta a positive infinitesimal.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from certsos.algebra.polynomial import Monomial, Polynomial
from certsos.algebra.rational import ONE, ZERO
from certsos.exact.repair import Form, add_form, echelon_form
from certsos.runtime.budget import Budget

Value = tuple[fmpq, fmpq]
# After so many pivots the choices follow Bland's rule, which is slower but cannot cycle.
GREEDY_PIVOTS = 200


@dataclass(eq=False, repr=False)
class _Tableau:
    """Each row gives a basic unknown in terms of the others. Those that are not basic are within their bounds."""

    rows: dict[int, Form]
    values: list[Value]
    least: dict[int, Value]  # an unknown without a lower bound is free
    fixed: Collection[int] = ()  # the unknowns that must equal their bound
    effort: int = 0  # entries that have been visited
    conflict: Form | None = None  # weights under which the bounds add up to a contradiction

    def solve(self, budget: Budget, greedy: int, max_effort: float = math.inf, max_pivots: float = math.inf) -> bool:
        """Whether pivots bring every unknown within its bounds. So many `greedy` ones keep the rows sparse."""
        rows, values, least, pivots = self.rows, self.values, self.least, 0
        while self.effort < max_effort:
            budget.check()
            if not (broken := [k for k in rows if k in least and self._is_broken(k)]):
                return True
            is_greedy, pivots = pivots < greedy, pivots + 1
            k = min(broken, key=lambda k: (len(rows[k]) * is_greedy, k))
            way = 1 if values[k] < least[k] else -1
            if not (movable := [j for j, c in rows[k].items() if self._can_move(j, way * c > 0)]):
                self.conflict = {k: way * ONE, **{j: -way * c for j, c in rows[k].items()}}
            if not movable or pivots > max_pivots:
                break
            j = min(movable, key=lambda j: (j in least, is_greedy and sum(j in row for row in rows.values()), j))
            self.effort += len(rows) * (1 + len(movable) // 8)
            self._pivot(k, j)
        return False

    def _is_broken(self, k: int) -> bool:
        return self.values[k] != self.least[k] if k in self.fixed else self.values[k] < self.least[k]

    def _can_move(self, j: int, is_up: bool) -> bool:
        return j not in self.least or (j not in self.fixed and (is_up or self.values[j] > self.least[j]))

    def _pivot(self, k: int, j: int) -> None:
        """Move unknown j until k is at its bound, and exchange them."""
        row, values = self.rows.pop(k), self.values
        inverse = 1 / row.pop(j)
        a, b = ((goal - now) * inverse for goal, now in zip(self.least[k], values[k]))
        values[k], values[j] = self.least[k], (values[j][0] + a, values[j][1] + b)
        solved = {i: -c * inverse for i, c in row.items()} | {k: inverse}
        for i, other in self.rows.items():
            if (c := other.pop(j, None)) is not None:
                values[i] = values[i][0] + c * a, values[i][1] + c * b
                add_form(other, solved.items(), c)
                self.effort += len(solved)
        self.rows[j] = solved

    def real_values(self) -> list[fmpq]:
        """With delta a power of two that keeps every bound."""
        pairs = ((self.values[k], low) for k, low in self.least.items())
        room = min(((v[0] - low[0]) / (low[1] - v[1]) for v, low in pairs if v[1] < low[1]), default=ONE)
        delta = ONE
        while delta > room:
            delta /= 2
        return [a + delta * b for a, b in self.values]


class Outcome(NamedTuple):
    """Weights for the rows that sum to a contradiction, or values for the monomials. Neither, if the effort ran out."""

    weights: dict[int, fmpq] | None
    values: dict[Monomial, fmpq] | None
    effort: int


def solve(rows: Sequence[tuple[Polynomial, str]], budget: Budget, max_effort: float) -> Outcome:
    """Each row is a polynomial and >=, > or ==. Every monomial is an unknown of its own."""
    columns = {m: len(rows) + j for j, m in enumerate(dict.fromkeys(m for p, _ in rows for m in p if m))}
    tableau = _Tableau(  # unknown k is row k less its constant
        {k: {columns[m]: c for m, c in p.items() if m} for k, (p, _) in enumerate(rows)},
        [(ZERO, ZERO)] * (len(rows) + len(columns)),
        {k: (-p.get((), ZERO), ONE if relation == ">" else ZERO) for k, (p, relation) in enumerate(rows)},
        {k for k, (_, relation) in enumerate(rows) if relation == "=="},
    )
    if not tableau.solve(budget, GREEDY_PIVOTS, max_effort):
        return Outcome(tableau.conflict, None, tableau.effort)
    values = tableau.real_values()
    return Outcome(None, {m: values[j] for m, j in columns.items()}, tableau.effort)


def nonnegative_solution(
    system: fmpq_mat, budget: Budget, free: int = 0, max_pivots: float = math.inf
) -> list[fmpq] | None:
    """From [A b], an x with Ax = b that is at least 0 but for so many `free` first entries.

    The start is warm: its basis is the earliest independent columns, so put those of a numerical solution first.
    """
    if not (reduced := echelon_form(system)):
        return None
    size = system.ncols() - 1
    tableau = _Tableau({}, [(ZERO, ZERO)] * size, dict.fromkeys(range(free, size), (ZERO, ZERO)))
    for row, k in zip(reduced[0].tolist(), reduced[1]):
        tableau.rows[k] = {j: -c for j, c in enumerate(row[:size]) if c and j != k}
        tableau.values[k] = row[size], ZERO
    return tableau.real_values() if tableau.solve(budget, 0, max_pivots=max_pivots) else None
