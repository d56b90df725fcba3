import math
import random
from fractions import Fraction

import pytest
from evaluation import is_solution

from certsos.algebra.definition import Kind
from certsos.algebra.formula import SIGNS, And, fold
from certsos.algebra.problem import Goal
from certsos.errors import InputError
from certsos.readers.reading import read_problem

pyo = pytest.importorskip("pyomo.environ")


@pytest.fixture
def m():
    model = pyo.ConcreteModel()
    model.x, model.y, model.unused = pyo.Var(), pyo.Var(), pyo.Var(bounds=(2, 1))
    return model


@pytest.mark.parametrize(
    ("expression", "plain"),
    [
        (lambda x, y: 0.1 * x - 1.0000000000000002 * y / 3, "x/10 - 1.0000000000000002*y/3"),
        (lambda x, y: -((x + y) ** 3), "-(x + y)^3"),
        (lambda x, y: x / (y + 1) + pyo.sqrt(x) + abs(y) + y**-2, "x/(y + 1) + sqrt(x) + abs(y) + y^-2"),
        (lambda x, y: x ** (2 / 3) + y**1.5, "x^(2/3) + y^(3/2) s.t. x >= 0"),
        (lambda x, y: pyo.exp(x) * pyo.log10(y) + pyo.tan(x) + x**y, "exp(x)*log10(y) + tan(x) + x^y"),
        (lambda x, y: pyo.asinh(x) + pyo.atanh(y) + pyo.cosh(x) + 2**y, "asinh(x) + atanh(y) + cosh(x) + 2^y"),
        (lambda x, y: x**0.33333 + y**0.000064, "x^0.33333 + rpower(y, 0.000064)"),
    ],
)
def test_expressions(m, expression, plain):
    m.f = pyo.Objective(expr=expression(m.x, m.y))
    assert read_problem(m) == read_problem(plain)


@pytest.mark.parametrize("function", [pyo.log, pyo.acos, pyo.acosh, pyo.atanh, pyo.tan, lambda x: x**x, lambda x: 0**x])
def test_a_function_in_a_branch_does_not_restrict_the_other(m, function):
    m.f = pyo.Objective(expr=pyo.Expr_if(m.y >= 0, function(m.x), 0))
    problem = read_problem(m)
    # At x = -5 and y = -1, one value of the new variable for the argument must meet all constraints.
    points = ({"x": -5, "y": -1, "Expr_if_1": a, "Expr_if_2": b, "Expr_if_3": 0} for a in (0, 1) for b in (0, 1))
    assert any(is_solution(problem, point) for point in points)


def test_parameters_fixed_variables_blocks_and_inactive_parts(m):
    m.p, m.top = pyo.Param(initialize=1, mutable=True), pyo.Param(initialize=float("inf"), mutable=True)
    m.b = pyo.Block()
    m.b.z = pyo.Var([1, -1], within=pyo.UnitInterval)
    m.e = pyo.Expression(expr=m.x * m.y + m.p / 3)
    m.b.c = pyo.Constraint(expr=(m.p / 7, m.e + m.b.z[1] - m.b.z[-1], m.top))
    m.off = pyo.Constraint(expr=pyo.exp(m.x) <= 1)
    m.off.deactivate()
    m.y.fix(2)
    m.f = pyo.Objective(expr=m.e**2)
    rows = ["2*x + 1/3 + b_z_1 - b_z_m1 >= 1/7", "0 <= b_z_m1 <= 1", "0 <= b_z_1 <= 1", "x <= 9"]
    assert read_problem(m, ["x <= 9"]) == read_problem("(2*x + 1/3)^2", rows)


def test_a_model_without_an_objective_is_checked(m):
    m.c = pyo.Constraint(expr=m.x**2 == m.y)
    assert read_problem(m) == read_problem(m, goal=Goal.CHECK) == read_problem("x^2 == y", goal=Goal.CHECK)
    with pytest.raises(InputError, match="use the command 'check'"):
        read_problem(m, goal=Goal.PROVE)


