"""Clarabel, called directly. It suits small blocks: for a side s it factors a dense matrix of side s(s+1)/2."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from certsos.solvers.sdp import SDP, Iterate, Outcome, Settings, Solution

NAME = "clarabel"
# Clarabel is given our dual, so its primal infeasibility is our unboundedness.
_OUTCOMES = {
    "Solved": Outcome.SOLVED,
    "PrimalInfeasible": Outcome.UNBOUNDED,
    "AlmostPrimalInfeasible": Outcome.UNBOUNDED,
    "DualInfeasible": Outcome.INFEASIBLE,
    "AlmostDualInfeasible": Outcome.INFEASIBLE,
    "MaxTime": Outcome.OUT_OF_TIME,
    "CallbackTerminated": Outcome.OUT_OF_TIME,
}


def solve(sdp: SDP, settings: Settings) -> Solution:
    import clarabel

    layout, m, free = sdp.layout, len(sdp.b), len(sdp.c)
    # Its cone is the upper triangle by columns, which is our order, with the off-diagonal times the root of 2.
    root = np.where(layout.row == layout.column, 1.0, np.sqrt(2.0))
    matrix = sparse.csc_matrix(sparse.vstack([sdp.B.T, -(sdp.A / root).T]))
    cones = [clarabel.ZeroConeT(free)]
    cones += [clarabel.PSDTriangleConeT(s) if s > 1 else clarabel.NonnegativeConeT(1) for s in layout.sizes.tolist()]
    options = clarabel.DefaultSettings()
    options.verbose = options.chordal_decomposition_enable = False
    options.tol_gap_abs, options.tol_gap_rel, options.tol_feas = settings.absolute_gap, settings.relative_gap, 1e-9
    options.time_limit = max(settings.budget.left, 1e-3)
    right = np.concatenate([sdp.c, np.zeros(layout.length)])
    try:
        solver = clarabel.DefaultSolver(sparse.csc_matrix((m, m)), sdp.b, matrix, right, cones, options)
        solver.set_termination_callback(lambda _: settings.budget.spent)
        found = solver.solve()
    except KeyboardInterrupt, SystemExit:
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        return Solution(Outcome.FAILED, NAME, message=str(error))
    outcome = _OUTCOMES.get(str(found.status), Outcome.STALLED)
    z = np.array(found.z)
    if outcome in (Outcome.INFEASIBLE, Outcome.UNBOUNDED):
        return Solution(outcome, NAME, iterations=found.iterations)
    solution = sdp.judge(outcome, NAME, Iterate(z[free:] / root, -z[:free]), np.array(found.x))
    return replace(solution, iterations=found.iterations)
