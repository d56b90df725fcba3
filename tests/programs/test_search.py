from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import certsos
from certsos import InputError, Nonnegative, solve_program

QUARTIC = "x^4 + y^4 + z^4 + x*y*z + y + 1"


def solved(decisions, constraints, **options):
    """A result whose every certificate has been verified against its own constraint, at the values."""
    result = solve_program(decisions, constraints, **options)
    assert result, result.reason
    claims = [c for c in constraints if isinstance(c, Nonnegative)]
    for claim, certificate in zip(claims, result.certificates, strict=True):
        assert certsos.verify(certificate, claim.at(result.values))
    return result


def test_a_simple_optimum_is_exact():
    result = solved("b", [Nonnegative("x^2 + 2*x + b")], minimize="3*b + 1")
    assert (result.status, result.values, result.objective, result.reason) == ("feasible", {"b": 1}, 4, None)


def test_an_irrational_optimum_is_approached_from_the_feasible_side():
    result = solved("b", [Nonnegative("x^4 + x + b")], minimize="b")
    assert 256 * result.objective**3 >= 27 and result.objective == pytest.approx(0.75 * 4 ** (-1 / 3), abs=1e-6)
    assert result.numerical_bound == pytest.approx(float(result.objective), abs=1e-6)
    assert result == solve_program("b", [Nonnegative("x^4 + x + b")], minimize="b")


def test_a_small_gap_is_met_in_high_precision():
    b = solved("b", [Nonnegative("x^4 + x + b")], minimize="b", gap=1e-22).objective
    assert 0 <= 256 * b**3 - 27 < 1e-19


def test_each_constraint_has_its_own_set():
    """Chebyshev: the best line for x^2 on an interval, which is far from the origin."""
    sides = [Nonnegative(f"t {sign} (x^2 - a*x - b)", ["1000 <= x <= 1002"]) for sign in "+-"]
    assert solved("t a b", sides, minimize="t").values == {"t": Fraction(1, 2), "a": 2002, "b": Fraction(-2004001, 2)}
    bounds = [Nonnegative("x >= low given 2 <= x <= 3"), Nonnegative("high >= x*y given x^2 + y^2 == 1")]
    assert solved("low, high", bounds, maximize="low - high").values == {"low": 2, "high": Fraction(1, 2)}


def test_a_name_may_be_binary_in_one_constraint_only():
    constraints = [Nonnegative("x^2 - x - s", ["x^2 == x"]), Nonnegative("x^2 - x - t")]
    assert solved("s t", constraints, maximize="s + t").values == {"s": 0, "t": Fraction(-1, 4)}


def test_linear_equalities_of_a_set_are_lifted_back():
    assert solved("t", [Nonnegative("x^2 + y^2 - t", ["x + y == 1"])], maximize="t").objective == Fraction(1, 2)


def test_sympy_input_and_indexed_names():
    x, c = sympy.Symbol("x"), sympy.IndexedBase("c")
    constraints = [Nonnegative(x**2 + c[0] * x + c[1] >= 0, [x >= -5]), sympy.Eq(c[0], 3), c[1] <= 7]
    assert solved([c[0], c[1]], constraints, minimize=c[1]).values == {"c_0": 3, "c_1": Fraction(9, 4)}
    assert solved("c[1,2] d", ["c[1,2] == 2*d", "d == 1"]).values == {"c_1_2": 2, "d": 1}


@pytest.mark.parametrize("sparsity", ["auto", "block", "chordal", "sign", "dense", "sdsos"])
def test_the_greatest_constant_is_the_bound_of_minimize(sparsity):
    result = solved("t", [Nonnegative(f"{QUARTIC} >= t")], maximize="t", sparsity=sparsity)
    bound = certsos.minimize(QUARTIC, sparsity=sparsity)
    assert result.objective <= bound.upper and result.objective == pytest.approx(bound.lower, abs=2e-6)
    if sparsity != "auto":
        assert result.block_sizes == (bound.relaxation.block_sizes,)


@pytest.mark.parametrize("options", [{"solver": "clarabel"}, {"solver": "SCS"}, {"correlative": True}, {"order": 3}])
def test_the_other_options_apply(options):
    result = solved("t", [Nonnegative(f"{QUARTIC} >= t")], maximize="t", **options)
    assert result.objective == pytest.approx(0.475275, abs=1e-5)


