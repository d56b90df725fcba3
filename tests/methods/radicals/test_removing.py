"""Roots that are raised away or substituted."""

import pytest
from posing import finished

import certsos
from certsos.algebra.polynomial import variables_of
from certsos.methods.radicals.analysis import substituted
from certsos.methods.radicals.isolation import by_isolation, relaxed


def isolated(problem):
    return by_isolation(problem.case, problem.claim.negation, problem.radicals, problem.setting)


@pytest.mark.parametrize(
    "texts",
    [
        ("sqrt(2*p^2 + 7*q^2) >= (2*p + 7*q)/3", "p, q >= 0"),
        ("sqrt(p^2 + 4*q^2) + sqrt(4*p^2 + q^2) >= 2*p + 2*q", "p, q >= 0"),
        ("(p^3 + 7*q^3)^(1/3) >= (p + 7*q)/4", "p, q >= 0"),
        ("(p^3 + q^3)^(1/3) >= (p^4 + q^4)^(1/4)", "p, q >= 0"),
        ("sqrt(p^2 + sqrt(p^2*q^2 + q^4)) <= p + q", "p, q >= 0"),
        ("(p - q)*sqrt(p^2 + 3*q^2) <= 2*p^2 + 3*q^2",),
    ],
    ids=["one", "two", "odd", "mixed degrees", "nested", "factor of either sign"],
)
def test_isolation(rooted, texts):
    problem = rooted(*texts)
    problem.accepted(isolated(problem))


def test_squaring_proves_nothing_false(rooted):
    """The squares of the two sides do compare."""
    assert finished(isolated(rooted("sqrt(p^2 + q^2) <= p + q", "p*q >= 0"))) is None


def test_a_root_replaces_its_variable(rooted):
    problem = rooted("p*sqrt(p) + 2*q*sqrt(q) >= 3*q*sqrt(p)")
    case = substituted(problem.case, problem.radicals, problem.setting)
    assert variables_of(m for fact in case.given for m in fact.polynomial) == [2, 3]
    problem.accepted(relaxed(case, problem.setting))


@pytest.mark.parametrize("root, order", [("1/2", ">="), ("1/2", ">"), ("1/3", ">=")])
def test_an_order_stays_linear(rooted, root, order):
    problem = rooted(f"(p + 1)*p^({root}) {order} (q + 1)*q^({root})", f"2*p {order} 2*q", "q >= 0")
    case = substituted(problem.case, problem.radicals, problem.setting)
    assert any(set(fact.polynomial) == {(2,), (3,)} for fact in case.given)
    problem.accepted(relaxed(case, problem.setting))


def test_a_whole_variable_is_not_replaced(rooted):
    problem = rooted("n + 1 >= 2*sqrt(n)", "integer n")
    assert substituted(problem.case, problem.radicals, problem.setting) is None


def test_a_sum_that_fails_narrowly_is_refuted():
    assert certsos.prove("sqrt(p + 3*q) + sqrt(q + 3*r) + sqrt(r + 3*p) <= 5.999", ["p + q + r == 3"]).status in (
        "refuted",
        "refuted_in_box",
    )


def test_the_root_of_a_square_is_split_on_once():
    assert certsos.prove("sqrt((p + q)^2) + sqrt((p + 2*q)^2) >= 2", ["p, q >= 0", "p + q == 1"], time_limit=30)


def test_an_equality_lowers_the_degree(rooted):
    problem = rooted("sqrt((p + 2)*(q + 2)) >= (9*p + 9*q + 9)^(1/3)", "p, q > 0", "p*q == 1")
    problem.accepted(isolated(problem))
