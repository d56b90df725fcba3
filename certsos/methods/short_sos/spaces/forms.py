"""Forms of one degree as dense vectors, so that many are multiplied at once."""

from functools import cached_property, lru_cache
from itertools import chain, combinations_with_replacement
from math import factorial, prod
from typing import Any

import numpy as np
from flint import fmpq_mpoly, fmpq_mpoly_ctx
from numpy.typing import NDArray

from certsos.arrays import Floats, Ints
from certsos.exact.permutations import Permutation

Form = fmpq_mpoly
Array = NDArray[Any]  # of floats, or of exact numbers
# A monomial's code has its exponents as digits in this base, and must fit in 63 bits.
BASE, MAX_VARIABLES = 48, 11


def ring(size: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", size))


def degree_of(p: Form) -> int:
    return int(p.total_degree())


def exponents_of(p: Form) -> Ints:
    return np.fromiter(chain.from_iterable(p.monoms()), np.int64).reshape(len(p), p.context().nvars())


def primitive(p: Form) -> Form:
    """The positive multiple that has coprime integer coefficients."""
    coefficients = p.coeffs()
    content = abs(coefficients[0])
    for c in coefficients:
        content = content.gcd(c)
    return p / content


def renamed(p: Form, permutation: Permutation) -> Form:
    variables = p.context().gens()
    return p.compose(*(variables[i] for i in permutation))


class Monomials:
    """Those of one degree, in lexicographic order from the greatest."""

    def __init__(self, size: int, degree: int) -> None:
        self.size, self.degree = size, degree
        factors = np.array(list(combinations_with_replacement(range(size), degree)), np.int64)
        self.exponents: Ints = (factors[:, :, None] == np.arange(size)).sum(axis=1)
        self.digits = -(BASE ** np.arange(size, dtype=np.int64)[::-1])
        self.codes = self.exponents @ self.digits
        self.tuples = list(map(tuple, self.exponents.tolist()))

    def __len__(self) -> int:
        return len(self.codes)

    def places(self, codes: Ints) -> Ints:
        return np.searchsorted(self.codes, codes)

    def images(self, permutations: Any) -> Ints:
        """The place of each monomial after a permutation, or after each of several."""
        return self.places(self.digits[np.array(permutations)] @ self.exponents.T)

    def places_of(self, p: Form) -> Ints:
        return self.places(exponents_of(p) @ self.digits)

    def integer_vector(self, p: Form) -> list[int]:
        """The coefficients of the primitive multiple."""
        result = [0] * len(self)
        for place, c in zip(self.places_of(p).tolist(), primitive(p).coeffs()):
            result[place] = int(c.p)
        return result

    def form(self, integers: Any) -> Form:
        return ring(self.size).from_dict({m: int(c) for m, c in zip(self.tuples, integers) if c})

    @property
    def doubled(self) -> Monomials:
        return monomials(self.size, 2 * self.degree)

    @cached_property
    def norms(self) -> Floats:
        """Bombieri's, in which no direction is special."""
        return np.sqrt([prod(map(factorial, m)) / factorial(self.degree) for m in self.tuples])

    @cached_property
    def lengths(self) -> Floats:
        """Characters that each takes in print, with its sign."""
        return np.asarray(2.0 + 2 * (self.exponents > 0).sum(axis=1) + 2 * (self.exponents > 1).sum(axis=1))

    def length(self, vectors: Floats) -> Floats:
        """Characters that forms with integer coefficients take in print."""
        sizes = np.abs(vectors)
        digits = (sizes > 1.5) * (2 + np.log10(np.maximum(sizes, 1)))
        return np.asarray((sizes > 0.5) @ self.lengths + digits.sum(axis=-1))

    def products(self, other: Monomials) -> Ints:
        """The place of each product of two."""
        return monomials(self.size, self.degree + other.degree).places(self.codes[:, None] + other.codes)

    def times(self, left: Array, other: Monomials, right: Array) -> Array:
        """Products of forms, which lie along the last axes. The other axes are broadcast."""
        shape = np.broadcast_shapes(left.shape[:-1], right.shape[:-1])
        result = np.zeros((len(monomials(self.size, self.degree + other.degree)), *shape), left.dtype)
        left, right = (np.moveaxis(np.broadcast_to(x, (*shape, x.shape[-1])), -1, 0) for x in (left, right))
        left = np.ascontiguousarray(left)
        for places, factor in zip(self.products(other).T, right):
            if np.any(factor):
                result[places] += left * factor
        return np.moveaxis(result, 0, -1)

    def squares(self, roots: Floats) -> Floats:
        """Those with few terms are multiplied term by term."""
        counts, size = np.count_nonzero(roots, axis=1), len(self.doubled)
        result, table = np.zeros((len(roots), size)), self.products(self)
        for width in np.unique(widths := np.minimum(2 ** np.ceil(np.log2(counts)).astype(int), len(self))):
            for part in np.array_split(chosen := np.flatnonzero(widths == width), 1 + len(chosen) * width**2 // 10**6):
                places = np.argsort(roots[part] == 0, axis=1, kind="stable")[:, :width]
                c = np.take_along_axis(roots[part], places, axis=1)
                targets = table[places[:, :, None], places[:, None]] + size * np.arange(len(part))[:, None, None]
                sums = np.bincount(targets.ravel(), (c[:, :, None] * c[:, None]).ravel(), size * len(part))
                result[part] = sums.reshape(-1, size)
        return result


@lru_cache(maxsize=256)
def monomials(size: int, degree: int) -> Monomials:
    return Monomials(size, degree)
