"""Each line that floating point proposes is one that the checker accepts."""

import math
from itertools import pairwise
from random import Random

import pytest
from flint import ctx, fmpq

from certsos.algebra.rational import from_float
from certsos.certificate.theorems.lines import is_positive
from certsos.functions import handler
from certsos.methods.branch_and_bound.graphs.support import Support
from certsos.readers.reading import read_problem

FUNCTIONS = ["exp(x)", "log(x)", "sin(x)", "cos(x)", "atan(x)", "asin(x)", "acos(x)"]
FUNCTIONS += ["x^0.123456", "x^2.345678", "x^(-0.654322)"]


def definition_of(text):
    return next(d for d in read_problem(text).definitions if handler(d).curve)


def intervals(curve, count=150):
    """Wide and narrow ones, some at an end of the domain or an inflection."""
    random = Random(1)
    for _ in range(count):
        centre = random.choice([random.uniform(-1, 1), random.uniform(-9, 30), *curve.inflections, 0.0, 1.0])
        ends = centre - random.random() * 10 ** random.uniform(-7, 1), centre + 10 ** random.uniform(-7, 0.5)
        low, high = (min(max(end, curve.low), curve.high) for end in ends)
        if low < high:
            yield low, high, random


def is_accepted(d, support, m, c, low, high):
    points = [None if math.isinf(p) else from_float(p) for p in (low, *support.pieces(m, c, low, high), high)]
    coefficients = fmpq(support.sign), -from_float(m), -from_float(c)
    with ctx.workprec(200):
        return all(is_positive(d.function, coefficients, *ends) for ends in pairwise(points))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("text", FUNCTIONS)
def test_chords_tangents_and_level_lines_are_accepted(text, sign):
    d = definition_of(text)
    support, count = Support(handler(d).curve, sign), 0
    for low, high, random in intervals(support.curve):
        for m in (0.0, support.chord(low, high), support.envelope(random.uniform(low, high), low, high)):
            for ends in (low, high), (support.curve.low, high), (support.curve.low, support.curve.high):
                if not math.isnan(m) and (c := support.intercept(m, *ends)[0]) > -math.inf:
                    count += 1
                    assert is_accepted(d, support, m, c, *ends), (m, ends)
    assert count > 100


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("text", FUNCTIONS)
def test_a_function_stays_below_a_level_as_far_as_it_is_said_to(text, sign):
    d = definition_of(text)
    support, count = Support(handler(d).curve, sign), 0
    for low, high, random in intervals(support.curve):
        level = support.value(inner := random.uniform(low, high))
        for start, direction in (low, 1), (high, -1):
            if (end := support.reach(level, start, direction)) is not None:
                count += 1
                assert direction * (inner - end) > 0
                assert is_accepted(d, Support(support.curve, -sign), 0.0, -level, *sorted((start, end)))
    assert count > 30


def test_the_envelope_of_a_sine_leaves_its_end_along_a_tangent():
    support = Support(handler(definition_of("sin(x)")).curve, 1)
    m = support.envelope(1.0, 0.0, 6.0)
    c, _ = support.intercept(m, 0.0, 6.0)
    assert m == pytest.approx(math.cos(4.493409), abs=1e-4) and c == pytest.approx(0, abs=1e-4)  # tan(p) == p there
