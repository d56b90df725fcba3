"""Numerical search on one branch after another: least squares for a solution, and descent for a low one."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from random import Random

import numpy as np
from flint import fmpq

from certsos.algebra.formula import Atom, Or, conjuncts
from certsos.algebra.polynomial import scale
from certsos.algebra.problem import Problem
from certsos.algebra.rational import from_float, to_float
from certsos.arrays import Bools, Floats
from certsos.points.bounded import within_bounds
from certsos.points.branches import BOUNDARY_DISTANCE, Branch, extended, nearest, terms_at, value_of
from certsos.points.evaluator import Evaluator
from certsos.points.local import MARGINS, Fit, descend
from certsos.points.logarithmic import Logarithmic
from certsos.points.models.dives import OPERATION_WORK
from certsos.runtime.budget import Budget

# A run that stalls this near to a solution may be at a degenerate one, which exact arithmetic can still confirm.
NEARLY = 1e-8
# The more `or`s, the less likely it is that a branch chosen all at once has a solution. For each so many of them, one
# more search takes them on gradually.
FEW_CHOICES = 4


def _noise(random: Random, size: float) -> float:
    return size * random.random()


class Descents:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.random = problem, Random(0)
        conditions = conjuncts(problem.hypotheses)
        self.plain = [formula for formula in conditions if isinstance(formula, Atom)]
        self.choices = [formula for formula in conditions if isinstance(formula, Or)]
        self.fit = Fit(Branch.near(problem, extended(problem, [0.5] * len(problem.variables))).flat)
        self.is_integer = np.isin(np.arange(self.fit.evaluator.size), list(problem.integers))

    def _names(self, z: Floats) -> list[float]:
        return extended(self.problem, z.tolist()) if self.fit.flat.definitions else z.tolist()

    def _choose(self, z: Floats, noise: float) -> bool:
        """Go over to the branch at z. Whether it is another."""
        flat = Branch.near(self.problem, self._names(z), partial(_noise, self.random, noise)).flat
        if is_new := flat != self.fit.flat:
            self.fit = Fit(flat)
        return is_new

    def _defined(self, x: Sequence[float] | Floats) -> Floats:
        z = extended(self.problem, list(x[: len(self.problem.variables)]))
        return np.nan_to_num(z[: len(self.is_integer)], posinf=1, neginf=1)

    def solution(self, turn: int, start: Sequence[float] | None = None) -> Generator[int, None, Floats | None]:
        """A numerical solution from a random start. Integers are rounded a few at a time, the nearest first."""
        spread = (0.0, 1.0, 0.3, 2.0, 0.0, 1.0, 4.0)[turn % 7]
        z = self._defined(self.fit.start(spread, self.random) if start is None else start)
        self._choose(z, 0.0 if start is not None else (0.0, 0.1, 2.0)[turn % 3])
        moving, changes = np.ones(len(z), bool), 4
        while True:
            yield 5 * self.fit.evaluator.coefficients.size
            if turn % 2:
                z, error = yield from self.fit.solve(z, moving, True)
            if turn % 2 == 0 or error:  # only in this way can a variable reach 0 or change its sign
                z, error = yield from self.fit.solve(z, moving, False)
            if error:
                if not (changes := changes - 1) or not self._choose(z, 0.01):
                    return z if error < NEARLY and not (self.is_integer & moving).any() else None
            elif (fractional := np.flatnonzero(self.is_integer & moving)).size:
                order = np.argsort(np.abs(z[fractional] - np.rint(z[fractional])), kind="stable")
                nearest = fractional[order[: 1 + len(fractional) // 4]]
                z[nearest] = np.rint(z[nearest] + [self.random.uniform(-0.3, 0.3) * (turn > 0) for _ in nearest])
                moving[nearest] = False
            else:
                return z

    def gradual(self, turn: int) -> Generator[int, None, Floats | None]:
        """A numerical solution that takes on the `or`s as they are broken, each by the nearest part that fits."""
        z, taken = self._defined(self.fit.start(turn % 3 / 2, self.random)), dict[int, list[Atom]]()
        trials, size, failures_left = [dict(taken)], 1 + len(self.choices) // 8, 6
        while trials and failures_left:
            trial = trials.pop(0)
            formulas = (*self.plain, *(atom for part in trial.values() for atom in part))
            part = Problem(self.problem.variables, {}, formulas=formulas, definitions=self.problem.definitions)
            fit = Fit(Branch.near(part, self._names(z)).flat)
            yield 10 * fit.evaluator.coefficients.size
            reached, error = yield from fit.solve(z, np.ones(len(z), bool), False, MARGINS[:1])
            if error > (BOUNDARY_DISTANCE / 2 if trial else 1e-3):
                size, failures_left = (size + 1) // 2, failures_left - (not trials)
                if not trials and taken:  # backtrack: give up some of the earlier choices
                    k = next(iter(trial.keys() - taken.keys()), None)
                    kept = {j: atoms for j, atoms in taken.items() if self.random.random() < 0.6}
                    trials = [kept if k is None else kept | {k: trial[k]}]
                continue
            z, taken, size = reached, trial, size + 1
            names = self._names(z)
            open_ = [(*nearest(f, names), k) for k, f in enumerate(self.choices) if k not in taken]
            broken = sorted((entry for entry in open_ if entry[0] >= BOUNDARY_DISTANCE), key=lambda entry: -entry[0])
            if not broken:
                return (yield from self.solution(0, z.tolist()))
            k = broken[0][2]
            parts = sorted((nearest(part, names) for part in self.choices[k].parts), key=lambda pair: pair[0])
            trials = [taken | {j: atoms for _, atoms, j in broken[:size]}] * (min(size, len(broken)) > 1)
            trials += [taken | {k: atoms} for _, atoms in parts[:4]]
        return None

    def solutions(self) -> Iterator[list[float] | int]:
        """Numerical solutions, and between them the operations done."""
        tries = min(6, len(self.choices) // FEW_CHOICES)
        for turn in count():
            for search in (self.solution(turn), *map(self.gradual, range(turn, turn + tries))):
                if (z := (yield from search)) is not None:
                    yield z[: len(self.problem.variables)].tolist()

    def lowest(self, x: Sequence[float], relaxed: bool, budget: Budget) -> list[float]:
        """A local minimum from x, which goes on across the borders of branches. Integers move only if `relaxed`."""
        z, moving = self._defined(x), ~self.is_integer | relaxed
        self._choose(z, 0.0)
        for _ in range(3):
            flat = self.fit.flat
            with np.errstate(all="ignore"):
                found = (within_bounds if flat.definitions else self._descended)(flat, z, moving, budget)
                if not np.abs(found).max(initial=0) < 1e30:
                    break
            z = found
            if not self._choose(z, 1e-6):
                break
        return [float(value) for value in z[: len(x)]]

    def _descended(self, flat: Problem, z: Floats, moving: Bools, budget: Budget) -> Floats:
        slope = np.abs(self.fit.evaluator.gradient(z, np.eye(1, self.fit.evaluator.count)[0])).max(initial=0)
        factor = from_float(1 / slope if 1 < slope < 1e100 else 1.0)
        return descend(Evaluator(replace(flat, objective=scale(flat.objective, factor))), z, moving, budget)

    def lowest_positive(self, turn: int, budget: Budget) -> list[float]:
        """A local minimum among positive points, found in their logarithms. The first start has every variable 1."""
        z = self._defined([math.exp(self.random.gauss(0, turn)) for _ in self.problem.variables])
        self._choose(z, 0.0)
        flat, z = self.fit.flat, np.where(z == 0, 1.0, z)
        rows = tuple(g for g in flat.inequalities if len({term > 0 for term in terms_at(g, self._names(z))}) > 1)
        objective = {m: c for m, c in flat.objective.items() if m}
        evaluator = Logarithmic(Problem(flat.variables, objective, rows, flat.equalities, definitions=flat.definitions))
        with np.errstate(all="ignore"):
            z = evaluator.original(descend(evaluator, evaluator.at(z), np.ones(len(z), bool), budget))
        return [float(value) for value in z[: len(self.problem.variables)]]

    def rounded(self, x: Sequence[float], turn: int, budget: Budget) -> list[float] | None:
        """A local minimum whose integers are near those of a minimum without that condition."""
        search = self.solution(turn, self.lowest(x, True, budget))
        try:
            while not budget.spent:
                budget.charge(OPERATION_WORK * next(search))
        except StopIteration as end:
            return None if end.value is None else self.lowest(end.value[: len(x)], False, budget)
        return None

    def is_below(self, x: Sequence[float], best: fmpq | None) -> bool:
        """Whether x seems to be lower than the best so far, by more than rounding explains."""
        value = value_of(self.problem.objective, extended(self.problem, x))
        return best is None or value < to_float(best) - 1e-9 * max(1, abs(value))
