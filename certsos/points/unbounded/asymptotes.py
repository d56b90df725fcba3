"""Curves to infinity on which equations hold, by the method of Newton and Puiseux.

Each variable is tried as u t^e. The exponents are drawn so that in every equation the greatest terms can cancel, and
the numbers u solve what is left of the problem as t grows. Where that is degenerate, a lower term is added likewise.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import count
from random import Random

from flint import fmpq

from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import (
    Polynomial,
    Substitution,
    add,
    constant,
    derivative,
    evaluate,
    scale,
    variables_of,
)
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.witness import Witness
from certsos.certificate.witness.curve import Curve, by_power, is_descent, leading, with_power
from certsos.points.branches import Branch
from certsos.points.linear import put_in
from certsos.points.models.dives import OPERATION_WORK, dive
from certsos.points.unbounded.exponents import MAX_EXPONENT, Exponents, boxed, drawn
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Steps

# The most terms of a coordinate, and the draws for each further term.
TERMS, DRAWS = 3, 6
# The operations that may go into the numbers u, and the most terms that the constraints may have along a curve.
MAX_OPERATIONS, MAX_TERMS = 3000, 20_000
# The work of one step of the search.
STEP_WORK = 0.004
# An unknown moves its coefficient by this share at most.
FREEDOM = fmpq(1, 10**15)


@dataclass
class _Search:
    problem: Problem
    flat: Problem  # one branch of it
    random: Random

    def run(self, base: Curve, above: Exponents, terms: int) -> Generator[int, None, Curve | None]:
        """Add one term to each coordinate, with an exponent below the last."""
        flat, size = self.flat, sum(map(len, self.flat.polynomials))
        yield 100 + 15 * size
        exponents = self._below(base, above) if any(base) else drawn(flat, len(self.problem.definitions), self.random)
        if exponents is None:
            return None
        trial = [p if e is None else add(p, with_power({(i + 2,): ONE}, e)) for i, (p, e) in _indexed(base, exponents)]
        if (cost := sum(_length(m, trial) for p in flat.polynomials for m in p)) > MAX_TERMS:
            return None
        yield 30 * cost
        along = Substitution(dict(enumerate(trial)))
        (power, fall), *rest = (leading(along(p)) for p in flat.polynomials)
        if power <= 0:
            return None
        signed = [scale(fall, -ONE), *(p for _, p in rest[: len(flat.inequalities)] if p)]
        equations = [p for _, p in rest[len(flat.inequalities) :] if p]
        for is_strict in (True, False):
            if u := (yield from self._limits(exponents, signed, equations, is_strict)):
                yield 100 * cost
                if is_descent(self.problem, curve := self._curve(base, exponents, equations, u)):
                    return _slowest(curve)
                break
        if not u or not u.point or terms == 1:
            return None
        base = [put_in(p, {i: x for i, x in enumerate(u.point) if i > 1}) for p in trial]
        for _ in range(DRAWS):
            if found := (yield from self.run(base, exponents, terms - 1)):
                return found
        return None

    def _below(self, base: Curve, above: Exponents) -> Exponents:
        """In each equation, one variable's new term is made to cancel what the others leave."""
        reach, omitted = self.random.randint(1, 3), self.random.random()
        e = [None if k is None or self.random.random() < omitted else k - self.random.randint(1, reach) for k in above]
        taken: set[int] = set()
        for h in self.random.sample(self.flat.equalities, len(self.flat.equalities)):
            free = [i for i in variables_of(h) if above[i] is not None and i not in taken]
            if free and self.random.random() < 0.8:
                taken.add(i := self.random.choice(free))
                others = [
                    p if k is None or j == i else add(p, with_power({(j + 2,): ONE}, k))
                    for j, (p, k) in _indexed(base, e)
                ]
                along = Substitution(dict(enumerate(others)))
                excess, slope = by_power(along(h)), by_power(along(derivative(h, i)))
                if not excess or (slope and 0 < (above[i] or 0) - (max(excess) - max(slope)) <= MAX_EXPONENT):
                    e[i] = max(excess) - max(slope) if excess else None
        return [None if i in self.flat.integers and k is not None and k < 0 else k for i, k in enumerate(e)]

    def _limits(
        self, exponents: Exponents, signed: list[Polynomial], equations: list[Polynomial], is_strict: bool
    ) -> Generator[int, None, Witness | None]:
        """Numbers u, none of them 0, at which the leading coefficients have the right signs."""
        limit = Problem(
            ("",) * (len(exponents) + 2),
            {},
            tuple(signed),
            tuple(equations),
            strict=frozenset(range(len(signed) * is_strict)),
            formulas=tuple(Atom({(i + 2,): ONE}, "!=") for i, e in enumerate(exponents) if e is not None),
            integers=frozenset(i + 2 for i in self.flat.integers if exponents[i] == 0),
        )
        found, operations = dive(limit, self.random, MAX_OPERATIONS + 300 * len(exponents))
        yield operations
        return found

    def _curve(self, base: Curve, exponents: Exponents, equations: list[Polynomial], u: Witness) -> Curve:
        """The u are put in. If the equations do not then hold, as many of them as are needed are left free."""
        x = [(low + high) / 2 for low, high in u.ends]
        curve = [
            p if e is None else add(p, with_power(constant(x[i + 2]), e)) for i, (p, e) in _indexed(base, exponents)
        ]
        along = Substitution(dict(enumerate(curve)))
        if u.point and not any(by_power(along(h)) for h in self.flat.equalities):
            return curve
        n, pivots = len(self.problem.variables), list[tuple[int, dict[int, fmpq]]]()
        for h in equations:  # elimination in the Jacobian: definitions and irrational numbers make the first pivots
            row = {i: evaluate(derivative(h, i), x) * x[i] for i in variables_of(h) if i - 2 not in self.flat.integers}
            size = max(map(abs, row.values()), default=ZERO)
            for i, other in pivots:
                factor = row.get(i, ZERO) / other[i]
                row = {j: row.get(j, ZERO) - factor * other.get(j, ZERO) for j in row | other}
            if usable := [i for i, slope in row.items() if abs(slope) > size / 10**9]:
                i = max(usable, key=lambda i: (u.ends[i][0] != u.ends[i][1], i >= n + 2, self.random.random()))
                pivots.append((i, row))
                curve[i - 2] = add(curve[i - 2], with_power({(i,): FREEDOM * abs(x[i])}, exponents[i - 2] or 0))
        return curve


