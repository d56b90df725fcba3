"""Branch and bound on a list of facts, to show that they have no solution."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from certsos.algebra.polynomial import degree, scale, variables_of
from certsos.algebra.rational import ONE
from certsos.methods.branch_and_bound.cuts import strengthened
from certsos.methods.branch_and_bound.finding.conditions import Conditions
from certsos.methods.branch_and_bound.graphs.graph import Names
from certsos.methods.branch_and_bound.nodes import Node
from certsos.methods.branch_and_bound.pacing import paced
from certsos.methods.branch_and_bound.root import Root, polynomials_of
from certsos.methods.branch_and_bound.search import Tree
from certsos.proofs.facts import Disjunction, Fact, Refutation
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
    # The search is led by the last inequality that is more than a bound, which is usually the negated claim.
    signed = [f for f in facts if isinstance(f, Fact) and f.is_signed and any(f.polynomial)]
    leading = max(reversed(signed), key=lambda f: (degree(f.polynomial) > 1, len(f.polynomial) > 2), default=None)
    objective = scale(leading.polynomial, -ONE) if leading else {}
    used, others = [i for i in integers if i < size], [f for f in facts if f is not leading]
    root, _ = strengthened(others, lambda premises: Root(premises, objective, Names(size, used), budget), budget)
    conditions, is_found = Conditions(facts, {}, size, root.model.integers), False

    def watch(node: Node) -> None:
        nonlocal is_found
        if on_point and node.solution and (x := node.solution.x) is not None:
            point = conditions.rounded(x[1 : size + 1])
            is_found = is_found or (conditions.value(point) is not None and bool(on_point(point.tolist())))

    tree = Tree(root, budget, watch)
    cutoff = tree.relaxer.cutoff = root.on_objective(leading, root.objective ^ 1) if leading else None
    for piece in paced(tree, tree.prepare()):
        yield piece
    while not is_found:
        for piece in paced(tree, tree.steps()):
            if is_found or len(tree.stuck) > (MAX_STUCK if on_point else 0):
                return None
            yield piece
        if tree.stuck or is_found:
            break
        with np.errstate(all="ignore"):
            if proof := tree.refutation(cutoff, None, budget):
                return proof
    return None
