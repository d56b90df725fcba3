"""Elementary functions and constants in text, SymPy and GAMS, and how their statements print."""

import math
import random
import warnings

import pytest
import sympy
from evaluation import objective_at
from flint import fmpq

import certsos
from certsos.algebra.definition import Kind
from certsos.certificate.statement import other_statement
from certsos.certificate.steps import CaseProof
from certsos.errors import InputError, InputWarning
from certsos.exports import assumptions
from certsos.exports.statement import problem_text, statement
from certsos.exports.symbolic import defined_values, to_sympy
from certsos.exports.tex import Tex
from certsos.readers.elementary import FORMULAS
from certsos.readers.reading import read_problem

pytestmark = pytest.mark.filterwarnings("error::certsos.errors.InputWarning")
x, y = sympy.symbols("x y")
REFERENCE = {
    **{name: getattr(math, name) for name in FORMULAS if hasattr(math, name)},
    "cot": lambda t: math.cos(t) / math.sin(t),
    "sec": lambda t: 1 / math.cos(t),
    "csc": lambda t: 1 / math.sin(t),
    "coth": lambda t: 1 / math.tanh(t),
    "sech": lambda t: 1 / math.cosh(t),
    "csch": lambda t: 1 / math.sinh(t),
    "asec": lambda t: math.acos(1 / t),
    "acsc": lambda t: math.asin(1 / t),
}
POINTS = [-3, -1, -0.5, 0, 0.25, 1, 2]


def same(a, b):
    """Whether a certificate about one problem is about the other."""
    keys = ("variables", "integers", "definitions", "hypotheses", "objective", "relation")
    proof = CaseProof(**{key: getattr(a, key) for key in keys}, bound=fmpq(0), steps=())
    return a.variables == b.variables and other_statement(proof, b) is None


def expected(function, *arguments):
    try:
        return pytest.approx(function(*arguments), rel=1e-9, abs=1e-12)
    except ValueError, ZeroDivisionError:
        return None


@pytest.mark.parametrize("name", FORMULAS)
def test_each_function_has_its_value_on_exactly_its_domain(name):
    problem = read_problem(f"{name}(x)")
    for t in POINTS:
        assert objective_at(problem, {"x": t}) == expected(REFERENCE[name], t), t


@pytest.mark.parametrize("name", [name for name in FORMULAS if hasattr(sympy, name)])
def test_each_function_of_sympy_is_that_of_text(name):
    assert read_problem(getattr(sympy, name)(x)) == read_problem(f"{name}(x)")


@pytest.mark.parametrize(
    ("m", "n"), [(33333, 100000), (-33333, 100000), (23457, 1000), *((m, 4001) for m in (1, 2, -1, -2, 4003, 4004))]
)
def test_an_exponent_beyond_the_limit_for_roots_keeps_the_sign_and_the_domain_of_the_root(m, n):
    def power(t):
        return (math.copysign(math.pow(abs(t), 1 / n), t) if n % 2 else math.pow(t, 1 / n)) ** m

    problem = read_problem(f"x^({m}/{n})")
    assert all(d.kind is not Kind.ROOT for d in problem.definitions)
    for t in POINTS:
        assert objective_at(problem, {"x": t}) == expected(power, t), t


def test_a_variable_exponent_needs_a_positive_base_or_else_a_positive_exponent_of_zero():
    problem = read_problem("x^y")
    found = [objective_at(problem, {"x": a, "y": b}) for a, b in [(2, -1), (0, 2), (0, 0), (0, -1), (-1, 2)]]
    assert found == [0.5, 0, None, None, None]


@pytest.mark.parametrize(
    "text", ["x^0.333 + x^(3999/4000) + 1^(5001/2)", "sin*exp + log^2 - tan", "rpower + rpower*(x)", "constant*x"]
)
def test_what_is_algebraic_stays_so(text):
    assert read_problem(text).is_algebraic


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("ln(x) + Arctan[x] + arcsinh(x) + artanh(x)", "log(x) + atan(x) + asinh(x) + atanh(x)"),
        ("pow(x, y) + pow(2,3) + power(e, x)", "x^y + 8 + exp(x)"),
        ("x*exp(0) + log(1) + acos(1) + cosh(0) + log2(1/8) + 1^x + asinh(0)", "x - 1"),
        ("e^x >= e*x", "exp(x) >= exp(1)*x"),
        ("exp(1)^x + log10(x)", "exp(x) + log(x)/log(10)"),
        ("sin(2π x) + pi", "sin(2*pi()*x) + pi()"),
        ("constant pi\nprove pi > 3", "prove pi() > 3"),
        ("prove pi > e\nconstant e, pi  # both", "prove pi() > exp(1)"),
        ("prove pi > e given constant pi; constant e", "prove pi() > exp(1)"),
    ],
)
def test_spellings(text, plain):
    assert same(read_problem(text), read_problem(plain))


