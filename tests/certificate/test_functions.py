"""The table of functions, and what happens to a function or a rule that no table has."""

from dataclasses import dataclass, replace
from itertools import product

import pytest
from flint import arb, fmpq

import certsos
from certsos.algebra.definition import Definition
from certsos.algebra.formula import SIGNS, holds
from certsos.algebra.functions import FUNCTIONS, Kind
from certsos.algebra.polynomial import add, evaluate, variable
from certsos.certificate import file
from certsos.certificate.check import find_error
from certsos.certificate.limits import Meter
from certsos.certificate.statement import mismatch
from certsos.certificate.steps import Mean
from certsos.certificate.witness.balls import enclosure
from certsos.readers.reading import read_problem

APPLIED = [
    entry(tuple(map(variable, range(entry.arity))), degree)
    for entry in FUNCTIONS.values()
    if entry.version == 2
    for degree in ((2, 3, 6) if entry.has_degree else (0,))
]
VALUES = [fmpq(-64), fmpq(-1), fmpq(0), fmpq(1, 64), fmpq(1), fmpq(729)]


def is_true(formulas, point):
    def test(atom):
        value = evaluate(atom.polynomial, point)
        return (value > 0) - (value < 0) in SIGNS[atom.relation]

    return all(holds(formula, test) for formula in formulas)


def test_every_kind_has_an_entry():
    assert set(FUNCTIONS) == set(Kind)


@pytest.mark.parametrize("function", APPLIED, ids=lambda f: f"{type(f).__name__}{f.degree}")
def test_the_parts_of_an_entry_agree(function):
    t = function.arity
    for x in product(VALUES, repeat=t):
        value = function.exact(x)
        assert (value is not None) == is_true(function.domain(), x)
        for guess in [*VALUES, *([] if value is None else [value, -value])]:
            assert is_true(function.graph(t), [*x, guess]) == (guess == value)
        if value is not None:
            point = [*x, value]
            assert is_true(function.facts(t), point)
            assert function.enclosure([arb(u, 1e-6) for u in x]).contains(arb(value))
            zeros = function.zeros(t, lambda p, point=point: {(evaluate(p, point) > 0) - (evaluate(p, point) < 0)})
            assert zeros and not any(evaluate(p, point) for p in zeros)


@pytest.mark.parametrize("function", APPLIED, ids=lambda f: f"{type(f).__name__}{f.degree}")
def test_slopes_enclose_difference_quotients(function):
    for low in ([fmpq(1), fmpq(1)][: function.arity], [fmpq(64), fmpq(3)][: function.arity]):
        for k in range(function.arity):
            high = [u * fmpq(101, 100) ** (6 * (i == k)) for i, u in enumerate(low)]
            balls = [arb(u).union(arb(v)) for u, v in zip(low, high)]
            slope = (function.exact(high) - function.exact(low)) / (high[k] - low[k])
            assert function.slopes(balls, function.enclosure(balls))[k].contains(arb(slope))


@pytest.mark.parametrize("kind", [kind for kind, entry in FUNCTIONS.items() if entry.version == 3])
def test_the_rational_values_of_other_functions(kind):
    t = FUNCTIONS[kind].arity
    function = FUNCTIONS[kind](tuple(map(variable, range(t))), 0)
    known = {x: value for x in product(VALUES, repeat=t) if (value := function.exact(x)) is not None}
    assert known or kind is Kind.PI
    for x, value in known.items():
        point = [*x, value]
        assert is_true([*function.domain(), *function.facts(t)], point) and not is_true(function.graph(t), point)
        assert function.enclosure([arb(u, 1e-6) for u in x]).contains(arb(value))
        zeros = function.zeros(t, lambda p, point=point: {(evaluate(p, point) > 0) - (evaluate(p, point) < 0)})
        assert not any(evaluate(p, point) for p in zeros)


@pytest.mark.parametrize("kind", [kind for kind in FUNCTIONS if kind not in (Kind.MAX, Kind.FLOOR, Kind.PI)])
def test_symbolic_derivatives_agree_with_slopes(kind):
    entry, balls = FUNCTIONS[kind], [arb(fmpq(3, 10)), arb(fmpq(7, 4))]

    def named(kind, *operands, degree=0):
        balls.append(FUNCTIONS[kind](operands, degree).enclosure([enclosure(p, balls, Meter()) for p in operands]))
        return variable(len(balls) - 1)

    function = entry(tuple(map(variable, range(entry.arity))), 3 * entry.has_degree)
    named(kind, *function.operands, degree=function.degree)
    for k, slope in enumerate(function.slopes(balls[: entry.arity], balls[2])):
        partial = function.partial(2, k, named)
        assert abs(enclosure(partial, balls, Meter()) - slope) < 1e-12


@pytest.mark.parametrize("kind", ["exp", "root", None])
def test_a_definition_needs_an_entry(kind):
    with pytest.raises(TypeError, match="table of functions"):
        Definition("t", kind, variable(0), degree=2)


def test_a_definition_has_only_the_arguments_of_its_function():
    for kind, second, degree in [(Kind.ROOT, variable(0), 2), (Kind.MAX, variable(0), 2)]:
        with pytest.raises(TypeError, match="arguments"):
            Definition("t", kind, variable(0), second, degree)


def test_an_unknown_rule_is_not_taken_for_the_last_one():
    @dataclass
    class Other:
        nonnegative: tuple
        outer: tuple
        inner: tuple

    proof = certsos.prove("abs(x) >= x").certificate._proof
    mean = ((), (((), fmpq(1), fmpq(1)),), ((), fmpq(1)))
    assert find_error(replace(proof, steps=(*proof.steps, Mean(*mean)))) is not None
    for use in (find_error, file.dumps):
        with pytest.raises(AssertionError):
            use(replace(proof, steps=(Other(*mean), *proof.steps)))


def test_terms_in_two_definitions_of_one_meaning_add_up():
    false, true = (read_problem(f"prove {c}*sqrt(x) >= 2 given x >= 1") for c in (1, 2))
    root = false.definitions[0]
    twice = replace(false, definitions=(root, replace(root, name="u")), objective=add(false.objective, variable(2)))
    proof = certsos.prove(twice).certificate._proof
    assert len(proof.definitions) == 2 and find_error(proof) is None
    assert mismatch(proof, false) and not mismatch(proof, true)
