"""A bound on the program itself, whatever the relaxation: the optimum of a linear program over cuts.

The cuts are taken where the conditions are tight, and more are added where that optimum breaks them, as in Remez's
exchange algorithm. The linear program's dual solution, made exact, is the certificate.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq, fmpq_mat

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ZERO, from_float, to_float
from certsos.arrays import Floats, floats
from certsos.exact.simplex import nonnegative_solution
from certsos.programs.bounds.contacts import STARTS, Contacts
from certsos.programs.bounds.cuts import Cuts, Row, combined, inequality
from certsos.programs.posing.joint import Joint
from certsos.runtime.budget import Budget
from certsos.solvers.lp import LinearProgram, Status, Vectors

# Random descents find nothing in more variables, and the exact linear algebra is slow for more decisions.
MAX_VARIABLES, MAX_DECISIONS, MAX_TERMS = 10, 80, 1_000
# Linear programs that are solved. Each looks this many times further than the decisions are large.
ROUNDS, REACH = 4, 10.0
# Exact pivots that may repair a degenerate solution of the linear program, and the further rows that they may use.
PIVOTS, SPARE = 5, 12
# A cut that the best decisions meet by less than this may be a contact.
TIGHT = 1e-3
ACCURACY = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def program_bound(joint: Joint, free: Floats, gap: fmpq, budget: Budget) -> Cuts | None:
    """`free` are the joint program's values near its optimum, and `gap` is near enough to their objective."""
    linear, count = joint.source.linear, len(joint.decisions)
    if count > MAX_DECISIONS or any(len(p.posed.variables) > MAX_VARIABLES for p in joint.pieces):
        return None
    if sum(len(p.posed.objective) for p in joint.pieces) > MAX_TERMS:
        return None
    best, cost = free[:count], -floats([joint.program.cost.get(k, ZERO) for k in range(count)])
    sets = [Contacts(joint, j) for j in range(len(joint.pieces))]
    own = [[p.get((), ZERO) for p in joint.parts(j)] for j in range(len(sets), len(joint.frames))]
    own += [[-c for c in row] for row in own[len(linear.inequalities) :]]
    rows, places = [floats(row)[None] for row in own], list[tuple[int, Floats]]()
    active: list[tuple[int, Floats]] = []
    trial, reach = best, REACH * (1 + np.abs(best).max())
    lp = LinearProgram(budget, **ACCURACY)
    for turn in range(ROUNDS):
        budget.check()
        for j, contacts in enumerate(sets):
            starts = contacts.spread()
            known = [point for k, point in active if k == j]
            lowest = contacts.lowest(np.vstack([starts[:: 1 if starts.shape[1] == 1 else 4], *known]), trial)
            tight = lowest[contacts.cuts(lowest) @ np.append(1.0, trial) < TIGHT][: min(STARTS, 2 * count + 2)]
            points = contacts.gridded(np.vstack([contacts.around(tight), starts[: len(starts) * (not turn) : 3]]))
            points = points[np.isfinite(contacts.cuts(points)).all(axis=1)]
            rows.append(contacts.cuts(points))
            places += [(j, point) for point in points]
        table = np.vstack(rows)
        ranges = -table[:, 0], np.full(len(table), np.inf)
        lp.load(cost, (best - reach, best + reach), Vectors.of(table[:, 1:]), ranges)
        if lp.solve() is not Status.OPTIMAL:
            return None
        trial, duals = lp.solution()
        if cost @ (best - trial) < to_float(gap / joint.gain_unit) / 2:
            break
        active = [places[k] for k in np.flatnonzero(duals[len(own) :]).tolist()]
    if np.abs(lp.reduced_costs()).max() > TIGHT**3:
        return None  # the box holds the optimum back, and the cuts do not
    order = np.lexsort((table @ np.append(1.0, trial), -duals)).tolist()
    order = [k for k in order if table[k, 1:].any() and not len(linear.inequalities) <= k < len(own)][: count + SPARE]
    chosen: list[Row] = []
    for k in order:
        budget.check()
        if k < len(own):
            chosen.append(k)
        elif (exact := sets[j := places[k - len(own)][0]].exact(places[k - len(own)][1])) is not None:
            chosen.append((j, exact))
    cuts = _certified(joint, list(dict.fromkeys(chosen)), budget)
    return cuts and replace(cuts, decisions=joint.values([from_float(u) for u in trial.tolist()]))


def _certified(joint: Joint, chosen: Sequence[Row], budget: Budget) -> Cuts | None:
    """From linear inequalities and cuts, the most promising first."""
    linear, rows = joint.source.linear, [inequality(joint.source, row) for row in chosen]
    count = len(linear.variables)
    if (weights := _weights(linear, rows[:count], budget) or _weights(linear, rows[: count + SPARE], budget)) is None:
        return None
    return combined(linear, zip(chosen, rows, weights[len(linear.equalities) :]), weights[: len(linear.equalities)])


def _weights(linear: Problem, rows: Sequence[Polynomial], budget: Budget) -> list[fmpq] | None:
    """Of the equalities and then the rows, such that their slopes add up to the objective's."""
    columns, size = [*linear.equalities, *rows, linear.objective], len(linear.variables)
    system = fmpq_mat(size, len(columns), [p.get((k,), ZERO) for k in range(size) for p in columns])
    return nonnegative_solution(system, budget, len(linear.equalities), PIVOTS)
