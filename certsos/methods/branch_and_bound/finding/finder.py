"""Points for the incumbent, from the nodes of a tree."""

import math
from dataclasses import replace
from random import Random

import numpy as np
from flint import fmpq

from certsos.algebra.rational import ZERO, from_float, to_float
from certsos.arrays import Floats
from certsos.functions import handler
from certsos.methods.branch_and_bound.finding.conditions import Conditions
from certsos.methods.branch_and_bound.nodes import Node, Relaxer
from certsos.methods.branch_and_bound.relaxing.box import INTEGRALITY, Assumed, Bound, Box
from certsos.methods.branch_and_bound.root import Premises
from certsos.points.boxes import witness_near
from certsos.points.branches import Branch, extended
from certsos.points.evaluator import Evaluator
from certsos.points.local import descend
from certsos.proofs.incumbent import Incumbent
from certsos.runtime.budget import Budget

# The share of the tree's work that goes into points, before there is one and afterwards.
SHARES = (0.6, 0.15)
# Values of the integers that have not been tried before may take it up to this.
NEW_SHARE = 0.35
# A point is made exact if it gains this share of the gap that was asked for.
GAIN = 0.05
# A value is taken for the best when more than so many points have reached it, although none had a witness.
MAX_UNCONFIRMED = 12
# So many roundings of one solution are tried, all but the first at random.
ROUNDINGS = 4


