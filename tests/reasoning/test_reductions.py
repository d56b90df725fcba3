"""Whatever a reduction lifts, the checker accepts."""

from functools import partial

import pytest
from posing import finished

from certsos.algebra.polynomial import degree
from certsos.methods.cases.leaves import refutation
from certsos.methods.sos.identities import by_hierarchy
from certsos.reasoning.reductions.claim import claim_of, closed
from certsos.reasoning.reductions.homogenising import dehomogenised, homogenised
from certsos.reasoning.reductions.ordering import by_coefficients, cone_of

SCHUR = "p^3*(p - q)*(p - r) + q^3*(q - p)*(q - r) + r^3*(r - p)*(r - q) >= 0"


def is_solved(posed, *problem):
    problem = posed(*problem)
    problem.case.simplify()
    return problem, claim_of(problem.case, problem.goal)


def test_denominators_of_known_sign_are_cleared(posed):
    problem, claim = is_solved(posed, "p/(q + 1) + q/(p + 1) + 1/(p + q) >= 3/2", "p, q > 0")
    assert claim.variables == [0, 1] and degree(claim.polynomial) == 3
    problem.accepted(refutation(problem.case, problem.setting))


@pytest.mark.parametrize(
    "lemma",
    [
        "1/(2 - p*q) <= 1; p^2 + q^2 + r^2 == 2",  # its sign takes a proof
        "(p^2 + q^2)/(p*q) + p*q/(p^2 + q^2) != 1",  # it has both signs
        "p/(p - q) * (p^3 - q^3)/p >= 0",
    ],
)
def test_other_denominators_are_proved_or_split(posed, lemma):
    problem = posed(*lemma.split(";"))
    problem.accepted(refutation(problem.case, problem.setting))


@pytest.mark.parametrize(
    "lemma",
    [
        "p^3 + q^3 + r^3 >= 24; p + q + r == 6",
        "p^2 + q^2 + r^2 + (p + q + r)^4 >= 9 + 3*p*q*r*(p + q + r); p*q + q*r + r*p == 1",
        "p + q + r >= 9; p*q*r == p*q + q*r + r*p",
    ],
)
def test_an_equality_makes_forms(posed, lemma):
    problem, claim = is_solved(posed, *lemma.split(";"), "p, q, r > 0")
    forms = homogenised(problem.case, claim)
    forms.simplify()
    assert claim_of(forms, problem.goal).is_homogeneous
    problem.accepted(refutation(forms, problem.setting))


def test_degrees_that_an_equality_cannot_bridge_are_left(posed):
    problem, claim = is_solved(posed, "p + q + r >= 3", "p*q + q*r + r*p == 3", "p, q, r > 0")
    assert homogenised(problem.case, claim) is None


def test_a_proof_on_a_section_holds_on_the_cone_and_its_apex(posed):
    problem, claim = is_solved(posed, "p^3 + q^3 + r^3 + 3*p*q*r >= p*q*(p+q) + q*r*(q+r) + r*p*(r+p)", "p, q, r >= 0")
    found = finished(dehomogenised(claim, partial(by_hierarchy, setting=problem.setting)))
    problem.accepted(closed(problem.case, claim.negation, found, problem.setting))


@pytest.mark.parametrize(
    "lemma",
    [
        f"{SCHUR}; p, q, r >= 0",
        "p^2 + q^2 + r^2 + 2*p*q*r + 1 >= 2*(p*q + q*r + r*p); p, q, r >= 0",
        "p^2*q*(p - q) + q^2*r*(q - r) + r^2*p*(r - p) >= 0; p + q >= r; q + r >= p; r + p >= q; p >= 0",
    ],
)
def test_orderings_end_in_coefficients_of_one_sign(posed, lemma):
    problem, claim = is_solved(posed, *lemma.split(";"))
    problem.accepted(by_coefficients(cone_of(claim, problem.setting.budget), problem.case, problem.setting))


@pytest.mark.parametrize("k", [24, 32])
def test_orderings_at_a_high_degree_stay_within_the_limit_of_the_checker(posed, k):
    problem, claim = is_solved(posed, SCHUR.replace("^3", f"^{k}"), "p, q, r >= 0")
    problem.accepted(by_coefficients(cone_of(claim, problem.setting.budget), problem.case, problem.setting))


def test_orderings_give_up_on_a_false_claim(posed):
    problem, claim = is_solved(posed, "p^3 + q^3 + r^3 >= 4*p*q*r", "p, q, r >= 0")
    assert finished(by_coefficients(cone_of(claim, problem.setting.budget), problem.case, problem.setting)) is None
