"""The Taylor coefficients of the functions: each encloses the k-th derivative over k! on an interval."""

from functools import partial

from flint import arb, fmpq

from certsos.algebra.intervals import INFINITY, NOUGHT, Interval
from certsos.algebra.taylor import Model


def exp(x: Interval, k: int) -> Interval:
    return (x.monotone(arb.exp) & Interval(NOUGHT, INFINITY)).scaled(1 / arb.fac_ui(k))


def log(x: Interval, k: int) -> Interval:
    """For x > 0."""
    return power(fmpq(-k), x, 0).scaled(arb(1 if k % 2 else -1) / k) if k else x.monotone(arb.log)


def sin(x: Interval, k: int) -> Interval:
    return x.sine(k).scaled(1 / arb.fac_ui(k))


def cos(x: Interval, k: int) -> Interval:
    return x.sine(k + 1).scaled(1 / arb.fac_ui(k))


def atan(x: Interval, k: int) -> Interval:
    """For k >= 1 it is sin(k*atan(x) + k*pi/2) / (k * (1 + x^2)^(k/2))."""
    angle = x.monotone(arb.atan)
    if not k:
        return angle
    size = power(fmpq(-k, 2), (x**2).monotone(lambda square: 1 + square), 0)
    return (angle.scaled(arb(k)).sine(k) * size).scaled(1 / arb(k))


def power(a: fmpq, x: Interval, k: int) -> Interval:
    """Of x^a, for x > 0."""
    b = arb(a - k)
    values = x.monotone(lambda end: end**b if end.is_finite() else INFINITY if b > 0 else NOUGHT if b < 0 else arb(1))
    return values.scaled(arb(a).bin(k)) if k else values


def raised(p: Model, a: fmpq) -> Model:
    """p^a where p > 0, and 0 elsewhere."""
    if p.range.low > 0:
        return _positive(p).composed(partial(power, a))
    top = NOUGHT if p.range.high <= 0 else INFINITY if a <= 0 else power(a, Interval.around(p.range.high), 0).high
    return p.space.constant(Interval(NOUGHT, top))


def logarithm(p: Model) -> Model:
    return _positive(p).composed(log) if p.range.low > 0 else p.space.constant(Interval.between(None, None))


def _positive(p: Model) -> Model:
    """The range is positive, and the centre must be too."""
    return p if p.hull.low > 0 else p.space.constant(p.range)