def find_curve(problem: Problem, budget: Budget) -> Steps[Curve | None]:
    """A curve that `is_descent` accepts. It goes on until the budget is spent, unless the objective is bounded."""
    work = 0.0
    for found in _attempts(problem):
        if not isinstance(found, int):
            return found
        if (work := work + OPERATION_WORK * found) >= STEP_WORK:
            budget.charge(work)
            if budget.spent:
                break
            yield work
            work = 0.0
    return None


def _attempts(problem: Problem) -> Iterator[Curve | int]:
    """Curves, and between them the operations done."""
    if boxed(problem).issuperset(variables_of(problem.objective)):
        return
    random, size = Random(0), len(problem.names)
    flat = Branch.near(problem, [1.0] * size, by_equations=True).flat
    for turn in count():
        if not problem.is_polynomial and turn % 4 == 0:
            z = [random.gauss(0, 1) for _ in range(size)]
            flat = Branch.near(problem, z, lambda: 4 * random.random(), by_equations=True).flat
        if boxed(flat).issuperset(variables_of(flat.objective)):  # another branch may still be open
            yield 100 + 15 * sum(map(len, flat.polynomials))
        elif curve := (yield from _Search(problem, flat, random).run([{} for _ in range(size)], [0] * size, TERMS)):
            yield curve


def _indexed(base: Curve, exponents: Exponents) -> Iterator[tuple[int, tuple[Polynomial, int | None]]]:
    return enumerate(zip(base, exponents))


def _length(monomial: tuple[int, ...], curve: Curve) -> int:
    """About how many products it takes to expand the monomial along the curve."""
    return (1 + len(monomial)) * math.prod((1 + monomial.count(i)) ** max(0, len(curve[i]) - 1) for i in set(monomial))


def _slowest(curve: Curve) -> Curve:
    """The same curve, with t in place of the highest power of t that it depends on."""
    parts = list(map(by_power, curve))
    step = math.gcd(*(k for part in parts for k in part))
    return [{m: c for k, p in part.items() for m, c in with_power(p, k // step).items()} for part in parts]
