"""Forms with small coefficients, whose squares a person would try.

A plain one is a product of variables, linear facts and differences of variables. A rich one has one more factor, which
vanishes at an equality case.
"""

from itertools import combinations, product

import numpy as np

from certsos.arrays import Floats, Ints
from certsos.methods.short_sos.equality.zeros import Zeros
from certsos.methods.short_sos.spaces.forms import Monomials, monomials
from certsos.methods.short_sos.spaces.subspaces import Vectors, short_kernel
from certsos.records import record

# Of each degree, only the shortest so many are kept: plain ones, factors that vanish at a zero, and rich ones.
PLAIN, FACTORS, RICH = 2500, 400, 12_000
# The most floats in a table of forms.
MAX_ENTRIES = 600_000


@record()
class Roots:
    """Forms with integer coefficients, and the characters that each takes in print."""

    vectors: Floats
    lengths: Floats

    @classmethod
    def of(cls, space: Monomials, vectors: Floats | Vectors) -> Roots:
        array = np.array(vectors, float).reshape(-1, len(space))
        array = array[np.abs(array).max(axis=1) < 2**50]
        divisors = np.gcd.reduce(array.astype(np.int64), axis=1)
        array = array[divisors > 0] / divisors[divisors > 0, None]
        return cls(array, space.length(array))

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, chosen: object) -> Roots:
        return Roots(self.vectors[chosen], self.lengths[chosen])  # type: ignore[call-overload]

    def __add__(self, other: Roots) -> Roots:
        return Roots(np.vstack([self.vectors, other.vectors]), np.concatenate([self.lengths, other.lengths]))

    def shortest(self, count: int) -> Roots:
        """Without repeats, up to sign."""
        return self[distinct(np.abs(fingerprints(self.vectors)), self.lengths)[:count]]

    def meeting(self, conditions: Vectors) -> Roots:
        if not conditions:
            return self
        rows = np.array([[x / top for x in row] for row in conditions for top in [max(map(abs, row))]]).T
        return self[(np.abs(self.vectors @ rows) <= 1e-12 * (np.abs(self.vectors) @ np.abs(rows))).all(axis=1)]

    def with_sums(self, space: Monomials, count: int) -> Roots:
        """Also the sums and differences of two of the first so many."""
        i, j = np.triu_indices(min(count, len(self)), 1)
        return self + Roots.of(space, np.vstack([self.vectors[i] + self.vectors[j], self.vectors[i] - self.vectors[j]]))


def fingerprints(vectors: Floats) -> Floats:
    return vectors @ np.cos(np.arange(1.0, vectors.shape[1] + 1) ** 2)


def distinct(keys: Floats, costs: Floats) -> Ints:
    """The places of the cheapest for each key, the cheapest first."""
    order = np.argsort(costs, kind="stable")
    return order[np.sort(np.unique(np.round(keys[order], 11), return_index=True)[1])]


class Dictionary:
    def __init__(self, zeros: Zeros) -> None:
        self.zeros, self.setting, n = zeros, zeros.setting, zeros.setting.size
        self._linear, unit = monomials(n, 1), np.eye(n)
        differences = [unit[i] - unit[j] for i, j in combinations(range(n), 2)]
        atoms = Roots.of(
            self._linear, np.array([*unit, *differences, *self.setting.linear(self.setting.signed)], float)
        )
        self._atoms = atoms.shortest(PLAIN)
        # For each degree, the plain forms and the last atom in each.
        self._plain = [(Roots(np.ones((1, 1)), np.zeros(1)), np.array([-1]))]
        self._factors: dict[int, Roots] = {}
        self._rich: dict[int, Roots] = {}

    def plain(self, degree: int) -> Roots:
        while (k := len(self._plain)) <= degree:
            (lower, last), space = self._plain[-1], monomials(self.setting.size, k - 1)
            i, atom = np.nonzero(last[:, None] <= np.arange(len(self._atoms)))
            lengths = lower.lengths[i] + np.where(last[i] == atom, 1, self._atoms.lengths[atom])
            kept = np.argsort(lengths, kind="stable")[: min(PLAIN, MAX_ENTRIES // len(space))]
            vectors = space.times(lower.vectors[i[kept]], self._linear, self._atoms.vectors[atom[kept]])
            self._plain.append((Roots(vectors, lengths[kept]), atom[kept]))
        return self._plain[degree][0]

    def rich(self, degree: int) -> Roots:
        if degree not in self._rich:
            n = self.setting.size
            found = self.plain(degree)[:0]
            for own in range(1, min(degree, 3) + 1):
                factors, rest = self._vanishing(own), self.plain(degree - own)
                lengths = np.add.outer(rest.lengths, factors.lengths)
                count = min(RICH, MAX_ENTRIES // len(monomials(n, degree))) // own
                i, j = np.unravel_index(np.argsort(lengths, axis=None, kind="stable")[:count], lengths.shape)
                vectors = monomials(n, degree - own).times(rest.vectors[i], monomials(n, own), factors.vectors[j])
                found += Roots(vectors, lengths[i, j])
            self._rich[degree] = found
        return self._rich[degree]

    def _vanishing(self, degree: int) -> Roots:
        """Forms that vanish at a zero with the most coordinates, or at all zeros."""
        if degree in self._factors:
            return self._factors[degree]
        n, group = self.setting.size, self.setting.group
        space = monomials(n, degree)
        points = sorted({tuple(x[i] for i in sigma) for x, _ in self.zeros.rational for sigma in group})
        rows: Vectors = [(np.array(x, object) ** space.exponents.astype(object)).prod(axis=1).tolist() for x in points]
        inner = [row for row, x in zip(rows, points) if np.count_nonzero(x) == max(map(np.count_nonzero, points))]
        if degree == 1:
            small = np.array(list(product(range(-3, 4) if n < 4 else range(-2, 3) if n < 6 else (-1, 0, 1), repeat=n)))
            pool = Roots.of(space, small)
        else:
            pool = self.plain(degree).with_sums(space, 60)[len(self.plain(degree)) :]
        found = pool[:0] if inner and degree > 1 else pool.shortest(FACTORS // (8 if inner else 1))
        for conditions in [rows, inner, *([row] for row in inner[:6])] if inner else []:
            basis = Roots.of(space, short_kernel(conditions, len(space)))
            found += pool.meeting(conditions) + basis.with_sums(space, 8)
        found = found.shortest(FACTORS)
        self._factors[degree] = found
        return found
