"""The order in which plans are tried for a goal."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Polynomial, constant, subtract, variable, variables_of
from certsos.methods.analysis.prover import Goal, Plan
from certsos.methods.analysis.rewriting.fractions import Stuck
from certsos.methods.analysis.tactics import bounds, factors, increasing, leaves, monotone
from certsos.methods.analysis.tactics.line import Line
from certsos.proofs.facts import Fact
from certsos.runtime.scheduler import Work

# Regions in up to so many variables are divided by the order of those.
ORDERED_VARIABLES = 3
# The algebraic methods get up to so many square roots. More are first removed by squaring.
FEW_ROOTS = 2


def plans(goal: Goal) -> Iterator[Plan]:
    is_solved = not set(goal.variables).isdisjoint(goal.region.solved)
    if not goal.samples.points:
        yield from bounds.by_emptiness(goal)
    if goal.relation == "!=":
        yield from _at_zeros(goal, goal.p)
        return
    if is_solved and goal.relation != "==" and len(goal.region.variables) > 1 and len(goal.p) > 1:
        yield factors.by_substitution
    yield from () if is_solved else leaves.from_definition(goal)
    if [len(m) for m in goal.p] == [1] and goal.names.kind(max(goal.p)[0]) is Kind.ROOT and goal.relation != "==":
        yield leaves.from_radicand
    try:
        ratio = goal.trial(goal.p)
    except Stuck as stuck:
        if stuck.on and goal.region.sign(stuck.on) == 0:
            yield partial(factors.by_factors, laws=True)
        yield from () if is_solved else bounds.by_operands(goal)
        yield from _at_zeros(goal, stuck.on or {})
        yield from _at_closed_ends(replace(goal, p=stuck.on)) if stuck.on and not is_solved else ()
        yield from () if is_solved else _without_normal_form(goal)
        return
    if not factors.is_simplest(goal, ratio):
        if len(goal.variables) > 1 and not is_solved and _is_sum_of_quotients(goal):
            yield from islice(_monotone(goal), 1)
        yield factors.by_factors
    elif not goal.variables:
        yield from _for_constant(goal)
    elif not goal.names.transcendental(goal.p):
        yield from _for_algebraic(goal)
    else:
        yield from _for_function(goal)


def _is_sum_of_quotients(goal: Goal) -> bool:
    """Whether it has several quotients of functions, so that its derivative is shorter than its numerator's."""
    names = (m[0] for m in goal.p if len(m) == 1 and goal.names.kind(m[0]) is Kind.QUOTIENT)
    return goal.relation != "==" and sum(bool(goal.names.transcendental(variable(t))) for t in names) > 1


def _monotone(goal: Goal) -> Iterator[Plan]:
    return (plan for group in monotone.forms(goal) for plan in monotone.from_landmarks(goal, group, []))


def _for_algebraic(goal: Goal) -> Iterator[Plan]:
    yield from bounds.by_end(goal)
    yield from leaves.by_terms(goal)
    if sum(goal.names.kind(i) is Kind.ROOT for i in variables_of(goal.p)) > FEW_ROOTS:
        yield from bounds.by_squaring(goal)
    yield leaves.as_algebraic
    if goal.relation != "==":
        yield leaves.on_box
        yield from _monotone(goal)


def _for_constant(goal: Goal) -> Iterator[Plan]:
    if goal.prover.numbers.sign(goal.p):
        yield leaves.on_box
    else:
        yield from factors.by_laws(goal)
        yield from factors.by_laws(goal, is_shorter=False)
        yield leaves.as_algebraic


