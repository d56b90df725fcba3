"""The dual solution of a linear relaxation, as an exact sum. Whatever the rows leave is taken up by the bounds."""

import math
from collections.abc import Mapping, Sequence

from flint import fmpq

from certsos.algebra.polynomial import add, constant, multiply, scale
from certsos.algebra.rational import ONE, ZERO, from_float, to_float
from certsos.exact.repair import Form
from certsos.methods.branch_and_bound.exact.combining import (
    Exact,
    Replay,
    Row,
    cancelling,
    exact_weight,
    repaired,
    residual,
)
from certsos.methods.branch_and_bound.exact.lines import ExactLines, ends_of
from certsos.methods.branch_and_bound.relaxing.box import Bound, Bounds, Dual
from certsos.methods.branch_and_bound.relaxing.gram import Gram
from certsos.methods.branch_and_bound.relaxing.model import signed
from certsos.methods.branch_and_bound.relaxing.rows import SLOTS, Rows
from certsos.proofs.facts import Fact, assume, lemma, rounded, split
from certsos.proofs.sums import Contradiction, Sum, Term, product

# Rounding errors cannot be left to a bound that is farther out.
FAR = 1e7


def envelope(side: int, i: int, j: int, first: Exact, second: Exact, weight: fmpq) -> Row:
    (u, of_first), (v, of_second) = first, second
    return Row([signed(side), signed(i, -v), signed(j, -u), (0, u * v)], weight, [Term(ONE, (of_first, of_second))])


