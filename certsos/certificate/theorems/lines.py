"""The rule `line`: the graph of a function lies strictly on one side of a line, by monotonicity or convexity."""

from itertools import pairwise

from flint import arb, ctx, fmpq

from certsos.algebra.formula import Atom
from certsos.algebra.functions.transcendental import Transcendental
from certsos.algebra.polynomial import add_into, constant, scale, subtract, variable
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ZERO
from certsos.certificate.limits import Meter, height
from certsos.certificate.scope import Invalid, Scope, require
from certsos.certificate.steps import Line
from certsos.certificate.theorems.implication import Implication, truth

# The working precision is this, plus the length of the step's longest number.
EXTRA_BITS = 64
# What the tests of one piece cost, in steps.
PIECE_STEPS = 100


def line(step: Line, scope: Scope, meter: Meter) -> Implication:
    function, points = scope.definition(step.name).function, step.points
    if not isinstance(function, Transcendental) or not function.operands or any(map(any, function.operands[1:])):
        raise Invalid("it is no elementary function of one operand")
    finite = [x for x in points if x is not None]
    require(len(points) > 1 and None not in points[1:-1], "only the first point and the last may be infinite")
    require(finite == sorted(finite), "the points are out of order")
    p, (a, b, c) = function.operands[0], step.coefficients
    bits = EXTRA_BITS + height([a, b, c, *finite])
    meter.spend(PIECE_STEPS * len(points) + 4 * len(p), 4 * bits)
    with PRECISION_LOCK, ctx.workprec(bits):
        for low, high in pairwise(points):
            require(is_positive(function, step.coefficients, low, high), "the graph is not shown to avoid the line")
    bounds = [subtract(p, constant(points[0]))] if points[0] is not None else []
    bounds += [subtract(constant(points[-1]), p)] if points[-1] is not None else []
    excess = add_into(add_into(scale(p, b), variable(step.name), a), constant(c))
    return Implication([*function.domain(), *(Atom(bound, ">=") for bound in bounds)], Atom(excess, ">"))


def is_positive(f: Transcendental, coefficients: tuple[fmpq, fmpq, fmpq], low: fmpq | None, high: fmpq | None) -> bool:
    """Whether g(p) = a f(p) + b p + c > 0 wherever f is defined between the ends."""
    a, b, c = coefficients
    exponent = [arb(q.get((), ZERO)) for q in f.operands[1:]]

    def g(p: arb) -> arb:
        return a * f.enclosure([p, *exponent]) + b * p + c

    def is_positive_at(end: fmpq | None) -> bool:
        """Only an end within the domain tells of the rest."""
        if end is None:
            return False
        at = type(f)((constant(end), *f.operands[1:]), 0)
        return all(truth(condition) for condition in at.domain()) and bool(g(arb(end)) > 0)

    def is_above_tangent(end: fmpq | None, other: fmpq | None, direction: int) -> bool:
        if end is None or not is_positive_at(end):
            return False
        at = [arb(end), *exponent]
        slope = a * f.slopes(at, f.enclosure(at))[0] + b
        return bool(slope * direction > 0 if other is None else g(at[0]) + slope * (other - end) > 0)

    rising, curving = (a * sign for sign in f.shape(low, high))
    if (rising > 0 <= b and is_positive_at(low)) or (rising < 0 >= b and is_positive_at(high)):
        return True
    if curving > 0 and (is_above_tangent(low, high, 1) or is_above_tangent(high, low, -1)):
        return True
    if curving < 0 and is_positive_at(low) and is_positive_at(high):
        return True
    return low is not None and high is not None and bool(g(arb(low).union(arb(high))) > 0)
