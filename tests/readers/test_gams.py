from dataclasses import replace

import pytest

from certsos.algebra.problem import Goal
from certsos.errors import InputError, InputWarning
from certsos.readers.reading import read_problem

MODEL = """\
* A comment; with an apostrophe's worth of trouble
$offlisting
$ontext
Integer Variables ignored;
$offtext
VARIABLES  x1 "width; in metres", X2 the height
           b, objvar, idle;
Positive Variables x1;
Binary Variable b;
Equations  e1, e2, e3, e4;

e1..  - SQR(x1 - 1) - power(x2, 3)
* between the lines of a row
      + 2*OBJVAR =E= 4;
e2..  x1**2 + x2^2 =l= 9;
e3..  x1 =G= b;
e4..  x1*x2 =e= 1;

x1.up = 5; x1.UP = 2.5; x2.lo = -inf; x2.up = 1/3; idle.fx = -2;
x1.l = 1;
Model m / all /;
m.limrow = 0; option nlp = conopt;
$if not set NLP $set NLP NLP
Solve m using %NLP% minimizing objvar;
Display x1.l;
"""


def model(body, direction="minimizing", kind="nlp"):
    return f"Variables x, z;\n{body}\nSolve m using {kind} {direction} z;"


@pytest.mark.filterwarnings("error")
def test_a_scalar_model():
    rows = ["x1^2 + X2^2 <= 9", "x1 >= b", "x1*X2 == 1"]
    bounds = ["0 <= x1 <= 2.5", "X2 <= 1/3", "b^2 == b", "idle == -2"]
    plain = read_problem("((x1 - 1)^2 + X2^3 + 4)/2", rows + bounds)
    assert read_problem(MODEL) == replace(plain, integers={plain.variables.index("b")})


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        (model("e.. z =e= x**2;", "maximizing"), "maximize x^2"),
        (model("e.. z =g= x**2;"), "minimize x^2"),
        (model("e.. z =l= x**2;", "maximizing"), "maximize x^2"),
        (model("e.. z =l= x**2;"), "minimize z s.t. z <= x^2"),
        (model("e.. z =e= x**2; z.lo = 1;"), "minimize x^2 s.t. x^2 >= 1"),
        (model("e.. z =g= x**2; z.lo = 1;"), "minimize z s.t. z >= x^2; z >= 1"),
        (model("e.. z =g= x; f.. z =g= -x;"), "minimize z s.t. z >= x; z >= -x"),
        (model("e.. z*z*x =e= 1;"), "minimize z s.t. z^2*x == 1"),
        (model("e.. z =e= x; f.. x =g= 1; g.. x =l= 0; Model m / e, g /;"), "minimize x s.t. x <= 0"),
        (model("Negative Variable x; e.. z =e= x;"), "minimize x s.t. x <= 0"),
        ("Variables x, objvar;\ne.. objvar =E= x*x", "minimize x^2"),
    ],
)
def test_the_objective_variable_goes_only_where_that_is_exact(text, plain):
    assert read_problem(text) == read_problem(plain)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("lines", "applies"),
    [
        ("$if not set a x.lo = 7;", True),
        ("$if set a x.lo = 7;", False),
        ("$if\xa0not set a x.lo\xa0= 7;", True),
        ("$if gamsversion 242 x.lo = 7;", True),
        ("$if set a\n\nx.lo = 7;", False),
        ("$if not set a\nx.lo = 7;", True),
        ("$setglobal a 7\n$if set A $if not setlocal a x.lo = %a%;", True),
        ("$set a 'on'\n$if %a% == ON x.lo = 7;", False),
        ("$set a on\n$ifI '%a%'==\"ON\" x.lo = 7;", True),
        ("$if not '%gams.u1%' == '' $include '%gams.u1%'\nx.lo = 7;", True),
        ("$goto end\nx.lo = 7;\n$include more\n$label END", False),
        ("$if set a $goto %a%\nx.lo = 7;\n$label end", True),
        ("$ifThen set a\n$ifThen not set b\nx.lo = 7;\n$else\nx.lo = 7;\n$endIf\n$endIf", False),
        ("$ifThen set a\nx.lo = 1;\n  $$elseIf a == a\nx.lo = 7;\n$else\nx.lo = 2;\n$endIf", True),
        ("$onEchoV > a.opt\nx.lo = 7;\n$offEcho", False),
        ("$onput\nx.lo = 7;\n$offput", False),
        ("$eolcom //\nx.lo = 7; // x.lo = 1;", True),
        ("$offlisting onEolCom\nx.l = 0; !! it's x.lo = 7;", False),
        ("$oninline\n/* a\nx.lo = 1;\n*/ x.lo = /* 2 + */ 7;", True),
        ("$inlinecom { }\n{x.lo = 7;}", False),
        ("$comment !\n!x.lo = 7;", False),
        ("$title it's x.lo = 7;", False),
        ("Model m / all /; Equations g; g.. x =g= 7;", False),
        ("Equation g; Model m / all /; g.. x =g= 7;", True),
        ("g.. x =g= 7; h.. x =g= 8; Models a / all - h /, m / a /;", True),
        ("x.lo = 7; Solve m minimizing z using nlp; x.lo = 8; Scalar s; s = x.l;\n$stop", True),
    ],
)
def test_a_bound_applies_exactly_when_gams_would_apply_it(lines, applies):
    assert read_problem(model(f"e.. z =e= x*x;\n{lines}")) == read_problem("x^2", ["x >= 7"] * applies)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("body", "kind", "constraints"),
    [
        ("Binary Variable x;", "minlp", "binary x"),
        ("Binary Variable x;", "rmiqcp", "0 <= x <= 1"),
        ("Binary Variable x; x.up = 3;", "RMIP", "0 <= x <= 3"),
        ("Binary Variable x; x.prior = +INF;", "mip", "0 <= x <= 1"),
        ("Binary Variable x; x.prior = inf; x.prior = 2;", "mip", "binary x"),
        ("Integer Variable x; x.up = 9;", "minlp", "0 <= x <= 9; integer x"),
        ("Integer Variable x; x.up = 9;", "rminlp", "0 <= x <= 9"),
        ("Integer Variable x; x.lo = -inf; x.up = inf;", "minlp", "integer x"),
        ("Integer Variable x; option limrow = 0, intVarUp = 1;", "minlp", "0 <= x <= 100; integer x"),
        ("x.lo = 2; Positive Variable x;", "nlp", "x >= 2"),
    ],
)
def test_domains(body, kind, constraints):
    assert read_problem(model(f"e.. z =e= x*x; {body}", kind=kind)) == read_problem("x^2", [constraints])


