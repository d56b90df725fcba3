import random
from fractions import Fraction

import pytest
from flint import fmpq

from certsos.algebra.formula import MAX_DEPTH, And, Atom, atoms, depth, fold
from certsos.algebra.problem import Goal
from certsos.errors import InputError
from certsos.readers.reading import read_problem
from certsos.readers.smtlib import is_smtlib, read_script
from certsos.readers.source import from_text

z3 = pytest.importorskip("z3")
DECLARED = "".join(
    f"(declare-const {x} {sort})" for sort, names in [("Real", "xy"), ("Int", "mn"), ("Bool", "pq")] for x in names
)


def script(text):
    return read_script(from_text(text))


def decide(problem):
    """Z3's answer to the problem as it was read."""
    xs = [(z3.Int if i in problem.integers else z3.Real)(f"v{i}") for i in range(len(problem.variables))]

    def atom(a):
        p = z3.Sum(
            [z3.RealVal(0)] + [z3.Product([z3.RealVal(str(c))] + [xs[i] for i in m]) for m, c in a.polynomial.items()]
        )
        return {">": p > 0, ">=": p >= 0, "==": p == 0, "!=": p != 0}[a.relation]

    solver = z3.Solver()
    solver.set("rlimit", 200_000)
    for formula in problem.hypotheses:
        solver.add(fold(formula, atom, lambda node, parts: (z3.And if isinstance(node, And) else z3.Or)(parts)))
    if (status := str(solver.check())) != "sat":
        return status, None
    values = [solver.model().eval(x, model_completion=True) for x in xs]
    if any(map(z3.is_algebraic_value, values)):
        return "unknown", None
    return status, [(fmpq(*Fraction(v.as_string()).as_integer_ratio()),) * 2 for v in values]


def responses(text, decide=decide):
    return list(script(text).responses(decide))


def term(rng, sort, levels):
    if not levels or rng.random() < 0.12:
        return rng.choice(
            {"Bool": ["p", "q"], "Int": ["m", "n", "0", "2", "(- 3)"], "Real": ["x", "y", "0.0", "1.5"]}[sort]
        )
    shapes = {
        "Bool": "and B B B|or B B|not B|=> B B B|xor B B B|= B B|distinct B B|ite B B B|< R R R|<= I I|= R R|= I I I"
        "|distinct I I I|> R R|>= R R|is_int R",
        "Int": "+ I I|- I I I|- I|* 2 I|div I 3|div I (- 2)|mod I (- 3)|div I I|mod I I|abs I|to_int R|ite B I I",
        "Real": "+ R R|- R R|* R R|/ R 4.0|/ R R|/ R 0.0|to_real I|ite B R R",
    }
    sorts = {"B": "Bool", "I": "Int", "R": "Real"}
    words = rng.choice(shapes[sort].split("|")).split(" ")
    text = "(" + " ".join(term(rng, sorts[w], levels - 1) if w in sorts else w for w in words) + ")"
    if rng.random() < 0.15:  # both names are bound at once, and hide the declared ones
        return f"(let ((x {term(rng, 'Real', levels - 1)}) (y x) (p {term(rng, 'Bool', levels - 1)})) {text})"
    return text


def compared_with_z3(seeds):
    decided = []
    for seed in seeds:
        rng = random.Random(seed)
        claims = [term(rng, "Bool", 3) for _ in range(3)]
        text = DECLARED + "".join(f"(assert {claim})" for claim in claims)
        solver = z3.Solver()
        solver.set("rlimit", 200_000)
        solver.from_string(text)
        status, values = responses(f"{text}(check-sat)(get-value ((and {' '.join(claims)})))")
        if "unknown" not in (status, expected := str(solver.check())):
            assert status == expected, text
            assert status == "unsat" or values.endswith(" true))"), text
            decided.append(status)
    return decided


