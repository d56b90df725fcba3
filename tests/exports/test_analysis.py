"""Proofs of version 3 as text, as LaTeX and in a notebook."""

import re
from dataclasses import replace
from functools import cache

import pytest
import written_numeric
import written_rules
from evaluated import checked_claims
from flint import fmpq

import certsos
from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import constant, degree, subtract, variable
from certsos.certificate.check import find_error
from certsos.certificate.steps import Box, Split
from certsos.exports import export
from certsos.exports.display import proof_latex, statement_text
from certsos.exports.prose.analysis import algebra, derivatives, writer
from certsos.readers.reading import read_problem

pytestmark = pytest.mark.filterwarnings("ignore::certsos.errors.InputWarning")
PDFLATEX = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
CLAIMS = {
    "tangent": "exp(x) >= 1 + x",
    "taylor": "sin(x) >= x - x^3/6 given x >= 0",
    "pade": "log(1 + x) >= 2*x/(2 + x) given x >= 0",
    "tangent_and_sine": "tan(x) + sin(x) > 2*x given 0 < x < pi/2",
    "at_infinity": "atan(x) > pi/2 - 1/x given x > 0",
    "logarithms": "exp(x) < 1 + 7*x/4 given 0 < x < 1",
    "two_variables": "x*log(x/y) >= x - y given x > 0; y > 0",
    "absolute": "abs(atan(x)) <= abs(x)",
    "waves": "sin(x)/x < (2 + cos(x))/3 given x > 0",
    "hyperbolic": "tanh(x) <= x given x >= 0",
    "both_sides": "x/(1 + x) <= log(1 + x) <= x given x > -1",
    "either_one": "exp(x) > 1 or x <= 0",
    "equation": "atan(x) + atan(1/x) == pi/2 given x > 0",
    "power": "(1 + x)^r <= 1 + r*x given x > -1; 0 <= r <= 1",
    "boxes": "exp(x) + sin(3*x*y) + log(1 + y) >= 3/10 given 0 <= x <= 2; 0 <= y <= 2",
    "named_like_functions": "exp(f) >= 1 + f - g^2 - h^2",
}


@cache
def proved(name):
    claim, _, given = CLAIMS[name].partition(" given ")
    return certsos.prove(claim, [given] if given else []).certificate._proof


@cache
def written():
    line = written_numeric.line("exp(x)", (1, 0, 1), (-5, 0, 5))
    box = written_numeric.tight_box("exp(x)*sin(y)", [(0, 1), (0, 1)], 2)
    return written_rules.laws() | written_rules.others() | {"line": line, "box": box}


def argument(proof):
    return " ".join(export(proof, "text").partition("Proof. ")[2].split())


@pytest.mark.parametrize("name", CLAIMS)
def test_every_printed_claim_holds_at_sample_points(name):
    assert checked_claims(proved(name)) or argument(proved(name)).startswith(("This holds by", "Suppose instead"))


@pytest.mark.parametrize("levels", [0, 1])
def test_deep_lemmas_are_summed_up(monkeypatch, levels):
    monkeypatch.setattr(writer, "_ATTEMPTS", [(levels, 4000)])
    assert re.search(r"by \d+ uses? of the mean value theorem", argument(proved("waves")))
    assert checked_claims(proved("waves"))


@pytest.mark.parametrize("module", [algebra, derivatives])
def test_the_samples_would_notice_a_wrong_sign(monkeypatch, module):
    monkeypatch.setattr(module, "mirrored", lambda relation, _: "<" + relation[1:])
    with pytest.raises(AssertionError):
        checked_claims(proved("pade"))


def test_proofs_that_fit_no_pattern_are_printed_truly():
    chosen = [name for name in written() if not name.startswith(("law", "define", "awkward"))] + [
        "law_power",
        "law_atan",
    ]
    tested = {name for name in chosen if checked_claims(written()[name])}
    assert {"from_the_manual", "rounded_floor"} <= tested
    assert "by the mean value theorem on f(x) := " in argument(written()["strictly_rising"])
    assert "by a law of the elementary functions" in argument(written()["law_power"])


def test_so_are_the_steps_of_version_2_within_version_3(in_steps):
    unused = (Definition("unused", Kind.PI, {}),)
    proofs = [replace(proof, auxiliary=unused) for proof in in_steps.values()]
    assert all(argument(proof) for proof in proofs)
    small = (p for p in proofs if not p.integers and len(p.names) <= 6 and degree(p.objective) <= 20)
    assert sum(map(checked_claims, small)) >= 20


