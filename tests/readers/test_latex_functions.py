import pytest

from certsos.errors import InputError, InputWarning
from certsos.exports.statement import statement
from certsos.readers.reading import read_problem

pytestmark = pytest.mark.filterwarnings("error::certsos.errors.InputWarning")


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\sin^2 x + \cos^{3}(x) + \tan²x", "sin(x)^2 + cos(x)^3 + tan(x)^2"),
        (r"\sin 2\pi x \cos y^2 - \sin x \cdot \cos y", "sin(2*pi*x)*cos(y^2) - sin(x)*cos(y)"),
        (
            r"\cos\frac{x}{2} + \ln|x| + \ln\left|y\right| + \ln\sqrt{x}",
            "cos(x/2) + log(|x|) + log(|y|) + log(sqrt(x))",
        ),
        (r"\ln\ln x + \sin^2\cos^3 x", "log(log(x)) + sin(cos(x)^3)^2"),
        (r"\log_2 x + \log_{10}(x+1) + \log_10 y + \log_a^2 b", "log2(x) + log10(x+1) + log10(y) + (log(b)/log(a))^2"),
        (r"e + \log_e x + xe^{2x}", "exp(1) + log(x) + x*exp(2*x)"),
        (r"\mathrm{e}^x + \mathrm{e} + \exp\left[-x\right] + \exp\{y\}", "exp(x) + exp(1) + exp(-x) + exp(y)"),
        (r"\arctan x + \operatorname{arsinh}{\left(x \right)}", "atan(x) + asinh(x)"),
        (r"\log{\left(x + 1 \right)}^{2} + \sin(x)^2", "log(x + 1)^2 + sin(x)^2"),
        (r"\text{sin} x + \mathrm{exp}(x)", "sin(x) + exp(x)"),
        (r"|\sin x| \le |x|", "abs(sin(x)) <= abs(x)"),
        (r"\frac{\sin x}{x} < 1 \text{ for } x \in (-\pi, \frac{3\pi}{2}]", "sin(x)/x < 1 given -pi < x <= 3*pi/2"),
        (r"\sum_{cyc} e^a \ge \sin(pi abc)", "exp(a) + exp(b) + exp(c) >= sin(pi*a*b*c)"),
        (r"\sum_{cyc(c,d,e)} c^d", "c^d + d^e + e^c given real e"),
        (r"$\pi > 3$ given constant \pi", "pi > 3 given constant pi"),
    ],
)
def test_functions(latex, plain):
    assert statement(read_problem(latex)) == statement(read_problem(plain))


@pytest.mark.parametrize(
    ("latex", "column", "cause"),
    [
        *(
            (rf"1 + \sin x{rest}", 5, "where the argument")
            for rest in ("/x", r"\cdot y", "(1 + y)", " e^x", r"\,y", "|y|")
        ),
        (r"\sin\frac{\pi}{2}x", 1, "where the argument"),
        (r"\ln(1 + x)^2", 11, "what this exponent applies to"),
        (r"\sin{x}^2", 8, "what this exponent applies to"),
        (r"\ln(1 + x)(1 + y)", 11, "may belong to the argument"),
        (r"\sin^{-1} x", 5, "inverse function"),
        (r"\log_28", 1, "where this base ends"),
        (r"\log_1 x", 1, "cannot be 1"),
        (r"\sin -x", 1, "expected the argument"),
        (r"\sin(x", 5, "never closed"),
        (r"\sin x + ln(x)", 10, r"write \\ln"),
        (r"\sqrt{a}^x_1", 10, "write braces"),
        (r"x + \ln 0", 5, "log is not defined"),
    ],
)
def test_refusals_point_at_the_latex(latex, column, cause):
    with pytest.raises(InputError, match=f"column {column}: .*{cause}"):
        read_problem(latex)


def test_pi_is_a_variable_without_a_function():
    with pytest.warns(InputWarning, match="constant pi"):
        assert read_problem(r"\pi r^2").variables == ("r", "π")


def test_eulers_number_is_no_member_of_a_family():
    with pytest.warns(InputWarning):
        problem = read_problem(r"\sum_{cyc} e^a \ge 4 \text{ given } a + b + c + d = 0")
    assert statement(problem).startswith("prove exp(a) + exp(b) + exp(c) + exp(d) >= 4")


def test_deep_nesting_does_not_recurse():
    assert len(read_problem(r"\sin" * 2000 + " x").definitions) == 2000
