"""The searches for points, on problems with elementary functions."""

import math
import subprocess
import sys

import numpy as np
import pytest

import certsos
from certsos.algebra.rational import to_float
from certsos.certificate.witness import value_at
from certsos.cli.main import main
from certsos.methods.solutions.searching import counterexample, points_and_curves
from certsos.points.boxes import witness_near
from certsos.points.branches import extended, value_of
from certsos.points.evaluator import Evaluator
from certsos.points.logarithmic import Logarithmic
from certsos.points.offering import polish
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason
from certsos.readers.reading import read_problem
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Job, first, run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
NESTED = read_problem(
    "minimize x^y*log(1 + x*z) + sin(exp(y)*pi)/z + x^0.731",
    ["asin(x/3) + atan(y)^2 >= acos(z/4)", "max(cos(x), y*z) == sqrt(x + z)", "x <= 5"],
)
POINT = np.array([0.7, 1.3, 2.1])


def searched(method, text, constraints, work, until=lambda incumbent: False):
    incumbent = Incumbent(read_problem(text, constraints))
    run(first(Job(method(incumbent, Budget()), limit=work), until=lambda: until(incumbent)), Budget())
    return incumbent


def test_values_are_those_of_the_functions():
    expected = [value_of(p, extended(NESTED, POINT.tolist())) for p in NESTED.polynomials]
    assert Evaluator(NESTED).values(POINT) == pytest.approx(expected)


