"""The best feasible points so far, exact and numerical."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import evaluate, variables_of
from certsos.algebra.rational import from_float, to_float
from certsos.arrays import Floats, floats
from certsos.certificate.witness import Witness
from certsos.points.halves import MANY_TERMS, evaluator_for
from certsos.points.local import FAR, ROUGH, descend, flip_signs, pushed_inside, refined
from certsos.points.rational import on_equalities, snapped
from certsos.relaxation.scaling import intervals
from certsos.relaxation.working import Working
from certsos.runtime.budget import Budget, Meter
from certsos.solvers.threads import blas_threads

# A numerical point counts as feasible when no scaled constraint is broken by more than this.
FEASIBLE = 1e-9
# How far inside the inequalities a point is pushed, and the digits that it is then rounded to. Simple points first.
ROUNDINGS = ((0, 2), (0, 4), (0, 6), (0, 8), (1e-9, 11), (1e-13, 15), (1e-6, 9), (1e-3, 6))
# Where an exact value is expensive, a simple point is tried only if it is this close.
CLOSE = 1e-7
# Points with the best value that are kept, as zeros for facial reduction.
MAX_OPTIMA = 40
# Starts are spread over a variable's interval only if, once scaled, it is shorter than this.
WIDE_BOX = 30.0
# Local minima that are refined at a time.
MAX_REFINED = 6
# The work of making a point exact, for each term.
EXACT_WORK = 4e-6
# The work of one round of local search, after which it takes no new start.
ROUND_WORK = 0.7
# One descent accepts less accuracy once it has taken the work of so many rounds.
DESCENT_ROUNDS = 1.5


class Points:
    """Local search runs in the working variables; what is kept is in the user's, and is checked exactly there."""

    def __init__(self, working: Working, budget: Budget) -> None:
        self.budget, self.random = budget, np.random.default_rng(0)
        self._report: Callable[[Witness], object] | None = None
        self.value: fmpq | None = None
        self.best: list[list[fmpq]] = []  # feasible points with that value
        self.numerical_value = math.inf
        self.numerical: Floats | None = None
        self.divergent: list[Floats] = []
        self.use(working)

    def resume(self, budget: Budget, report: Callable[[Witness], object]) -> None:
        """Go on within this budget. `report` is told of the best exact point, and then of each better one."""
        self.budget, self._report = budget, report
        if self.best:
            report(Witness.at(self.best[0]))

    def use(self, working: Working) -> None:
        self.working, self.evaluator = working, evaluator_for(working.problem)
        places = np.arange(self.evaluator.size)
        self.binary = np.isin(places, list(working.ring.binary))
        self.moving = np.isin(places, variables_of(m for p in working.problem.polynomials for m in p)) & ~self.binary
        self.divergent = []
        self._seen: list[Floats] = []
        self._unrefined: list[tuple[float, Floats]] = []  # local minima that have not been refined, with their values

    @property
    def estimate(self) -> float:
        """The lowest value seen at a point that is feasible, exactly or numerically."""
        exact = math.inf if self.value is None else to_float(self.value)
        return (
            exact
            if exact - self.numerical_value <= 1e-5 * self.noise(self.numerical_value) < math.inf
            else min(exact, self.numerical_value)
        )

    def noise(self, value: float) -> float:
        """How far a local search may be from the value that it has converged to."""
        return 1e-9 * (abs(value) + to_float(self.working.unit))

    def random_starts(self, count: int) -> Iterator[Floats]:
        box = np.tile([-math.inf, math.inf], (self.evaluator.size, 1))
        for i, interval in intervals(self.working.problem).items():
            box[i] = interval
        bounded = box[:, 1] - box[:, 0] < WIDE_BOX
        low, high = np.where(bounded, box.T, 0)
        for k in range(count):
            free = self.random.standard_normal(len(box)) * (1.0, 2.0, 0.5, 4.0)[k % 4]
            free = np.where(free < box[:, 0], box[:, 0] + np.abs(free), free)
            free = np.where(free > box[:, 1], box[:, 1] - np.abs(free), free)
            yield np.where(bounded, low + (high - low) * self.random.random(len(box)), free)

    def improve(
        self, starts: Iterable[Floats], enough: float, done: Callable[[], bool] = bool, work: float = ROUND_WORK
    ) -> None:
        """Descend from each start, until an exact point has a value below `enough` or the caller is `done`."""
        limit = self.evaluator.work + work
        for start in starts:
            is_enough = self.value is not None and to_float(self.value) < enough
            if self.budget.spent or is_enough or done() or self.evaluator.work > limit:
                return
            if np.isfinite(start).all():
                with self._on_one_thread():
                    self._consider(self._descend(start, work=DESCENT_ROUNDS * work))

    @contextmanager
    def _on_one_thread(self) -> Iterator[None]:
        """The limit on threads holds for the whole process, so the work is charged only once it is lifted."""
        budget, self.budget = self.budget, replace(self.budget, meter=Meter())
        try:
            with blas_threads(1), np.errstate(all="ignore"):
                yield
        finally:
            work, self.budget = self.budget.charged, budget
        budget.charge(work)

    def improve_by_best(self, starts: Iterable[Floats]) -> None:
        """Descend from all starts, and make only the best result exact."""

        def merit(z: Floats) -> float:
            values = self.evaluator.values(z)
            is_feasible = self.evaluator.violations(values[1:]).max(initial=0) < ROUGH
            return float(values[0]) if is_feasible and math.isfinite(values[0]) else math.inf

        with self._on_one_thread():
            found = [self._descend(z, rough=True) for z in starts if np.isfinite(z).all() and not self.budget.spent]
            if found:
                self._consider(self._descend(min(found, key=merit)))

    def _descend(self, start: Floats, rough: bool = False, work: float = math.inf) -> Floats:
        z = np.where(self.binary, np.copysign(1, start), start * self.moving)
        if self.binary.any():
            z = descend(self.evaluator, z, self.moving, self.budget)
            z = flip_signs(self.evaluator, z, self.binary, self.random, self.budget)
        return descend(self.evaluator, z, self.moving, self.budget, rough=rough, work=work)

    def _consider(self, z: Floats) -> None:
        if not (reach := np.abs(z).max(initial=0)) < FAR**4:
            return
        if reach > FAR / 100:
            self.divergent.append(z)
        working, evaluator = self.working, self.evaluator
        z = pushed_inside(evaluator, z, self.moving, 0)
        values = evaluator.values(z)
        broken = evaluator.violations(values[1:]).max(initial=0)
        if not (broken < 1e-3 and math.isfinite(values[0])):
            return
        value = to_float(working.offset + working.unit * from_float(values[0]))
        noise = self.noise(value)
        if broken < FEASIBLE and reach < FAR and value < self.numerical_value:
            self.numerical_value = value
            self.numerical = floats(working.to_original([from_float(v) for v in z.tolist()]))
        if self.value is not None and value > to_float(self.value) + noise:
            return
        if any(np.abs(z - other).max(initial=0) < 1e-7 for other in self._seen):
            return
        self._seen.append(z)
        self._unrefined.append((value, z))
        for margin, digits in ROUNDINGS:
            inside = pushed_inside(evaluator, z, self.moving, margin) if margin else z
            if not np.isfinite(inside).all():
                continue
            near = snapped(working, inside, digits)
            if not margin and len(working.problem.objective) > MANY_TERMS and np.abs(floats(near) - z).max() > CLOSE:
                continue
            found = self._offer_near(near)
            if found is not None and to_float(found) <= value + (noise * 100 if margin > 1e-9 else noise * 1e-6):
                return
            if found is not None and margin == 1e-13:
                return

    def refine(self, digits: int) -> None:
        """Refine the best local minima beyond double precision."""
        waiting, self._unrefined = sorted(self._unrefined, key=lambda entry: entry[0])[:MAX_REFINED], []
        with self._on_one_thread():
            for value, z in waiting:
                is_promising = value <= self.estimate + self.noise(value) and not self.budget.spent
                if is_promising and (precise := refined(self.working.problem, self.evaluator, z, self.moving, digits)):
                    self._offer_near(precise)

    def _offer_near(self, z: list[fmpq]) -> fmpq | None:
        self.budget.charge(EXACT_WORK * (len(self.evaluator.owner) + 10 * len(z)))
        exact = on_equalities(self.working.problem.equalities, z, set(np.flatnonzero(self.moving).tolist()))
        return None if exact is None else self.offer(self.working.to_original(exact))

    def offer(self, x: list[fmpq]) -> fmpq | None:
        """Keep the point if it is feasible and no worse than the best. Returns its value if it is feasible."""
        original = self.working.original
        if not original.is_feasible(x):
            return None
        value = evaluate(original.objective, x)
        if self.value is None or value < self.value:
            self.value, self.best = value, []
            if self._report:
                self._report(Witness.at(x))
        if value == self.value and x not in self.best and len(self.best) < MAX_OPTIMA:
            self.best.append(x)
        return value
