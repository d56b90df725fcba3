import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy.abc import x, y, z

import certsos
from certsos.algebra.formula import SIGNS, holds
from certsos.algebra.polynomial import evaluate
from certsos.algebra.problem import Goal
from certsos.errors import InputError, InputWarning
from certsos.exports.symbolic import to_sympy
from certsos.readers.reading import read_problem

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (0.1, "1/10"),
        (1e-7, "1/10^7"),
        (np.float32(0.1), "1/10"),
        (np.int64(3), "3"),
        (Fraction(-1, 3), "-1/3"),
        (Decimal("1.25E+3"), "1250"),
        (0.1 * x + sympy.Float("1e-30"), "x/10 + 1e-30"),
        ((x - y / 3) ** 3 * (x - y / 3 + 1), "(x - y/3)^3*(x - y/3 + 1)"),
        (sympy.Poly(0.5 * x**2, x, y), "x^2/2 + 0*y"),
        (sympy.Poly(x * y, x), "x*y"),
        (x**2 > y, "x^2 > y"),
        (x <= 2 * y, "x <= 2*y"),
        (sympy.IndexedBase("a")[1, 2] + sympy.Symbol(r"\beta_{1}") + sympy.Symbol("x'"), "a[1,2] + beta_1 + x_prime"),
        (1 - 3 * x / (4 * y * z**2), "1 - 3/4*(x/(y*z^2))"),
        (sympy.sqrt(2) * x ** sympy.Rational(-3, 2), "sqrt(2)/x^(3/2)"),
        (x**0.25, "x^(1/4)"),
        (abs(x * y) + sympy.Min(x, y), "|x*y| + min(x, y)"),
        (sympy.Max(x, y, z), "max(x, y, z)"),
        (sympy.real_root(x, 3), "x^(1/3)"),
        (sympy.real_root(1 - x * y, 5), "(1 - x*y)^(1/5)"),
        (2 * sympy.real_root(sympy.Symbol("r", real=True), 3), "2*r^(1/3)"),
        (sympy.Mul(x, 1 / x, evaluate=False), "x/x"),
        (sympy.Eq(x, y), "x == y"),
        (sympy.Ne(x, y) | (z > 0), "z > 0 or x != y"),
        (sympy.Symbol("n", integer=True), "n given integer n"),
        (sympy.Symbol("given", real=True), "given_"),
    ],
    ids=str,
)
def test_objects_read_as_their_text(source, text):
    assert read_problem(source) == read_problem(text)


def test_text_and_relations_mix():
    expected = read_problem("x s.t. x > 0; y <= 1; x*y == 2")
    assert read_problem("x", [x > 0, "y <= 1", sympy.Eq(x * y, 2)]) == expected
    assert read_problem(x, sympy.And(x > 0, sympy.Eq(x * y, 2))) == read_problem("x s.t. x > 0; x*y == 2")
    assert read_problem(x, x >= 1) == read_problem("x s.t. x >= 1")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (sympy.erf(x), "erf is not supported"),
        (sympy.cbrt(-8) * x, "use sympy.real_root"),
        ((-2) ** x, "not defined"),
        (sympy.sign(x) * y, "sign is not supported"),
        (sympy.Function("Abs")(x), "Abs is not supported"),
        (sympy.Sum(x * y, (y, 1, 2)), "doit"),
        (sympy.Piecewise((x, x > 0), (y, True)), "new variable t"),
        (sympy.Piecewise((1 / x, x > 0), (y, True)) >= 0, "cannot hold a quotient"),
        (y / (1 + sympy.Piecewise((x, x > 0), (y, True))) >= 0, "stand under one"),
        (sympy.Piecewise((x, x > 0), (y, x < 0)) >= 0, "last condition"),
        (sympy.Float("1e-30000") * x, "limit"),
        (sympy.EulerGamma * x, "EulerGamma is not a rational"),
        (x + sympy.oo, "not a rational"),
        (sympy.I * x, "not a rational"),
        (float("nan"), "not a finite number"),
        (1j, "found complex"),
        ([x], "found list"),
        (sympy.Poly(x, modulus=5), "modulo"),
        (sympy.Symbol("A", commutative=False), "commute"),
        (sympy.MatrixSymbol("A", 2, 2), "MatrixSymbol"),
        (x + sympy.Symbol("x", real=True), "both be called x"),
        ((x + y) ** 10**9, "limit"),
        (sympy.Symbol("r", real=True) ** 2 >= 0, "already reduced"),
    ],
    ids=str,
)
def test_refused_objects(source, cause):
    with pytest.raises(InputError, match=cause):
        read_problem(source)


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [(x == 1, r"sympy\.Eq"), (x - 1, "a relation"), ((x > 1) | y, "found Symbol")],
    ids=str,
)
def test_refused_constraints(constraint, cause):
    with pytest.raises(InputError, match=f"constraint 1: .*{cause}"):
        read_problem(x, [constraint])


