"""Bounds on variables that follow from other facts, such as x <= pi/2, y^2 < 6 or A + B + C == pi."""

from collections.abc import Callable, Collection, Sequence

from flint import ctx, fmpq

from certsos.algebra.polynomial import Polynomial, add_into, constant, degree, multiply, scale, subtract, variable
from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.algebra.rational import ONE, ZERO, log2, power_of_two
from certsos.methods.intervals.boxes import Box
from certsos.methods.intervals.system import System
from certsos.proofs.facts import Fact, OnBox, Refutation, assume, lemma
from certsos.proofs.sums import Sum, Term, conclude, product, scaled, square

# An end is sought among the numbers of so many bits, with exponents up to this size.
END_BITS, END_EXPONENT = 6, 128
# A fact must fail by this much, relative to the end, so that a checker that rounds otherwise agrees.
CLEARANCE = fmpq(1, 1 << 20)
# A fact with more terms is too slow to evaluate for each trial of an end.
MAX_TERMS = 200


def contracted(system: System, box: Box, facts: Sequence[Fact], variables: Collection[int]) -> Box | Refutation:
    """With an end for each side that lacks one, as far as one fact at a time gives it."""
    facts, before = [fact for fact in facts if len(fact.polynomial) <= MAX_TERMS], None
    while box is not before:
        before = box
        for i, sign in [(i, 1 - 2 * k) for i in sorted(variables) for k in (0, 1) if box.ends(i)[k] is None]:
            own = [fact for fact in facts if i in system.variables([fact])]
            if found := _by_intervals(system, box, own, i, sign) or _by_squares(own, i, sign):
                if isinstance(result := box.restricted(i, found), Refutation):
                    return result
                box = result
    return box


def _number(k: int) -> fmpq:
    """The k-th number of the grid, which is symmetric about 0."""
    exponent, mantissa = divmod(abs(k), 1 << END_BITS)
    size = ((1 << END_BITS) + mantissa) * power_of_two(exponent - END_EXPONENT - END_BITS)
    return size if k > 0 else -size if k else ZERO


def _last(holds: Callable[[int], object], low: int, high: int) -> int:
    """By bisection, from a number at which it holds and a greater one at which it does not."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _by_intervals(system: System, box: Box, facts: Sequence[Fact], i: int, sign: int) -> Fact | None:
    """A bound sign * x > end, because a fact fails on the rest of the line."""
    variables = system.variables(facts)

    def beyond(end: fmpq) -> Fact:
        return assume(subtract({(i,): fmpq(sign)}, constant(end)), "<=")

    def failing(k: int) -> list[tuple[Fact, fmpq]]:
        end = _number(k)
        rest = Box({**box.sides, i: (None, None)}, ()).restricted(i, beyond(end + CLEARANCE * (abs(end) or ONE)))
        assert isinstance(rest, Box)
        with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
            evaluation = system.evaluation(rest, variables, 0)
            ranges = ((fact, evaluation.model(fact.polynomial).range) for fact in facts)
            return [
                (f, ONE if r.high < 0 else -ONE) for f, r in ranges if r.high < 0 or (r.low > 0 and not f.is_signed)
            ]

    limit = 2 * END_EXPONENT << END_BITS
    if not failing(-limit):
        return None
    k = _last(failing, -limit, limit)
    negation, terms = beyond(_number(k)), failing(k)[:1]
    others = box.facts(sorted(system.variables([terms[0][0]]) - {i}))
    return lemma(negation, OnBox([*others, negation], terms, 0, DOUBLE_BITS))


def _by_squares(facts: Sequence[Fact], i: int, sign: int) -> Fact | None:
    """A bound on sign * x from below, where a quadratic fact describes an ellipsoid."""
    for fact in facts:
        weight = -ONE if not fact.is_signed and fact.polynomial.get((i, i), ZERO) > 0 else ONE
        if degree(fact.polynomial) != 2 or not (found := _without_others(scaled(fact, weight), i)):
            continue
        rest = found.value()
        if (a := -rest.get((i, i), ZERO)) <= 0:
            continue
        centre = rest.get((i,), ZERO) / (2 * a)
        size = rest.get((), ZERO) / a + centre**2  # rest / a = size - (x - centre)^2
        step = power_of_two(int(log2(size)) // 2 - END_BITS) if size > 0 else ONE
        radius = step * ((max(size, ZERO) / step**2).ceil().isqrt() + 1)
        bound = add_into(constant(radius - sign * centre), variable(i), fmpq(sign))
        total = found * Term(1 / a) + square(bound) + product(weight=radius**2 - size)
        return conclude(bound, total * Term(1 / (2 * radius)))
    return None


def _without_others(total: Sum, i: int) -> Sum | None:
    """The quadratic sum plus the squares that remove every name but this one, if it is concave in those."""
    rest = total.value()
    while (j := next((m[0] for m in rest if len(m) == 2 and m[0] == m[1] != i), None)) is not None:
        if (a := -rest[j, j]) < 0:
            return None
        others = ((tuple(k for k in m if k != j), c) for m, c in rest.items() if m.count(j) == 1)
        root: Polynomial = add_into(variable(j), scale(dict(others), -1 / (2 * a)))
        total += square(root, weight=a)
        add_into(rest, multiply(root, root), a)
    return total if all(set(m) <= {i} for m in rest) else None
