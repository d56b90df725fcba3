"""What follows exactly once some variables of a branch have rational values."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, degree, variables_of
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ZERO
from certsos.points.linear import determined, put_in
from certsos.points.rational import on_equalities


def rational_definitions(flat: Problem, values: Mapping[int, fmpq]) -> dict[int, fmpq]:
    """The values, with those of the definitions that they make rational."""
    found = dict(values)
    for t, d in enumerate(flat.definitions, len(flat.variables)):
        operands = [put_in(p, found) for p in d.operands]
        if not any(map(degree, operands)):
            value = d.function.exact([p.get((), ZERO) for p in operands])
            found |= {} if value is None else {t: value}
    return found


def consequences(flat: Problem, equations: Sequence[Polynomial], values: Mapping[int, fmpq]) -> dict[int, fmpq] | None:
    """The values, with those of the variables that linear equations then give. None if they clash."""
    while (known := determined(equations, rational_definitions(flat, values))) is not None:
        known = {i: value for i, value in known.items() if i < len(flat.variables)}
        if not flat.definitions or len(known) == len(values):
            break
        values = known
    return known


def varying_names(flat: Problem, values: Mapping[int, fmpq]) -> set[int]:
    """The other variables, and the definitions that still depend on them."""
    found = set(range(len(flat.variables))) - values.keys()
    for t, d in enumerate(flat.definitions, len(flat.variables)):
        if any(not found.isdisjoint(variables_of(put_in(p, values))) for p in d.operands):
            found.add(t)
    return found


def solved(equations: Sequence[Polynomial], point: Sequence[fmpq], movable: set[int]) -> list[fmpq] | None:
    """A rational solution near the point, if one is found. None is sought for equations with functions."""
    has_functions = any(i >= len(point) for h in equations for i in variables_of(h))
    return None if has_functions else on_equalities(equations, point, movable)
