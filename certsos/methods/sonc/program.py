"""A SONC program: the target, less multiples of the columns and less squares, is to be a sum of circuits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, add_into, times
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.limits import Meter
from certsos.certificate.psd import is_psd
from certsos.errors import TooLarge
from certsos.methods.sonc.covers import Covers, Pair, candidates, on_faces, pairs_of
from certsos.methods.sonc.means import holds, is_affordable, simplices
from certsos.proofs.facts import Averaging, averaged
from certsos.proofs.sums import Sum, Term, product, total
from certsos.reasoning.domain import Column, Domain
from certsos.runtime.budget import Budget

# Each pair of an inner and an outer term is one exponential cone. More than so many would take gigabytes.
MAX_PAIRS = 300_000
# The outer terms of each inner monomial: a monomial, its coefficient and its weight.
Circuits = dict[Monomial, list[tuple[Monomial, fmpq, fmpq]]]


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The target is the sum plus the bound."""

    sum: Sum
    bound: fmpq
    means: tuple[Averaging, ...]

    @property
    def is_affordable(self) -> bool:
        return all(map(is_affordable, self.means))


@dataclass(frozen=True, eq=False)
class Program:
    """With `is_bound` the constant term is free, and is to be small. Each of the `bases` has a Gram matrix.

    The unknowns are the weights of the columns and then the lower triangles of the Gram matrices.
    """

    domain: Domain
    target: Polynomial
    columns: tuple[Column, ...]
    bases: tuple[tuple[Monomial, ...], ...]
    is_bound: bool
    covers: Covers

    @classmethod
    def of(
        cls,
        domain: Domain,
        target: Polynomial,
        budget: Budget,
        columns: Sequence[Column] = (),
        bases: Sequence[tuple[Monomial, ...]] = (),
        is_bound: bool = False,
    ) -> Program | None:
        """With the circuits that seem possible. None if a term can be neither cancelled nor covered."""
        program = cls(domain, target, tuple(columns), tuple(bases), is_bound, {})
        outers = [m for m, signs in program.signs.items() if 1 in signs and domain.is_nonnegative(m)]
        inners = [m for m, signs in program.signs.items() if -1 in signs or not domain.is_nonnegative(m)]
        count = 0
        for cover in candidates(filter(None, inners), outers, budget):
            program.covers.update(cover)
            if (count := count + sum(map(len, cover.values()))) > MAX_PAIRS:
                raise TooLarge(f"the circuits would have more than {MAX_PAIRS:,} outer terms; try --sparsity auto")
        return program._pruned()

    def narrowed(self, budget: Budget) -> Program | None:
        """With just the circuits that are possible."""
        return replace(self, covers=on_faces(self.covers, budget))._pruned()

    @cached_property
    def values(self) -> list[Polynomial]:
        """What each unknown takes from the target."""
        entries = ((basis[i], b) for basis in self.bases for i in range(len(basis)) for b in basis[: i + 1])
        return [*(c.value for c in self.columns), *({times(a, b): ONE * (1 + (a != b))} for a, b in entries)]

    def is_free(self, j: int) -> bool:
        return j >= len(self.columns) or self.columns[j].is_free

    @cached_property
    def signs(self) -> dict[Monomial, set[int]]:
        """The signs that each coefficient may have once the unknowns have taken their part."""
        signs: dict[Monomial, set[int]] = defaultdict(set)
        for m, c in self.target.items():
            signs[m].add(1 if c > 0 else -1)
        for j, value in enumerate(self.values):
            for m, c in value.items():
                signs[m].update((1, -1) if self.is_free(j) else (-1 if c > 0 else 1,))
        signs[()].update([1] * self.is_bound)
        return dict(signs)

    @cached_property
    def pairs(self) -> list[Pair]:
        return pairs_of(self.covers)

    def _pruned(self) -> Program | None:
        """Without the columns that bring a term which nothing can make up for."""
        program = self
        while True:
            users: dict[Monomial, int] = defaultdict(int)
            for value in (program.target, *program.values):
                for m in value:
                    users[m] += 1
            stuck = set()
            for m, signs in program.signs.items():
                cannot_cancel = len(signs) == 1 or users[m] == 1
                if m not in program.covers and (signs == {-1} if self.domain.is_nonnegative(m) else cannot_cancel):
                    stuck.add(m)
            if not stuck.isdisjoint(program.target):
                return None
            columns = tuple(column for column in program.columns if stuck.isdisjoint(column.value))
            if len(columns) == len(program.columns):
                return program
            signs_left = replace(program, columns=columns).signs
            covers = {
                inner: kept
                for inner, cover in program.covers.items()
                if inner in signs_left and (kept := [m for m in cover if 1 in signs_left.get(m, ())])
            }
            program = replace(program, columns=columns, covers=covers)

    def remainder(self, y: Sequence[fmpq]) -> Polynomial:
        rest = dict(self.target)
        for weight, value in zip(y, self.values):
            add_into(rest, value if weight else {}, -weight)
        return rest

    def taken(self, y: Sequence[fmpq]) -> Sum | None:
        """What these values of the unknowns take from the target, if that is nonnegative."""
        if any(weight < 0 and not column.is_free for weight, column in zip(y, self.columns)):
            return None
        parts = [column.sum * Term(weight) for weight, column in zip(y, self.columns) if weight]
        entries = iter(y[len(self.columns) :])
        for basis in self.bases:
            gram = tuple(tuple(next(entries) for _ in range(i + 1)) for i in range(len(basis)))
            if not is_psd(gram, Meter()):
                return None
            if any(map(any, gram)):
                parts.append(Sum((Term(ONE, (), tuple({m: ONE} for m in basis), gram),)))
        return total(parts)

    def decomposed(self, y: Sequence[fmpq], circuits: Circuits) -> Decomposition | None:
        """Each circuit's inner coefficient is all that the others leave. None unless everything holds exactly."""
        if (taken := self.taken(y)) is None:
            return None
        rest, signs = self.remainder(y), self.domain.signs
        left = dict(rest)
        for outer in circuits.values():
            add_into(left, {m: -c for m, c, _ in outer})
        means = []
        for inner, outer in circuits.items():
            b = left.get(inner, ZERO)
            if b < 0 or (b and not self.domain.is_nonnegative(inner)):
                odd = sorted({i for m, _, _ in outer for i in set(m) if m.count(i) % 2})
                if not holds(mean := Averaging(tuple(signs[i] for i in odd), tuple(outer), (inner, b))):
                    return None
                parts = [] if is_affordable(mean) else list(simplices(mean))
                means += parts if parts and all(map(holds, parts)) else [mean]
        facts = list(map(averaged, means))
        for fact in facts:
            add_into(rest, fact.polynomial, -ONE)
        bound = rest.pop((), ZERO) if self.is_bound else ZERO
        terms = self.domain.terms(rest)
        return Decomposition(total([*map(product, facts), taken, terms]), bound, tuple(means)) if terms else None
