"""A node of the tree, and the work that bounds it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from certsos.algebra.rational import from_float, to_float
from certsos.arrays import Floats
from certsos.methods.branch_and_bound.relaxing.box import Bound, Bounds, Box, Conflict, integer_above, passes
from certsos.methods.branch_and_bound.relaxing.gram import Gram
from certsos.methods.branch_and_bound.relaxing.lp import Program, Solution
from certsos.methods.branch_and_bound.relaxing.model import Model
from certsos.methods.branch_and_bound.relaxing.propagation import Propagator
from certsos.methods.branch_and_bound.relaxing.rows import SLOTS, Rows
from certsos.methods.branch_and_bound.root import Choice
from certsos.runtime.budget import Budget
from certsos.solvers.lp import Basis

# New tangents are worth another solve while the last ones closed this share of the gap, or while nothing else is wrong.
PROGRESS, MAX_ROUNDS = 0.1, 60
# The first tangents go so far out where a box has no end, and the others are tried while the relaxation is unbounded.
REACHES = (2.0, 1e2, 1e4, 1e6)
# A strict bound is moved inwards by this share, to see whether only its boundary is feasible.
INWARDS = 1e-6
# An interior-point method leaves an integer variable this far from the integer that it tends to.
NEAR_INTEGER = 1e-4


@dataclass(slots=True, eq=False)
class Node:
    """It is closed by a conflict, or by a floor that passes the cutoff."""

    box: Box
    choices: tuple[Choice, ...]  # those that are still to be made
    depth: int = 0
    floor: Bound | None = None  # a lower bound on the objective
    conflict: Conflict | None = None
    fork: Choice | tuple[Bound, Bound] | None = None
    children: Sequence[Node] = ()
    solution: Solution | None = None
    points: Floats | None = None
    basis: Basis = None
    reopenings: int = 0  # how often it, or a node above it, was closed in floating point and failed to certify

    @property
    def value(self) -> float:
        return math.inf if self.conflict else self.floor.value if self.floor else -math.inf

    @property
    def lp_value(self) -> float:
        """The value of its linear relaxation, before that is rounded."""
        solution = self.solution
        is_solved = solution and solution.goal and solution.x is not None and not self.conflict
        return solution.value if solution and is_solved else self.value

    def child(self, choices: tuple[Choice, ...]) -> Node:
        return Node(
            self.box.copy(),
            choices,
            self.depth + 1,
            self.floor,
            points=self.points,
            basis=self.basis,
            reopenings=self.reopenings,
        )

    def release(self) -> None:
        """Forget what only branching needs."""
        self.solution = self.basis = None
        self.box.values = []


class Relaxer:
    def __init__(self, model: Model, objective: int, budget: Budget) -> None:
        self.model, self.objective = model, objective
        self.rows = Rows(model)
        self.program, self.propagator = Program(self.rows, budget), Propagator(model, objective)
        self.cutoff: Bound | None = None  # an upper bound on the objective
        self.other_work = 0.0  # beside the linear programs and the propagation
        self.integers = np.array(sorted(model.integers), dtype=np.int64) + 1
        self._implied = np.zeros(0, dtype=int)
        self._early: tuple[Floats, list[Bound | None]] = np.zeros(0), []

    def freeze_implied(self, box: Box, choices: Iterable[Choice]) -> None:
        """From now on, a bound that the rows imply stays as in this box. A tighter one would only cost a lemma."""
        model, values = self.model, np.array(box.values)
        needed = {q for factors in model.products.values() for q in factors} | set(self.integers.tolist())
        needed |= {bound.side >> 1 for choice in choices for bound in choice.bounds()}
        needed |= {q for placed in model.graphs for q in placed.quantities[:2]}
        needed |= {w for w, (a, b) in model.products.items() if a == b}
        self._implied = np.array(
            [s for s in range(len(values)) if s >> 1 not in needed and values[s] > -1e7], dtype=int
        )
        self._early = values, box.bounds.copy()

    def _column_bounds(self, node: Node, values: Floats) -> tuple[Floats, Bounds]:
        """The bounds of the columns, without the objective's. A far narrower interval is kept, for its scale."""
        limits, bounds, (early, reasons), sides = values.copy(), node.box.bounds.copy(), self._early, self._implied
        losses = values[sides] - early[sides]
        sides = sides[(losses > 0) & (losses < -1e3 * (values[sides] + values[sides ^ 1]))]
        limits[sides] = early[sides]
        for side in sides.tolist():
            bounds[side] = reasons[side]
        limits[self.objective : self.objective + 2] = -math.inf
        return limits, bounds

    @property
    def effort(self) -> float:
        return self.program.lp.work + self.propagator.effort + self.rows.lines.effort + self.other_work

    def is_closed(self, node: Node) -> bool:
        return bool(node.conflict) or passes(node.floor, self.cutoff)

    def gap(self, node: Node) -> float:
        """What the node's value still has to gain, or a guess at that."""
        return -self.cutoff.value - node.value if self.cutoff else 0.1 * max(1e-3, abs(node.value))

    def fractions(self, x: Floats) -> Floats:
        """How far each integer variable is from an integer."""
        distances: Floats = np.abs(x[self.integers] - np.rint(x[self.integers]))
        return distances

    def propagate(self, node: Node, bounds: Iterable[Bound]) -> None:
        box, changed = node.box, []
        is_new = self.cutoff and box.bounds[self.objective ^ 1] is not self.cutoff
        for bound in [*bounds, self.cutoff] if is_new and self.cutoff else bounds:
            node.conflict = node.conflict or box.put(bound)
            changed.append(bound.side)
        node.conflict = node.conflict or self.propagator.run(box, changed)
        if not node.conflict and box.values[self.objective] > node.value:
            node.floor = box.bounds[self.objective]

    def relax(self, node: Node, rounds: int = 8, progress: float = PROGRESS) -> None:
        """Solve the node's relaxation, and again with better tangents while that helps."""
        if self.is_closed(node):
            return
        rows, values = self.rows, np.array(node.box.values)
        (limits, bounds), reaches, last = self._column_bounds(node, values), list(REACHES), -math.inf
        points = first = rows.spread(values, reaches.pop(0)) if node.points is None else node.points
        for turn in range(MAX_ROUNDS):
            self.program.load(values, points, node.basis, limits)
            if not (solution := self.program.solve(self.objective)):
                if reaches and np.isinf(values.reshape(-1, 2)[rows.arguments]).any():
                    points = rows.spread(values, reaches.pop(0))
                    continue
                self.program.load(values, points := first, None)
                solution = self.program.solve(0)
                last = math.inf
            node.points, node.basis = points, self.program.lp.basis
            self._record(node, solution, bounds if last < math.inf else node.box.bounds.copy())
            if not solution or solution.x is None or self.is_closed(node) or not rows.tops.size:
                return
            is_integral = not (self.fractions(solution.x) > 1e-6).any()
            is_slow = solution.value - last < progress * self.gap(node)
            if last == math.inf or (turn >= rounds * (1 + 2 * is_integral)) or (is_slow and not is_integral):
                return
            if (better := self._tangents(values, points, solution, self.gap(node) * progress)) is None:
                return
            points, last = better, solution.value

    def _record(self, node: Node, solution: Solution | None, bounds: Bounds) -> None:
        assert node.points is not None
        node.solution = solution
        if not solution:
            return
        value = solution.value - solution.error
        if solution.x is None:
            if value > 1e-11:
                node.conflict = self._infeasibility(node, solution, bounds)
        elif solution.goal and value > -math.inf:
            self._raise_floor(node, solution, bounds)

    def _raise_floor(self, node: Node, solution: Solution, bounds: Bounds, grams: Sequence[Gram] = ()) -> None:
        assert node.points is not None
        value = solution.value - solution.error
        value = integer_above(value) if self.model.integral[self.objective >> 1] else value
        if value > node.value:
            node.floor = Bound(self.objective, value, replace(solution.dual(node.points, bounds), grams=grams))

    def load(self, node: Node) -> Floats:
        """Load the relaxation that the node has had, and return its box."""
        assert node.points is not None
        values = np.array(node.box.values)
        self.program.load(values, node.points, node.basis, self._column_bounds(node, values)[0])
        return values

    def lift(self, node: Node, grams: Sequence[Gram], x: Floats) -> float:
        """The value of the loaded node, less these forms. If that is its best, x takes the place of its solution."""
        values, less = node.box.values, np.zeros(len(self.model))
        for gram in grams:
            ends = [(from_float(values[2 * a]), -from_float(values[2 * a + 1])) for a in gram.factors]
            for q, c in gram.form(self.model, ends).items():
                less[q] += to_float(c)
        if not (solution := self.program.solve(self.objective, less)) or solution.x is None:
            return -math.inf
        if solution.value > node.lp_value:
            self._raise_floor(node, solution, self._column_bounds(node, np.array(values))[1], grams)
            near = self.integers[self.fractions(x) < NEAR_INTEGER]
            x[near] = np.rint(x[near])
            if node.solution:
                node.solution.x = x
        return solution.value

    def _infeasibility(self, node: Node, solution: Solution, bounds: Bounds) -> Conflict:
        """The conflict 1 > 1, from a dual ray."""
        one = node.box.bounds[1]
        assert node.points is not None and one
        return Bound(0, 1 + solution.value, solution.dual(node.points, bounds)), one

    def _tangents(self, values: Floats, points: Floats, solution: Solution, least_gain: float) -> Floats | None:
        """Each violated tangent replaces the farthest one that has no weight. None if they cannot gain enough."""
        x = solution.x
        assert x is not None
        rows, tops = self.rows, self.rows.tops
        best, violations = rows.touching(values, x)
        weights = solution.weights[len(rows.envelopes) :][: points.size].reshape(-1, SLOTS)
        is_new = (violations > 1e-11 * (np.abs(x[tops]) + solution.units[tops] / 10)) & (best != points.T).all(axis=0)
        is_free = weights.sum(axis=1) == 0  # nothing tells what its tangent would gain
        is_large = violations > 1e-3 * (np.abs(x[tops]) + 1e-3 * solution.units[tops])
        gain = weights.sum(axis=1) @ (violations * is_new)
        if not is_new.any() or (gain < least_gain and not (is_free & is_large).any()):
            return None
        slots = np.where(weights > 0, -1.0, np.abs(points - best[:, None])).argmax(axis=1)
        points = points.copy()
        points[is_new, slots[is_new]] = best[is_new]
        return points

    def strict_conflict(self, node: Node) -> Conflict | None:
        """A conflict without any margin, if the strict bounds seem to leave no solution. Else the node gets one."""
        strict = [bound.side for bound in node.box.bounds if bound and bound.strict]
        if not strict or node.points is None:
            return None
        values = np.array(node.box.values)
        limits = values.copy()
        room = -values[np.array(strict) ^ 1] - values[strict]
        limits[strict] += INWARDS * np.minimum(room, np.maximum(1.0, np.abs(values[strict])))
        self.program.load(values, node.points, node.basis, limits)
        if (solution := self.program.solve(0)) and solution.x is None:
            return self._infeasibility(node, solution, node.box.bounds.copy())
        if solution and node.solution:
            node.solution.x = solution.x
        return None
