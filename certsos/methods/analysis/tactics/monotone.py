"""f >= 0 because it is so at some point, and f rises from there in both directions."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby
from operator import itemgetter

from flint import fmpq

from certsos.algebra.definition import Kind
from certsos.algebra.polynomial import Polynomial, add, constant, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE
from certsos.exact.dense import exact_quotient, fast_product
from certsos.methods.analysis.mean_value import change, derivative, open_region, substituted
from certsos.methods.analysis.prover import Goal, Plan
from certsos.methods.analysis.rewriting.fractions import Stuck, factored
from certsos.methods.analysis.samples import key_of
from certsos.proofs.facts import Fact
from certsos.proofs.sums import conclude, conclude_zero, multiple, product, scaled
from certsos.reasoning.rewriting.substitution import by_powers
from certsos.records import record
from certsos.runtime.scheduler import Work

# No derivative is taken of more terms than this.
MAX_TERMS = 400
# No further derivative of one goal is tried after so much work, since other methods wait meanwhile.
FORMS_WORK = 0.5
# These functions have algebraic derivatives, so nothing is gained by dividing by them.
INVERSES = (Kind.LOG, Kind.ATAN, Kind.ASIN, Kind.ACOS)


@record()
class Form:
    """f = p / divisor, where the divisor is positive. It is chosen so that the derivative in x has fewer functions."""

    x: int
    f: Polynomial
    divisor: Polynomial
    slope: Polynomial  # the numerator of the derivative
    cost: tuple[int, int, int]


def _divisors(goal: Goal, x: int) -> Iterator[tuple[Polynomial, Polynomial]]:
    """Coefficients of the highest and lowest power of each function and of x, with the part of p that they divide."""
    names = goal.names
    yield constant(1), goal.p
    for y in (y for y in reversed(variables_of(goal.p)) if x in names.under(y)):
        parts = by_powers(goal.p, y)
        for k in (max(parts), min(parts)) if y == x or names.is_transcendental(y) else ():
            factors = [(f, n, goal.samples.sign(f)) for f, n in factored(parts[k])[1] if x in names.variables(f)]
            divisor = fast_product([scale(f, sign * ONE) for f, n, sign in factors if sign for _ in range(n)])
            if not any(names.kind(i) in INVERSES and x in names.under(i) for i in variables_of(divisor)):
                yield divisor, fast_product([parts[k], {(y,) * k: ONE}])
        if names.kind(y) is Kind.EXP and len(parts) == 2:
            yield {(y,) * max(parts): ONE}, {}


def _is_plain(goal: Goal, factor: Polynomial, x: int) -> bool:
    """Whether it is one term, or compares exp(x) or log(x) with a number, as the goal itself does not."""
    if len(factor) != 2 or () not in factor or len(m := max(factor)) != 1:
        return len(factor) == 1
    is_monotone = goal.names.kind(m[0]) in (Kind.EXP, Kind.LOG)
    return is_monotone and factor != goal.p and goal.prover.theory.scope.definition(m[0]).first == variable(x)


def _cost(goal: Goal, slope: Polynomial, x: int) -> tuple[int, int, int]:
    """The most functions of x in a factor, the terms of the factors that have functions, and all terms."""
    factors = [(f, goal.names.transcendental(f)) for f, _ in factored(slope)[1] if not _is_plain(goal, f, x)]
    moving = max((sum(x in goal.names.under(i) for i in functions) for _, functions in factors), default=0)
    hard = (factor for factor, functions in factors if any(map(goal.names.under, functions)))
    return moving, sum(map(len, hard)), sum(len(factor) for factor, _ in factors)


def forms(goal: Goal, is_poor: Callable[[Form], bool] | None = None) -> list[list[Form]]:
    """In groups by the number of functions in the derivative: the simplest first, and poor ones last."""
    found, theory = dict[object, Form | None](), goal.prover.theory
    enough = goal.names.effort.work + FORMS_WORK
    for x in goal.variables if len(goal.p) <= MAX_TERMS else ():
        inside = open_region(goal, x)
        for divisor, part in _divisors(goal, x):
            if found.setdefault(key := (x, key_of(divisor)), None) or goal.names.effort.work > enough:
                continue
            f = exact_quotient(part, divisor) or {}
            if rest := subtract(goal.p, part):
                f = add(f, theory.named(Kind.QUOTIENT, rest, divisor) if any(divisor) else rest)
            try:
                value = derivative(theory, f, x).value
                slopes = [goal.trial(value, by_laws, inside).top for by_laws in (False, True)]
            except Stuck:
                continue
            found[key] = Form(x, f, divisor, *min(((s, _cost(goal, s, x)) for s in slopes), key=itemgetter(1)))
    ranks = [((bool(is_poor and is_poor(form)), *form.cost), form) for form in filter(None, found.values())]
    groups = groupby(sorted(ranks, key=itemgetter(0)), key=lambda pair: pair[0][:2])
    return [[form for _, form in group] for _, group in groups]


def _solutions(goal: Goal, p: Polynomial, x: int) -> Iterator[Polynomial]:
    """Of p == 0 for x, where one name in p depends on x and can be inverted, or where logarithms make that so."""
    names, named = goal.names, goal.prover.theory.named
    moving = [i for i in variables_of(p) if x in names.under(i)]
    if len(moving) > 1 and len(p) == 2 and any(names.kind(i) is Kind.EXP for i in moving):
        with suppress(Stuck):
            logarithms = (named(Kind.LOG, {m: abs(c)}) for m, c in p.items())
            yield from _solutions(goal, goal.trial(subtract(*logarithms), by_laws=True).top, x)
    if len(moving) != 1 or max(parts := by_powers(p, y := moving[0])) != 1:
        return
    rest, factor = scale(parts.get(0, {}), -ONE), parts[1]
    value = exact_quotient(rest, factor) if rest else {}
    value = named(Kind.QUOTIENT, rest, factor) if value is None else value
    if y == x:
        yield value
    elif inverse := {Kind.EXP: Kind.LOG, Kind.LOG: Kind.EXP}.get(names.kind(y) or Kind.PI):
        yield from _solutions(goal, subtract(goal.prover.theory.scope.definition(y).first, named(inverse, value)), x)


def from_landmarks(goal: Goal, found: list[Form], zeros: list[Polynomial]) -> Iterator[Plan]:
    """From an end, a zero, a diagonal or an axis of symmetry."""
    for form in found:
        bounds = goal.region.bounds(form.x)
        middles = [scale(add(a.value, b.value), fmpq(1, 2)) for a in bounds for b in bounds if a.side > b.side]
        diagonals = [variable(y) for y in goal.variables if y != form.x]
        yield from _monotone(goal, form, [*(b.value for b in bounds), *zeros, *diagonals, {}, constant(1), *middles])


def from_critical_points(goal: Goal, found: list[Form]) -> Iterator[Plan]:
    for form in found:
        yield from _monotone(goal, form, (a for f, _ in factored(form.slope)[1] for a in _solutions(goal, f, form.x)))


def _monotone(goal: Goal, form: Form, starts: Iterable[Polynomial]) -> Iterator[Plan]:
    samples = goal.samples
    for start in starts if samples.allow(form.divisor, True) else ():
        sides = samples.signs(subtract(variable(form.x), start))
        if any(side and slope and side != slope for side, slope in zip(sides, samples.signs(form.slope))):
            continue
        gaps = (scale(subtract(start, bound.value), bound.side * ONE) for bound in goal.region.bounds(form.x))
        if not all(samples.allow(gap) for gap in gaps):
            continue
        least = substituted(goal, form.f, form.x, start)
        is_zero = not any(samples.signs(least))
        if samples.are_finite(least) and (is_zero if goal.relation == "==" else samples.allow(least)):
            is_tight = goal.is_strict and not samples.allow(least, True)
            plan: Plan = partial(_from, form=form, start=start, is_tight=is_tight)
            if {1, -1} <= set(sides) or (is_tight and 0 in sides):
                relations = ("<", "==", ">") if is_tight else ("<=", ">=")
                plan = partial(Goal.by_cases, on=subtract(variable(form.x), start), relations=relations, plan=plan)
            yield plan
            return


def _from(goal: Goal, form: Form, start: Polynomial, is_tight: bool) -> Work[Fact | None]:
    """On one side of the start. A strict goal that is tight there needs a derivative that is not 0."""
    x, distance = form.x, subtract(variable(form.x), start)
    if not goal.samples.points:
        return (yield from goal.prove(goal.p, goal.relation))
    side = -ONE if goal.samples.sign(distance) == -1 else ONE
    relation = "==" if goal.relation == "==" else ">" if is_tight else ">="
    at_start = yield from goal.prove(substituted(goal, form.f, x, start), ">=" if is_tight else goal.relation)
    ends = (start, variable(x)) if side > 0 else (variable(x), start)
    rise = yield from change(goal, scale(form.f, side), x, ends, relation, open_region(goal, x, scale(distance, side)))
    f = (conclude_zero if relation == "==" else conclude)(form.f, scaled(rise, ONE) + scaled(at_start, ONE))
    if not any(form.divisor):
        return f
    equal = scaled((yield from goal.prove(subtract(goal.p, fast_product([form.f, form.divisor])), "==")), ONE)
    if relation == "==":
        return conclude_zero(goal.p, multiple(f, form.divisor) + equal)
    return conclude(goal.p, product(f, (yield from goal.prove(form.divisor, ">"))) + equal)
