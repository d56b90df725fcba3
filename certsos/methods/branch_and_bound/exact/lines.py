"""Lines that bound graphs, as steps of the rule `line`. Each has only the ends that it needs, so leaves share it."""

import math
from collections.abc import Sequence
from itertools import product as pairs

from flint import fmpq

from certsos.algebra.polynomial import add, constant, scale
from certsos.algebra.rational import ONE, ZERO, from_float, to_float
from certsos.certificate.scope import Invalid
from certsos.certificate.steps import Line
from certsos.methods.branch_and_bound.exact.combining import Replay, Row
from certsos.methods.branch_and_bound.graphs.support import LEAST_SLACK, SLACK, Support
from certsos.methods.branch_and_bound.relaxing.box import Bound, Image, Preimage
from certsos.methods.branch_and_bound.relaxing.placed import Placed
from certsos.proofs.facts import Fact, lemma
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, product

# An end of an operand: in floating point, and then exactly with its fact. The ends of the domain need neither.
End = tuple[float, fmpq | None, Fact | None]
Ends = tuple[Bound | None, Bound | None]


class ExactLines:
    def __init__(self) -> None:
        self._ends: dict[tuple[Placed, Bound], End] = {}
        self._lines: dict[tuple[Placed, int, float, End, End], tuple[fmpq, Fact] | None] = {}

    def row(self, placed: Placed, sign: int, m: float, bounds: Ends, weight: fmpq) -> Replay[Row | None]:
        """sign * value - m * operand - c * scale, with nearly the greatest c that these bounds on the operand allow."""
        support, graph = placed.supports[sign], placed.graph
        lower, upper = _needed(placed, support, m, bounds)
        low, high = (yield from self._end(placed, 1, lower)), (yield from self._end(placed, -1, upper))
        if not (low and high):
            return None
        if (key := (placed, sign, m, low, high)) not in self._lines:
            c = support.intercept(m, low[0], high[0])[0]
            fact = _line(placed, support, m, from_float(c), low, high) if c > -math.inf else None
            self._lines[key] = (from_float(c), fact) if fact else None
        if not (found := self._lines[key]):
            return None
        weights = fmpq(sign), -from_float(m), -found[0]
        form = [(q, w * unit) for q, w, unit in zip(placed.quantities, weights, placed.exact_units) if w]
        line = Term(ONE, (found[1], graph.scale) if graph.scale else (found[1],))
        return Row(form, weight, [line, *graph.value.terms(weights[0]), *graph.operand.terms(weights[1])])

    def image(self, placed: Placed, side: int, reason: Image) -> Replay[tuple[fmpq, Sum] | None]:
        """The bound on a value that a level line gives."""
        sign, unit = 1 if side == placed.value else -1, abs(placed.exact_units[0])
        if not (row := (yield from self.row(placed, sign, 0.0, (reason.low, reason.high), ONE))):
            return None
        return -dict(row.form).get(0, ZERO) / unit, Sum(tuple(row.terms)) * Term(1 / unit)

    def preimage(self, placed: Placed, side: int, reason: Preimage) -> Replay[tuple[fmpq, Sum] | None]:
        """Up to the new end of the operand, a level line separates the function from the bound on its value."""
        sign, direction = 1 if reason.value.side == placed.value else -1, 1 if side == placed.operand else -1
        if not ((known := (yield reason.value)) and (start := (yield from self._end(placed, direction, reason.start)))):
            return None
        unit, operand = abs(placed.exact_units[0]), placed.graph.operand.polynomial
        if (reached := placed.supports[sign].reach(to_float(level := known[0] * unit), start[0], direction)) is None:
            return None
        end = from_float(reached)
        negation = Fact(scale(add(operand, constant(-end)), -direction * ONE), ">=")
        low, high = (start, (reached, end, negation))[::direction]
        if not (line := _line(placed, placed.supports[-sign], 0.0, -level, low, high)):
            return None
        zero = product(line) + product(known[1], weight=unit) + Sum(tuple(placed.graph.value.terms(-sign * ONE)))
        size = abs(placed.exact_units[1])
        return direction * end / size, product(lemma(negation, Contradiction(zero)), weight=1 / size)

    def _end(self, placed: Placed, direction: int, bound: Bound | None) -> Replay[End | None]:
        outermost = placed.end(direction, -math.inf)
        if not bound:
            return outermost, from_float(outermost) if abs(outermost) < math.inf else None, None
        if (placed, bound) not in self._ends:
            if not (exact := (yield bound)):
                return None
            size = abs(placed.exact_units[1])
            end, near = direction * exact[0] * size, placed.end(direction, to_float(exact[0]))
            if abs(outermost) < math.inf and direction * (end - from_float(outermost)) <= 0:
                self._ends[placed, bound] = outermost, from_float(outermost), None
            else:
                p = scale(add(placed.graph.operand.polynomial, constant(-end)), direction * ONE)
                self._ends[placed, bound] = near, end, conclude(p, product(exact[1], weight=size)) if p else None
        return self._ends[placed, bound]


def ends_of(placed: Placed, bounds: Ends) -> tuple[float, float]:
    low, high = (bound.value if bound else -math.inf for bound in bounds)
    return placed.end(1, low), placed.end(-1, high)


def _needed(placed: Placed, support: Support, m: float, bounds: Ends) -> Ends:
    """Without the bounds that the line does not depend on."""
    best, place = support.intercept(m, *ends_of(placed, bounds))
    enough = best - 2 * (SLACK * (abs(best) + abs(m * place)) + LEAST_SLACK)
    fewer: Sequence[Ends] = list(pairs((None, bounds[0]), (None, bounds[1])))[:-1]
    return next((ends for ends in fewer if support.intercept(m, *ends_of(placed, ends))[0] >= enough), bounds)


def _line(placed: Placed, support: Support, m: float, c: fmpq, low: End, high: End) -> Fact | None:
    """None if floating point has proposed a line that the rule does not accept."""
    graph, inner = placed.graph, map(from_float, support.pieces(m, to_float(c), low[0], high[0]))
    between = [p for p in inner if (low[1] is None or low[1] < p) and (high[1] is None or p < high[1])]
    step = Line(graph.name, (fmpq(support.sign), -from_float(m), -c), (low[1], *between, high[1]))
    try:
        (fact,) = graph.theory.conclusions(step, [*graph.domain, *filter(None, (low[2], high[2]))])
    except Invalid:
        return None
    return fact
