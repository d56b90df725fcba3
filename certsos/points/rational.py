"""From a floating-point point to rational ones that meet the equalities exactly."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import combinations, islice, product
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mat

from certsos.algebra.polynomial import Monomial, Polynomial, degree, evaluate, variables_of
from certsos.algebra.rational import ZERO, from_float, nearest_multiple, simplest_between, to_float
from certsos.exact.native import solution
from certsos.points.linear import MAX_BITS, put_in

if TYPE_CHECKING:
    from certsos.arrays import Floats
    from certsos.relaxation.working import Working

# Fractions are preferred up to this denominator. Beyond it decimals keep the common denominator short.
SIMPLE_DENOMINATOR = 1000
# The largest set of equalities that is solved as one linear system, and the points tried on a quadric.
MAX_JOINT, QUADRIC_TRIALS = 120, 3000


def simple(x: float, width: float) -> fmpq:
    """The simplest fraction within `width` of x."""
    return simplest_between(from_float(x) - from_float(width), from_float(x) + from_float(width))


def snapped(working: Working, z: Floats, digits: int) -> list[fmpq]:
    """z to about so many digits, chosen so that the user's own coordinates are short."""
    result = []
    for i, value in enumerate(z.tolist()):
        centre, unit = working.axis(i)
        x = centre + unit * from_float(value)
        step = fmpq(10) ** (len(str(unit.p)) - len(str(unit.q)) - digits)
        if i not in working.ring.binary:
            simple = simplest_between(x - step, x + step) if digits <= 8 else None
            x = simple if simple is not None and simple.q * unit <= SIMPLE_DENOMINATOR else nearest_multiple(x, step)
        result.append((x - centre) / unit)
    return result


def partly_evaluated(p: Polynomial, z: Sequence[fmpq], kept: set[int]) -> Polynomial:
    return put_in(p, {i: z[i] for i in variables_of(p) if i not in kept})


def on_equalities(equalities: Sequence[Polynomial], point: Sequence[fmpq], movable: set[int]) -> list[fmpq] | None:
    """The point with some `movable` coordinates changed so that every equality holds, if that can be done rationally.

    An equality that has a variable to itself and is linear in it is solved last. The rest are solved together, where
    they are linear in enough variables, or else one quadric at a time.
    """
    z = list(point)
    if not any(evaluate(h, z) for h in equalities):
        return z
    holders: dict[int, set[int]] = defaultdict(set)
    for k, h in enumerate(equalities):
        for i in movable.intersection(variables_of(h)):
            holders[i].add(k)
    left, last = set(range(len(equalities))), []
    waiting = sorted(left, reverse=True)
    while waiting:
        if (k := waiting.pop()) not in left:
            continue
        own = [i for i in variables_of(equalities[k]) if holders.get(i) == {k}]
        lines = [(partly_evaluated(equalities[k], z, {i}), i) for i in own]
        if slopes := [(abs(line[i,]), i) for line, i in lines if degree(line) == 1]:
            last.append((k, max(slopes)[1]))
            left.remove(k)
            for i in movable.intersection(variables_of(equalities[k])):
                holders[i].discard(k)
                waiting += holders[i] if len(holders[i]) == 1 else ()
    rest = [equalities[k] for k in sorted(left)]
    if any(evaluate(h, z) for h in rest) and not _solve_jointly(rest, z, movable):
        for k in sorted(left):
            if evaluate(equalities[k], z):
                _solve_quadric(equalities[k], z, {i for i in variables_of(equalities[k]) if holders.get(i) == {k}})
    for k, i in reversed(last):
        line = partly_evaluated(equalities[k], z, {i})
        if degree(line) == 1:
            z[i] = -line.get((), ZERO) / line[i,]
        if z[i].height_bits() > MAX_BITS:
            return None
    return None if any(evaluate(h, z) for h in equalities) else z


def _solve_jointly(equalities: list[Polynomial], z: list[fmpq], movable: set[int]) -> bool:
    if len(equalities) > MAX_JOINT:
        return False
    partners: dict[int, set[int]] = defaultdict(set)
    for monomial in (m for h in equalities for m in h):
        for k, i in enumerate(monomial):
            partners[i].update(monomial[:k] + monomial[k + 1 :])
    chosen: set[int] = set()
    for i in sorted(movable.intersection(partners), key=lambda i: (len(partners[i]), abs(z[i]), i)):
        if i not in partners[i] and not partners[i] & chosen:
            chosen.add(i)
    if not (columns := sorted(chosen)):
        return False
    lines = [partly_evaluated(h, z, chosen) for h in equalities]
    slopes = fmpq_mat([[line.get((i,), ZERO) for i in columns] for line in lines])
    excess = fmpq_mat([[evaluate(line, z)] for line in lines])
    with suppress(ZeroDivisionError):  # the least change that solves them
        change = slopes.transpose() * solution(slopes * slopes.transpose(), excess)
        for i, amount in zip(columns, change.entries()):
            z[i] -= amount
        return True
    return False


def _solve_quadric(h: Polynomial, z: list[fmpq], own: set[int]) -> None:
    """A line through one rational point of a quadric meets it again in another. Draw it through z."""
    quadric = partly_evaluated(h, z, own)
    if degree(quadric) != 2:
        return

    at = partial(evaluate, quadric)
    if known := _known_points(frozenset(quadric.items()), tuple(sorted(own))):
        base = max(known, key=lambda base: sum(to_float(base[i] - z[i]) ** 2 for i in own))
        ahead, behind = at({i: z[i] for i in own}), at({i: 2 * base[i] - z[i] for i in own})
        if ahead + behind:
            for i in own:
                z[i] = base[i] + (z[i] - base[i]) * (behind - ahead) / (ahead + behind)


@lru_cache(maxsize=256)
def _known_points(terms: frozenset[tuple[Monomial, fmpq]], variables: tuple[int, ...]) -> list[dict[int, fmpq]]:
    quadric = dict(terms)
    return [base for base in islice(_small_points(variables), QUADRIC_TRIALS) if not evaluate(quadric, base)]


def _small_points(variables: Sequence[int]) -> Iterator[dict[int, fmpq]]:
    """Points with few nonzero coordinates. Scaling puts the points that matter at a distance of about 1."""
    values = [fmpq(k, 8) for k in (8, -8, 4, -4, 2, 6, 1, 3, 5, 7, 9, 10, 11, 12, 16)]
    for count in range(len(variables) + 1):
        for chosen in combinations(variables[:4] if count > 1 else variables[:20], count):
            for picks in product(values[: 15 if count < 3 else 6], repeat=count):
                yield dict.fromkeys(variables, ZERO) | dict(zip(chosen, picks))
