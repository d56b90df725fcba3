"""Elementary functions in scripts, where they are total."""

import math
import random
from itertools import product

import pytest
from evaluation import is_solution, is_true
from flint import fmpq

from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import evaluate
from certsos.errors import InputError
from certsos.exports.statement import statement
from certsos.readers.reading import read_problem
from certsos.readers.smtlib import read_script
from certsos.readers.smtlib.bounds import Bounds
from certsos.readers.source import from_text

DECLARED = "(set-logic QF_NRAT)(declare-const x Real)(declare-const y Real)"


def problem(*assertions):
    return read_problem(DECLARED + "".join(f"(assert {assertion})" for assertion in assertions))


@pytest.mark.parametrize(
    ("assertions", "plain"),
    [
        (["(> (exp x) (* real.pi (arctan y)))"], "pi*atan(y) < exp(x)"),
        (["(> (sinh x) (tanh (cos y)))"], "sinh(x) > tanh(cos(y))"),
        (["(> x 0)", "(> (log (+ 1 (/ 1 x))) y)"], "x > 0; log(1 + 1/x) > y"),
        (["(<= 0 x 1)", "(> (arcsin (* x x)) (sqrt (+ x (* y y))))"], "0 <= x <= 1; asin(x^2) > sqrt(x + y^2)"),
        (["(> (* 2 x) (* 2 y))", "(> (log (- x y)) 0)"], "2*x > 2*y; log(x - y) > 0"),
        (["(> x 1)", "(> (^ x y) (pow x (- 2)) (^ x 0.5))"], "x > 1; x^y > x^-2 > sqrt(x)"),
    ],
)
def test_a_function_that_is_kept_in_its_domain_is_applied_as_in_text(assertions, plain):
    read, typed = problem(*assertions), read_problem(f"check {plain}")
    assert read.variables == typed.variables
    for x, y in product([-0.5, 0.3, 1.5, 3], repeat=2):
        assert is_solution(read, {"x": x, "y": y}) == is_solution(typed, {"x": x, "y": y})
    assert sorted(d.kind for d in read.definitions) == sorted(d.kind for d in typed.definitions)


@pytest.mark.parametrize(("name", "function"), [("log", math.log), ("sqrt", math.sqrt), ("acos", math.acos)])
def test_outside_its_domain_a_function_has_any_value(name, function):
    read = problem(f"(= ({name} x) y)")
    point = {"argument_1": 0.5, f"{name}_1": 7, "y": 7}
    assert is_solution(read, point | {"x": -2})
    assert not is_solution(read, point | {"x": 0.5})
    assert is_solution(read, {"argument_1": 0.5, "x": 0.5, f"{name}_1": function(0.5), "y": function(0.5)})


def test_equal_arguments_outside_the_domain_give_equal_values():
    read = problem("(distinct (log x) (log y))")
    point = {"argument_1": 1, "argument_2": 1, "log_1": 1, "log_2": 2, "x": -1}
    assert is_solution(read, point | {"y": -2})
    assert not is_solution(read, point | {"y": -1})


def test_a_condition_in_one_branch_does_not_keep_a_function_in_its_domain():
    assert "argument_1" in problem("(or (< x (- 1)) (and (> x 0) (> (log x) y)))").variables


def test_tan_is_a_total_quotient():
    assert "or cos(x) == 0" in statement(problem("(> (tan x) y)"))


@pytest.mark.parametrize("term", ["(^ x y)", "(^ x 0.5)", "(^ x 0)", "(pow x (- 1))", "(^ (* x x) y)"])
def test_a_power_on_which_solvers_disagree_is_refused(term):
    with pytest.raises(InputError, match="solvers disagree"):
        problem(f"(> {term} 1)")


def test_a_script_may_use_the_names_of_functions_for_its_own():
    text = "(declare-const sin Real)(define-fun exp ((t Real)) Real (* t t))(assert (> (exp sin) 2))"
    assert statement(read_problem(text)) == "check sin^2 > 2"


def test_values():
    questions = "".join(f"(get-value ({term}))" for term in ["(+ (exp x) (sqrt y))", "(exp y)", "(log x)"])
    script = read_script(from_text(f"{DECLARED}(assert (> (cos x) 0))(check-sat){questions}"))
    _, rational, irrational, outside = script.responses(lambda _: ("sat", [(fmpq(0),) * 2, (fmpq(4),) * 2]))
    assert rational.endswith("3.0))") and "irrational" in irrational and "outside its domain" in outside


def test_bounds_imply_only_what_is_true():
    rng, implied = random.Random(0), 0
    points = list(product([fmpq(k, 2) for k in range(-5, 6)], repeat=2))

    def polynomial(monomials):
        return {m: fmpq(rng.choice([-2, -1, 1, 1, 2])) for m in monomials if rng.random() < 0.5}

    for _ in range(400):
        choices = [rng.choice([[(0,)], [(1,)], [(0,), (1,)]]) for _ in range(3)]
        asserted = [Atom(polynomial([(), *own, *own]), rng.choice([">", ">=", ">=", "=="])) for own in choices]
        asserted = [atom for atom in asserted if any(atom.polynomial)]
        p = polynomial([(), *rng.sample([(0,), (1,), (0, 1), (0, 0), (1, 1, 1), (0, 0, 1)], 2)])
        for relation, test in [(">", lambda v: v > 0), (">=", lambda v: v >= 0), ("!=", lambda v: v != 0)]:
            if Bounds(asserted, (), ()).implies(p, relation):
                implied += 1
                inside = (x for x in points if all(is_true(atom, list(map(float, x))) for atom in asserted))
                assert all(test(evaluate(p, x)) for x in inside), (asserted, p, relation)
    assert implied > 200
