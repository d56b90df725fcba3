"""Proofs of version 3 that use each rule and each law. Most only restate one step: its premises give its conclusion."""

import re
from dataclasses import replace
from pathlib import Path

from flint import fmpq
from written_steps import Writer

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import And, Atom, Or, conjuncts, negated
from certsos.algebra.polynomial import add, constant, scale, variable
from certsos.certificate.file import loads
from certsos.certificate.limits import Meter
from certsos.certificate.proof import GramBlock
from certsos.certificate.rules import first_facts
from certsos.certificate.steps import CaseProof, Define, Either, Identity, Instance, MeanValue, Round
from certsos.certificate.theorems import implication_of
from certsos.certificate.theorems.laws import LAWS
from certsos.certificate.theorems.mean_value import Derivative
from certsos.proofs.theory import Theory
from certsos.readers.reading import read_problem

ONE = fmpq(1)


def contradiction(facts, k):
    """An identity from fact k, and an earlier one that says the opposite."""
    p, relation = facts[k].polynomial, facts[k].relation
    j = next(j for j, f in enumerate(facts) if f == negated(facts[k]))
    if relation in ("==", "!="):
        equality, other = (k, j) if relation == "==" else (j, k)
        return Identity((other,), (), ((equality, scale(p, -ONE)),))
    strict, weak = (k, j) if relation == ">" else (j, k)
    return Identity((strict,), (GramBlock((weak,), (constant(1),), ((ONE,),)),), ())


def refutation(facts, new):
    """The steps that close a case whose new facts contradict the others."""
    start, facts = len(facts), [*facts, *new]
    for k in range(start, len(facts)):
        if isinstance(facts[k], Atom) and negated(facts[k]) in facts:
            return [contradiction(facts, k)]
    k = max(k for k, fact in enumerate(facts) if isinstance(fact, Or) and fact.parts)
    rest = [Or(()) if j == k else fact for j, fact in enumerate(facts)]
    return [Either(k), *(step for part in facts[k].parts for step in refutation(rest, conjuncts([part])))]


def empty(variables, definitions, hypotheses, auxiliary=(), integers=()):
    """The claim that the hypotheses have no solution, as yet without steps."""
    definitions, auxiliary = (
        tuple(replace(d, name=f"{stem}{k}") for k, d in enumerate(group))
        for stem, group in (("t", definitions), ("u", auxiliary))
    )
    return CaseProof(
        tuple(variables), frozenset(integers), definitions, tuple(hypotheses), {}, ">=", ONE, (), auxiliary=auxiliary
    )


def restated(scope, step, is_given=True):
    """If the premises are not given, each becomes a case."""
    implication = implication_of(step, scope, Meter())
    hypotheses = [*implication.open_premises((), Meter()), negated(implication.conclusion)]
    proof = empty(scope.variables, scope.definitions, hypotheses, integers=(i for i in scope.integers if i < 2))
    facts = first_facts(proof, Meter())
    step = replace(step, given=tuple(range(len(facts))) if is_given else ())
    new = implication.facts([facts[k] for k in step.given], Meter())
    return replace(proof, steps=(step, *refutation(facts, new)))


def theory_of(text):
    problem = read_problem(text)
    return Theory(problem, [[] for _ in problem.definitions])


def of_law(name, is_given):
    theory = theory_of("a + b")
    step = theory.instance(name, {0: {(0,): fmpq(2, 3), (): -ONE}, 1: {(0, 1): ONE}})
    return restated(theory.scope, step, is_given)


EVERY_FUNCTION = """exp(x*z) + log(1 + x) + sin(x^2)*cos(x/3) + atan(2*x) + asin(x - z) + acos(x/2) + z/(x + 2)
    + sqrt(x + z) + (x - 1)^(1/3) + (x + 3)^z + z^x + (2 + x)^(x*z) + x^0.12345 + x^(-0.12345) + pi*x + |z|"""


def definitions():
    theory = theory_of(EVERY_FUNCTION.replace("\n", ""))
    theory.named(Kind.FLOOR, variable(0))
    for t, d in enumerate(theory.definitions, theory.first):
        if d.facts(t):
            yield f"define_{d.kind}_{t}", restated(theory.scope, Define(t), is_given=t % 2)


def mean_value(relation, is_given):
    """The lemma's hypotheses on z contradict each other, but the step must still have the right derivative."""
    inner, outer = theory_of(text := EVERY_FUNCTION.replace("\n", "")), theory_of("a + b + c")
    f, (x, z) = read_problem(text).objective, map(variable, (0, 1))
    slope = Derivative(f, 0, inner.scope, inner.named, Meter())
    bounds = And((Atom(add(scale(x, fmpq(2, 3)), z), ">"), Atom(add(x, constant(-5)), "<=")))
    lemma = empty("xz", (), [Atom(z, ">"), Atom(z, "<="), bounds, slope.denial(relation)], inner.definitions)
    lemma = replace(lemma, steps=(contradiction(first_facts(lemma, Meter()), 0),))
    used = range(2, 2 + len(read_problem(text).definitions))
    start, end = (outer.values(inner.scope, {0: variable(i), 1: variable(2)}, used) for i in (0, 1))
    step = MeanValue(lemma, 0, f, relation, start, {i: p for i, p in end.items() if p != start[i]})
    return restated(outer.scope, step, is_given)


def lemma_of_integers():
    """With a definition whose operands are equal only by a hypothesis, and a domain that is a premise."""
    w = Writer("prove k^2 + 2 + sqrt(y) >= 3*k\ngiven\ninteger k").split("k - 1", "<=", ">")
    w.close([2], (1, "k - 1"), (1, 1, 3), (1, 1, 1)).then(Round(3)).close([2], (1, 1, 3, 4), (1, 1, 1))
    theory = theory_of("minimize a + sqrt(b)\ngiven\ninteger a")
    theory.named(Kind.FLOOR, variable(1))
    step = Instance(w.proof(), {0: {(0, 3): fmpq(2)}, 1: {(1, 1): ONE}, 2: variable(2)})
    return restated(theory.scope, step, is_given=False)


def rounded_floor():
    w = Writer("prove t >= 2\ngiven\nx >= 2")
    w.problem = replace(w.problem, variables=("x",), definitions=(Definition("t", Kind.FLOOR, variable(0)),))
    proof = w.then(Round(3)).close([1], (1, 1, 2), (1, 1, 4)).proof()
    return replace(proof, objective=w.read("t - 2"), hypotheses=(Atom(w.read("x - 2"), ">="),))


def awkward_statement():
    """Names that Coq's functions have, a minimum, and a definition that is too long to repeat."""
    long = " + ".join(f"{k}*x^{k}" for k in range(1, 45))
    w = Writer(f"prove exp({long}) + exp(min(y, z)) > 0")
    return replace(w.close([0], (1, 1, 4), (1, 1, 5)).proof(), variables=("exp", "PI", "of"))


def from_the_manual():
    page = (Path(__file__).parents[1] / "docs" / "analysis-rules.md").read_text("utf-8")
    return loads(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])


def laws():
    names = [*LAWS, "power 2/3", "power 3/2"]
    return {"law_" + re.sub(r"\W", "_", name): of_law(name, is_given=k % 2) for k, name in enumerate(names)}


def others():
    return {
        **dict(definitions()),
        "rising": mean_value(">=", is_given=True),
        "strictly_rising": mean_value(">", is_given=False),
        "level": mean_value("==", is_given=True),
        **{make.__name__: make() for make in (lemma_of_integers, rounded_floor, awkward_statement, from_the_manual)},
    }