def test_deep_and_shared_expressions(m):
    e = m.x
    for _ in range(2000):
        e = 2 * e - e
    m.f = pyo.Objective(expr=e)
    assert read_problem(m) == read_problem("x")


@pytest.mark.parametrize(
    ("component", "cause"),
    [
        (lambda m: pyo.Constraint(expr=pyo.ceil(m.x) <= 1), "c: the function ceil"),
        (lambda m: pyo.Constraint(expr=(-2) ** m.y <= 1), "c: this power is not defined"),
        (lambda m: pyo.Objective(expr=m.y), "2 active objectives"),
        (lambda m: pyo.LogicalConstraint(expr=pyo.BooleanVar()), "LogicalConstraint is not supported"),
        (lambda m: pyo.Constraint(expr=m.x <= pyo.log(m.y.fix(0) or m.y)), r"c: log\(0\) is no real"),
        (lambda m: pyo.Constraint(expr=m.x <= (m.y.fix(-8) or m.y) ** (1 / 3)), "c: a root .* not real"),
        (lambda m: m.deactivate() or pyo.Block(), "deactivated"),
        (lambda m: m.x.fix(None) or pyo.Block(), "f: a fixed variable"),
        (lambda m: setattr(m.x, "domain", pyo.RangeSet(0, 10, 2)) or pyo.Block(), "x: this domain"),
    ],
)
def test_refusals_name_the_component(m, component, cause):
    m.f = pyo.Objective(expr=m.x)
    m.c = component(m)
    with pytest.raises(InputError, match=cause):
        read_problem(m)


def test_an_abstract_model_is_refused():
    with pytest.raises(InputError, match="create_instance"):
        read_problem(pyo.AbstractModel())


@pytest.mark.parametrize(
    ("p", "expression", "plain"),
    [
        (0, lambda p, x: x + pyo.sqrt(x - 1) * (p * x) + p / x + p * pyo.log(x), "x"),
        (0, lambda p, x: x + (1 / x) ** p, "x + 1"),
        (0, lambda p, x: pyo.Expr_if(p >= 1, pyo.log(p) + pyo.sqrt(x), 2 * x), "2*x"),
        (2, lambda p, x: pyo.Expr_if(p, x / p, pyo.exp(x)), "x/2"),
        (2, lambda p, x: x * pyo.exp(p), f"{math.exp(2)!r}*x"),
        (2, lambda p, x: x * pyo.cos(pyo.sqrt(p)), f"{math.cos(math.sqrt(2))!r}*x"),
        (2, lambda p, x: x * p**0.286, f"{2**0.286!r}*x"),
        (2, lambda p, x: x * pyo.sqrt(p), "x*sqrt(2)"),
        (8, lambda p, x: x ** (p ** (1 / 3)) * p**-1, "x^2/8"),
        (3, lambda p, x: x * pyo.floor(p / 3) + pyo.ceil(p / 2), "x + 2"),
        (3, lambda p, x: pyo.Expr_if(p / 3 >= 1, x, 0) + pyo.Expr_if(pyo.inequality(0, p, 2), 1, 5), "x + 5"),
        (0, lambda p, x: x * pyo.exp(pyo.Expr_if(p == 0, p, pyo.log(p))), "x"),
    ],
)
def test_parameters_and_fixed_variables_are_numbers_first(m, p, expression, plain):
    m.p = pyo.Param(initialize=p, mutable=True)
    m.y.fix(p)
    m.f = pyo.Objective()
    for number in (m.p, m.y):
        m.f.expr = expression(number, m.x)
        assert read_problem(m) == read_problem(plain)


def test_bounds_with_parameters_are_exact(m):
    m.p, m.top = pyo.Param(initialize=2, mutable=True), pyo.Param(initialize=math.inf, mutable=True)
    m.x.bounds = m.p / 3, m.top
    m.y.domain, m.y.bounds = pyo.NonNegativeReals, (-m.top, m.p)
    m.f = pyo.Objective(expr=m.x + m.y)
    assert read_problem(m) == read_problem("x + y", ["x >= 2/3; 0 <= y <= 2"])


