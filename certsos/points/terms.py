"""Polynomials in floating point, as arrays of terms."""

from collections.abc import Sequence

import numpy as np

from certsos.algebra.polynomial import Polynomial, degree
from certsos.arrays import Floats, floats

# Beyond this degree, with so few terms, a loop over the factors costs more than its arithmetic.
HIGH_DEGREE, FEW_TERMS = 16, 150


class Terms:
    """Each polynomial is a row, in so many names."""

    def __init__(self, polynomials: Sequence[Polynomial], names: int) -> None:
        monomials = [m for p in polynomials for m in p]
        self.count, width = len(polynomials), max(1, degree(monomials))
        # Column t lists the factors of term t, padded with a name that is always 1.
        padded = [m + (names,) * (width - len(m)) for m in monomials]
        self.factors = np.ascontiguousarray(np.array(padded, dtype=np.int64).reshape(-1, width).T)
        self.owner = np.repeat(np.arange(self.count), [len(p) for p in polynomials])
        self.coefficients = floats([c for p in polynomials for c in p.values()])

    def terms(self, z: Floats) -> Floats:
        terms: Floats = self.coefficients * np.append(z, 1.0)[self.factors].prod(axis=0)
        return terms

    def sums(self, terms: Floats) -> Floats:
        """For each row."""
        return np.bincount(self.owner, terms, self.count).astype(float)

    def partials(self, z: Floats) -> Floats:
        """For each factor of each term, the product of the others."""
        entries = np.append(z, 1.0)[self.factors]
        result, after = np.empty_like(entries), entries[-1].copy()
        result[0] = self.coefficients
        if len(entries) > HIGH_DEGREE and entries.shape[1] < FEW_TERMS:
            result[1:] = entries[:-1]
            np.cumprod(result, axis=0, out=result)
            result[:-1] *= np.cumprod(entries[:0:-1], axis=0)[::-1]
            return result
        for k in range(1, len(entries)):  # several times quicker than cumprod along this axis
            np.multiply(result[k - 1], entries[k - 1], out=result[k])
        for k in range(len(entries) - 2, -1, -1):
            result[k] *= after
            after *= entries[k]
        return result
