"""From a bound's reason to an exact fact. Its value is whatever the reason gives, and may be less than was noted."""

import math
from collections.abc import Callable, Generator

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, add, constant, scale
from certsos.algebra.rational import ONE, ZERO, from_float, to_float
from certsos.methods.branch_and_bound.exact.combining import Exact, Replay, Row, residual
from certsos.methods.branch_and_bound.exact.duals import Duals, envelope
from certsos.methods.branch_and_bound.relaxing.box import (
    Assumed,
    Bound,
    Conflict,
    Dual,
    Given,
    Image,
    Linear,
    Preimage,
    Product,
    Quotient,
    Root,
)
from certsos.methods.branch_and_bound.relaxing.model import signed
from certsos.proofs.facts import Fact, Refutation, assume, lemma, rounded
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, made_strict, product, scaled, square

# A value of more bits is rounded down to a float.
LONG_BITS = 80
Explanation = tuple[fmpq, Sum] | None  # a value, and the side less that value as a sum


class Deriver:
    def __init__(self, duals: Duals) -> None:
        self.duals, self.model = duals, duals.rows.model
        self.known: dict[Bound, Exact | None] = {}
        self.assumptions: dict[Bound, Fact] = {}

    def above(self, side: int, value: fmpq) -> Polynomial:
        return add(self.model.polynomial(side), constant(-value))

    def assumption(self, bound: Bound) -> Fact:
        reason = bound.reason
        assert isinstance(reason, Assumed)
        if bound not in self.assumptions:
            self.assumptions[bound] = assume(self.above(bound.side, reason.value), ">" if reason.strict else ">=")
        return self.assumptions[bound]

    def exact(self, bound: Bound) -> Exact | None:
        def asking() -> Replay[Exact | None]:
            return (yield bound)

        return self._drive(asking())

    def refutation(self, conflict: Conflict) -> Refutation | None:
        return self._drive(self._refute(*conflict))

    def _drive[T](self, first: Replay[T]) -> T:
        """Run a replay, and those of the bounds that it asks for. Their chains are too long for recursion."""
        stack: list[tuple[Bound | None, Generator[Bound | None, Exact | None, object]]] = [(None, first)]
        answer, known = None, self.known
        while True:
            owner, replay = stack[-1]
            try:
                asked = replay.send(answer)
                while asked is None or asked in known:
                    asked = replay.send(known[asked] if asked else None)
                stack.append((asked, self._derive(asked)))
                answer = None
            except StopIteration as stop:
                if owner is None:
                    result: T = stop.value
                    return result
                answer = known[owner] = stop.value
                stack.pop()

    def _refute(self, first: Bound, second: Bound) -> Replay[Refutation | None]:
        """The first bound needs no lemma of its own, unless it has to be rounded."""
        if not (opposite := (yield second)):
            return None
        limit, fact = opposite
        other = product(fact) if fact.polynomial or fact.is_strict else Sum()
        if first not in self.known and not isinstance(first.reason, Assumed):
            found = yield from self._explain(first, -limit, fact.is_strict)
            if found and (proof := _contradiction(found[0] + limit, other + found[1])):
                return proof
            if not (found and self.model.integral[first.side >> 1]):
                return None
        exact = yield first
        return exact and _contradiction(exact[0] + limit, other + product(exact[1]))

    def _derive(self, bound: Bound) -> Replay[Exact | None]:
        side, reason = bound.side, bound.reason
        is_integral = side > 1 and self.model.integral[side >> 1]
        if isinstance(reason, Assumed):
            value, fact = reason.value, self.assumption(bound)
        else:
            noted = from_float(min(max(bound.value, -1e300), 1e300))
            if not (found := (yield from self._explain(bound, noted - fmpq(999, 1000) * is_integral, False))):
                return None
            value, by = found
            if not is_integral and (lower := _shortened(value, bound)) < value:
                value, by = lower, by + product(weight=value - lower)
            fact = conclude(self.above(side, value), by)
        if is_integral and (value.q != 1 or fact.is_strict):
            value, fact = fmpq(value.floor() + 1), rounded(fact, ONE)
        if is_integral and value > (noted := from_float(bound.value)):
            value, fact = noted, conclude(self.above(side, noted), product(fact) + product(weight=value - noted))
        return value, fact

    def _explain(self, bound: Bound, wanted: fmpq, allows_equal: bool) -> Replay[Explanation]:
        side, goal = bound.side, dict([signed(bound.side)])
        match reason := bound.reason:
            case Given(value, fact, weight):
                return value, scaled(fact, weight) if fact else Sum()
            case Linear(k, bounds):
                form = self.model.identities[k][1]
                rows = [Row(list(form.items()), goal[side >> 1] / form[side >> 1])]
            case Product(i, j, bounds):
                first, second = [next(b for b in bounds if b and b.side == k) for k in (i, j)]
                u, v = (yield first), (yield second)
                if not (u and v):
                    return None
                rows = [envelope(side, i, j, u, v, ONE)]
            case Quotient():
                return (yield from self._quotient(side, reason))
            case Root():
                return (yield from self._root(side, reason))
            case Image(k):
                return (yield from self.duals.lines.image(self.model.graphs[k], side, reason))
            case Preimage(k):
                return (yield from self.duals.lines.preimage(self.model.graphs[k], side, reason))
            case _:
                assert isinstance(reason, Dual)
                return (yield from self.duals.explain(goal, reason, wanted, allows_equal))
        lookup: Callable[[int], Bound | None] = {b.side: b for b in bounds if b}.get
        left = residual(goal, rows)
        chosen = {q: lookup(2 * q + (c < 0)) for q, c in left.items() if q}
        return (yield from self.duals.absorbed(left, rows, chosen))

    def _quotient(self, side: int, reason: Quotient) -> Replay[Explanation]:
        """b (a - c) = (a b - w) + (w - c b), where c is w over an end of b."""
        above, low = (yield reason.product), (yield reason.low)
        if not (above and low and low[0] >= 0):
            return None
        (w, of_product), (least, of_low) = above, low
        b = self.model.polynomial(reason.low.side)
        if w < 0:
            if not least:
                return None
            value, by = w / least, product(of_product) + product(of_low, weight=-w / least)
        elif w and (high := (yield reason.high)) and high[0] < 0:
            value, by = w / -high[0], product(of_product) + product(high[1], weight=w / -high[0])
        else:
            value, by = ZERO, product(of_product) + product(weight=w)
        positive = conclude(b, product(of_low) + product(weight=least))
        if not positive.is_strict:  # b = 0 would make the product 0, which is positive
            if not w > 0:
                return None
            zero = Fact(b, "==")
            cofactor = scale(self.model.polynomial(side), -ONE)
            nonzero = lemma(zero, Contradiction(Sum((Term(w), Term(ONE, (of_product,))), ((zero, cofactor),))))
            positive = made_strict(positive, nonzero)
        return value, product(conclude(self.above(side, value), by, [positive]))

    def _root(self, side: int, reason: Root) -> Replay[Explanation]:
        if not (of_square := (yield reason.square)):
            return None
        w, fact = of_square
        if reason.earlier is None:  # 2 r (a + r) = (a + r)^2 + (r^2 - a^2)
            r = _square_root(max(-w, ZERO), 1 + 2**-50)
            gap = product(fact) + product(weight=r * r + w)
            if r:
                return -r, (square(self.above(side, -r)) + gap) * Term(1 / (2 * r))
            negative = Fact(self.model.polynomial(side ^ 1), ">")
            return ZERO, product(lemma(negative, Contradiction(product(negative, negative) + gap)))
        r = _square_root(max(w, ZERO), 1 - 2**-50)  # (a + r) (a - r) = a^2 - r^2
        if not (earlier := (yield reason.earlier)) or earlier[0] + r <= 0 or w < 0:
            return None
        positive = conclude(self.above(side, -r), product(earlier[1]) + product(weight=earlier[0] + r))
        return r, product(conclude(self.above(side, r), product(fact) + product(weight=w - r * r), [positive]))


def _contradiction(crossing: fmpq, by: Sum) -> Refutation | None:
    """The sum is -crossing, as a polynomial."""
    return Contradiction(by + product(weight=crossing)) if crossing > 0 or (not crossing and by.is_positive) else None


def _shortened(value: fmpq, bound: Bound) -> fmpq:
    """A short value, and not much above the one that was noted, since later weights were chosen for that."""
    near = min(to_float(value), 1e300)
    if near - bound.value > 1e-13 * abs(near) and (bound.value or near > 1e-13):
        return from_float(bound.value)
    is_long = value.height_bits() > LONG_BITS and not isinstance(bound.reason, Given)
    return from_float(math.nextafter(near, -math.inf)) if is_long and near > -1e300 else value


def _square_root(x: fmpq, outward: float) -> fmpq:
    root = fmpq(x.p.isqrt(), x.q.isqrt())
    return root if root * root == x else from_float(math.sqrt(to_float(x)) * outward)
