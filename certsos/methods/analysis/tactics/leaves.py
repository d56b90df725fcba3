"""Goals for other methods: algebraic ones, and those with slack on a bounded region."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from certsos.algebra.definition import Kind
from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial, constant, scale, subtract, variable, variables_of
from certsos.algebra.problem import Goal as Question
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.steps import Define
from certsos.certificate.witness.balls import middle
from certsos.methods.analysis.knowledge import denial
from certsos.methods.analysis.prover import Goal, Plan, Unproved
from certsos.methods.analysis.samples import simple_between
from certsos.methods.tasks import BoxTask
from certsos.proofs.facts import Fact, lemma
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.proofs.sums import Contradiction, Term, conclude, product, scaled
from certsos.reasoning.leaves import Satisfiable
from certsos.reasoning.setting import Setting
from certsos.reasoning.sums.coefficients import termwise
from certsos.runtime.scheduler import Work, limited, solved

# The work that another method gets for one goal in the first round. It grows by this factor in each round.
FIRST_WORK, GROWTH = 0.7, 2.5
# A constant enters an algebraic goal as an unknown between rationals at about this relative distance.
CONSTANT_WIDTH = 1e-4


def _limit(goal: Goal) -> float:
    goal.prover.is_exhausted = False
    return FIRST_WORK * GROWTH**goal.prover.round


def on_box(goal: Goal) -> Work[Fact | None]:
    negation, prover = denial(goal.p, goal.relation), goal.prover
    facts = [*(fact for fact in goal.region.facts if fact.is_signed), *(yield from _about_angles(goal)), negation]
    proof = yield from limited(solved(BoxTask(prover.statement, facts, prover.budget)), 2 * _limit(goal))
    return lemma(negation, proof) if proof and proof.needs <= goal.region.assumed | {negation} else None


def _about_angles(goal: Goal) -> Work[list[Fact]]:
    """The sine and cosine of an angle without bounds lie on the unit circle."""
    names, theory, facts = goal.names, goal.prover.theory, []
    free = {x for x in goal.variables if len({bound.side for bound in goal.region.bounds(x)}) < 2}
    for t in (
        t for t in names.transcendental(goal.p) if names.kind(t) is Kind.COS and not free.isdisjoint(names.under(t))
    ):
        angle = theory.scope.definition(t).first
        if not any(map(names.under, names.transcendental(angle))):
            for theorem in (
                Define(t),
                Define(max(theory.named(Kind.SIN, angle))[0]),
                theory.instance("pythagoras", {0: angle}),
            ):
                facts += yield from goal.applied(theorem)
    return facts


def by_terms(goal: Goal) -> Iterator[Plan]:
    """Where no term is negative, and each name has one sign."""
    signs = {i: goal.samples.sign(variable(i)) for m in goal.p for i in m if m.count(i) % 2 or len(goal.p) == 1}
    turned = {m: -c if sum(signs.get(i) == -1 for i in m) % 2 else c for m, c in goal.p.items()}
    if goal.relation != "==" and len(turned) > 1 and all(signs.values()) and min(turned.values()) > 0:
        yield partial(_by_terms, turned=turned, signs=signs)


def _by_terms(goal: Goal, turned: Polynomial, signs: dict[int, int | None]) -> Work[Fact | None]:
    facts = {}
    for i, sign in signs.items():
        p = scale(variable(i), (sign or 1) * ONE)
        is_strict = goal.is_strict and () not in turned and goal.samples.allow(p, True)
        facts[i] = yield from goal.prove(p, ">" if is_strict else ">=")
    found = termwise(turned, facts)
    return conclude(goal.p, found) if found and (found.is_positive or not goal.is_strict) else None


def from_definition(goal: Goal) -> Iterator[Plan]:
    """Where it is one of the facts of a definition."""
    for t in variables_of(goal.p):
        atoms = goal.prover.theory.scope.definition(t).facts(t) if goal.names.kind(t) else []
        for k, atom in enumerate(atoms):
            if atom.polynomial == goal.p and atom.relation in (goal.relation, ">"):
                yield partial(_from_definition, t=t, k=k)


def _from_definition(goal: Goal, t: int, k: int) -> Work[Fact]:
    return (yield from goal.applied(Define(t)))[k]


def from_radicand(goal: Goal) -> Work[Fact | None]:
    """A multiple of a root has the sign of that multiple of its radicand."""
    (((t,), c),) = goal.p.items()
    d = goal.prover.theory.scope.definition(t)
    radicand = yield from goal.prove(scale(d.first, c), goal.relation)
    negation = denial(goal.p, goal.relation)
    facts = yield from goal.applied(Define(t))
    power = product(negation, *(facts[1:] if d.degree % 2 == 0 else [negation]) * (d.degree - 1))
    weight = 1 / abs(c) ** (d.degree - 1) if d.degree % 2 else ONE
    zero = power * Term(weight) + product(radicand) + scaled(facts[0], c)
    return lemma(negation, Contradiction(zero)) if zero.is_positive else None


def _unknowns(goal: Goal, polynomials: list[Polynomial]) -> list[int]:
    """The names that these depend on, without looking into transcendental functions."""
    found, waiting = set[int](), variables_of(m for p in polynomials for m in p)
    while waiting:
        is_new = (i := waiting.pop()) not in found
        found.add(i)
        if is_new and goal.names.kind(i) and not goal.names.is_transcendental(i):
            waiting += variables_of(m for p in goal.prover.theory.scope.definition(i).operands for m in p)
    return sorted(found)


def _ranges(goal: Goal, t: int) -> Iterator[tuple[Polynomial, str]]:
    """Simple bounds that the samples suggest for a function's value."""
    if not goal.names.under(t):
        (value,) = goal.prover.numbers.values(variable(t))
        if middle(value):
            low, high = sorted(
                simple_between(value * (1 + s * CONSTANT_WIDTH), value * (1 + s * CONSTANT_WIDTH / 9)) for s in (-1, 1)
            )
            yield from ((subtract(variable(t), constant(low)), ">"), (subtract(constant(high), variable(t)), ">"))
        return
    for sign in (ONE, -ONE):
        margins = (subtract({(t,): sign}, constant(end)) for end in (ONE, ZERO, -ONE))
        if p := next((p for p in margins if goal.samples.allow(p)), None):
            yield p, ">" if goal.is_strict and goal.samples.allow(p, True) else ">="


