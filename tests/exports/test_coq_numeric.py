"""The rules `line` and `box` in Coq. One run judges all the steps, since Coq first has to prove its checker sound."""

import re
from itertools import product

import pytest
from flint import fmpq
from written_numeric import below, greatest, line, number, tight_box, weighted_box

from certsos.certificate.check import find_error
from certsos.certificate.theorems import lines
from certsos.exports import export

ASSUMES = re.compile(r"\b(Admitted|admit|Axiom|Parameter|Conjecture|sorry|axiom|unsafe)\b")
REALS = {"ClassicalDedekindReals", "FunctionalExtensionality", "Classical_Prop"}
PRIMITIVES = {"PrimFloat", "FloatAxioms", "PrimInt63", "Uint63"}
UNIT, NARROW, ACROSS = (0, 1), ("1/3", "2/5"), ("-1/4", "1/2")
# An expression, its box, the order and the precision.
BOXES = [
    *((f"{f}(x) - x", [NARROW], order, 53) for f in ("exp", "log", "sin", "cos", "atan", "asin") for order in (0, 3)),
    ("acos(x) + x", [ACROSS], 4, 53),
    ("atan(x) - x + x^3/3", [ACROSS], 5, 53),
    ("sin(100*x) - cos(101*x + 1)", [("7/10", "71/100")], 2, 53),
    ("sin(x) + cos(x)", [(50, 53)], 0, 53),
    ("pi*x - x^2 + sin(x/9)", [(1, 2)], 2, 53),
    ("exp(x)/(x - 2) + y/(y + 1)", [NARROW, UNIT], 2, 53),
    ("sqrt(x) - (x - 1)^(1/3) - x^(1/4) + exp(x)", [NARROW], 3, 53),
    ("x^(1/3) + sqrt(x + 1/4) + sin(x)", [ACROSS], 2, 53),
    ("x^0.12345 - x^(-1.12345) + x^y", [NARROW, (1, "9/8")], 2, 53),
    ("x^y + x^2.12345", [UNIT, (1, 2)], 1, 53),
    ("asin(x) - acos(x)", [("1/2", 1)], 2, 53),
    ("max(sin(x), y) - abs(x) + abs(x - 1) + abs(y)", [NARROW, ACROSS], 1, 53),
    ("x*y*z - x^2*y + exp(x*z) - y^4", [ACROSS, ACROSS, NARROW], 3, 53),
    ("exp(x) - 1 - x - x^2/2 - x^3/6", [(0, "1/1000000")], 8, 150),
    ("log(x) + atan(x) - cos(x)*sin(x)", [("1/3", "1/3")], 0, 200),
]
UNBOUNDED = [
    ("exp(-x) + sin(x)/x + atan(x)", [(1, None)], 1, 53),
    ("asin(x) - x^2", [(None, "1/2")], 0, 53),
    ("cos(1/x) - exp(log(y))", [(-1, 1), (None, None)], 2, 53),
]
# A function, the coefficients of a valid step, a constant that makes it false, and the points.
LINES = [
    ("exp(x)", (1, -1, "-0.999"), -1, (None, "-0.01", "0.01", None)),
    ("exp(x)", (-1, 2, "1.001"), 1, UNIT),
    ("exp(x)", (-1, 0, "1.001"), 1, (None, 0)),
    ("exp(x)", (1, 0, "-2.7182818284590452353602874713526"), "-2.7182818284590452353602874713527", (1, None)),
    ("log(x)", (-1, 1, "-0.999"), -1, (None, "0.99", "1.01", None)),
    ("log(x)", (1, -1, "1.307"), "1.306", (1, 2)),
    ("x^0.12345", (1, -1, "0.001"), 0, UNIT),
    ("x^0.12345", (1, 0, "0.001"), 0, (0, None)),
    ("x^2.12345", (-1, 1, "0.001"), 0, UNIT),
    ("x^(-0.12345)", (1, 0, "-0.999"), -1, (None, 1)),
    ("sin(x)", (-1, 1, "0.001"), 0, (0, 3)),
    ("sin(x)", (1, 0, "1.001"), 1, (1, 8)),
    ("sin(x)", (1, 0, "0.545"), "0.544", ("9.5", 10)),
    ("cos(x)", (1, 0, "-0.540"), "-0.541", (-1, 1)),
    ("cos(x)", (-1, -1, "1.001"), 1, (-1, 0)),
    ("atan(x)", (-1, 1, "0.001"), 0, (0, "0.01", None)),
    ("atan(x)", (-1, 1, "0.215"), "0.214", (-1, 0)),
    ("asin(x)", (-1, 2, "0.001"), 0, UNIT),
    ("asin(x)", (1, 0, "1.571"), "1.570", (-1, None)),
    ("acos(x)", (1, 1, "-0.999"), -1, UNIT),
    ("acos(x)", (-1, 0, "3.142"), "3.141", (-1, 1)),
]
# False steps whose ends alone would pass.
MISLEADING = [
    ("log(x)", (1, 0, 1), (0, 1)),
    ("x^(-0.12345)", (-1, 0, 2), (0, 1)),
    ("sin(x)", (1, 0, "1/2"), (1, 8)),
    ("cos(x)", (1, 0, "1/2"), (-1, 7)),
    ("atan(x)", (1, -1, 5), (0, None)),
    ("exp(x)", (1, -3, 0), (-1, 0, 2, 3)),
]


