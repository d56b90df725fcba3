"""A relaxation modulo a group of permutations: one equation for each orbit of monomials, one block for each of blocks.

An identity modulo the group becomes a true one when it is averaged over the group. That needs generators alone, since
the average of an entry is the mean over its orbit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq, fmpq_mat

from certsos.algebra.polynomial import Monomial, Polynomial, degree, variable
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.arrays import Ints, Rationals, distinct, rationals, triangle
from certsos.certificate.psd import symmetric
from certsos.exact.permutations import Permutation, interchangeable, moved, permuted, symmetries
from certsos.relaxation.adapted import adapted
from certsos.relaxation.formulation import Formulation, formulate
from certsos.relaxation.sparsity.graphs import labels
from certsos.relaxation.sparsity.keys import QuotientRing, Ring, Words
from certsos.relaxation.sparsity.structure import Bases, Structure
from certsos.relaxation.system import Square
from certsos.solvers.sdp import Layout

Gram = tuple[tuple[fmpq, ...], ...]
# With no larger basis, a relaxation costs little more than looking for its symmetries.
SMALL_BASIS = 30
# The effort of looking, for each entry of the largest matrix and in all. A basis of degree 1 has far fewer equations.
EFFORT_PER_ENTRY, LINEAR_EFFORT_PER_ENTRY, MAX_EFFORT = 40, 1, 1_000_000


def generators_for(problem: Problem, bases: Bases) -> list[Permutation]:
    """Of the problem's group. The search for them takes a small share of what the relaxation would."""
    if len(basis := max((matrix.basis for matrix in bases.matrices), key=len)) <= SMALL_BASIS:
        return []
    effort = len(basis) ** 2 * (EFFORT_PER_ENTRY if degree(basis) > 1 else LINEAR_EFFORT_PER_ENTRY)
    binary = [variable(i) for i in bases.ring.binary]
    families = [[problem.objective], problem.inequalities, problem.equalities, binary]
    return symmetries(bases.ring.size, families, min(MAX_EFFORT, effort))


@dataclass(frozen=True, eq=False)
class _Move:
    """Where a generator takes each member of a basis, numbered over all blocks, and each multiple of an equality."""

    sigma: Permutation
    members: Ints
    multiples: Ints


def _images(polynomials: Sequence[Polynomial], sigma: Permutation) -> list[int]:
    places = {frozenset(p.items()): k for k, p in enumerate(polynomials)}
    return [places.get(frozenset(permuted(p, sigma).items()), -1) for p in polynomials]


def _move(problem: Problem, full: Formulation, sigma: Permutation) -> _Move | None:
    """None unless the permutation takes blocks to blocks."""
    inequalities, equalities = _images(problem.inequalities, sigma), _images(problem.equalities, sigma)
    squares = full.program.squares
    own = [(s.constraints, m) for s in squares for p in s.basis for m in p]
    constraints = {s.constraints: tuple(sorted(inequalities[j] for j in s.constraints)) for s in squares}
    places, known = {member: k for k, member in enumerate(own)}, {pair: k for k, pair in enumerate(full.multiples)}
    members = [places.get((constraints[c], moved(m, sigma)), -1) for c, m in own]
    multiples = [known.get((equalities[k], moved(m, sigma)), -1) for k, m in full.multiples]
    if any(sorted(images) != list(range(len(images))) for images in (members, multiples)):
        return None
    block = np.repeat(np.arange(len(squares)), [len(s.basis) for s in squares])
    keeps_blocks = len(distinct(block * len(squares) + block[members])) == len(squares)
    return _Move(sigma, np.array(members), np.array(multiples, np.int64)) if keeps_blocks else None


def _orbits(images: Sequence[Ints]) -> Ints:
    """A label for each thing, from where each generator takes it."""
    size = len(images[0])
    return labels(size, (np.tile(np.arange(size), len(images)), np.concatenate(images)))


def _means(values: Rationals, orbits: Ints) -> Rationals:
    counts, used = np.bincount(orbits), np.flatnonzero(values.astype(bool))
    sums = rationals([ZERO] * len(counts))
    np.add.at(sums, orbits[used], values[used])
    result: Rationals = (sums / counts.astype(object))[orbits]
    return result


