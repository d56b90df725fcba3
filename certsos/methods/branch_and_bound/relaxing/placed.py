"""A graph in the quantities of a model."""

import math
from collections.abc import Callable, Sequence

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant
from certsos.algebra.rational import to_float
from certsos.methods.branch_and_bound.graphs.graph import Graph
from certsos.methods.branch_and_bound.graphs.support import Support

# An end of an operand is moved outwards by this share, for the rounding of its bound and of its unit.
OUTWARDS = 2.0**-50


class Placed:
    """The graph's value, operand and scale are each a quantity times a unit. Without a scale, that is the number 1."""

    def __init__(self, graph: Graph, factor: Callable[[Polynomial], tuple[int, fmpq]]) -> None:
        self.graph, self.curve = graph, graph.curve
        parts = graph.value.polynomial, graph.operand.polynomial, graph.scale.polynomial if graph.scale else constant(1)
        self.quantities, self.exact_units = zip(*map(factor, parts))
        self.units = tuple(map(to_float, self.exact_units))
        self.supports = {sign: Support(graph.curve, sign) for sign in (1, -1)}
        # The sides whose bounds are lower bounds on the value and on the operand.
        self.value, self.operand = (2 * q + (unit < 0) for q, unit in zip(self.quantities[:2], self.exact_units))

    def end(self, direction: int, bound: float) -> float:
        """The operand's lower end (direction 1) or upper end (-1) within the domain, from the bound on that side."""
        end = bound * abs(self.units[1])
        end = direction * (end - OUTWARDS * abs(end)) if bound > -math.inf else -direction * math.inf
        return min(max(end, self.curve.low), self.curve.high)

    def ends(self, values: Sequence[float]) -> tuple[float, float]:
        """Of the function's argument. A perspective's is a ratio, and may be anywhere."""
        if self.graph.scale:
            return self.curve.low, self.curve.high
        return self.end(1, values[self.operand]), self.end(-1, values[self.operand ^ 1])