@pytest.mark.parametrize("kind", [Evaluator, Logarithmic])
def test_derivatives_match_differences(kind):
    evaluator, weights = kind(NESTED), np.arange(1.0, 5.0)
    differences = [(evaluator.values(POINT / 4 + h) - evaluator.values(POINT / 4 - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
    jacobian = evaluator.jacobian(POINT / 4)
    assert jacobian == pytest.approx(np.array(differences).T, abs=1e-6)
    assert evaluator.sparse_jacobian(POINT / 4).toarray() == pytest.approx(jacobian)
    assert evaluator.gradient(POINT / 4, weights) == pytest.approx(weights @ jacobian)
    rows, columns, _, is_nonlinear = evaluator.pattern
    assert evaluator.entries(POINT / 4, np.ones(3)) == pytest.approx(jacobian[rows, columns]) and is_nonlinear.all()


def test_outside_a_domain_the_objective_has_no_value():
    values = Evaluator(read_problem("minimize y", ["log(x) >= y", "x + y >= 0"])).values(np.array([-1.0, 3.0]))
    assert np.isnan(values[:2]).all() and values[2] == 2


def test_slopes_are_finite_at_the_end_of_a_domain():
    assert np.isfinite(Evaluator(read_problem("minimize x^pi + sqrt(x) + asin(1 - x)")).jacobian(np.zeros(1))).all()


@pytest.mark.parametrize(
    ("objective", "constraints", "start", "value"),
    [
        ("x*log(x)", [], [-3], -1 / math.e),
        ("x + y - log(x - y) - log(y)", [], [5, 1], 2 + math.log(2)),
        ("abs(x - 3) + exp(-x)", ["x <= 9"], [8], math.exp(-3)),
        ("x + y", ["exp(-x) + exp(-y) == 1"], [3, 0], 2 * math.log(2)),
        ("-sin(a) - sin(b) - sin(c)", ["a + b + c == pi", "a, b, c > 0"], [1, 0.5, 2], -1.5 * math.sqrt(3)),
        ("exp(x) - n*x", ["integer n", "0 <= n <= 9"], [2.2, 0], 2 - 2 * math.log(2)),
        ("x^(1/pi) + y", ["y == exp(x)", "0 <= x <= 2"], [1, 1], 1),
        ("x^0.123*y^0.877", ["x + y == 2", "0.5 <= y <= 1"], [1.2, 0.8], 1.5**0.123 * 0.5**0.877),
    ],
)
def test_polishing_offers_a_local_minimum(objective, constraints, start, value):
    incumbent, budget = Incumbent(read_problem(f"minimize {objective}", constraints)), Budget().allowing(math.inf)
    assert to_float(polish(incumbent, start, budget)) == pytest.approx(value, abs=1e-7)
    assert incumbent.attained and budget.charged > 0


@pytest.mark.parametrize("start", [[math.nan], [math.inf], [1e300], [0.5]])
def test_polishing_finds_nothing_in_an_empty_set(start):
    assert polish(Incumbent(read_problem("minimize x", ["exp(x) <= x"])), start, Budget()) is None


def test_a_box_for_a_long_chain_of_equations():
    x = [0.0]
    for _ in range(80):
        x.append(math.log(2 + x[-1]))
    problem = read_problem("minimize x80", ["x0 >= 0", *(f"exp(x{i + 1}) == 2 + x{i}" for i in range(80))])
    witness = witness_near(problem, x, Budget())
    assert to_float(value_at(problem, witness)[1]) == pytest.approx(x[-1], abs=1e-12)


@pytest.mark.parametrize(
    ("claim", "constraints"),
    [
        ("x^0.00123*log(x) >= -299", []),  # near 1e-353
        ("log(log(x)) <= 5.5", []),  # beyond 1e106
        ("log(x) <= (x - 1)*(1 + 1e-40)", []),
        ("atan(x) >= x - x^3/3.00000000000000000001", ["x > 0"]),
        ("x*exp(x) >= -0.36787944117144232159552377016146", []),
        ("(pi/2 - x)*tan(x) <= 1 - 1e-60", ["1 < x < pi/2"]),
        ("exp(-1e6*(x - 37.123)^2) < 1/2", []),
        ("exp(x) - 1 > x > log(1 + x) + 1e-30", ["x != 0"]),
        ("log(x + y + z) + atan(x*y*z) <= 3.433565", ["1 <= x <= 2", "1 <= y <= 2", "1 <= z <= 3"]),
        ("cos(a)*cos(b)*cos(c) <= 1/8 - 1e-30", ["a + b + c == pi", "a, b, c > 0"]),
        ("exp(x)*exp(y) <= 4.1132503787829275", ["x^2 + y^2 == 1"]),
        ("sin(n) < 0.999", ["integer n", "0 < n < 100"]),
        ("exp(exp(x)) <= 10", ["x >= 100"]),
        ("y > 0", ["y >= exp(-exp(x)) - 1e-9", "x >= 100"]),
        ("x^(1/1000) >= 1/2", []),
        # These fail only where they are tight.
        ("cosh(3*x - 1) > 1", []),
        ("log(x) < x/exp(1)", []),
        ("sin(x) + cos(x) < sqrt(2)", []),
        ("atan(x) > pi*x/4", ["0 < x <= 1"]),
        ("exp(x) + exp(y) > 2*exp((x + y)/2)", ["x > 0"]),
    ],
)
def test_a_narrow_counterexample_is_found(claim, constraints):
    assert searched(counterexample, f"prove {claim}", constraints, 3.0).status.startswith("refuted")


def test_a_counterexample_is_short():
    incumbent = searched(counterexample, "prove sin(x) >= x - x^3/7", ["x > 0"], 1.0)
    assert incumbent.attained.witness.point[0].height_bits() < 8


@pytest.mark.parametrize(
    ("claim", "constraints"),
    [
        ("sin(x)^2 + cos(x)^2 >= 1", []),
        ("x*log(x) >= x - 1", []),
        ("sin(x) > 0", ["0 < x < pi"]),
        ("y > 0", ["y >= exp(-x^2)"]),
        ("n > x", ["integer n", "n >= exp(x)"]),
        ("exp(1) > 2", []),
    ],
)
def test_a_true_claim_has_none(claim, constraints):
    assert searched(counterexample, f"prove {claim}", constraints, 0.2).status == "unknown"


def test_sampling_needs_no_numpy():
    script = (
        "import sys, certsos.points.sampling as s, certsos.proofs.incumbent as i, certsos.readers.reading as r\n"
        "from certsos.runtime.budget import Budget\n"
        "list(s.sample(incumbent := i.Incumbent(r.read_problem('prove exp(x) >= 3*x')), Budget()))\n"
        "print(incumbent.status, 'numpy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["refuted", "False"]


@pytest.mark.parametrize(
    ("objective", "constraints", "value"),
    [
        ("(x - 1)^2 + (y - 5)^2 - 9*cos(7*x - 7) - 9*cos(7*y - 35)", ["-4 <= x <= 7", "-4 <= y <= 7"], -18),
        ("-exp(-(x - 61)^2 - (y + 17)^2)", ["-90 <= x <= 99", "-90 <= y <= 99"], -1),
        (
            "3*a + 2*b + 4*c + x + y + z",
            [
                "binary a, b, c",
                "log(1 + x) + log(1 + y) + log(1 + z) >= 3",
                "0 <= x <= 9*a",
                "0 <= y <= 9*b",
                "0 <= z <= 9*c",
            ],
            3 + 2 * math.exp(1.5),
        ),
        ("sin(1)", [], math.sin(1)),
    ],
)
def test_a_global_minimum_is_found(objective, constraints, value):
    def is_reached(incumbent):
        return incumbent.attained and to_float(incumbent.attained.value) < value + 1e-7

    incumbent = searched(points_and_curves, f"minimize {objective}", constraints, 3.0, is_reached)
    assert to_float(incumbent.attained.value) == pytest.approx(value, abs=1e-7)


def test_contradictory_hypotheses_with_functions_are_reported():
    assert certsos.prove("x > 5", given=["exp(x) < 1", "x > 1"]).vacuous
    assert not certsos.prove("x < 1", given=["exp(x) < 2"]).vacuous


def test_one_identity_says_that_it_needs_cases():
    assert certsos.prove("pi > 3.1", given=["constant pi"], cases=False).reason.startswith(Reason.NEEDS_CASES)


def test_verify_prints_the_statement_and_checks_the_box(tmp_path, capsys):
    """The proof has auxiliary definitions, which are no part of the statement."""
    path = str(tmp_path / "proof.json")
    assert main(["prove", "exp(x) >= 1 + x", "-o", path]) == main(["verify", path]) == 0
    assert "valid: exp(x) >= x + 1 everywhere" in capsys.readouterr().out
    assert (
        main(["minimize", "x", "--subject-to", "exp(x) == 2; 0 <= x <= 1", "-o", path]) == main(["verify", path]) == 0
    )
    assert "box, which is feasible" in capsys.readouterr().out
