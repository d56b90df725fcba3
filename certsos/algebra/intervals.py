"""Interval arithmetic with outward rounding, at FLINT's working precision.

A ball is accurate only while it is narrow, and cannot be a half-line. So an interval here is a pair of ends.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from flint import arb, fmpq

INFINITY, NOUGHT = arb.pos_inf(), arb(0)


def below(x: arb) -> arb:
    return -INFINITY if (end := x.lower()).is_nan() else end


def above(x: arb) -> arb:
    return INFINITY if (end := x.upper()).is_nan() else end


@dataclass(slots=True)
class Interval:
    """The real numbers between two ends. Each is a ball of radius 0, so comparisons are exact, and may be infinite."""

    low: arb
    high: arb

    @classmethod
    def around(cls, *balls: arb) -> Interval:
        if len(balls) == 1:
            return cls(below(balls[0]), above(balls[0]))
        return cls(min(map(below, balls)), max(map(above, balls)))

    @classmethod
    def between(cls, low: fmpq | int | None, high: fmpq | int | None) -> Interval:
        return cls(-INFINITY if low is None else arb(low).lower(), INFINITY if high is None else arb(high).upper())

    @classmethod
    def combination(cls, terms: Iterable[tuple[arb, Interval]]) -> Interval:
        """The sum of the products. No factor is a ball that holds numbers of both signs."""
        low = high = NOUGHT
        for c, x in terms:
            least, most = (x.low, x.high) if c > NOUGHT else (x.high, x.low)
            low, high = low + c * least, high + c * most
        return cls(below(low), above(high))

    @property
    def is_finite(self) -> bool:
        return self.low.is_finite() and self.high.is_finite()

    def ball(self) -> arb:
        return self.low.union(self.high) if self.is_finite else arb.nan()

    def scaled(self, factor: arb) -> Interval:
        if factor > NOUGHT or factor < NOUGHT:
            return Interval.combination([(factor, self)])
        return self * Interval.around(factor)

    def __and__(self, other: Interval) -> Interval:
        return Interval(max(self.low, other.low), min(self.high, other.high))

    def __mul__(self, other: Interval) -> Interval:
        """An infinite end is not attained, so its product with 0 is 0."""
        if self.low > NOUGHT and other.low > NOUGHT:
            return Interval(below(self.low * other.low), above(self.high * other.high))
        ends = [(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        return Interval.around(*[NOUGHT if a.is_zero() or b.is_zero() else a * b for a, b in ends])

    def __pow__(self, n: int) -> Interval:
        """For n >= 1."""
        ends = [x**n if x.is_finite() else x if n % 2 else INFINITY for x in (self.low, self.high)]
        return Interval.around(*ends, *([NOUGHT] if self.low < 0 < self.high else []))

    def monotone(self, f: Callable[[arb], arb]) -> Interval:
        """The image under a function that is monotone here. At an infinite end f gives its limit, or no number."""
        return Interval.around(f(self.low)) if self.low is self.high else Interval.around(f(self.low), f(self.high))

    def sine(self, quarters: int = 0) -> Interval:
        """The image under sin(x + quarters*pi/2). It is s = 1 or -1 where x/(2*pi) + (quarters - s)/4 is whole."""
        if not self.is_finite:
            return Interval.between(-1, 1)
        first, last = (x / (2 * arb.pi()) + quarters / 4 for x in (self.low, self.high))
        extrema = [arb(s) for s in (-1, 1) if not (last - s / 4).upper().floor() < first - s / 4]
        if len(extrema) == 2:
            return Interval(*extrema)
        ends = [(x.cos() if quarters % 2 else x.sin()) * (-1 if quarters % 4 > 1 else 1) for x in (self.low, self.high)]
        return Interval.around(*ends, *extrema) & Interval(arb(-1), arb(1))