def attained(text, box):
    """A little less than the greatest value next to a corner."""
    ends = ((a + (b - a) / 2**100, b) for a, b in (map(number, pair) for pair in box))
    return max(greatest(text, [(x, x) for x in corner], 0, 300) for corner in product(*ends)) - fmpq(1, 2**250)


def accepted(proof):
    """Its data, and the lemma that Coq's checker accepts them."""
    return "(* Part 2" + export(proof, "coq").partition("(* Part 2")[2].partition("(* Part 3")[0]


def refused(proof):
    data, _, verdict = accepted(proof).partition("Lemma checked")
    return f"{data}Lemma refused{verdict.replace('true', 'false')}"


def judged(compiled, proof, others, query=""):
    """What Coq prints for the export of this proof, with the other data before its own."""
    text = export(proof, "coq")
    assert text.isascii()
    assert not ASSUMES.search(text)
    modules = "".join(f"Module Case{k}.\n{body}End Case{k}.\n" for k, body in enumerate(others))
    run = compiled(["coqc"], "proof.v", text.replace("(* Part 2", f"{modules}(* Part 2") + query)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout


@pytest.mark.usefixtures("coq_libraries")
def test_coq_accepts_the_tightest_boxes_and_rejects_false_ones(compiled, monkeypatch):
    valid = [tight_box(*case) for case in BOXES + UNBOUNDED]
    false = [below(text, box, attained(text, box), order, bits) for text, box, order, bits in BOXES]
    false += [below("exp(x)", [(0, None)], 100, 1, 53), below("exp(x)/x", [(-1, 1)], 100, 1, 53)]
    valid += [weighted_box(fmpq(-2, 3)), below("x + exp(1)", [(2, 1)], 4, 0, 53)]
    false += [weighted_box(fmpq(-2, 3), ">=")]
    assert not any(map(find_error, valid))
    assert all(map(find_error, false))
    monkeypatch.setattr("certsos.certificate.box.check_box", lambda *_: None)
    printed = judged(compiled, valid[0], [*map(accepted, valid), *map(refused, false)], "Print Assumptions certified.")
    assert set(re.findall(r"^(\w+)\.", printed.partition("Axioms:\n")[2], re.MULTILINE)) == REALS | PRIMITIVES


@pytest.mark.usefixtures("coq_libraries")
def test_coq_accepts_lines_and_rejects_false_ones(compiled, monkeypatch):
    valid = [line(text, coefficients, points) for text, coefficients, _, points in LINES]
    assert not any(map(find_error, valid))
    with monkeypatch.context() as credulous:
        credulous.setattr(lines, "is_positive", lambda *_: True)
        false = [line(text, (a, b, c), points) for text, (a, b, _), c, points in LINES]
        false += [line(*case) for case in MISLEADING]
        rejected = list(map(refused, false))
    assert all(map(find_error, false))
    assert judged(compiled, valid[0], [*map(accepted, valid), *rejected]) == ""


def test_a_file_names_its_libraries_and_has_only_the_rule_that_it_uses():
    box, graph = export(tight_box(*BOXES[0]), "coq"), export(line("exp(x)", (1, 0, 0), UNIT), "coq")
    assert all("needs Coquelicot and CoqInterval" in text.splitlines()[0] for text in (box, graph))
    assert ("Module Boxes" in box, "Module Lines" in box) == (True, False)
    assert ("Module Boxes" in graph, "Module Lines" in graph) == (False, True)
