"""A problem's definitions as functions of its variables, in floating point: their values, and the chain rule.

The gradient of a name has an entry for each variable on which it depends. All gradients stand in one array, in the
order of the names.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import variables_of
from certsos.algebra.problem import Problem
from certsos.arrays import Floats, Ints, offsets, ranges
from certsos.functions import handler
from certsos.points.terms import Terms

# A root or a power may have an infinite slope at 0, so its slope is taken here instead.
NEAR_ZERO = 1e-12
# No slope is steeper, so that products of a few stay finite.
STEEPEST = 1e100
# The work of one evaluation: for each level, for each definition, and for each product of the chain rule.
LEVEL_WORK, DEFINITION_WORK, PRODUCT_WORK = 4e-5, 2e-6, 1e-8


class Products(NamedTuple):
    """The products that the chain rule sums: the partial derivative in a factor, times an entry of its gradient."""

    factors: Ints
    entries: Ints
    rows: Ints


class _Function:
    def __init__(self, d: Definition) -> None:
        self.handler, self.arity = handler(d), len(d.operands)
        self.is_steep_at_zero = d.kind in (Kind.ROOT, Kind.POWER)
        conditions = [atom for atom in d.function.domain() if isinstance(atom, Atom)]
        domain = [(k, a.relation) for a in conditions for k, p in enumerate(d.operands) if a.polynomial == p]
        self.positive = [k for k, relation in domain if relation == ">"]
        self.nonzero = [k for k, relation in domain if relation == "!="]

    def value(self, operands: list[float]) -> float:
        """Beyond a closed end of its domain it goes on continuously, since rounding may put a point there."""
        is_defined = all(operands[k] > 0 for k in self.positive) and all(operands[k] for k in self.nonzero)
        return self.handler.evaluate(operands) if is_defined and math.isfinite(sum(operands)) else math.nan

    def slopes(self, operands: list[float], value: float) -> list[float]:
        if math.isnan(value):
            return [math.nan] * self.arity
        if self.is_steep_at_zero and not operands[0]:
            value = self.handler.evaluate(operands := [NEAR_ZERO, *operands[1:]])
        return self.handler.derive(operands, value)


class _Level:
    """Definitions whose operands need only earlier levels."""

    def __init__(self, chain: Chain, names: list[int], definitions: Sequence[Definition]) -> None:
        self.names, self.functions = names, list(map(_Function, definitions))
        self.operands = Terms([p for d in definitions for p in d.operands], chain.names)
        arities = [function.arity for function in self.functions]
        ends = offsets(arities).tolist()
        self.slices = list(map(slice, ends, ends[1:]))
        self.products = chain.products(self.operands)
        owners = np.repeat(np.array(names, dtype=np.int64), arities)[self.products.rows]
        self.targets = chain.entry(owners, chain.columns[self.products.entries])


class Chain:
    """A value is not a number outside an open domain, such as that of the logarithm."""

    def __init__(self, problem: Problem) -> None:
        self.size, self.names = len(problem.variables), len(problem.names)
        supports, depths = [{i} for i in range(self.size)], [0] * self.size
        levels: dict[int, list[int]] = {}
        for t, d in enumerate(problem.definitions, self.size):
            used = variables_of([*d.first, *d.second])
            supports.append({j for i in used for j in supports[i]})
            depths.append(1 + max((depths[i] for i in used), default=0))
            levels.setdefault(depths[t], []).append(t)
        supports.append(set())  # of the constant 1
        self._lengths = np.array(list(map(len, supports)), dtype=np.int64)
        self._starts = offsets(self._lengths)
        # For each entry, its name and its variable.
        self.owners = np.repeat(np.arange(self.names + 1), self._lengths)
        self.columns = np.array([i for support in supports for i in sorted(support)], dtype=np.int64)
        self._levels = [
            _Level(self, names, [problem.definitions[t - self.size] for t in names])
            for _, names in sorted(levels.items())
        ]
        self.work = DEFINITION_WORK * len(problem.definitions)
        self.work += sum(LEVEL_WORK + PRODUCT_WORK * len(level.targets) for level in self._levels)
        self._last: tuple[bytes, Floats, list[list[float]]] | None = None

    def entry(self, names: Ints, columns: Ints) -> Ints:
        width = self.size + 1
        return np.searchsorted(self.owners * width + self.columns, names * width + columns)

    def products(self, terms: Terms) -> Products:
        names = terms.factors.ravel()
        factors = np.repeat(np.arange(len(names)), self._lengths[names])
        rows = np.tile(terms.owner, len(terms.factors))[factors]
        return Products(factors, ranges(self._starts[names], self._lengths[names]), rows)

    def _evaluated(self, x: Floats) -> tuple[Floats, list[list[float]]]:
        """The names, and each level's operands. Values and derivatives are mostly asked for at the same point."""
        if not self._last or self._last[0] != x.tobytes():
            z, found = np.append(x, np.zeros(self.names - self.size)), []
            for level in self._levels:
                found.append(operands := level.operands.sums(level.operands.terms(z)).tolist())
                z[level.names] = [f.value(operands[own]) for f, own in zip(level.functions, level.slices)]
            self._last = x.tobytes(), z, found
        return self._last[1:]

    def values(self, x: Floats) -> Floats:
        """Of all names."""
        return self._evaluated(x)[0]

    def gradients(self, x: Floats) -> Floats:
        z, found = self._evaluated(x)
        gradients = (self.owners < self.size).astype(float)
        for level, operands in zip(self._levels, found):
            parts = zip(level.functions, level.slices, z[level.names].tolist())
            slopes = np.clip([s for f, own, t in parts for s in f.slopes(operands[own], t)], -STEEPEST, STEEPEST)
            factors, entries, rows = level.products
            products = slopes[rows] * level.operands.partials(z).ravel()[factors] * gradients[entries]
            gradients += np.bincount(level.targets, products, len(gradients))
        return gradients
