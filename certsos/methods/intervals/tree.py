"""The tree: best first with an objective, and depth first without, where one node that stays open ends the search."""

import heapq
from collections.abc import Iterable, Sequence
from itertools import count

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, variables_of
from certsos.algebra.precision import DOUBLE_BITS
from certsos.methods.intervals.bounding import Bounder
from certsos.methods.intervals.boxes import Box, bounded_name
from certsos.methods.intervals.contraction import contracted
from certsos.methods.intervals.nodes import FAR, Node
from certsos.methods.intervals.system import System
from certsos.proofs.facts import Disjunction, Fact, Refutation, assumed, rounded

# A variable that has been split so often is taken to be at a point where the facts are tight or singular.
MAX_SPLITS = 48
# Likewise for a half-line, whose end has then passed 2^100.
MAX_OPEN_SPLITS = 8
# The first order, by the number of variables. It rises where that pays.
ORDERS = (0, 4, 3, 3, 3, 3, 3, 2)
# The steps of work in a node, beside its evaluations.
NODE_STEPS = 200


class Tree:
    def __init__(
        self, system: System, facts: Iterable[Fact | Disjunction], objective: Polynomial | None = None
    ) -> None:
        self.system, self.bounder = system, Bounder(system, objective)
        self.root = Node(Box({}, system.scope.integers), (), (), 0, DOUBLE_BITS)
        self.size, self._ages = 0, count()
        self._open: list[tuple[fmpq, int, float, int, Node]] = []
        self._enter(self.root, list(facts))

    @property
    def next(self) -> Node | None:
        """The open node that is split next."""
        return self._open[0][-1] if self._open else None

    @property
    def lower(self) -> fmpq:
        return self._open[0][0] if self._open else FAR

    @property
    def is_stuck(self) -> bool:
        """Whether the next node cannot be split."""
        if not (node := self.next) or isinstance(i := node.branch, Disjunction):
            return False
        return i is None or node.splits.get(i, 0) >= (MAX_SPLITS if node.box.is_bounded(i) else MAX_OPEN_SPLITS)

    def step(self) -> None:
        node = heapq.heappop(self._open)[-1]
        choices, splits = node.choices, node.splits
        cases: Sequence[Sequence[Fact | Disjunction]]
        if isinstance(i := node.branch, Disjunction):
            node.fork, choices = i, [choice for choice in choices if choice is not i]
            cases = [assumed([part]) for part in i.parts]
        else:
            assert i is not None
            node.fork, splits = node.box.cut(i, node.box.middle(i)), {**splits, i: splits.get(i, 0) + 1}
            cases = [[fact] for _, fact in node.fork.cases]
        inherited = node.order, node.bits, node.depth + 1, splits, node.next_trial, node.lower
        node.children = [(own, Node(node.box, node.facts, choices, *inherited)) for own in cases]
        for own, (_, child) in zip(cases, node.children):
            self._enter(child, own, is_cut=isinstance(i, int))
        node.point = {}

    def _enter(self, node: Node, new: Sequence[Fact | Disjunction], is_cut: bool = False) -> None:
        """Gives the node its own facts, and evaluates it."""
        self.size += 1
        self.system.meter.spend(NODE_STEPS)
        node.choices = [*node.choices, *(fact for fact in new if isinstance(fact, Disjunction))]
        box: Box | Refutation = node.box
        for fact in (fact for fact in new if isinstance(fact, Fact) and fact.relation != "!="):
            if (i := bounded_name(fact)) is None or i >= self.system.first:
                node.facts = [*node.facts, self._weak(fact)]
            elif isinstance(box, Box):
                box = box.restricted(i, fact)
        if not is_cut and isinstance(box, Box):
            variables = self.bounder.variables(node)
            box = contracted(self.system, box, node.facts, variables)
            node.order = max(node.order, ORDERS[min(len(variables), len(ORDERS) - 1)])
            node.next_trial = node.depth + len(variables)
        if isinstance(box, Refutation):
            node.refutation = box
            return
        node.box = box
        self.bounder.evaluate(node)
        if not node.refutation:
            heapq.heappush(self._open, (node.lower, -node.depth, -node.urgency, next(self._ages), node))

    def _weak(self, fact: Fact) -> Fact:
        """The rule `box` makes no use of strictness, which among integers is a margin of 1."""
        p = fact.polynomial
        is_integral = self.system.scope.integers.issuperset(variables_of(p)) and all(c.q == 1 for c in p.values())
        return rounded(fact, fmpq(1)) if fact.is_strict and any(p) and is_integral else fact
