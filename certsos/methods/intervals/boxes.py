"""Boxes whose sides are facts."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant, subtract, variable
from certsos.algebra.rational import ONE, ZERO, log2, nearest_multiple, power_of_two
from certsos.certificate.box import Ends
from certsos.proofs.facts import Fact, Refutation, assume, rounded
from certsos.proofs.sums import Contradiction, product, scaled
from certsos.records import record

# An interval whose ends differ by more than this factor is split at their geometric mean.
WIDE_RATIO = 64


class Side(NamedTuple):
    value: fmpq
    fact: Fact


Sides = tuple[Side | None, Side | None]


class Cut(NamedTuple):
    """The two cases of the sign of a polynomial, each with its relation and its assumption."""

    on: Polynomial
    cases: tuple[tuple[str, Fact], ...]


def bounded_name(fact: Fact) -> int | None:
    """The name of which the fact is a bound, if it is linear in one."""
    linear = [m for m in fact.polynomial if m] if len(fact.polynomial) <= 2 and fact.relation != "!=" else []
    return linear[0][0] if len(linear) == 1 and len(linear[0]) == 1 else None


@record(slots=True)
class Box:
    sides: Mapping[int, Sides]
    integers: Collection[int]

    def ends(self, i: int) -> Ends:
        low, high = self.sides.get(i, (None, None))
        return low.value if low else None, high.value if high else None

    def is_bounded(self, i: int) -> bool:
        return all(self.sides.get(i, (None,)))

    def is_fixed(self, i: int) -> bool:
        low, high = self.ends(i)
        return low is not None and low == high

    def is_continuous(self, variables: Collection[int]) -> bool:
        """Whether there are some, and each ranges over a bounded interval of real numbers."""
        return bool(variables) and all(
            self.is_bounded(i) and not self.is_fixed(i) and i not in self.integers for i in variables
        )

    def facts(self, variables: Iterable[int]) -> list[Fact]:
        return [*dict.fromkeys(side.fact for i in variables for side in self.sides.get(i, ()) if side)]

    def restricted(self, i: int, fact: Fact) -> Box | Refutation:
        """With a bound on variable i, or the proof that nothing is left."""
        slope = fact.polynomial[i,]
        value = -fact.polynomial.get((), ZERO) / slope
        if i in self.integers and fact.is_signed and (value.q != 1 or fact.is_strict):
            return self.restricted(i, rounded(fact, 1 / abs(slope)))
        sides = list(self.sides.get(i, (None, None)))
        for k in (0, 1) if not fact.is_signed else (int(slope < 0),):
            sign, own, other = 1 - 2 * k, sides[k], sides[1 - k]
            if other and (excess := sign * (value - other.value)) >= 0:
                zero = scaled(fact, sign / slope) + scaled(other.fact, -sign / other.fact.polynomial[i,])
                if (zero := zero + product(weight=excess)).is_positive:
                    return Contradiction(zero)
            if not own or sign * (value - own.value) > 0 or (value == own.value and not fact.is_signed):
                sides[k] = Side(value, fact)
        return Box({**self.sides, i: (sides[0], sides[1])}, self.integers)

    def cut(self, i: int, at: fmpq) -> Cut:
        is_integer = i in self.integers
        on = subtract(variable(i), constant(fmpq(at.floor()) if is_integer else at))
        return Cut(on, tuple((r, assume(on, r)) for r in ("<=", ">" if is_integer else ">=")))

    def middle(self, i: int) -> fmpq:
        """A short number at which to split. On a half-line, the distance from 0 is about squared each time."""
        low, high = self.ends(i)
        if low is None or high is None:
            sign, end = (1, low) if high is None else (-1, -high)
            return ZERO if end is None or end < 0 else sign * power_of_two(2 * int(log2(max(end, ONE))) + 1)
        if low == high:
            return low
        near, far = sorted((abs(low), abs(high)))
        if low * high > 0 and far > WIDE_RATIO * near:
            return power_of_two(round((log2(near) + log2(far)) / 2)) * (1 if low > 0 else -1)
        return nearest_multiple((low + high) / 2, power_of_two(int(log2(high - low) // 1) - 4))