def test_the_order_rises_on_a_set_unless_it_is_given():
    cut, spins = "x*y + y*z + x*z >= t", ["x^2 == 1", "y^2 == 1", "z^2 == 1"]
    assert solved("t", [Nonnegative(cut, spins)], maximize="t").objective == -1
    assert solved("t", [Nonnegative(cut, spins, order=1)], maximize="t").objective == Fraction(-3, 2)
    assert solved("t", [Nonnegative(cut, spins)], maximize="t", sparsity="dense", order=2).objective == -1


def test_a_program_without_an_interior():
    constraints = [Nonnegative("a*(x - y)^2 + b*(x - y) + c*x^5 + (x - y)^4"), "3*a <= 1"]
    assert solved("a b c", constraints, maximize="a + b + c").values == {"a": Fraction(1, 3), "b": 0, "c": 0}


def test_decisions_that_only_occur_together():
    assert solved("a b", [Nonnegative("x^2 + 2*x + a + b")], minimize="a + b").objective == 1


def test_strict_inequalities_hold_strictly():
    assert 0 < solved("a", [Nonnegative("a*x^2"), "0 < a < 1/1000"]).values["a"] < Fraction(1, 1000)
    result = solved("a", [Nonnegative("x^2 + a > 0")], minimize="a")
    assert 0 < result.objective < 1e-6 and result.certificates[0].bound > 0
    assert solve_program("a", [Nonnegative("a*x"), "a > 0"]).values is None


def test_linear_programs():
    assert solved("a b", ["a + b <= 3", "a >= 0", "b >= 1"], maximize="2*a + b").values == {"a": 2, "b": 1}
    result = solved("a b", ["a + b == 3"], maximize="a + b")
    assert (result.status, result.objective, result.reason) == ("feasible", 3, None)
    assert solve_program("a b", "a + b == 3", maximize="a").status == "unbounded"
    assert solve_program("a b", ["a + b == 3", "a + b == 4"]).status == "infeasible"
    assert solve_program("a", ["a >= 1", "a <= 0"]).status == "infeasible"


def test_infeasibility_comes_with_points_whose_cuts_contradict_each_other():
    x, y, a, b = sympy.symbols("x y a b")
    p = x**2 + a * x * y + y**2 + b * y
    result = solve_program([a, b], [Nonnegative(1 + a), Nonnegative(p, [x <= 50]), a + b >= sympy.Rational(21, 10)])
    assert result.status == "infeasible" and not result and not result.certificates
    assert all(point["x"] <= 50 for k, point in result.witnesses if k == 1)
    cuts = [sympy.Ge([1 + a, p][k].subs(point), 0, evaluate=False) for k, point in result.witnesses]
    assert certsos.verify(result.contradiction, 0, ["a + b >= 2.1", *cuts])
    assert result.contradiction.objective == 0 and result.contradiction.bound == 1


def test_unboundedness_comes_with_a_certified_ray():
    constraint = Nonnegative("a*x^2 + 2*x + b", ["x^2 <= 4"])
    result = solved("a b", [constraint, "b <= 2*a + 1"], maximize="b - a")
    assert result.status == "unbounded" and result.ray["b"] - result.ray["a"] == 1
    assert result.ray["b"] <= 2 * result.ray["a"]
    assert certsos.verify(result.ray_certificates[0], "prove {a}*x^2 + {b} >= 0 given x^2 <= 4".format(**result.ray))


def test_a_nonnegative_polynomial_that_is_no_sum_of_squares_is_not_called_infeasible():
    motzkin = [Nonnegative("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1 + a")]
    assert solved("a", motzkin, minimize="a").objective == 0
    result = solve_program("a", motzkin, minimize="a", sparsity="dense")
    assert result.status == "unknown" and result.reason.startswith("no certificate") and result.values is None


def test_an_optimum_that_is_not_attained_is_not_called_unbounded():
    result = solved("a b", [Nonnegative("a*x^2 + 2*x + b")], minimize="a")
    assert result.status == "feasible" and 0 < result.objective < 1e-3


def test_nothing_is_returned_that_the_checker_rejects(monkeypatch):
    monkeypatch.setattr("certsos.proofs.incumbent.find_error", lambda proof: "rejected")
    assert solve_program("b", [Nonnegative("x^2 + b")], minimize="b", time_limit=2).status == "unknown"


