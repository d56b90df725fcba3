"""From the coordinates of a sample to a witness with short numbers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, ctx, fmpq

from certsos.algebra.polynomial import Polynomial, subtract, variable, variables_of
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ONE, log2, simplest_between
from certsos.certificate.witness import Interval, Witness
from certsos.certificate.witness.balls import middle
from certsos.points.boxes.fixing import consequences
from certsos.points.sampling.ranges import REACH, Range, ball_of
from certsos.points.sampling.space import MAX_BITS, Coordinates, Space

# A fraction is preferred to a decimal up to this height in bits. The factor of a constant has half as many.
SIMPLE_BITS = 20
# An interval has a decimal digit for so many bits of the sample's precision, which leaves half of them to spare.
BITS_PER_DIGIT = 6


class Rounding(NamedTuple):
    centre: Coordinates
    widths: Coordinates  # by how much each coordinate may change
    reach: int = REACH  # a coordinate beyond this is put on its end, if that is closed
    by_constants: bool = False  # whether to prefer simple multiples of the problem's constants, such as pi


def rounded(space: Space, rounding: Rounding) -> Witness | None:
    """A variable that an equation or an end makes irrational gets an interval. None if a number is too long."""
    values, ends, equations = dict[int, fmpq](), list[Interval](), list[Polynomial]()
    bits = space.precision((*rounding.centre, *rounding.widths))

    def place(i: int, limits: Range, z: list[arb]) -> arb:
        u, width, is_integer = rounding.centre[i], rounding.widths[i], i in space.problem.integers
        end = limits.end_at(u, rounding.reach)
        x = space.placed(i, limits, z, u * REACH if end else u)
        h = space.stages[i].equation or (end and end.atom.polynomial)
        sides = [x, x] if h or is_integer else [limits.at(u - width), limits.at(u + width)]
        if len(ends) < i or not all(map(_has_moderate_size, sides)):
            return arb.nan()
        low, high = sorted(map(middle, sides))
        if rounding.by_constants and low < high and (multiple := _multiple(space, low, high, z)):
            h, x = subtract(variable(i), multiple), ball_of(multiple, z)
        if not h or is_integer:
            values[i] = _short_between(low, high)
        elif i in (known := consequences(space.problem, [h], values) or {}):
            values[i] = known[i]
        else:
            ends.append(_around(middle(x), bits // BITS_PER_DIGIT))
            equations.append(h)
            return x
        ends.append((values[i], values[i]))
        return arb(values[i])

    with PRECISION_LOCK, ctx.workprec(2 * bits):
        space.point(place)
    # A witness cannot name a pi that the problem lacks. Without equations, the checker looks for its multiples.
    is_stated = all(t < space.stated for h in equations for t in variables_of(h))
    return Witness(tuple(ends), tuple(equations) * is_stated) if len(ends) == space.size else None


def _has_moderate_size(x: arb) -> bool:
    return x.is_finite() and (x.mid().is_zero() or arb(2) ** -MAX_BITS < abs(x.mid()) < arb(2) ** MAX_BITS)


def _multiple(space: Space, low: fmpq, high: fmpq, z: Sequence[arb]) -> Polynomial | None:
    for t in (t for t in space.stages[-1].definitions if abs(z[t]) > 0 and _has_moderate_size(z[t])):
        factor = simplest_between(*sorted(end / middle(z[t]) for end in (low, high)))
        if factor and factor.height_bits() <= SIMPLE_BITS // 2:
            return {(t,): factor}
    return None


def _around(x: fmpq, digits: int) -> Interval:
    step = fmpq(10) ** (_magnitude(x or ONE) - digits)
    return _short_between(x - 2 * step, x - step), _short_between(x + step, x + 2 * step)


def _magnitude(x: fmpq) -> int:
    return math.floor(log2(x) * math.log10(2))


def _short_between(low: fmpq, high: fmpq) -> fmpq:
    """A simple fraction if there is one, and otherwise a decimal of few digits."""
    if (simplest := simplest_between(low, high)).height_bits() <= SIMPLE_BITS or low == high:
        return simplest
    steps = (fmpq(10) ** (_magnitude(high - low) + k) for k in (1, 0, -1))
    return next(x for step in steps if (x := (low / step).ceil() * step) <= high)
