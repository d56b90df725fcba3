"""Hypotheses as a region: equalities are solved for a variable, and other facts give bounds on one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Polynomial, add, constant, degree, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.steps import Define
from certsos.methods.analysis.prover import Goal, Unproved
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.rewriting.fractions import Stuck, equal_roots, factored
from certsos.methods.analysis.samples import precisely, simple_between
from certsos.proofs.facts import Fact, needs_of
from certsos.proofs.sums import conclude, conclude_zero, multiple, product, scaled
from certsos.reasoning.rewriting.substitution import by_powers
from certsos.reasoning.sums.line import complex_roots, dense
from certsos.runtime.scheduler import Work

# A root of a higher degree than 2 is replaced by a rational about so far outside it.
ROOT_MARGIN = 1e-6


def undecided(goal: Goal, facts: Sequence[Fact]) -> Polynomial | None:
    """A denominator, or the difference of a maximum's operands, in an algebraic fact, that has no one sign."""
    algebraic = [fact for fact in facts if not any(map(goal.names.under, goal.names.transcendental(fact.polynomial)))]
    region = Region(goal.names, (fact for fact in algebraic if fact.relation != "=="))
    decided = [p for f in facts if f.relation != "!=" for p in (f.polynomial, scale(f.polynomial, -ONE))]
    for fact in (fact for fact in algebraic if fact.relation != "!="):
        try:
            goal.trial(fact.polynomial, region=region)
        except Stuck as stuck:
            if stuck.on and stuck.on not in decided and degree(stuck.on) == 1:
                return stuck.on
    return None


def region_of(goal: Goal, facts: Sequence[Fact]) -> Work[Region]:
    """An equality that cannot be solved for a variable is left out."""
    region = Region(goal.names, (fact for fact in facts if fact.relation != "=="), needs_of(facts))
    for fact in (fact for fact in facts if fact.relation == "=="):
        with suppress(Unproved, Stuck):
            region = yield from _solved(replace(goal, region=region), fact)
    for fact in (fact for fact in region.facts if fact.is_signed):
        variables, functions = goal.names.variables(fact.polynomial), goal.names.transcendental(fact.polynomial)
        is_bound = any(goal.names.linear(fact.polynomial, x) for x in variables)
        if len(variables) == 1 and not is_bound and not any(map(goal.names.under, functions)):
            with suppress(Unproved, Stuck):
                region = yield from _bounded(replace(goal, region=region), fact, *variables)
    return region


def _bounded(goal: Goal, fact: Fact, x: int) -> Work[Region]:
    """With the bounds that a fact in one variable implies. They lie at zeros of its numerator."""
    ratio, region = (yield from goal.rewritten(fact.polynomial)), goal.region
    if ratio.equality:
        top = conclude(ratio.top, product(fact, *ratio.below) + ratio.times(constant(-1)))
        region = region.extended(goal.prover.knowledge.learn(top))
    for side in (ONE, -ONE):
        for zero in _zeros(goal, ratio.top, x, side):
            bound, line = scale(subtract(variable(x), zero), side), region.on(frozenset([x]))
            is_new = not any(
                b.side == side and line.samples.allow(scale(subtract(b.value, zero), side)) for b in line.bounds(x)
            )
            if is_new and line.samples.points and line.samples.allow(bound):
                with suppress(Unproved):
                    region = region.extended((yield from goal.prove(bound, fact.relation, region)))
    return region


def _zeros(goal: Goal, p: Polynomial, x: int, side: fmpq) -> Iterator[Polynomial]:
    for factor in (factor for factor, _ in factored(p)[1] if variables_of(factor) == [x]):
        c, b, a, *higher = [*dense(factor, x).coeffs(), ZERO][: max(3, degree(factor) + 1)]
        if higher:
            with precisely():
                roots = [root.real for root in complex_roots(dense(factor, x)) if root.imag.is_zero()]
                near = [simple_between(r - int(side) * ROOT_MARGIN, r - int(side) * ROOT_MARGIN / 9) for r in roots]
            yield from map(constant, near)
        elif not a:
            yield constant(-c / b)
        elif (discriminant := (b * b - 4 * a * c) / (4 * a * a)) > 0:
            root = goal.prover.theory.named(Kind.ROOT, constant(discriminant), degree=2)
            yield from (add(constant(-b / (2 * a)), scale(root, sign)) for sign in (ONE, -ONE))


def _solved(goal: Goal, equality: Fact) -> Work[Region]:
    """For a variable of which its numerator has one power: the least, and if possible of one in no function."""
    ratio, names = (yield from goal.rewritten(equality.polynomial)), goal.names
    if ratio.equality:
        equality = conclude_zero(ratio.top, multiple(equality, ratio.bottom) + ratio.times(constant(-1)))
    defined = range(goal.prover.theory.first, len(goal.prover.statement.problem.names))
    arguments = frozenset[int]().union(*(names.under(t) for t in defined if names.is_transcendental(t)))
    options = []
    for x in sorted(names.variables(ratio.top), reverse=True):
        parts = by_powers(ratio.top, x)
        if len(parts.keys() - {0}) == 1 and not any(x in names.variables(part) for part in parts.values()):
            options.append(((max(parts), any(parts[max(parts)]), x in arguments), x, parts))
    for _, x, parts in sorted(options, key=itemgetter(0)):
        with suppress(Unproved):
            return (yield from _isolated(goal, equality, x, parts))
    raise Unproved


def _isolated(goal: Goal, equality: Fact, x: int, parts: dict[int, Polynomial]) -> Work[Region]:
    """The region on c x^n = r. A root is taken only where x is not negative."""
    theory, n = goal.prover.theory, max(parts)
    sign = -ONE if goal.region.sign(parts[n]) == -1 else ONE
    c, r = scale(parts[n], sign), scale(parts.get(0, {}), -sign)
    if any(c):
        positive, value = (yield from goal.prove(c, ">")), theory.named(Kind.QUOTIENT, r, c)
        zero = scaled(equality, sign) + scaled((yield from goal.applied(Define(max(value)[0])))[0], -ONE)
        power = conclude_zero(subtract({(x,) * n: ONE}, value), zero, [positive])
    elif n == 1:
        return goal.region.with_solved(equality, x)
    else:
        value = scale(r, 1 / c[()])
        power = conclude_zero(subtract({(x,) * n: ONE}, value), scaled(equality, sign / c[()]))
    if n == 1:
        return goal.region.with_solved(power, x)
    own, root = (yield from goal.prove(variable(x), ">=")), theory.named(Kind.ROOT, value, degree=n)
    radicand = goal.prover.knowledge.learn(conclude(value, product(*[own] * n) + scaled(power, -ONE)))
    defined = (yield from goal.applied(Define(max(root)[0])))[0]
    powers = conclude_zero(subtract({(x,) * n: ONE}, {max(root) * n: ONE}), scaled(power, ONE) + scaled(defined, -ONE))
    equality = equal_roots([own], [(yield from goal.prove(root, ">="))], n, powers)
    return goal.region.extended(radicand).with_solved(equality, x)