def test_a_later_constraint_decides_whether_a_name_is_a_constant():
    assert read_problem("pi*x", ["sin(x) >= 0"]).variables == ("x",)
    assert read_problem("e*x", ["constant e"]).variables == ("x",)
    assert read_problem("e*x", ["e^x <= 2"]).variables == ("x",)
    assert read_problem("pi*x", [x <= sympy.pi]).variables == ("x",)


@pytest.mark.parametrize(
    ("source", "constraints", "name"),
    [("e^x", ["real e"], "e"), ("e^x", ["integer e"], "e"), ("sin(pi*x)", [sympy.Symbol("pi") >= 0], "pi")],
)
def test_a_declared_variable_is_no_constant(source, constraints, name):
    problem = read_problem(source, constraints)
    assert problem.variables == (name, "x")
    assert same(problem, read_problem(statement(problem)))


@pytest.mark.parametrize(
    ("text", "variable", "advice"),
    [
        ("pi*x", "pi", "'constant pi'"),
        ("pi*e given constant e", "pi", "'constant pi'"),
        ("e^2*x", "e", "'constant e'"),
        ("exp(d) - e", "e", "'constant e'"),
        ("sin(Pi*x)", "Pi", "write pi"),
        ("sin^-1*cos(x)", "sin", "not as a function"),
        ("a*b*c*d*e^a", "d", "'real e'"),
    ],
)
def test_doubtful_names_warn(text, variable, advice):
    with pytest.warns(InputWarning, match=advice):
        assert variable in read_problem(text).variables


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("x + log(0)", 5, "log is not defined"),
        ("x + log(3 - pi)", 5, "log is not defined"),
        ("x + asin(pi/2)", 5, "asin is not defined"),
        ("x + acosh(-1)", 5, "acosh is not defined"),
        ("x + atanh(1)", 5, "atanh is not defined"),
        ("x + cot(0)", 5, "cot is not defined"),
        ("x + tan(pi/2)", 5, "too near its edge"),
        ("x/sin(pi)", 2, "too near its edge"),
        ("sqrt(cos(3))", 1, "root is not defined"),
        ("(-1)^x", 5, "power is not defined"),
        ("0^-0.33333", 2, "power is not defined"),
        ("log(x, 2)", 1, "which argument"),
        ("sin(x, y)", 1, "one argument"),
        ("pow(x)", 1, "two arguments"),
        ("acot(x)", 1, "not supported"),
        ("sin^2(x) + cos(x)", 1, r"sin\(...\)\^2"),
        ("x given constant pi, y", 22, "only pi and e"),
        ("e given constant e; integer e", 29, "both as a constant and as a variable"),
    ],
)
def test_refusals_give_the_place(text, column, cause):
    with pytest.raises(InputError, match=f"column {column}: .*{cause}"):
        read_problem(text)


def test_constants_on_a_closed_edge_or_near_an_open_one_are_read():
    assert not read_problem("asin(sin(pi/2)) + log(exp(1e-100) - 1) + log(exp(-10^6)) + acosh(1)").is_algebraic


@pytest.mark.parametrize(
    "text",
    [
        "prove tan(x) + 2*sinh(y) >= cosh(1 - x)^2",
        "minimize tanh(x) + asinh(x + 1) + acosh(y) + 3*atanh(x)",
        "prove exp(pi) > pi^e given constant e",
        "prove pi > 3 given constant pi",
        "minimize x^0.33333 + (x + 1)^(x*y) + rpower(y, 1/3)",
        "minimize pi + pi() subject to real pi",
        "prove sinh(x)/x > exp(-x)",
    ],
)
def test_a_statement_prints_as_it_was_written(text):
    assert statement(read_problem(text)) == text


def test_an_answer_lists_the_whole_domain():
    assert assumptions(read_problem("x^y + 2^x + tan(x)")) == ["x >= 0", "cos(x) != 0", "x > 0 or y > 0"]


def random_expression(rng, levels):
    if not levels:
        return rng.choice(["x", "y", "-x", "2*y", "x + 1", "pi*x", "exp(1)*y"])
    a, b = random_expression(rng, levels - 1), random_expression(rng, rng.randrange(levels))
    exponent = rng.choice([b, "2", "-1", "1/2", "0.33333", "3/4001", "4001/3"])
    calls = [f"{rng.choice(list(FORMULAS))}({a})" for _ in range(5)]
    return rng.choice([*calls, f"{a} - ({b})", f"({a})*({b})", f"({a})/({b})", f"({a})^({exponent})", f"abs({a})"])


