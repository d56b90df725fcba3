"""The points of a condition's set at which it is tightest, by random search from many starts at once."""

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import derivative, variables_of
from certsos.algebra.rational import ZERO, from_float, simplest_between
from certsos.arrays import Bools, Floats
from certsos.points.local import descend_at_random
from certsos.points.rational import on_equalities
from certsos.programs.evaluation import Table
from certsos.programs.posing.joint import Joint

# Descents at a time.
STARTS = 64
# Points are kept this far inside the inequalities, so that they stay there as rationals, and so near to equalities.
INSIDE, ON = 1e-11, 1e-9
# Newton steps onto the constraint that is broken most.
PROJECTIONS = 6
# Decisions of finite accuracy misplace a contact by up to its root, so it is surrounded at these distances.
RADII = (3e-2, 3e-3, 5e-4, 1e-4)
# Points lie on this grid where they can, which keeps exact cuts short. Others become a simple fraction so near.
GRID, SNAPS = 2.0**-18, (fmpq(1, 10**9), fmpq(1, 10**14))


class Contacts:
    """Works in the scaled variables of one condition, and the joint program's coordinates for the decisions."""

    def __init__(self, joint: Joint, number: int) -> None:
        self.piece, self.random = joint.pieces[number], np.random.default_rng(0)
        posed, self._size = self.piece.posed, len(self.piece.posed.variables)
        self._parts = Table(joint.parts(number), joint.frames[number].chebyshev.mirror)
        constraints = posed.polynomials[1:]
        self._is_equality = np.arange(len(constraints)) >= len(posed.inequalities)
        self._values = Table(constraints)
        self._slopes = Table([derivative(g, i) for g in constraints for i in range(self._size)])
        self._binary = list(self.piece.working.ring.binary)
        self._moving = [i for i in variables_of(m for p in posed.polynomials for m in p) if i not in self._binary]

    def cuts(self, points: Floats) -> Floats:
        """For each point the constant and then the slopes, scaled to a length of 1."""
        rows = self._parts(points)
        result: Floats = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        return result

    def _projected(self, points: Floats) -> tuple[Floats, Bools]:
        """The points, moved into the set; and which of them have reached it."""
        points[:, self._binary] = np.copysign(1, points[:, self._binary])
        if vector := list(self.piece.condition.vector):
            points[:, vector] /= np.linalg.norm(points[:, vector], axis=1, keepdims=True)
        active, inside = np.arange(len(points)), np.ones(len(points), dtype=bool)
        for left in reversed(range((PROJECTIONS + 1) * bool(len(self._is_equality)))):
            values = self._values(points[active]) - 2 * INSIDE * ~self._is_equality
            broken = np.where(self._is_equality, np.abs(values) - ON, -values - INSIDE)
            is_out = ~(broken.max(axis=1) <= 0)
            active, values, worst = active[is_out], values[is_out], broken[is_out].argmax(axis=1)
            if not (left and len(active)):
                break
            at = np.arange(len(active))
            slope = self._slopes(points[active]).reshape(len(active), len(self._is_equality), -1)[at, worst]
            points[active] -= slope * (values[at, worst] / (slope**2).sum(axis=1))[:, None]
        inside[active] = not len(self._is_equality)
        return points, inside

    def _near(self, points: Floats, radii: Floats | float, count: int) -> tuple[Floats, Bools]:
        noise = self.random.standard_normal((len(points), count, self._size))
        moved = points[:, None] + noise * np.reshape(radii, (-1, 1, 1))
        return self._projected(moved.reshape(len(points) * count, self._size))

    def spread(self) -> Floats:
        scales = np.repeat([0.3, 1.0, 1.0, 4.0], STARTS // 4)
        points, inside = self._near(np.zeros((STARTS, self._size)), scales, 4)
        return points[inside]

    def lowest(self, starts: Floats, decisions: Floats) -> Floats:
        """Distinct local minimisers of the scaled cut at these decisions, the lowest first."""

        def value(points: Floats) -> Floats:
            result: Floats = np.nan_to_num(self.cuts(points) @ np.append(1.0, decisions), nan=np.inf)
            return result

        points = descend_at_random(value, self._near, starts, self.random)
        return points[np.sort(np.unique(points.round(3), axis=0, return_index=True)[1])] if self._size else points[:1]

    def around(self, points: Floats) -> Floats:
        found = [self._near(points, radius, 2 * len(self._moving) + 2) for radius in RADII]
        return np.vstack([points, *(near[inside] for near, inside in found)])

    def gridded(self, points: Floats) -> Floats:
        near = np.rint(points / GRID) * GRID
        values = self._values(near)
        is_inside = np.where(self._is_equality, values == 0, values >= 0).all(axis=1, keepdims=True)
        return np.unique(np.where(is_inside, near, points), axis=0)

    def exact(self, point: Floats) -> tuple[fmpq, ...] | None:
        """A rational point of the set near this one, in the user's variables."""
        piece = self.piece
        for width in (ZERO,) * (not (point % GRID).any()) + SNAPS:
            near = [simplest_between(from_float(x) - width, from_float(x) + width) for x in point.tolist()]
            z = on_equalities(piece.posed.equalities, near, set(self._moving))
            if z is not None and piece.condition.admits(x := piece.working.to_original(z)):
                return tuple(x)
        return None
