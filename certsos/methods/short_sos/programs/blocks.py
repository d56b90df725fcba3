"""The terms with one product of facts, and the subspaces in which their squares are looked for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpz_mat

from certsos.arrays import Floats
from certsos.methods.short_sos.identity import Piece
from certsos.methods.short_sos.setting import Product
from certsos.methods.short_sos.spaces.forms import Array, Monomials
from certsos.methods.short_sos.spaces.subspaces import Vector, Vectors, combined, shortened


@dataclass(frozen=True, eq=False)
class Block:
    """The terms facts * s^2, where s is a form in `space` that meets the `conditions`."""

    is_left: bool
    facts: Product
    space: Monomials
    conditions: Vectors
    effect: Floats  # of each monomial of s^2 on each equation

    def piece(self, root: Vector) -> Piece:
        return Piece(self.is_left, self.facts, (self.space.form(root),))

    def columns(self, roots: Floats) -> Floats:
        """The effect of each root's square."""
        return self.space.squares(roots) @ self.effect

    def fingerprints(self, roots: Floats) -> Floats:
        """Numbers that tell squares apart unless they have the same effect. They cost far less than columns."""
        mix = (self.effect @ np.cos(np.arange(self.effect.shape[1]) ** 2))[self.space.products(self.space)]
        sizes = (roots * self.space.norms) ** 2
        return np.asarray(((roots @ mix) * roots).sum(axis=1) / sizes.sum(axis=1) / (np.abs(mix).max() or 1))


@dataclass(frozen=True, eq=False)
class Face:
    """A block's squares of the forms in a subspace."""

    block: Block
    basis: Vectors

    @cached_property
    def vectors(self) -> Floats:
        return np.array(self.basis, float)

    @cached_property
    def factor(self) -> Floats:
        """Takes an orthonormal basis to the integer one. A block whose facts are large has small forms."""
        size = np.linalg.norm(self.block.effect, axis=1) / self.block.space.doubled.norms
        return np.asarray(
            np.linalg.qr((self.vectors * self.block.space.norms).T, mode="reduced")[1].T * size.mean() ** 0.5
        )

    def effects(self, vectors: Array) -> Floats:
        """Of the products of these forms, on each equation."""
        space, used = self.block.space, np.flatnonzero(vectors.any(axis=0))
        vectors, table = vectors[:, used], self.block.effect[space.products(space)[np.ix_(used, used)]]
        return np.asarray(vectors @ np.tensordot(vectors, table, 1)).transpose(2, 0, 1)

    def smaller(self, primal: Floats, dual: Floats, noise: float) -> Face:
        """The integer vectors in the range of a solution. Lattice reduction separates them from near misses."""
        values, vectors = np.linalg.eigh(primal)
        kernel = vectors[:, values < noise * np.einsum("ij,ik,kj->j", vectors, dual, vectors)]
        if kernel.shape[1] in (0, len(values)):
            return Face(self.block, []) if kernel.size else self
        normals = np.linalg.qr(self.factor @ kernel)[0]
        for weight in (1e6, 1e5, 1e4, 1e3, 1e2):
            lattice = np.rint(1000 * np.hstack([np.eye(len(values)), weight * normals])).astype(int)
            reduced = np.array(fmpz_mat(lattice.tolist()).lll().tolist(), float) / 1000
            integers, sizes = np.rint(reduced[:, : len(values)]), np.linalg.norm(reduced, axis=1)
            order = np.argsort(sizes)
            # The short vectors stand out from the rest. There are fewer than the rank where the kernel is irrational.
            rank = len(values) - kernel.shape[1]
            gaps = (sizes[order[1:]] / sizes[order[:-1]])[:rank]
            if gaps.max() > 6:
                inside = integers[order[: int(np.flatnonzero(gaps > 6)[-1]) + 1]].astype(int).tolist()
                return Face(self.block, shortened(combined(inside, self.basis)))
        return self
