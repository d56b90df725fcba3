"""The relative-entropy program of Chandrasekaran and Shah (2016), in the form of Murray, Chandrasekaran and Wierman.

An inner term b x^beta is covered by the outer terms c_i x^alpha_i if there are v_i >= 0 with sum v_i >= |b|,
sum v_i (alpha_i - beta) = 0 and sum v_i log(c_i / v_i) >= 0. The weights of the mean are then v_i / sum v_i.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certsos.algebra.polynomial import Monomial
from certsos.algebra.rational import ZERO
from certsos.arrays import Floats, Ints
from certsos.methods.sonc.covers import balanced
from certsos.methods.sonc.decomposing.scaling import Scaling
from certsos.methods.sonc.linear import Rows
from certsos.methods.sonc.program import Program
from certsos.runtime.budget import Budget
from certsos.runtime.native import stoppably

# About the most that Clarabel reaches with exponential cones.
TOLERANCE = 1e-10
# A claim's coefficients keep this share of their size to spare, if they can.
WIDEST_MARGIN = 0.2
# For a bound, the least eigenvalue of each Gram matrix, which rounding must not use up.
GRAM_MARGIN = 2e-8
# Work units until Clarabel first responds: for each exponential cone, and for a Gram side to the sixth power.
CONE_WORK, GRAM_WORK = 5e-5, 3e-10
_INFEASIBLE = ("PrimalInfeasible", "AlmostPrimalInfeasible", "DualInfeasible", "AlmostDualInfeasible")


@dataclass(frozen=True, eq=False)
class Solution:
    """All in scaled units. `value` is a claim's margin, or what a bound lacks of the target's constant term."""

    scaling: Scaling
    value: float
    y: Floats
    weights: Floats  # v, for each pair
    shares: Floats  # c, for each pair
    spare: dict[Monomial, float]  # what is left of each coefficient


def solve(program: Program, scaling: Scaling, budget: Budget) -> Solution | None:
    """None if there seems to be no solution, or no best one."""
    # The variables are y, then v, c and v log(c / v) for each pair, and last the value. Each row is matrix * x + right.
    pairs, count = program.pairs, len(program.values)
    v, c, e, last = (count + k * len(pairs) for k in range(4))
    matrix = balanced(Rows(), pairs, v)
    right: dict[object, float] = {}
    signs: dict[Monomial, tuple[int, ...]] = {}
    for m in sorted(program.signs, key=lambda m: m in program.covers or program.domain.is_nonnegative(m)):
        is_odd = not program.domain.is_nonnegative(m)
        signs[m] = (1, -1) if is_odd and m in program.covers else (1,)
        for sign in signs[m]:
            matrix.add((m, sign, "row"), last, 0.0 if is_odd else (not m) * 1.0 if program.is_bound else -1.0)
            own = ZERO if program.is_bound and not m else program.target.get(m, ZERO)
            right[m, sign, "row"] = sign * scaling.coefficient(m, own)
    equations = len(matrix.names) - sum(
        len(own) for m, own in signs.items() if m in program.covers or program.domain.is_nonnegative(m)
    )
    for j, value in enumerate(program.values):
        for m, a in value.items():
            for sign in signs[m]:
                matrix.add((m, sign, "row"), j, -sign * scaling.coefficient(m, a, j))
        if not program.is_free(j):
            matrix.add(j, j, 1.0)
    for k, (inner, outer) in enumerate(pairs):
        for sign in signs[inner]:
            matrix.add((inner, sign, "row"), v + k, 1.0)
        matrix.add((outer, 1, "row"), c + k, -1.0)
        matrix.add((inner, "entropy"), e + k, 1.0)
        matrix.add((inner, "entropy"), v + k, math.log(2) * (scaling.rows[outer] - scaling.rows[inner]))
    if not program.is_bound:
        matrix.add("margin", last, -1.0)
        right["margin"] = WIDEST_MARGIN
    linear = len(matrix.names)
    for k in range(len(pairs)):
        for column in (e + k, v + k, c + k):
            matrix.add(column, column, 1.0)
    entries = ((i, k) for basis in program.bases for i in range(len(basis)) for k in range(i + 1))
    for j, (i, k) in enumerate(entries, len(program.columns)):
        matrix.add(j, j, 1.0 if i == k else math.sqrt(2))
        if i == k and program.is_bound:
            right[j] = -GRAM_MARGIN
        elif i == k:
            matrix.add(j, last, -1.0)
    cost = np.zeros(len(program.values) + 3 * len(pairs) + 1)
    cost[-1] = 1 if program.is_bound else -1
    cones = _Cones(equations, linear - equations, len(pairs), [len(basis) for basis in program.bases])
    sides = [right.get(name, 0.0) for name in matrix.names]
    found = stoppably(cones.work, _minimum, cost, matrix.arrays(), sides, cones, budget, budget=budget)
    if not found:
        return None
    x, slack = found
    margin = 0.0 if program.is_bound else float(x[last])
    spare = {m: margin + float(slack[matrix.names[m, 1, "row"]]) for m in signs}
    inside = slack[linear : linear + 3 * len(pairs)]  # unlike x, this lies in the cones
    return Solution(scaling, float(x[last]), x[:count], inside[1::3], inside[2::3], spare)


class _Cones(NamedTuple):
    zero: int
    nonnegative: int
    exponential: int
    semidefinite: list[int]  # their sides

    @property
    def work(self) -> float:
        return CONE_WORK * self.exponential + GRAM_WORK * sum(side**6 for side in self.semidefinite)


def _minimum(
    cost: Floats, matrix: tuple[Ints, Ints, Floats], right: list[float], counts: _Cones, budget: Budget
) -> tuple[Floats, Floats] | None:
    import clarabel
    from scipy import sparse

    (rows, columns, values), size = matrix, len(cost)
    cones = [clarabel.ZeroConeT(counts.zero), clarabel.NonnegativeConeT(counts.nonnegative)]
    cones += [clarabel.ExponentialConeT()] * counts.exponential
    cones += [clarabel.PSDTriangleConeT(side) for side in counts.semidefinite]
    options = clarabel.DefaultSettings()
    options.verbose = options.chordal_decomposition_enable = False
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = TOLERANCE
    options.max_threads = 1
    left = sparse.csc_matrix((-values, (rows, columns)), shape=(len(right), size))
    budget.check()
    try:
        solver = clarabel.DefaultSolver(sparse.csc_matrix((size, size)), cost, left, np.array(right), cones, options)
        solver.set_termination_callback(lambda _: budget.spent)
        found = solver.solve()
    except KeyboardInterrupt, SystemExit:
        raise
    except BaseException:  # a panic in Rust is no Exception
        return None
    budget.check()
    x, slack = np.array(found.x), np.array(found.s)
    if str(found.status) in _INFEASIBLE or not np.isfinite([*x, *slack]).all():
        return None
    return x, slack
