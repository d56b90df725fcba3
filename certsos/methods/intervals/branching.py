"""What the Taylor model of a polynomial suggests: a variable to split, and a point at which the polynomial is large."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from flint import fmpq

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.rational import to_float
from certsos.algebra.taylor import EXPONENT_BITS, Model
from certsos.certificate.box import Evaluation
from certsos.methods.intervals.boxes import Box
from certsos.methods.intervals.system import System

# A term in h or h^2 is bounded without loss. It counts in part, since a split across it gives one half a wider margin.
LINEAR_SHARE, SQUARE_SHARE = 0.5, 0.1
# What an infinite remainder counts as.
HUGE = 1e200
# A suggested point lies on a grid with so many steps from the centre to each side, so that its numbers are short.
GRID = 1024


@cache
def _factors(monomial: int) -> list[int]:
    """The coordinates of a monomial of a model, with repetition."""
    places = range(monomial.bit_length() // EXPONENT_BITS + 1)
    return [k for k in places for _ in range((monomial >> EXPONENT_BITS * k) % (1 << EXPONENT_BITS))]


def weight_of(factors: Sequence[int]) -> float:
    """How much of a term's size counts for each of its factors."""
    if len(factors) == 1:
        return LINEAR_SHARE
    return (SQUARE_SHARE if len(factors) == 2 and factors[0] == factors[1] else 1.0) / len(factors)


def _size(x: float) -> float:
    return abs(x) if abs(x) < HUGE else HUGE


def losses(
    system: System, evaluation: Evaluation, p: Polynomial, model: Model, widths: Mapping[int, float]
) -> dict[int, float]:
    """Each variable's share in the overestimate of p. `widths` has those that can be split, relative to the root's.

    A term's remainder does not tell where it comes from, so it is put down to the term's wider variables.
    """
    found, names = dict.fromkeys(widths, 0.0), list(evaluation.coordinates)
    for part in model.parts[1:]:
        for m, c in part.items():
            share = _size(float(c.mid())) * weight_of(places := _factors(m))
            for place in places:
                if names[place] in found:
                    found[names[place]] += share
    for monomial, coefficient in p.items():
        if own := [i for i in system.under(monomial) if i in widths]:
            remainder = _size(float(evaluation.known[monomial].parts[0][0].rad()) * to_float(coefficient))
            total = sum(widths[i] ** 2 for i in own)
            for i in own:
                found[i] += remainder * widths[i] ** 2 / total
    total = sum(found.values())
    return {i: loss / total for i, loss in found.items()} if total else found


def highest_point(box: Box, variables: Iterable[int], evaluation: Evaluation, model: Model) -> dict[int, fmpq]:
    """Where the model is greatest, but for its mixed and higher terms."""
    point = {}
    linear, quadratic = [*model.parts[1:3], {}, {}][:2]
    for i in variables:
        low, high = box.ends(i)
        h = 1 << EXPONENT_BITS * evaluation.coordinates.get(i, 0)
        if low is None or high is None or h not in linear:
            x = box.middle(i)
        else:
            b, a = float(linear[h].mid()), float(quadratic[2 * h].mid()) if 2 * h in quadratic else 0.0
            place = b / (-2 * a) if abs(b) < -2 * a < math.inf else math.copysign(1, b)
            x = (low + high + (high - low) * fmpq(round(place * GRID), GRID)) / 2
        point[i] = (x + fmpq(1, 2)).floor() * fmpq(1) if i in box.integers else x
    return point
