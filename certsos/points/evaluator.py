"""Values and derivatives of a problem's polynomials in floating point, at a cost linear in their terms."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from certsos.algebra.problem import Problem
from certsos.arrays import Bools, Floats, Ints, Sparse
from certsos.points.chain import Chain
from certsos.points.powers import with_powers
from certsos.points.terms import Terms
from certsos.runtime.budget import Budget

# The work of a step of local search: for itself, and for each factor of each term.
CALL_WORK, FACTOR_WORK = 1e-4, 1e-8


class Pattern(NamedTuple):
    """Where the Jacobian has entries, row by row. Its last column belongs to the constant 1."""

    rows: Ints
    columns: Ints
    places: Ints  # the entry to which each summand of the product and chain rules contributes
    is_nonlinear: Bools  # for each variable


class Evaluator(Terms):
    """Row 0 is the objective; then come the inequalities, and then the equalities.

    A point has a coordinate for each variable. Definitions are computed from those, and differentiated by the chain
    rule. Where one is undefined, the objective and the rows that need it are not numbers, so no descent goes there.
    """

    def __init__(self, problem: Problem) -> None:
        problem = with_powers(problem)
        super().__init__(problem.polynomials, len(problem.names))
        self.size, self.chain = len(problem.variables), Chain(problem) if problem.definitions else None
        self.is_inequality = np.arange(self.count - 1) < len(problem.inequalities)
        self.step_work = CALL_WORK + FACTOR_WORK * self.factors.size
        self.work = self._charged = 0.0  # of the searches that have used this evaluator
        # The row and the column of the Jacobian to which each of the `_summands` belongs.
        self._rows, self._columns = np.tile(self.owner, len(self.factors)), self.factors.ravel()
        if self.chain:
            self._products = self.chain.products(self)
            self._rows, self._columns = self._products.rows, self.chain.columns[self._products.entries]
            self.step_work += self.chain.work + FACTOR_WORK * len(self._rows)

    def charge(self, budget: Budget) -> None:
        """Charge the work since the last call. Evaluations cannot do so, because native solvers call them."""
        work, self._charged = self.work - self._charged, self.work
        budget.charge(work)

    def extended(self, z: Floats) -> Floats:
        """The variables, and then the definitions."""
        return self.chain.values(z) if self.chain else z

    def terms(self, z: Floats) -> Floats:
        return super().terms(self.extended(z))

    def partials(self, z: Floats) -> Floats:
        return super().partials(self.extended(z))

    def sizes(self, z: Floats, units: Floats) -> Floats:
        """The sum of the sizes of each row's terms, with the variables at their units and the definitions as at z."""
        return self.sums(np.abs(super().terms(np.append(units, self.extended(z)[self.size :]))))

    def values(self, z: Floats) -> Floats:
        self.work += self.step_work
        values = self.sums(self.terms(z))
        if self.chain and np.isnan(self.chain.values(z)).any():
            values[0] = np.nan
        return values

    def inner_gradients(self, chain: Chain, z: Floats) -> Floats:
        """Those of the names, in the coordinates of `partials`."""
        return chain.gradients(z)

    def _summands(self, z: Floats) -> Floats:
        partials = self.partials(z).ravel()
        if not self.chain:
            return partials
        return partials[self._products.factors] * self.inner_gradients(self.chain, z)[self._products.entries]

    def gradient(self, z: Floats, weights: Floats) -> Floats:
        """The gradient of the weighted sum of the rows."""
        if self.chain:
            summands = self._summands(z) * weights[self._rows]
        else:
            summands = (self.partials(z) * weights[self.owner]).ravel()
        return np.bincount(self._columns, summands, self.size + 1)[:-1].astype(float)

    @cached_property
    def _places(self) -> Ints:
        return self._rows * (self.size + 1) + self._columns

    def jacobian(self, z: Floats) -> Floats:
        flat = np.bincount(self._places, self._summands(z), self.count * (self.size + 1))
        return flat.astype(float).reshape(self.count, -1)[:, :-1]

    def sparse_jacobian(self, z: Floats) -> Sparse:
        from scipy import sparse

        shape = self.count, self.size + 1
        return sparse.csr_array((self._summands(z), (self._rows, self._columns)), shape=shape)[:, :-1]

    @cached_property
    def pattern(self) -> Pattern:
        names = self.chain.names if self.chain else self.size
        is_nonlinear = np.zeros(names + 1, dtype=bool)
        is_nonlinear[self.factors[:, (self.factors < names).sum(axis=0) > 1]] = True
        if self.chain:
            is_nonlinear[self.chain.columns[self.size :]] = True
        entries, places = np.unique(self._places, return_inverse=True)
        rows, columns = np.divmod(entries, self.size + 1)
        return Pattern(rows, columns, places, is_nonlinear[: self.size])

    def entries(self, z: Floats, units: Floats) -> Floats:
        """Of the Jacobian, in the order of `pattern`, for steps in these units."""
        entries: Floats = np.bincount(self.pattern.places, self._summands(z)).astype(float)
        entries *= np.append(units, 0.0)[self.pattern.columns]
        return entries

    def violation(self, z: Floats, scales: Floats | float = 1.0) -> float:
        """The most by which a constraint is broken."""
        return float(self.violations((self.values(z) / scales)[1:]).max(initial=0))

    def violations(self, constraints: Floats) -> Floats:
        """By how much each constraint is broken, given their values along the last axis."""
        result: Floats = np.abs(np.where(self.is_inequality, np.minimum(constraints, 0), constraints))
        return result