@pytest.mark.parametrize(
    ("body", "plain"),
    [
        ("e.. z =e= 1/(x + 1) + sqrt(x) + power(x, -2);", "1/(x + 1) + sqrt(x) + x^-2"),
        ("e.. z =e= abs(x) + min(x, 1, 2*x) - max(x, 3);", "abs(x) + min(x, 1, 2*x) - max(x, 3)"),
        ("e.. z =e= x**0.2 + rpower(x, 1.5);", "x^(1/5) + x^(3/2) s.t. x >= 0"),
        ("e.. z =e= signpower(x, 2);", "x*abs(x)"),
        ("e.. z =e= x + 1/z;", "z s.t. z == x + 1/z"),
        ("e.. z =e= x; Integer Variable z; z.up = 5;", "z s.t. z == x; 0 <= z <= 5; integer z"),
        ("e.. z =e= x; Variable idle; idle.lo = 2; idle.up = 1;", "x + 0*idle"),
        ("e.. z =e= x; f.. 1/x =g= 0; Model m / e /;", "x"),
    ],
)
def test_fractions_roots_and_what_they_leave_of_the_objective_variable(body, plain):
    assert read_problem(model(body)) == read_problem(f"minimize {plain}")


def test_a_square_system_is_checked():
    problem = read_problem("Variable x; e.. x*x =e= 2; Solve m using cns;")
    assert problem == read_problem("x^2 == 2", goal=Goal.CHECK)


