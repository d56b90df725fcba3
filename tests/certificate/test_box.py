"""The rule `box`: its models hold the true values, and each side condition rejects a forgery."""

import math
from dataclasses import replace
from itertools import pairwise

import mpmath
import pytest
from flint import arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import Atom, Or
from certsos.algebra.polynomial import constant, variable
from certsos.algebra.taylor import EXPONENT_BITS
from certsos.certificate.box import Evaluation
from certsos.certificate.check import find_error
from certsos.certificate.limits import MAX_BITS, MAX_ORDER, Meter
from certsos.certificate.scope import Scope
from certsos.certificate.steps import Box, CaseProof
from certsos.errors import InputError
from certsos.readers.reading import read_problem

ONE = fmpq(1)
# The reference values have 400 bits, and may be wrong by this much.
REFERENCE_ERROR = 2.0**-300


def real(x):
    return mpmath.mpf(int(x.p)) / int(x.q)


def true_value(d, p=None, q=None):
    """As the manual gives it, outside the domain too."""
    clipped = p is not None and min(1, max(-1, p))
    return {
        Kind.QUOTIENT: lambda: p / q if q else 0,
        Kind.ROOT: lambda: mpmath.sign(p) * mpmath.root(abs(p), d.degree) if p > 0 or d.degree % 2 else 0,
        Kind.MAX: lambda: max(p, q),
        Kind.LOG: lambda: mpmath.log(p) if p > 0 else 0,
        Kind.POWER: lambda: mpmath.power(p, q) if p > 0 else 0,
        Kind.ASIN: lambda: mpmath.asin(clipped),
        Kind.ACOS: lambda: mpmath.acos(clipped),
        Kind.PI: lambda: +mpmath.pi,
    }.get(d.kind, lambda: getattr(mpmath, d.kind.value)(p))()


def value_of(p, values):
    return mpmath.fsum(real(c) * mpmath.fprod(values[i] for i in m) for m, c in p.items())


def dyadic(size, denominator):
    return st.integers(-size, size).map(lambda n: fmpq(n, denominator))


def polynomials(names):
    monomials = st.lists(st.integers(0, names - 1), max_size=3).map(lambda m: tuple(sorted(m)))
    return st.dictionaries(monomials, dyadic(6, 4).filter(bool), min_size=1, max_size=3)


@st.composite
def definitions(draw, kind):
    """The function of polynomials in x, y and one smooth function of those."""
    inner = Definition("s", draw(st.sampled_from([Kind.SIN, Kind.ATAN, Kind.COS])), draw(polynomials(2)))
    arity = 0 if kind is Kind.PI else 2 if kind in (Kind.QUOTIENT, Kind.MAX, Kind.POWER) else 1
    operands = [draw(polynomials(3) | dyadic(9, 4).map(constant) if k else polynomials(3)) for k in range(arity)]
    return inner, Definition.of("t", kind, operands, draw(st.integers(2, 5)) if kind is Kind.ROOT else 0)


@pytest.mark.parametrize("kind", Kind)
@settings(max_examples=25)
@given(data=st.data(), order=st.integers(0, 6), bits=st.sampled_from([2, 8, 53, 53, 150]))
def test_a_model_holds_the_value_at_each_point(kind, data, order, bits):
    own, p = data.draw(definitions(kind)), data.draw(st.just(variable(3)) | polynomials(4))
    centres = [data.draw(dyadic(16, 8)) for _ in range(2)]
    radii = [data.draw(st.sampled_from([fmpq(1, 64), fmpq(1, 8), fmpq(1, 2), fmpq(2), fmpq(0)])) for _ in range(2)]
    box = {i: (c - r, c + r) for i, (c, r) in enumerate(zip(centres, radii))}
    if missing := data.draw(st.sampled_from([None, None, None, (0,), (1,), (0, 1)])):
        box[1] = tuple(None if k in missing else end for k, end in enumerate(box[1]))
    with ctx.workprec(bits):
        model = Evaluation(box, Scope("xy", own, set()), order, Meter()).model(p)
    for h in [(-ONE, -ONE), (ONE, ONE), (-ONE, ONE), (ONE * 0, ONE * 0), (data.draw(dyadic(8, 8)), -ONE / 2)]:
        with mpmath.workprec(400), ctx.workprec(400):
            values = [real(c + r * x) for c, r, x in zip(centres, radii, h)]
            for d in own:
                values.append(mpmath.mpf(true_value(d, *(value_of(q, values) for q in d.operands))))
            value = arb(mpmath.nstr(value_of(p, values), 110)) * arb(1, REFERENCE_ERROR) + arb(0, REFERENCE_ERROR)
            assert not (value < model.range.low or value > model.range.high)
            if bits > 8:  # with fewer, the box itself is widened
                terms = (term for part in model.parts for term in part.items())
                powers = ((c, divmod(m, 1 << EXPONENT_BITS)[::-1]) for m, c in terms)
                assert sum(c * math.prod(x**k for x, k in zip(h, ks)) for c, ks in powers).overlaps(value)


def range_of(text, *box, order=3):
    problem = read_problem(text)
    ends = {i: tuple(end if end is None else fmpq(end) for end in pair) for i, pair in enumerate(box)}
    with ctx.workprec(53):
        found = Evaluation(ends, Scope(problem.variables, problem.definitions, set()), order, Meter())
        values = found.model(problem.objective).range
    return float(values.low), float(values.high)


