"""A whole problem: its disjunctions are taken apart, its equalities solved, and in each case one fact is disproved."""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.formula import OPPOSITE, Atom
from certsos.algebra.polynomial import Polynomial, constant, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.steps import Define
from certsos.methods.analysis.knowledge import clash
from certsos.methods.analysis.plans import plans
from certsos.methods.analysis.prover import Goal, Prover, Unproved
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.rewriting.fractions import Stuck, equal_roots
from certsos.proofs.facts import Disjunction, Fact, Premise, Refutation, assume, assumed, either, split
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.proofs.sums import conclude, conclude_zero, multiple, product, scaled
from certsos.reasoning.rewriting.substitution import by_powers
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work

# So many rounds, each of which allows one more departure from the first plans.
ROUNDS = 6


def by_analysis(incumbent: Incumbent, budget: Budget, bound: fmpq = ZERO) -> Work[bool]:
    """Prove the claim, or this bound."""
    statement = Statement(problem := incumbent.problem)
    prover, negation = Prover(statement, plans, incumbent.options, budget), statement.negation(bound)
    conditions = [f for d in problem.definitions for f in d.function.domain()]
    domain = [f for f in (*statement.facts, *statement.domain()) if isinstance(f, Fact) and f.atom in conditions]
    hypotheses = [f for f in statement.hypotheses if f not in domain]
    for _ in range(ROUNDS):
        prover.is_exhausted = True
        goal = Goal(prover, Region(prover.names, ()), {}, ">=", prover.round)
        if proof := (yield from _refuted(goal, [*domain, *hypotheses, *filter(None, [negation])], set(domain))):
            return incumbent.add(statement.certificate(proof, negation, bound))
        if prover.is_exhausted:
            break
        prover.next_round()
    return False


def _refuted(goal: Goal, premises: Sequence[Premise], domain: set[Fact]) -> Work[Refutation | None]:
    facts = [goal.prover.knowledge.learn(premise) for premise in premises if isinstance(premise, Fact)]
    if proof := goal.prover.knowledge.linear_refutation(facts):
        return proof
    yield goal.names.effort.take()
    for k, premise in enumerate(premises):
        if isinstance(premise, Disjunction):
            branches = []
            for own in (assumed([part]) for part in premise.parts):
                if not (proof := (yield from _refuted(goal, [*premises[:k], *own, *premises[k + 1 :]], domain))):
                    return None
                branches.append((own, proof))
            return either(premise, branches)
    if on := _denominator(goal, facts):
        cases = []
        for own in (assume(on, relation) for relation in ("<", "==", ">")):
            if not (proof := (yield from _refuted(goal, [own, *premises], domain))):
                return None
            cases.append((("<", "==", ">")[len(cases)], own, proof))
        return split(on, cases)
    candidates = [fact for fact in reversed(facts) if fact not in domain]
    for fact in sorted(candidates, key=lambda fact: not goal.names.transcendental(fact.polynomial))[
        : 1 + goal.departures
    ]:
        try:
            within = replace(goal, region=(yield from _region(goal, [other for other in facts if other is not fact])))
            opposite = Atom(fact.polynomial, OPPOSITE[fact.relation]).normalised()
            return clash((yield from within.prove(opposite.polynomial, opposite.relation)), fact)
        except Unproved, Stuck:
            goal.prover.is_exhausted &= len(candidates) <= 1 + goal.departures
    return None


def _denominator(goal: Goal, facts: Sequence[Fact]) -> Polynomial | None:
    """One in an equality, whose sign changes."""
    region = Region(
        goal.names, (fact for fact in facts if fact.relation != "==" and not goal.names.transcendental(fact.polynomial))
    )
    for fact in (fact for fact in facts if fact.relation == "=="):
        try:
            goal.trial(fact.polynomial, region=region)
        except Stuck as stuck:
            if stuck.on and not any(
                other.polynomial in (stuck.on, scale(stuck.on, -ONE)) and other.relation != "!=" for other in facts
            ):
                return stuck.on
    return None


def _region(goal: Goal, facts: Sequence[Fact]) -> Work[Region]:
    """An equality that cannot be solved for a variable is left out."""
    region = Region(goal.names, (), frozenset[Premise]().union(*(fact.needs for fact in facts)))
    region = region.extended(*(fact for fact in facts if fact.relation != "=="))
    for fact in (fact for fact in facts if fact.relation == "=="):
        try:
            region = yield from _solved(replace(goal, region=region), fact)
        except Unproved, Stuck:
            continue
    return region


def _solved(goal: Goal, equality: Fact) -> Work[Region]:
    """For a variable in which its numerator is linear, or of which it has one power."""
    ratio, names = (yield from goal.rewritten(equality.polynomial)), goal.names
    top = (
        conclude_zero(ratio.top, multiple(equality, ratio.bottom) + ratio.times(constant(-1)))
        if ratio.equality
        else equality
    )
    variables = [
        x
        for x in sorted(names.variables(ratio.top))
        if all(i == x or x not in names.under(i) for i in variables_of(ratio.top))
    ]
    options = [(x, parts) for x in reversed(variables) if len(parts := by_powers(ratio.top, x)) <= 1 + (0 in parts)]
    for x, parts in sorted(options, key=lambda option: (max(option[1]), any(option[1][max(option[1])]))):
        if names.linear(ratio.top, x):
            return goal.region.with_solved(top, x)
        try:
            return goal.region.with_solved((yield from _isolated(goal, top, x, parts)), x)
        except Unproved:
            continue
    raise Unproved


def _isolated(goal: Goal, equality: Fact, x: int, parts: dict[int, Polynomial]) -> Work[Fact]:
    """x - a == 0, from c x^n = r. A root is taken only where x is not negative."""
    theory, n = goal.prover.theory, max(parts)
    sign = -ONE if any(view.samples.sign(parts[n]) == -1 for view in goal.region.views(parts[n])) else ONE
    c, r = scale(parts[n], sign), scale(parts.get(0, {}), -sign)
    positive, value = (yield from goal.prove(c, ">")), theory.named(Kind.QUOTIENT, r, c)
    (defined, _) = yield from goal.applied(Define(max(value)[0]))
    power = conclude_zero(subtract({(x,) * n: ONE}, value), scaled(equality, sign) + scaled(defined, -ONE), [positive])
    if n == 1:
        return power
    own, root = (yield from goal.prove(variable(x), ">=")), theory.named(Kind.ROOT, value, degree=n)
    goal.prover.knowledge.learn(conclude(value, product(*[own] * n) + scaled(power, -ONE)))
    (defined, *_) = yield from goal.applied(Define(max(root)[0]))
    powers = conclude_zero(subtract({(x,) * n: ONE}, {max(root) * n: ONE}), scaled(power, ONE) + scaled(defined, -ONE))
    return equal_roots([own], [(yield from goal.prove(root, ">="))], n, powers)
