"""The rules that add a theorem. Each side condition has a forgery that only it stops."""

import json
import re
from copy import deepcopy
from pathlib import Path

import mpmath
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from certsos import InputError
from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import SIGNS, atoms
from certsos.algebra.polynomial import constant, variable
from certsos.certificate.check import find_error
from certsos.certificate.file import dumps, loads
from certsos.certificate.limits import Meter
from certsos.certificate.scope import Invalid, Scope
from certsos.certificate.steps import Line
from certsos.certificate.theorems import implication_of
from certsos.certificate.theorems.laws import LAWS, law

MANUAL = (Path(__file__).parents[2] / "docs" / "analysis-rules.md").read_text("utf-8")
RISING = json.loads(re.search(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1])  # exp(x) > 1 for x > 0
X, Y, ONE = {"x": "1"}, {"y": "1"}, {"1": "1"}


def defined(name, kind, *operands):
    return {"name": name, "is": kind, "of": list(operands)}


def identity(strict=(), weak=(), multipliers=()):
    blocks = [{"constraints": [k], "basis": ["1"], "gram": [["1"]]} for k in weak]
    return {"rule": "identity", "strict": list(strict), "blocks": blocks, "multipliers": list(multipliers)}


def statement(objective, relation, steps, variables=("x",), **more):
    stated = {"variables": list(variables), "hypotheses": [], "objective": objective, "relation": relation}
    return stated | {"bound": "0", "steps": steps, **more}


def error_of(data):
    return find_error(loads(json.dumps({"format": "certsos-certificate", "version": 3, **data})))


def changed(data, path, value):
    data = place = deepcopy(data)
    *keys, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in keys:
        place = place[key]
    place[last] = value
    return data


def test_the_manuals_certificate_is_valid_and_survives_a_file():
    proof = loads(json.dumps(RISING))
    assert find_error(proof) is None and proof.version == 3 and loads(dumps(proof)) == proof


# x > 0 from the definition of log(x), which needs just that.
DEFINE = statement(X, ">", [{"rule": "define", "name": "t", "given": [0]}, identity([2], [1])])
DEFINE |= {"hypotheses": [[X, ">"]], "auxiliary": [defined("t", "log", X)]}
# A lemma: x > 0 where log(x) is defined. The proof applies it to y.
POSITIVE = statement(X, ">", [identity([0], [1])], definitions=[defined("t", "log", X)])
INSTANCE = statement(Y, ">", [{"rule": "instance", "of": 0, "values": [Y], "given": [0]}, identity([2], [1])], "y")
INSTANCE |= {"hypotheses": [[Y, ">"]], "lemmas": [POSITIVE]}
# A lemma: x - 1 >= 0 for an integer x > 0.
ROUNDED = statement({"x": "1", "1": "-1"}, ">=", [{"rule": "round", "fact": 0}, identity([1], [2])])
ROUNDED |= {"hypotheses": [[X, ">"]], "integers": ["x"]}
INTEGER = statement({"x": "1", "1": "-1"}, ">=", [{"rule": "instance", "of": 0, "values": [X], "given": [0]}])
INTEGER |= {"hypotheses": [[X, ">"]], "integers": ["x"], "lemmas": [ROUNDED]}
INTEGER["steps"].append(identity([1], [2]))
# exp(0) - 1 >= 0, by a law.
LAW = statement({"t": "1", "1": "-1"}, ">=", [{"rule": "instance", "of": "exp 0", "values": [None, None, {"t": "1"}]}])
LAW |= {"definitions": [defined("t", "exp", {})]}
LAW["steps"].append(identity([1], multipliers=[[2, ONE]]))
# floor(x) - 1 >= 0 if floor(x) > 0.
FLOOR = statement({"t": "1", "1": "-1"}, ">=", [{"rule": "round", "fact": 2}, identity([3], [4])])
FLOOR |= {"definitions": [defined("t", "floor", X)], "hypotheses": [[{"t": "1"}, ">"]]}

