"""Each function's enclosure holds its values, and its slopes hold its difference quotients, as mpmath computes them."""

import mpmath
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.functions import FUNCTIONS
from certsos.algebra.polynomial import variable

DIGITS = 150


def real_root(n):
    return lambda p: mpmath.sign(p) * mpmath.root(abs(p), n) if p >= 0 or n % 2 else None


# None where the function is undefined.
REFERENCES = {
    (Kind.QUOTIENT, 0): lambda p, q: p / q if q else None,
    (Kind.ROOT, 2): real_root(2),
    (Kind.ROOT, 5): real_root(5),
    (Kind.MAX, 0): max,
    (Kind.EXP, 0): mpmath.exp,
    (Kind.LOG, 0): lambda p: mpmath.log(p) if p > 0 else None,
    (Kind.SIN, 0): mpmath.sin,
    (Kind.COS, 0): mpmath.cos,
    (Kind.ATAN, 0): mpmath.atan,
    (Kind.ASIN, 0): lambda p: mpmath.asin(p) if abs(p) <= 1 else None,
    (Kind.ACOS, 0): lambda p: mpmath.acos(p) if abs(p) <= 1 else None,
    (Kind.POWER, 0): lambda p, q: p**q if p > 0 or (p == 0 and q > 0) else None,
    (Kind.PI, 0): lambda: +mpmath.pi,
    (Kind.FLOOR, 0): mpmath.floor,
}
ENDS = st.builds(fmpq, st.integers(-6, 6), st.sampled_from([1, 2, 3, 10**12])) | st.builds(fmpq, st.integers(-99, 99))
WIDTHS = st.sampled_from([fmpq(0), fmpq(1, 10**20), fmpq(1, 1000), fmpq(1, 2), fmpq(1), fmpq(7)])
PLACES = st.sampled_from([fmpq(0), fmpq(1, 3), fmpq(1, 2), fmpq(1)])
# An interval, by an end and a width to either side, with two places in it.
OPERAND = st.tuples(ENDS, WIDTHS, st.sampled_from([1, -1]), PLACES, PLACES)


def number(x):
    return mpmath.mpf(int(x.p)) / int(x.q)


def meets(ball, x):
    """Whether the ball holds x, up to mpmath's error. One that is not finite holds everything."""
    with ctx.workprec(600):
        centre = arb(mpmath.nstr(x, DIGITS))
        return not ball.is_finite() or ball.overlaps(centre + arb(0, 1e-90) * (1 + abs(centre)))


def test_every_function_has_a_reference():
    assert {kind for kind, _ in REFERENCES} == set(FUNCTIONS)


@pytest.mark.parametrize(("kind", "degree"), REFERENCES)
@settings(max_examples=100)
@given(st.tuples(OPERAND, OPERAND), st.sampled_from([20, 53, 200]))
def test_enclosures_and_slopes(kind, degree, operands, bits):
    operands = operands[: FUNCTIONS[kind].arity]
    function = Definition.of("t", kind, [variable(k) for k in range(len(operands))], degree).function
    a, b = ([end + side * width * places[k] for end, width, side, *places in operands] for k in (0, 1))
    with ctx.workprec(bits):
        balls = [arb(end).union(arb(end + side * width)) for end, width, side, _, _ in operands]
        enclosure = function.enclosure(balls)
        slopes = function.slopes(balls, enclosure)
        change = sum((slope * arb(y - x) for slope, x, y in zip(slopes, a, b, strict=True)), arb(0))
    with mpmath.workdps(DIGITS):
        first, second = (REFERENCES[kind, degree](*map(number, point)) for point in (a, b))
        assert first is None or meets(enclosure, first)
        assert first is None or second is None or meets(change, second - first)
        exact = function.exact(a)
        assert exact is None or (first is not None and mpmath.almosteq(number(exact), first, 1e-100))
