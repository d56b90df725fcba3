"""CVXPY, as the bridge to any solver that the user owns."""

import warnings
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from certsos.errors import InputError
from certsos.solvers.sdp import SDP, Iterate, Layout, Outcome, Settings, Solution

# The option by which each solver takes a time limit in seconds, with the option that holds it if there is one.
# CVXOPT, ECOS and SDPA have none.
_TIME_LIMITS = {
    "CLARABEL": ["time_limit"],
    "COPT": ["TimeLimit"],
    "COSMO": ["time_limit"],
    "CPLEX": ["cplex_params", "timelimit"],
    "CUCLARABEL": ["time_limit"],
    "CUOPT": ["time_limit"],
    "GLOP": ["time_limit_sec"],
    "GUROBI": ["TimeLimit"],
    "HIGHS": ["time_limit"],
    "KNITRO": ["maxtime"],
    "MOSEK": ["mosek_params", "MSK_DPAR_OPTIMIZER_MAX_TIME"],
    "OSQP": ["time_limit"],
    "PDCS": ["time_limit_secs"],
    "PDLP": ["time_limit_sec"],
    "SCIP": ["scip_params", "limits/time"],
    "SCIPY": ["scipy_options", "time_limit"],
    "SCS": ["time_limit_secs"],
}


def options_for(name: str, seconds: float) -> dict[str, Any]:
    options: dict[str, Any] = {"eps": 1e-8} if name == "SCS" else {}  # its default of 1e-4 leaves nothing to round
    if name in _TIME_LIMITS and seconds < 1e9:
        *holder, key = _TIME_LIMITS[name]
        limit = {key: max(seconds, 1e-3)}
        options |= {holder[0]: limit} if holder else limit
    if "scipy_options" in options:
        options["scipy_options"]["method"] = "highs"
    return options


def load() -> ModuleType:
    try:
        import cvxpy
    except ImportError:
        raise InputError("this needs CVXPY: install certsos with its cvxpy extra, or `pip install cvxpy`") from None
    module: ModuleType = cvxpy
    return module


def installed() -> list[str]:
    return list(load().installed_solvers())


def gram_entries(layout: Layout) -> Any:
    """A CVXPY expression for a vector of positive semidefinite blocks."""
    cp = load()
    parts, positions = [], []
    for stack in layout.positions:
        count, size, _ = stack.shape
        if size == 1:
            parts.append(cp.Variable(count, nonneg=True))
        else:
            parts += [cp.vec(cp.Variable((size, size), PSD=True), order="F") for _ in range(count)]
        positions.append(stack.ravel())
    if not parts:
        return np.zeros(0)
    _, first = np.unique(np.concatenate(positions), return_index=True)
    shape = (layout.length, sum(map(len, positions)))
    return sparse.csr_array((np.ones(layout.length), (np.arange(layout.length), first)), shape) @ cp.hstack(parts)


def solve(sdp: SDP, settings: Settings, name: str) -> Solution:
    cp = load()
    x, u = gram_entries(sdp.layout), cp.Variable(len(sdp.c))
    equations = sdp.A @ x + sdp.B @ u == sdp.b
    problem = cp.Problem(cp.Maximize(sdp.c @ u), [equations])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem.solve(solver=name, **options_for(name, settings.budget.left))
    except KeyboardInterrupt, SystemExit:
        raise
    except BaseException as error:  # whatever another's solver raises, a panic in Rust included
        return Solution(Outcome.FAILED, name, message=str(error))
    if u.value is None or equations.dual_value is None:
        ray = {"infeasible": Outcome.INFEASIBLE, "unbounded": Outcome.UNBOUNDED}
        return Solution(ray.get(problem.status.removesuffix("_inaccurate"), Outcome.FAILED), name)
    outcome = Outcome.SOLVED if problem.status == "optimal" else Outcome.STALLED
    iterate = Iterate(np.asarray(getattr(x, "value", x)), np.asarray(u.value))
    return sdp.judge(outcome, name, iterate, np.asarray(equations.dual_value))
