"""The rows of a model's linear relaxation: envelopes, tangents, the lines of graphs, and then the identities.

An envelope is the product of the bounds on two sides (McCormick, 1976). A tangent is a * (b - c)^2 >= 0 for a number c,
where a is a side that is at least 0, and where a, a * b and a * b^2 are all quantities. For a square, a is 1.
"""

import numpy as np

from certsos.algebra.rational import to_float
from certsos.arrays import Bools, Floats, offsets
from certsos.methods.branch_and_bound.relaxing.lines import Lines
from certsos.methods.branch_and_bound.relaxing.model import Model

# The tangents that each curve has at a time. At most two are binding, and a new one replaces one of the others.
SLOTS = 5


class Rows:
    """The pattern is fixed, so that any node's basis suits any other node. Only identities can be added."""

    def __init__(self, model: Model) -> None:
        self.model = model
        envelopes, curves = [], []
        for w, (a, b) in model.products.items():
            if 2 * w in model.required:
                envelopes += [(2 * w, 2 * a, 2 * b), (2 * w, 2 * a + 1, 2 * b + 1)] * (a != b)
            if 2 * w + 1 in model.required:
                envelopes += [(2 * w + 1, 2 * a, 2 * b + 1), (2 * w + 1, 2 * a + 1, 2 * b)][: 1 + (a != b)]
            if a == b and 2 * w in model.required:
                curves.append((w, a, 0, a))
            elif model.is_used(w) and a in (inner := model.products.get(b, ())):
                curves.append((w, b, sum(inner) - a, a))
        self.envelopes, self.curves = envelopes, curves  # (side of the product, sides) and (a b^2, a b, a, b)
        self._sides = np.array(envelopes, dtype=np.int64).reshape(-1, 3)
        self._signs = 1.0 - 2 * (self._sides & 1)
        self._secants = np.flatnonzero(self._sides[:, 1] ^ 1 == self._sides[:, 2])
        self.curved = np.array(curves, dtype=np.int64).reshape(-1, 4)
        self.on_lattice: Bools = np.array([not a and model.integral[b] for _, _, a, b in curves], dtype=bool)
        varying = [placed for placed in model.graphs if placed.operand > 1]
        sides = [(placed, s) for placed in varying for s in (1, -1) if placed.value ^ (s < 0) in model.required]
        self.lines = Lines([*sides, *((placed, placed.curve.curvature) for placed in model.perspectives)], SLOTS)
        # For each curve, and then each graph with tangents: its value and its argument. Its `points` are then slopes.
        touched = self.lines.columns[: SLOTS * len(self.lines.touched) : SLOTS]
        self.tops, self.arguments = (
            np.append(self.curved[:, 0], touched[:, 0]),
            np.append(self.curved[:, 3], touched[:, 1]),
        )
        self.first_line = len(envelopes) + SLOTS * len(curves)
        self.inequalities = self.first_line + len(self.lines.rows)
        self.extend()

    def extend(self) -> None:
        """Take in the model's new identities."""
        self.identities = list(self.model.rows)
        forms = [self.model.identities[k][1] for k in self.identities]
        first = self._sides >> 1
        first[self._secants, 2] = 0
        last = np.array([q for form in forms for q in form], dtype=np.int64)
        tangents = self.curved[:, :3].repeat(SLOTS, axis=0)
        self.columns = np.concatenate([first.ravel(), tangents.ravel(), self.lines.columns.ravel(), last])
        lengths = np.array([3] * self.inequalities + list(map(len, forms)), dtype=np.int64)
        self.starts, self.owners = offsets(lengths), np.arange(len(lengths)).repeat(lengths)
        self._fixed = np.array([to_float(c) for form in forms for c in form.values()])

    def __len__(self) -> int:
        return len(self.starts) - 1

    def entries(self, values: Floats, points: Floats) -> tuple[Floats, Floats]:
        """The coefficients and the right sides, for these bounds and points of tangency. An unused row is 0 >= 0."""
        entries, right = np.empty(len(self.columns)), np.zeros(len(self))
        count = len(self.envelopes)
        envelopes = entries[: 3 * count].reshape(-1, 3)
        envelopes[:, 0], envelopes[:, 1:] = 1.0, -values[self._sides[:, :0:-1]]
        envelopes[np.isinf(envelopes[:, 1] + envelopes[:, 2])] = 0.0
        right[:count] = -envelopes[:, 1] * envelopes[:, 2]
        envelopes *= self._signs
        envelopes[self._secants, 1] += envelopes[self._secants, 2]
        envelopes[self._secants, 2] = 0.0
        if self.lines.rows:
            points, slopes = points[: len(self.curves)], points[len(self.curves) :]
            entries[3 * self.first_line : 3 * self.inequalities] = self.lines.entries(values.tolist(), slopes).ravel()
        if self.curves:
            tangents = entries[3 * count : 3 * self.first_line].reshape(-1, SLOTS, 3)
            tangents[..., 0], tangents[..., 1] = 1.0, -2 * points
            tangents[..., 2] = points * points - 0.25 * self.on_lattice[:, None]
            tangents *= self.orientation(values)[:, None, None]
            tangents[np.isnan(points)] = 0.0
        entries[3 * self.inequalities :] = self._fixed
        return entries, right

    def orientation(self, values: Floats) -> Floats:
        """For each curve the sign of its a, or 0 if that is not known."""
        sides = 2 * self.curved[:, 2]
        return np.where(values[sides] >= 0, 1.0, -1.0 * (values[sides + 1] >= 0))

    def rounded(self, points: Floats) -> Floats:
        """To short numbers. For an integer b, a tangent at k + 1/2 is raised to the chord from k to k + 1."""
        short = np.clip(points, -1e15, 1e15).astype(np.float32).astype(float)
        return np.where(self.on_lattice[:, None], np.floor(points) + 0.5, short)

    def spread(self, values: Floats, reach: float) -> Floats:
        """Points of tangency across the box. Where that has no end, they go as far as `reach`."""
        low, high = values[2 * self.curved[:, 3]], -values[2 * self.curved[:, 3] + 1]
        middle = np.clip(0.0, low, high)
        span = reach * np.maximum(1.0, np.abs(middle))
        low, high = np.maximum(low, middle - span), np.minimum(high, middle + span)
        points = self.rounded(low[:, None] + (high - low)[:, None] * np.linspace(0, 1, SLOTS))
        return np.vstack([points, self.lines.spread(values.tolist(), reach)]) if self.lines.touched else points

    def touching(self, values: Floats, x: Floats) -> tuple[Floats, Floats]:
        """For each curve the tangent that x violates most, and by how much."""
        top, middle, a, b = x[self.curved.T]
        low, high = values[2 * self.curved[:, 3]], -values[2 * self.curved[:, 3] + 1]
        best = np.clip(np.divide(middle, a, out=b.copy(), where=np.abs(a) > 1e-100), low, high)
        c = self.rounded(best[:, None])[:, 0]
        violations = (2 * c * middle - (c * c - 0.25 * self.on_lattice) * a - top) * self.orientation(values)
        if not self.lines.touched:
            return c, violations
        slopes, distances = self.lines.touching(values.tolist(), x.tolist())
        return np.append(c, slopes), np.append(violations, distances)