class Symmetry:
    def __init__(self, problem: Problem, full: Formulation, moves: Sequence[_Move]) -> None:
        self.problem, self.full, self.moves = problem, full, moves
        self.generators = [move.sigma for move in moves]
        self._bases = [[m for p in square.basis for m in p] for square in full.program.squares]
        self._multiples = _orbits([move.multiples for move in moves])

    @classmethod
    def of(cls, problem: Problem, structure: Structure, generators: Sequence[Permutation]) -> Symmetry | None:
        """Under those generators that keep the structure, if any does."""
        full = formulate(problem, structure)
        moves = [move for sigma in generators if (move := _move(problem, full, sigma))]
        return cls(problem, full, moves) if moves else None

    @cached_property
    def _layout(self) -> Layout:
        return Layout(np.array(list(map(len, self._bases))))

    def _keys(self, ring: Ring) -> Words:
        """Of every term of the program, in a fixed order."""
        program = self.full.program
        found = [ring.code([m for p in (program.target, *program.free) for m in p]).keys]
        for square, basis in zip(program.squares, self._bases):
            coded, (i, j) = ring.code(basis), triangle(len(basis))
            found.append(((coded[i] * coded[j])[:, None] * ring.code(list(square.weight))[None]).keys.ravel())
        return np.concatenate(found)

    @cached_property
    def ring(self) -> QuotientRing:
        ring = self.full.program.ring
        keys, first = np.unique(self._keys(ring), return_index=True)
        orbits = _orbits([np.searchsorted(keys, self._keys(ring.renamed(sigma))[first]) for sigma in self.generators])
        return QuotientRing(ring, keys, keys[np.unique(orbits, return_index=True)[1][orbits]])

    @cached_property
    def formulation(self) -> Formulation:
        """A square's role is the place of the block that it is a part of."""
        program, first = self.full.program, self._layout.first
        block = np.repeat(np.arange(len(self._bases)), self._layout.sizes)
        orbits = _orbits([block[move.members[first[:-1]]] for move in self.moves])
        classes, squares = interchangeable(self.generators), []
        for k in np.unique(orbits, return_index=True)[1].tolist():
            square, top = replace(program.squares[k], role=k), degree(self._bases[k])
            zeros = [self.ring.reduced(p) for p in program.free[:-1] if degree(p) <= top]  # multiples of equalities
            squares += adapted(square, self.ring.size, classes, self.generators, zeros)
        free = (*(program.free[k] for k in self._chosen), program.free[-1])
        reduced = replace(program, ring=self.ring, squares=tuple(squares), free=free, cost={len(free) - 1: ONE})
        return replace(self.full, program=reduced)

    @cached_property
    def _chosen(self) -> list[int]:
        return list(np.unique(self._multiples, return_index=True)[1].tolist())

    def averaged_multiples(self, values: Sequence[fmpq]) -> list[fmpq]:
        """The coefficient of every multiple, from that of one in each orbit."""
        every = rationals([ZERO] * len(self._multiples))
        every[self._chosen] = rationals(values[: len(self._chosen)])
        return list(_means(every, self._multiples))

    def averaged_squares(self, squares: Sequence[tuple[Square, Gram]]) -> Iterator[tuple[Square, Gram]]:
        """Gram matrices for all blocks, in their own monomials."""
        layout = self._layout
        x = rationals([ZERO] * layout.length)
        for square, gram in squares:
            self._add(x[layout.starts[square.role] :], self._bases[square.role], square.basis, gram)
        images = []
        for move in self.moves:
            low, high = np.sort([move.members[end] for end in layout.ends], axis=0)
            block = np.searchsorted(layout.first, low, side="right") - 1
            i, j = high - layout.first[block], low - layout.first[block]
            images.append(layout.starts[block] + i * (i + 1) // 2 + j)
        for square, matrix in zip(self.full.program.squares, layout.matrices(_means(x, _orbits(images)))):
            if len(used := np.flatnonzero(matrix.diagonal().astype(bool))):
                rows = matrix[np.ix_(used, used)].tolist()
                basis = tuple(square.basis[i] for i in used)
                yield replace(square, basis=basis), tuple(tuple(row[: i + 1]) for i, row in enumerate(rows))

    @staticmethod
    def _add(x: Rationals, monomials: Sequence[Monomial], basis: Sequence[Polynomial], gram: Gram) -> None:
        places, size = {m: k for k, m in enumerate(monomials)}, len(basis)
        frame = fmpq_mat(size, len(places))
        for k, p in enumerate(basis):
            for m, c in p.items():
                frame[k, places[m]] = c
        i, j = triangle(len(places))
        x[: len(i)] += rationals((frame.transpose() * symmetric(gram) * frame).entries())[i * len(places) + j]
