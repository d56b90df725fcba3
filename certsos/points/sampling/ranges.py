"""The range of each variable in turn, given the earlier ones, and a coordinate that runs through it.

The coordinate u is the logarithm of the distance from a single end, the logit between two ends, and the inverse
hyperbolic sine without any. So 1e-300 from an end, and 1e40 far out, are a few doublings of a step away.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import arb, fmpq

from certsos.algebra.formula import Atom, Formula, Or, conjuncts
from certsos.algebra.polynomial import Polynomial, variables_of
from certsos.algebra.problem import Problem

# The greatest coordinate, which is about 434 decimal digits from an end. At a closed end it stands for that end.
REACH = 1000
# Equations that are not linear in their last variable are solved for it if there are no more than this.
MAX_SOLVED = 3


def terms_of(p: Polynomial, z: Sequence[arb]) -> list[arb]:
    terms = []
    for monomial, c in p.items():
        term = arb(c)
        for i in monomial:
            term *= z[i]
        terms.append(term)
    return terms


def ball_of(p: Polynomial, z: Sequence[arb]) -> arb:
    return sum(terms_of(p, z), arb(0))


class End(NamedTuple):
    value: arb
    atom: Atom


class Range(NamedTuple):
    low: End | None
    high: End | None

    @property
    def excess(self) -> arb:
        """By how much it is certain to be empty."""
        low, high = self
        return (low.value - high.value).mid() if low and high and low.value > high.value else arb(0)

    def distance(self, x: arb) -> arb:
        """By how much x is certain to be outside."""
        gaps = (sign * (end.value - x) for end, sign in zip(self, (1, -1)) if end)
        return sum((gap for gap in gaps if gap > 0), arb(0))

    def end_at(self, u: fmpq, reach: int = REACH) -> End | None:
        """The end that the variable is on, if any. An equation is both ends."""
        for end in self:
            if end and end.atom.relation == "==":
                return end
        end = (self.low or self.high) if u < 0 else (self.low and self.high)
        return end if abs(u) >= reach and end and end.atom.relation == ">=" else None

    def at(self, u: fmpq) -> arb:
        low, high = self
        if low and high:
            near, far = (low, high) if u < 0 else (high, low)
            return near.value + (far.value - near.value) / (1 + arb(abs(u)).exp())
        return low.value + arb(u).exp() if low else high.value - arb(u).exp() if high else arb(u).sinh()


class _Limit(NamedTuple):
    """A comparison of slope * x + rest with 0."""

    slope: Polynomial
    rest: Polynomial
    atom: Atom


@dataclass
class Stage:
    """What is known once a variable has its value."""

    limits: list[_Limit] = field(default_factory=list)
    equation: Polynomial | None = None  # one that is not linear in the variable, and is solved for it
    definitions: list[int] = field(default_factory=list)

    @property
    def is_determined(self) -> bool:
        """Whether a linear equation gives the variable."""
        return any(limit.atom.relation == "==" for limit in self.limits)

    def range(self, z: Sequence[arb]) -> Range:
        lows, highs = list[End](), list[End]()
        for slope, rest, atom in self.limits:
            if (a := ball_of(slope, z)) > 0 or a < 0:
                end = End(-ball_of(rest, z) / a, atom)
                for ends in (lows, highs) if atom.relation == "==" else (lows if a > 0 else highs,):
                    ends.append(end)
        # Of equal ends, an equation goes first, and then a strict comparison.
        low, high = (
            max(ends, key=lambda end: ((sign * end.value).mid(), _STRENGTH[end.atom.relation]), default=None)
            for sign, ends in ((1, lows), (-1, highs))
        )
        return Range(low, high)


_STRENGTH = {">=": 0, ">": 1, "==": 2}


def stages_of(problem: Problem, conditions: Iterable[Formula]) -> tuple[list[Stage], list[Atom | Or]]:
    """A stage for each variable and a last one for the constants, with the conditions and domains that they leave."""
    size = len(problem.variables)
    stages, last = [Stage() for _ in range(size + 1)], list(range(size))
    for t, d in enumerate(problem.definitions, size):
        last.append(max((last[i] for i in variables_of([*d.first, *d.second])), default=-1))
        stages[last[t]].definitions.append(t)
    others, equations = list[Atom | Or](), list[tuple[int, Atom]]()
    for formula in conjuncts([*conditions, *(f for d in problem.definitions for f in d.function.domain())]):
        p = formula.polynomial if isinstance(formula, Atom) and formula.relation != "!=" else {}
        if not isinstance(formula, Atom) or (i := max((last[j] for j in variables_of(p)), default=-1)) < 0:
            others.append(formula)
        elif all([j for j in m if last[j] == i] in ([], [i]) for m in p):
            slope = {tuple(j for j in m if j != i): c for m, c in p.items() if i in m}
            stages[i].limits.append(_Limit(slope, {m: c for m, c in p.items() if i not in m}, formula))
        elif formula.relation == "==":
            equations.append((i, formula))
        else:
            others.append(formula)
    for i, atom in equations:
        is_free = not stages[i].equation and not stages[i].is_determined
        if is_free and len(equations) <= MAX_SOLVED and i not in problem.integers:
            stages[i].equation = atom.polynomial
        else:
            others.append(atom)
    return stages, others
