"""Weights for a sum of facts, from a linear program over the linear parts of their Taylor models."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.rational import from_float, simplest_between, to_float
from certsos.certificate.box import Evaluation
from certsos.methods.intervals.system import STEP_WORK, System
from certsos.proofs.facts import Fact
from certsos.solvers.lp import WARM_STARTED, LinearProgram, Status, Vectors

Terms = list[tuple[Fact, fmpq]]
# A weight is the simplest fraction within this relative distance, so that an unbounded term can cancel exactly.
ACCURACY = 1e-9
# A dual value of a scaled row that is below this is a rounding error.
NEGLIGIBLE = 1e-11
# The work of building the program, beside the solver's.
BUILD_WORK = 1.5e-4


@dataclass
class _Row:
    """The polynomial lies between the linear form plus `low` and the same plus `high`."""

    linear: dict[Hashable, float]
    low: float
    high: float

    @property
    def size(self) -> float:
        return sum(map(abs, self.linear.values())) + (self.high - self.low) / 2


class Multipliers:
    """The program's columns are the coordinates, and the monomials of which only a range is known."""

    def __init__(self, system: System) -> None:
        self.system, self.program = system, LinearProgram(system.budget, **WARM_STARTED)

    def __call__(self, evaluation: Evaluation, facts: Sequence[Fact], goal: Polynomial | None) -> Terms | None:
        """The terms that, added to the goal, give the least upper bound. None if the facts seem to have no solution.

        Without a goal, those whose sum is most nearly negative.
        """
        columns: dict[Hashable, tuple[float, float]] = {}
        rows = [(fact, _linearised(evaluation, fact.polynomial, columns)) for fact in facts]
        signed = [(f, s, row) for f, row in rows if 0 < row.size < math.inf for s in (1, -1)[: 2 - f.is_signed]]
        aim = _linearised(evaluation, goal, columns) if goal is not None else _Row({(): 1.0}, 0.0, 0.0)
        if not (signed and 0 < aim.size < math.inf):
            return []
        if goal is None:  # the least margin of a fact is to be made large
            columns[()] = -math.inf, math.inf
        table = np.array([[s * row.linear.get(key, 0.0) / row.size for key in columns] for _, s, row in signed])
        if goal is None:
            table[:, -1] = -1.0
        floors = np.array([(-row.high if s > 0 else row.low) / row.size for _, s, row in signed])
        costs = np.array([-aim.linear.get(key, 0.0) / aim.size for key in columns])
        low, high = np.array([*columns.values()]).reshape(-1, 2).T.copy()
        program, before = self.program, self.program.work
        program.load(costs, (low, high), Vectors.of(table), (floors, np.full(len(floors), math.inf)))
        status = program.solve()
        self.system.meter.spend((program.work - before + BUILD_WORK) / STEP_WORK)
        if status is not Status.OPTIMAL:
            return None if status is Status.INFEASIBLE else []
        duals = zip(signed, program.solution()[1].tolist())
        weights = [(fact, s * y * aim.size / row.size) for (fact, s, row), y in duals if y > NEGLIGIBLE]
        unit = max((abs(w) for _, w in weights), default=1.0) if goal is None else 1.0
        return [(fact, _short(w / unit)) for fact, w in weights if math.isfinite(w / unit)]


def _short(weight: float) -> fmpq:
    exact = from_float(weight)
    room = abs(exact) * from_float(ACCURACY)
    return simplest_between(exact - room, exact + room)


def _linearised(evaluation: Evaluation, p: Polynomial, columns: dict[Hashable, tuple[float, float]]) -> _Row:
    """Adds the columns that it needs, with their ranges."""
    evaluation.model(p)
    row = _Row({}, 0.0, 0.0)
    loose = {m: c for m, c in p.items() if m and len(evaluation.known[m].parts) == 1}
    for m, c in loose.items():
        values = evaluation.known[m].range
        low, high = float(values.low), float(values.high)
        centre, radius = ((high + low) / 2, (high - low) / 2) if math.isfinite(high - low) else (0.0, 1.0)
        columns[m] = (-1.0, 1.0) if math.isfinite(high - low) else (low, high)
        row.linear[m] = to_float(c) * radius
        row.low = row.high = row.low + to_float(c) * centre
    parts = evaluation.model({m: c for m, c in p.items() if m not in loose}).parts
    for h, slope in parts[1].items() if len(parts) > 1 else ():
        columns[h], row.linear[h] = (-1.0, 1.0), float(slope.mid())
    rest = evaluation.space.bound([parts[0], {}, *parts[2:]])
    row.low, row.high = row.low + float(rest.low), row.high + float(rest.high)
    return row
