"""Descents from many starts, for a problem with functions. Integers are relaxed, and then fixed a few at a time."""

import math
from itertools import count
from random import Random

import numpy as np

from certsos.algebra.problem import Problem
from certsos.algebra.rational import to_float
from certsos.arrays import Bools, Floats
from certsos.points.bounded import relaxed, within_bounds
from certsos.points.branches import Branch, extended, value_of, violation
from certsos.points.local import Fit
from certsos.points.offering import polish
from certsos.proofs.incumbent import Incumbent
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps

# A descent has reached the feasible set, and a value is an integer, within these.
FEASIBLE, INTEGRAL = 1e-3, 1e-6
# The spreads of successive random starts, in powers of e.
SPREADS = (0.0, 1.0, 0.3, 2.0)
# Of so many starts, one is random. The others change the best point.
FRESH_EVERY = 3
# Setting up a branch, for each term.
TERM_WORK = 1e-5


def multistart(incumbent: Incumbent, budget: Budget) -> Steps[None]:
    """Offer ever lower local minima."""
    search = _Search(incumbent, budget)
    for turn in count():
        if incumbent.is_solved or budget.spent:
            return
        yield from search.dive(*search.start(turn))


class _Search:
    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self.incumbent, self.problem, self.budget, self.random = incumbent, incumbent.problem, budget, Random(0)
        self.is_integer = np.isin(np.arange(len(self.problem.variables)), list(self.problem.integers))
        self.fit = Fit(self._branch(np.full(len(self.is_integer), 0.5)))
        self.bounds = np.array(self.fit.bounds).reshape(-1, 2).T

    def _branch(self, x: Floats) -> Problem:
        return relaxed(Branch.near(self.problem, extended(self.problem, x.tolist()), by_equations=False).flat)

    def start(self, turn: int) -> tuple[Floats, Bools]:
        """A point, and the variables that may move. Near the best point, one integer changes and some others may."""
        random, best = self.random, self.incumbent.attained
        x, moving = np.array(self.fit.start(SPREADS[turn % len(SPREADS)], random)), np.ones(len(self.is_integer), bool)
        if not best or turn % FRESH_EVERY == 0:
            return x, moving
        known, share = np.array([to_float(low) for low, _ in best.witness.ends]), random.random()
        changed = np.array([random.random() < share for _ in x], dtype=bool)
        if not self.is_integer.any():
            return np.where(changed, x, known), moving
        i, moving = random.choice(sorted(self.problem.integers)), changed | ~self.is_integer
        steps = [step for step in (-1, 1) if self.bounds[0, i] <= known[i] + step <= self.bounds[1, i]]
        known[i], moving[i] = known[i] + random.choice(steps or [0]), False
        return known, moving

    def _descended(self, x: Floats, moving: Bools) -> Steps[tuple[Floats, float]]:
        """A local minimum and its value, which is infinite if it is not feasible."""
        flat, part = self._branch(x), self.budget.allowing(math.inf)
        with np.errstate(all="ignore"):
            x = within_bounds(flat, x, moving, part, rough=bool(self.problem.integers))
        yield part.charged + TERM_WORK * (20 + sum(map(len, flat.polynomials)))
        z = extended(flat, x.tolist())
        value = value_of(flat.objective, z)
        return x, value if math.isfinite(value) and violation(flat, z) < FEASIBLE else math.inf

    def dive(self, x: Floats, moving: Bools) -> Steps[None]:
        """It ends once a relaxation is infeasible after both roundings, or no better than the incumbent."""
        x, value = yield from self._descended(x, moving)
        while value < self._cutoff():
            distances = np.abs(x - np.rint(x)) * (moving & self.is_integer)
            if not (fractional := np.flatnonzero(distances > INTEGRAL).tolist()):
                polish(self.incumbent, x.tolist(), part := self.budget.allowing(math.inf))
                yield part.charged
                return
            i = min(fractional, key=lambda i: self.random.random() * (1 - x[i] % 1))
            moving, before = moving & (np.arange(len(x)) != i), x
            roundings = [math.floor(x[i]), math.ceil(x[i])]
            for rounded in roundings[:: -1 if self.random.random() < math.sqrt(x[i] % 1) else 1]:
                x, value = yield from self._descended(np.where(np.arange(len(x)) == i, rounded, before), moving)
                if value < self._cutoff():
                    break

    def _cutoff(self) -> float:
        best = to_float(attained.value) if (attained := self.incumbent.attained) else math.inf
        return best - 1e-9 * max(1, abs(best)) if attained else best
