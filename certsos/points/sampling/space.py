"""From coordinates to a point in balls, its score, and the witnesses near it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import arb, ctx, fmpq

from certsos.algebra.formula import OPPOSITE, And, Atom, Formula, Or, atoms, fold, negated
from certsos.algebra.polynomial import Polynomial, degree, subtract, variables_of
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ONE, log2, simplest_between
from certsos.certificate.limits import height
from certsos.certificate.witness import Interval, Witness
from certsos.certificate.witness.balls import middle
from certsos.certificate.witness.identities import with_pi
from certsos.points.boxes.fixing import consequences
from certsos.points.sampling.ranges import REACH, Range, ball_of, stages_of, terms_of

# Bits of precision at first, and the factors by which they rise until a score has so many correct bits.
BITS, RISES, ACCURACY = 128, (1, 4, 16), 24
# Beyond this, no point is worth the time.
MAX_BITS = 30_000
SECANT_STEPS = 40
# A fraction is preferred to a decimal up to this height in bits.
SIMPLE_BITS = 20
# The work of an evaluation at low precision: for each name, and for each factor of a term. It doubles at so many bits.
NAME_WORK, FACTOR_WORK, SLOW_BITS = 8e-6, 1e-6, 1200
Coordinates = tuple[fmpq, ...]


class Score(NamedTuple):
    """Less is better. Both parts are exact numbers, which may be far outside the range of floats."""

    violation: arb  # of the hypotheses
    value: arb  # the objective, or the margin by which a claim holds. It is 0 where its sign cannot be told


WORST = Score(arb.pos_inf(), arb.pos_inf())


class Space:
    def __init__(self, problem: Problem) -> None:
        self._stated = len(problem.names)
        problem = replace(problem, definitions=with_pi(problem.definitions))
        self.problem, self.size, self.work = problem, len(problem.variables), 0.0
        self.is_claim = problem.goal in (Goal.PROVE, Goal.CHECK)
        self.denial = negated(problem.claim or Atom(problem.objective, problem.relation))
        if not self.is_claim:
            self.denial = Atom(problem.objective, OPPOSITE[">="])
        self.stages, self.conditions = stages_of(problem, problem.hypotheses[: -1 if problem.claim else None])
        self._functions = [d.function for d in problem.definitions]
        every = [atom.polynomial for atom in atoms([*problem.hypotheses, self.denial])]
        every += [p for d in problem.definitions for p in d.operands]
        self._bits = BITS + height(c for p in every for c in p.values()) // 4
        self.cost = NAME_WORK * (3 + len(problem.names)) + FACTOR_WORK * sum(1 + len(m) for p in every for m in p)

    def _precision(self, u: Coordinates) -> int:
        """Enough to tell the point from an end, and from those with nearby coordinates."""
        return self._bits + max((2 * int(abs(x).floor()) + x.q.bit_length() for x in u), default=0)

    def _define(self, i: int, z: list[arb]) -> None:
        for t in self.stages[i].definitions:
            function = self._functions[t - self.size]
            z[t] = function.enclosure([ball_of(p, z) for p in function.operands])

    def _point(self, place: Callable[[int, Range, list[arb]], arb]) -> tuple[list[arb], arb]:
        """The names, and by how much the variables leave their ranges."""
        self.work += self.cost * (1 + (ctx.prec / SLOW_BITS) ** 1.5)
        z, excess = [arb(0)] * len(self.problem.names), arb(0)
        self._define(-1, z)
        for i, stage in enumerate(self.stages[:-1]):
            low, high = limits = stage.range(z)
            z[i] = place(i, limits, z)
            self._define(i, z)
            excess += limits.excess
            if stage.equation or i in self.problem.integers:
                excess += sum(
                    gap for gap in (low and low.value - z[i], high and z[i] - high.value) if gap is not None and gap > 0
                )
        return z, excess

    def _placed(self, i: int, limits: Range, z: list[arb], u: fmpq) -> arb:
        x = end.value if (end := limits.end_at(u)) else limits.at(u)
        if i in self.problem.integers:
            x = (x + 0.5).mid().floor()
            for end, inwards in zip(limits, (1, -1)):
                gap = end and inwards * (x - end.value)
                if end and gap is not None and (gap < 0 or (end.atom.relation == ">" and not gap > 0)):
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
        score, bits = WORST, self._precision(u)
        for rise in (rise for rise in RISES if rise * bits <= MAX_BITS):
            with PRECISION_LOCK, ctx.workprec(rise * bits):
                z, excess = self._point(lambda i, limits, z: self._placed(i, limits, z, u[i]))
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
        with PRECISION_LOCK, ctx.workprec(self._precision(u)):
            return list(map(float, self._point(lambda i, limits, z: self._placed(i, limits, z, u[i]))[0][: self.size]))

    def witness(
        self, u: Coordinates, widths: Coordinates, reach: int = REACH, by_constants: bool = False
    ) -> Witness | None:
        """With short values, whose coordinates are within the widths of u. Those on an irrational end get intervals.

        A coordinate beyond `reach` is put on its end, if that is closed. `by_constants` prefers simple multiples of
        the problem's constants, such as pi.
        """
        values, ends, equations = dict[int, fmpq](), list[Interval](), list[Polynomial]()
        bits = self._precision((*u, *widths))

        def place(i: int, limits: Range, z: list[arb]) -> arb:
            end = limits.end_at(u[i], reach)
            x = self._placed(i, limits, z, u[i] * REACH if end else u[i])
            h = self.stages[i].equation or (end and end.atom.polynomial)
            sides = [x, x] if h or i in self.problem.integers else [limits.at(u[i] + s * widths[i]) for s in (-1, 1)]
            if not all(abs(side) < arb(2) ** MAX_BITS for side in sides) or len(ends) < i:
                return arb.nan()
            low, high = sorted(map(middle, sides))
            if by_constants and low < high and (multiple := self._multiple(low, high, z)):
                h, x = subtract({(i,): ONE}, multiple), ball_of(multiple, z)
            if not h or i in self.problem.integers:
                values[i] = _short_between(low, high)
            elif i in (known := consequences(self.problem, [h], values) or {}):
                values[i] = known[i]
            else:
                step = fmpq(10) ** (_magnitude(middle(x) or ONE) - bits // 6)
                ends.append(
                    (
                        _short_between(middle(x) - 2 * step, middle(x) - step),
                        _short_between(middle(x) + step, middle(x) + 2 * step),
                    )
                )
                equations.append(h)
                return x
            ends.append((values[i], values[i]))
            return arb(values[i])

        with PRECISION_LOCK, ctx.workprec(2 * bits):
            self._point(place)
        if any(t >= self._stated for h in equations for t in variables_of(h)):  # the checker finds multiples of pi
            equations = []
        return Witness(tuple(ends), tuple(equations)) if len(ends) == self.size else None

    def _multiple(self, low: fmpq, high: fmpq, z: Sequence[arb]) -> Polynomial | None:
        for t in (t for t in self.stages[-1].definitions if 1e-9 < abs(z[t]) < 1e9):
            factor = simplest_between(*sorted(end / middle(z[t]) for end in (low, high)))
            if factor and factor.height_bits() <= SIMPLE_BITS // 2:
                return {(t,): factor}
        return None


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
        return (max if isinstance(node, And) else min)(
            parts, key=arb.mid, default=arb(-1 if isinstance(node, And) else 1)
        )

    return leaf(formula) if isinstance(formula, Atom) else fold(formula, leaf, join)


def _magnitude(x: fmpq) -> int:
    return math.floor(log2(x) * math.log10(2))


def _short_between(low: fmpq, high: fmpq) -> fmpq:
    """A simple fraction if there is one, and otherwise a decimal of few digits."""
    if (simplest := simplest_between(low, high)).height_bits() <= SIMPLE_BITS or low == high:
        return simplest
    steps = (fmpq(10) ** (_magnitude(high - low) + k) for k in (1, 0, -1))
    return next(x for step in steps if (x := (low / step).ceil() * step) <= high)