def _about_functions(goal: Goal, unknowns: list[int]) -> Work[list[Fact]]:
    facts, theory = [], goal.prover.theory
    for t in filter(goal.names.is_transcendental, unknowns):
        for p, relation in _ranges(goal, t):
            try:
                facts.append((yield from replace(goal, departures=0).prove(p, relation)))
            except Unproved:
                continue
        angle = theory.scope.definition(t).first
        if goal.names.kind(t) is Kind.COS and next(iter(theory.named(Kind.SIN, angle)))[0] in unknowns:
            facts += yield from goal.applied(theory.instance("pythagoras", {0: angle}))
    return facts


def as_algebraic(goal: Goal) -> Work[Fact | None]:
    """As a lemma in which each transcendental function is an unknown, with what is plainly known of it."""
    names, theory = goal.names, goal.prover.theory
    given = [
        fact
        for fact in goal.region.facts
        if not any(map(names.under, set(names.transcendental(fact.polynomial)) - set(_unknowns(goal, [goal.p]))))
    ]
    given = [fact for fact in given if not set(_unknowns(goal, [goal.p])).isdisjoint(variables_of(fact.polynomial))]
    given += yield from _about_functions(goal, _unknowns(goal, [goal.p, *(fact.polynomial for fact in given)]))
    used = _unknowns(goal, [goal.p, *(fact.polynomial for fact in given)])
    defined = [i for i in used if names.kind(i) and not names.is_transcendental(i)]
    order = [*(i for i in used if i not in defined), *defined]
    numbers, outer = {i: k for k, i in enumerate(order)}, theory.scope.names

    def inner(p: Polynomial) -> Polynomial:
        return {tuple(sorted(numbers[i] for i in m)): c for m, c in p.items()}

    signed = [fact for fact in given if fact.is_signed]
    problem = Problem(
        tuple(outer[i] for i in order[: len(order) - len(defined)]),
        inner(goal.p),
        tuple(inner(fact.polynomial) for fact in signed),
        tuple(inner(fact.polynomial) for fact in given if fact.relation == "=="),
        Question.PROVE,
        goal.is_strict,
        frozenset(j for j, fact in enumerate(signed) if fact.is_strict),
        tuple(Atom(inner(fact.polynomial), "!=") for fact in given if fact.relation == "!="),
        tuple(replace(d := theory.scope.definition(i), first=inner(d.first), second=inner(d.second)) for i in defined),
        equation=goal.relation == "==",
    )
    statement = Statement(problem)
    setting = Setting(
        Incumbent(problem, goal.prover.options), statement, goal.prover.budget, None, negation := statement.negation()
    )
    case = setting.case(
        [*(f for f in statement.facts if isinstance(f, Fact)), *statement.domain(), *filter(None, [negation])]
    )
    try:
        proof = yield from limited(setting.refute(case), _limit(goal))
    except Satisfiable:
        return None
    if not proof:
        return None
    for fact in given:
        goal.prover.knowledge.learn(fact)
    values = {k: variable(i) for i, k in numbers.items()}
    return (yield from goal.applied(theory.instance(statement.in_steps(proof, negation), values)))[0]
