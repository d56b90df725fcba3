"""Interval branch and bound alone, without the other methods."""

import math

import numpy as np
import pytest
from flint import ctx, fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import constant, subtract, variable
from certsos.certificate.box import Evaluation
from certsos.certificate.check import find_error
from certsos.certificate.steps import Box
from certsos.methods.intervals import refuting, tree
from certsos.methods.intervals.estimates import batches
from certsos.methods.intervals.estimates.evaluation import Estimation
from certsos.methods.intervals.minimising import Minimisation
from certsos.methods.intervals.system import System, WatchedSpace
from certsos.methods.tasks import BoxTask
from certsos.proofs.facts import OnBox, assume
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.proofs.status import Reason
from certsos.readers.reading import read_problem
from certsos.runtime.budget import UNLIMITED, Budget
from certsos.runtime.options import Options
from certsos.runtime.scheduler import drain, run, solved
from certsos.strategy.solve import STRATEGY

# No search here should take more work.
MOST_WORK = 1.5


def searched(text, **options):
    incumbent, work = Incumbent(read_problem(text), Options(**options)), 0.0
    steps = refuting.prove(incumbent, UNLIMITED) if incumbent.is_claim else Minimisation(incumbent, UNLIMITED).work()
    for step in steps:
        assert (work := work + step) < MOST_WORK
    return incumbent


def leaves(incumbent):
    return [step for step in incumbent.proof.steps if isinstance(step, Box)]


@pytest.mark.parametrize(
    "text",
    [
        "exp(x) > x^2 + 0.3 given -0.3 <= x <= 5",
        "0.45 < sin(x)/x < 0.99 given 0.3 <= x <= 1.9",
        "log(x) < sqrt(x) given 1e-30 <= x <= 1e30",
        "acos(x) + 0.001 > sqrt(2 - 2*x)",
        "x^y > 0.69 given 0.1 <= x <= 2; y == x",
        "cos(x) > 0.4 given 0 <= x <= pi/3",
        "exp(x*y) < 1.65 given x^2 + y^2 <= 1",
        "exp(x) + y < 6.5 given (x - 1)^2 + (x - 1)*y + y^2 <= 0.3",
        "sin(a) + sin(b) + sin(c) < 2.6 given a, b, c > 0; a + b + c == pi",
        "cos(x) < 0.6 given 1 <= x <= 5 or -5 <= x <= -1",
        "cos(x*y) < 0.99 given 1 <= abs(x) <= 2; 1 <= abs(y) <= 2",
        "abs(sin(n)) > 0.008 given 0 < n < 100; integer n",
        "log(m + n) > 1 given m*n > 1; 0 <= m <= 9; 0 <= n <= 9; integer m, n",
        "atan(x) + sin(y) < 2.6",
        "exp(-x) + sin(x)/x < 1.3 given x >= 1",
        "exp(x) < 0 given x > 1; x <= 1",
    ],
)
def test_a_claim_with_a_margin_is_proved(text):
    assert searched(f"prove {text}").status == "proved"


def test_constraints_without_a_solution():
    assert searched("check y == exp(x); y == x + 0.999; -3 <= x <= 3").status == "unsat"


def test_the_order_and_the_precision_rise():
    text = "prove abs(cosh(x)^2 - sinh(x)^2 - 1) < 1e-25 given 0 <= x <= 1"
    found = leaves(searched(text))
    assert max(step.order for step in found) > 10 and min(step.bits for step in found) > 53


@pytest.mark.parametrize(
    "text",
    [
        "exp(x) >= 1 + x given -1 <= x <= 2",
        "sin(x) <= 1 - (x - pi/2)^2/3 given 1 <= x <= 2",
        "sin(x)/x > 0.5 given 0 < x < 1",
        "exp(x) > x",
        "exp(log(2)) >= 2",
        "sin(x) == 0*exp(x) given x == 0",
    ],
)
def test_the_search_ends_where_boxes_cannot_work(text):
    assert searched(f"prove {text}").status == "unknown"


def test_a_point_that_it_comes_across_refutes_the_claim():
    assert searched("prove x*log(x) > -0.36787 given 0.1 <= x <= 3").status == "refuted"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("minimize x*log(x) given 0.01 <= x <= 3", -1 / math.e),
        ("maximize x*y*exp(-x - 2*y) given 0 <= x <= 5; 0 <= y <= 5", math.exp(-2) / 2),
        ("minimize cos(x) given 0 <= x <= pi/3", 0.5),
        ("minimize exp(x) + exp(y) given x^2 + y^2 <= 2", 2 / math.e),
        ("maximize log(x) + 2*log(y) given x + y == 3; x >= 0.1; y >= 0.1", math.log(4)),
        ("minimize max(exp(x + y), exp(-x), exp(-y)) given -1 <= x <= 2; -1 <= y <= 2", 1),
        ("minimize z given z == x*exp(x); -3 <= x <= 3", -1 / math.e),
        ("minimize cos(n) given 0 <= n <= 30; integer n", math.cos(22)),
        ("minimize cosh(x) given -3 <= x <= -1 or 2 <= x <= 3", math.cosh(1)),
        ("minimize exp(1)", math.e),
    ],
)
def test_an_optimum_is_enclosed(text, value):
    incumbent = searched(text)
    least = -value if text.startswith("max") else value
    assert incumbent.closed and least - 2e-6 * max(1, abs(least)) < float(incumbent.proof.bound) <= least


