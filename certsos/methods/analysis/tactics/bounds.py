"""Reductions by order: to the ends of a range, to squares, or to the operands of a maximum."""

import math
from collections.abc import Iterator
from functools import partial

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.formula import OPPOSITE, Atom
from certsos.algebra.polynomial import Polynomial, Substitution, add, constant, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE
from certsos.exact.dense import fast_product
from certsos.methods.analysis.knowledge import clash, denial, from_cases
from certsos.methods.analysis.prover import Goal, Plan, Unproved
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.samples import FAR
from certsos.proofs.facts import Fact, lemma
from certsos.proofs.sums import Contradiction, Sum, conclude, multiple, product
from certsos.reasoning.rewriting.substitution import by_powers
from certsos.runtime.scheduler import Work

ABOVE_HALF_PI = fmpq(11, 7)
# Bounds on each function's values. None is infinite.
RANGES: dict[Kind | None, tuple[fmpq, fmpq | None]] = {
    Kind.SIN: (-ONE, ONE),
    Kind.COS: (-ONE, ONE),
    Kind.ATAN: (-ABOVE_HALF_PI, ABOVE_HALF_PI),
    Kind.EXP: (fmpq(0), None),
}


def conditions(goal: Goal) -> Iterator[tuple[int, list[Polynomial]]]:
    """Each function in which p is linear, with expressions without it whose signs imply that of p."""
    for t in reversed(variables_of(goal.p)):
        if (ends := RANGES.get(goal.names.kind(t))) and goal.names.under(t) and max(parts := by_powers(goal.p, t)) == 1:
            yield t, [parts[1] if end is None else Substitution({t: constant(end)})(goal.p) for end in ends]


def is_within_range(goal: Goal) -> bool:
    """Whether it only compares an arctangent with a number beyond its bounds."""
    if [len(m) for m in sorted(goal.p)] != [0, 1] or goal.names.kind(max(goal.p)[0]) is not Kind.ATAN:
        return False
    return bool(goal.p[()] >= abs(goal.p[max(goal.p)]) * ABOVE_HALF_PI)


def by_range(goal: Goal) -> Iterator[Plan]:
    for t, parts in conditions(goal) if goal.relation != "==" else ():
        if all(goal.samples.allow(p, goal.is_strict) for p in parts):
            yield partial(_by_range, t=t, parts=parts)


def _by_range(goal: Goal, t: int, parts: list[Polynomial]) -> Work[Fact | None]:
    """(b - a) p = (b - t) p(a) + (t - a) p(b), or p = p(a) + (t - a) p'."""
    low, high = RANGES[goal.names.kind(t)]
    first, second = (yield from goal.prove(parts[0], goal.relation)), (yield from goal.prove(parts[1], goal.relation))
    above = yield from goal.prove(subtract(variable(t), constant(low)), ">=")
    if high is None:
        return conclude(goal.p, product(first) + product(above, second))
    below = yield from goal.prove(subtract(constant(high), variable(t)), ">=")
    weight = 1 / (high - low)
    weak = conclude(goal.p, product(below, first, weight=weight) + product(above, second, weight=weight))
    if not goal.is_strict:
        return weak
    # For A = p(a) and B = p(b): A B = p (A + B) - ((b - t) A^2 + (t - a) B^2) / (b - a).
    negation = denial(goal.p, ">")
    zero = product(first, second) + product(negation, first) + product(negation, second)
    zero += product(above, second, second, weight=weight) + product(below, first, first, weight=weight)
    return lemma(negation, Contradiction(zero))


