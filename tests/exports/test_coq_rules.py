"""The export of certificates of version 3."""

import re
from importlib.resources import files

import pytest
from written_rules import laws, others

from certsos.certificate.check import find_error
from certsos.exports import export
from certsos.exports.coq import rules

ASSUMES = re.compile(r"\b(Admitted|admit|Axiom|Parameter|Conjecture|sorry|axiom|unsafe)\b")
FALSIFIED = {
    "another law": ("law_exp_0", "Laws.exp_0) (Laws.exp_0_ok", "Laws.log_1) (Laws.log_1_ok"),
    "another exponent": ("law_power_2_3", " 2 3)", " 1 3)"),
    "another function": ("law_pythagoras", " Cos ", " Sin "),
    "another operand": ("law_negative_angle", "Sin (Int (-2) / 3", "Sin (Int (-1) / 3"),
    "a premise that is not given": ("from_the_manual", "] [1]%N.", "] []%N."),
    "a weak premise": ("from_the_manual", "(Var 1) Above", "(Var 1) AtLeast"),
    "a relation that the lemma does not show": ("level", ") Equal\n", ") AtLeast\n"),
    "another derivative": ("rising", "Named 5 Sin", "Named 5 Atan"),
    "a name that is said not to move": ("from_the_manual", "1 [1; 2]%positive", "1 [1]%positive"),
    "a name that is not derived": ("from_the_manual", "]%positive [2]%positive", "]%positive []%positive"),
    "a definition by itself": ("from_the_manual", "Named 3 Exp ([]", "Named 3 Exp ([T 1 [3%positive]]"),
    "a real for an integer": ("lemma_of_integers", "integers : list positive := [1]", "integers : list positive := []"),
    "an exponential for a floor": ("rounded_floor", "Floor", "Exp"),
}


@pytest.fixture(scope="module")
def written():
    found = laws() | others()
    assert not any(map(find_error, found.values()))
    assert {proof.version for proof in found.values()} == {3}
    return found


@pytest.fixture
def coq(compiled):
    return lambda text: compiled(["coqc"], "proof.v", text)


def own_part(proof):
    text = export(proof, "coq")
    assert text.isascii()
    assert not ASSUMES.search(text)
    return text[text.index("(* Part 2") :]


def test_each_rule_and_law_compiles_and_falsified_data_does_not(coq, written):
    """In one run, with the whole checker, and each file's own part in a module."""
    names = ["checker.v", *rules.libraries([step for proof in written.values() for step in proof.steps])]
    checker = [files("certsos.exports.coq").joinpath(name).read_text("ascii") for name in names]
    bodies = {name: own_part(proof) for name, proof in written.items()}
    for k, (name, old, new) in enumerate(FALSIFIED.values()):
        data, _, verdict = bodies[name].partition("(* Part 3")[0].partition("Lemma checked")
        assert old in data
        bodies[f"falsified{k}"] = f"{data.replace(old, new)}Lemma refused{verdict.replace('true', 'false')}"
    modules = [f"Module Of_{name}.\n{body}End Of_{name}.\n" for name, body in bodies.items()]
    checks = """Check (Of_from_the_manual.certified : forall x : R, x > 0 -> Rtrigo_def.exp x > 1).
        Print Assumptions Of_from_the_manual.certified."""
    run = coq("".join([*checker, *modules, checks]))
    assert (run.returncode, run.stderr) == (0, "")
    axioms = re.findall(r"^(\w+)\.", run.stdout.partition("Axioms:\n")[2], re.MULTILINE)
    assert set(axioms) == {"ClassicalDedekindReals", "FunctionalExtensionality", "Classical_Prop"}


def test_a_file_has_only_the_rules_that_it_uses(coq, written):
    text = export(written["rounded_floor"], "coq")
    assert not re.search("by_instance|by_mean_value|Require.*(Interval|Coquelicot)", text)
    run = coq(text)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("rounded_floor", "forall (x : R), x >= 2 -> floor x >= 2. Proof."),
        ("law_log_of_exp", "ln (exp (2 / 3 * a - 1))"),
        ("law_atan_1", "1 / 4 * PI"),
        ("law_power_of_0", r"real_power 0 (a * b) <> 0 ->"),
        ("define_exp_2", r"-> x >= -3 -> x > -3 \/ z > 0 ->"),
        ("awkward_statement", "forall (exp' PI' of' t1 : R), t1 = exp (44 * exp' ^ 44"),
    ],
)
def test_the_theorem_has_coqs_functions_and_their_domains(written, name, part):
    assert part in " ".join(export(written[name], "coq").partition("(* Part 3")[2].split())