def test_random_scripts_are_satisfiable_when_z3_says_so():
    decided = compared_with_z3(range(60))
    assert decided.count("sat") > 20 and decided.count("unsat") > 5


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("(= (/ 1 0) 7)", "sat"),
        ("(and (= x y 0) (distinct (/ 1 x) (/ 1 y)))", "unsat"),
        ("(and (= y 0) (= x 2) (distinct (/ x y) (/ 2 0)))", "unsat"),
        ("(distinct (/ 1 0) (/ 2 0))", "sat"),
        ("(distinct (/ x x) 1)", "sat"),
        ("(and (> x 1) (distinct (/ x x) 1))", "unsat"),
        ("(and (> x (- 1)) (distinct (/ x x) 1))", "sat"),
        ("(and (= n 0) (= (mod 5 n) (- 9)) (= (div 5 n) 4))", "sat"),
        ("(and (= n 0) (distinct (mod m n) (mod m 0)))", "unsat"),
        ("(and (= m (- 7)) (= n (- 2)) (not (and (= (div m n) 4 (div (- 7) (- 2))) (= (mod m n) 1))))", "unsat"),
        ("(and (= x -0.5) (distinct (to_int x) -1))", "unsat"),
        ("(and ((_ divisible 4) n) (= (mod n 2) 1))", "unsat"),
        ("(and (= x 3) (distinct (^ x 5) (as 243 Real)))", "unsat"),
        ("(< 0 n 1)", "unsat"),
        ("false", "unsat"),
        ("(and)", "sat"),
    ],
)
def test_meaning(claim, status):
    assert responses(f"{DECLARED}(assert {claim})(check-sat)") == [status]


def test_small_terms_get_no_new_variables():
    problem = read_problem(
        "(declare-const x Real)(declare-const b Bool)(define-fun f ((x Real)) Real (ite b x (- x)))"
        "(assert (and (> x 0) (not (= (f x) 1)) (= (* x x) (/ 1 4))))"
    )
    assert (problem.variables, problem.goal, problem.objective) == (("b", "x"), Goal.CHECK, {(): -1})
    assert (problem.inequalities, problem.strict) == (({(1,): 1},), {0})
    assert problem.equalities == ({(1, 1): 1, (): fmpq(-1, 4)},)


def test_a_divisor_that_is_asserted_nonzero_needs_no_cases():
    problem = read_problem(f"{DECLARED}(assert (>= x 1))(assert (< y 0))(assert (< (/ 1 x) (/ 2 (* x y))))")
    assert len(problem.equalities) == 2 and not problem.formulas


def test_a_function_does_not_see_its_callers_bindings():
    text = f"{DECLARED}(define-fun f ((y Real)) Real (+ x y))(assert (= x 1))(assert (let ((x 5)) (distinct (f x) 6)))"
    assert responses(text) == ["unsat"]


def test_symbols_that_would_be_spelled_alike_stay_apart():
    names = ["|a b|", "a.b", "a_b", "||", "|;(|", "quotient_1", "|inf|", "v" * 300, "v" * 301]
    text = "".join(f"(declare-const {x} Real)" for x in names) + f"(assert (< {' '.join(names)} (/ |a_b| 0)))"
    variables = read_problem(text).variables
    assert len(set(variables)) == len(names) + 1 and all(x.isidentifier() for x in variables)
    assert responses(text) == ["sat"]


def test_a_session():
    text = """; a comment
    (set-info :source |two (
    lines|) (set-logic QF_LIRA) (define-sort R () Real)
    (declare-fun |the x| () R) (declare-const n Int) (declare-const b Bool)
    (assert (! (= (* 3 |the x|) (- 1)) :named third)) (assert (and (= n (- 2)) (not b)))
    (push 2) (declare-const y Real) (assert (< y |the x| y)) (check-sat) (get-model) (get-unsat-core)
    (pop 1) (declare-const y Bool) (pop 1) (check-sat) (get-model) (get-value (n (/ 1 |the x|) (abs n)))
    (get-assignment) (check-sat-assuming (b)) (get-unsat-assumptions) (echo "a ""b"" c") (get-info :name)
    (reset) (set-option :print-success true) (check-sat) (assert false) (get-model) (exit) ) anything"""
    assert responses(text) == [
        "unsat",
        '(error "line 6: this command must follow a check-sat that says sat")',
        "(third)",
        "sat",
        "(\n  (define-fun |the x| () Real (- (/ 1.0 3.0)))\n"
        "  (define-fun n () Int (- 2))\n  (define-fun b () Bool false)\n)",
        "((n (- 2)) ((/ 1 |the x|) (- 3.0)) ((abs n) 2))",
        "((third true))",
        "unsat",
        "(b)",
        '"a ""b"" c"',
        '(:name "certsos")',
        "success",
        "sat",
        "success",
        '(error "line 9: this command must follow a check-sat that says sat")',
        "success",
    ]
    assert len(script(text).problems) == 4 and read_problem(text) == script(text).problems[-1]


