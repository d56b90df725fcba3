"""Bounding many nodes at once by estimates, so that only the checker evaluates their leaves rigorously."""

from collections.abc import Sequence

import numpy as np
from flint import ctx, fmpq

from certsos.algebra.polynomial import Polynomial, variables_of
from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.algebra.rational import ONE, ZERO, from_float, to_float
from certsos.arrays import Floats
from certsos.methods.intervals.bounding import SLACK
from certsos.methods.intervals.branching import weight_of
from certsos.methods.intervals.estimates.evaluation import Estimation
from certsos.methods.intervals.estimates.models import Estimate
from certsos.methods.intervals.nodes import FAR, Bound, Node
from certsos.methods.intervals.system import System
from certsos.proofs.facts import OnBox

# Fewer leaves than this do not repay a second estimate.
FEW_LEAVES = 8


def estimate_nodes(system: System, nodes: Sequence[Node], goal: Polynomial | None, target: fmpq | None) -> list[Node]:
    """Returns the nodes that it can say nothing of. All have one order, and the goal or else one common fact.

    A node that is closed is tried at the next lower order too, which is cheaper to check.
    """
    terms = [(fact, ONE) for fact in system.essential(nodes[0].facts)]
    p, order = terms[0][0].polynomial if goal is None else goal, nodes[0].order
    variables = sorted(system.under(variables_of(p)))

    def note(some: Sequence[Node], order: int) -> tuple[Estimation, Estimate, list[Node]]:
        ends = np.array([[[to_float(x or ZERO) for x in node.box.ends(i)] for node in some] for i in variables])
        estimation = Estimation(system, boxes := {i: e.T for i, e in zip(variables, ends)}, order)
        model, closed = estimation.estimate(p), []
        if estimation.arithmetic.has_doubts:
            model.range[1] = np.maximum(model.range[1], Estimation(system, boxes, order, True).estimate(p).range[1])
        for node, (low, high) in zip(some, model.range.T.tolist()):
            if not abs(low) + abs(high) < to_float(FAR):
                continue
            if target is None and high < min(0.0, to_float(SLACK) * (low + high) / 2):
                node.refutation = OnBox(node.box.facts(variables), terms, order, DOUBLE_BITS)
                closed.append(node)
            elif target is not None and ((value := from_float(-high)) >= target or not node.bound):
                node.bound = Bound(value, node.box.facts(variables), (), order, DOUBLE_BITS)
                node.lower = value if value >= target else max(node.lower, value)  # a cheaper bound may be lower
                closed += [node] * (value >= target)
        return estimation, model, closed

    with np.errstate(all="ignore"), PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
        estimation, model, closed = note(nodes, order)
        if order > 1 and len(closed) >= FEW_LEAVES:
            note(closed, order - 1)
        low, high = model.range
        is_known, urgencies = abs(low) + abs(high) < to_float(FAR), high / (high - low)
        places = _losses(estimation, p, model, nodes, variables).argmax(axis=0)
    for node, place, urgency in zip(nodes, places.tolist(), np.nan_to_num(urgencies).tolist()):
        node.branch, node.urgency = variables[place], urgency
    return [node for node, known in zip(nodes, is_known) if not known]


def _losses(
    estimation: Estimation, p: Polynomial, model: Estimate, nodes: Sequence[Node], variables: Sequence[int]
) -> Floats:
    """As `branching.losses`, with a row for each variable."""
    rows = {i: k for k, i in enumerate(variables)}
    squares = np.array([[0.25 ** node.splits.get(i, 0) for node in nodes] for i in variables])
    found = np.zeros_like(squares)
    for m, c in zip(model.support, abs(model.middles)):
        for i in m:
            found[rows[i]] += weight_of(m) * c
    for m, coefficient in p.items():
        if own := [rows[i] for i in sorted(estimation.system.under(m))]:
            remainder = estimation.known[m].radii[0] * abs(to_float(coefficient))
            found[own] += remainder * squares[own] / squares[own].sum(axis=0)
    return found
