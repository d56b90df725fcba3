"""The tree: its open nodes, best first with plunges, and the work at its root."""

import heapq
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import fields, replace
from itertools import count

from certsos.methods.branch_and_bound.branching import Brancher
from certsos.methods.branch_and_bound.certifying import Certifier
from certsos.methods.branch_and_bound.lifting import Lifter
from certsos.methods.branch_and_bound.nodes import Node, Relaxer
from certsos.methods.branch_and_bound.relaxing.box import Bound, Bounds, Box, Given, crosses
from certsos.methods.branch_and_bound.root import Root
from certsos.methods.branch_and_bound.tightening import by_costs, by_solving
from certsos.proofs.facts import Refutation
from certsos.runtime.budget import Budget

# A plunge goes on while a node's value is within this share of the gap from the best.
PLUNGE = 0.4
# A node is given up at this depth, or when it has so often been closed in floating point alone.
MAX_DEPTH, MAX_REOPENINGS = 2000, 6
# Rounds of tightening at the root, and the work units after which no further side is tried in a round.
ROUNDS, ROUND_WORK = 12, 0.5


class Tree:
    """`watch` is called with each node that stays open, and may lower the cutoff."""

    def __init__(self, root: Root, budget: Budget, watch: Callable[[Node], object]) -> None:
        self.root, self.watch = root, watch
        self.top = Node(root.box.copy(), root.choices, conflict=root.conflict)
        self.relaxer = Relaxer(root.model, root.objective, budget)
        self.brancher, self.certifier = Brancher(self.relaxer, self.top.box), Certifier(self.relaxer)
        self.lifter = Lifter(self.relaxer)
        self.certifier.deriver.duals.early_boxes = [root.box.bounds]
        self.stuck: list[Node] = []  # open, but can be neither closed nor split
        self.delegated: list[Node] = []  # open, and being searched elsewhere
        self.size, self._is_own = 1, True  # a worker's nodes belong to another tree
        self._heap: list[tuple[float, int, Node]] = []
        self._counter, self._plunge = count(), 0
        self._next: Node | None = self.top
        self._lifted: Node | None = None

    @property
    def open(self) -> int:
        return len(self._heap) + len(self.delegated) + bool(self._next)

    @property
    def lower(self) -> float:
        """The least value of any open node."""
        nodes = [*self.stuck, *self.delegated, *(entry[2] for entry in self._heap[:1]), *filter(None, [self._next])]
        least = min((node.value for node in nodes if not self.relaxer.is_closed(node)), default=math.inf)
        return math.inf if self.relaxer.is_closed(self.top) else max(least, self.top.value)

    @property
    def awaits_lift(self) -> bool:
        """Whether the root is to have its semidefinite bound, as soon as no node is with a worker."""
        return self._is_own and self.lifter.is_untried and self.lifter.is_due

    def prepare(self) -> Iterator[None]:
        """Bound the root, and tighten its box for as long as that helps. Pauses after each piece."""
        relaxer, top = self.relaxer, self.top
        relaxer.propagate(top, filter(None, top.box.bounds.copy()))
        first = top.box.bounds.copy()
        factors = [q for q in self.brancher.factors if q - 1 not in relaxer.model.binary]
        quantities = sorted({*factors, *relaxer.integers.tolist()})
        for _ in range(ROUNDS):
            before, cutoff = top.value, relaxer.cutoff
            relaxer.relax(top, 40, 0.01)
            yield
            if relaxer.is_closed(top) or self._close_by_strictness(top):
                break
            self.watch(top)
            yield
            if relaxer.is_closed(top):
                break
            is_slow = top.value > -math.inf and top.value - before < 0.05 * relaxer.gap(top)
            if is_slow and cutoff is relaxer.cutoff:
                break
            relaxer.propagate(top, [])
            found, limit = by_costs(relaxer, top, quantities), relaxer.effort + ROUND_WORK
            for bound in by_solving(relaxer, top, factors, self._holds) if not top.conflict else ():
                found += filter(None, [bound])
                if relaxer.effort > limit:
                    break
            yield
            relaxer.propagate(top, found)
            if not found and cutoff is relaxer.cutoff:
                break
        else:
            relaxer.relax(top)
        self.certifier.deriver.duals.early_boxes = [self.root.box.bounds, first, top.box.bounds.copy()]
        self._fix_root_box()

    def _fix_root_box(self) -> None:
        self.brancher.measure(self.top.box)
        self.relaxer.freeze_implied(self.top.box, self.top.choices)

    def restart(self, first: Bounds, node: Node) -> None:
        """Search beneath a node of another tree, whose root has the `first` bounds."""
        self.top.box, self.certifier = Box.of(first), Certifier(self.relaxer)
        self._heap, self.stuck, self._next, self._plunge = [], [], node, 0
        self._is_own = False
        self._fix_root_box()

    def attach(self, node: Node, subtree: Sequence[Node], stuck: Sequence[Node]) -> None:
        """Attach what a worker has found beneath a node. Its copy is the first of the subtree."""
        self.delegated.remove(node)
        self._overwrite(node, subtree[0])
        self.size += len(subtree) - 1
        for copy, own in zip(subtree, [node, *subtree[1:]]):
            if copy in stuck:
                self.stuck.append(own)
            elif not (own.fork or self.relaxer.is_closed(own)):
                self.push(own)

    def _holds(self, bound: Bound) -> bool:
        exact = self.certifier.deriver.exact(bound)
        return bool(exact and not crosses(bound.value, -float(exact[0])))

    def _is_near(self, node: Node) -> bool:
        """Whether the node's value may be exactly that of a cutoff which has no margin."""
        cutoff = self.relaxer.cutoff
        is_exact = cutoff and (cutoff.strict or isinstance(cutoff.reason, Given))
        return bool(cutoff and is_exact and not crosses(-cutoff.value, -node.value))

    def _close_by_strictness(self, node: Node) -> bool:
        """Close the node if strict bounds alone leave it empty. That has no margin, so it is certified at once."""
        cutoff = self.relaxer.cutoff
        if cutoff and node.floor and self._is_near(node) and self.certifier.confirms(node, (node.floor, cutoff)):
            return True
        return bool((conflict := self.relaxer.strict_conflict(node)) and self.certifier.confirms(node, conflict))

    def take(self) -> Node | None:
        """The next node to split, if any is open."""
        node, self._next = self._next, None
        while node is None or self.relaxer.is_closed(node):
            if node:
                node.release()
            if not self._heap:
                return None
            node, self._plunge = heapq.heappop(self._heap)[2], 0
        return node

    def push(self, node: Node) -> None:
        heapq.heappush(self._heap, (node.value, next(self._counter), node))

    def steps(self) -> Generator[None]:
        """Split nodes until none is open."""
        while self.step():
            yield

    def step(self) -> bool:
        """Split one node. False if none is open."""
        if self.awaits_lift and not self.delegated:
            self._lift_top()
        if not (node := self.take()):
            return False
        try:
            self._split(node)
        except OverflowError, ZeroDivisionError:  # the box is beyond floating point
            node.fork, node.children = None, ()
            self.stuck.append(node)
        except BaseException:
            node.fork, node.children = None, ()
            self.push(node)
            raise
        return True

    def _lift_top(self) -> None:
        """The semidefinite bound is first tried at the root. If it helps enough, the earlier splits are dropped."""
        top = self.top
        copy = replace(top, box=Box.of(top.box.bounds), fork=None, children=())
        self.relaxer.relax(copy)
        if self.lifter.lift(copy, on_trial=True):
            top.floor = copy.floor
            if self.lifter.is_worthwhile(copy) or self.relaxer.is_closed(copy):
                self._heap, self.stuck, self._next, self.size, self._lifted = [], [], top, 1, top
                self._overwrite(top, copy)

    @staticmethod
    def _overwrite(node: Node, other: Node) -> None:
        for field in fields(node):
            setattr(node, field.name, getattr(other, field.name))

    def _split(self, node: Node) -> None:
        relaxer, lifter = self.relaxer, self.lifter
        may_lift = node is not self._lifted and not node.reopenings and node.solution and not lifter.is_untried
        if may_lift and ((is_worthwhile := lifter.is_worthwhile(node)) or lifter.is_due):
            lifter.lift(node, on_trial=not is_worthwhile)
        if node.depth and not relaxer.is_closed(node):
            self.watch(node)
        start = relaxer.effort
        if relaxer.is_closed(node) or (self._is_near(node) and self._close_by_strictness(node)):
            return
        may_split = node.depth < MAX_DEPTH and node.reopenings <= MAX_REOPENINGS
        if not (may_split and self.brancher.branch(node)):
            if may_split and node.reopenings:  # it may be a single point, which has lost the reason that closed it
                relaxer.propagate(node, filter(None, node.box.bounds.copy()))
                relaxer.relax(node)
            if relaxer.is_closed(node) or self._close_by_strictness(node):
                return
            self.watch(node)
            if not (may_split and self.brancher.branch(node)):
                self.stuck.append(node)
                return
        self.size += len(node.children)
        lifter.note_split(node, relaxer.effort - start)
        node.release()
        children = sorted((c for c in node.children if not relaxer.is_closed(c)), key=lambda child: child.value)
        for child in node.children:
            if child not in children:
                child.release()
        if children and self._plunges(node, children[0]):
            self._next, self._plunge = children.pop(0), self._plunge + 1
        for child in children:
            self.push(child)

    def _plunges(self, node: Node, child: Node) -> bool:
        model, cutoff = self.relaxer.model, self.relaxer.cutoff
        is_discrete = not isinstance(node.fork, tuple) or model.integral[node.fork[0].side >> 1]
        if not is_discrete or self._plunge > 2 * len(model.integers) + len(self.top.choices) + 10:
            return False
        return not (cutoff and self._heap) or child.value <= (1 - PLUNGE) * self._heap[0][0] - PLUNGE * cutoff.value

    def refutation(self, level: Bound | None, aim: Bound | None, budget: Budget) -> Refutation | None:
        """That the objective cannot meet the upper bound `level`. Nodes that fail to certify are opened again."""
        proof, failed = self.certifier.walk(self.top, level, aim, budget)
        listed = {id(entry[2]) for entry in self._heap} | set(map(id, [*self.stuck, *self.delegated, self._next]))
        for node in failed:
            self.certifier.reopen(node)
            if id(node) not in listed:
                self._heap.append((node.value, next(self._counter), node))
        self._heap = sorted((node.value, number, node) for _, number, node in self._heap)
        return proof
