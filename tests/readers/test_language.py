"""Formulas, fractions, roots and integers in text."""

import math
import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import SIGNS, Atom, Or, holds
from certsos.algebra.problem import Goal, Problem
from certsos.errors import InputError, InputWarning
from certsos.readers.reading import read_problem

pytestmark = pytest.mark.filterwarnings("error")


def test_a_whole_problem():
    problem = read_problem("""
        prove 1 - b/a == |n|^(1/3)
        given
          a, b > 0
          integer n
          -2 <= n or not (a == b)
    """)
    assert problem == Problem(
        variables=("a", "b", "n"),
        definitions=(
            Definition("t1", Kind.QUOTIENT, {(1,): 1}, {(0,): 1}),
            Definition("t2", Kind.MAX, {(2,): 1}, {(2,): -1}),
            Definition("t3", Kind.ROOT, {(4,): 1}, degree=3),
        ),
        objective={(): 1, (3,): -1, (5,): -1},
        equation=True,
        inequalities=({(0,): 1}, {(1,): 1}),
        strict=frozenset({0, 1}),
        formulas=(Or((Atom({(2,): 1, (): 2}, ">="), Atom({(0,): 1, (1,): -1}, "!="))),),
        integers=frozenset({2}),
        goal=Goal.PROVE,
    )


def value(p, point):
    return sum(float(c) * math.prod(point[i] for i in monomial) for monomial, c in p.items())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x/y/2 - 3/x*y", -16 + 3 / 32),
        ("-x^2/y", 1024),
        ("y^(1/3) + y^(2/3) + x^-0.4", 0.25),
        ("sqrt(2*x)^3 + cbrt(2*x*y) + √x√2 + ∛(8*y)", 512 - 4 + 8 - 2),
        ("||y| - x| + 2|y||x| - |-y|²", 31 + 64 - 1),
        ("max(y,0,1) + min(x, 3*y, 0) + Abs[y] + max(x,x + 1)", 1 - 3 + 1 + 33),
        ("min(x, y)", -1),
    ],
)
def test_values(text, expected):
    problem, point = read_problem(text + " + 0*x*y"), [32, -1]
    for d in problem.definitions:
        p, q = value(d.first, point), value(d.second, point)
        if d.kind is Kind.ROOT:
            point.append(math.copysign(abs(p) ** (1 / d.degree), p))
        else:
            point.append(max(p, q) if d.kind is Kind.MAX else p / q)
    assert value(problem.objective, point) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["x/x", "0*sqrt(x)", "1/x - 1/x", "(1/x)^0", "0/x", "sqrt(x)^2"])
def test_a_definition_that_cancels_still_limits_the_domain(text):
    assert len(read_problem(text).definitions) == 1


def joined(parts):
    forms = st.sampled_from(["{} and {}", "{} or {}", "not {} or {}", "not ({} or {})", "({}) and not not {}"])
    return st.builds(str.format, forms, parts, parts)


SIDES, RELATIONS = st.sampled_from(["x", "(y + 1)*x", "-y", "1"]), st.sampled_from(sorted(SIGNS))
CHAINS = st.builds("{} {} {}{}".format, SIDES, RELATIONS, SIDES, st.sampled_from(["", "", " <= y", " > 0"]))


@given(st.recursive(CHAINS, joined, max_leaves=6))
def test_a_formula_means_what_it_does_in_python(text):
    constraints, claim = read_problem("x*y", [text]), read_problem(f"prove ({text}) and x*y == x*y")
    for x, y in product([-1, 0, 1], repeat=2):

        def test(atom, point=(x, y)):
            return (value(atom.polynomial, point) > 0) - (value(atom.polynomial, point) < 0) in SIGNS[atom.relation]

        assert all(holds(h, test) for h in constraints.hypotheses) == holds(claim.claim, test) == eval(text)


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("a, b + 1, c > 0", "a > 0; b + 1 > 0; c > 0"),
        ("0 < a, b, c <= 1", "0 < a; 0 < b; 0 < c; a <= 1; b <= 1; c <= 1"),
        ("a, b > 0, c, d < 1", "a > 0; b > 0; c < 1; d < 1"),
        ("0 < a, b, a + b == 1", "0 < a; 0 < b; a + b == 1"),
        ("c >= a, b", "c >= a; c >= b"),
        ("a, b > 0 or c > 0, d > 0", "(a > 0 and b > 0) or c > 0; d > 0"),
        ("a > 0 or\n b > 0\n and c > 0\n not d > 0\n|a| < 1", "a > 0 or (b > 0 and c > 0); d <= 0; abs(a) < 1"),
        ("a ≠ 0 ∨ ¬(b > 0) || c > 0 && d > 0", "a != 0 or b <= 0 or (c > 0 and d > 0)"),
        ("a > 0, and b > 0,", "a > 0; b > 0"),
        ("INTEGER a, b\n-1 <= a", "integer a; integer b; -1 <= a"),
        ("a > 0 and integer a, a < 5, binary b, b", "a > 0; a < 5; integer a, b; b^2 == b"),
    ],
)
def test_constraints(short, long):
    assert read_problem(f"0 given {short}") == read_problem("0", [short]) == read_problem("0", [long])