@pytest.mark.parametrize(
    ("text", "box", "expected"),
    [
        ("x^2 - 2*x", (-1, 4), (-1, 8)),
        ("x^4", (-1, 2), (0, 16)),
        ("exp(x)", (-50, 50), (math.exp(-50), math.exp(50))),
        ("sin(x)", (1, 4), (math.sin(4), 1)),
        ("cos(x)", (1001, 1002), (math.cos(1002), math.cos(1001))),
        ("sqrt(x)", (-1, 4), (0, 2)),
        ("x^(1/3)", (-8, 1), (-2, 1)),
        ("asin(x)", (0, 2), (0, math.pi / 2)),
        ("sin(x)", (None, None), (-1, 1)),
        ("1/x", (2, None), (0, 0.5)),
        ("x", (None, None), (-math.inf, math.inf)),
        ("x*sin(x)", (0, None), (-math.inf, math.inf)),
        ("log(x)", (0, 1), (-math.inf, math.inf)),
    ],
)
def test_simple_ranges_are_exact(text, box, expected):
    assert range_of(text, box) == pytest.approx(expected, rel=1e-7, abs=1e-30)


def test_the_overestimate_falls_with_the_order():
    widths = [range_of("sin(x + y)^2 + cos(x + y)^2", ("1/2", "5/8"), (0, "1/8"), order=n)[1] - 1 for n in (0, 2, 5, 9)]
    assert all(0 < narrow < wide / 50 for wide, narrow in pairwise(widths))


def linear(slope, offset, name=0):
    return {(name,): fmpq(slope), **constant(fmpq(offset))}


def proof(hypotheses, bounds=(1, 2), terms=((3, ONE),), order=2, bits=53):
    """That the hypotheses, which are facts 1 and on, have no solution. Name 1 is exp(x)."""
    formulas = tuple(Atom(*one) if isinstance(one, tuple) else one for one in hypotheses)
    exp = (Definition("t", Kind.EXP, variable(0)),)
    return CaseProof(("x", "y"), frozenset(), exp, formulas, {}, ">=", ONE, (Box(bounds, terms, order, bits),))


LOW, HIGH, LARGE, SMALL = (linear(1, 0), ">="), (linear(-1, 1), ">="), linear(1, -3, 2), linear(-1, 3, 2)


def test_a_true_step_is_accepted():
    assert find_error(proof([LOW, HIGH, (LARGE, ">=")])) is None
    assert find_error(proof([LOW, HIGH, (SMALL, "==")], terms=((3, -ONE),))) is None
    assert find_error(proof([LOW, HIGH, (LARGE, ">")], bounds=(2,))) is None


@pytest.mark.parametrize(
    ("forged", "reason"),
    [
        (proof([LOW, HIGH, (SMALL, ">=")], terms=((3, -ONE),)), "no fact 3"),
        (proof([LOW, HIGH, (LARGE, "!=")]), "no fact 3"),
        (proof([LOW, HIGH, Or((Atom(LARGE, ">="), Atom(SMALL, ">=")))]), "no fact 3"),
        (proof([LOW, HIGH, (LARGE, ">=")], terms=((9, ONE),)), "no fact 9"),
        (proof([LOW, (linear(-1, 1), "!="), (LARGE, ">=")]), "no fact 2"),
        (proof([LOW, HIGH, (LARGE, ">=")], bounds=(1, -3)), "no fact -3"),
        (proof([LOW, ({**linear(-1, 1), (1,): ONE}, ">="), (LARGE, ">=")]), "no bound"),
        (proof([LOW, ({(0, 0): ONE, (): ONE}, ">="), (LARGE, ">=")]), "no bound"),
        (proof([LOW, (constant(1), ">="), (LARGE, ">=")]), "no bound"),
        (proof([LOW, (linear(1, -1), ">="), (LARGE, ">=")]), "not shown"),
        (proof([LOW, (linear(-1, 1, 1), ">="), (LARGE, ">=")]), "not shown"),
        (proof([LOW, HIGH, (linear(1, "-27/10", 2), ">=")]), "not shown"),
        (proof([LOW, HIGH, (linear(1, -1), ">=")]), "not shown"),
        (proof([LOW, HIGH, (LARGE, ">=")], terms=()), "not shown"),
        (proof([LOW, HIGH, (LARGE, ">=")], terms=((3, fmpq(0)),)), "not shown"),
        (proof([LOW, HIGH, (LARGE, ">=")], order=-1), "out of range"),
        (proof([LOW, HIGH, (LARGE, ">=")], order=MAX_ORDER + 1), "out of range"),
        (proof([LOW, HIGH, (LARGE, ">=")], bits=1), "out of range"),
        (proof([LOW, HIGH, (LARGE, ">=")], bits=MAX_BITS + 1), "out of range"),
    ],
)
def test_a_forgery_is_rejected(forged, reason):
    assert reason in find_error(forged)


def test_no_order_overflows_a_monomial():
    assert MAX_ORDER < 1 << EXPONENT_BITS


def test_a_costly_step_is_refused_before_it_is_done():
    cube = [(linear(slope, 1, i), ">=") for i in (0, 1) for slope in (1, -1)]
    costly = proof([*cube, (LARGE, ">=")], (1, 2, 3, 4), ((5, ONE),), MAX_ORDER, MAX_BITS)
    with pytest.raises(InputError, match="limit on work"):
        find_error(
            replace(
                costly,
                definitions=(
                    Definition("t", Kind.EXP, {(0,) * j + (1,) * k: ONE for j in range(9) for k in range(9)}),
                ),
            )
        )
