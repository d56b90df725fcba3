"""Intervals and Taylor coefficients, as in algebra/functions/series.py. An interval is two rows of ends."""

import math

import numpy as np

from certsos.arrays import Floats


def hull(*values: Floats) -> Floats:
    stacked = np.vstack(values)
    return np.array([stacked.min(axis=0), stacked.max(axis=0)])


def times(x: Floats, y: Floats) -> Floats:
    return hull(x * y, x * y[::-1])


def raised(x: Floats, n: int) -> Floats:
    return hull(x**n, np.clip(0, *x) ** n)


def exp(x: Floats, k: int) -> Floats:
    return np.exp(x) / float(math.factorial(k))


def log(x: Floats, k: int) -> Floats:
    return hull(power(-k, x, 0) / (k if k % 2 else -k)) if k else np.log(np.where(x[0] > 0, x, math.nan))


def sine(quarters: int, x: Floats, k: int) -> Floats:
    return _sine(x + (k + quarters) * math.pi / 2) / float(math.factorial(k))


def atan(x: Floats, k: int) -> Floats:
    angle = np.arctan(x)
    return times(_sine(k * (angle + math.pi / 2)), (1 + raised(x, 2)) ** (-k / 2)) / k if k else angle


def power(a: float, x: Floats, k: int) -> Floats:
    return hull(math.prod((a - j) / (j + 1) for j in range(k)) * np.where(x[0] > 0, x, math.nan) ** (a - k))


def _sine(x: Floats) -> Floats:
    signs = np.array([[-1.0], [1.0]])
    first, last = (end / (2 * math.pi) - signs / 4 for end in x)
    return np.where(np.floor(last) >= first, signs, hull(np.sin(x)))
