"""The graphs of the functions of one operand, in floating point: what their envelopes and inverses need."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from certsos.algebra.definition import Kind

INFINITY = math.inf


class Curve(NamedTuple):
    """Values and slopes are limits at the ends of the domain. A list of points covers one period, if there is one."""

    value: Callable[[float], float]
    slope: Callable[[float], float]
    with_value: Callable[[float], Sequence[float]]  # the points at which it has a given value
    with_slope: Callable[[float], Sequence[float]]
    rising: int  # 1 if it increases on the whole domain, -1 if it decreases, and otherwise 0
    curvature: int  # likewise for convex and concave
    low: float = -INFINITY
    high: float = INFINITY
    inflections: Sequence[float] = ()
    period: float = 0.0


def _exp(x: float) -> float:
    return math.exp(x) if x < 709 else INFINITY


def _power(x: float, k: float) -> float:
    try:
        return math.pow(x, k) if x > 0 else 0.0 if k > 0 else INFINITY
    except OverflowError:
        return INFINITY


def _both(x: float) -> tuple[float, float]:
    return -x, x


def _with_sine(y: float) -> Sequence[float]:
    return (math.asin(y), math.pi - math.asin(y)) if abs(y) <= 1 else ()


def _with_cosine(y: float) -> Sequence[float]:
    return _both(math.acos(y)) if abs(y) <= 1 else ()


def _asin_slope(x: float) -> float:
    return _power((1 - x) * (1 + x), -0.5)


def _with_asin_slope(m: float) -> Sequence[float]:
    return _both(math.sqrt(1 - 1 / (m * m))) if m >= 1 else ()


def power(k: float) -> Curve:
    """x^k, for a k other than 0 and 1."""
    return Curve(
        lambda x: _power(x, k),
        lambda x: k * _power(x, k - 1),
        lambda y: [_power(y, 1 / k)] if y > 0 else [],
        lambda m: [_power(m / k, 1 / (k - 1))] if m / k > 0 else [],
        rising=1 if k > 0 else -1,
        curvature=-1 if 0 < k < 1 else 1,
        low=0.0,
    )


def _logarithms(y: float) -> Sequence[float]:
    return [math.log(y)] if y > 0 else []


CURVES = {
    Kind.EXP: Curve(_exp, _exp, _logarithms, _logarithms, rising=1, curvature=1),
    Kind.LOG: Curve(
        lambda x: math.log(x) if x > 0 else -INFINITY,
        lambda x: 1 / x if x > 0 else INFINITY,
        lambda y: [_exp(y)],
        lambda m: [1 / m] if m > 0 else [],
        rising=1,
        curvature=-1,
        low=0.0,
    ),
    Kind.SIN: Curve(math.sin, math.cos, _with_sine, _with_cosine, 0, 0, inflections=(0.0, math.pi), period=math.tau),
    Kind.COS: Curve(
        math.cos,
        lambda x: -math.sin(x),
        _with_cosine,
        lambda m: _with_sine(-m),
        rising=0,
        curvature=0,
        inflections=_both(math.pi / 2),
        period=math.tau,
    ),
    Kind.ATAN: Curve(
        math.atan,
        lambda x: 1 / (1 + x * x),
        lambda y: [math.tan(y)] if abs(y) < math.pi / 2 else [],
        lambda m: _both(math.sqrt(1 / m - 1)) if 0 < m <= 1 else (),
        rising=1,
        curvature=0,
        inflections=(0.0,),
    ),
    Kind.ASIN: Curve(
        math.asin,
        _asin_slope,
        lambda y: [math.sin(y)] if abs(y) <= math.pi / 2 else [],
        _with_asin_slope,
        rising=1,
        curvature=0,
        low=-1.0,
        high=1.0,
        inflections=(0.0,),
    ),
    Kind.ACOS: Curve(
        math.acos,
        lambda x: -_asin_slope(x),
        lambda y: [math.cos(y)] if 0 <= y <= math.pi else [],
        lambda m: _with_asin_slope(-m),
        rising=-1,
        curvature=0,
        low=-1.0,
        high=1.0,
        inflections=(0.0,),
    ),
}
