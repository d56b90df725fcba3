"""The rule `box`: a weighted sum of facts, which is at least 0 in its case, is negative throughout a box around it."""

from collections.abc import Mapping, Sequence

from flint import arb, ctx, fmpq

from certsos.algebra.polynomial import Polynomial, constant, variables_of
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ZERO
from certsos.certificate.expansion import collect, multiplied
from certsos.certificate.limits import MAX_BITS, MAX_ORDER, Meter
from certsos.certificate.scope import Fact, Scope, cited, require
from certsos.certificate.steps import Box
from certsos.certificate.witness.balls import Interval, enclosure


def check_box(step: Box, facts: Sequence[Fact], scope: Scope, meter: Meter) -> None:
    require(0 <= step.order <= MAX_ORDER and 2 <= step.bits <= MAX_BITS, "the order or the precision is out of range")
    total: Polynomial = {}
    for k, weight in step.terms:
        fact = cited(facts, k, "==") if weight < 0 else cited(facts, k, ">=", ">", "==")
        collect(total, multiplied(fact.polynomial, constant(weight), meter).items(), meter)
    with PRECISION_LOCK, ctx.workprec(step.bits):
        is_shown = is_negative(total, _box(step, facts, meter), scope, step.order, meter)
    require(is_shown, "the sum is not shown to be negative on the box")


def _box(step: Box, facts: Sequence[Fact], meter: Meter) -> dict[int, Interval]:
    """Of the variables and definitions that have both ends. Of several bounds on one side, the last counts."""
    low: dict[int, fmpq] = {}
    high: dict[int, fmpq] = {}
    meter.spend(4 * len(step.bounds))
    for k in step.bounds:
        fact = cited(facts, k, ">=", ">", "==")
        p, linear = fact.polynomial, [m for m in fact.polynomial if m]
        require(len(linear) == 1 and len(linear[0]) == 1, f"fact {k} is no bound on one variable")
        for ends in (low, high) if fact.relation == "==" else (low if p[linear[0]] > 0 else high,):
            ends[linear[0][0]] = -p.get((), ZERO) / p[linear[0]]
    return {i: (low[i], high[i]) for i in low if i in high}


def is_negative(p: Polynomial, box: Mapping[int, Interval], scope: Scope, order: int, meter: Meter) -> bool:
    """A definition that has ends in the box is taken for an independent variable."""
    balls = [arb.nan()] * (len(scope.variables) + len(scope.definitions))
    for i in scope.closure(variables_of(p)):
        if i in box:
            balls[i] = arb(box[i][0]).union(arb(box[i][1]))
        elif i >= len(scope.variables):
            d = scope.definition(i)
            balls[i] = d.function.enclosure([enclosure(q, balls, meter) for q in d.operands])
    return bool(enclosure(p, balls, meter) < 0)