def test_a_model_says_what_division_by_zero_gives():
    _, model, value = responses("(assert (= (/ 3 0) 7))(check-sat)(get-model)(get-value ((/ (+ 1 2) (- 1 1))))")
    assert "(define-fun /0 ((x Real) (y Real)) Real (ite (= x 3.0) 7.0 0.0))" in model and value.endswith(" 7.0))")


def test_an_irrational_value_is_not_printed_as_a_rational():
    text = "(declare-const x Real)(assert (= (* x x) 2))(check-sat)(get-model)(get-value (x))"
    _, model, value = responses(text, lambda _: ("sat", [(fmpq(141, 100), fmpq(142, 100))]))
    assert "(as @x Real)) ; between 1.41 and 1.42" in model and value.startswith("(error")


def nest(first, step, last, levels):
    return f"{DECLARED}(assert (let ((a {first})) " + f"(let ((a {step})) " * levels + last + ")" * (levels + 2)


@pytest.mark.parametrize(
    ("first", "step", "last"),
    [
        ("(+ x y 1)", "(* a a)", "(> a 0)"),
        ("x", "(ite (> a 1) (- a 1) (+ a y))", "(> a 0)"),
        ("p", "(xor a (> x y))", "a"),
        ("p", "(or q (and (> x 0) a))", "a"),
        ("p", "(and (or a q) (or a (> x 0)))", "(not a)"),
    ],
)
def test_shared_terms_grow_linearly(first, step, last):
    problem = read_problem(nest(first, step, last, 300))
    assert max(map(depth, problem.hypotheses)) <= MAX_DEPTH
    assert sum(len(atom.polynomial) for atom in atoms(problem.hypotheses)) < 60_000


@pytest.mark.parametrize(("levels", "status"), [(120, "unsat"), (121, "sat")])
def test_variables_for_shared_formulas_keep_the_meaning(levels, status):
    assert responses(nest("p", "(xor a (> x y))", "(distinct a p)", levels)) == [status]


def test_nesting_costs_no_recursion():
    problem = read_problem(nest("x", "(+ a 1)", "(> a 0)", 5000))
    assert problem.hypotheses == (Atom({(4,): 1, (): 5000}, ">"),)
    calls = "".join(f"(define-fun f{k + 1} ((x Real)) Real (+ (f{k} x) (f{k} x)))" for k in range(80))
    problem = read_problem(f"(declare-const x Real)(define-fun f0 ((x Real)) Real x){calls}(assert (> (f80 x) 0))")
    assert problem.inequalities == ({(0,): 2**80},)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(assert (forall ((z Real)) (> z 0)))", "quantifiers"),
        ("(declare-fun f (Real) Real)", "uninterpreted"),
        ("(declare-const v (_ BitVec 8))", "sort is not supported"),
        ("(assert (> (erf x) 0))", "function erf"),
        ("(assert (> z 0))", "z is not declared"),
        ("(assert (> 1e3 0))", "1e3 is not declared"),
        ("(define-fun f ((a Real)) Real z)", "z is not declared"),
        ("(define-fun f () Int x)", "sort Int"),
        ("(push 1)(declare-const z Real)(pop 1)(assert (> z 0))", "z is not declared"),
        ("(declare-const x Int)", "already defined"),
        ("(assert x)", "sort Bool"),
        ("(assert (= p x))", "one sort"),
        ("(assert (> (div x 2) 0))", "sort Int"),
        ("(assert (not p q))", "takes 1 argument"),
        ("(assert (> (^ m 0) 0))", "exponent"),
        ("(pop 1)", "more levels"),
        ("(minimize x)", "command minimize"),
        ("(assert p q)", "arguments that assert"),
        ("(assert (> x 0)", "never closed"),
        ("(assert |p)", "never closed"),
        ("(assert p))", "no opening partner"),
        ("(assert " + "(let ((x (* 9 9))) " + "(let ((x (* x x))) " * 40 + "(> x 0)" + ")" * 42, "limit"),
    ],
)
def test_refusals_name_their_line(text, cause):
    with pytest.raises(InputError, match=f"line 2, .*{cause}"):
        script(f"{DECLARED}\n{text}\n(check-sat)")


@pytest.mark.parametrize("text", ["(exit)", "(assert + 1)^2", "(push - pop)^2", "(x + 1)^2", "(set - logic)"])
def test_polynomials_are_not_taken_for_scripts(text):
    assert not is_smtlib(from_text(text))