def test_random_statements_read_back():
    rng, count = random.Random(0), 0
    for _ in range(150):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            try:
                problem = read_problem(f"sin(x) + {random_expression(rng, 3)}")
            except InputError:  # a divisor has cancelled
                continue
            assert same(problem, read_problem(problem_text(problem)))
            if "..." in (text := statement(problem)):
                continue
            count += 1
            assert same(problem, read_problem(text)), text
            if "rpower" not in text:
                latex, point = statement(problem, Tex).replace(r"\mathrel", ""), {"x": 0.3, "y": 0.7}
                latex = latex.replace(r"{\text{ minimize }}", "")
                assert objective_at(read_problem(latex), point) == pytest.approx(objective_at(problem, point)), latex
    assert count > 100


def test_sympy_constants_and_powers():
    read = read_problem(sympy.E * x**y + sympy.pi * 2**x + sympy.log(x, 3, evaluate=False) + x**0.000064)
    assert same(read, read_problem("exp(1)*x^y + pi*2^x + log(x)/log(3) + rpower(x, 0.000064)"))


def test_sympy_values_are_those_that_were_read():
    expression = sympy.E * sympy.atan(x) + sympy.pi * sympy.exp(x) * sympy.cos(y) + x**y + sympy.log(sympy.acos(y))
    problem = read_problem(expression)
    values = defined_values(problem.variables, problem.definitions)
    assert to_sympy(problem.objective, problem.variables, values) == expression


@pytest.mark.parametrize(
    "expression",
    [
        sympy.Piecewise((sympy.log(x), x > 0), (0, True)),
        sympy.Piecewise((x**y, x > 0), (0, True)),
        sympy.log(sympy.Piecewise((x, x > 0), (1, True)), evaluate=False),
        x ** sympy.Piecewise((y, x > 0), (1, True)),
    ],
)
def test_a_piece_cannot_restrict_the_domain_of_the_others(expression):
    with pytest.raises(InputError, match="Piecewise cannot"):
        read_problem(sympy.Ge(expression, y, evaluate=False))


def test_a_piece_may_hold_a_function_that_is_defined_everywhere():
    problem = read_problem(sympy.Piecewise((sympy.exp(x), x > 0), (2**x, True)) >= y)
    assert {d.kind for d in problem.definitions} == {Kind.EXP, Kind.POWER}


@pytest.mark.parametrize(
    ("formula", "plain"),
    [
        ("EXP(x)*log(y) + log10(x) + log2(y)", "exp(x)*log(y) + log10(x) + log2(y)"),
        ("arctan(x) + arcsin(y) + tanh(pi*x)", "atan(x) + asin(y) + tanh(pi*x)"),
        ("x**y + rpower(y, x) + cvpower(2, x) + vcpower(y, 0.33333)", "x^y + y^x + 2^x + y^0.33333"),
        ("x**0.000064 + y", "rpower(x, 0.000064) + y"),
    ],
)
def test_gams(formula, plain):
    model = f"Variables x, y, objvar;\nEquations e;\ne.. objvar =E= {formula};"
    assert same(read_problem(model), read_problem(plain))


def test_a_model_may_have_variables_named_e_and_pi():
    problem = read_problem("Variables e, pi, objvar;\nEquations f;\nf.. objvar =E= e**pi;", ["pi >= sin(e)"])
    assert problem.variables == ("e", "pi")


@pytest.mark.parametrize(
    "call",
    [
        lambda: certsos.blocks("sin(x)"),
        lambda: certsos.sign_symmetries("x^2 + cos(x)"),
        lambda: certsos.solve_program(["a"], [certsos.Nonnegative("a - exp(x)")]),
        lambda: certsos.solve_program(["a"], [certsos.Nonnegative("a - x", given=["x <= pi", "constant pi"])]),
        lambda: certsos.solve_program(["a"], [certsos.Semidefinite([["a - pi"]], given=["constant pi"])]),
        lambda: certsos.solve_program(["a"], [certsos.Semidefinite([["a - sin(x)"]])]),
        lambda: certsos.dynamics.lyapunov({"x": "-sin(x)"}, degree=2),
        lambda: certsos.dynamics.barrier({"x": "-x"}, initial=["x <= 0"], unsafe=["exp(x) >= 3"], degree=2),
    ],
)
def test_what_needs_algebraic_input_refuses_functions(call):
    import certsos.dynamics  # noqa: F401

    with pytest.raises(InputError, match="function"):
        call()
