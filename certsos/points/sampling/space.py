"""From coordinates to a point in balls, and its score."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import arb, ctx, fmpq

from certsos.algebra.formula import And, Atom, Formula, Or, atoms, fold, negated
from certsos.algebra.polynomial import Polynomial, degree
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.problem import Goal, Problem
from certsos.certificate.limits import height
from certsos.certificate.witness.identities import with_pi
from certsos.points.sampling.ranges import Range, ball_of, stages_of, terms_of

# Bits of precision at first, and the factors by which they rise until a score has so many correct bits.
BITS, RISES, ACCURACY = 128, (1, 4, 16), 24
# Beyond this, no point is worth the time.
MAX_BITS = 30_000
SECANT_STEPS = 40
# The work of an evaluation at low precision: for each name, and for each factor of a term. It doubles at so many bits.
NAME_WORK, FACTOR_WORK, SLOW_BITS = 8e-6, 1e-6, 1200
Coordinates = tuple[fmpq, ...]


class Score(NamedTuple):
    """Less is better. Both parts are exact numbers, which may be far outside the range of floats."""

    violation: arb  # of the hypotheses
    value: arb  # the objective, or the margin by which a claim holds. It is 0 where its sign cannot be told


WORST = Score(arb.pos_inf(), arb.pos_inf())


class Space:
    """Its `work` adds up that of the evaluations, each of which takes `cost` at low precision."""

    def __init__(self, problem: Problem) -> None:
        self.stated = len(problem.names)  # a further name is pi
        problem = replace(problem, definitions=with_pi(problem.definitions))
        self.problem, self.size, self.work = problem, len(problem.variables), 0.0
        self.is_claim = problem.goal in (Goal.PROVE, Goal.CHECK)
        # An objective is scored like the margin of the claim that it is not negative.
        self.denial = negated(problem.claim or Atom(problem.objective, problem.relation))
        self.stages, self.conditions = stages_of(problem, problem.hypotheses[: -1 if problem.claim else None])
        self._functions = [d.function for d in problem.definitions]
        every = [atom.polynomial for atom in atoms([*problem.hypotheses, self.denial])]
        every += [p for d in problem.definitions for p in d.operands]
        self._bits = BITS + min(height(c for p in every for c in p.values()), MAX_BITS) // 4
        self.cost = NAME_WORK * (3 + len(problem.names)) + FACTOR_WORK * sum(1 + len(m) for p in every for m in p)

    def precision(self, u: Coordinates) -> int:
        """Enough to tell the point from an end, and from those with nearby coordinates."""
        return self._bits + max((2 * int(abs(x).floor()) + x.q.bit_length() for x in u), default=0)

    def _define(self, i: int, z: list[arb]) -> None:
        for t in self.stages[i].definitions:
            function = self._functions[t - self.size]
            z[t] = function.enclosure([ball_of(p, z) for p in function.operands])

    def point(self, place: Callable[[int, Range, list[arb]], arb]) -> tuple[list[arb], arb]:
        """The names, and by how much the variables leave their ranges."""
        self.work += self.cost * (1 + (ctx.prec / SLOW_BITS) ** 1.5)
        z, excess = [arb(0)] * len(self.problem.names), arb(0)
        self._define(-1, z)
        for i, stage in enumerate(self.stages[:-1]):
            limits = stage.range(z)
            z[i] = place(i, limits, z)
            self._define(i, z)
            excess += limits.excess
            if stage.equation or i in self.problem.integers:
                excess += limits.distance(z[i])
        return z, excess

    def placed(self, i: int, limits: Range, z: list[arb], u: fmpq) -> arb:
        x = end.value if (end := limits.end_at(u)) else limits.at(u)
        if i in self.problem.integers:
            x = (x + 0.5).mid().floor()
            for end, inwards in zip(limits, (1, -1)):
                if end and ((gap := inwards * (x - end.value)) < 0 or (end.atom.relation == ">" and not gap > 0)):
                    x += inwards
        return self._root(i, h, z, x) if (h := self.stages[i].equation) else x

    def _root(self, i: int, h: Polynomial, z: list[arb], start: arb) -> arb:
        """By the secant method. The radius is a guess."""

        def value(x: arb) -> arb:
            self.work += self.cost * (1 + (ctx.prec / SLOW_BITS) ** 1.5) / 3
            z[i] = x
            self._define(i, z)
            return ball_of(h, z)

        a, b = start.mid(), (start * (1 + 1 / 64) + arb(start.is_zero()) / 64).mid()
        before = value(a)
        for _ in range(SECANT_STEPS):
            if not (now := value(b)).is_finite() or not before.is_finite():
                break
            step = now * (b - a) / (now - before).mid()
            if now.contains(0):
                return b + 16 * step
            a, b, before = b, (b - step).mid(), now
        return arb.nan()

    def score(self, u: Coordinates, is_relative: bool = False) -> Score:
        """A relative margin is that of each comparison over its smaller side."""
        score, bits = WORST, self.precision(u)
        for rise in (rise for rise in RISES if rise * bits <= MAX_BITS):
            with PRECISION_LOCK, ctx.workprec(rise * bits):
                z, excess = self.point(lambda i, limits, z: self.placed(i, limits, z, u[i]))
                gaps = [_gap(formula, z, max) for formula in self.conditions]
                violation = sum((gap for gap in gaps if gap > 0), excess).mid()
                value = _gap(self.denial, z, min if is_relative else None)
                if not all(ball.is_finite() for ball in (*z, value)):
                    score = Score(violation, WORST.value) if violation > 0 else WORST
                else:
                    score = Score(violation, arb(0) if value.contains(0) else value.mid())
                if violation > 0 or (score is not WORST and value.rel_accuracy_bits() >= ACCURACY):
                    break
        return score

    def floats(self, u: Coordinates) -> list[float]:
        with PRECISION_LOCK, ctx.workprec(self.precision(u)):
            return list(map(float, self.point(lambda i, limits, z: self.placed(i, limits, z, u[i]))[0][: self.size]))


def _gap(formula: Formula, z: Sequence[arb], size: Callable[..., arb] | None) -> arb:
    """Positive where the formula is false, and negative where it holds with room.

    `size` chooses its unit from the sums of the positive and of the negative terms.
    """

    def leaf(atom: Atom) -> arb:
        value = sum(terms := terms_of(atom.polynomial, z), arb(0))
        if size is not None and degree(atom.polynomial):
            sides = (sum((abs(term) for term in terms if sign * term.mid() > 0), arb(0)).mid() for sign in (1, -1))
            value /= size((side for side in sides if side > 0), default=arb(1))
        return {">": -value, "<": value, "=": abs(value), "!": -abs(value)}[atom.relation[0]]

    def join(node: And | Or, parts: list[arb]) -> arb:
        if isinstance(node, And):
            return max(parts, key=arb.mid, default=arb(-1))
        return min(parts, key=arb.mid, default=arb(1))

    return leaf(formula) if isinstance(formula, Atom) else fold(formula, leaf, join)