FORGERIES = {
    "a domain that is not given": (DEFINE, "steps.0.given", [], "no fact 2"),
    "a domain given by another fact": (DEFINE, "hypotheses.0", [X, ">="], "no fact 2"),
    "a fact that does not exist": (DEFINE, "steps.0.given", [7], "no fact 7"),
    "defining a variable": (DEFINE, "steps.0.name", "x", "a definition is expected"),
    "an auxiliary name in the statement": (DEFINE, "objective", {"t": "1"}, "mentions an auxiliary"),
    "an auxiliary name defined by itself": (DEFINE, "auxiliary.0.of", [{"t": "1"}], "not defined by earlier"),
    "a lemma's domain": (INSTANCE, "steps.0.given", [], "no fact 2"),
    "a false lemma": (INSTANCE, "lemmas.0.definitions.0.is", "exp", "lemma 0: step 0"),
    "a lemma with an open case": (INSTANCE, "lemmas.0.steps", [], "lemma 0: 1 of the cases"),
    "a variable without a value": (INSTANCE, "steps.0.values", [], "has no value"),
    "a lemma's hypothesis": (INTEGER, "steps.0.given", [], "no fact 2"),
    "a real for an integer": (INTEGER, "integers", [], "not plainly an integer"),
    "half an integer": (INTEGER, "steps.0.values", [{"x": "1/2"}], "not plainly an integer"),
    "an unknown law": (LAW, "steps.0.of", "exp 1", "no such law"),
    "a root of degree 1": (LAW, "steps.0.of", "power 2/1", "no such law"),
    "another function": (LAW, "definitions.0.is", "sin", "stands for another function"),
    "another operand": (LAW, "definitions.0.of", [X], "no fact 2"),
    "a multiple of a definition": (LAW, "steps.0.values.2", {"t": "2"}, "not one name"),
    "a variable for a definition": (LAW, "steps.0.values.2", X, "a definition is expected"),
    "a value too many": (LAW, "steps.0.values", [None, None, {"t": "1"}, {"t": "1"}], "a definition is expected"),
    "rounding another function": (FLOOR, "definitions.0.is", "sin", "values are integers"),
    "another derivative": (RISING, "steps.0.function", {"e": "-1"}, "not about this derivative"),
    "a stronger relation": (RISING, "steps.0.relation", "==", "not about this derivative"),
    "no order relation": (RISING, "steps.0.relation", "!=", "the relation is not"),
    "ends that may coincide": (RISING, "hypotheses.0.1", ">=", "no fact 3"),
    "ends in the wrong order": (RISING, "hypotheses.0.1", "<", "no fact 3"),
    "another value at the start": (RISING, "auxiliary.0.of", [{"1": "-1"}], "no fact 3"),
    "another value at the end": (RISING, "definitions.0.of", [{"x": "-1"}], "no fact 3"),
    "no end": (RISING, "steps.0.end", [None, {"t": "1"}], "differ in that variable alone"),
    "a definition as the variable": (RISING, "steps.0.variable", "e", "not in a real variable"),
    "an integer as the variable": (RISING, "lemmas.0.integers", ["y"], "not in a real variable"),
}


@pytest.mark.parametrize("data", [DEFINE, INSTANCE, INTEGER, LAW, FLOOR])
def test_honest_proofs(data):
    assert error_of(data) is None


@pytest.mark.parametrize(("data", "path", "value", "reason"), FORGERIES.values(), ids=FORGERIES)
def test_forgeries(data, path, value, reason):
    assert reason in error_of(changed(data, path, value))


def mean_value(function, auxiliary, hypotheses, start, end, outer=(), variables="y", **lemma):
    """The premises and the conclusion of a step whose lemma is taken as proved."""
    inner = statement({}, ">=", [], variables, auxiliary=auxiliary, hypotheses=hypotheses, bound="1") | lemma
    step = {"rule": "mean value", "lemma": 0, "variable": "y", "function": function, "relation": ">="}
    data = statement({}, ">=", [step | {"start": start, "end": end}], auxiliary=list(outer), lemmas=[inner])
    proof = loads(json.dumps({"format": "certsos-certificate", "version": 3, **data}))
    found = implication_of(proof.steps[0], Scope.of(proof), Meter())
    return [(p.polynomial, p.relation) for p in found.open_premises((), Meter())], found.conclusion


FALLS = {"or": [[{"1": "-1"}, ">"]]}  # that the derivative of y is negative


def test_bounds_and_other_hypotheses_become_premises():
    hypotheses = [[{"y": "1", "1": "-2"}, ">"], [{"y": "-1", "z": "1"}, ">="], [{"z": "1"}, "!="], FALLS]
    premises, conclusion = mean_value(Y, [], hypotheses, [ONE, X], [{"x": "2"}], variables="yz")
    x = variable(0)
    assert premises == [({(0,): 2, (): -1}, ">="), (constant(-1), ">="), ({(0,): -1}, ">="), (x, "!=")]
    assert conclusion.polynomial == {(0,): 2, (): -1}


