import warnings
from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq

from certsos.algebra.problem import Goal
from certsos.certificate.witness import Witness
from certsos.methods.sos.run import rounds, search
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason
from certsos.readers.reading import read_problem
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options

TRIANGLE = ("a*b + b*c + c*a", "a^2 == 1", "b^2 == 1", "c^2 == 1")


def incumbent_of(text, *given, goal=None, **options):
    return Incumbent(read_problem(text, given, goal), Options(**options))


@pytest.mark.parametrize(
    ("text", "goal", "status"),
    [
        ("x^2 + y^2 <= 1; x*y >= 1", Goal.CHECK, "unsat"),
        ("x^2 + 1e-14 <= 0", Goal.CHECK, "unsat"),
        ("x^2 + y^2 < 1; x*y > 0.49", Goal.CHECK, "sat"),
        ("x^3 == 5; y^2 == x", Goal.CHECK, "sat"),
        ("prove x^4 + 3 >= 4*x", None, "proved"),
        ("prove x^4 + 2 >= 4*x", None, "refuted"),
        ("prove x >= 0 given x^2 == 3", None, "refuted_in_box"),
        ("prove x^2 >= 5.0000000001 given x^2 == 5", None, "refuted_in_box"),
        ("minimize x - 2*y subject to x^4 + y^4 == 3", None, "bounded"),
        ("maximize x*y subject to x >= y", None, "unbounded"),
    ],
)
def test_every_goal_is_settled(text, goal, status):
    incumbent = incumbent_of(text, goal=goal)
    assert search(incumbent, Budget.of(60)) is None and incumbent.is_solved and incumbent.status == status


def test_a_known_point_can_settle_it_without_any_time():
    incumbent = incumbent_of("prove x^2 >= x")
    assert search(incumbent, Budget.of(0)) == Reason.TIME
    incumbent.offer(Witness.at([fmpq(1, 2)]))
    assert search(incumbent, Budget.of(0)) is None and incumbent.status == "refuted"


def test_a_problem_that_is_not_polynomial_is_left_alone():
    incumbent = incumbent_of("prove x + 1/x >= 2", "x > 0")
    assert search(incumbent, Budget()) == Reason.NEEDS_CASES and incumbent.proof is None


def test_integers_are_relaxed_for_the_bound_only():
    incumbent = Incumbent(replace(read_problem("(2*n - 1)^2"), integers=frozenset([0])))
    assert search(incumbent, Budget.of(60)) == Reason.INTEGERS
    assert incumbent.proof.bound <= 0 and incumbent.attained.value == 1


def test_rounds_pause_before_each_relaxation():
    incumbent, state = incumbent_of(*TRIANGLE), np.geterr()
    work = rounds(incumbent, Budget())
    assert next(work) > 0 and incumbent.proof is None and incumbent.attained.value == -1
    assert next(work) > 0 and incumbent.proof.bound <= fmpq(-3, 2) and np.geterr() == state
    work.close()
    assert not incumbent.is_solved
    assert search(incumbent, Budget()) is None and incumbent.status == "optimal"


def test_a_point_near_a_degenerate_set_does_not_call_a_true_claim_false():
    reason = search(incumbent_of("prove x >= 0", "x^12 + y^12 <= 0", "-1 <= x <= 1", order=6), Budget.of(60))
    assert reason is None or ("false" not in reason and "--gap" not in reason)


@pytest.mark.parametrize(
    ("f", "given", "least"),
    [
        ("x^2 + x/3 + 1e-30", (), -1 / 36),
        ("y^2 - y + 1e-17", (), -1 / 4),
        ("x^2 + 2*x + y^2", ("x + y >= 1e-300",), -1 / 2),
        ("x^4 - 2*x^2 + 1e-60*x", (), -1),
        ("1e-48*x^6 - 3e0*x^4 + x^2", (), -4e96),
    ],
)
def test_a_negligible_coefficient_does_not_set_the_scale(f, given, least):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert search(incumbent := incumbent_of(f, *given), Budget.of(60)) is None
    assert incumbent.status == "optimal" and float(incumbent.proof.bound) == pytest.approx(least, rel=1e-4)


def test_many_dense_linear_equalities_get_constant_multipliers():
    random = np.random.default_rng(3)
    sums = [" + ".join(f"{c}*x{i}" for i, c in enumerate(random.integers(1, 50, 30))) for _ in range(14)]
    given = [*(f"z{k} == {text}" for k, text in enumerate(sums)), *(f"x{i} >= 1" for i in range(30))]
    incumbent = incumbent_of(" + ".join(f"z{k}^2" for k in range(14)), *given)
    assert search(incumbent, Budget.of(60)) is None and incumbent.source.relaxation.label.constant_multipliers
