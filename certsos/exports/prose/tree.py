"""The steps of a proof as a tree, with facts that know where they are used."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import assert_never

from certsos.algebra.formula import Atom, Or
from certsos.algebra.polynomial import Polynomial
from certsos.certificate.limits import Meter
from certsos.certificate.rules import first_facts, walk
from certsos.certificate.steps import (
    Box,
    CaseProof,
    Define,
    Either,
    Identity,
    Instance,
    Line,
    Mean,
    MeanValue,
    Round,
    Split,
    Step,
)


@dataclass(eq=False)
class Fact:
    formula: Atom | Or
    uses: list[Node] = field(default_factory=list)  # in order, and once for each time that it is named

    @property
    def atom(self) -> Atom:
        assert isinstance(self.formula, Atom)
        return self.formula

    @property
    def polynomial(self) -> Polynomial:
        return self.atom.polynomial

    def uses_in(self, node: Node) -> list[Node]:
        """At that node and below it."""
        start, end = (bisect_left(self.uses, k, key=lambda use: use.number) for k in (node.number, node.end))
        return self.uses[start:end]


@dataclass(eq=False, repr=False)
class Node:
    number: int
    step: Step
    facts: dict[int, Fact]  # those that the step names
    cases: list[list[Fact]]
    children: list[Node] = field(default_factory=list)
    end: int = 0  # the number of the first step that is not below it


def tree_of(proof: CaseProof) -> tuple[list[Fact], Node]:
    """The first facts, and the first step."""
    first = list(map(Fact, first_facts(proof, Meter())))
    scope: list[Fact] = []
    nodes: list[Node] = []
    waiting: list[tuple[int, list[Fact], Node | None]] = [(0, first, None)]
    for number, (step, _, cases) in enumerate(walk(proof, Meter())):
        length, own, parent = waiting.pop()
        scope[length:] = own
        node = Node(number, step, {}, [list(map(Fact, case)) for case in cases])
        for k in named_facts(step):
            node.facts[k] = scope[k]
            scope[k].uses.append(node)
        if parent:
            parent.children.append(node)
        nodes.append(node)
        waiting += [(len(scope), case, node) for case in reversed(node.cases)]
    for node in reversed(nodes):
        node.end = node.children[-1].end if node.children else node.number + 1
    return first, nodes[0]


def named_facts(step: Step) -> Iterator[int]:
    match step:
        case Identity():
            yield from step.strict
            yield from (k for block in step.blocks for k in block.constraints)
            yield from (k for k, p in step.multipliers if p)
        case Either() | Round():
            yield step.fact
        case Mean():
            yield from step.nonnegative
        case Split():
            pass
        case Box():
            yield from (k for k, weight in step.terms if weight)
            yield from step.bounds
        case Define() | Instance() | MeanValue() | Line():
            yield from step.given
        case _:
            assert_never(step)
