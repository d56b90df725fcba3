import contextlib
import json

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from certsos.algebra.polynomial import evaluate
from certsos.certificate.check import find_error
from certsos.certificate.file import dumps, load, loads
from certsos.errors import InputError


def test_writing_and_reading_change_nothing(frozen):
    proof = load(frozen)
    assert loads(dumps(proof)) == proof
    assert loads(dumps(proof)).meta == proof.meta


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(frozen, encoding):
    assert loads(frozen.read_text("utf-8").replace("\n", "\r\n").encode(encoding)) == load(frozen)


def test_numbers_longer_than_python_converts(edited):
    assert loads(edited("circle", bound="1" + "0" * 9000)).bound == fmpq(10) ** 9000


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"format": "other"}, "not a certificate"),
        *(({"version": version}, "unknown certificate version") for version in (0, 4, "1", True, 1.0, None)),
        ({"remark": 1}, "unknown key"),
        ({"variables": "uv"}, "expected a list"),
        ({"variables": ["u", "v", "u"]}, "declared twice"),
        *(({"variables": ["u", "v", name]}, "not a variable name") for name in ("1", "", "a b", "a\n", "a*b", 3)),
        ({"variables": ["u"]}, "'v' is not declared"),
        *(({"bound": x}, "expected a rational") for x in (5, 0.5, "0.5", "1e9", "1/0", "1/-2", " 1", "٣", None, [])),
        ({"bound": "9" * 100_001}, "limit of 100,000 digits"),
        ({"objective": []}, "expected a polynomial"),
        *(({"objective": {m: "1"}}, "not a monomial") for m in ("", "u^-1", "u^0", "u^1.5", "2*u", "u**2", "u*")),
        ({"objective": {"u*v": "1", "v*u": "0"}}, "appears twice"),
        *(({"objective": {m: "1"}}, "on the degree") for m in ("u^4001", "u^" + "9" * 5000, "u^3000*v^3000")),
        ({"blocks": [[]]}, "expected an object"),
        ({"blocks": [{"basis": [], "gram": []}]}, '"constraints" is missing'),
        ({"blocks": [{"constraints": [True], "basis": [], "gram": []}]}, "expected an index"),
        ({"blocks": [{"constraints": [], "basis": ["u"], "gram": ["1"]}]}, r"blocks\[0\].gram\[0\]: expected a list"),
        ({"denominator": {"blocks": []}}, '"constant" is missing'),
    ],
)
def test_malformed_fields(edited, fields, message):
    with pytest.raises(InputError, match=message):
        loads(edited("circle", **fields))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("proof", "line 1, column 1"),
        ("[]", "not a certificate"),
        ('{"format": "certsos-certificate", "version": 1}', "is missing"),
        ('{"bound": "0", "bound": "9"}', "duplicate key 'bound'"),
        ("[" * 200_000, "nested too deeply"),
        ("9" * 5000, "overlong"),
        (b"\x80\x81\x82\x83", "not Unicode"),
    ],
    ids=lambda value: value[:20],
)
def test_malformed_text(text, message):
    with pytest.raises(InputError, match=message):
        loads(text)


def test_errors_name_the_file(tmp_path):
    with pytest.raises(InputError, match=r"proof\.json: no such file"):
        load(tmp_path / "proof.json")
    (tmp_path / "proof.json").write_text("{")
    with pytest.raises(InputError, match=r"proof\.json: not a certificate"):
        load(tmp_path / "proof.json")


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@settings(max_examples=100)
@given(st.data(), st.sampled_from([None, True, 0, 1, -1, 0.5, "0", "1", "-1", "x", "u", [], {}, [[]], {"1": "1"}]))
def test_any_edit_is_refused_or_leaves_a_true_statement(frozen, data, value):
    document = json.loads(frozen.read_bytes())
    places = list(slots(document))
    node, key = places[data.draw(st.integers(0, len(places) - 1))]
    node[key] = value
    with contextlib.suppress(InputError):
        proof = loads(json.dumps(document))
        if find_error(proof) is None:
            for point in ([fmpq(a, 5), fmpq(b, 5)] for a in range(-15, 16, 3) for b in (-4, 0, 5)):
                feasible = all(evaluate(g, point) >= 0 for g in proof.inequalities)
                if feasible and not any(evaluate(h, point) for h in proof.equalities):
                    assert evaluate(proof.objective, point) >= proof.bound