def by_quadrant(goal: Goal) -> Iterator[Plan]:
    """A sine or cosine, or its negative, is the sine of an angle between 0 and pi."""
    (m, c), *others = goal.p.items()
    if others or len(m) != 1 or (kind := goal.names.kind(m[0])) not in (Kind.SIN, Kind.COS):
        return
    theory = goal.prover.theory
    pi, p = theory.named(Kind.PI), theory.scope.definition(m[0]).first
    quarters = (kind is Kind.COS) + 2 * (c < 0)
    for value in goal.samples.values(p)[len(goal.samples.points) // 2 :][:1]:
        turns = math.floor((float(value) / (math.pi / 2) + quarters) / 4) if abs(value) < FAR else 0
        angle = add(p, scale(pi, fmpq(quarters - 4 * turns, 2)))
        if goal.samples.allow(angle, True) and goal.samples.allow(subtract(pi, angle), True):
            yield partial(_by_quadrant, angle=angle, weight=abs(c))


def _by_quadrant(goal: Goal, angle: Polynomial, weight: fmpq) -> Work[Fact]:
    (sine,) = yield from goal.applied(goal.prover.theory.instance("sign of sin", {0: angle}))
    equal = yield from goal.prove(subtract(goal.p, scale(sine.polynomial, weight)), "==")
    return conclude(goal.p, product(sine, weight=weight) + multiple(equal, constant(1)))


def by_end(goal: Goal) -> Iterator[Plan]:
    """What is linear in a variable is least at one of its ends."""
    for x in goal.variables if goal.relation != "==" else ():
        form = goal.names.linear(goal.p, x)
        for fact in (bound.fact for bound in goal.region.bounds(x) if form and bound.side * form[0] > 0):
            rest = subtract(goal.p, scale(fact.polynomial, weight := goal.p[(x,)] / fact.polynomial[(x,)]))
            if goal.samples.allow(rest, is_strict := goal.is_strict and not fact.is_strict):
                yield partial(_by_end, part=product(fact, weight=weight), rest=rest, is_strict=is_strict)
                return


def _by_end(goal: Goal, part: Sum, rest: Polynomial, is_strict: bool) -> Work[Fact]:
    return conclude(goal.p, part + product((yield from goal.prove(rest, ">" if is_strict else ">="))))


def by_squaring(goal: Goal) -> Iterator[Plan]:
    """A^2 - B^2 = (A - B)(A + B) has one square root fewer, where that stands in A or B alone."""
    for t in reversed(variables_of(goal.p)) if goal.relation != "==" else ():
        if goal.names.kind(t) is Kind.ROOT and goal.prover.theory.scope.definition(t).degree == 2:
            parts = [{m: c for m, c in goal.p.items() if (t in m) == has_root} for has_root in (True, False)]
            greater, less = parts if goal.samples.sign(parts[0]) == 1 else parts[::-1]
            if less and goal.samples.allow(greater, True) and goal.samples.sign(less) == -1:
                yield partial(_by_squaring, greater=greater, less=scale(less, -ONE))
                return
            if less and all(goal.samples.allow(part, goal.is_strict) for part in parts):
                yield partial(_by_parts, parts=parts)
                return


def _by_parts(goal: Goal, parts: list[Polynomial]) -> Work[Fact]:
    first, second = (yield from goal.prove(parts[0], goal.relation)), (yield from goal.prove(parts[1], ">="))
    return conclude(goal.p, product(first) + product(second))


def _by_squaring(goal: Goal, greater: Polynomial, less: Polynomial) -> Work[Fact | None]:
    both = product((yield from goal.prove(greater, ">"))) + product((yield from goal.prove(less, ">=")))
    squares = yield from goal.prove(fast_product([goal.p, add(greater, less)]), goal.relation)
    return conclude(goal.p, product(squares), [conclude(add(greater, less), both)])


def by_emptiness(goal: Goal) -> Iterator[Plan]:
    """A region without samples may have a fact that the others contradict."""
    for fact in reversed(goal.region.facts):
        others = Region(
            goal.names, (f for f in goal.region.facts if f is not fact), goal.region.assumed, goal.region.solved
        )
        contrary = Atom(fact.polynomial, OPPOSITE[fact.relation]).normalised()
        samples = others.on(goal.names.variables(fact.polynomial).union(others.variables)).samples
        if fact.is_signed and samples.points and samples.allow(contrary.polynomial, contrary.relation == ">"):
            yield partial(_by_emptiness, fact=fact, contrary=contrary, others=others)


def _by_emptiness(goal: Goal, fact: Fact, contrary: Atom, others: Region) -> Work[Fact]:
    opposed = yield from goal.prove(contrary.polynomial, contrary.relation, others)
    return lemma(denial(goal.p, goal.relation), clash(opposed, fact))


def by_operands(goal: Goal) -> Iterator[Plan]:
    """Where it holds with each operand of a maximum in the place of that."""
    for t in (t for t in variables_of(goal.p) if goal.names.kind(t) is Kind.MAX and goal.relation != "=="):
        operands = goal.prover.theory.scope.definition(t).operands
        parts = [Substitution({t: operand})(goal.p) for operand in operands]
        if goal.names.transcendental(variable(t)) and all(goal.samples.allow(p, goal.is_strict) for p in parts):
            yield partial(_by_operands, gap=subtract(*operands), parts=parts)


def _by_operands(goal: Goal, gap: Polynomial, parts: list[Polynomial]) -> Work[Fact]:
    cases = []
    for relation, part in zip((">=", "<="), parts):
        fact, own = (yield from goal.prove(part, goal.relation)), goal.prover.knowledge.assumption(gap, relation)
        if own in goal.region.assumed:
            raise Unproved
        equal = yield from goal.prove(subtract(goal.p, part), "==", goal.region.extended(own))
        cases.append((relation, own, conclude(goal.p, product(fact) + multiple(equal, constant(1)))))
    return from_cases(goal.p, goal.relation, gap, cases)
