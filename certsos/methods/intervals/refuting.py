"""Refuting facts that fail by a margin."""

from collections.abc import Callable, Iterable, Mapping

from flint import fmpq

from certsos.algebra.rational import ZERO
from certsos.certificate.file import without_collection
from certsos.methods.intervals.nodes import refutation
from certsos.methods.intervals.system import System
from certsos.methods.intervals.tree import Tree
from certsos.points.offering import offer
from certsos.proofs.facts import Disjunction, Fact, Refutation
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps, set_priority

# A tree of more nodes would take too much memory.
MAX_NODES = 500_000
# A variable that is unbounded, or is split more often than this, suggests facts without a margin. The search then goes
# on with this part of its share.
DEEP_SPLITS, DOUBTFUL_SHARE = 12, 0.1


def refute(
    statement: Statement,
    facts: Iterable[Fact | Disjunction],
    budget: Budget,
    report: Callable[[Mapping[int, fmpq]], object] = bool,
    may_estimate: bool = False,
) -> Steps[Refutation | None]:
    """If it fails, `report` is told of a point at which the facts hold, or nearly."""
    yield 0.0
    system = System(statement, budget)
    tree = Tree(system, system.informative(facts), None, may_estimate)
    while node := tree.next:
        if tree.bounder.best or tree.is_stuck or tree.size > MAX_NODES:
            point = tree.bounder.best[1] if tree.bounder.best else node.point
            report({i: node.box.middle(i) for i in node.box.sides} | dict(point))
            return None
        if max(node.splits.values(), default=0) > DEEP_SPLITS or not all(map(node.box.is_bounded, node.point)):
            set_priority(DOUBTFUL_SHARE)
        yield system.meter.take()
        tree.step()
    return refutation(tree.root)


def prove(incumbent: Incumbent, budget: Budget) -> Steps[None]:
    statement = Statement(incumbent.problem)
    negation = statement.negation()
    denied: list[Fact | Disjunction] = [negation] if negation else []
    if negation and negation.relation == "!=":  # an equation has no margin
        return
    facts = [*statement.facts, *denied]
    for may_estimate in (True, False):  # the second search is for the rare leaf whose estimate was too good
        proof = yield from refute(statement, facts, budget, lambda x: offer(incumbent, x, budget), may_estimate)
        with without_collection():
            if not proof or incumbent.add(statement.certificate(proof, negation, ZERO)):
                return
