"""The rows that bound graphs: sign * value - m * operand - c * scale >= 0.

A row is known by its slope m alone. Its c is the greatest that the box allows, so it improves as the box shrinks.
"""

import math
from collections.abc import Sequence

import numpy as np

from certsos.arrays import Floats
from certsos.methods.branch_and_bound.graphs.support import Support, short
from certsos.methods.branch_and_bound.relaxing.placed import Placed

# A new tangent is at most so many times as steep as the one at the solution's value. Both cut the solution off.
STEEPER = 16.0
# The first tangent at an end with no finite slope is moved inwards by this share of the interval.
INWARDS = 1e-3
# So many intercepts are remembered.
MEMORY = 20_000
# Work units of a row, and of working out a line.
ROW_WORK, LINE_WORK = 1e-6, 6e-6
# A violated tangent is added without a split, so its error counts this much in the choice of one.
CONVEX_SHARE = 1e-3


class Lines:
    """Each side of a graph has `slots` tangents unless it is concave, and then a chord unless it is convex."""

    def __init__(self, sides: Sequence[tuple[Placed, int]], slots: int) -> None:
        self.slots, self.effort = slots, 0.0
        self.sides = [(placed, placed.supports[sign]) for placed, sign in sides]
        self.touched = [side for side in self.sides if side[1].curvature >= 0]
        self.chords = [side for side in self.sides if side[1].curvature <= 0]
        self.rows = [*(side for side in self.touched for _ in range(slots)), *self.chords]
        self.columns = np.array([placed.quantities for placed, _ in self.rows], dtype=np.int64).reshape(-1, 3)
        self._units = np.array([placed.units for placed, _ in self.rows]).reshape(-1, 3)
        self._units[:, 0] *= [support.sign for _, support in self.rows]
        numbers = {side[0]: k for k, side in enumerate(self.sides)}
        self._owners = np.array([2 * numbers[placed] + (support.sign < 0) for placed, support in self.rows], dtype=int)
        self._places = np.array([2 * numbers[placed] + (s.sign < 0) for placed, s in self.sides], dtype=int)
        self._intercepts: dict[tuple[int, float, float, float], float] = {}

    def entries(self, values: Sequence[float], slopes: Floats) -> Floats:
        """For these bounds and slopes of tangents. An unused row is 0."""
        if len(known := self._intercepts) > MEMORY:
            known.clear()
        ends, size = {placed: placed.ends(values) for placed, _ in self.sides}, len(known)
        all_slopes = slopes.ravel().tolist() + [support.chord(*ends[placed]) for placed, support in self.chords]
        intercepts = []
        for (placed, support), m in zip(self.rows, all_slopes):
            if m != m:
                intercepts.append(m)
                continue
            if (c := known.get(key := (id(support), m, *ends[placed]))) is None:
                c = known[key] = support.intercept(*key[1:])[0]
            intercepts.append(c)
        self.effort += ROW_WORK * len(self.rows) + LINE_WORK * (len(known) - size)
        entries = self._units.copy()
        entries[:, 1] *= np.negative(all_slopes)
        entries[:, 2] *= np.negative(intercepts)
        entries[~np.isfinite(entries[:, 2])] = 0.0
        return entries

    def spread(self, values: Sequence[float], reach: float) -> Floats:
        """The slopes at points across the box. Where that has no end, they go as far as `reach`."""
        slopes = [self._across(support, *placed.ends(values), reach) for placed, support in self.touched]
        return np.array(slopes).reshape(-1, self.slots)

    def _across(self, support: Support, low: float, high: float, reach: float) -> list[float]:
        self.effort += LINE_WORK * self.slots
        middle = min(max(0.0, low), high)
        span = reach * max(1.0, abs(middle))
        left, right = (end if abs(end) < math.inf else middle + d * span for d, end in ((-1, low), (1, high)))
        if support.curve.low == -math.inf and support.curvature:  # further out, an exponential is beyond the solver
            span = 2 * math.log(10 * reach)
            right = min(right, max(left, 0.0) + span)
            left = max(left, right - 2 * span)
        width = right - left
        left += INWARDS * width * (abs(support.slope(left)) == math.inf)
        right -= INWARDS * width * (abs(support.slope(right)) == math.inf)
        points = (min(left + (right - left) * k / (self.slots - 1), right) for k in range(self.slots))
        return [support.envelope(p, low, high) for p in points]

    def touching(self, values: Sequence[float], x: Sequence[float]) -> tuple[Floats, Floats]:
        """For each side with tangents, a slope whose row x violates, and by how much."""
        slopes, violations = [], []
        for placed, support in self.touched:
            t, p, w = (unit * x[q] for q, unit in zip(placed.quantities, placed.units))
            low, high = placed.ends(values)
            ratio = min(max(p / max(w, 1e-100), low), high)
            if placed.graph.is_inverse and t > 0:  # the slope of exp is its value
                m = short(min(t / max(w, 1e-100), STEEPER * t / p if p > 0 else math.inf))
            else:
                m = _separating(support, t / max(w, 1e-100), ratio, (low, high))
            c = support.intercept(m, low, high)[0] if m == m else -math.inf
            slopes.append(m)
            violations.append((m * p + c * w - support.sign * t) / abs(placed.units[0]) if c > -math.inf else 0.0)
        self.effort += 2 * LINE_WORK * len(slopes)
        return np.array(slopes), np.array(violations)

    def errors(self, values: Sequence[float], x: Sequence[float], weights: Floats) -> tuple[Floats, Floats]:
        """For each side, by how much x underestimates it. And what that seems to cost at these weights."""
        errors = np.zeros(len(self.sides))
        for k, (placed, support) in enumerate(self.sides):
            if not placed.graph.scale:
                t, p = (unit * x[q] for q, unit in zip(placed.quantities[:2], placed.units))
                low, high = placed.ends(values)
                error = min(support.value(min(max(p, low), high)) - support.sign * t, 1e30)
                if error > 1e-11 * abs(t) + 1e-18:
                    errors[k] = error * (CONVEX_SHARE if support.curvature > 0 else 1.0)
        return errors, errors * np.bincount(self._owners, weights, 2 * len(self.sides))[self._places]


def _separating(support: Support, t: float, p: float, ends: tuple[float, float]) -> float:
    """The slope of the envelope at p, unless that is far steeper than where the function has the value t."""
    if support.curvature <= 0:
        inwards = INWARDS * (ends[1] - ends[0]) * (abs(support.slope(p)) == math.inf)
        return support.envelope(p - math.copysign(inwards, p) if inwards else p, *ends)
    m = support.slope(p)
    if points := support.curve.with_value(t):
        level = support.slope(min(max(points[0], ends[0]), ends[1]))
        m = math.copysign(min(abs(m), STEEPER * abs(level)), m) if level else m
    return short(m)
