"""Exact evidence that an SOS program is infeasible, whatever the relaxation.

A condition at one point of its set is a linear inequality in the decisions: a cut. Kelley's method collects cuts
until they contradict each other, and Farkas' lemma turns the contradiction into a certificate of 0 >= 1.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant, scale
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.algebra.sos_program import Condition, SosProgram
from certsos.arrays import Floats, floats
from certsos.certificate import witness
from certsos.certificate.check import find_error
from certsos.certificate.proof import Proof
from certsos.exact import simplex
from certsos.methods.sos.goals.prover import Prover
from certsos.methods.sos.inputs import SearchInputs
from certsos.points.rational import simple
from certsos.proofs.incumbent import Incumbent
from certsos.relaxation.rounding.lifting import weighted_square
from certsos.relaxation.scaling import unit_of
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options
from certsos.solvers.lp import LinearProgram, Status, Vectors

# Rounds of local search: at most the first, and fewer once the terms of the program pass the second.
ROUNDS, MANY_TERMS = 25, 200
# The first cuts are at the points that have one of these values in every coordinate.
DIAGONAL = (fmpq(0), fmpq(1), fmpq(-1), fmpq(1, 16), fmpq(-1, 16), fmpq(16), fmpq(-16))
# A counterexample is moved by each of these in turn, until no denominator vanishes at it.
SHIFTS = (fmpq(0), fmpq(1, 64), fmpq(-1, 64), fmpq(1, 2**20), fmpq(-1, 2**20))
# A linear program's margin or weight that is smaller than this is taken for rounding error.
NOISE = 1e-9

Witness = tuple[int, tuple[fmpq, ...]]  # a condition, and a point of its set
Row = int | Witness  # a linear inequality of the program, or a cut


@dataclass(frozen=True, eq=False)
class Cuts:
    """The inequalities of the proof are the program's linear ones, and then the cut at each witness."""

    proof: Proof
    witnesses: tuple[Witness, ...]
    decisions: Sequence[fmpq] = ()  # that seem to attain the bound, if it is one


def refute(program: SosProgram, budget: Budget) -> Cuts | list[fmpq] | None:
    """Or else decisions against which no cut was found."""
    linear, conditions = program.linear, program.conditions
    cuts: dict[Witness, Polynomial] = {}
    for j, condition in enumerate(conditions):
        for value in DIAGONAL:
            if condition.admits(point := (value,) * len(condition.base.variables)):
                cuts[j, point] = condition.cut(point)
    terms = sum(len(p) for condition in conditions for p in condition.parts.values())
    for left in reversed(range(1 + math.ceil(ROUNDS * min(1.0, MANY_TERMS / (1 + terms))))):
        if (centre := _centre(replace(linear, inequalities=(*linear.inequalities, *cuts.values())), budget)) is None:
            return None
        margin, decisions, weights = centre
        if margin < -NOISE:
            rows = zip((*range(len(linear.inequalities)), *cuts), weights)
            return _contradiction(program, [row for row, weight in rows if weight > 0], budget)
        known, values = len(cuts), [simple(u, NOISE * (1 + abs(u))) for u in decisions.tolist()]
        for j, condition in enumerate(conditions if left else ()):
            if not budget.spent and (found := _counterexample(condition, values, budget)) is not None:
                cuts[j, found] = condition.cut(found)
        if len(cuts) == known:
            return values if left else None
    return None


def _counterexample(condition: Condition, values: Sequence[fmpq], budget: Budget) -> tuple[fmpq, ...] | None:
    """A point at which a denominator vanishes is none, but one beside it may be."""
    incumbent = Incumbent(claim := condition.at(values), Options(sparsity="block"))
    Prover(SearchInputs.of(incumbent, budget)).explore()
    if not (incumbent.attained and incumbent.attained.refutes) or (point := incumbent.attained.witness.point) is None:
        return None
    near = (tuple(x + shift / k for k, x in enumerate(point, 1)) for shift in SHIFTS)
    return next((x for x in near if condition.admits(x) and witness.refutes(claim, witness.Witness.at(x))), None)


def _centre(linear: Problem, budget: Budget) -> tuple[float, Floats, Floats] | None:
    """The greatest margin, up to 1, by which all inequalities hold; where that is; and the weight of each in it."""
    n, count = len(linear.variables), len(linear.inequalities)
    polynomials = [scale(p, 1 / unit_of(p)) for p in (*linear.inequalities, *linear.equalities)]
    rows = [{m[0]: c for m, c in p.items() if m} | ({n: -ONE} if i < count else {}) for i, p in enumerate(polynomials)]
    starts, columns = np.cumsum([0, *map(len, rows)]), np.array([j for row in rows for j in row], dtype=int)
    matrix = Vectors(starts, columns, floats([c for row in rows for c in row.values()]))
    right, free = -floats([p.get((), ZERO) for p in polynomials]), np.full(n + 1, math.inf)
    ranges = right, np.where(np.arange(len(rows)) < count, math.inf, right)
    lp = LinearProgram(budget, primal_feasibility_tolerance=1e-7)
    lp.load(np.append(np.zeros(n), -1.0), (-free, np.append(free[:n], 1.0)), matrix, ranges)
    if (status := lp.solve()) is Status.INFEASIBLE:  # the equalities alone have no solution
        return -math.inf, np.zeros(n), np.zeros(count)
    x, duals = lp.solution()
    return (float(x[n]), x[:n], duals[:count]) if status is Status.OPTIMAL else None


def inequality(program: SosProgram, row: Row) -> Polynomial:
    return program.linear.inequalities[row] if isinstance(row, int) else program.conditions[row[0]].cut(row[1])


def combined(linear: Problem, rows: Iterable[tuple[Row, Polynomial, fmpq]], multipliers: Sequence[fmpq]) -> Cuts | None:
    """The bound on the objective that follows from these weights of some rows and of the equalities, if one does."""
    used = [(row, g, weight) for row, g, weight in rows if weight]
    cuts = {row: g for row, g, _ in used if not isinstance(row, int)}
    numbers = {row: k for k, row in enumerate((*range(len(linear.inequalities)), *cuts))}
    blocks = tuple(weighted_square(weight, constant(1), (numbers[row],)) for row, _, weight in used)
    terms = [*zip(linear.equalities, multipliers), *((g, weight) for _, g, weight in used)]
    bound = linear.objective.get((), ZERO) - sum((weight * p.get((), ZERO) for p, weight in terms), ZERO)
    constraints = (*linear.inequalities, *cuts.values()), linear.equalities
    proof = Proof(linear.variables, linear.objective, *constraints, bound, blocks, tuple(map(constant, multipliers)))
    return None if find_error(proof) else Cuts(proof, tuple(cuts))


def _contradiction(program: SosProgram, rows: Sequence[Row], budget: Budget) -> Cuts | None:
    """-1 as a combination of these rows and the equalities."""
    system = [(inequality(program, row), ">=") for row in rows] + [(h, "==") for h in program.linear.equalities]
    if not (found := simplex.solve(system, budget, math.inf).weights):
        return None
    total = -sum((weight * system[k][0].get((), ZERO) for k, weight in found.items()), ZERO)
    weights = [found.get(k, ZERO) / total for k in range(len(system))]
    return combined(
        replace(program.linear, objective={}), zip(rows, (g for g, _ in system), weights), weights[len(rows) :]
    )