@pytest.mark.parametrize("text", ["x > 0; y != x", "given\n x > 0\n y != x", "check x > 0, y != x"])
def test_check_reads_constraints_alone(text):
    problem = read_problem(text, goal=Goal.CHECK)
    assert problem == read_problem("check\nx > 0\ny != x") == read_problem(["x > 0", "y != x"], goal=Goal.CHECK)
    assert (problem.goal, problem.objective, len(problem.hypotheses)) == (Goal.CHECK, {(): -1}, 2)


@pytest.mark.parametrize("word", ["abs", "sqrt", "min", "not", "check", "integer", "binary"])
@pytest.mark.parametrize(
    "text", ["minimize {0}^2 given {0} - x >= 0\n x >= {0}\n(x) <= 1, {0} > 0", "{0}*x >= 2 {0}", "max (x + 1)*{0}"]
)
def test_a_keyword_may_name_a_variable(word, text):
    problem, plain = read_problem(text.format(word)), read_problem(text.format("v"))
    assert (problem.variables, problem.polynomials, problem.goal) == ((word, "x"), plain.polynomials, plain.goal)


@pytest.mark.parametrize(
    ("text", "reading", "cause"),
    [
        ("not^2 given not x > 0", "not^2 given not*x > 0", "'not' is read as a variable"),
        ("integer^2 given integer x >= 0", "integer^2 given integer*x >= 0", "read as a variable"),
        ("x given 0 < x, y < 1", "x given 0 < x; y < 1", "separates two constraints"),
        ("x != y != 1", "x != y and y != 1", "neighbours"),
        ("Sqrt[2]", "Sqrt_2", "to call"),
    ],
)
def test_doubtful_readings_warn(text, reading, cause):
    with pytest.warns(InputWarning, match=cause):
        problem = read_problem(text)
    assert problem == read_problem(reading)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("sqrt(1 - 2)", 1, "not real"),
        ("0^-1", 2, "division by zero"),
        ("(-2)^sqrt(2)", 5, "not defined"),
        ("sqrt(x, y)", 1, "one argument"),
        ("sqrt x", 1, "write sqrt(...)"),
        ("√2x", 1, "how far"),
        ("|a + 2|y| - 1|", 9, "several ways"),
        ("(|x)", 2, "never closed"),
        ("x > 0 | y > 0", 7, "write 'or'"),
        ("1 + max(x, 1,000)", 13, "comma between digits"),
        ("prove x > 0, x > 1", 9, "after 'given'"),
        ("prove (x > 0) + 1", 15, "found '+'"),
        ("prove x > 0 or", 15, "found the end"),
        ("prove x > 0 or y", 16, "relation of its own"),
        ("x given x > 0; or y > 0", 16, "found 'or'"),
        ("x given x > y, a, b > 0", 16, "before it or the one after"),
        ("x given integer m, n >= 0", 20, "declared here too"),
        ("x given integer inf", 17, "cannot name a variable"),
    ],
)
def test_refusals_give_the_place_and_the_cause(text, column, cause):
    with pytest.raises(InputError, match=f"line 1, column {column}: .*{re.escape(cause)}"):
        read_problem(text)


def test_deep_nests_do_not_recurse():
    n = 3000
    assert read_problem("not (" * n + "x > 0" + ")" * n) == read_problem("x > 0")
    assert len(read_problem("(" * n + "x > 0" + " or x > 1)" * n).claim.parts) == n + 1
    assert len(read_problem("1/(1 + " * n + "x" + ")" * n).definitions) == n