def test_a_condition_on_variables(m):
    m.f = pyo.Objective(expr=pyo.Expr_if(m.x <= 1, m.y, 2))
    expected = ["(x <= 1 and Expr_if_1 == y) or (x > 1 and Expr_if_1 == 2)"]
    assert read_problem(m) == read_problem("Expr_if_1", expected)


def test_special_ordered_sets(m):
    m.z = pyo.Var([1, 2, 3])
    m.s = pyo.SOSConstraint(var=m.z, sos=2, weights={1: 5, 2: 1, 3: 3})
    m.f = pyo.Objective(expr=m.z[3])
    assert read_problem(m) == read_problem("z_3", ["z_1 == 0 or z_2 == 0"])


def test_what_suffixes_and_transformations_hide_is_refused(m):
    from pyomo.mpec import Complementarity, complements

    m.pair = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    for model in (m, pyo.TransformationFactory("mpec.nl").create_using(m)):
        with pytest.raises(InputError, match=r"mpec\.simple_nonlinear"):
            read_problem(model)
    m.pair.deactivate()
    m.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.sosno[m.x] = m.sosno[m.y] = 1
    with pytest.raises(InputError, match="use SOSConstraint"):
        read_problem(m)


def random_expression(rng, leaves, depth):
    """With a function that evaluates it, taking only the branches that count."""
    if not depth:
        leaf = rng.choice(leaves)
        return leaf, lambda: Fraction(leaf.value)
    (a, f), (b, g), (c, h) = (random_expression(rng, leaves, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        [
            (a + b, lambda: f() + g()),
            (a - abs(b), lambda: f() - abs(g())),
            ((a + 7) / b, lambda: (f() + 7) / g()),
            (pyo.Expr_if(a <= b, c, a), lambda: h() if f() <= g() else f()),
            (pyo.Expr_if(a == 0, b, c**-2), lambda: g() if f() == 0 else h() ** -2),
            (pyo.Expr_if(pyo.lor(a > 0, b < 0), c, b), lambda: h() if (f() > 0) | (g() < 0) else g()),
        ]
    )


@pytest.mark.parametrize("seed", range(40))
def test_random_expressions_have_their_values_and_domains(m, seed):
    z3, rng = pytest.importorskip("z3"), random.Random(seed)
    expression, evaluate = random_expression(rng, [m.x, m.y], 3)
    m.f = pyo.Objective(expr=expression)
    problem = read_problem(m)
    unknowns = [z3.Real(name) for name in problem.names]

    def term(p):
        return sum((math.prod((unknowns[i] for i in k), start=z3.RealVal(str(c))) for k, c in p.items()), z3.RealVal(0))

    def atom(a):
        value = term(a.polynomial)
        return z3.Or([{-1: value < 0, 0: value == 0, 1: value > 0}[sign] for sign in SIGNS[a.relation]])

    facts = [
        fold(f, atom, lambda n, parts: (z3.And if isinstance(n, And) else z3.Or)(parts)) for f in problem.hypotheses
    ]
    for t, d in zip(unknowns[len(problem.variables) :], problem.definitions):
        p, q = term(d.first), term(d.second)
        facts += [t * q == p, q != 0] if d.kind is Kind.QUOTIENT else [t == z3.If(p >= q, p, q)]
    for m.x.value, m.y.value in [(0, 1), (1, 0), (-1, 2)]:
        (solver := z3.Solver()).add(*facts, z3.Real("x") == m.x.value, z3.Real("y") == m.y.value)
        try:
            expected = evaluate()
        except ZeroDivisionError:
            assert solver.check() == z3.unsat
        else:
            assert solver.check() == z3.sat and solver.check(term(problem.objective) != expected) == z3.unsat