def test_a_short_proof_reads_as_it_would_on_paper():
    lines = export(proved("tangent"), "text").splitlines()
    assert lines[0] == "Theorem. exp(x) >= x + 1." and len(lines) <= 4
    assert "f(0) = 0" in lines[1] and lines[2].startswith("  For x < 0, f'(x) = ")
    assert "since f(0) = 0 and, for x > 0, f'(x) = x^2/((x + 1)*(x + 2)^2) >= 0." in argument(proved("pade"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("taylor", "f''(0) = 0"),
        ("at_infinity", "with 1/x in place of x"),
        ("logarithms", "taking logarithms"),
        ("boxes", "boxes in x and y"),
        ("named_like_functions", "F(f) := "),
    ],
)
def test_each_kind_of_reason_is_named(name, words):
    assert words in argument(proved(name))


def test_a_long_tree_takes_one_sentence():
    proof = written_numeric.below("exp(x)", [(0, 1)], fmpq(3), 1, 53)
    (box,), cuts = proof.steps, (subtract(variable(0), constant(fmpq(k, 5000))) for k in range(1, 5000))
    proof = replace(proof, steps=(*(step for cut in cuts for step in (Split(cut, ("<=", ">")), box)), box))
    assert isinstance(box, Box) and not find_error(proof)
    assert argument(proof) == "This holds by interval arithmetic on 5,000 boxes in x."
    assert "Proved exactly " in proof_latex(proof) and "5,000 boxes" in proof_latex(proof)


def test_the_text_does_not_depend_on_meta():
    proof = proved("pade")
    assert export(replace(proof, meta={"method": "guesswork"}), "text") == export(proof, "text")


def test_documents_and_displays_compile(compiled):
    proofs = [*map(proved, CLAIMS), *written().values()]
    parts = [export(proof, "latex").partition(r"\begin{document}") for proof in proofs]
    bodies = [body.replace(r"\end{document}", "") for _, _, body in parts]
    text = "".join([*parts[0][:2], *bodies, "\n\n".join(map(proof_latex, proofs)), r"\end{document}"])
    assert text.isascii()
    run = compiled(PDFLATEX, "proof.tex", text)
    assert run.returncode == 0, run.stdout


def test_a_notebook_shows_a_short_proof():
    assert "f'(x)" in proof_latex(proved("pade")) and r"\log(x + 1)" in proof_latex(proved("pade"))


def test_a_statement_has_no_auxiliary_name():
    assert statement_text(proved("tangent")) == "exp(x) >= x + 1 everywhere"
    assert statement_text(proved("hyperbolic")) == "x >= tanh(x) wherever x >= 0"


@pytest.mark.parametrize(
    ("source", "premises"),
    [
        ("x^y > -1", "x >= 0; (x > 0 or y > 0)"),
        ("x^y > -1 given x > 0", "x > 0"),
        ("x^y > -1 given y > 0", "y > 0, x >= 0"),
        ("exp(x) >= exp(1)*x", "constant e"),
        ("pi()*x^2 >= 0", "constant pi"),
        ("exp(pi) > e*pi given real pi", "real pi"),
        ("asin(x) + log(y) < 9", "x >= -1, x <= 1, y > 0"),
    ],
)
def test_a_statement_lists_its_domain_and_its_constants(source, premises):
    problem = read_problem(f"prove {source}")
    proof = written_rules.empty(problem.variables, problem.definitions, problem.hypotheses)
    proof = replace(proof, objective=problem.objective, relation=problem.relation, bound=fmpq(0))
    claim, _, printed = statement_text(proof).partition(" wherever ")
    assert printed == premises
    again = read_problem(f"prove {claim} given {printed}")
    assert (again.variables, again.objective) == (problem.variables, problem.objective)
    assert [d.function for d in again.definitions] == [d.function for d in problem.definitions]


def test_a_theorem_lists_them_too():
    text = certsos.prove("x^y + exp(1) > pi/2").certificate.export("text")
    assert text.startswith("Theorem. If e is the usual constant; x >= 0; (x > 0 or y > 0), then x^y + e > 1/2*pi.")
