"""A problem in the logarithms of its variables. A geometric program is convex there, and well scaled."""

import numpy as np

from certsos.arrays import Floats
from certsos.points.chain import Chain
from certsos.points.evaluator import Evaluator

# Stands in for a sum without terms, whose logarithm would not be finite.
TINY = 1e-200
# No variable has a greater logarithm.
LIMIT = 70.0


class Logarithmic(Evaluator):
    """The point y stands for signs * exp(y), and each row is log(positive terms / negative terms).

    That ignores scale, so nothing is gained by letting all the terms of a constraint shrink to 0. An objective with a
    negative term is arcsinh(f) instead.
    """

    signs: Floats | float = 1.0

    def at(self, z: Floats) -> Floats:
        """The logarithms of z, whose signs are kept from now on."""
        self.signs = np.sign(z)
        with np.errstate(divide="ignore"):
            y: Floats = np.log(np.abs(z))
        return y

    def original(self, y: Floats) -> Floats:
        z: Floats = self.signs * np.exp(np.minimum(y, LIMIT))
        return z

    def _sides(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        terms = self.terms(self.original(y))
        return terms, self.sums(np.maximum(terms, 0)) + TINY, self.sums(np.maximum(-terms, 0)) + TINY

    def values(self, z: Floats) -> Floats:
        self.work += self.step_work
        _, above, below = self._sides(z)
        result: Floats = np.log(above) - np.log(below)
        result[0] = np.arcsinh(above[0] - below[0]) if below[0] > TINY else np.log(above[0])
        return result

    def partials(self, z: Floats) -> Floats:
        terms, above, below = self._sides(z)
        if below[0] > TINY:
            above[0] = below[0] = np.hypot(1, above[0] - below[0])
        return np.broadcast_to(terms / np.where(terms > 0, above[self.owner], below[self.owner]), self.factors.shape)

    def inner_gradients(self, chain: Chain, z: Floats) -> Floats:
        x = self.original(z)
        names = chain.values(x)[chain.owners]
        changes = chain.gradients(x) * x[chain.columns]
        return np.divide(changes, names, out=np.zeros(len(names)), where=names != 0)
