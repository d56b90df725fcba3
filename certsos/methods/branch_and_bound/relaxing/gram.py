"""A semidefinite form in the factors of products. It is linear in the model's quantities, so it can serve as a row."""

from collections.abc import Sequence

from flint import fmpq

from certsos.algebra.rational import ZERO, from_float
from certsos.arrays import Floats
from certsos.exact.repair import Form, add_form
from certsos.methods.branch_and_bound.relaxing.model import Model
from certsos.records import record


@record(slots=True)
class Gram:
    """u' matrix u, where u is 1 and then each factor a less its centre, plus weights times (a - low) (high - a).

    An entry is 0 unless the model has the product. The weight cancels a square that the model does not have.
    """

    factors: Sequence[int]
    centres: Floats
    matrix: Floats
    weights: Floats

    def form(self, model: Model, ends: Sequence[tuple[fmpq, fmpq]]) -> Form:
        """For these ends of the factors, exactly."""
        rows, centres = self.matrix.tolist(), list(map(from_float, self.centres.tolist()))
        terms = [(0, from_float(rows[0][0]))]
        for i, (a, m, (low, high)) in enumerate(zip(self.factors, centres, ends)):
            weight, row = from_float(float(self.weights[i])), rows[i + 1]
            slope, pull = 2 * from_float(row[0]), ZERO
            for j, b in enumerate(self.factors):
                if entry := from_float(row[j + 1]) if row[j + 1] else ZERO:
                    pull += entry * centres[j]
                    if j <= i and (c := 2 * entry if j < i else entry - weight):
                        terms.append((model.pairs[min(a, b), max(a, b)], c))
            terms += [(a, slope - 2 * pull + weight * (low + high)), (0, m * (pull - slope) - weight * low * high)]
        return add_form({}, terms)
