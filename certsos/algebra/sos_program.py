"""An SOS program: polynomials that must be nonnegative, whose coefficients are affine in decision variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, add_into, evaluate
from certsos.algebra.problem import Problem

# Where a polynomial has both, decision k is the variable FIRST_DECISION + k. No problem has so many variables.
FIRST_DECISION = 1 << 30
Axes = Mapping[int, tuple[fmpq, fmpq]]  # a centre and a unit for each variable


@dataclass(frozen=True, eq=False)
class Condition:
    """The claim of `base`, with the sum of u[k] * slopes[k] added to its objective, where u are the decisions."""

    base: Problem
    slopes: Mapping[int, Polynomial]
    order: int | None = None
    vector: tuple[int, ...] = ()  # the claim is a quadratic form in these variables, which stands for a matrix
    nonzero: tuple[Polynomial, ...] = ()  # nothing is asked where one of these is zero
    axes: Axes | None = None  # where the caller knows them

    @classmethod
    def of(cls, claim: Problem) -> Condition:
        """From a claim whose objective is affine in the variables from FIRST_DECISION on."""
        parts: dict[int, Polynomial] = {}
        for m, c in claim.objective.items():
            k = m[-1] - FIRST_DECISION if m and m[-1] >= FIRST_DECISION else -1
            parts.setdefault(k, {})[m if k < 0 else m[:-1]] = c
        return cls(replace(claim, objective=parts.pop(-1, {})), dict(sorted(parts.items())))

    def admits(self, point: Sequence[fmpq]) -> bool:
        return self.base.is_feasible(point) and all(evaluate(q, point) for q in self.nonzero)

    @property
    def parts(self) -> dict[Monomial, Polynomial]:
        """The polynomial that multiplies 1, and each decision variable."""
        return {(): self.base.objective, **{(k,): p for k, p in self.slopes.items()}}

    def at(self, values: Sequence[fmpq]) -> Problem:
        """The claim that these decisions make."""
        objective = dict(self.base.objective)
        for k, p in self.slopes.items():
            add_into(objective, p, values[k])
        return replace(self.base, objective=objective)

    def cut(self, point: Sequence[fmpq]) -> Polynomial:
        """The value at one point, as an affine function of the decisions."""
        return {m: value for m, p in self.parts.items() if (value := evaluate(p, point))}


@dataclass(frozen=True, eq=False)
class SosProgram:
    """Solve `linear`, a linear program in the decision variables, subject also to the conditions."""

    linear: Problem
    conditions: tuple[Condition, ...]

    @property
    def strict(self) -> bool:
        return bool(self.linear.strict) or any(c.base.strict_claim for c in self.conditions)

    @property
    def optimises(self) -> bool:
        return any(self.linear.objective)

    def at_level(self, value: fmpq) -> SosProgram:
        """The program of finding decisions whose objective is exactly this."""
        equalities = (*self.linear.equalities, add_into(dict(self.linear.objective), {(): -value}))
        return replace(self, linear=replace(self.linear, objective={}, equalities=equalities))

    def without_objective(self) -> SosProgram:
        return replace(self, linear=replace(self.linear, objective={}))

    def rays(self) -> SosProgram:
        """The program of the directions that keep every solution one, and lower the objective by 1."""

        def slope(p: Polynomial) -> Polynomial:
            return {m: c for m, c in p.items() if m}

        old = self.linear
        linear = Problem(
            old.variables, slope(old.objective), tuple(map(slope, old.inequalities)), tuple(map(slope, old.equalities))
        )
        conditions = (replace(c, base=replace(c.base, objective={}, strict_claim=False)) for c in self.conditions)
        return SosProgram(linear, tuple(conditions)).at_level(fmpq(-1))
