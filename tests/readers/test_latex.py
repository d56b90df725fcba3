import re

import pytest

from certsos.errors import InputError, InputWarning
from certsos.readers.reading import read_argument, read_problem

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\frac{a}{b+c} \geq \dfrac12", "a/(b+c) >= 1/2"),
        (r"2\frac ab - \frac{1}{\frac{1}{a}+b} + a^2\frac{1}{3}", "2*(a/b) - 1/(1/a + b) + a^2/3"),
        (r"\sqrt[3]{abc} \leqslant \sqrt a + \sqrt{b}^3", "(a*b*c)^(1/3) <= sqrt(a) + sqrt(b)^3"),
        (r"x^\frac12 + x^{-1} + x^{2/3}y + x^10", "sqrt(x) + 1/x + x^(2/3)*y + x^10"),
        (r"\left| 2\left|x\right| - 1 \right| + y\lvert y\rvert + |y|", "abs(2*abs(x) - 1) + y*abs(y) + abs(y)"),
        (r"\max\{a,1,2\} \ne \min\left(a, b\right)", "max(a, 1, 2) != min(a, b)"),
        (r"\alpha_1x_{1,2}\cdot\lambda² + z_ny \times 0.5", "α_1*x_1_2*λ^2 + z_n*y/2"),
        (r"\mathit{rate}_{1}x - \mathit{km}^2", "rate_1*x - km^2"),
        (r"x^2_1 + x^{-1}_{2}x_2^3  % $", "x_1^2 + (1/x_2)*x_2^3"),
        (r"$$a(a-b)\,\big[a+b\big] \ge 0.$$", "a*(a-b)*(a+b) >= 0"),
        (r"Prove that $ab \le 1$ for $a, b > 0$ with $a+b=2$.", "prove a*b <= 1 given a, b > 0; a + b == 2"),
        (r"\min_{x,y} xy \quad\text{s.t.}\quad x \ge 0 \quad y \ge 1", "minimize x*y s.t. x >= 0; y >= 1"),
        ("\\begin{align*} % note\n x &\\ge y \\label{e} \\\\ & + 1\\end{align*}", "x >= y + 1"),
        (r"x > 0 \lor \neg (x < 1 \land x \gt -1)", "x > 0 or not (x < 1 and x > -1)"),
        (r"x \text{ for } x, y \in (0, 1], n \in \mathbb{Z}^+", "x s.t. x, y > 0; x, y <= 1; integer n; n > 0"),
        (r"x \text{ for } x \in \mathbb R, b \in \{0,1\}, y \in [-1,\infty)", "x s.t. binary b; y >= -1"),
        (r"\sum_{cyc} \frac{a}{b+c} \ge \frac32", "a/(b+c) + b/(c+a) + c/(a+b) >= 3/2"),
        (r"2\sum\limits_{\text{cyc}} x|y-z| - 1", "2*(x*|y-z| + y*|z-x| + z*|x-y|) - 1"),
        (r"\sum_{\mathrm{sym}} a^2b + c", "a^2*(b+c) + b^2*(a+c) + c^2*(a+b) + c"),
        (r"\sum_{cyc} ab \ge cd \text{ for } a,b,c,d > 0", "a*b + b*c + c*d + d*a >= c*d given a, b, c, d > 0"),
        (r"\sum_{cyc} x_1x_2 + x_3 + x_{4}", "(x_1 + x_3)*(x_2 + x_4) + x_3 + x_4"),
        (r"\prod_{cyc(s,t)} (s+k) + \sum_{sym}^{s,t,k} s", "(s+k)*(t+k) + 2*(s + t + k)"),
        (r"\sum_{cyc} a \sum_{cyc} bc", "(a + b + c)*(a*b + b*c + c*a)"),
        (r"\sum_{cyc(a,b,c)} \left(a\prod_{cyc(b,c)} (b+1)\right)", "a*(b+1)*(c+1) + b*(c+1)*(a+1) + c*(a+1)*(b+1)"),
    ],
)
def test_latex_reads_as_its_text(latex, text):
    assert read_argument(latex) == read_problem(text)


def test_constraints_share_the_notation_of_the_claim():
    assert read_problem(r"a + b \geq 2", ["ab = 1", r"a \in \mathbb{R}"]) == read_problem("a + b >= 2 given a*b == 1")
    assert read_problem("rate", [r"rate \geq 1"]) == read_problem("rate given rate >= 1")
    assert read_problem("km  # costs $1, or \\pounds").variables == ("km",)


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"\sum_{cyc} a^2", "running over a,b,c"),
        (r"\sum_{cyc} xyz \ge w", "running over x,y,z"),
        (r"cost \geq 0", "product of its letters"),
        (r"x_{1} \ge x1", "another variable than x1"),
        (r"\pi r^2", "read as a variable"),
    ],
)
def test_doubtful_readings_warn(latex, cause):
    with pytest.warns(InputWarning, match=cause):
        read_problem(latex)


@pytest.mark.parametrize(
    ("latex", "column", "cause"),
    [
        (r"x + \lg x", 5, r"\lg is not supported"),
        (r"\frac{x}{1-1}", 8, "division by zero"),
        (r"\frac{x}", 8, "argument in braces"),
        (r"\frac{x}{y", 9, "never closed"),
        (r"\frac{x)}{(y}", 8, "no opening"),
        (r"\sqrt[n]{x}", 1, "argument in braces"),
        (r"1\frac{1}{2}", 2, "added or multiplied"),
        (r"\sum_{i=1}^n x_i", 1, "cyc"),
        (r"\sum_{cyc} ax", 1, "name the variables"),
        (r"\prod_{cyc} (a+b)/8", 1, "where this product ends"),
        (r"\min_{x \ge 0} x", 1, "after 'given'"),
        (r"\sqrt x_{12}", 8, "subscript"),
        (r"0,5 \le x", 2, "comma between digits"),
        ("x + $5", 6, "never closed"),
        (r"Let $a > 0$", 1, "word 'Let'"),
        (r"x \text{ for } x \in \mathbb{R}_+", 18, "expected an interval"),
        (r"x \text{ for } y > x, z \in [0,1]", 25, "list of variables"),
        (r"\sum_{sym(a,b,c,d,e,f,g,h,i,j,k,l)} a", 1, "limit"),
        (r"\sum_{cyc(a)}" * 11 + " a", 131, "limit"),
    ],
)
def test_refusals_point_at_the_latex(latex, column, cause):
    with pytest.raises(InputError, match=f"line 1, column {column}: .*{re.escape(cause)}"):
        read_problem(latex)
