"""Each result is compared with conditions that SymPy derives from the field, or with a known answer."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

import certsos
from certsos import InputError, dynamics

x, y = sympy.symbols("x y")
CIRCLE = {"x": "x*(x^2 + y^2 - 4) - y", "y": "y*(x^2 + y^2 - 4) + x"}  # attracts the disc of radius 2


def proved(result):
    assert result, result.reason
    assert len(result.conditions) == len(result.certificates)
    for certificate, claim in zip(result.certificates, result.claims, strict=True):
        assert certsos.verify(certificate, claim)
    return result


def slope(function, field):
    return sum(function.diff(sympy.Symbol(name)) * sympy.sympify(rate) for name, rate in field.items())


def on_grid(expression, *sides):
    return sympy.lambdify([x, y], expression)(*np.meshgrid(*(np.linspace(*ends, 120) for ends in sides)))


def test_strictness_is_certified_at_a_far_equilibrium_in_odd_units():
    field = {"x": "1000*(y - 7/3)", "y": "(500 - x)/1000 - (y - 7/3) - (x - 500)^3/10^9"}
    result = proved(dynamics.lyapunov(field, equilibrium=(500, "7/3")))
    away = sympy.Ne(x, 500) | sympy.Ne(y, sympy.Rational(7, 3))
    assert certsos.verify(result.certificates[1], slope(result.function, field) < 0, [away])
    assert result.function.subs({x: 500, y: sympy.Rational(7, 3)}) == 0
    assert "(x = 500, y = 7/3) is globally asymptotically stable" in str(result)


@pytest.mark.parametrize("field", [{"x": "-x^5"}, {"x": "y^3 - x^3", "y": "-x - y"}])
def test_a_marginal_linearisation(field):
    function = proved(dynamics.lyapunov(field)).function
    assert (on_grid(slope(function, field), (-2, 2), (-2, 2)) < 0).all()


def test_a_denominator_has_a_certificate_of_its_own():
    field = {"x": "y + x/(-1 - y^2)", "y": "-x - y"}
    result = proved(dynamics.lyapunov(field, degree=2))
    assert certsos.verify(result.certificates[2], "1 + y^2 > 0")
    assert (on_grid(slope(result.function, field), (-9, 9), (-9, 9)) < 0).all()
    assert dynamics.lyapunov({"x": "-x/(1 + x)"}).status == "unknown"


def test_the_function_is_in_the_callers_symbols():
    u = sympy.Symbol("u", real=True)
    assert proved(dynamics.lyapunov({u: -u - u**3})).function.free_symbols == {u}


def test_a_network_coupled_all_to_all_gets_its_energy():
    field = {f"x{i}": f"v{i}" for i in range(7)}
    for i in range(7):
        field[f"v{i}"] = f"-x{i} - v{i} + " + " + ".join(f"(x{j} - x{i})^3/{1 + i + j}" for j in range(7))
    assert not proved(dynamics.lyapunov(field, degree=4)).function.coeff(sympy.Symbol("v0"), 4)


def test_an_unstable_point_has_a_quadratic_that_grows():
    result = dynamics.region_of_attraction({"x": "y", "y": "2*x - y - x^3"})
    assert not result and result.status == "refuted" and result.reason.endswith("about 1") and not result.certificates
    assert result.escape.subs(result.point) > 0 and certsos.verify(result.refutation)
    rate = sympy.cancel(
        (slope(result.escape, {"x": "y", "y": "2*x - y"}) - result.refutation.objective) / result.escape
    )
    assert rate.is_Rational and rate > 0


def test_other_plain_answers():
    assert "y' = 2 there" in dynamics.lyapunov({"x": "-x", "y": "2 - y"}).reason
    assert "not defined" in dynamics.lyapunov({"x": "1/x"}).reason
    assert dynamics.lyapunov({"x": "-x*(x - 3)^2"}).point == {"x": 3}
    assert dynamics.lyapunov({"x": "y", "y": "-x"}, degree=2).status == "unknown"
    meeting = dynamics.barrier({"x": "-x"}, initial="x <= 1", unsafe="x >= 1")
    assert meeting.status == "refuted" and meeting.point == {"x": 1}


@pytest.fixture(scope="module")
def disc():
    lines = []
    return proved(dynamics.region_of_attraction(CIRCLE, degree=2, progress=lines.append)), lines


def test_a_region_fills_the_true_one_and_stays_inside(disc):
    result, lines = disc
    inside, radii = on_grid(result.function, (-3, 3), (-3, 3)) <= 1, on_grid(x**2 + y**2, (-3, 3), (-3, 3))
    assert (radii[inside] < 4).all() and inside[radii < 3.8].all()
    away = sympy.Ne(x, 0) | sympy.Ne(y, 0)
    assert certsos.verify(result.certificates[1], slope(result.function, CIRCLE) < 0, [result.function <= 1, away])
    assert any(line.startswith("round 1") for line in lines)


def test_alternation_bends_the_set_to_a_limit_cycle():
    """The cycle encloses an area of about 16.6, times 100 in these units."""
    field = {"x": "-y/100", "y": "100*x + 2*(x^2 - 1)*y"}
    function = proved(dynamics.region_of_attraction(field, degree=6)).function
    assert 15.8 < 60 * (on_grid(function, (-3, 3), (-500, 500)) <= 1).mean() < 16.8


def test_a_thin_slanted_region():
    """The disc again, sheared by 100."""
    u = x + 100 * y
    rates = u * (u**2 + y**2 - 4) - y, y * (u**2 + y**2 - 4) + u
    function = proved(dynamics.region_of_attraction({x: rates[0] - 100 * rates[1], y: rates[1]}, degree=2)).function
    assert function.subs({x: -190, y: sympy.Rational(19, 10)}) <= 1 < function.subs({x: -200, y: 2})


def test_a_region_keeps_clear_of_a_pole():
    result = proved(dynamics.region_of_attraction({"x": "(x - 2)/(x - 3) * (5 - x)"}, degree=2, equilibrium=[2]))
    assert result.function.subs(x, 3) > 1 >= result.function.subs(x, sympy.Rational(29, 10))
    assert certsos.verify(result.certificates[2], 1 - x / 3 > 0, [result.function <= 1])


def test_a_region_in_many_states_lies_in_a_box(monkeypatch):
    monkeypatch.setattr("certsos.dynamics.theorems.regions.MOST_MOMENTS", (0, 0))
    field = {"x": "-x + y/(2 + y)", "y": "-y + y^2"}
    function = proved(dynamics.region_of_attraction(field, degree=2)).function
    assert function.subs({x: 0, y: 1}) > 1 >= function.subs({x: 0, y: sympy.Rational(1, 3)})


def test_a_barrier_separates_the_sets():
    field = {"x": "y - x/(1 + x^2)", "y": "-x - y"}
    result = proved(dynamics.barrier(field, initial=["x^2 + y^2 <= 1"], unsafe=["x > 2", "y <= 9"], within="y^2 <= 99"))
    assert certsos.verify(result.certificates[0], result.function <= 0, ["x^2 + y^2 <= 1"])
    assert certsos.verify(result.certificates[1], result.function >= 1, ["x > 2", "y <= 9"])
    assert dynamics.barrier({"x": "1"}, initial="x <= 0", unsafe="x >= 1", degree=1).status == "unknown"


def test_a_barrier_whose_rate_is_a_polynomial():
    """Both sets touch on the invariant line, along which trajectories part at every speed."""
    result = proved(dynamics.barrier({"x": "x*y", "y": "1"}, initial="x <= 0", unsafe="x >= 1/100", degree=1))
    assert "y" in result.conditions[2]


@pytest.mark.parametrize("unit", [Fraction(1, 5000), Fraction(300)])
def test_a_mean_does_not_depend_on_the_units(unit):
    """The limit cycle is a circle of radius `unit`, on which x^2 has the mean unit^2 / 2."""
    field = {"x": f"x*(1 - (x^2 + y^2)/({unit})^2) - y", "y": f"y*(1 - (x^2 + y^2)/({unit})^2) + x"}
    result = proved(dynamics.time_average(field, of="x^2", degree=6))
    assert Fraction(1, 2) <= result.upper / unit**2 < 0.505
    assert certsos.verify(result.certificates[0], x**2 + slope(result.function, field) <= sympy.Rational(result.upper))


def test_a_mean_on_a_set_and_of_a_quotient():
    assert proved(dynamics.time_average({"x": "x - x^3"}, of="1/(3 + x)", within="x >= 0")).upper == Fraction(1, 3)
    assert dynamics.time_average({"x": "y", "y": "-x"}, of="x^2", degree=2).status == "unknown"
    assert dynamics.time_average({"x": "1"}, of="x", degree=2).reason.startswith("vacuous")


def test_limits_end_with_a_reason():
    assert dynamics.region_of_attraction(CIRCLE, time_limit=1e-9).reason.startswith("time limit")

    def interrupt(text):
        if text.startswith("round"):
            raise KeyboardInterrupt

    result = proved(dynamics.region_of_attraction(CIRCLE, progress=interrupt))
    assert result.reason.startswith("interrupted")


def test_pictures(disc, tmp_path):
    result = disc[0]
    (axes,) = result.plot(tmp_path / "disc.png", states="y x").axes
    assert (tmp_path / "disc.png").read_bytes().startswith(b"\x89PNG")
    assert axes.get_xlabel() == "y" and 2 < axes.get_xlim()[1] < 4
    assert "data:image/png" in result._repr_html_() and "V&#x27; &lt; 0" in result._repr_html_()
    slice_ = dynamics.lyapunov({"a": "-a", "b": "-b", "c": "a - c"}).plot(states=["a", "c"], at={"b": 0.5})
    assert slice_.axes[0].get_title() == "The slice b = 0.5"
    for arguments in ({"states": "x"}, {"states": "x q"}, {"at": {"q": 1}}, {"at": 3}, {"path": tmp_path / "a.doc"}):
        with pytest.raises(InputError):
            result.plot(**arguments)


@pytest.mark.parametrize(
    ("field", "options", "message"),
    [
        (["-x"], {}, "a field is a dict"),
        ({"x": "-k*x"}, {}, "k is not a state"),
        ({"x": "-sqrt(x)"}, {}, "polynomial or rational"),
        ({"x": "-x +"}, {}, "the derivative of x"),
        ({"2*x": "-x"}, {}, "state 1"),
        ({"x": "-x"}, {"degree": 1}, "degree must be"),
        ({"x": "-x"}, {"equilibrium": (0, 0)}, "each of the 1 states"),
        ({"x": "-x"}, {"equilibrium": {"y": 0}}, "y is not a state"),
        ({"x": "2 - x^2"}, {"equilibrium": [sympy.sqrt(2)]}, "must be rational"),
        ({"x": "-x"}, {"degre": 2}, "unknown option"),
    ],
)
def test_bad_input_is_refused_by_name(field, options, message):
    with pytest.raises(InputError, match=message):
        dynamics.lyapunov(field, **options)


@pytest.mark.parametrize(
    ("unsafe", "message"), [([], "at least one"), ("y > 1", "y is not a state"), ("|x| > 1", "abs")]
)
def test_bad_sets_are_refused(unsafe, message):
    with pytest.raises(InputError, match=f"`unsafe`.*{message}"):
        dynamics.barrier({"x": "-x"}, initial="x == 0", unsafe=unsafe)


def test_a_result_for_a_parameter_says_that_it_is_constant():
    sets = {"initial": ["x^2 <= 1", "w^2 <= 1"], "unsafe": ["x >= 3"], "within": ["w^2 <= 1"]}
    with pytest.raises(certsos.InputError, match=r"derivative 0.*only while w is constant.*disturbance"):
        dynamics.barrier({"x": "w - x"}, **sets)
    field = {"x": "w - x", "w": "0"}
    for result in (
        dynamics.barrier(field, **sets),
        dynamics.time_average(field, of="x", degree=2, within=["w^2 <= 1"]),
    ):
        assert result and "constant values of w only" in str(result) and "varies in time" in result.conclusion
    assert "constant values" not in str(dynamics.lyapunov({"x": "-x"}))


def test_a_result_shows_the_question_and_its_warnings():
    with pytest.warns(certsos.InputWarning):
        result = dynamics.lyapunov({"V": "-1/2V"})
    assert result.statement == "V' = -1/2*V; equilibrium: the origin" and len(result.warnings) == 1
    assert result.statement in str(result) and "(state V)^2" in result.conditions[0]
    result = dynamics.barrier({"x": "-x"}, initial=["x^2 <= 1"], unsafe=["x >= 2", "x <= 3"])
    assert result.statement == "x' = -x; initial: x^2 <= 1; unsafe: x >= 2 and x <= 3"


def test_a_condition_along_a_rational_field_is_not_claimed_at_its_poles():
    result = dynamics.time_average({"x": "1/x - x"}, of="x^2")
    assert result.statement == "x' = -x + 1/x; of: x^2"
    assert result.conditions[0].endswith("wherever no denominator is 0")


def test_stats_count_the_programs():
    result = dynamics.region_of_attraction({"x": "-x + x^3"}, degree=2)
    stats = {row.method: row for row in result.stats}
    assert all(
        stats[name].calls >= stats[name].successes > 0 < stats[name].work for name in ("sos program", "alternation")
    )
