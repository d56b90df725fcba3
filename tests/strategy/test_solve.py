import subprocess
import sys
import warnings
from fractions import Fraction

import pytest

import certsos
from certsos.methods.sos.run import search
from certsos.proofs.discrete import is_decided_by_signs
from certsos.proofs.incumbent import Incumbent
from certsos.readers.reading import read_problem
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options


def test_a_small_lemma_loads_no_numerical_library():
    script = (
        "import sys, certsos\n"
        "assert certsos.prove('u*v > 0', ['u < 0', 'v < 0']) and certsos.prove('u == 0 or v == 1', ['u*v == u'])\n"
        "assert certsos.check('u > 1; u*v == 2; v > 2').status == 'unsat'\n"
        "print(*sorted({'numpy', 'scipy', 'sympy', 'numba'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


@pytest.mark.parametrize(
    "claim, given",
    [
        ("t^4 - t + 1 >= 0", []),
        ("t^3 - t + 1 > 0", ["-1 <= t <= 2"]),
        ("u <= 1", ["u^2 == 1"]),
        ("p^2*q + q^2*r + r^2*p <= 4", ["p, q, r >= 0", "p + q + r == 3"]),
        ("u^4*v^2 + u^2*v^4 + w^6 >= 3*u^2*v^2*w^2", []),
    ],
)
def test_version_1_is_written_where_one_identity_suffices(claim, given):
    assert certsos.prove(claim, given).certificate.version == 1


def test_without_cases_there_is_one_identity_or_nothing():
    schur = "p*(p - q)*(p - r) + q*(q - p)*(q - r) + r*(r - p)*(r - q) >= 0", ["p, q, r >= 0"]
    assert certsos.prove(*schur).certificate.version == 2
    assert certsos.prove(*schur, cases=False, order=2).status == "unknown"
    assert certsos.prove("1/(1 + u^2) <= 2", cases=False)
    assert certsos.prove("u != 0 or u^2 == 0", cases=False, order=1).reason.startswith("needs cases")


def test_schur_at_degree_26():
    claim = "p^24*(p - q)*(p - r) + q^24*(q - p)*(q - r) + r^24*(r - p)*(r - q) >= 0"
    result = certsos.prove(claim, ["p, q, r >= 0"])
    assert result.status == "proved" and not any(row.rejected for row in result.stats)


def test_the_same_input_gives_the_same_certificate():
    problem = "p/q + q/r + r/p + 3*(p*q + q*r + r*p)/(p + q + r)^2 >= 4", ["p, q, r > 0"]
    assert certsos.prove(*problem).certificate == certsos.prove(*problem).certificate


@pytest.mark.parametrize("claim, given", [("sqrt(-1 - u^2) > 7", []), ("sqrt(u - 1) >= 0", ["u < 0"])])
def test_a_claim_that_is_defined_nowhere_gets_a_warning(claim, given):
    with pytest.warns(certsos.InputWarning, match="defined nowhere"):
        assert certsos.prove(claim, given)


def test_a_claim_that_is_defined_somewhere_gets_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert certsos.prove("sqrt(u - 1) >= 0", ["u <= 1"]) and certsos.prove("1/u > 0", ["v > 1", "v < 1"])


@pytest.mark.parametrize(
    "objective, given, least",
    [
        ("t^400 - 400*t", [], -399),
        ("t^2 + t/5 + 1/10^40", [], Fraction(-1, 100)),
        ("p/(q + r) + q/(r + p) + r/(p + q)", ["p, q, r > 0"], Fraction(3, 2)),
    ],
)
def test_minima_gain_from_cases(objective, given, least):
    result = certsos.minimize(objective, given, time_limit=20)
    assert result.status == "optimal" and abs(result.lower - least) <= 1e-6 * max(1, abs(least))


def test_an_overflow_in_a_high_degree_prints_nothing(capfd):
    assert certsos.prove("t^200 + t + 1 > 0", cases=False, time_limit=2).status in ("proved", "unknown")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("constraint", "expected"), [("z^2 == 1", True), ("z^2 <= 1", False)])
def test_signs_leave_no_value_between_a_bound_and_a_point(constraint, expected):
    problem = read_problem("minimize x*y + y*z + x*z", ["x^2 == 1", "2*y^2 == 2", constraint])
    search(incumbent := Incumbent(problem, Options(sparsity="dense", order=1)), Budget.of(60))
    assert not incumbent.is_solved and is_decided_by_signs(incumbent) == expected


@pytest.mark.parametrize("modulus", [10, 2**32, 2**64 + 13])
@pytest.mark.parametrize("claim", ["u <= v", "u == v"])
def test_remainders_of_equal_numbers_are_equal(claim, modulus):
    given = f"integer m, n, j, k, u, v; m == n; m == {modulus}*j + u; n == {modulus}*k + v; 0 <= u < {modulus}"
    assert certsos.prove(claim, [given, f"0 <= v < {modulus}"], time_limit=20).status == "proved"