@pytest.mark.parametrize(
    ("body", "doubt"),
    [
        ("Integer Variable x;", "older versions of GAMS"),
        ("Positive Variables z x;", "as a description"),
        ("Model m / all /; m.optfile = 1;", "option file"),
    ],
)
def test_doubts(body, doubt):
    with pytest.warns(InputWarning, match=doubt):
        read_problem(model(f"e.. z =e= x; {body}"))


def test_a_binary_variable_cannot_be_widened():
    with pytest.raises(InputError, match="declare it Integer"):
        read_problem(model("e.. z =e= x; Binary Variable x; x.up = 2;", kind="mip"))


def test_the_goal_must_fit():
    with pytest.raises(InputError, match="use the command 'minimize'"):
        read_problem(MODEL, goal=Goal.MAXIMIZE)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("e.. z =e= errorf(x);", "function errorf"),
        ("e.. z =e= power(x, 0.5);", "integer exponent"),
        ("e.. z =e= (-2)**x;", "not defined"),
        ("e.. z =e= x**2**3;", "ambiguous"),
        ("e.. z =e= power(x);", "power"),
        ("e.. z =e= y;", "y is not a declared"),
        ("e.. z =n= x;", "expected =E="),
        ("e.. z =e= x x;", "missing"),
        ("e.. z =e= x; e.. z =e= 1;", "defined twice"),
        ("x.lo = z;", "a bound is a number"),
        ("y.lo = 1;", "declared variable"),
        ("x.l = 1 x.lo = 2;", "missing"),
        ("SOS1 Variables x;", "sos1 variables"),
        ("Equations e, lost; e.. z =e= x; Model m / all /;", "lost, which is not a defined"),
        ("e.. z =g= x; Model m / e.x /;", "complementarity"),
        ("Solve m using mcp;", "complementarity"),
        ("Solve m using nlp minimizing z maximizing x;", "expected 'Solve"),
        ("Solve m using nlp minimizing z; Positive Variable x;", "before the Solve"),
        ("Solve m using nlp minimizing z; loop(i, x.lo = 1; solve m using nlp min z);", "one Solve"),
        ("Model other / all /; Solve m using nlp min z;\n$exit", "model is not declared"),
        ("Binary Variable x; Solve m using %type% min z;\n$exit", "type %type% is not known"),
        ("x.lo = 1; option clear = x;", "option clear"),
        ("option limrow = 0 Positive Variable x;", "missing"),
        ("option limrow = 0, x.lo = 1;", "missing"),
        ("display x.l Positive Variable x;", "missing"),
        ("x.l = 1 Positive Variable x;", "missing"),
        ("Variable y, Solve m using nlp maximizing z;", "missing"),
        ("Positive Variables y item #1, x\n;", "part of the description"),
        ("$if exist more.gms x.lo = 1;", "condition is not supported"),
        ("$if %system.filesys% == UNIX x.lo = 1;", "condition is not supported"),
        ("$if not set a $batinclude more.gms", "batinclude"),
        ("$offlisting onmargin", "onmargin"),
        ("$goto nowhere", "no .label nowhere"),
        ("$onecho > notes", "never closed"),
        ("$ifthen set a", "never closed"),
        ("$endif", "no .ifThen"),
        ("Variables y(i);", "plain name"),
        ("Set i / 1*3 /;", "'set' is not supported"),
        ("$include more.gms", "include"),
        ("Model m / e /;", "not a defined equation"),
    ],
)
def test_refusals_give_the_line(body, cause):
    with pytest.raises(InputError, match=f"line 2, column .*{cause}"):
        read_problem(model(body))