def test_a_small_gap_is_closed():
    assert searched("minimize exp(x) - 2*x given 0 <= x <= 1", gap=1e-18).closed


def test_separate_parts_are_bounded_apart():
    terms = " + ".join(f"x{k}*log(x{k}) - x{k}/{k}" for k in range(1, 13))
    incumbent = searched(f"minimize {terms} given " + "; ".join(f"0.1 <= x{k} <= 3" for k in range(1, 13)))
    assert incumbent.closed and len(leaves(incumbent)) < 150


def test_an_empty_region_is_infeasible():
    assert searched("minimize x + y given sin(x) + cos(x) >= 1.5; 0 <= x <= 7; 0 <= y <= 1").status == "infeasible"


def test_a_bound_is_delivered_when_time_is_up():
    problem = read_problem("minimize sin(5*x*y) + x*cos(7*y) + x/9 given 0 <= x <= 2; 0 <= y <= 2")
    incumbent, budget = Incumbent(problem), Budget.of(1000)
    search = Minimisation(incumbent, budget)
    steps = search.work()
    for _ in range(9):
        next(steps)
    search.budget = Budget.of(0)
    assert drain(steps) == Reason.TIME and incumbent.status == "bounded" and not incumbent.closed


def test_a_task_may_mention_auxiliary_definitions():
    statement = Statement(read_problem("prove exp(x) >= 1 given 0 <= x <= 1"))
    negation = assume(subtract(statement.theory.named(Kind.COS, variable(0)), constant(fmpq(1, 2))), "<=")
    proof = run(solved(BoxTask(statement, [*statement.hypotheses, negation], UNLIMITED)), UNLIMITED, STRATEGY)
    assert isinstance(proof, OnBox) and proof.needs == {*statement.hypotheses, negation}


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize(
    "text",
    [
        "exp(x*y) - log(x + y^2)*x^3",
        "sin(9*x)*cos(7*y - x) + sin(x)^4",
        "atan((x - y)/sqrt(x + y)) - pi*x",
        "x^y + x^pi/(-1 - y) + y^0.1234567",
        "abs(x*y - 20) + max(x, y + 9)",
    ],
)
def test_an_estimate_is_the_checkers_range(text, order):
    problem, random = read_problem(text), np.random.default_rng(order)
    system = System(Statement(problem), UNLIMITED)
    low = random.integers(32, 128, (2, 12))
    ends = np.stack([low, low + 2 ** random.integers(0, 7, (2, 12))], axis=1)
    with ctx.workprec(53), np.errstate(all="ignore"):
        estimates = Estimation(system, dict(enumerate(ends / 64)), order).estimate(problem.objective).range
        for k, estimate in enumerate(estimates.T):
            box = {i: (fmpq(int(e[0, k]), 64), fmpq(int(e[1, k]), 64)) for i, e in enumerate(ends)}
            exact = Evaluation(box, system.scope, order, system.meter).model(problem.objective).range
            assert estimate == pytest.approx([float(exact.low), float(exact.high)], rel=1e-5, abs=1e-6)


def test_a_leaf_stays_closed_if_a_checker_keeps_more_polynomials(monkeypatch):
    waves = [" + ".join(f"{k}*sin({k + 2}*{x} + {k})" for k in (1, 2, 4)) for x in "xy"]
    found = searched(f"minimize ({waves[0]})*({waves[1]}) given 0 <= x <= 2.5; 0 <= y <= 2.5").proof
    monkeypatch.setattr("certsos.certificate.box.Space", lambda *sizes: WatchedSpace(*sizes, True, []))
    assert find_error(found) is None


def test_a_node_claims_no_more_than_the_bound_that_it_keeps(monkeypatch):
    monkeypatch.setattr(tree, "FIRST_BATCH", 0.0)
    monkeypatch.setattr(batches, "FEW_LEAVES", 1)
    problem = read_problem("minimize (y - x^2/8 + x)^2 + 9*cos(x) given -5 <= x <= 10; -9 <= y <= 9")
    search = Minimisation(Incumbent(problem), UNLIMITED)
    drain(search.work())
    waiting = [search.trees[0].root]
    while waiting:
        for _, child in (node := waiting.pop()).children:
            assert child.lower <= max(node.lower, child.bound.value)
            waiting.append(child)


WAVES = "sin(5*x*y) + x*cos(7*y) + x/9", "given 0 <= x <= 2; 0 <= y <= 2"


@pytest.mark.parametrize("text", [f"prove {WAVES[0]} > -2.766 {WAVES[1]}", f"minimize {WAVES[0]} {WAVES[1]}"])
@pytest.mark.parametrize("is_wrong", [False, True])
def test_estimates_serve_a_tree_and_a_wrong_one_does_no_harm(text, is_wrong, monkeypatch):
    counts, estimate = [], Estimation.estimate

    def watched(self, p):
        counts.append(self.arithmetic.count)
        return estimate(self, subtract(p, constant(1000 * is_wrong)))

    monkeypatch.setattr(tree, "FIRST_BATCH", 0.0)
    monkeypatch.setattr(tree, "MIN_BATCH", 2)
    monkeypatch.setattr(batches.Estimation, "estimate", watched)
    incumbent = searched(text)
    assert counts and incumbent.is_solved and find_error(incumbent.proof) is None
