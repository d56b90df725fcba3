"""The problem as the solver is given it: simplified and scaled, with all that is needed to map back exactly."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from enum import IntEnum

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, Substitution, add_into, constant, degree, evaluate, scale
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.relaxation.equations import Rewriting, Source, find_equations, two_values
from certsos.relaxation.scaling import choose_scaling, unit_of
from certsos.relaxation.sparsity.keys import Ring


class Freedom(IntEnum):
    """How far the problem may be changed. Each level includes those before it."""

    NONE = 0  # only the polynomials are scaled
    SCALE = 1  # variables are scaled and two-valued ones reduced, which leaves the relaxation's value as it is
    REWRITE = 2  # opposite inequalities become equalities, linear equalities are eliminated, and boxes are shifted
    ROOTS = 3  # a square that is zero becomes a linear equality, which costs a little of the bound


class Working:
    """`problem` is `original` in the variables z, where x = centre + unit * z, and every two-valued z is 1 or -1.

    Variables keep their indices; an eliminated one no longer occurs. The objective is (original - offset) / unit.
    """

    def __init__(
        self,
        original: Problem,
        freedom: Freedom,
        near: Sequence[fmpq] | None = None,
        loose: bool = False,
        axes: Mapping[int, tuple[fmpq, fmpq]] | None = None,
    ) -> None:
        """`axes` has the centres and units that the caller has chosen."""
        self.original, self.freedom = original, freedom
        self.equations = find_equations(original, freedom >= Freedom.REWRITE, freedom >= Freedom.ROOTS)
        self.rewriting = Rewriting()
        pairs = [(k, two_values(e.polynomial)) for k, e in enumerate(self.equations)] if freedom else []
        binary = {pair[0]: (k, pair[1], pair[2]) for k, pair in reversed(pairs) if pair}
        if freedom >= Freedom.REWRITE:
            self.rewriting.add_linear(original, self.equations, set(binary))
        for i, (k, _, _) in binary.items():
            self.rewriting.add_square(i, k, self.equations[k].polynomial)
        self.ring = Ring(len(original.variables), frozenset(binary))
        self.solved = self.rewriting.solved()

        eliminate = Substitution(self.solved)
        paired = {j for e in self.equations if e.source is Source.OPPOSITE for j in (e.first, e.second)}
        inequalities = {j: eliminate(g) for j, g in enumerate(original.inequalities) if j not in paired}
        equalities = dict(enumerate(eliminate(e.polynomial) for e in self.equations))
        plain = Problem(
            original.variables, eliminate(original.objective), tuple(inequalities.values()), tuple(equalities.values())
        )
        self.axes = choose_scaling(plain, freedom >= Freedom.REWRITE, near, set(binary), loose) if freedom else {}
        chosen = self.axes | {i: axis for i, axis in (axes or {}).items() if i not in binary}
        self.axes = {i: axis for i, axis in chosen.items() if axis != (ZERO, ONE)}
        self.axes |= {i: (centre, radius) for i, (_, centre, radius) in binary.items() if centre or radius != 1}
        self._forward = Substitution({i: add_into(constant(c), {(i,): u}) for i, (c, u) in self.axes.items()})
        self.backward = Substitution({i: add_into(constant(-c / u), {(i,): 1 / u}) for i, (c, u) in self.axes.items()})

        objective = dict(self._moved(plain.objective))
        self.offset = objective.pop((), ZERO)
        self.unit = unit_of(objective)
        inequalities = {j: self._moved(g) for j, g in inequalities.items()}
        equalities = {k: moved for k, h in equalities.items() if (moved := self._moved(h))}
        inequalities = {j: g for j, g in inequalities.items() if degree(g) or g.get((), ZERO) < 0}
        # Where each constraint comes from, and what it was multiplied by.
        self.inequality_origins = [(j, 1 / unit_of(g)) for j, g in inequalities.items()]
        self.equality_origins = [(k, 1 / unit_of(h)) for k, h in equalities.items()]
        self.problem = replace(
            original,
            objective=scale(objective, 1 / self.unit),
            inequalities=tuple(scale(inequalities[j], factor) for j, factor in self.inequality_origins),
            equalities=tuple(scale(equalities[k], factor) for k, factor in self.equality_origins),
            strict=frozenset(new for new, (j, _) in enumerate(self.inequality_origins) if j in original.strict),
        )

    def _moved(self, p: Polynomial) -> Polynomial:
        return self.ring.reduced(self._forward(p))

    def forward(self, p: Polynomial) -> Polynomial:
        """A polynomial in the user's variables, in the working ones."""
        return self._moved(Substitution(self.solved)(p))

    def for_objective(self, objective: Polynomial, unit: fmpq) -> Working:
        """The same constraints and variables, with another objective of the user's, which is divided by `unit`."""
        other = copy(self)
        other.original, other.offset, other.unit = replace(self.original, objective=objective), ZERO, unit
        other.problem = replace(self.problem, objective=scale(self.forward(objective), 1 / unit))
        return other

    def axis(self, index: int) -> tuple[fmpq, fmpq]:
        """The centre and the unit of a variable."""
        return self.axes.get(index, (ZERO, ONE))

    def to_original(self, z: Sequence[fmpq]) -> list[fmpq]:
        x = [centre + unit * value for value, (centre, unit) in zip(z, map(self.axis, range(len(z))))]
        return [evaluate(self.solved[i], x) if i in self.solved else value for i, value in enumerate(x)]

    def to_working(self, x: Sequence[fmpq]) -> list[fmpq]:
        return [(value - centre) / unit for value, (centre, unit) in zip(x, map(self.axis, range(len(x))))]

    def curve_to_original(self, z: Sequence[Polynomial]) -> list[Polynomial]:
        """As `to_original`, for coordinates that are polynomials in a parameter."""
        x = [add_into(constant(centre), p, unit) for p, (centre, unit) in zip(z, map(self.axis, range(len(z))))]
        along = Substitution(dict(enumerate(x)))
        return [along(self.solved[i]) if i in self.solved else p for i, p in enumerate(x)]

    def level(self, value: fmpq) -> fmpq:
        """A value of the original objective, as one of the working objective."""
        return (value - self.offset) / self.unit
