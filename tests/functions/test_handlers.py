"""Each handler agrees with the checker's entry for its function."""

from dataclasses import replace
from itertools import product

import pytest
import sympy
from flint import arb, fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import SIGNS
from certsos.algebra.functions import FUNCTIONS
from certsos.algebra.polynomial import add_into, evaluate, scale, variable
from certsos.algebra.polynomial import product as multiplied
from certsos.algebra.problem import Problem
from certsos.exports.statement import problem_text, statement
from certsos.functions import HANDLERS, handler
from certsos.readers.reading import read_problem

X, Y, T = variable(0), variable(1), 2
DEFINITIONS = [
    Definition("t", Kind.QUOTIENT, X, Y),
    Definition("t", Kind.MAX, X, Y),
    Definition("t", Kind.MAX, X, scale(X, fmpq(-1))),
    *(Definition("t", Kind.ROOT, X, degree=n) for n in (2, 3, 6)),
]
ELEMENTARY = [
    Definition.of("t", kind, [X, Y][: FUNCTIONS[kind].arity]) for kind in Kind if FUNCTIONS[kind].version == 3
]
each = pytest.mark.parametrize("d", DEFINITIONS, ids=lambda d: f"{d.kind}{d.degree}")


def test_every_kind_has_a_handler_and_an_example():
    assert set(HANDLERS) == set(Kind) == {d.kind for d in DEFINITIONS + ELEMENTARY}


@each
def test_values_derivatives_and_pieces(d):
    for point in product((fmpq(-64), fmpq(729)), (fmpq(-3), fmpq(5))):
        operands = [evaluate(p, point) for p in d.operands]
        at = [int(x.p) / int(x.q) for x in operands]
        value = handler(d).evaluate(at)
        if (exact := d.function.exact(operands)) is None:
            continue
        assert value == pytest.approx(int(exact.p) / int(exact.q))
        for k, slope in enumerate(handler(d).derive(at, value)):
            moved = handler(d).evaluate([x + 1e-5 * (i == k) for i, x in enumerate(at)])
            assert slope == pytest.approx((moved - value) / 1e-5, rel=1e-4)
        piece = handler(d).relax(T, lambda p, point=point: evaluate(p, point) >= 0)
        found = [evaluate(atom.polynomial, [*point, exact]) for atom in piece]
        assert piece[0].relation == "==" and all((x > 0) - (x < 0) in SIGNS[a.relation] for x, a in zip(found, piece))


@each
def test_each_sign_rule_is_an_identity(d):
    rules = list(handler(d).sign_rules(T))
    assert rules
    for rule in rules:
        total = {}
        for part in rule.products:
            add_into(total, multiplied([*part.nonnegative, *part.nonzero * 2]), part.weight)
        for k, weight in rule.multiples:
            assert d.facts(T)[k].relation == "=="
            add_into(total, d.facts(T)[k].polynomial, weight)
        assert not total


@each
def test_the_text_reads_back(d):
    problem = Problem(("x", "y"), variable(T), definitions=(replace(d, name="t1"),))
    assert read_problem(problem_text(problem)) == read_problem(statement(problem)) == problem


@each
def test_sympy_and_the_plain_signs_agree_with_the_checker(d):
    for point in product((fmpq(-64), fmpq(0), fmpq(729)), (fmpq(-3), fmpq(0), fmpq(5))):
        operands = [evaluate(p, point) for p in d.operands]
        if (exact := d.function.exact(operands)) is None:
            continue
        assert handler(d).sympy([sympy.Integer(int(x)) for x in operands]).doit() == sympy.Rational(str(exact))
        assert exact >= 0 or not handler(d).is_nonnegative([x >= 0 for x in operands])
        assert exact != 0 or not handler(d).is_nonzero([x != 0 for x in operands])


@pytest.mark.parametrize("d", ELEMENTARY, ids=lambda d: d.kind)
def test_elementary_functions_agree_with_the_checker_and_sympy(d):
    at = [0.375, -1.5][: len(d.operands)]
    value, balls = handler(d).evaluate(at), list(map(arb, at))
    assert value == pytest.approx(float(d.function.enclosure(balls)))
    assert value == pytest.approx(float(handler(d).sympy(list(map(sympy.Rational, at)))))
    slopes = d.function.slopes(balls, d.function.enclosure(balls))
    assert handler(d).derive(at, value) == pytest.approx(list(map(float, slopes)))
