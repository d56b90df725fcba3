"""A minimum by the methods that prove claims: that the objective is no lower than at the best point, or nearly."""

from collections.abc import Iterator
from fractions import Fraction

from flint import ctx, fmpq

from certsos.algebra.formula import atoms
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, from_fraction, simplest_between
from certsos.certificate.witness import Witness
from certsos.methods.cases.refuting import by_cases
from certsos.methods.tasks import BoundTask
from certsos.proofs.incumbent import Incumbent
from certsos.reasoning.sums.line import complex_roots, dense, midpoint
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Job, Work, first, limited, solved

# A value of up to so many bits is tried as the exact minimum, for so many work units.
SIMPLE_BITS, EXACT_WORK = 48, 2.0
# Work units of a fresh start. Exact reasoning alone can find ever lower points where there is no minimum.
RESTART_WORK = 0.01
# Bits to which the critical points of a problem in one variable are found, beyond those of its coefficients.
ROOT_BITS = 100


def by_claims(incumbent: Incumbent, budget: Budget) -> Work[str | None]:
    """It starts again whenever a better point turns up."""
    for x in _critical_points(incumbent.problem):
        incumbent.offer(Witness.at([x]))
    tried: fmpq | None = None
    if not incumbent.attained:
        yield from _while_best(incumbent, _proved(incumbent, budget, None))
    while not incumbent.is_solved and incumbent.attained and (value := incumbent.attained.value) != tried:
        yield RESTART_WORK
        tried, room = value, from_fraction(Fraction(str(incumbent.options.gap))) * max(ONE, abs(value))
        if value.height_bits() <= SIMPLE_BITS or not room:
            yield from _while_best(incumbent, limited(_proved(incumbent, budget, value), EXACT_WORK))
        if not incumbent.is_solved and incumbent.attained.value == value and room:
            bound = simplest_between(value - room * fmpq(9, 10), value - room / 2)
            yield from _while_best(incumbent, _proved(incumbent, budget, bound))
    return None


def _proved(incumbent: Incumbent, budget: Budget, bound: fmpq | None) -> Work[object]:
    is_algebraic = incumbent.problem.is_algebraic
    return by_cases(incumbent, budget, bound) if is_algebraic else solved(BoundTask(incumbent, budget, bound))


def _while_best(incumbent: Incumbent, work: Work[object]) -> Work[object]:
    start = incumbent.attained
    return first(Job(work), until=lambda: incumbent.attained is not start)


def _critical_points(problem: Problem) -> Iterator[fmpq]:
    """In one variable, rational points at and on both sides of each place where the minimum can be."""
    if len(problem.names) != 1:
        return
    stated = [problem.objective, *(atom.polynomial for atom in atoms(problem.hypotheses))]
    objective, *others = (dense(p, 0) for p in stated)
    bits = ROOT_BITS + 2 * max((c.height_bits() for p in stated for c in p.values()), default=0)
    for p in (objective.derivative(), *others):
        with PRECISION_LOCK, ctx.workprec(bits):
            roots = [midpoint(root.real) for root in complex_roots(p) if root.imag.is_zero()]
        for x in roots:
            if problem.integers:
                yield from (fmpq(x.floor()) + k for k in (-1, 0, 1, 2))
            for step in (abs(x) / 2**k for k in (bits - 10, 40)):
                yield from (simplest_between(x + a * step, x + b * step) for a, b in ((-1, 1), (-2, -1), (1, 2)))
