"""Where to split a node: reliability branching (Achterberg, Koch and Martin, 2005), on continuous factors too."""

import math
from collections.abc import Sequence

import numpy as np

from certsos.algebra.rational import from_float
from certsos.arrays import Floats
from certsos.methods.branch_and_bound.nodes import Node, Relaxer
from certsos.methods.branch_and_bound.relaxing.box import INTEGRALITY, Assumed, Bound, Box
from certsos.methods.branch_and_bound.root import Case, Choice
from certsos.records import record

# A quantity's pseudocosts are trusted after so many splits. Until then, strong branching tries so many at a node.
RELIABLE, TRIALS = 3, 6
# A continuous split is moved this far from the relaxation's solution towards the middle.
TO_MIDDLE = 0.6
# No interval is split that is narrower than the first share of its ends, or that lies beyond the second figure.
NARROW, FARTHEST = 1e-11, 1e13


@record(slots=True)
class Split:
    """The side is above the point, or it is not. The sizes are what each case is expected to gain in proportion to."""

    side: int
    point: float
    sizes: tuple[float, float]
    is_fraction: bool = False


class Brancher:
    def __init__(self, relaxer: Relaxer, box: Box) -> None:
        self.relaxer, model = relaxer, relaxer.model
        used = [w for w in model.products if model.is_used(w)]
        leaves: dict[int, set[int]] = {}
        for w, factors in model.products.items():
            leaves[w] = set().union(*(leaves.get(q, {q}) for q in factors))
        self._products = np.array([(w, *model.products[w]) for w in used], dtype=np.int64).reshape(-1, 3).T
        self._needs = np.array([[2 * w + k in model.required for w in used] for k in (0, 1)], dtype=bool)
        pairs = [(k, q) for k, w in enumerate(used) for q in sorted(leaves[w])]
        sides = [placed for placed, _ in relaxer.rows.lines.sides]
        pairs += [(k, placed.quantities[1]) for k, placed in enumerate(sides, len(used)) if not placed.graph.scale]
        self._values = np.array([placed.quantities[0] for placed in sides], dtype=np.int64)
        self._owners, self._leaves = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        self._envelopes = np.array([side >> 1 for side, _, _ in relaxer.rows.envelopes], dtype=np.int64)
        self._size = len(model)
        self.factors: list[int] = sorted(set(self._leaves.tolist()))
        # For fractions and for other splits, for each quantity and case: the gains for a unit of size, and their count.
        self.gains, self.counts = np.zeros((2, self._size, 2)), np.zeros((2, self._size, 2))
        self.measure(box)

    def measure(self, box: Box) -> None:
        """Widths are compared as shares of those in this box."""
        self._widths = self._widths_of(np.array(box.values))

    def _widths_of(self, values: Floats) -> Floats:
        widths: Floats = -values[1 : 2 * self._size : 2] - values[: 2 * self._size : 2]
        return widths

    def branch(self, node: Node) -> bool:
        """Give the node its children, each with its relaxation solved. False if nothing is left to split."""
        x = node.solution.x if node.solution else None
        choice = next((c for c in node.choices if _is_open(c, node.box, x)), None)
        splits = [] if choice else self._fractions(x) or self._factors(node)
        if choice := choice or (None if splits or x is not None else next(iter(node.choices), None)):
            others = tuple(c for c in node.choices if c is not choice)
            node.fork = choice
            node.children = [self._solved(node.child(others + case.choices), case.bounds) for case in choice.cases]
        elif splits:
            node.fork, node.children = self._best(node, splits)
        return node.fork is not None

    def _solved(self, child: Node, bounds: Sequence[Bound], rounds: int = 8) -> Node:
        self.relaxer.propagate(child, bounds)
        self.relaxer.relax(child, rounds)
        return child

    def _fractions(self, x: Floats | None) -> list[Split]:
        if x is None:
            return []
        places = self.relaxer.integers[self.relaxer.fractions(x) > INTEGRALITY]
        parts = zip(places.tolist(), np.floor(x[places]).tolist(), (x[places] % 1).tolist())
        return [Split(2 * q, below, (1 - part, part), True) for q, below, part in parts]

    def _factors(self, node: Node) -> list[Split]:
        """The operands of the products and graphs that the relaxation gets wrong, by what that seems to cost."""
        values, solution = np.array(node.box.values), node.solution
        widths = self._widths_of(values)
        shares = np.where(np.isinf(widths), 2.0, widths / np.where(np.isinf(self._widths), 1 + widths, self._widths))
        shares[~(widths > 0)] = 0.0
        scores, x, zeros = np.zeros(self._size), None, set[int]()
        if solution and (x := solution.x) is not None:
            w, a, b = self._products
            errors = x[a] * x[b] - x[w]
            is_wrong = np.where(errors > 0, *self._needs) & (
                np.abs(errors) > 1e-11 * (np.abs(x[w]) + solution.units[w])
            )
            errors = np.abs(errors) * is_wrong * np.where((a == b) & (errors > 0), 1e-3, 1.0)
            weights = np.bincount(self._envelopes, solution.weights[: len(self._envelopes)], self._size)
            costs = errors * weights[w]
            if (rows := self.relaxer.rows).lines.sides:
                of_lines = solution.weights[rows.first_line : rows.inequalities]
                more = rows.lines.errors(node.box.values, x.tolist(), of_lines)
                errors, costs = np.append(errors, more[0]), np.append(costs, more[1])
            tops = np.append(w, self._values)
            relative = errors / (solution.units[tops] + np.abs(x[tops]) + errors + 1e-100)
            costs = costs / (costs.sum() + 1e-100) + 0.2 * relative / (relative.sum() + 1e-100)
            scores = np.bincount(self._leaves, costs[self._owners], self._size).astype(float) * np.sqrt(shares)
            vanishing = is_wrong & (values[2 * w + (x[a] * x[b] > 0)] == 0) & (a != b)
            zeros = {*a[vanishing].tolist(), *b[vanishing].tolist()}
        if x is None or not node.floor or not (solution and solution.value > -math.inf and solution.goal):
            sizes = np.minimum(np.abs(values[: 2 * self._size : 2]), np.abs(values[1 : 2 * self._size : 2]))
            far = np.where(np.isinf(widths), 1 / (1 + np.log1p(np.nan_to_num(sizes, posinf=0.0))), 0.0)
            scores[self.factors] += far[self.factors]
        if x is None:
            candidates = sorted({*self.factors, *self.relaxer.integers.tolist()})
            scores[candidates] += 1e-3 * shares[candidates]
        best = np.argsort(-scores, kind="stable")[: 3 * TRIALS].tolist()
        found = [self._split(q, node.box, x, scores[q], q in zeros) for q in best if scores[q] > 0]
        return [split for split in found if split]

    def _split(self, q: int, box: Box, x: Floats | None, size: float, at_zero: bool) -> Split | None:
        low, high = box.values[2 * q], -box.values[2 * q + 1]
        side, value = 2 * q, (low + high) / 2 if x is None else float(x[q])
        if value < 0 if at_zero else low == -math.inf:
            side, low, high, value = side + 1, -high, -low, -value
        is_strict = bool((bound := box.bounds[side]) and bound.strict)
        if (at_zero and (low < 0 or not (low or is_strict)) and high > 0) or (low < 0 and high == math.inf):
            point = 0.0
        elif high == math.inf:
            point = min(max(value, 2 * low + 1), 100 * low + 100) if x is not None else 4 * low + 1
        elif low == -math.inf:
            point = min(value, 2 * high - 1)
        else:
            point = value + TO_MIDDLE * ((low + high) / 2 - value)
            if high - low > 1e4 * (scale := max(1.0, abs(value))):  # the solution shows the scale better
                point = value + math.copysign(math.sqrt(scale * (high - low)), point - value)
            step = 2.0 ** max(-500, math.frexp(high - low)[1] - 8)
            point = step * round(point / step)
        if self.relaxer.model.integral[q]:
            point = min(max(float(math.floor(point)), low), high - 1)
        elif high - low < NARROW * max(abs(point), 1e-3):
            return None
        return Split(side, point, (size, size)) if low <= point < high and abs(point) < FARTHEST else None

    def _best(self, node: Node, splits: list[Split]) -> tuple[tuple[Bound, Bound], list[Node]]:
        kind, places = int(splits[0].is_fraction), [split.side >> 1 for split in splits]
        gains, counts = self.gains[kind], self.counts[kind]
        usual = (gains.sum() + 1e-9) / (counts.sum() + 1e-9)
        rates = (gains[places] + 0.1 * usual) / (counts[places] + 0.1)
        gap = min(self.relaxer.gap(node), 1e30)
        unit = 1.0 if kind else gap
        expected = np.minimum(rates * [split.sizes for split in splits] * unit, gap)
        scores = (expected + 1e-6 * gap * np.array([split.sizes for split in splits])).prod(axis=1)
        order = np.argsort(-scores, kind="stable").tolist()
        tried, idle = {}, 0
        for k in [k for k in order[: 3 * TRIALS] if counts[places[k]].min() < RELIABLE][:TRIALS]:
            tried[k] = self._tried(node, splits[k], gap, unit)
            leader = max(scores[j] for j in tried if j != k) if len(tried) > 1 else -1.0
            scores[k] = math.prod(g + 1e-6 * gap * s for g, s in zip(tried[k][2], splits[k].sizes))
            if any(map(self.relaxer.is_closed, tried[k][1])):
                return tried[k][:2]
            if (idle := 0 if scores[k] > leader else idle + 1) == 3:
                break
        k = max([k for k in order if k in tried or counts[places[k]].min() >= RELIABLE], key=scores.__getitem__)
        return (tried.get(k) or self._tried(node, splits[k], gap, unit))[:2]

    def _tried(
        self, node: Node, split: Split, gap: float, unit: float
    ) -> tuple[tuple[Bound, Bound], list[Node], list[float]]:
        side, point, is_integral = split.side, split.point, self.relaxer.model.integral[split.side >> 1]
        above = Bound(side, point + is_integral, Assumed(from_float(point), True), not (is_integral or point))
        below = Bound(side ^ 1, -point, Assumed(-from_float(point), False))
        children = [self._solved(node.child(node.choices), [bound]) for bound in (above, below)]
        gains = [
            min(gap, child.lp_value - node.lp_value) if child.lp_value > node.lp_value else 0.0 for child in children
        ]
        for case, (gain, size) in enumerate(zip(gains, split.sizes)):
            if gap < 1e30:
                self.gains[int(split.is_fraction), side >> 1, case] += gain / unit / max(size, 0.02)
                self.counts[int(split.is_fraction), side >> 1, case] += 1
        return (above, below), children, gains


def _is_open(choice: Choice, box: Box, x: Floats | None) -> bool:
    """Whether the relaxation's solution meets none of the cases. A divisor's sign is solved before anything else."""
    if choice.is_divisor:
        return not any(box.values[case.bounds[0].side] > 0 for case in choice.cases)
    return x is not None and not any(_meets(case, box, x) for case in choice.cases)


def _meets(case: Case, box: Box, x: Floats) -> bool:
    for bound in case.bounds:
        margin = (-1 if bound.side & 1 else 1) * x[bound.side >> 1] - bound.value
        if margin < (1e-9 if bound.strict else -1e-9) * max(1.0, abs(bound.value)):
            return False
    return not any(_is_open(choice, box, x) for choice in case.choices)
