import io
import json
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import certsos
from certsos.cli.main import main

MOTZKIN = "'x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2'"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The exit status, standard output and standard error, in a folder with a problem and two certificates."""
    monkeypatch.chdir(tmp_path)
    Path("problem.txt").write_text("x^2 - x")
    certsos.minimize("x^2 - x").certificate.save("valid.json")
    Path("invalid.json").write_text(json.dumps(json.loads(Path("valid.json").read_text()) | {"bound": "0"}))
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "code", "status", "start"),
    [
        ("minimize problem.txt", 0, "optimal", "optimal: minimum = -1/4\npoint: x = 1/2\n"),
        ("maximize -x^2+x", 0, "optimal", "optimal: maximum = 1/4\n"),
        ("maximize x --given 'x^2 == 2'", 0, "bounded", "bounded: 1.414213562 <= maximum <= 1.41421"),
        ("minimize x --subject-to x>=1 --subject-to x<=0", 0, "infeasible", "infeasible: no point meets"),
        ("minimize x^3", 0, "unbounded", "unbounded\nas t grows: x = -"),
        (f"prove {MOTZKIN}", 0, "proved", "proved\n"),
        ("prove x^2>0", 1, "refuted", "refuted\ncounterexample: x = 0\n"),
        (f"prove {MOTZKIN} --sparsity dense", 3, "unknown", "unknown\nreason: "),
        ("verify valid.json --problem problem.txt", 0, "valid", "valid: x^2 - x >= -1/4"),
        ("verify valid.json --problem x^2", 1, "invalid", "invalid: "),
        ("verify invalid.json", 1, "invalid", "invalid: "),
        ("export valid.json", 0, "valid", "Theorem."),
        ("export invalid.json --to coq", 1, "invalid", "invalid: "),
        ("blocks x^4+y^4-x*y --time-limit 5", 0, None, "order 2, basis of 6\nsparse order 1: 4, 2\n"),
        ("symmetries x^4+y^4-x*y", 0, None, "rank 1; generators: {x, y}\nmoment matrix: the blocks equal"),
        ("sdp problem.txt -o out.dat-s", 0, None, "written to out.dat-s\n"),
    ],
)
def test_each_answer_as_text_and_as_one_object(run, line, code, status, start):
    found, out, err = run(line)
    assert (found, err) == (code, "") and out.startswith(start)
    found, out, err = run(line + " --json")
    assert (found, err, json.loads(out).get("status")) == (code, "", status)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve x^2", "invalid choice: 'solve'"),
        ("minimize", "required: PROBLEM"),
        ("minimize missing.txt", "missing.txt: no such file"),
        ("minimize 'x^2 + ceil(x)'", "column 7"),
        ("minimize x^2 + y^2", "an expression goes in quotes"),
        ("minimize x^2 --order two", "--order: invalid integer value: 'two'"),
        ("minimize x^2 --gap -1", "gap must be"),
        ("minimize x^2 --solver simplex", "unknown solver 'simplex'"),
        ("minimize x^2 -o nowhere/proof.json", "no such folder"),
        ("minimize problem.txt -o problem.txt", "would destroy it"),
        ("maximize 'minimize x^2'", "minimize"),
        ("verify problem.txt", "not a certificate"),
        ("verify valid.json --given x>=0", "--problem"),
        ("export valid.json --to pdf", "invalid choice: 'pdf'"),
        ("blocks x^4 --order 1", "at least 2"),
        ("sdp x^2", "required: -o"),
    ],
)
def test_bad_input(run, line, message):
    code, out, err = run(line)
    assert (code, out) == (2, "") and err.startswith("certsos: ") and message in err
    code, out, _ = run(line + " --json")
    reason = err.removeprefix("certsos: ").rstrip("\n")
    assert code == 2 and json.loads(out) == {"status": "error", "reason": reason, "statement": None, "warnings": []}


def test_printed_bounds_are_rounded_outwards(run):
    line = "minimize x^4+x --sparsity block"
    lower, _, upper = run(line)[1].splitlines()[0].removeprefix("optimal: ").split(" <= ")
    exact = json.loads(run(line + " --json")[1])
    assert Fraction(lower) <= Fraction(exact["lower"]) < Fraction(exact["upper"]) <= Fraction(upper)


def test_standard_input_to_a_certificate(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("prove x >= 0\ngiven x >= 1"))
    assert json.loads(run("prove - -oproof.json --json")[1])["certificate"] == "proof.json"
    assert certsos.verify("proof.json", "prove x >= 0 given x >= 1")


def test_a_bound_that_falls_short_of_the_claim_is_not_saved(run):
    code, out, _ = run("prove 'x^2 + 4*x*y + 4*y^2 + x^4 + y^4 >= 0' --sparsity dsos -o proof.json")
    assert code == 3 and "proof.json was not written" in out and not Path("proof.json").exists()


def test_a_warning_goes_to_standard_error(run):
    code, out, err = run("minimize 'x^2 + 1/2x' --json")
    assert (code, json.loads(out)["lower"]) == (0, "-1/16") and err.startswith("certsos: warning: ")


@pytest.mark.parametrize(("error", "code"), [(ZeroDivisionError, 3), (MemoryError, 3), (KeyboardInterrupt, 130)])
def test_a_crash_never_reads_as_a_refutation(run, monkeypatch, error, code):
    def crash(*_, **__):
        raise error

    monkeypatch.delenv("CERTSOS_DEBUG", raising=False)
    monkeypatch.setattr("certsos.api.solving.answer", crash)
    found, out, err = run("prove x^2>=0 --json")
    assert (found, json.loads(out)["status"]) == (code, "unknown") and "Traceback" not in err
