"""The other end of an answer: a point that meets a problem's hypotheses, and the exact test of it."""

import math
from collections.abc import Sequence
from dataclasses import field

from flint import arb, ctx, fmpq

from certsos.algebra.formula import OPPOSITE, SIGNS, Atom, Formula, atoms, holds
from certsos.algebra.polynomial import Polynomial, degree
from certsos.algebra.precision import DOUBLE_BITS, PRECISION_LOCK
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO, to_float
from certsos.certificate.limits import Meter
from certsos.certificate.witness.algebraic_point import MAX_PRECISION, AlgebraicPoint
from certsos.certificate.witness.balls import middle
from certsos.certificate.witness.identities import simple, with_pi
from certsos.certificate.witness.zero_tests import Zeros
from certsos.errors import InputError
from certsos.records import record

Interval = tuple[fmpq, fmpq]
# An irrational value of the objective is rounded outwards to so many decimal places.
PLACES = 20


@record()
class Witness:
    """A point, or a box that holds a zero of `equations`: one for each variable whose ends differ.

    The equations are only a hint, and may be any polynomials. Without them, the problem's own are tried.
    """

    ends: tuple[Interval, ...]  # for each of the user's variables
    equations: tuple[Polynomial, ...] = field(default=(), hash=False)

    @classmethod
    def at(cls, point: Sequence[fmpq]) -> Witness:
        return cls(tuple((x, x) for x in point))

    @property
    def point(self) -> tuple[fmpq, ...] | None:
        """None if it is a box."""
        return tuple(low for low, _ in self.ends) if all(low == high for low, high in self.ends) else None


def value_at(problem: Problem, witness: Witness) -> Interval | None:
    """Ends for the objective at a solution that the witness is shown to hold. None if that cannot be shown."""
    try:
        algebraic = _solution(problem, witness, problem.hypotheses)
        return _ends(algebraic, algebraic.reduced(problem.objective)) if algebraic else None
    except InputError:  # past the limit on work
        return None


def refutes(problem: Problem, witness: Witness) -> bool:
    """Whether the witness holds a counterexample to the claim or, for `check`, a solution."""
    denial = Atom(problem.objective, OPPOSITE[problem.relation])
    try:
        return _solution(problem, witness, (*problem.hypotheses, denial)) is not None
    except InputError:
        return False


def _solution(problem: Problem, witness: Witness, conditions: Sequence[Formula]) -> AlgebraicPoint | None:
    ends = witness.ends
    if len(ends) != len(problem.variables) or any(low > high for low, high in ends):
        return None
    if any(i >= len(ends) or ends[i][0] != ends[i][1] or ends[i][0].q != 1 for i in problem.integers):
        return None
    stated = [problem.objective, *witness.equations, *(atom.polynomial for atom in atoms(conditions))]
    stated += [p for d in problem.definitions for p in (d.first, d.second)]
    algebraic = AlgebraicPoint(ends, with_pi(problem.definitions), Meter(len(ends) + sum(map(len, stated))))
    if not algebraic.locate(witness.equations or _own_equations(algebraic, conditions)):
        return None
    met = (holds(formula, lambda a: algebraic.signs(a.polynomial) <= SIGNS[a.relation]) for formula in conditions)
    return algebraic if all(met) else None


def _own_equations(algebraic: AlgebraicPoint, conditions: Sequence[Formula]) -> list[Polynomial]:
    """A guess: independent comparisons that may be tight in the box, the equalities first.

    Before them come the simple multiples of pi that the intervals may hold.
    """
    found: list[Polynomial] = []
    span = Zeros(algebraic.meter)
    guesses = [
        Atom({(i,): ONE, (algebraic.pi,): -r}, "==")
        for i, (low, _) in algebraic.unknown.items()
        if algebraic.pi is not None and (r := simple(to_float(low) / math.pi))
    ]
    for atom in sorted(atoms([*guesses, *conditions]), key=lambda a: a.relation != "==") if algebraic.unknown else ():
        if len(found) < len(algebraic.unknown) and 0 in SIGNS[atom.relation]:
            p = algebraic.reduced(atom.polynomial)
            if next(algebraic.enclosures(p), arb(1)).contains(0) and span.remainder(p):
                span.add(p)
                found.append(p)
    return found


def _ends(algebraic: AlgebraicPoint, objective: Polynomial) -> Interval | None:
    if not degree(objective):
        return objective.get((), ZERO), objective.get((), ZERO)
    ball, step = arb.nan(), fmpq(1, 10**PLACES)
    with PRECISION_LOCK, ctx.workprec(DOUBLE_BITS):
        narrow, huge = arb(step), arb(2) ** MAX_PRECISION
    for ball in algebraic.enclosures(objective):
        if ball.rad() < narrow:
            break
    if not abs(ball) < huge:
        return None
    if ball.contains(0) and algebraic.signs(objective) == {0}:
        return ZERO, ZERO
    with PRECISION_LOCK, ctx.workprec(algebraic.precision + ball.bits()):
        steps = ball * 10**PLACES
        return middle(steps.lower().floor()) * step, middle(steps.upper().ceil()) * step
