import codecs
import re

import pytest

from certsos.errors import InputError, InputWarning
from certsos.readers.reading import read_problem

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("pasted", "clean"),
    [
        ("MINIMISE: x**2;\nS.T. x = 1;", "minimize x^2 subject to x == 1"),
        ("Max x Such That: x ≤ 1", "maximize x subject to x <= 1"),
        ("Prove x ≥ 0 Given x ⩾ 1 && x <= 2", "prove x >= 0 given 1 <= x <= 2"),
        ("min -x^2", "minimize 0 - x^2"),
        ("2x[1]^2 + 1//2*x[1, 2]", "2*x_1^2 + x_1_2/2"),
        ("3.0x₁²x₁₀ - x₁₋₂", "3*x_1^2*x_10 - x_1_2"),
        ("2 x y^2 (x + 1) + 1.5*^-3", "2*x*y^2*(x + 1) + 0.0015"),
        ("x^2y + (x + 1)(y - 1) + 2(x) + x(1 - x)", "x^2*y + (x + 1)*(y - 1) + 2*x + x*(1 - x)"),
        ("α·β² − 2×α ÷ 3 – β¹⁰", "α*β^2 - 2*α/3 - β^10"),
        ("𝑥²\u00a0+\u200b𝛼 + µ + μ", "x^2 + α + 2*μ"),
        ("e\u0301 + é", "2*é"),
        ("x_{1}^{2} + [x_1 + 1]^2", "x_1^2 + (x_1 + 1)^2"),
        ("x.^2 + ...\n x.*y + \\\n 1", "x^2 + x*y + 1"),
        ("\ufeffx\r+ y\r\n\r\n\t+ 1\x1a", "x + y + 1"),
    ],
)
def test_pasted_text_reads_as_clean_text(pasted, clean):
    assert read_problem(pasted) == read_problem(clean)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *((b"", name) for name in ("utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_encodings(tmp_path, mark, encoding):
    path = tmp_path / "problem.txt"
    path.write_bytes(mark + "# Café\r\nminimize x² – 2·x\r\nsubject to\r\n x >= 3\r\n".encode(encoding))
    assert read_problem(path) == read_problem("x^2 - 2*x", ["x >= 3"])


def test_a_name_in_a_guessed_code_page_warns(tmp_path):
    path = tmp_path / "problem.txt"
    path.write_bytes("α^2".encode("cp1253"))
    with pytest.warns(InputWarning, match="Windows-1252"):
        read_problem(path)


@pytest.mark.parametrize(
    ("text", "reading", "cause"),
    [
        ("1/2x", "x/2", r"read as \(a/b\)\*c"),
        ("x^2^3", "x^8", r"read as a\^\(b\^c\)"),
        ("2e+1 + 3e + f", "20 + 3*e + f", "read as one number"),
        ("x s.t.\n0 <= x\n+ y <= 1", "x s.t. 0 <= x; y <= 1", "read as another"),
        ("x[1] + x1", "x_1 + x1", "another variable than x1"),
    ],
)
def test_doubtful_readings_warn(text, reading, cause):
    with pytest.warns(InputWarning, match=cause) as caught:
        problem = read_problem(text)
    assert problem == read_problem(reading)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("objective", "constraints", "advice"),
    [("x^2 + y^2 - 2xy", [], "x*y"), ("x1x2", ["x1 >= x2"], "x1*x2"), ("π*r^2", [], "constant pi")],
)
def test_doubtful_names_warn(objective, constraints, advice):
    with pytest.warns(InputWarning, match=re.escape(advice)):
        read_problem(objective, constraints)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("x + 0,5", 6, "comma between digits"),
        ("x + ceil(x)", 5, "function ceil"),
        ("2 cos x", 3, "write cos(...)"),
        ("x + erf(x)", 5, "function erf"),
        ("f(x, y) = x", 1, "function f"),
        ("f = x^2", 3, "without 'f ='"),
        ("x(1)^2 + x", 1, "x[1]"),
        ("x[i]", 2, "index"),
        ("xⁿ", 2, "unexpected character"),
        ("x½", 2, "unexpected character"),
        ("x ²", 3, "directly follow"),
        ("x/(1 - 1)", 2, "division by zero"),
        ("1 000*x", 3, "operator is missing"),
        ("1_000*x", 2, "write *"),
        ("1.2.3", 4, "operator is missing"),
        ("(x + 1", 1, "never closed"),
        ("(x + 1]", 7, "no opening"),
        ("x +", 4, "found the end"),
        ("x * * y", 5, "found '*'"),
        ("x + Inf", 5, "not a finite number"),
        ("min x >= 1", 7, "subject to"),
        ("x; y >= 1", 4, "subject to"),
        ("__import__('os')", 12, "unexpected character"),
    ],
)
def test_refusals_give_the_place_and_the_cause(text, column, cause):
    with pytest.raises(InputError, match=f"line 1, column {column}: .*{re.escape(cause)}"):
        read_problem(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x^2\ny^2", "line 2, column 1: an operator is missing"),
        ("min x\nx >= 1", "constraints follow 'subject to'"),
        ("x s.t.\nx >= y\n- z\n- 1 <= x", "line 3, column 1: this line may continue"),
        (" # nothing\n", "empty"),
    ],
)
def test_refusals_across_lines(text, cause):
    with pytest.raises(InputError, match=cause):
        read_problem(text)


def test_an_error_shows_a_short_excerpt(tmp_path):
    path = tmp_path / "long.txt"
    path.write_text("1 +\n" + "x + " * 1000 + "@\x1b" + " + y" * 1000)
    with pytest.raises(InputError, match=r"long\.txt: line 2, column 4001") as caught:
        read_problem(path)
    _, excerpt, caret = str(caught.value).splitlines()
    assert excerpt[caret.index("^")] == "@"
    assert len(excerpt) < 90
    assert excerpt.isprintable()