class Duals:
    def __init__(self, rows: Rows) -> None:
        self.rows, self.lines = rows, ExactLines()
        self.early_boxes: Sequence[Bounds] = ()  # loosest first. Their bounds hold in the whole tree
        self._chords: dict[tuple[int, fmpq], Fact] = {}

    def explain(self, goal: Form, dual: Dual, wanted: fmpq, allows_equal: bool) -> Replay[tuple[fmpq, Sum] | None]:
        """A lower bound on the goal, and the sum that shows it. Several ways are tried to get above `wanted`."""
        rows: list[Row] = []
        for k, y in zip(dual.rows.tolist(), dual.weights.tolist()):
            if row := (yield from self._row(k, exact_weight(y), dual)):
                rows.append(row)
        for gram in dual.grams:
            if row := (yield from self._semidefinite(gram, dual.bounds)):
                rows.append(row)
        bounds, best = dual.bounds, None
        for attempt in range(3):
            adjusted: list[Row] | None = rows
            if attempt:
                columns = [q for q in cancelling(goal, rows) if attempt == 2 or _is_wide(bounds, q)]
                adjusted = repaired(goal, rows, columns) if columns else None
            if adjusted is None:
                continue
            left = residual(goal, adjusted)
            chosen = self._choose(left, bounds, wanted, attempt == 2 or allows_equal)
            found = (yield from self.absorbed(left, adjusted, chosen)) if all(chosen.values()) else None
            if found and (best is None or found[0] >= best[0]):
                best = found
            if found and (found[0] > wanted or (found[0] == wanted and (allows_equal or found[1].is_positive))):
                break
        return best

    def _choose(self, left: Form, bounds: Bounds, wanted: fmpq, is_close: bool) -> dict[int, Bound | None]:
        """A bound for each column. An early one needs no new lemma, and is taken wherever the margin allows."""
        chosen, options = {}, []
        spare = to_float(left.get(0, ZERO) - wanted)
        for q, c in left.items():
            if q:
                side, size = 2 * q + (c < 0), abs(to_float(c))
                own = chosen[q] = bounds[side] if side < len(bounds) else None
                if own is None:
                    return chosen
                spare += size * own.value
                early = [b for box in self.early_boxes if side < len(box) and (b := box[side]) and b is not own]
                options += [(size * (own.value - b.value), q, b) for b in early if b.value <= own.value]
        spare, loosened = spare / 2 - 1e-12 * abs(to_float(wanted)), set()
        for loss, q, bound in sorted(options, key=lambda option: option[0]):
            if loss > spare or (is_close and not spare > 1e-9):
                break
            if q not in loosened:
                chosen[q], spare = bound, spare - loss
                loosened.add(q)
        return chosen

    def absorbed(
        self, left: Form, rows: Sequence[Row], chosen: Mapping[int, Bound | None]
    ) -> Replay[tuple[fmpq, Sum] | None]:
        """The rows, and the chosen bound for each column of what they leave."""
        value = left.get(0, ZERO)
        terms = [Term(row.weight * t.weight, t.facts, t.basis, t.gram) for row in rows for t in row.terms]
        for q, bound in chosen.items():
            if not (exact := (yield bound)):
                return None
            size = abs(left[q])
            value += size * exact[0]
            terms.append(Term(size, (exact[1],)))
        return value, Sum(tuple(terms))

    def _row(self, k: int, weight: fmpq, dual: Dual) -> Replay[Row | None]:
        rows, model, bounds = self.rows, self.rows.model, dual.bounds
        if k >= rows.inequalities:
            return Row(list(model.identities[rows.identities[k - rows.inequalities]][1].items()), weight)
        if k < len(rows.envelopes):
            side, i, j = rows.envelopes[k]
            first, second = (yield bounds[i]), (yield bounds[j])
            return first and second and envelope(side, i, j, first, second, weight)
        if k >= rows.first_line:
            return (yield from self._line(k - rows.first_line, weight, dual))
        curve, slot = divmod(k - len(rows.envelopes), SLOTS)
        top, middle, a, b = rows.curves[curve]
        if math.isnan(point := dual.points[curve, slot]):
            return None
        c = exact_weight(point) if point else ZERO
        if rows.on_lattice[curve]:
            form = [(top, ONE), (middle, -2 * c), (0, c * c - fmpq(1, 4))]
            return Row(form, weight, [Term(ONE, (self._chord(b, c - fmpq(1, 2)),))])
        form, base = [(top, ONE), (middle, -2 * c), (a, c * c)], (add(model.polynomial(2 * b), constant(-c)),)
        if not a:
            return Row(form, weight, [Term(ONE, (), base)])
        is_negative = not ((low := bounds[2 * a]) and low.value >= 0)
        if not (sign := (yield bounds[2 * a + is_negative])) or sign[0] < 0:
            return None
        terms = [Term(ONE, (sign[1],), base), Term(sign[0], (), base)][: 1 + bool(sign[0])]
        return Row([(q, -x) for q, x in form] if is_negative else form, weight, terms)

    def _line(self, k: int, weight: fmpq, dual: Dual) -> Replay[Row | None]:
        (placed, support), slopes = self.rows.lines.rows[k], dual.points[len(self.rows.curves) :]
        low, high = (None if placed.graph.scale else dual.bounds[placed.operand ^ flip] for flip in (0, 1))
        m = float(slopes.flat[k]) if k < slopes.size else support.chord(*ends_of(placed, (low, high)))
        return None if math.isnan(m) else (yield from self.lines.row(placed, support.sign, m, (low, high), weight))

    def _semidefinite(self, gram: Gram, bounds: Bounds) -> Replay[Row | None]:
        model, ends = self.rows.model, []
        shifted = zip(gram.factors, gram.centres.tolist())
        basis = constant(1), *(add(model.polynomial(2 * a), constant(-from_float(m))) for a, m in shifted)
        lower = tuple(tuple(map(from_float, row[: k + 1])) for k, row in enumerate(gram.matrix.tolist()))
        terms = [Term(ONE, (), basis, lower)]
        for a, weight in zip(gram.factors, gram.weights.tolist()):
            if not weight:
                ends.append((ZERO, ZERO))
                continue
            if not ((low := (yield bounds[2 * a])) and (high := (yield bounds[2 * a + 1]))):
                return None
            ends.append((low[0], -high[0]))
            terms.append(Term(from_float(weight), (low[1], high[1])))
        return Row(list(gram.form(model, ends).items()), ONE, terms)

    def _chord(self, b: int, k: fmpq) -> Fact:
        """(b - k) (b - k - 1) >= 0 for an integer b, since in either case it is g^2 + g for some g >= 0."""
        if (b, k) not in self._chords:
            beyond = add(self.rows.model.polynomial(2 * b), constant(-k - 1))
            negation = Fact(scale(multiply(beyond, add(beyond, constant(1))), -ONE), ">")
            cases = []
            for relation in (">=", "<"):
                fact = assume(beyond, relation)
                g = rounded(fact, ONE) if relation == "<" else fact
                cases.append((relation, fact, Contradiction(product(negation) + product(g, g) + product(g))))
            self._chords[b, k] = lemma(negation, split(beyond, cases))
        return self._chords[b, k]


def _is_wide(bounds: Bounds, q: int) -> bool:
    return 2 * q >= len(bounds) or any(not b or b.value < -FAR for b in (bounds[2 * q], bounds[2 * q + 1]))