def test_a_logarithm_must_be_continuous_at_the_ends_and_smooth_inside():
    names = [defined("l", "log", Y), defined("r", "quotient", ONE, Y)]
    denial = {"or": [[{"y": "-1"}, ">="], [{"r": "-1"}, ">"]]}
    ends = [X, {"a": "1"}], [ONE, {"b": "1"}], [defined("a", "log", X), defined("b", "log", ONE)]
    assert (variable(0), ">") in mean_value({"l": "1"}, names, [denial], *ends)[0]
    with pytest.raises(Invalid, match="not about this derivative"):
        mean_value({"l": "1"}, names, [{"or": denial["or"][1:]}], *ends)
    with pytest.raises(Invalid, match="lacks a quotient"):
        mean_value({"l": "1"}, names[:1], [FALLS], *ends)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"hypotheses": [[{"y^2": "1", "1": "-1"}, ">"], FALLS]}, "no bound on it"),
        ({"hypotheses": [[Y, "!="], FALLS]}, "no bound on it"),
        ({"hypotheses": [[Y, "=="], FALLS]}, "no bound on it"),
        ({"hypotheses": [{"or": [[Y, ">"], [ONE, "<"]]}, FALLS]}, "no bound on it"),
        ({"hypotheses": [[{"y": "1", "s": "1"}, ">"], FALLS], "auxiliary": [defined("s", "sin", Y)]}, "no bound on it"),
        ({"definitions": [defined("l", "log", Y)]}, "assumes that something is defined"),
        ({"bound": "0"}, "does not refute"),
        ({"hypotheses": []}, "does not refute"),
        ({"function": {"m": "1"}, "auxiliary": [defined("m", "max", Y, {})]}, "has no derivative"),
        ({"function": {"m": "1"}, "auxiliary": [defined("m", "floor", Y)]}, "has no derivative"),
        ({"variables": "yz", "start": [{}, {}], "end": [X, X]}, "differ in that variable alone"),
    ],
)
def test_forged_mean_values(changes, reason):
    honest = {"function": Y, "auxiliary": [], "hypotheses": [FALLS], "start": [{}], "end": [X]}
    assert mean_value(**honest)[0] == [(variable(0), ">=")]
    with pytest.raises(Invalid, match=reason):
        mean_value(**honest | changes)


def line(kind, coefficients, points, *others):
    scope = Scope(("x", "y"), [Definition.of("t", Kind(kind), [variable(0), *others] if kind != "pi" else [])], set())
    numbers = (tuple(None if x is None else fmpq(x) for x in text) for text in (coefficients, points))
    return implication_of(Line(2, *numbers), scope, Meter())


# Each line is true, and no longer so with the second set of numbers.
LINES = [
    ("exp", ("1", "-1", "-99/100"), (None, "-1/1000", "1/1000", None), ("1", "-1", "-101/100"), None),
    ("exp", ("-1", "7/4", "101/100"), ("0", "1"), None, ("0", "2")),
    ("exp", ("-1", "0", "3"), (None, "1"), None, (None, None)),
    ("exp", ("1", "0", "-2"), ("1", None), ("1", "1", "-3"), ("0", None)),
    ("log", ("-1", "1", "-99/100"), ("0", "999/1000", "1001/1000", None), ("-1", "1", "-101/100"), None),
    ("log", ("1", "0", "1"), ("1", None), ("1", "-1/100", "1"), None),
    ("log", ("1", "0", "1"), ("1/2", "2"), None, ("0", "2")),
    ("sin", ("1", "-1/2", "1/100"), ("0", "3/2"), None, ("0", "5/2")),
    ("sin", ("1", "0", "1/100"), ("1/10", "3"), None, ("1/10", "7")),
    ("cos", ("1", "0", "-1/2"), ("-1", "1"), None, ("-1", "6")),
    ("atan", ("1", "-3/4", "1/100"), ("0", "1"), None, ("-1", "1")),
    ("asin", ("-1", "8/5", "1/100"), ("0", "1"), None, ("-1", "1")),
    ("acos", ("1", "8/5", "-3/2"), ("0", "1"), None, ("-1", "1")),
]


@pytest.mark.parametrize(("kind", "coefficients", "points", "false_line", "false_points"), LINES)
def test_lines(kind, coefficients, points, false_line, false_points):
    assert line(kind, coefficients, points).conclusion.relation == ">"
    with pytest.raises(Invalid, match="not shown to avoid"):
        line(kind, false_line or coefficients, false_points or points)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("floor", "101", "01"), "no elementary function"),
        (("pi", "101", "01"), "no elementary function"),
        (("quotient", "101", "01", constant(1)), "no elementary function"),
        (("power", "101", "12", variable(1)), "no elementary function"),
        (("exp", "101", "10"), "out of order"),
        (("exp", "101", "1"), "only the first point"),
        (("exp", "101", ["0", None, "1"]), "only the first point"),
        (("power", ["-1", "0", "1"], [None, "0"], constant(-1)), "not shown to avoid"),
    ],
)
def test_malformed_lines(arguments, reason):
    with pytest.raises(Invalid, match=reason):
        line(*arguments)


def test_a_line_needs_the_domain_and_its_ends():
    found = line("log", ("-1", "0", "2"), ("0", "3")).premises
    assert [(f.polynomial, f.relation) for f in found] == [
        ({(0,): 1}, ">"),
        ({(0,): 1}, ">="),
        ({(0,): -1, (): 3}, ">="),
    ]


