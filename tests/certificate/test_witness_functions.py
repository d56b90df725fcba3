"""The test of points and boxes with elementary functions, against mpmath."""

import mpmath
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from certsos.algebra.rational import ONE
from certsos.certificate.witness import Witness, refutes, value_at
from certsos.certificate.witness.curve import is_descent
from certsos.readers.reading import read_problem

DIGITS = 400


def rational(x):
    sign, mantissa, exponent = x < 0, *x.man_exp
    return (-1) ** sign * abs(int(mantissa)) * fmpq(2) ** int(exponent)


def around(*numbers, shift=0):
    """An integer or a fraction stays as it is. Any other is a function of mpmath, and gets a box of width 2e-25."""
    ends, step = [], fmpq(1, 10**25)
    for x in numbers:
        if callable(x):
            with mpmath.workdps(60):
                centre = ((rational(+x()) / step).floor() + shift) * step
            ends.append((centre - step, centre + 2 * step))
        else:
            ends.append((fmpq(x), fmpq(x)))
    return Witness(tuple(ends))


def holds(witness, *constraints):
    return value_at(read_problem("minimize 0", [*constraints, "constant pi"]), witness) is not None


def turns(k, n):
    return lambda: mpmath.pi * k / n


@pytest.mark.parametrize("digits", [21, 300, 3000])
def test_precision_rises_to_the_margin(digits):
    """exp(x) - 1 - x - x^2/2 is about x^3/6."""
    for sign in (1, -1):
        point = Witness.at([fmpq(sign, 10 ** (digits // 3))])
        assert refutes(read_problem("prove exp(x) >= 1 + x + x^2/2"), point) == (sign < 0)
        assert refutes(read_problem("prove exp(x) <= 1 + x + x^2/2"), point) == (sign > 0)


def test_precision_rises_in_a_box():
    box = around(lambda: mpmath.lambertw(1))
    with mpmath.workdps(DIGITS):
        below = f"{int(mpmath.lambertw(1) * 10**300)}e-300"
    assert holds(box, "x*exp(x) == 1", f"x > {below}", f"x < {below} + 1e-300")
    assert not holds(box, "x*exp(x) == 1", f"x <= {below}")
    assert not holds(box, "x*exp(x) == 1", f"x >= {below} + 1e-300")


def test_a_huge_argument():
    with mpmath.workdps(DIGITS):
        is_positive = mpmath.sin(10**300) > 0
    assert holds(around(10**300), "sin(x) > 0") == is_positive != holds(around(10**300), "sin(x) < 0")


@pytest.mark.parametrize(
    ("left", "right", "x", "equations"),
    [
        ("exp(x) - 1", "sin(x)", 0, []),
        ("log(x)*exp(x)", "acos(x)", 1, []),
        ("x^x", "4^(x - 1)", 1, []),
        ("x^(x + 1)", "0", 0, []),
        ("exp(2*x)", "exp(x + 1)", 1, []),
        ("log(x)", "-log(2)", fmpq(1, 2), []),
        ("log(exp(x))", "x", 3, []),
        ("x*exp(-x)", "1/exp(1)", 1, []),
        ("cos(pi*x)", "0", fmpq(7, 2), []),
        ("tan(pi*x)", "-sqrt(3)", fmpq(2, 3), []),
        ("4*cos(pi*x)", "1 + sqrt(5)", fmpq(1, 5), []),
        ("asin(x)", "-pi/6", fmpq(-1, 2), []),
        ("acos(x)", "2*pi/3", fmpq(-1, 2), []),
        ("atan(x)", "pi/4", 1, []),
        ("atan(sqrt(x))", "pi/6", fmpq(1, 3), []),
        ("sin(x)/x", "0", turns(1, 1), ["x == pi"]),
        ("tan(x)", "4*x/pi", turns(1, 4), []),
        ("log(x)", "x/exp(1)", lambda: mpmath.e, ["x == exp(1)"]),
        ("x*log(x)", "-1/exp(1)", lambda: 1 / mpmath.e, ["x == 1/exp(1)"]),
    ],
)
def test_ties_are_decided_and_near_ties_are_not(left, right, x, equations):
    witness = around(x)
    assert holds(witness, *equations, f"{left} == {right}")
    assert not holds(witness, *equations, f"{left} > {right}")
    assert not holds(witness, *equations, f"{left} < {right}")
    assert not holds(witness, *equations, f"{left} - 1e-200 >= {right}")
    assert holds(witness, *equations, f"{left} + 1e-200 > {right}")


@pytest.mark.parametrize(
    "equation",
    [
        "sin(pi*(x + 1e-80)) == 0",
        "sin(pi*x + 1e-80) == 0",
        "exp(x) == exp(x + 1e-80)",
        "exp(x)*exp(1e-80 - x) == 1",
        "exp(x) == exp(-x)",
        "atan(x + 1e-80) == pi/4",
        "atan(-x) == pi/4",
        "acos(-x/2) == pi/3",
        "sin(x) == cos(x + 1e-80)",
        "(x + 1e-80)^(1/5) + sin(x) == (x + 1e-80)^(1/7) + sin(x)",
    ],
)
def test_no_identity_is_applied_without_its_premise(equation):
    assert not holds(around(1), equation)


def test_a_multiple_of_pi_in_a_problem_without_it():
    claim = read_problem("prove sin(x) < 1")
    assert refutes(claim, around(turns(1, 2)))
    assert not refutes(claim, around(turns(1, 2), shift=4))
    assert not refutes(claim, around(turns(3, 2)))


@pytest.mark.parametrize(
    ("expression", "x"),
    [
        ("log(x)", 0),
        ("log(sin(pi*x))", 1),
        ("1/cos(pi*x/2)", 1),
        ("x^x", 0),
        ("x^pi", -1),
        ("asin(x + 1e-300*exp(x))", 1),
        ("sqrt(1 + x - exp(x))", fmpq(1, 10**100)),
    ],
)
def test_no_point_is_undefined(expression, x):
    assert value_at(read_problem(f"minimize {expression}"), around(x)) is None


def test_an_end_of_a_domain_is_defined():
    low, high = value_at(read_problem("minimize asin(3*x) + (3*x - 1)^pi + sqrt(sin(3*pi*x))"), around(fmpq(1, 3)))
    assert 0 < high - low < fmpq(1, 10**18) and float(low) == pytest.approx(mpmath.pi / 2)


def test_a_system_with_functions():
    system = ["x*exp(x) == 1", "y^y == 2*z", "a + x + z == pi", "x <= pi/2", "z >= 1"]
    with mpmath.workdps(60):
        x, y = mpmath.lambertw(1), mpmath.exp(mpmath.lambertw(mpmath.log(2)))
    numbers = lambda: mpmath.pi - 1 - x, lambda: x, lambda: y, 1
    assert holds(around(*numbers), *system)
    assert not holds(around(*numbers, shift=4), *system)
    assert not holds(around(*numbers), *system, "x + log(x) > 1e-100")


def test_a_box_without_a_solution_across_a_pole():
    assert not holds(Witness(((fmpq(3, 2), fmpq(8, 5)),)), "tan(x) == 0")
    assert not holds(Witness(((fmpq(-1, 10**9), fmpq(1, 10**9)),)), "atan(1/x) == 0")


FORMULAS = {
    "exp(x)*sin(y) - x^2": lambda x, y: mpmath.exp(x) * mpmath.sin(y) - x**2,
    "log(1 + x^2)*cos(pi*y)": lambda x, y: mpmath.log(1 + x**2) * mpmath.cospi(y),
    "(1 + x^2)^y + atan(x*y)": lambda x, y: (1 + x**2) ** y + mpmath.atan(x * y),
    "exp(x)*exp(y) + acos(x/7) - asin(y/6)": lambda x, y: mpmath.exp(x + y) + mpmath.acos(x / 7) - mpmath.asin(y / 6),
}


@given(st.sampled_from(sorted(FORMULAS)), st.integers(-72, 72), st.integers(-72, 72))
def test_values_are_enclosed(text, i, j):
    low, high = value_at(read_problem(f"minimize {text}"), around(fmpq(i, 12), fmpq(j, 12)))
    with mpmath.workdps(80):
        value = rational(FORMULAS[text](mpmath.mpf(i) / 12, mpmath.mpf(j) / 12))
    slack = fmpq(1, 10**60)
    assert low - slack <= value <= high + slack and high - low < fmpq(1, 10**19)


@pytest.mark.parametrize("function", ["exp(x)", "sin(x)", "x^x", "pi*exp(x)"])
def test_no_curve_gives_a_function_a_value_of_its_own(function):
    """Its facts alone would let it grow like t."""
    problem = read_problem(f"maximize {function}", ["x == 1"])
    assert not is_descent(problem, [{(): ONE}, *[{(0,): ONE}] * len(problem.definitions)])
