"""Bounds that follow from other bounds, through one identity, product or graph at a time."""

import math
from collections import deque
from collections.abc import Iterable
from operator import itemgetter, mul

from certsos.algebra.rational import to_float
from certsos.methods.branch_and_bound.relaxing.box import (
    HUGE,
    Bound,
    Box,
    Conflict,
    Image,
    Linear,
    Preimage,
    Product,
    Quotient,
    Reason,
    Root,
    crosses,
    integer_above,
)
from certsos.methods.branch_and_bound.relaxing.model import Model

# Each bound that a proof uses costs a lemma, so one is noted only if it cuts off this share of its interval.
GAIN = 0.1
# The value or the operand of a graph often spans orders of magnitude, so a small share of its interval can matter.
GRAPH_GAIN = 0.005
# Propagation may converge slowly, so each rule is applied at most so often on average.
VISITS = 12
# The relative error of a sum, and the work units for each term of a rule.
NOISE, TERM_WORK = 4e-16, 5e-7
INFINITY = math.inf


class _Crossed(Exception):
    pass


class Propagator:
    """A rule is a product, a graph, or an identity read one way: a sum of sides with positive weights is at most 0."""

    def __init__(self, model: Model, objective: int) -> None:
        self.integral, self.effort = model.integral, 0.0
        self.products = [(2 * w, 2 * a, 2 * b) for w, (a, b) in model.products.items()]
        self.sums = []
        for _, form in model.identities:
            weights = [abs(to_float(c)) for c in form.values()]
            for flip in (0, 1):
                sides = [2 * q + ((c < 0) ^ flip) for q, c in form.items()]
                self.sums.append((sides, weights, itemgetter(*sides, 0)))
        self.watchers: list[list[int]] = [[] for _ in range(2 * len(model))]
        for k, (sides, _, _) in enumerate(self.sums):
            for side in sides:
                self.watchers[side].append(k)
        for k, triple in enumerate(self.products):
            for side in set(triple):
                self.watchers[side].append(~k)
                self.watchers[side + 1].append(~k)
        self.graphs, self._gains = model.graphs, [GAIN] * len(model)
        for k, placed in enumerate(self.graphs, len(self.products)):
            for q in placed.quantities[:2]:
                self._gains[q] = GRAPH_GAIN
                self.watchers[2 * q].append(~k)
                self.watchers[2 * q + 1].append(~k)
        self.idle = {2 * q + sign for q in [0, *model.slacks] for sign in (0, 1)} - {2 * objective}
        self._box, self._queue, self._queued = Box([], []), deque[int](), set[int]()

    def run(self, box: Box, changed: Iterable[int]) -> Conflict | None:
        """Tighten the box, in which the bounds on these sides are new."""
        queue = deque(dict.fromkeys(k for side in changed for k in self.watchers[side]))
        self._box, self._queue, self._queued = box, queue, set(queue)
        try:
            for _ in range(VISITS * (len(self.sums) + len(self.products) + len(self.graphs))):
                if not queue:
                    break
                if (k := queue.popleft()) >= 0:
                    self._sum(k)
                    self._queued.remove(k)
                elif ~k < len(self.products):
                    self._queued.remove(k)
                    self._product(*self.products[~k])
                else:
                    self._queued.remove(k)
                    self._graph(~k - len(self.products))
        except _Crossed as crossed:
            conflict: Conflict = crossed.args[0]
            return conflict
        return None

    def _worthwhile(self, side: int, value: float) -> bool:
        """For a value that is above the present one."""
        old, opposite = self._box.values[side], self._box.values[side ^ 1]
        if not -HUGE < value < INFINITY or 0 < abs(value) < 1 / HUGE:
            return False
        if self.integral[side >> 1]:
            value = integer_above(value)
        if crosses(value, opposite):
            return True
        if side in self.idle or value > HUGE or (width := -opposite - old) <= 1e-12 * abs(value):
            return False
        return old < 0 <= value or value - old > self._gains[side >> 1] * min(width, max(1.0, abs(value)))

    def _note(self, side: int, value: float, reason: Reason) -> None:
        if conflict := self._box.put(Bound(side, integer_above(value) if self.integral[side >> 1] else value, reason)):
            raise _Crossed(conflict)
        queued = self._queued
        for k in self.watchers[side]:
            if k not in queued:
                queued.add(k)
                self._queue.append(k)

    def _sum(self, k: int) -> None:
        sides, weights, select = self.sums[k]
        values, reason = self._box.values, None
        terms = list(map(mul, weights, select(values)))
        self.effort += TERM_WORK * (2 + len(terms) / 3)
        if (least := sum(terms)) > -INFINITY:
            places = [i for i, side in enumerate(sides) if least - terms[i] > weights[i] * values[side ^ 1]]
        else:
            places = [terms.index(-INFINITY)] if terms.count(-INFINITY) == 1 else []
        for i in places:
            side = sides[i] ^ 1
            if least > -INFINITY and not self._worthwhile(side, (least - terms[i]) / weights[i]):
                continue
            others = terms[:i] + terms[i + 1 :]
            value, error = sum(others) / weights[i], 4 * NOISE * sum(map(abs, others)) / weights[i]
            if error > 1e-11 * max(1.0, abs(value)):
                value -= error
            elif abs(value) <= error:
                value = 0.0
            if value > values[side] and self._worthwhile(side, value):
                reason = reason or Linear(k >> 1, select(self._box.bounds))
                self._note(side, value, reason)

    def _product(self, w: int, a: int, b: int) -> None:
        values, bounds = self._box.values, self._box.bounds
        self.effort += 10 * TERM_WORK
        if a == b:
            self._square(w, a)
            return
        for i, j, side in ((a, b, w), (a + 1, b + 1, w), (a, b + 1, w + 1), (a + 1, b, w + 1)):
            u, v = values[i], values[j]
            if u > -INFINITY and v > -INFINITY:
                if u >= 0:
                    value = u * v if v >= 0 else -v * values[i ^ 1]
                else:
                    value = -u * values[j ^ 1] if v >= 0 else -v * values[i ^ 1] - u * values[j ^ 1] - u * v
                if value > values[side] and self._worthwhile(side, value):
                    self._note(side, value, Product(i, j, (bounds[a], bounds[a + 1], bounds[b], bounds[b + 1])))
        for i, j in ((a, b), (b, a)):
            j += values[j] < 0
            if values[j] >= 0 and (low := bounds[j]):
                for sign in (0, 1):
                    if not (product := bounds[w + (sign ^ (j & 1))]):
                        continue
                    if product.value >= 0 and (values[j] > 0 or low.strict or product.value > 0) and values[j ^ 1]:
                        value = product.value / -values[j ^ 1]
                    elif values[j] > 0:
                        value = product.value / values[j]
                    else:
                        continue
                    if value > values[i + sign] and self._worthwhile(i + sign, value):
                        self._note(i + sign, value, Quotient(product, low, bounds[j ^ 1]))

    def _graph(self, k: int) -> None:
        placed, values, bounds = self.graphs[k], self._box.values, self._box.bounds
        self.effort += 40 * TERM_WORK
        unit, operand = abs(placed.units[0]), placed.operand
        for side, support in zip((placed.value, placed.value ^ 1), placed.supports.values()):
            ends = placed.ends(values)
            if (bound := bounds[side]) and operand > 1:
                for own, start, direction in ((operand, ends[0], 1), (operand ^ 1, ends[1], -1)):
                    if (end := support.reach(values[side] * unit, start, direction)) is not None:
                        value = direction * end / abs(placed.units[1])
                        if value > values[own] and self._worthwhile(own, value):
                            self._note(own, value, Preimage(k, bound, bounds[own] if placed.curve.period else None))
            value = support.intercept(0.0, *placed.ends(values))[0] / unit
            if value > values[side] and self._worthwhile(side, value):
                self._note(side, value, Image(k, bounds[operand], bounds[operand ^ 1]))

    def _square(self, w: int, a: int) -> None:
        values, bounds = self._box.values, self._box.bounds
        near, far = (a, a + 1) if values[a] >= values[a + 1] else (a + 1, a)
        if values[near] > 0 and (value := values[near] * values[near]) > values[w] and self._worthwhile(w, value):
            self._note(w, value, Product(near, near, (bounds[near],)))
        if (value := -values[far] * values[far]) > values[w + 1] and self._worthwhile(w + 1, value):
            self._note(w + 1, value, Product(a, a + 1, (bounds[a], bounds[a + 1])))
        if top := bounds[w + 1]:
            value = -math.sqrt(max(0.0, -top.value))
            for side in (a, a + 1):
                if value > values[side] and self._worthwhile(side, value):
                    self._note(side, value, Root(top, None))
        if (bottom := bounds[w]) and bottom.value > 0:
            value = math.sqrt(bottom.value)
            for side in (a, a + 1):
                if -value * (1 - 1e-9) < values[side] < value and self._worthwhile(side, value):
                    self._note(side, value, Root(bottom, bounds[side]))
