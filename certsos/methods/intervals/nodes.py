"""The nodes of the tree, and the proof that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from certsos.algebra.rational import ONE, power_of_two
from certsos.methods.intervals.boxes import Box, Cut
from certsos.proofs.facts import Disjunction, Fact, OnBox, Premise, Refutation, either, split
from certsos.records import record

# A lower bound of this size counts as infinite.
FAR = power_of_two(1000)


@record(slots=True)
class Bound:
    """On the box of these facts, the objective minus the weighted terms is at least `value`."""

    value: fmpq
    sides: Sequence[Fact]
    terms: Sequence[tuple[Fact, fmpq]]
    order: int
    bits: int


@dataclass(eq=False, slots=True)
class Node:
    box: Box
    facts: Sequence[Fact]  # that are no bounds, and may fail in the box
    choices: Sequence[Disjunction]  # likewise
    order: int
    bits: int
    depth: int = 0
    splits: Mapping[int, int] = field(default_factory=dict)  # of each variable, on the way here
    next_trial: int = 0  # the depth at which a higher order is tried
    lower: fmpq = -FAR  # of the objective. It may be an ancestor's bound
    # What its evaluation has found.
    refutation: Refutation | None = None
    bound: Bound | None = None
    urgency: float = 0.0  # the greater, the further it is from being refuted
    point: Mapping[int, fmpq] = field(default_factory=dict)
    branch: int | Disjunction | None = None
    # Once it is split.
    fork: Cut | Disjunction | None = None
    children: Sequence[tuple[Sequence[Premise], Node]] = ()


def leaves(root: Node, level: fmpq | None) -> tuple[list[Node], list[Node]]:
    """The leaves of the least subtree that shows the objective to be at least `level`, and its forks, parents first."""
    found: tuple[list[Node], list[Node]] = [], []
    waiting = [root]
    while waiting:
        node = waiting.pop()
        is_leaf = node.refutation or (node.bound and level is not None and node.bound.value >= level)
        found[not is_leaf].append(node)
        if not is_leaf:
            waiting += [child for _, child in node.children]
    return found


def refutation(root: Node, level: fmpq | None = None, negation: Fact | None = None) -> Refutation:
    """Of the root's facts, and of a `negation` that puts the objective somewhat below the level."""
    proofs: dict[Node, Refutation] = {}
    ends, forks = leaves(root, level)
    for node in ends:
        if node.refutation:
            proofs[node] = node.refutation
        else:
            assert node.bound and negation
            bound = node.bound
            proofs[node] = OnBox(bound.sides, [(negation, ONE), *bound.terms], bound.order, bound.bits)
    for node in reversed(forks):
        branches = [(own, proofs.pop(child)) for own, child in node.children]
        if isinstance(node.fork, Disjunction):
            proofs[node] = either(node.fork, branches)
        else:
            assert node.fork, "a node is open"
            proofs[node] = split(node.fork.on, [(*case, p) for case, (_, p) in zip(node.fork.cases, branches)])
    return proofs[root]