def test_limits_and_interruption_end_with_a_reason():
    constraints = [Nonnegative(f"{QUARTIC} >= t")]
    assert solve_program("t", constraints, maximize="t", time_limit=1e-9).reason.startswith("time limit")

    def interrupt(text):
        raise KeyboardInterrupt

    assert solve_program("t", constraints, progress=interrupt).reason.startswith("interrupted")


@settings(max_examples=8)
@given(st.lists(st.integers(-5, 5), min_size=4, max_size=4), st.integers(-3, 3), st.integers(1, 4))
def test_in_one_variable_the_program_finds_the_minimum(coefficients, low, width):
    f = "x^4 + " + " + ".join(f"({c})*x^{k}" for k, c in enumerate(coefficients))
    interval = [f"(x - ({low}))*({low + width} - x) >= 0"]
    result, minimum = solved("t", [Nonnegative(f"{f} >= t", interval)], maximize="t"), certsos.minimize(f, interval)
    assert result.objective <= minimum.upper and result.objective == pytest.approx(minimum.upper, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("decisions", "constraints", "options", "message"),
    [
        ("g l", ["l >= 0", Nonnegative("x^2*l*g")], {}, r"constraint 2: g\*l is not affine"),
        ("a", [Nonnegative("x + a^2")], {}, r"constraint 1: a\^2 is not affine"),
        ("a", [Nonnegative("x", ["x >= a"])], {}, "constraint 1: the decision variable a occurs in `given`"),
        ("a b", ["a*b <= 1"], {}, r"constraint 1: a\*b is not affine"),
        ("a", ["a >= 0", "a*x^2 >= 0"], {}, "constraint 2: x is not a decision variable.*Nonnegative"),
        ("a", ["a >= 0", "a +* 1 >= 0"], {}, "constraint 2: line 1, column 4"),
        ("a", [3], {}, "constraint 1: expected text or a SymPy relation"),
        ("a", [], {"minimize": "a^2"}, r"the objective: a\^2 is not affine"),
        ("a", [], {"maximize": "b"}, "the objective: b is not a decision variable"),
        ("a", [], {"minimize": "a", "maximize": "a"}, "one objective"),
        ("a a", [], {}, "decision variable 2: a is listed twice"),
        (["2*a"], [], {}, "decision variable 1: expected a name"),
        ("a", [Nonnegative("x^4 + a", order=1)], {}, "constraint 1: the order must be at least 2"),
        ("a", ["a >= 0"], {"sparsety": "dense"}, "unknown option"),
    ],
)
def test_bad_programs_are_refused_by_name(decisions, constraints, options, message):
    with pytest.raises(InputError, match=message):
        solve_program(decisions, constraints, **options)


def test_a_misspelt_decision_variable_is_pointed_out():
    with pytest.warns(certsos.InputWarning, match="lamda occurs nowhere"):
        solve_program("lamda", [Nonnegative("x^2 + lambda^2")])


def test_a_constraint_at_values_is_a_claim():
    constraint = Nonnegative("a*x^2 > b", ["x >= 1"])
    assert constraint.at({"a": 0.5, "b": "1/3"}) == "prove 1/2*x^2 - 1/3 > 0\ngiven\n  x - 1 >= 0\n"
    assert repr(constraint) == "<Nonnegative: a*x^2 > b given x >= 1>"
    for value in (None, "y"):
        with pytest.raises(InputError, match="the value of a"):
            constraint.at({"a": value, "b": 1})


def test_stats_count_each_method_and_repeat():
    def counts(result):
        assert sum(row.seconds for row in result.stats) <= result.seconds
        return {row.method: (row.calls, row.successes, row.work) for row in result.stats}

    first, again = (counts(solved("b", [Nonnegative("x^4 + x + b")], minimize="b")) for _ in range(2))
    assert first == again and first.keys() == {"sos program", "bound by cuts"}
    assert all(calls == successes == 1 and work > 0 for calls, successes, work in first.values())
    refuted = counts(solve_program("b", [Nonnegative("b*x - 1")]))
    assert refuted["contradiction by cuts"][:2] == (1, 1) and refuted["sos program"][:2] == (1, 0)