def value_of(kind, operands, degree=0):
    """Outside the domain it is the value that the manual gives."""
    if kind in ("asin", "acos"):
        operands = [max(-1, min(1, operands[0]))]
    if kind in ("log", "power", "root") and operands[0] <= 0:
        return mpmath.mpf(0)
    special = {"root": lambda p: mpmath.root(p, degree), "pi": lambda: +mpmath.pi}
    return special.get(kind, getattr(mpmath, kind))(*operands)


def at(p, point):
    return mpmath.fsum(real(c) * mpmath.fprod(point[i] for i in m) for m, c in p.items())


def real(x):
    return mpmath.mpf(int(x.p)) / int(x.q)


quarters = st.integers(-16, 16).map(lambda k: fmpq(k, 4))


@settings(max_examples=700, derandomize=True, deadline=None)
@given(
    st.sampled_from(["exp", "log", "sin", "cos", "atan", "asin", "acos", "power"]),
    st.tuples(quarters, quarters, quarters),
    st.lists(quarters, min_size=2, max_size=3).map(sorted),
    st.sampled_from([(), (0,), (-1,), (0, -1)]),
    quarters,
)
def test_an_accepted_line_is_true(kind, coefficients, points, infinite, exponent):
    points = [None if k in infinite or k - len(points) in infinite else x for k, x in enumerate(points)]
    others = [constant(exponent)] * (kind == "power")
    try:
        found = line(kind, coefficients, points, *others)
    except Invalid:
        return
    for x in (fmpq(k, 8) for k in (*range(-40, 41), -4000, 4000)):
        if all(mpmath.sign(at(f.polynomial, [real(x)])) in SIGNS[f.relation] for f in found.premises):
            a, b, c = map(real, coefficients)
            with mpmath.workdps(300):
                assert a * value_of(kind, [real(x), *[real(exponent)] * len(others)]) + (b * real(x) + c) > 0


@pytest.mark.parametrize("name", [*LAWS, "power 5/3", "power 1/2"])
def test_each_law_holds_at_sample_points(name):
    scope, general = law(name)
    numbers, tried = ["-3", "-1", "-0.5", "0", "0.25", "0.5", "1", "2", "4"], 0

    def sign(atom, point):
        total = at(atom.polynomial, point)
        return 0 if abs(total) < 1e-30 else int(mpmath.sign(total))

    with mpmath.workdps(80):
        for point in ([mpmath.mpf(x), mpmath.mpf(y)] for x in numbers for y in numbers):
            for d in scope.definitions:
                point.append(value_of(d.kind, [at(p, point) for p in d.operands], d.degree))
            if all(sign(atom, point) in SIGNS[atom.relation] for atom in general.premises):
                tried += 1
                assert all(sign(atom, point) in SIGNS[atom.relation] for atom in atoms([general.conclusion])), point
    assert tried >= 5


def test_the_manual_lists_every_law():
    listed = set(re.findall(r"`([^`]+)`", MANUAL.split("## Laws")[1]))
    assert {name for name in LAWS if not name.endswith("of equals")} <= listed


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("version", 2, "unknown key 'auxiliary'"),
        ("steps.0.lemma", 1, "no earlier lemma"),
        ("steps.0.lemma", -1, "no earlier lemma"),
        ("lemmas.0.steps.0", {"rule": "instance", "of": 0, "values": []}, "no earlier lemma"),
        ("lemmas.0.witness", {}, "unknown key"),
        ("lemmas", RISING["lemmas"] * 2, "not used"),
        ("definitions.0.is", "erf", "is not a"),
        ("steps.0.rule", "taylor", "expected one of the rules"),
        ("steps.0.function", {"x": "1"}, "not declared"),
    ],
)
def test_malformed_files(path, value, message):
    with pytest.raises(InputError, match=message):
        loads(json.dumps(changed(RISING, path, value)))


def test_version_2_has_none_of_this():
    for data in (LAW, changed(FLOOR, "steps", []), changed(changed(LAW, "definitions", []), "objective", {})):
        with pytest.raises(InputError, match=r"is not a quotient|one of the rules"):
            loads(json.dumps({"format": "certsos-certificate", "version": 2, **data}))


def test_a_short_file_cannot_expand_without_limit():
    names = [f"x{k}" for k in range(40)]
    lemma = statement({"x^40": "1"}, ">=", [{"rule": "identity", "strict": [0], "multipliers": [], "blocks": []}])
    lemma["steps"][0]["blocks"] = [{"constraints": [], "basis": ["x^20"], "gram": [["1"]]}]
    step = {"rule": "instance", "of": 0, "values": [dict.fromkeys(names, "1")]}
    with pytest.raises(InputError, match="limit"):
        error_of(statement({}, ">=", [step], names, lemmas=[lemma]))
