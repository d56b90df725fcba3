"""Smaller blocks in place of one that permutations keep. Averaged over the group, their squares give as much.

Among n interchangeable variables, a monomial of the basis has at most d. Then every irreducible part of the basis has
vectors that are fixed by all permutations of the last n - d (Raymond, Saunderson, Singh and Thomas, 2018), so sums over
those orbits are enough, and their number does not grow with n. An involution then splits a block into even and odd.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from certsos.algebra.polynomial import Monomial, Polynomial, add, powers, scale, subtract
from certsos.algebra.rational import ONE, power_of_two
from certsos.exact.permutations import Permutation, composition, permuted, swap
from certsos.relaxation.cores import PRIME, pivot_columns
from certsos.relaxation.system import Square

Basis = list[Polynomial]
# Each involution halves the blocks, but doubles the terms of their members.
MAX_INVOLUTIONS = 2


def _keeps(sigma: Permutation, weight: Polynomial, members: Polynomial) -> bool:
    return permuted(weight, sigma) == weight and permuted(members, sigma) == members


def _orbit_sums(members: Polynomial, tails: Sequence[Sequence[int]]) -> Basis:
    tail_of, sums = {i: k for k, tail in enumerate(tails) for i in tail}, dict[object, Polynomial]()
    for monomial in members:
        shape = sorted((-1 - tail_of[i] if i in tail_of else i, k) for i, k in powers(monomial))
        sums.setdefault(tuple(shape), {})[monomial] = ONE
    return list(sums.values())


def _involutions(generators: Sequence[Permutation]) -> Iterator[Permutation]:
    """The power of each generator that has order 2, if there is one and the order is moderate."""
    for generator in generators:
        listed, identity = [generator], tuple(range(len(generator)))
        while listed[-1] != identity and len(listed) <= len(generator):
            listed.append(composition(listed[-1], generator))
        if listed[-1] == identity and len(listed) % 2 == 0:
            yield listed[len(listed) // 2 - 1]


def _halves(basis: Basis, sigma: Permutation) -> list[Basis]:
    """Its even and odd parts, or itself if the involution does not permute it up to signs."""
    places, even, odd = {min(p): k for k, p in enumerate(basis)}, [], []
    for k, p in enumerate(basis):
        image = permuted(p, sigma)
        if (other := places.get(min(image))) is None or image not in (basis[other], scale(basis[other], -ONE)):
            return [basis]
        if other >= k:
            even.append(add(p, image))
            odd.append(subtract(p, image))
    return [[p for p in half if p] for half in (even, odd)]


def _modulo(basis: Basis, zeros: Sequence[Polynomial], members: Polynomial) -> Basis:
    """Without those that are combinations of earlier ones and of the zeros."""
    places: dict[Monomial, int] = {m: k for k, m in enumerate(members)}
    terms = ((places[m], k, c) for k, p in enumerate([*zeros, *basis]) for m, c in p.items())
    entries = [(i, k, int(c.p) * pow(int(c.q), -1, PRIME) % PRIME) for i, k, c in terms]
    pivots = pivot_columns(len(places), len(zeros) + len(basis), entries)
    return [basis[k - len(zeros)] for k in pivots if k >= len(zeros)]


def adapted(
    square: Square, size: int, classes: list[list[int]], generators: Sequence[Permutation], zeros: Sequence[Polynomial]
) -> list[Square]:
    """For a square of monomials. The variables of a class are interchangeable, and `zeros` lie in the ideal."""
    members = {m: ONE for p in square.basis for m in p}
    tails, involutions = [], []
    for variables in classes if len(members) > 1 else ():
        parts: list[list[int]] = []
        for i in variables:
            own = next((part for part in parts if _keeps(swap(size, part[0], i), square.weight, members)), None)
            parts.append([i]) if own is None else own.append(i)
        for part in parts:
            most = max(len(set(part).intersection(m)) for m in members)
            heads = part[:most] if len(part) > most + 1 else part
            tails.append(part[len(heads) :])
            involutions += [swap(size, i, j) for i, j in zip(heads[::2], heads[1::2])]
    involutions += [sigma for sigma in _involutions(generators) if _keeps(sigma, square.weight, members)]
    bases, used = [_orbit_sums(members, tails)], 0
    for sigma in involutions:
        if used < MAX_INVOLUTIONS:
            halves = [half for basis in bases for half in _halves(basis, sigma) if half]
            bases, used = halves, used + (len(halves) > len(bases))
    if zeros := [p for p in zeros if p and p.keys() <= members.keys()]:
        bases = [_modulo(basis, zeros, members) for basis in bases]
    return [replace(square, basis=tuple(map(_of_unit_length, basis))) for basis in bases if basis]


def _of_unit_length(p: Polynomial) -> Polynomial:
    """Roughly. All of its coefficients have one size."""
    return scale(p, power_of_two((1 - len(p).bit_length()) // 2 + 1 if len(p) > 15 else 0) / abs(p[min(p)]))
