"""Elementary functions in the tree. Each optimum is known in closed form."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from posing import finished

from certsos.certificate.steps import Line
from certsos.methods.branch_and_bound import parallel
from certsos.methods.branch_and_bound.refuting import decide
from certsos.proofs.incumbent import Incumbent
from certsos.readers.reading import read_problem
from certsos.runtime.budget import Budget

E, PI = math.e, math.pi
MINIMA = [
    (1.0, "exp(x) - x"),
    (1.0, "x - log(x)"),
    (2 * math.sqrt(E), "exp(x) + exp(y)", "x + y >= 1"),
    (1 / E, "x + 2*y", "log(x + y) >= -1; x, y >= 0"),
    (math.log(5), "x", "exp(x) >= 5"),
    (-math.log(2), "log(1 - 2*x) + log(2*x + 1)", "-1/8 <= x <= 1/8^(1/2)"),
    (-math.sqrt(2), "sin(x) + cos(x)", "-20 <= x <= 20"),
    (13 * PI / 6, "x", "sin(x) >= 1/2; 3 <= x <= 100"),
    (0.5 - PI / 4, "x/2 - atan(x)", "x >= -2"),
    (PI / 3 - math.sqrt(3), "asin(x) - 2*x", "x >= -1/2"),
    (5 * PI / 6 - math.sqrt(3), "acos(x) + 2*x"),
    (-PI, "sin(pi*x) - pi + 1", "0 <= x <= 2"),
    (math.exp(-1 / E), "x^x", "1/10 <= x <= 2"),
    (2 * math.sqrt(6), "2^x*3^y + 6*3^(-y)/2^x", "-3 <= x <= 3; -1 <= y <= 1"),
    (math.exp(2) - 10, "exp(n) - 5*n", "integer n"),
    (-1.0, "sin(x^2 + x*y)", "-2 <= x <= 2; 0 <= y <= 1"),
    (1.0, "x^0.37 + y^0.41", "x + y >= 1; 0 <= x <= 3; 0 <= y <= 3"),
    (2.0, "x^0.31 + x^(-0.31)", "1/10 <= x <= 50"),
    (2.0, "exp(x) + exp(y)", "(x >= 0 and y >= 0) or x >= 1"),
]
CONVEX = [
    (-math.log(3), "x*log(x) + y*log(y) + z*log(z)", "x + y + z == 1"),
    (-math.log(2), "x*log(x/u) + y*log(y/v)", "x + y == 1; u + v == 2; x, y, u, v >= 1/100"),
    (E, "y*exp(x/y)", "x == 1; 1/10 <= y <= 9"),
    (-(0.23**0.23) * 0.77**0.77, "-x^0.23*y^0.77", "x + y <= 1; x, y >= 1/100"),
    (-(0.21**0.21) * 0.33**0.33, "-x^0.21*y^0.33", "x + y <= 0.54; x, y >= 1/100"),
]


@pytest.mark.parametrize(("value", "text", "given"), [(v, t, g) for v, t, *g in MINIMA], ids=lambda x: str(x)[:30])
def test_minima(grown, value, text, given):
    assert float(grown(text, *given).closed()) == pytest.approx(value, abs=2e-6)


@pytest.mark.parametrize(("value", "text", "given"), CONVEX, ids=lambda x: str(x)[:30])
def test_a_perspective_needs_no_split(grown, value, text, given):
    search = grown(text, given)
    assert float(search.closed()) == pytest.approx(value, abs=2e-6) and search.tree.size == 1


def test_roots_of_low_degree_keep_version_2(grown):
    assert grown("x^0.6 - x", "0 <= x <= 2").run().proof.version == 2


def test_only_the_lines_that_the_dual_uses_are_written(grown):
    proof = grown("exp(x) - 2*x + y", "-1 <= x <= 3; y >= 0; sin(y) <= 2").run().proof
    lines = [step for step in proof.steps if isinstance(step, Line)]
    assert 1 <= len(lines) <= 3 and {proof.names[line.name] for line in lines} == {proof.definitions[0].name}


def test_workers_return_bounds_on_graphs(grown, monkeypatch):
    monkeypatch.setattr(parallel, "SERIAL_WORK", 0.0)
    with ThreadPoolExecutor(1) as workers:
        search = grown("sin(3*x)*cos(2*y) + x*log(y)/9", "0 <= x <= 6; 1 <= y <= 6", workers=workers)
        assert float(search.closed()) == pytest.approx(-0.97404, abs=1e-5) and search.tree.size > 1


def decided(*text):
    incumbent = Incumbent(read_problem(*text))
    finished(decide(incumbent, Budget.of(120)))
    return incumbent.status


def test_claims_with_many_variables():
    names = [f"x{i}" for i in range(12)]
    entropy, given = " + ".join(f"{x}*log({x})" for x in names), [" + ".join(names) + " == 1"]
    assert decided(f"prove {entropy} >= -2.485", given) == "proved"  # log(12) is 2.48491
    assert decided(f"prove {entropy} >= -2.484", given) == "refuted"


@pytest.mark.parametrize(
    ("status", "claim", "given"),
    [
        ("proved", "exp(x) > 0", []),
        ("proved", "exp(x) + exp(y) != 1", ["x + y >= -1"]),
        ("proved", "sin(x) < 0.9 or cos(x) < 0.5", ["0 <= x <= 9"]),
        ("proved", "x^0.83 + y^0.17 <= 2.01", ["x*0.83 + y*0.17 <= 1; x, y >= 0"]),
        ("proved", "atan(x) < 1.571", []),
        ("refuted", "sin(x) < 0.8 or cos(x) < 0.5", ["0 <= x <= 9"]),
    ],
)
def test_claims(status, claim, given):
    assert decided(f"prove {claim}", given) == status
