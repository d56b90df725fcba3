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
# Estimates start after so much work, which pays for loading NumPy. They serve between so many boxes at once.
FIRST_BATCH, MIN_BATCH, MAX_BATCH = 0.15, 4, 256


class Tree:
    """With estimates, a leaf is known to be valid only once the checker has accepted it."""

    def __init__(
        self, system: System, facts: Iterable[Fact | Disjunction], objective: Polynomial | None, may_estimate: bool
    ) -> None:
        self.system, self.bounder = system, Bounder(system, objective)
        self.may_estimate = may_estimate
        self.root = Node(Box({}, system.scope.integers), (), (), 0, DOUBLE_BITS)
        self.size, self._ages = 0, count()
        self._open: list[tuple[fmpq, int, float, int, Node]] = []
        if self._enter(self.root, list(facts)):
            self.bounder.evaluate(self.root)
        self._keep([self.root])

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
        return bool(self.next and _is_stuck(self.next))

    def step(self) -> None:
        """Splits the next node. Once the tree is large, it also splits those after it that estimates can serve."""
        node = heapq.heappop(self._open)[-1]
        unknown = self._split(node)
        children = list(unknown)
        for batch in self._batches() if self.may_estimate and self.system.meter.total > FIRST_BATCH else ():
            from certsos.methods.intervals.estimates.batches import estimate_nodes

            children += (own := [child for other in batch for child in self._split(other)])
            unknown += estimate_nodes(self.system, own, self.bounder.goal, self.bounder.target)
        for child in unknown:
            child.branch = None
            self.bounder.evaluate(child)
        self._keep(children)

    def _batches(self) -> list[list[Node]]:
        """Takes from the next nodes those that have only one sum to bound. A batch shares that and the order."""
        target, has_goal = self.bounder.target, self.bounder.goal is not None
        if has_goal and target is None:
            return []
        entries = [heapq.heappop(self._open) for _ in range(min(len(self._open), MAX_BATCH // 2))]
        kinds: dict[object, list[Node]] = {}
        for *_, node in entries:
            facts = self.system.essential(node.facts)
            is_alone = not node.choices and len(facts) == (not has_goal) and all(f.is_signed for f in facts)
            is_wanted = (target is None or node.lower < target) and not _is_stuck(node) and node.bits == DOUBLE_BITS
            own = self.bounder.own | self.system.variables(facts)
            if is_alone and is_wanted and own == self.bounder.variables(node) and node.box.is_continuous(own):
                kinds.setdefault((node.order, *facts), []).append(node)
        batches = [batch for batch in kinds.values() if 2 * len(batch) >= MIN_BATCH]
        taken = {node for batch in batches for node in batch}
        for entry in entries:
            if entry[-1] not in taken:
                heapq.heappush(self._open, entry)
        return batches

    def _split(self, node: Node) -> list[Node]:
        """The children that their own facts do not refute at once."""
        choices, splits = node.choices, node.splits
        cases: list[Sequence[Fact | Disjunction]]
        if isinstance(i := node.branch, Disjunction):
            node.fork, choices = i, [choice for choice in choices if choice is not i]
            cases = [assumed([part]) for part in i.parts]
        else:
            assert i is not None
            node.fork, splits = node.box.cut(i, node.box.middle(i)), {**splits, i: splits.get(i, 0) + 1}
            cases = [[fact] for _, fact in node.fork.cases]
        inherited = node.order, node.bits, node.depth + 1, splits, node.next_trial, node.lower
        children = [(own, Node(node.box, node.facts, choices, *inherited)) for own in cases]
        node.point, node.children = {}, children
        return [child for own, child in children if self._enter(child, own, isinstance(i, int))]

    def _enter(self, node: Node, new: Sequence[Fact | Disjunction], is_cut: bool = False) -> bool:
        """Gives the node its own facts, and tells whether its box is not empty."""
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
            return False
        node.box = box
        return True

    def _keep(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            if not node.refutation:
                heapq.heappush(self._open, (node.lower, -node.depth, -node.urgency, next(self._ages), node))

    def _weak(self, fact: Fact) -> Fact:
        """The rule `box` makes no use of strictness, which among integers is a margin of 1."""
        p = fact.polynomial
        is_integral = self.system.scope.integers.issuperset(variables_of(p)) and all(c.q == 1 for c in p.values())
        return rounded(fact, fmpq(1)) if fact.is_strict and any(p) and is_integral else fact


def _is_stuck(node: Node) -> bool:
    if isinstance(i := node.branch, Disjunction):
        return False
    return i is None or node.splits.get(i, 0) >= (MAX_SPLITS if node.box.is_bounded(i) else MAX_OPEN_SPLITS)
