import contextlib
import re
import subprocess
import sys

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from certsos.certificate.file import dumps, loads
from certsos.certificate.steps import CaseProof
from certsos.errors import InputError
from certsos.exports.statement import problem_text
from certsos.readers import limits
from certsos.readers.names import storable
from certsos.readers.reading import read_problem

pytestmark = pytest.mark.filterwarnings("ignore::certsos.errors.InputWarning")


def survives_a_certificate(problem):
    proof = CaseProof(
        variables=problem.variables,
        integers=problem.integers,
        definitions=problem.definitions,
        hypotheses=problem.hypotheses,
        objective=problem.objective,
        relation=problem.relation,
        bound=fmpq(0),
        steps=(),
    )
    return loads(dumps(proof).encode()) == proof


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("9^9^9^9", "digits"),
        ("1e999999999999", "digits"),
        ("1e-999999999999", "digits"),
        ("9" * 20_002, "digits"),
        ("1e15000*1e15000", "digits"),
        ("1/3^30000 + 1/7^20000", "digits"),
        ("(x + 1e15000)^2", "digits"),
        ("(a+b+c+d+e+f+g+h)^400", "terms after expansion"),
        ("(" + "+".join(f"x{i}" for i in range(3000)) + ")^2", "work"),
        ("x^4001", "degree"),
        ("x^3000*y^3000", "degree"),
        ("(x + 1)^(10^100)", "degree"),
        ("(" * 200_000, "nested"),
        ("1" + "^1" * 20_000, "nested"),
        ("|" * 20_000, "nested"),
        ("x>0 or (x>1 and (" * 60 + "x>2" + "))" * 60, "alternate"),
        ("x," * 2000 + "x > " + "y, " * 2000 + "y", "work"),
        ("x" * 201, "characters"),
    ],
    ids=lambda text: text[:24],
)
def test_explosive_input_is_refused(text, limit):
    with pytest.raises(InputError, match=f"line 1, column .*{limit}") as caught:
        read_problem(text)
    assert "limit" in str(caught.value)


@pytest.mark.parametrize(
    ("constant", "text"),
    [
        ("BASE_TERMS", "*".join(f"(x{i} + 1)" for i in range(12))),
        ("BASE_STEPS", "(x + 1)^100"),
        ("_BULK", "x^900 + y^900"),
    ],
)
def test_each_allowance_runs_out(monkeypatch, constant, text):
    monkeypatch.setattr(limits, constant, 1000)
    with pytest.raises(InputError, match="limit"):
        read_problem(text)


def test_file_size(tmp_path, monkeypatch):
    monkeypatch.setattr("certsos.readers.reading.MAX_FILE_BYTES", 10)
    (tmp_path / "p").write_text("x + x + x + x")
    with pytest.raises(InputError, match="larger than the limit"):
        read_problem(tmp_path / "p")


def test_a_statement_must_fit_a_certificate(monkeypatch):
    monkeypatch.setattr("certsos.certificate.limits.BASE_DEGREES", 100)
    with pytest.raises(InputError, match="size of a certificate"):
        read_problem("x^60 + y^60")


def test_a_problem_at_the_limits_fits_a_certificate():
    problem = read_problem(f"{'7' * 20_000}/{'3' * 19_999}1*{'x' * 200}^4000")
    assert survives_a_certificate(problem)
    assert read_problem(problem_text(problem)) == problem


def test_plain_input_pays_its_own_way(monkeypatch):
    """With no fixed allowance, work is at most proportional to the length of the text."""
    monkeypatch.setattr(limits, "BASE_STEPS", 0)
    monkeypatch.setattr(limits, "BASE_TERMS", 0)
    n = 3000
    chain = " + ".join(f"100*(x{i + 1} - x{i}^2)^2" for i in range(n))
    problem = read_problem(chain, [f"x{i}^2 <= 1" for i in range(n)])
    assert (len(problem.variables), len(problem.objective), len(problem.inequalities)) == (n + 1, 3 * n, n)
    assert len(read_problem("".join(f"x{i} + (" for i in range(n)) + "1" + ")" * n).objective) == n + 1


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from(
            [*"xye12.0+-*/^()[]=<>,;: \n²₁−#|", "min ", "not ", " or ", "\\frac", "!=", "prove ", " given ", "<="]
        ),
        max_size=9,
    )
)
def test_any_text_is_refused_or_read_consistently(pieces):
    try:
        problem = read_problem("".join(pieces))
    except InputError as error:
        assert re.match(r"line \d+, column \d+: |the problem is empty", str(error))
    else:
        assert survives_a_certificate(problem)
        assert not problem.is_polynomial or read_problem(problem_text(problem)) == problem


@settings(max_examples=300)
@given(st.text(max_size=6))
def test_every_name_can_be_typed_and_stored(spelling):
    name = storable(spelling)
    problem = read_problem(f"({name})")
    assert problem.variables == (name,)
    assert survives_a_certificate(problem)
    with contextlib.suppress(InputError):
        assert survives_a_certificate(read_problem(f"x{spelling}"))


@pytest.mark.parametrize(("start", "term"), [("", "x+"), ("minimize ", "2·α² − "), ("", r"\frac{x}{2} + ")])
def test_the_time_limit_holds_while_a_long_sum_is_read(tmp_path, start, term):
    path = tmp_path / "sum.txt"
    path.write_text(start + term * (48_000_000 // len(term.encode())) + "1", encoding="utf-8")
    command = [sys.executable, "-m", "certsos", "minimize", path, "--time-limit", "1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=1.1 + 3)
    assert done.returncode == 3 and "time limit" in done.stdout