@pytest.mark.parametrize(
    "assumption", ["positive=True", "negative=False", "zero=False", "integer=False", "rational=True"]
)
def test_an_assumption_is_not_a_constraint(assumption):
    key, truth = assumption.split("=")
    with pytest.warns(InputWarning, match=f"x has {assumption}, .*state it as a constraint"):
        assert read_problem(sympy.Symbol("x", **{key: truth == "True"})) == read_problem("x")


def test_integers():
    with pytest.warns(InputWarning, match="even=True, but it is read as any integer"):
        assert read_problem(sympy.Symbol("x", even=True)) == read_problem("x given integer x")
    sets = [sympy.Contains(x, sympy.Integers), sympy.Contains(y, sympy.FiniteSet(0, 1), evaluate=False)]
    assert read_problem(sets, goal=Goal.CHECK) == read_problem("check integer x; binary y")


@pytest.mark.parametrize("source", ["x + I", x + sympy.Symbol("I")], ids=str)
def test_the_imaginary_unit_is_no_variable(source):
    with pytest.warns(InputWarning, match="not as the imaginary unit"):
        read_problem(source)


def test_an_odd_root_is_the_principal_one():
    with pytest.warns(InputWarning, match="real_root"):
        assert read_problem(sympy.cbrt(x - y)) == read_problem("(x - y)^(1/3) given x - y >= 0")
    assert read_problem(sympy.cbrt(x * y), [x > y, y >= 1]) == read_problem("(x*y)^(1/3) given x > y; y >= 1")


@pytest.mark.parametrize(
    "formula",
    [
        sympy.Implies(x > 0, y >= x),
        sympy.Xor(x > 0, y > 0, sympy.Eq(x, y), x + y < 1, y < 1),
        sympy.Equivalent(x > 0, y > 0, x >= y),
        ~((x > 0) & sympy.Ne(y, 1)),
        sympy.ITE(x > 0, y > 0, x < y),
        sympy.Piecewise((x, x > y), (2, y > 0), (-y, True)) * sympy.Piecewise((-1, x < 0), (1, True)) >= 1,
    ],
    ids=lambda formula: type(formula).__name__,
)
def test_a_formula_holds_where_sympy_says_so(formula):
    claim = read_problem(formula).claim
    for a, b in product(range(-1, 3), repeat=2):

        def test(atom, point=(a, b)):
            value = evaluate(atom.polynomial, point)
            return (value > 0) - (value < 0) in SIGNS[atom.relation]

        assert holds(claim, test) == bool(formula.subs({x: a, y: b}))


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (sympy.Float(1 + 2**-52), "1.0000000000000002"),
        (sympy.Float("0.1", 3), "0.1"),
        (sympy.Float("-0.1", 60), "-0.1"),
        (sympy.Float(0.1, 17), "0.1000000000000000056"),
        (sympy.Float("7.25e-900"), "7.25e-900"),
        (sympy.sympify(np.float32(16777215)), "16777215"),
        (mpmath.mpf(0.1) + 0.2, "0.30000000000000004"),
        (np.float64(0.1) + 0.2, "0.30000000000000004"),
    ],
    ids=str,
)
def test_a_float_keeps_every_digit(number, text):
    with np.printoptions(legacy="1.13"):
        assert read_problem(number) == read_problem(text)


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(1, 10**40), st.integers(-400, 400))
def test_a_float_is_what_was_typed(double, digits, exponent):
    assert read_problem(sympy.Float(double)) == read_problem(repr(double)) or abs(double) < 2.3e-308
    assert read_problem(sympy.Float(text := f"{digits}e{exponent}")) == read_problem(text)


@pytest.mark.parametrize("claim", [x**2 + 3 >= 3.0000000000000004, x**2 - 2 * x + 0.9999999999999999], ids=str)
def test_a_claim_that_is_false_in_the_last_digit(claim):
    assert certsos.prove(claim).status != "proved"
    assert read_problem(certsos.Nonnegative(claim).at({})) == read_problem(claim, goal=Goal.PROVE)


