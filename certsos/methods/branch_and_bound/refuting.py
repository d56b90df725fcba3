"""Branch and bound on a claim or a list of facts, to show that there is no solution."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from certsos.algebra.polynomial import degree, scale, variables_of
from certsos.algebra.rational import ONE
from certsos.methods.branch_and_bound.cuts import strengthened
from certsos.methods.branch_and_bound.finding.conditions import Conditions
from certsos.methods.branch_and_bound.finding.finder import Finder
from certsos.methods.branch_and_bound.graphs.graph import Names
from certsos.methods.branch_and_bound.graphs.reformulation import reformulated
from certsos.methods.branch_and_bound.nodes import Node
from certsos.methods.branch_and_bound.pacing import paced
from certsos.methods.branch_and_bound.root import Premises, Root, polynomials_of
from certsos.methods.branch_and_bound.search import Tree
from certsos.proofs.facts import Disjunction, Fact, Refutation
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.statement import Statement
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work

# After a node that cannot be closed there is no refutation. The search goes on for points, until there are so many.
MAX_STUCK = 20


def refutation(
    facts: Sequence[Fact | Disjunction],
    budget: Budget,
    integers: Collection[int] = frozenset(),
    on_point: Callable[[list[float]], object] | None = None,
) -> Work[Refutation | None]:
    """`on_point` is given each point that seems to meet the facts, and ends the search by returning something true.

    A point has a value for each variable up to the last that the facts have.
    """
    size = 1 + max(variables_of(m for p in polynomials_of(facts) for m in p), default=-1)
    leading = _leading(facts)
    root = _root(facts, leading, Names(size, [i for i in integers if i < size]), budget)
    conditions, is_found = Conditions(facts, {}, size, root.model.integers), False

    def watch(node: Node) -> None:
        nonlocal is_found
        if on_point and node.solution and (x := node.solution.x) is not None:
            point = conditions.rounded(x[1 : size + 1])
            is_found = is_found or (conditions.value(point) is not None and bool(on_point(point.tolist())))

    return (yield from _search(Tree(root, budget, watch), leading, lambda: is_found, MAX_STUCK if on_point else 0))


def decide(incumbent: Incumbent, budget: Budget) -> Work[None]:
    """Prove or refute a whole claim, with the graphs of its functions."""
    statement = Statement(incumbent.problem)
    (facts, names), goal = reformulated(statement), statement.negation()
    leading = goal if goal and goal.is_signed and any(goal.polynomial) else _leading(statement.hypotheses)
    root = _root([*facts, *filter(None, [goal])], leading, names, budget)
    tree = Tree(root, budget, lambda node: finder.watch(node))
    finder = Finder(incumbent, statement.facts, tree.relaxer, tree.top, budget)
    if proof := (yield from _search(tree, leading, lambda: incumbent.is_solved, MAX_STUCK)):
        incumbent.add(statement.certificate(proof, goal, meta={"nodes": tree.size}))


def _leading(facts: Premises) -> Fact | None:
    """The search is led by the last inequality that is more than a bound, which is usually the negated claim."""
    signed = [f for f in facts if isinstance(f, Fact) and f.is_signed and any(f.polynomial)]
    return max(reversed(signed), key=lambda f: (degree(f.polynomial) > 1, len(f.polynomial) > 2), default=None)


def _root(facts: Premises, leading: Fact | None, names: Names, budget: Budget) -> Root:
    objective, others = scale(leading.polynomial, -ONE) if leading else {}, [f for f in facts if f is not leading]
    return strengthened(others, lambda premises: Root(premises, objective, names, budget), budget)[0]


def _search(tree: Tree, leading: Fact | None, is_found: Callable[[], bool], max_stuck: int) -> Work[Refutation | None]:
    root = tree.root
    cutoff = tree.relaxer.cutoff = root.on_objective(leading, root.objective ^ 1) if leading else None
    for piece in paced(tree, tree.prepare()):
        yield piece
    while not is_found():
        for piece in paced(tree, tree.steps()):
            if is_found() or len(tree.stuck) > max_stuck:
                return None
            yield piece
        if tree.stuck or is_found():
            break
        with np.errstate(all="ignore"):
            if proof := tree.refutation(cutoff, None, root.budget):
                return proof
    return None
