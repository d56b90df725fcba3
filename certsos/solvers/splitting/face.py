"""A short cut to the optimum, given the moments of a minimiser.

Each block of their slack is a multiple of q q', and the optimal X are the feasible ones with X q = 0. Among those there
is, as a rule, one that is definite on the rest of the space. The iteration between that face and a cone that is drawn
in a little finds one in a dozen steps, and none of them need be accurate.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from certsos.arrays import Floats
from certsos.runtime.budget import Budget
from certsos.solvers.splitting.anderson import Anderson
from certsos.solvers.splitting.iteration import RELAXATION, Iteration

# A block of the slack below this share of the largest is zero, as that of an active constraint is.
ZERO = 1e-7
# The conditions X q = 0 depend on each other, since the gradient vanishes. This shift outweighs the point's error.
SHIFT = 1e-7
# The cone is drawn in by this share of a block's mean eigenvalue. After so many steps, each takes some of that back.
DEPTH, DEEP_STEPS, SHALLOWER = 0.01, 8, 0.8
# The search ends after so many steps, or when the last few have left more than this share of the distance.
MAX_STEPS, FEW, STUCK = 45, 6, 0.7
# Eigenvectors are followed to this share of the latest step.
ACCURACY = 0.05


class Face:
    """The points that meet the equations and T w = 0, where T takes each block X to X q."""

    def __init__(self, state: Iteration, q: Floats) -> None:
        self.equations, (i, j) = state.equations, state.layout.ends
        weights, places = np.where(i == j, 0.5, 1.0) / state.root, np.tile(np.arange(state.n), 2)
        entries = np.append(q[j] * weights, q[i] * weights), (np.append(i, j), places)
        self.t = sparse.csr_array(entries, shape=(len(q), len(state.v)))
        self.factor = np.linalg.cholesky(self.equations.gram_along(self.t) + SHIFT * np.eye(len(q))).T

    def project(self, w: Floats) -> None:
        self.equations.project(w)
        w -= lapack.dpotrs(self.factor, self.t @ w)[0] @ self.t
        self.equations.project(w)


def kernel(state: Iteration, moments: Floats) -> Floats | None:
    """The unit vector q of each block, or zeros, one after another. None unless the slack has that form."""
    layout, (i, j) = state.layout, state.layout.ends
    slack = (moments @ state.equations.matrix - state.g)[: state.n] / state.root
    diagonal, owner = slack[layout.diagonal], layout.block[layout.diagonal]
    traces = np.bincount(owner, diagonal)
    pivots = np.lexsort((diagonal, owner))[layout.first[1:] - 1][layout.block]
    q = np.zeros(len(diagonal))
    for end, other in ((i, j), (j, i)):
        q[other[end == pivots]] = slack[end == pivots]
    q *= (traces > ZERO * traces.max())[owner] / np.sqrt(np.bincount(owner, q * q)).clip(1e-300)[owner]
    return q if np.abs(slack - traces[layout.block] * q[i] * q[j]).max() <= 10 * ZERO * traces.max() else None


def point_of_face(state: Iteration, moments: Floats, budget: Budget, step_work: float) -> Floats | None:
    """A point that meets the equations, and is semidefinite with the kernels that these moments ask for."""
    if (q := kernel(state, moments)) is None:
        return None
    layout, n, face, (i, j) = state.layout, state.n, Face(state, q), state.layout.ends
    means = np.add.reduceat(state.x[layout.diagonal], layout.first[:-1]) / layout.sizes
    means = np.maximum(means, DEPTH * means.max())[layout.block]
    along, across = means * q[i] * q[j], means * ((i == j) - q[i] * q[j])
    v, anderson, distances = state.x.copy(), Anderson(len(state.x)), [state.step_length]
    for step in range(MAX_STEPS):
        budget.charge(step_work)
        depth = DEPTH * SHALLOWER ** max(0, step - DEEP_STEPS)
        negative = state.spectra.negative(v[:n] / state.root + along - depth * across, ACCURACY * distances[-1])
        negative *= state.root
        p = v.copy()
        p[:n] += 2 * negative
        face.project(p)
        if state.spectra.is_definite(p[:n] / state.root + along):
            face.project(p)  # the shift has left a little of the way
            return p
        residual = p - v
        residual[:n] -= negative
        distances.append(float(np.linalg.norm(residual)))
        if budget.spent or (step > DEEP_STEPS + FEW and not distances[-1] < STUCK * distances[-1 - FEW]):
            break
        v = anderson.next(v + RELAXATION * residual, residual, distances[-1])
    return None