@pytest.mark.parametrize("names", [sympy.symbols("c^+ c^-"), (sympy.Dummy("c"), sympy.Dummy("c"))], ids=str)
def test_the_symbols_of_a_program_stay_distinct(names):
    a, b = names
    own, other = certsos.Nonnegative(x**2 + a), certsos.Nonnegative(x**2 + b)
    for call in (
        lambda: certsos.solve_program([a], [other]),
        lambda: certsos.solve_program([a], [own], minimize=b),
        lambda: certsos.solve_program([a], [own, b >= 1]),
        lambda: certsos.solve_program([a, b], [own]),
        lambda: certsos.solve_program(read_problem(a).variables, [own, other]),
        lambda: other.at({a: 1}),
    ):
        with pytest.raises(InputError, match="two different variables"):
            call()


def test_a_program_is_real():
    with pytest.raises(InputError, match="real variables only"):
        certsos.Nonnegative(x, ["integer x"])
    with pytest.warns(InputWarning, match="integer=True, but it is read as any real number"):
        certsos.Nonnegative(sympy.Symbol("n", integer=True))


def test_deep_and_shared_trees():
    deep = x
    for _ in range(2000):
        deep = sympy.Add(deep, 1, evaluate=False)
    assert read_problem(deep) == read_problem("x + 2000")
    shared = x
    for _ in range(60):
        shared = sympy.Add._from_args((shared, shared), is_commutative=True)
    assert read_problem(shared) == read_problem("2^60*x")


@pytest.mark.parametrize("expression", [sympy.Integer(0), x**3 * y / 7 - 2 * y + 1], ids=str)
def test_to_sympy_inverts_reading(expression):
    problem = read_problem(expression)
    assert to_sympy(problem.objective, problem.variables) == expression


@pytest.mark.parametrize("assumption", [{"complex": True}, {"imaginary": True}, {"real": False}], ids=str)
def test_a_complex_symbol_is_refused(assumption):
    with pytest.raises(InputError, match="w is complex"):
        read_problem(sympy.Ne(sympy.Symbol("w", **assumption) ** 2, -4))


@pytest.mark.parametrize("function", [sympy.conjugate, sympy.re, sympy.im])
def test_complex_functions_of_a_plain_symbol_warn(function):
    with pytest.warns(InputWarning, match="no variable is complex"):
        read_problem(function(x) + x)


def test_a_symbol_and_text_do_not_merge_letters():
    with pytest.raises(InputError, match="would both be the variable l"):
        read_problem(sympy.Symbol("ℓ"), ["l >= 0"])


@pytest.mark.parametrize("real", [None, True])
@pytest.mark.parametrize(
    "form",
    [
        lambda root, t: root(t, 3) ** 2,
        lambda root, t: root(1 - t, 5) ** 3 + root(t, 3) ** 3,
        lambda root, t: root(t, 3) ** -2 + 1 / root(t, 3),
        lambda root, t: root(t, 3) * abs(t) + root(t, 3) * root(t, 5),
        lambda root, t: root(t, 3) / abs(t),
        lambda root, t: root(t - 1, 3) * root(1 - t, 3) ** 2,
        lambda root, t: root(t**2, 3) + root(t**3, 5) + root(1 / t, 3),
        lambda root, t: root(t, 3) * abs(t) ** sympy.Rational(1, 6),
        lambda root, t: sympy.expand((root(-2 * t, 3) + 1) ** 4),
    ],
)
def test_powers_and_products_of_real_roots(form, real):
    def root(value, n):
        return math.copysign(abs(value) ** (1 / n), value)

    problem = read_problem(form(sympy.real_root, sympy.Symbol("t", real=real)))
    for t in (-2.5, -0.3, 0.7, 4.0):
        point = [t]

        def value(p, point=point):
            return sum(float(c) * math.prod(point[i] for i in monomial) for monomial, c in p.items())

        for d in problem.definitions:
            p, q = value(d.first), value(d.second)
            point.append(root(p, d.degree) if d.kind == "root" else max(p, q) if d.kind == "max" else p / q)
        assert value(problem.objective) == pytest.approx(float(form(root, t)))


def test_the_square_of_a_real_root_is_that_of_text():
    assert read_problem(sympy.real_root(x, 3) ** 2) == read_problem("x^(2/3)")
