"""Claims that no subdivision proves, each by the method alone. The checker has accepted every proof that it returns."""

import pytest

import certsos
from certsos.certificate.file import dumps
from certsos.certificate.steps import Box, Instance, MeanValue
from certsos.methods.analysis.refuting import by_analysis
from certsos.proofs.incumbent import Incumbent
from certsos.readers.reading import read_problem
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import limited, run
from certsos.strategy.solve import STRATEGY

TRUE = {
    "at a point": "exp(x) >= 1 + x + x^2/2 + x^3/6",
    "to a high order": "(sin(x)/x)^3 > cos(x) given 0 < x < pi/2",
    "at both ends": "sin(x) >= 2*x/pi given 0 <= x <= pi/2",
    "at a multiple of pi": "sin(x) + cos(x) <= sqrt(2) given 0 <= x <= 3",
    "at a transcendental point": "x^x >= exp(-exp(-1)) given x > 0",
    "at an algebraic point": "log(x) - log(sqrt(2) + 1) <= x*(sqrt(2) - 1) - 1 given x > 0",
    "at a singular end": "x*log(x) >= x - 1 given x > 0",
    "where the derivative is infinite": "acos(x) >= sqrt(2 - 2*x) given -1 <= x <= 1",
    "at infinity": "pi/2 - 1/x < atan(x) given x > 0",
    "with a logarithm at infinity": "log(1 + 1/x) > 2/(2*x + 1) given x > 0",
    "with an oscillating tail": "sin(x)/x < (2 + cos(x))/3 given x > 0",
    "on the diagonal": "exp(x) + exp(y) >= 2*exp((x + y)/2)",
    "on a curve": "x*exp(-x*y) <= 1/(exp(1)*y) given x, y > 0",
    "on a plane": "a*log(a/b) + c*log(c/d) >= (a + c)*log((a + c)/(b + d)) given a, b, c, d > 0",
    "on a simplex": "-p*log(p) - q*log(q) - r*log(r) <= log(3) given p, q, r > 0; p + q + r == 1",
    "with a variable exponent": "(1 + x)^r <= 1 + r*x given x > -1; 0 <= r <= 1",
    "at a base of 0": "x^y <= 1 given 0 <= x <= 1; y >= 0",
    "within a function": "log(sin(x*y)) <= 0",
    "with a bounded function": "x + atan(exp(x) - x^2) > 0 given x >= 2",
    "with kinks": "abs(sin(x)) <= abs(x)",
    "with a kink at an irrational point": "abs(exp(x) - 2) >= abs(x - log(2)) given x >= 0",
    "with an odd root": "log(x) <= 3*(x^(1/3) - 1) given x > 0",
    "with a quadratic hypothesis": "exp(x) <= 1 + x + x^2 given x^2 <= 1",
    "with an absolute hypothesis": "abs(log(1 + x)) <= 3*abs(x)/2 given abs(x) <= 1/2",
    "with a root as a hypothesis": "atan(x) >= x/s^2 given x >= 0; s >= 0; s^2 == 1 + x^2",
    "with a function in a hypothesis": "x < y given log(x) < log(y)",
    "an identity by the laws": "sin(3*x) == 3*sin(x) - 4*sin(x)^3",
    "an identity by the derivative": "asin(x) == atan(x/sqrt(1 - x^2)) given -1 < x < 1",
    "an identity of numbers": "log(3 + 2*sqrt(2)) + 2*log(sqrt(2) - 1) + cos(pi/3) == 1/2",
    "a disequality": "sin(x) != x given x != 0",
    "a chain": "x/(1 + x) <= log(1 + x) <= x",
}
FALSE = [
    "exp(x) > 1 + x",
    "sin(x) >= x - x^3/6",
    "log(1 + x) >= x - x^2/2 given x > -1",
    "exp(x) + exp(y) > 2*exp((x + y)/2)",
    "atan(x) + atan(1/x) == pi/2",
    "log(x*y) == log(x^2)/2 + log(y^2)/2 + 1/10^40",
    "cos(x) >= 1 - x^2/2 + x^4/10^30 - 1/10^90 + x^4/24",
]


def search(claim, work=20.0):
    incumbent, budget = Incumbent(read_problem(f"prove {claim}")), Budget.of(300)
    run(limited(by_analysis(incumbent, budget), work), budget, STRATEGY)
    return incumbent


@pytest.mark.parametrize("claim", TRUE.values(), ids=TRUE)
def test_tight_claims(claim):
    assert search(claim).status == "proved"


@pytest.mark.parametrize("claim", FALSE)
def test_a_false_claim_gets_no_proof(claim):
    assert search(claim, 0.3).proof is None


def test_the_proof_is_the_analysts():
    proof = search("log(1 + x) <= x given x >= 0").proof
    kinds = [type(step) for part in proof.with_lemmas() for step in part.steps]
    assert kinds.count(MeanValue) == 1 and Instance in kinds and Box not in kinds


def test_the_same_claim_gets_the_same_certificate():
    claim = "tan(x)*sin(x) > x^2 given 0 < x < pi/2"
    first, second = (certsos.prove(claim, time_limit=limit).certificate for limit in (60, 600))
    assert first.version == 3 and dumps(first._proof) == dumps(second._proof)


@pytest.mark.parametrize(("objective", "least"), [("x*log(x)", -0.36787944117), ("exp(x) - 2*x", 0.61370563888)])
def test_a_minimum_without_bounds(objective, least):
    result = certsos.minimize(objective)
    assert result.closed and result.lower <= least + 1e-10 and least - 1e-10 <= result.upper
    assert certsos.verify(result.certificate, objective)