def _for_function(goal: Goal) -> Iterator[Plan]:
    if goal.relation == "==":
        yield from factors.by_laws(goal)
        yield from _monotone(goal)
        return
    yield from leaves.by_terms(goal)
    yield from bounds.by_end(goal) if not any(map(goal.names.under, goal.names.transcendental(goal.p))) else ()
    line = Line(goal) if len(goal.region.variables) == 1 and goal.samples.points else None
    if line and not line.special_ends and not line.zeros:
        yield leaves.on_box
    if bounds.is_within_range(goal):
        yield leaves.on_box
    yield from increasing.by_operands(goal)
    yield from bounds.by_quadrant(goal)
    if len(goal.p) == 1 and goal.names.kind(max(goal.p)[0]) in (Kind.SIN, Kind.COS):
        yield from _at_closed_ends(goal)
    yield from factors.by_laws(goal)
    if len(goal.p) > 2 and _has_independent_functions(goal):
        yield leaves.as_algebraic
    yield from increasing.by_logarithms(goal)
    groups = monotone.forms(goal, line.is_singular if line else None)
    for k, group in enumerate(groups or [[]]):
        yield from monotone.from_landmarks(goal, group, line.zeros if line else [])
        yield from bounds.by_range(goal) if not k else ()
        yield from line.cuts(group) if line else ()
    yield from (plan for group in groups for plan in monotone.from_critical_points(goal, group))
    yield from _at_closed_ends(goal)
    yield from factors.by_laws(goal, is_shorter=False)
    if not line:
        yield from _by_order(goal)
        yield leaves.as_algebraic
    if not line or line.special_ends:
        yield leaves.on_box


def _has_independent_functions(goal: Goal) -> bool:
    """Whether each function, or the sine and cosine of one angle, might as well be a variable."""
    owners: dict[int, object] = {}
    for i in variables_of(goal.p):
        is_angle = goal.names.kind(i) in (Kind.SIN, Kind.COS)
        owner = goal.prover.theory.scope.definition(i).first if is_angle else i
        if any(owners.setdefault(x, owner) != owner for x in goal.names.under(i)):
            return False
    return any(goal.names.under(i) for i in goal.names.transcendental(goal.p))


def _without_normal_form(goal: Goal) -> Iterator[Plan]:
    """A maximum is one of its operands."""
    for t in goal.prover.theory.scope.closure(variables_of(goal.p)):
        if (
            goal.names.kind(t) is Kind.MAX
            and goal.samples.sign(gap := subtract(*goal.prover.theory.scope.definition(t).operands)) is None
        ):
            yield partial(_by_sides, on=gap)
            break
    yield leaves.on_box


def _at_zeros(goal: Goal, p: Polynomial) -> Iterator[Plan]:
    """Cases by the sign of p if that is linear in a variable, or else of such an expression that changes with it."""
    variables = sorted(goal.names.variables(p))
    within = replace(goal, p=p, region=goal.region.on(frozenset(variables)))
    if any(goal.names.linear(p, x) for x in variables):
        yield partial(_by_sign, on=p)
    elif len(variables) == 1 and (zero := Line(within).crossing()) is not None:
        yield partial(_by_sign, on=subtract(variable(*variables), zero))
    elif len(variables) > 1:
        simple = [subtract(variable(x), a) for x in variables for a in ({}, constant(1), *map(variable, range(x)))]
        for q in (q for q in simple if goal.names.variables(q) <= set(variables)):
            if len({a * b for a, b in zip(within.samples.signs(p), within.samples.signs(q)) if a and b}) == 1:
                yield from _at_zeros(goal, q) if within.samples.sign(q) is None else ()


def _by_sign(goal: Goal, on: Polynomial) -> Work[Fact]:
    return goal.by_cases(on, ("<", "==", ">"))


def _at_closed_ends(goal: Goal) -> Iterator[Plan]:
    for x in goal.variables:
        for bound in goal.region.bounds(x):
            if not bound.fact.is_strict and 0 in goal.samples.signs(goal.p):
                yield partial(_by_sign, on=bound.fact.polynomial)
                return


def _by_order(goal: Goal) -> Iterator[Plan]:
    for x, y in combinations(goal.variables, 2) if len(goal.variables) <= ORDERED_VARIABLES else ():
        if goal.samples.sign(gap := subtract(variable(x), variable(y))) is None:
            yield partial(_by_sides, on=gap)
            return


def _by_sides(goal: Goal, on: Polynomial) -> Work[Fact]:
    return goal.by_cases(on, ("<=", ">="))
