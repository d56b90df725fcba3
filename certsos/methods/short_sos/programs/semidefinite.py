"""The semidefinite program of a level, on the face of the cone where it has an interior."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from flint import fmpq

from certsos.algebra.rational import power_of_two
from certsos.arrays import Floats, triangle
from certsos.certificate.limits import Meter
from certsos.certificate.psd import is_psd
from certsos.exact.repair import combination
from certsos.methods.short_sos.identity import Identity, Part, Piece
from certsos.methods.short_sos.programs.blocks import Block, Face
from certsos.methods.short_sos.programs.dictionary import Roots
from certsos.methods.short_sos.programs.level import Level
from certsos.methods.short_sos.spaces.forms import Form
from certsos.records import record
from certsos.runtime.budget import memory_limit
from certsos.runtime.scheduler import Work
from certsos.solvers.interior.centre import CLEAR, NOISE, centre, row_space

# The most floats in the equations.
MAX_ENTRIES = 2e7


@record()
class Interior:
    """Positive definite Gram matrices in the faces' integer bases, whose effects cancel modulo the equalities."""

    level: Level
    faces: list[Face]
    grams: list[Floats]

    def roots(self, size: int) -> Iterator[tuple[Block, Roots]]:
        """The solution's own squares, rounded to coefficients up to `size`, and their neighbours."""
        for face, gram in zip(self.faces, self.grams):
            directions = np.linalg.eigh(gram)[1].T[::-1]
            directions /= np.abs(directions).max(axis=1, keepdims=True)
            near = np.rint(size * directions)
            steps = np.vstack([np.zeros(len(gram)), np.eye(len(gram)), -np.eye(len(gram))])
            integer = (near[:, None] + steps).reshape(-1, len(gram))
            yield face.block, Roots.of(face.block.space, integer @ face.vectors)

    def rounded(self) -> Work[Identity | None]:
        """Most entries are rounded, as coarsely as will do, and the others are solved for."""
        level = self.level
        yield 5 * (seconds := 1e-3 + 2e-6 * level.size**2 + 1e-5 * sum(gram.size for gram in self.grams))
        unit = max(gram.max() for face, gram in zip(self.faces, self.grams) if face.block.is_left)
        grams = [gram / unit for gram in self.grams]
        sizes = [np.sqrt(np.outer(gram.diagonal(), gram.diagonal())) for gram in grams]
        forms = [tuple(map(face.block.space.form, face.basis)) for face in self.faces]
        entries = [(k, i, j) for k, gram in enumerate(grams) for i in range(len(gram)) for j in range(i + 1)]
        columns = [
            (face.effects(face.vectors) * size / (100 if face.block.is_left else 1))[:, *triangle(len(size))]
            for face, size in zip(self.faces, sizes)
        ]
        free = [entries[k] for k in _pivots(_modulo(level) @ np.hstack(columns))]

        def piece(k: int, basis: tuple[Form, ...], gram: list[list[fmpq]]) -> Piece:
            return Piece(self.faces[k].block.is_left, self.faces[k].block.facts, basis, tuple(map(tuple, gram)))

        exact = [level.exact([part]) for part, _ in level.multiples]
        for k, i, j in free:
            pair = [[fmpq(0)], [fmpq(1), fmpq(0)]] if i > j else [[fmpq(1)]]
            exact.append(level.exact([piece(k, (forms[k][i], forms[k][j])[: len(pair)], pair)]))
        for bits in (2, 4, 6, 9, 13, 18, 24, 32, 42):
            yield seconds
            lower = [_on_grid(gram, size, bits) for gram, size in zip(grams, sizes)]
            residual = level.exact([piece(k, forms[k], gram) for k, gram in enumerate(lower)])
            if (changes := combination(exact, [-x for x in residual])) is None:
                return None
            for (k, i, j), change in zip(free, changes[len(level.multiples) :]):
                lower[k][i][j] += change
            if all(_is_definite(gram) for gram in lower):
                parts: list[Part] = [piece(k, forms[k], gram) for k, gram in enumerate(lower)]
                parts += [part.scaled(change) for (part, _), change in zip(level.multiples, changes) if change]
                return Identity(level.setting, tuple(parts))
        return None


def _is_definite(lower: list[list[fmpq]]) -> bool:
    return all(row[-1] > 0 for row in lower) and is_psd(tuple(map(tuple, lower)), Meter())


def _on_grid(gram: Floats, sizes: Floats, bits: int) -> list[list[fmpq]]:
    exponents = np.floor(np.log2(sizes)).astype(int) - bits
    integer = np.rint(np.ldexp(gram, -exponents))
    return [[int(integer[i, j]) * power_of_two(int(exponents[i, j])) for j in range(i + 1)] for i in range(len(gram))]


def _pivots(matrix: Floats) -> list[int]:
    """Columns that span the others with small coefficients."""
    norms = np.maximum(np.linalg.norm(matrix, axis=0), 1e-300)
    rest, found = row_space(matrix / norms) * norms, []
    for _ in range(len(rest)):
        found.append(int(np.einsum("ij,ij->j", rest, rest).argmax()))
        pivot = rest[:, found[-1]] / np.linalg.norm(rest[:, found[-1]])
        rest -= np.outer(pivot, pivot @ rest)
    return found


def _modulo(level: Level) -> Floats:
    """The combinations of equations on which multiples of the equalities have no effect."""
    rows = row_space(
        np.array([column / np.linalg.norm(column) for _, column in level.multiples]).reshape(-1, level.size)
    )
    return row_space(np.eye(level.size) - rows.T @ rows) if len(rows) else np.eye(level.size)


def interior(level: Level) -> Work[Interior | Literal[False] | None]:
    """False if the level has no identity. None if it may have one, on a face that was not found."""
    yield level.work + 1e-6 * sum(len(block.space) ** 2 for block in level.blocks)
    faces, modulo = level.faces, _modulo(level)
    while len({face.block.is_left for face in faces}) == 2:
        entries = level.size * sum(len(face.basis) ** 2 for face in faces)
        if entries > MAX_ENTRIES or 50 * entries > memory_limit():
            return None
        yield 1e-3 + 3e-9 * level.size * sum(len(face.block.space) ** 2 for face in faces)
        effects = [np.tensordot(modulo, face.effects(np.linalg.solve(face.factor, face.vectors)), 1) for face in faces]
        found = yield from centre(effects)

        if found.margin > CLEAR:
            inverses = [np.linalg.inv(face.factor) for face in faces]
            return Interior(level, faces, [t.T @ x @ t for t, x in zip(inverses, found.primal)])
        if found.ceiling < -NOISE:
            return False
        if found.margin < -NOISE:
            return None
        yield 1e-3 + 1e-7 * sum(len(face.basis) ** 4 for face in faces)
        tries = ([f.smaller(x, z, noise) for f, x, z in zip(faces, found.primal, found.dual)] for noise in (1e-3, 1))
        if not (smaller := next((other for other in tries if other != faces), None)):
            return None
        faces = [face for face in smaller if face.basis]
    return None if faces != level.faces else False
