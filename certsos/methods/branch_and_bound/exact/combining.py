"""A weighted sum of rows in exact arithmetic, and the small changes of its weights that make columns cancel."""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass

from flint import fmpq

from certsos.algebra.rational import ZERO, from_float
from certsos.exact.repair import Form, add_form, sparse_correction
from certsos.methods.branch_and_bound.relaxing.box import Bound
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Term

Exact = tuple[fmpq, Fact]  # a value, and the fact that a side less this value is at least 0
# It yields each bound that it needs, and is sent the exact one.
type Replay[T] = Generator[Bound | None, Exact | None, T]
# A weight within rounding error of a multiple of 1 / this is taken for it, so that simple proofs stay simple.
COMMON = 2**6 * 3**2 * 5**3 * 7 * 11 * 13
# A column has cancelled in floating point if what is left of it is below this share of its terms.
CANCELLED = fmpq(1, 10**7)


@dataclass(slots=True)
class Row:
    """The form is, as a polynomial, the sum of the terms. Without terms it is 0, and may have a negative weight."""

    form: Sequence[tuple[int, fmpq]]
    weight: fmpq
    terms: Sequence[Term] = ()


def exact_weight(y: float) -> fmpq:
    numerator = round(y * COMMON) if abs(y) < 1e4 else 0
    return fmpq(numerator, COMMON) if abs(y * COMMON - numerator) < 3e-15 * abs(numerator) else from_float(y)


def residual(goal: Form, rows: Iterable[Row]) -> Form:
    """The goal less the weighted rows."""
    left = dict(goal)
    for row in rows:
        weight = row.weight
        for q, c in row.form:
            left[q] = left.get(q, ZERO) - weight * c
    return {q: c for q, c in left.items() if c}


def cancelling(goal: Form, rows: Sequence[Row]) -> list[int]:
    """The columns that the rows were meant to cancel."""
    left, sizes = residual(goal, rows), dict[int, fmpq]()
    for row in rows:
        add_form(sizes, [(q, abs(c)) for q, c in row.form], abs(row.weight))
    largest = max(sizes.values(), default=ZERO)
    return [q for q, size in sizes.items() if q and abs(left.get(q, ZERO)) <= CANCELLED * (size + largest / 100)]


def repaired(goal: Form, rows: Sequence[Row], columns: Iterable[int]) -> list[Row] | None:
    """The rows, with weights under which these columns cancel exactly."""
    left = residual(goal, rows)
    equations: dict[int, Form] = {q: {} for q in columns}
    for k, row in enumerate(rows):
        for q, c in row.form:
            if q in equations:
                add_form(equations[q], [(k, c)])
    changes = sparse_correction(((form, left.get(q, ZERO)) for q, form in equations.items()), [r.weight for r in rows])
    if changes is None:
        return None
    result = [Row(row.form, row.weight + changes.get(k, ZERO), row.terms) for k, row in enumerate(rows)]
    return [row for row in result if row.weight > 0 or (row.weight and not row.terms)]
