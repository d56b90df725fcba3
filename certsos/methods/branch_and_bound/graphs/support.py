"""Lines beneath a curve over an interval, in floating point, and the points at which the rule `line` can check them."""

import math
from collections.abc import Iterable, Sequence

from certsos.functions.curves import INFINITY, Curve
from certsos.records import record

# The rule is strict, so a line keeps this share of its terms, and the second figure, away from the curve. The share is
# some hundred rounding errors.
SLACK, LEAST_SLACK = 2.0**-42, 2.0**-70
# Slopes are rounded to so many bits, which costs a chord far less than the default gap. Others are taken for 0 or lost.
SLOPE_BITS, FLAT, STEEP = 30, 1e-30, 1e30
# An inflection, or a point with a given value, is within this share of its computed place.
ERROR = 2.0**-46
# A point with a given value is moved outwards by at least this, since it may have underflowed.
LEAST_STEP = 1e-40
# Over more periods than this, no line is much better than the function's range.
PERIODS = 2
# Each step at least halves the distance to the point at which a line from an end touches the curve.
HULL_STEPS = 16


def _down(x: float, precision: float) -> float:
    """To a multiple of a power of two that is at most the precision."""
    step = math.ldexp(0.5, math.frexp(precision)[1])
    return x if abs(x) > 2.0**53 * step else math.floor(x / step) * step


def short(m: float) -> float:
    """A slope with few digits, or NaN for one that is of no use."""
    if not abs(m) < STEEP:
        return math.nan
    fraction, exponent = math.frexp(m)
    return math.ldexp(round(math.ldexp(fraction, SLOPE_BITS)), exponent - SLOPE_BITS) if abs(m) > FLAT else 0.0


@record(slots=True)
class Support:
    """For g = sign * the curve, the lines m * p + c < g(p) between two ends, which lie within its domain."""

    curve: Curve
    sign: int

    @property
    def curvature(self) -> int:
        return self.sign * self.curve.curvature

    def value(self, p: float) -> float:
        return self.sign * self.curve.value(p)

    def slope(self, p: float) -> float:
        return self.sign * self.curve.slope(p)

    def _between(self, points: Iterable[float], low: float, high: float) -> list[float]:
        if period := self.curve.period:
            turns = range(math.floor(low / period) - 1, math.ceil(high / period) + 1)
            points = [p + k * period for p in points for k in turns]
        return [p for p in points if low <= p <= high and abs(p) < INFINITY]

    def _is_too_wide(self, low: float, high: float) -> bool:
        return bool(self.curve.period) and not high - low <= PERIODS * self.curve.period

    def intercept(self, m: float, low: float, high: float) -> tuple[float, float]:
        """Nearly the greatest c for this slope, which is -inf if there is none, and where the line is nearest."""
        if self._is_too_wide(low, high):
            return -INFINITY, low
        curve, sign = self.curve, self.sign
        candidates = self._between(curve.with_slope(sign * m), low, high)
        for direction, end in ((-1, low), (1, high)):
            if abs(end) < INFINITY:
                candidates.append(end)
            elif not direction * (sign * curve.slope(end) - m if m else sign * curve.rising) > 0:
                return -INFINITY, end
        least, place, size = INFINITY, low, 0.0
        for p in candidates:
            if (gap := sign * (value := curve.value(p)) - m * p) < least:
                least, place, size = gap, p, abs(value) + abs(m * p)
        if not abs(least) < 1e200:
            return -INFINITY, place
        slack = SLACK * size + LEAST_SLACK
        return _down(least - slack, slack), place

    def chord(self, low: float, high: float) -> float:
        """Its slope. Towards an infinite end, only a level line can be beneath a concave function."""
        if high - low == INFINITY:
            return 0.0
        return short((self.value(high) - self.value(low)) / (high - low)) if high > low else math.nan

    def envelope(self, p: float, low: float, high: float) -> float:
        """The slope of the convex envelope at p."""
        if self._is_too_wide(low, high):
            return math.nan
        m = short(self.slope(p))
        if self.curvature > 0 or (m == m and abs(self.intercept(m, low, high)[1] - p) <= 1e-6 * min(high - low, 1.0)):
            return m
        left, right = low, high
        for _ in range(HULL_STEPS):
            if right - left == INFINITY or (m := self.chord(left, right)) != m:
                break
            place = self.intercept(m, low, high)[1]
            if place in (left, right):
                break
            left, right = (place, right) if place <= p else (left, place)
        return m

    def reach(self, level: float, start: float, direction: int) -> float | None:
        """How far from the start, in this direction, g stays below the level. None if nowhere, or all the way."""
        level -= 8 * (SLACK * abs(level) + LEAST_SLACK)
        curve = self.curve
        if (curve.period and abs(start) == INFINITY) or not self.value(start) < level:
            return None
        ends = sorted((start, start + direction * curve.period if curve.period else direction * INFINITY))
        if not (points := self._between(curve.with_value(self.sign * level), *ends)):
            return None
        nearest = min(direction * p for p in points)
        error = ERROR * abs(nearest) + LEAST_STEP
        reached = direction * _down(nearest - error, error)
        return reached if direction * (reached - start) > 0 else None

    def pieces(self, m: float, c: float, low: float, high: float) -> Sequence[float]:
        """Points between the ends. From each to the next, g has one curvature and stays on one side of a tangent."""
        points = set[float]()
        for p in self._between(self.curve.inflections, low - ERROR * abs(low), high + ERROR * abs(high)):
            points |= _around(p, ERROR * abs(p)) if p else {p}
        for p in self._between(self.curve.with_slope(self.sign * m), low, high):
            room = (self.value(p) - m * p - c) / 8
            radius = 2.0**-12 * (abs(p) if self.curve.low == 0 else max(1.0, abs(p)))
            while radius > ERROR * abs(p) + LEAST_STEP and not self._is_nearly_straight(p, radius, room):
                radius /= 4
            points |= _around(p, radius)
        return sorted(p for p in points if low < p < high)

    def _is_nearly_straight(self, p: float, radius: float, room: float) -> bool:
        left, right = max(p - 2 * radius, self.curve.low), min(p + 2 * radius, self.curve.high)
        return (abs(self.slope(right) - self.slope(p)) + abs(self.slope(left) - self.slope(p))) * radius <= room


def _around(p: float, radius: float) -> set[float]:
    return {_down(p - radius, radius), -_down(-p - radius, radius)}
