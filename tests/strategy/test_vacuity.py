import pytest

import certsos
from certsos.proofs.incumbent import Incumbent
from certsos.readers.reading import read_problem
from certsos.runtime.budget import UNLIMITED, Budget
from certsos.strategy import vacuity

CONTRADICTORY = [
    "x > 1; x < 0",
    "x + y >= 3; x <= 1; y <= 1",
    "x == 1; x == 1 + 1e-30",
    "x^2 < 0",
    "x^2 + y^2 <= 1; x*y >= 1",
    "x^2 + y^2 <= 1; x + y >= 2",
    "x^4 + y^4 <= 1; x*y >= 1",
    "x^2 + y^2 + z^2 < x*y + y*z + x*z",
    "a, b, c > 0; a*b*c == 0",
    "a, b > 0; a + b == 1; a*b == 1",
    "a, b, c > 0; a + b + c == 1; a*b*c == 1",
    "x^2 + y^2 == 1; x^2 + y^2 == 2",
    "x != x",
    "x > 1 or x < -1; x^2 < 1",
    "integer n; 0 < n < 1",
    "integer m, n; 2*m + 4*n == 1",
    "integer n; n^2 == 2",
    "binary p, q; p + q >= 3",
    "abs(x) < 0",
    "x/x == 2",
    "sqrt(x) >= 0; x < -1",
    "1/x > 0; x == 0",
]
CONSISTENT = [
    "x >= 1; x <= 1",
    "x^2 == 2",
    "x^2 + y^2 <= 1; x*y >= 1/2",
    "a, b, c > 0; a^2 + b^2 + c^2 == 1",
    "a, b, c > 0; a^2 + b^2 + c^2 + a*b*c == 5",
    "a, b, c > 0; 1/a + 1/b + 1/c == 1; a != b",
    "integer m, n; 3*m + 5*n == 1",
    "x > 1e400",
    "x < -5 or x^3 == 7; sqrt(x) > 1",
]


@pytest.mark.filterwarnings("ignore::certsos.errors.InputWarning")
@pytest.mark.parametrize("claim", ["w^2 >= 0", "w >= 0 or w <= 0"])
@pytest.mark.parametrize("given", CONTRADICTORY + CONSISTENT)
def test_a_proof_says_whether_its_hypotheses_are_contradictory(claim, given):
    result = certsos.prove(claim, [given])
    assert result and result.vacuous == result.as_dict()["vacuous"] == (given in CONTRADICTORY)
    assert ("vacuous" in result._repr_latex_()) == result.vacuous


@pytest.mark.parametrize("given", [g for g in CONSISTENT if "integer" not in g and g[:3] not in ("x >", "x^2")])
def test_ordinary_hypotheses_need_no_exact_search(given):
    assert vacuity._seems_consistent(vacuity._hypotheses_of(read_problem("prove w >= 0", [given])))


@pytest.mark.parametrize("claim", ["w > 5", "w > 5 and w != 7", "w == 5"])
def test_a_proof_that_needed_the_contradiction_is_its_own_evidence(claim):
    problem = read_problem(f"prove {claim}", ["x^2 + y^2 < 2*x*y"])
    assert (incumbent := Incumbent(problem)).add(certsos.prove(problem).certificate._proof)
    assert vacuity.is_vacuous(incumbent, Budget(0.0))


def test_without_time_or_a_valid_proof_nothing_is_claimed(monkeypatch):
    problem = read_problem("prove w^2 >= 0", ["x^2 + y^2 <= 1; x*y >= 1"])
    assert (incumbent := Incumbent(problem)).add(certsos.prove(problem).certificate._proof)
    assert vacuity.is_vacuous(incumbent, UNLIMITED) and not vacuity.is_vacuous(incumbent, Budget(0.0))
    monkeypatch.setattr(Incumbent, "add", lambda *_: False)
    assert not vacuity.is_vacuous(incumbent, UNLIMITED)


def test_a_short_contradiction_among_long_hypotheses():
    given = [" + ".join(f"x{i}" for i in range(700)) + " >= 1", "y > 1", "y < 1"]
    assert vacuity._is_contradictory(vacuity._hypotheses_of(read_problem("prove y >= 0", given)), UNLIMITED)


def test_the_domain_of_a_power_is_not_taken_for_the_claim():
    problem = read_problem("prove x^y + exp(1) > pi/2")
    assert (incumbent := Incumbent(problem)).add(certsos.prove(problem).certificate._proof)
    assert not vacuity.is_vacuous(incumbent, UNLIMITED)
