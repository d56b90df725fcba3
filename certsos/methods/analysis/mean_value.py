"""Building a step of the rule `mean value`, with its lemma."""

from collections.abc import Sequence

from certsos.algebra.definition import Kind
from certsos.algebra.formula import Atom, Formula, Or
from certsos.algebra.polynomial import Polynomial, Substitution, constant, variable, variables_of
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.limits import Meter
from certsos.certificate.scope import Invalid
from certsos.certificate.steps import CaseProof, MeanValue
from certsos.certificate.theorems.mean_value import Derivative
from certsos.methods.analysis.knowledge import clash, denial, each_false
from certsos.methods.analysis.prover import Goal
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.rewriting.fractions import Stuck
from certsos.proofs.facts import Disjunction, Fact, Premise
from certsos.proofs.theory import Theory
from certsos.proofs.writing import steps_of
from certsos.runtime.scheduler import Work


def derivative(theory: Theory, f: Polynomial, x: int, helpers: set[int] | None = None) -> Derivative:
    """`helpers` receives the names that the rules of differentiation need. Raises Stuck at a kink."""

    def named(kind: Kind, *operands: Polynomial, degree: int = 0) -> Polynomial:
        name = theory.named(kind, *operands, degree=degree)
        if helpers is not None:
            helpers.update(variables_of(name))
        return name

    try:
        return Derivative(f, x, theory.scope, named, Meter())
    except Invalid:
        raise Stuck from None


def values_at(goal: Goal, x: int, value: Polynomial, used: Sequence[int]) -> dict[int, Polynomial]:
    """What these names, and those beneath them, become with this value in the place of x."""
    theory = goal.prover.theory
    closed = theory.scope.closure([*used, x])
    fixed = {i: variable(i) for i in closed if x not in goal.names.under(i) or value == variable(x)}
    return theory.values(theory.scope, fixed | {x: value}, closed)


def substituted(goal: Goal, p: Polynomial, x: int, value: Polynomial) -> Polynomial:
    return Substitution(values_at(goal, x, value, variables_of(p)))(p)


def open_region(goal: Goal, x: int, *bounds: Polynomial, region: Region | None = None) -> Region:
    """For a lemma: new assumptions for the facts without x, and for the bounds on x, these too, made strict."""
    region, assumption = region or goal.region, goal.prover.knowledge.assumption
    facts = [assumption(f.polynomial, f.relation) for f in region.facts if x not in goal.names.variables(f.polynomial)]
    bounds = (*(bound.fact.polynomial for bound in region.bounds(x)), *bounds)
    return Region(goal.names, [*facts, *(assumption(p, ">") for p in bounds)])


def change(
    goal: Goal, f: Polynomial, x: int, ends: tuple[Polynomial, Polynomial], relation: str, inside: Region
) -> Work[Fact]:
    """That f at the second end, minus f at the first, stands in the relation to 0 as its derivative does inside."""
    theory, helpers = goal.prover.theory, {x, *variables_of(f)}
    slope = derivative(theory, f, x, helpers)
    facts = []
    for atom in (*slope.smooth, Atom(slope.value, relation)):
        facts.append((yield from goal.prove(atom.polynomial, atom.relation, inside)))
    formula = slope.denial(relation)
    assert isinstance(formula, Or)
    proof = each_false(negation := Disjunction(formula.parts), facts)
    given = [fact for fact in inside.facts if fact in proof.needs]
    first: list[Premise] = [*given, negation, Fact(constant(1), ">")]
    hypotheses: tuple[Formula, ...] = (*(fact.atom for fact in given), formula)
    stated = CaseProof(
        tuple(theory.scope.variables), frozenset(), (), hypotheses, {}, ">=", ONE, steps_of(proof, first)
    )
    lemma, number = theory.lemma(stated, helpers)
    start = values_at(goal, x, ends[0], variables_of([*f, *(m for fact in given for m in fact.polynomial)]))
    end = {i: p for i, p in values_at(goal, x, ends[1], variables_of(f)).items() if x in goal.names.under(i)}
    inner = {tuple(map(number, m)): c for m, c in f.items()}
    start, end = ({number(i): p for i, p in values.items()} for values in (start, end))
    return (yield from goal.applied(MeanValue(lemma, x, inner, relation, start, end)))[0]


def generalised(goal: Goal, fact: Fact, region: Region) -> CaseProof:
    """A fact that follows from the assumptions of a region, as a lemma."""

    theory, negation = goal.prover.theory, denial(fact.polynomial, fact.relation)
    given = [one for one in region.facts if one in fact.needs]
    steps = steps_of(clash(fact, negation), [*given, negation])
    stated = CaseProof(
        tuple(theory.scope.variables),
        frozenset(),
        (),
        tuple(f.atom for f in given),
        fact.polynomial,
        fact.relation,
        ZERO,
        steps,
    )
    return theory.lemma(stated)[0]
