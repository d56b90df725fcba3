"""A problem, as its author stated it."""

import re
from collections.abc import Sequence
from enum import StrEnum

from flint import fmpq

from certsos.algebra.definition import Definition
from certsos.algebra.formula import Atom, Formula, negated
from certsos.algebra.functions import FUNCTIONS
from certsos.algebra.polynomial import Polynomial, evaluate
from certsos.records import record


class Goal(StrEnum):
    MINIMIZE = "minimize"
    MAXIMIZE = "maximize"
    PROVE = "prove"
    CHECK = "check"  # whether the constraints have a solution


@record()
class Problem:
    """Bound `objective` from below where every inequality is >= 0 and every equality is 0.

    This is the certificate's statement: `maximize f` has the objective -f, and `prove L >= R` has L - R.
    A claim that is no single relation is `claim`. The objective is then -1, as it is for `check`: the claim 0 >= 1
    is true exactly when no point meets the hypotheses.
    Definition k is the variable number len(variables) + k, and only points at which all are defined count.
    """

    variables: tuple[str, ...]
    objective: Polynomial
    inequalities: tuple[Polynomial, ...] = ()
    equalities: tuple[Polynomial, ...] = ()
    goal: Goal = Goal.MINIMIZE
    strict_claim: bool = False
    strict: frozenset[int] = frozenset()  # indices of the inequalities that were written with < or >
    formulas: tuple[Formula, ...] = ()  # the other constraints: each an atom with != or an `or`
    definitions: tuple[Definition, ...] = ()
    integers: frozenset[int] = frozenset()  # a binary variable is here, and has the equality x^2 - x as well
    equation: bool = False  # the claim is that the objective is 0
    claim: Formula | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """Of the variables, and then of the definitions."""
        return (*self.variables, *(definition.name for definition in self.definitions))

    @property
    def relation(self) -> str:
        """In which the objective is to stand to its bound."""
        return "==" if self.equation else ">" if self.strict_claim else ">="

    @property
    def is_polynomial(self) -> bool:
        """Whether the objective, inequalities and equalities say everything, but for which variables are integers."""
        return not (self.formulas or self.definitions or self.equation or self.claim)

    @property
    def is_algebraic(self) -> bool:
        """Whether it has no functions but quotients, roots and maxima."""
        return all(FUNCTIONS[d.kind].version == 2 for d in self.definitions)

    @property
    def hypotheses(self) -> tuple[Formula, ...]:
        """All constraints, as a proof in steps states them. The last is the negation of `claim`, if there is one."""
        return (
            *(Atom(g, ">" if j in self.strict else ">=") for j, g in enumerate(self.inequalities)),
            *(Atom(h, "==") for h in self.equalities),
            *self.formulas,
            *([negated(self.claim)] if self.claim else []),
        )

    @property
    def constrained(self) -> bool:
        return bool(self.inequalities or self.equalities)

    @property
    def polynomials(self) -> tuple[Polynomial, ...]:
        return (self.objective, *self.inequalities, *self.equalities)

    def meets_claim(self, margin: fmpq) -> bool:
        """Whether this value of the objective, or this bound on it, is enough for `prove`."""
        return not margin if self.equation else margin > 0 or (margin == 0 and not self.strict_claim)

    def is_feasible(self, point: Sequence[fmpq]) -> bool:
        """Whether the point meets every inequality and equality exactly, and has integers where it must."""
        if any(point[i].q != 1 for i in self.integers):
            return False
        for j, g in enumerate(self.inequalities):
            value = evaluate(g, point)
            if value < 0 or (value == 0 and j in self.strict):
                return False
        return not any(evaluate(h, point) for h in self.equalities)


def natural_key(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sort key that puts x2 before x10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)], name
