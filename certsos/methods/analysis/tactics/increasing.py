"""An increasing function keeps the order of two expressions, so it can be put on both sides or taken off them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Polynomial, constant, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE
from certsos.methods.analysis.knowledge import clash, denial
from certsos.methods.analysis.mean_value import change
from certsos.methods.analysis.prover import Goal, Plan
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.rewriting.fractions import Stuck
from certsos.proofs.facts import Fact, lemma
from certsos.proofs.sums import conclude, multiple, product
from certsos.runtime.scheduler import Work

# The increasing functions: the ends of the interval on which each is smooth, and the argument at which it is 0.
INCREASING: dict[Kind | None, tuple[int | None, int | None, int | None]] = {
    Kind.EXP: (None, None, None),
    Kind.LOG: (0, None, 1),
    Kind.ATAN: (None, None, 0),
    Kind.ASIN: (-1, 1, 0),
}


def _rise(goal: Goal, kind: Kind, lower: Polynomial, upper: Polynomial, relation: str) -> Work[Fact]:
    """That f(upper) - f(lower) stands in the relation to 0, as upper - lower does."""
    x, (low, high, _) = goal.variables[0], INCREASING[kind]
    gaps = [
        scale(subtract(variable(x), constant(end)), side) for end, side in ((low, ONE), (high, -ONE)) if end is not None
    ]
    inside = Region(goal.names, [goal.prover.knowledge.assumption(gap, ">") for gap in gaps])
    return change(goal, goal.prover.theory.named(kind, variable(x)), x, (lower, upper), relation, inside)


def by_operands(goal: Goal) -> Iterator[Plan]:
    """f(u) - f(v) has the sign of u - v. A constant counts as a value of f where its argument is plain."""
    theory, moving = goal.prover.theory, {m: c for m, c in goal.p.items() if any(map(goal.names.under, m))}
    kinds = {goal.names.kind(m[0]) if len(m) == 1 else None for m in moving}
    if len(kinds) != 1 or (kind := kinds.pop()) not in INCREASING or kind is None or len(moving) > 2:
        return
    sides = [(c, theory.scope.definition(m[0]).first) for m, c in moving.items()]
    (c, u), rest = sides[0], subtract(goal.p, moving)
    level = scale(rest, -1 / c)
    if len(sides) == 1 and not rest and (zero := INCREASING[kind][2]) is not None:
        sides.append((-c, constant(zero)))
    elif len(sides) == 1 and (kind is Kind.LOG or (kind is Kind.EXP and goal.prover.numbers.sign(level) == 1)):
        sides.append((-c, theory.named(Kind.EXP if kind is Kind.LOG else Kind.LOG, level)))
    elif len(sides) == 1 or rest or sides[1][0] != -c:
        return
    if any(not goal.names.linear(p, x) for _, p in sides for x in goal.names.variables(p)):
        lower, upper = (sides[1][1], u) if c > 0 else (u, sides[1][1])
        yield partial(_by_operands, kind=kind, lower=lower, upper=upper, weight=abs(c))


def _by_operands(goal: Goal, kind: Kind, lower: Polynomial, upper: Polynomial, weight: fmpq) -> Work[Fact]:
    rise = yield from _rise(goal, kind, lower, upper, goal.relation)
    equal = yield from goal.prove(subtract(goal.p, scale(rise.polynomial, weight)), "==")
    return conclude(goal.p, product(rise, weight=weight) + multiple(equal, constant(1)))


def by_logarithms(goal: Goal) -> Iterator[Plan]:
    """A - B has the sign of log A - log B, which has fewer functions if A or B is an exponential."""
    greater, less = ({m: sign * c for m, c in goal.p.items() if sign * c > 0} for sign in (1, -1))
    lone = [i for side in (greater, less) if len(side) == 1 for i in variables_of(side)]
    has_exponential = any(goal.names.kind(i) is Kind.EXP and goal.names.under(i) for i in lone)
    if goal.relation == "==" or not (has_exponential and greater and less):
        return
    named = goal.prover.theory.named
    try:
        top = goal.trial(subtract(named(Kind.LOG, greater), named(Kind.LOG, less)), by_laws=True).top
    except Stuck:
        return
    if not any(goal.names.kind(i) is Kind.EXP and goal.names.under(i) for i in variables_of(top)):
        yield partial(_by_logarithms, greater=greater, less=less)


def _by_logarithms(goal: Goal, greater: Polynomial, less: Polynomial) -> Work[Fact | None]:
    """If A were less than B, then so would its logarithm be."""
    named, region = goal.prover.theory.named, goal.region
    margin = subtract(named(Kind.LOG, greater), named(Kind.LOG, less))
    for side in (greater, less):
        yield from goal.prove(side, ">")
    ratio = yield from goal.rewritten(margin, by_laws=True)
    top = yield from goal.prove(ratio.top, goal.relation)
    logarithms = conclude(margin, product(top) + ratio.times(constant(1)), ratio.below)
    negation = goal.prover.knowledge.learn(denial(goal.p, goal.relation))
    contrary = replace(goal, region=Region(goal.names, region.facts, region.assumed | {negation}, region.solved))
    return lemma(negation, clash(logarithms, (yield from _rise(contrary, Kind.LOG, greater, less, negation.relation))))
