"""Moving a floating-point point onto its constraints, and finding which variables they determine there."""

from collections.abc import Sequence

import numpy as np

from certsos.algebra.problem import Problem
from certsos.arrays import Bools, Floats, least_squares
from certsos.points.evaluator import Evaluator

# Scaled gradients are dependent if one is within this of the span of the others.
DEPENDENT = 1e-8
# Doubles place a double root to eight digits, so a gradient may be 0 although it is this large beside its terms.
SINGULAR = 1e-5
# A scaled constraint holds, as far as doubles can tell, if it is broken by less than this.
ROUNDING = 2e-15
# A direction that must be this much longer than its gain in every inequality is as good as none.
LONGEST = 1e5


class Frame:
    """The constraints near a point, with each variable and then each gradient scaled to about 1."""

    def __init__(self, flat: Problem, z: Floats, moving: Bools) -> None:
        self.evaluator, self.moving = Evaluator(flat), moving
        self.is_inequality = self.evaluator.is_inequality
        self.units = np.maximum(np.abs(z), min(1.0, max(1e-6, np.abs(z).max(initial=0))))
        self.sizes = self.evaluator.sizes(z, self.units)[1:]
        # A function may be infinitely steep in a variable that is fixed at the end of its domain.
        lengths = np.linalg.norm(
            self.evaluator.jacobian(z)[1:] * self.units * (moving | (not flat.definitions)), axis=1
        )
        self.weights = 1 / np.maximum(lengths, np.maximum(1e-4 * self.sizes, 1e-300))  # a gradient may vanish

    def values(self, z: Floats) -> Floats:
        values: Floats = self.evaluator.values(z)[1:] * self.weights
        return values

    def slopes(self, z: Floats) -> Floats:
        """The columns of variables that do not move are 0."""
        slopes: Floats = self.evaluator.jacobian(z)[1:] * (self.units * self.moving) * self.weights[:, None]
        return slopes

    def is_singular(self, z: Floats) -> Bools:
        """The rows whose gradients seem to vanish."""
        found: Bools = np.linalg.norm(self.slopes(z), axis=1) < SINGULAR * self.sizes * self.weights
        return found

    def violation(self, z: Floats) -> float:
        return float(self.evaluator.violations(self.values(z)).max(initial=0))

    def projected(self, z: Floats, tight: Bools) -> Floats:
        """Gauss-Newton steps that make the `tight` rows 0, and with them any inequality that comes to be broken."""
        tight, best, least, idle = tight.copy(), z, np.inf, 0
        for _ in range(40):
            values = self.values(z)
            tight |= values < -ROUNDING
            error = np.abs(values[tight]).max(initial=0)
            idle = 0 if error < 0.7 * least else idle + 1
            best, least = (z, error) if error < least else (best, least)
            if not ROUNDING < error < 1e6 or idle > (3 if least > 1e-12 else 0) or not self.moving.any():
                break
            step = np.zeros(len(z))
            step[self.moving] = least_squares(self.slopes(z)[tight][:, self.moving], values[tight], 1e-11)
            z = z - step * self.units
        return best


def inward(slopes: Floats, equal: Bools, active: Bools) -> tuple[Floats, Bools]:
    """A direction that keeps some rows at 0 and raises the other `active` ones by 1, and the rows that it keeps.

    These are the `equal` rows and those that no direction can raise: a positive combination of them vanishes.
    """
    equal = equal.copy()
    while (rising := active & ~equal).any():
        rows = slopes[rising | equal]
        wanted = rising[rising | equal].astype(float)
        direction: Floats = least_squares(rows, wanted, DEPENDENT)
        if np.abs(rows @ direction - wanted).max() < 1e-6 and np.abs(direction).max() < LONGEST:
            return direction, equal
        from scipy.optimize import nnls

        # Least-distance programming (Lawson and Hanson, chapter 23), within the tangent space.
        _, sizes, normals = np.linalg.svd(slopes[equal], full_matrices=False)
        normals = normals[sizes > DEPENDENT]
        tangents = slopes[rising] - slopes[rising] @ normals.T @ normals
        if (flat := np.linalg.norm(tangents, axis=1) < 1 / LONGEST).any():
            equal[np.flatnonzero(rising)[flat]] = True
            continue
        table = np.vstack([tangents.T, np.ones(len(tangents))])
        weights, distance = nnls(table, np.eye(1, len(table), len(table) - 1)[0], maxiter=50 * len(tangents) + 100)
        if distance > 1 / LONGEST:
            return tangents.T @ weights / distance**2, equal
        equal[np.flatnonzero(rising)[weights > 1e-4 * weights.max()]] = True
    return np.zeros(slopes.shape[1]), equal


def independent(vectors: Floats, preference: Floats, partners: Sequence[set[int]] = ()) -> list[int]:
    """A well-conditioned basis among the rows, the preferred ones first. Taking a row demotes its partners."""
    rest, preference, chosen = vectors.copy(), preference.copy(), list[int]()
    while rest.size:
        lengths = np.sqrt(np.einsum("ij,ij->i", rest, rest))
        if lengths[k := int(np.argmax(preference * lengths * (lengths > DEPENDENT)))] <= DEPENDENT:
            break
        chosen.append(k)
        shares = rest @ rest[k] / lengths[k] ** 2
        touched = np.flatnonzero(shares)
        rest[touched] -= np.outer(shares[touched], rest[k])
        for other in partners[k] if partners else ():
            preference[other] = preference[other] if preference[other] > 1 else min(preference[other], 1e-3)
    return chosen
