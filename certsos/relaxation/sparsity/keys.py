"""Monomials as 64-bit keys, so that NumPy can multiply and match millions of them at once.

A key is the sum of a fixed random word for each factor. Among a million monomials, two collide with a chance of
about 1e-7. A collision could lose a proof, but never make one: the checker does not use keys.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certsos.algebra.polynomial import Monomial, Polynomial, add_into, powers
from certsos.arrays import offsets

Words = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Coded:
    """An array of monomials. Variables with x^2 = 1 combine by exclusive or, and the others by addition."""

    added: Words
    toggled: Words

    def __getitem__(self, index: Any) -> Coded:
        return Coded(self.added[index], self.toggled[index])

    def __mul__(self, other: Coded) -> Coded:
        return Coded(self.added + other.added, self.toggled ^ other.toggled)

    def __truediv__(self, other: Coded) -> Coded:
        """The quotient. Where there is none, the result is the key of no monomial."""
        return Coded(self.added - other.added, self.toggled ^ other.toggled)

    @property
    def keys(self) -> Words:
        return self.added + self.toggled


class Ring:
    """The monomials in so many variables, of which the `binary` ones satisfy x^2 = 1.

    Each key of `inverses` stands for 1 over its value. Polynomials are then the same with the two exchanged.
    """

    def __init__(
        self, size: int, binary: frozenset[int] = frozenset(), inverses: Mapping[int, int] | None = None
    ) -> None:
        self.size, self.binary, self.inverses = size, binary, inverses or {}
        # A mere hash of the index will not do: with SplitMix64, word 2i is often twice word i.
        words = np.random.PCG64(0).random_raw(size)
        self._words, self._toggled = words, np.zeros_like(words)
        self._toggled[list(binary)] = words[list(binary)]
        self._added = words - self._toggled
        self._added[list(self.inverses)] = -words[list(self.inverses.values())]

    @staticmethod
    def _fold(monomials: Sequence[Monomial], *tables: tuple[Words, np.ufunc, np.ufunc]) -> list[Words]:
        bounds = offsets(np.fromiter(map(len, monomials), np.int64, len(monomials)))
        factors = np.fromiter(chain([0], chain.from_iterable(monomials)), np.int64, bounds[-1] + 1)
        if len(factors) == 1:
            return [np.zeros(len(monomials), np.uint64) for _ in tables]
        running = [(combine.accumulate(words[factors])[bounds], undo) for words, combine, undo in tables]
        return [undo(total[1:], total[:-1]) for total, undo in running]

    def code(self, monomials: Sequence[Monomial]) -> Coded:
        xor = np.bitwise_xor
        return Coded(*self._fold(monomials, (self._added, np.add, np.subtract), (self._toggled, xor, xor)))

    def parities(self, monomials: Sequence[Monomial]) -> Words:
        """Keys of the exponents modulo 2: zero for a square, and combined by exclusive or."""
        return self._fold(monomials, (self._words, np.bitwise_xor, np.bitwise_xor))[0]

    def enlarged(self) -> Ring:
        """With one more variable. The old monomials keep their keys."""
        return Ring(self.size + 1, self.binary, self.inverses)

    def renamed(self, permutation: Sequence[int]) -> Ring:
        """In which a monomial has the code that its image has here."""
        other, places = copy(self), list(permutation)
        other._words, other._added, other._toggled = self._words[places], self._added[places], self._toggled[places]
        return other

    def canonical(self, keys: Words) -> Words:
        """Monomials with the same canonical key share an equation."""
        return keys

    def reduce(self, monomial: Monomial) -> Monomial:
        if self.inverses:
            counts = dict(powers(monomial))
            for i in counts.keys() & self.inverses.keys():
                if common := min(counts[i], counts.get(self.inverses[i], 0)):
                    counts[i] -= common
                    counts[self.inverses[i]] -= common
            monomial = tuple(i for i, k in counts.items() for _ in range(k))
        if not self.binary:
            return monomial
        return tuple(i for i, k in powers(monomial) for _ in range(k % 2 if i in self.binary else k))

    def reduced(self, p: Polynomial) -> Polynomial:
        if not (self.binary or self.inverses):
            return p
        result: Polynomial = {}
        for monomial, c in p.items():
            add_into(result, {self.reduce(monomial): c})
        return result


class QuotientRing(Ring):
    """Modulo a group. Each of the sorted `keys` comes with the one that represents its orbit."""

    def __init__(self, ring: Ring, keys: Words, representatives: Words) -> None:
        super().__init__(ring.size, ring.binary, ring.inverses)
        self.keys, self.representatives = keys, representatives

    def enlarged(self) -> Ring:
        return QuotientRing(super().enlarged(), self.keys, self.representatives)

    def canonical(self, keys: Words) -> Words:
        places = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return np.where(self.keys[places] == keys, self.representatives[places], keys)