class Finder:
    def __init__(self, incumbent: Incumbent, facts: Premises, relaxer: Relaxer, top: Node, budget: Budget) -> None:
        self.incumbent, self.relaxer, self.top, self.budget = incumbent, relaxer, top, budget
        self.problem = problem = incumbent.problem
        self.size, self.work = len(problem.names), 0.0
        self._conditions = Conditions(facts, problem.objective, self.size, problem.integers)
        self._has_branches = bool(problem.formulas) or not all(handler(d).is_smooth for d in problem.definitions)
        self._evaluator: Evaluator | None = None
        self._random, self._visited, self._dives = Random(0), set[bytes](), 0
        self._unconfirmed: list[float] = []  # the values of points that had no witness
        self._spent = 0.0  # in solves too

    @property
    def upper(self) -> fmpq | None:
        """The best value. Data that were rounded can leave a model without the exact solution that it seems to have."""
        values = [attained.value] if (attained := self.incumbent.attained) else []
        return min([*values, *map(from_float, sorted(self._unconfirmed)[MAX_UNCONFIRMED:][:1])], default=None)

    @property
    def cutoff(self) -> float:
        """What a point must be below to be of use."""
        if (value := math.inf if self.upper is None else to_float(self.upper)) == math.inf:
            return value
        return value - max(GAIN * float(self.incumbent.options.gap), 1e-14) * max(1.0, abs(value))

    def watch(self, node: Node) -> None:
        if not node.solution or (x := node.solution.x) is None:
            return
        before = self.relaxer.effort + self.work
        is_due = self._spent <= SHARES[bool(self.incumbent.attained)] * before or not node.depth
        point = self._point(x[1 : self.size + 1])
        if is_due and self.problem.integers:
            point = self._rounding(x[1 : self.size + 1], point)
        if self._gains(point):
            self._improve(x, [point])
        elif is_due and (self.relaxer.fractions(x) > INTEGRALITY).any():
            if (leaf := self._dive(node)) and leaf.solution and leaf.solution.x is not None:
                self._improve(leaf.solution.x, [self._point(leaf.solution.x[1 : self.size + 1])])
        elif is_due or (self._assignment(x) not in self._visited and self._spent <= NEW_SHARE * before):
            self._improve(x, [])
        self._spent += self.relaxer.effort + self.work - before

    def _assignment(self, x: Floats) -> bytes:
        return np.rint(x[self.relaxer.integers] + 0.25).tobytes()

    def _point(self, x: Floats) -> Floats:
        point, problem = self._conditions.rounded(x), self.problem
        return np.array(extended(problem, point[: len(problem.variables)].tolist())) if problem.definitions else point

    def _rounding(self, x: Floats, nearest: Floats) -> Floats:
        """The best of some roundings, each followed by a descent. It takes one to be feasible to try the next."""
        best, least, point, integers = nearest, math.inf, nearest, self.relaxer.integers - 1
        for _ in range(ROUNDINGS):
            if (value := self._conditions.value(point)) is None:
                break
            point, work = self._conditions.descended(point, value)
            self.work += work
            if (value := self._conditions.value(point)) is not None and value < least:
                best, least = point, value
            perturbed = x.copy()
            perturbed[integers] += [self._random.uniform(-0.49, 0.49) for _ in integers]
            point = self._point(perturbed)
        return best

    def _gains(self, point: Floats) -> bool:
        value = self._conditions.value(point, weakly=True)
        return value is not None and value < self.cutoff

    def _improve(self, x: Floats, known: list[Floats]) -> None:
        """Fix the integers, descend in the other variables, and make the best result exact."""
        integers = self.relaxer.integers
        self._visited.add(self._assignment(x))
        fixed = Node(Box.of(self.top.box.bounds), ())
        self.relaxer.propagate(fixed, [b for q in integers.tolist() for b in _at(q, float(round(x[q])))])
        if not fixed.conflict and len(self.problem.integers) < len(self.problem.variables):
            values, start = np.array(fixed.box.values[2 : 2 * self.size + 2]), x[1 : self.size + 1]
            if self._evaluator is None or self._has_branches:
                flat = Branch.near(self.problem, self._point(start).tolist()).flat
                size = len(flat.variables)  # the box has their bounds
                rows = tuple(g for g in flat.inequalities if sum(map(len, g)) > 1 or max(g, default=()) >= (size,))
                self._evaluator = Evaluator(replace(flat, inequalities=rows, strict=frozenset()))
            budget, size = self.budget.allowing(math.inf), self._evaluator.size
            box = values[::2][:size], -values[1::2][:size]
            found = descend(self._evaluator, start[:size], box, budget, cutoff=self.cutoff)
            known = [self._point(np.append(found, start[size:])), *known]
            self.work += budget.charged
        valued = [(value, point) for point in known if (value := self._conditions.value(point, True)) is not None]
        for value, point in sorted(valued, key=lambda pair: pair[0]):
            if value < self.cutoff:
                self._confirm(point, value)

    def _confirm(self, point: Floats, value: float) -> None:
        x, budget = point[: len(self.problem.variables)].tolist(), self.budget.allowing(math.inf)
        if witness := witness_near(self.problem, x, budget):
            self.incumbent.offer(witness)
        self.work += budget.charged
        if value < self.cutoff and self._conditions.value(point) is not None:
            self._unconfirmed.append(value)
            self.incumbent.numerical_point = x

    def _dive(self, node: Node) -> Node | None:
        """Round one integer after another, with a solve after each. The order changes from dive to dive."""
        relaxer, self._dives = self.relaxer, self._dives + 1
        for _ in range(4 * len(relaxer.integers)):
            if not node.solution or (x := node.solution.x) is None:
                return None
            if not (places := relaxer.integers[relaxer.fractions(x) > INTEGRALITY]).size:
                return node
            parts = x[places] % 1
            noise = np.array([self._random.random() for _ in parts]) * 0.2 * (self._dives > 2)
            k = int((noise + (np.minimum(parts, 1 - parts) if self._dives % 2 else 1 - parts)).argmin())
            q, below = int(places[k]), float(math.floor(x[places[k]]))
            cases = [_at(q, below + 1)[0], _at(q, below)[1]]
            for bound in cases[:: -1 if self._dives % 2 and parts[k] < 0.5 else 1]:
                child = node.child(())
                relaxer.propagate(child, [bound])
                relaxer.relax(child, 0)
                if not relaxer.is_closed(child):
                    break
            else:
                return None
            node = child
        return None


def _at(q: int, value: float) -> tuple[Bound, Bound]:
    """Bounds for a guess, which no proof uses."""
    return Bound(2 * q, value, Assumed(ZERO, False)), Bound(2 * q + 1, -value, Assumed(ZERO, False))
