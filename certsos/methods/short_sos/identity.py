"""An identity M * f = a nonnegative sum, with one piece for each orbit of its terms."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import prod

import numpy as np
from flint import fmpq

from certsos.algebra.rational import ONE
from certsos.methods.short_sos.setting import Product, Setting
from certsos.methods.short_sos.spaces.forms import Form, degree_of, monomials, renamed, ring
from certsos.methods.short_sos.spaces.subspaces import PRIME, residues
from certsos.proofs.sums import Sum, Term
from certsos.records import record

# Characters that a term takes in print beyond its numbers and factors.
OVERHEAD = 12
# And that it takes to deal with the zeros of a multiplier.
VANISHING = 100


@record()
class Piece:
    """The facts times basis' * gram * basis, averaged over the group. It is a part of M, or else of the sum."""

    is_left: bool
    facts: Product
    basis: tuple[Form, ...]
    gram: tuple[tuple[fmpq, ...], ...] = ((ONE,),)  # the lower triangle

    def scaled(self, factor: fmpq) -> Piece:
        return replace(self, gram=tuple(tuple(factor * x for x in row) for row in self.gram))

    def value(self, setting: Setting) -> Form:
        """What it adds to the sum minus M * f."""
        total = zero = ring(setting.size).constant(0)
        for p, row in zip(self.basis, self.gram):
            total += p * (2 * sum((x * q for x, q in zip(row[:-1], self.basis)), zero) + row[-1] * p)
        return total * setting.product(self.facts) * (-setting.f if self.is_left else 1)

    def cosets(self, setting: Setting) -> list[int]:
        """The place in the group of one element for each different image."""
        space = monomials(setting.size, degree_of(self.basis[0]))
        vectors = residues(list(map(space.integer_vector, self.basis)))
        # Images are told apart by a generic linear function modulo a prime. A common sign does not count.
        marks = np.random.default_rng(0).integers(PRIME, size=(2, len(space)))[:, space.images(setting.group)]
        values = np.hstack(list(marks @ vectors.T % PRIME)).tolist()
        keys = (min(row, [-x % PRIME for x in row]) for row in values)
        facts = (sorted(action[k] for k in self.facts) for action in setting.on_signed)
        found: dict[object, int] = {}
        for k, (own, key) in enumerate(zip(facts, keys)):
            found.setdefault((*own, *key), k)
        return list(found.values())

    def image(self, setting: Setting, k: int) -> Piece:
        facts = tuple(sorted(setting.on_signed[k][j] for j in self.facts))
        return replace(self, facts=facts, basis=tuple(renamed(p, setting.group[k]) for p in self.basis))


@record()
class Multiple:
    """An equality times a form, averaged over the group."""

    equality: int
    factor: Form

    def scaled(self, factor: fmpq) -> Multiple:
        return Multiple(self.equality, self.factor * factor)

    def value(self, setting: Setting) -> Form:
        return setting.equalities[self.equality].form * self.factor


Part = Piece | Multiple


def length_of(p: Form, setting: Setting) -> float:
    """About so many characters, in factors."""
    total = 0.0
    for factor, power in p.factor()[1]:
        own = setting.polynomial(factor)
        total += sum(
            2 * len(set(m)) + 2 * (len(set(m)) < len(m)) + (abs(c) != 1) * len(f"{c}*") for m, c in own.items()
        )
        total += (3 * len(own) - 1 if len(own) > 1 else 0) + 2 * (power > 1)
    return total


@record()
class Identity:
    setting: Setting
    parts: tuple[Part, ...]

    @cached_property
    def _pieces(self) -> tuple[list[tuple[Piece, list[int]]], fmpq]:
        """Each piece's share of its orbit and its cosets, and the factor that gives M small integer weights."""
        pairs = ((part, part.cosets(self.setting)) for part in self.parts if isinstance(part, Piece))
        orbits = [(part.scaled(fmpq(1, len(cosets))), cosets) for part, cosets in pairs]
        first, *others = (x for piece, _ in orbits if piece.is_left for row in piece.gram for x in row if x)
        content = first
        for x in others:
            content = content.gcd(x)
        return orbits, 1 / content

    @cached_property
    def length(self) -> float:
        """About so many characters in print."""
        (orbits, factor), setting, total = self._pieces, self.setting, 0.0
        for piece, _ in orbits:
            digits = [len(str(x * factor)) for row in piece.gram for x in row]
            roots = sum(length_of(p, setting) for p in piece.basis)
            total += (
                OVERHEAD + length_of(setting.product(piece.facts), setting) + len(piece.basis) * (roots + sum(digits))
            )
        is_positive = (
            piece.is_left and all(setting.signed[k].is_strict for k in piece.facts) and piece.basis[0].is_constant()
            for piece, _ in orbits
        )
        total += 0 if any(is_positive) else VANISHING
        multiples = (part.factor * factor for part in self.parts if isinstance(part, Multiple))
        return total + sum(OVERHEAD + length_of(p, setting) + len(str(p.leading_coefficient())) for p in multiples)

    def _multiples(self) -> Iterator[tuple[int, Form]]:
        setting, zero = self.setting, ring(self.setting.size).constant(0)
        factors = [zero] * len(setting.equalities)
        for k in range(len(factors)):
            total = sum((p.value(setting) for p in self.parts if isinstance(p, Multiple) and p.equality == k), zero)
            for sigma, action in zip(setting.group, setting.on_equalities) if total else ():
                factors[action[k]] += renamed(total, sigma) / setting.equalities[action[k]].form / len(setting.group)
        return ((k, p) for k, p in enumerate(factors) if p)

    def sums(self) -> tuple[Sum, Sum]:
        """M and the sum, in the problem's own facts and variables."""
        (orbits, factor), setting = self._pieces, self.setting
        sides: dict[bool, list[Term]] = {True: [], False: []}
        for piece in (piece.image(setting, k) for piece, cosets in orbits for k in cosets):
            givens = [setting.signed[k] for k in piece.facts]
            weight, facts = prod((g.ratio for g in givens), start=factor), tuple(g.fact for g in givens if g.fact)
            basis = tuple(map(setting.polynomial, piece.basis))
            if len(basis) > 1:
                sides[piece.is_left].append(Term(weight, facts, basis, piece.gram))
            elif any(basis[0]):
                sides[piece.is_left].append(Term(weight * piece.gram[0][0], facts, basis))
            else:
                sides[piece.is_left].append(Term(weight * piece.gram[0][0] * basis[0][()] ** 2, facts))
        pairs = [(setting.equalities[k], p) for k, p in self._multiples()]
        multiples = tuple((h.fact, setting.polynomial(p * h.ratio * factor)) for h, p in pairs if h.fact)
        return Sum(tuple(sides[True])), Sum(tuple(sides[False]), multiples)
