"""The symmetries of a claim with roots, and the proof that one of them makes of another."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, constant, scale, variable, variables_of
from certsos.algebra.rational import ONE
from certsos.exact.permutations import Permutation, elements, moved, permuted, symmetries
from certsos.methods.radicals.sums.terms import primitive
from certsos.proofs.facts import Averaging, CaseSplit, Fact, Lemma, Premise, Refutation
from certsos.proofs.sums import Contradiction, Sum, conclude, conclude_zero, multiple, product

# Every element of the group is listed, so a larger group gives way to a subgroup.
MAX_ORDER = 120


def group_of(claim: Polynomial, facts: Sequence[Fact], size: int) -> list[Permutation]:
    """Of so many variables and definitions together. A fact may go to a multiple of another."""
    used = variables_of(m for p in [claim, *(fact.polynomial for fact in facts)] for m in p)
    families = [
        [claim],
        *([primitive(f.polynomial) for f in facts if f.relation == relation] for relation in (">=", ">")),
        [scale(primitive(f.polynomial), s) for f in facts if f.relation == "==" for s in (ONE, -ONE)],
        *([variable(i)] for i in range(size) if i not in used),
    ]
    return elements(size, symmetries(size, families), MAX_ORDER)


class _Unmatched(Exception):
    """The proof has a step or an assumption without an image."""


def _key(p: Polynomial, relation: str) -> Hashable:
    ratio: fmpq = p[max(p)] if relation == "==" else abs(p[max(p)])
    return relation, frozenset((m, str(c / ratio)) for m, c in p.items())


class Image:
    """Permutes the variables of what follows from the given facts, and from others whose images are named."""

    def __init__(self, given: Sequence[Fact], sigma: Permutation, images: Mapping[Fact, Fact] | None = None) -> None:
        self.sigma, self.images = sigma, dict[Premise, Fact]((images or {}).items())
        known = {_key(fact.polynomial, fact.relation): fact for fact in given}
        for fact in given:
            p = permuted(fact.polynomial, sigma)
            if other := known.get(_key(p, fact.relation)):
                ratio = p[max(p)] / other.polynomial[max(p)]
                if fact.is_signed or ratio == 1:
                    self.images[fact] = conclude(p, product(other, weight=ratio)) if ratio != 1 else other
                elif fact.relation == "==":
                    self.images[fact] = conclude_zero(p, multiple(other, constant(ratio)))

    def _assume(self, own: Premise) -> Fact:
        if not isinstance(own, Fact):
            raise _Unmatched
        self.images[own] = Fact(permuted(own.polynomial, self.sigma), own.relation)
        return self.images[own]

    def _facts(self, facts: Iterable[Fact]) -> tuple[Fact, ...]:
        return tuple(self.images.get(fact) or self._fact(fact) for fact in facts)

    def _fact(self, fact: Fact) -> Fact:
        source = fact.source
        if isinstance(source, Lemma):
            negation = self._assume(source.negation)
            equals = source.equals and self._sum(source.equals)
            source = Lemma(negation, self._refutation(source.proof), equals, self._facts(source.times))
        elif isinstance(source, Averaging):
            outer = tuple((moved(m, self.sigma), c, w) for m, c, w in source.outer)
            source = Averaging(
                self._facts(source.nonnegative), outer, (moved(source.inner[0], self.sigma), source.inner[1])
            )
        else:
            raise _Unmatched
        self.images[fact] = Fact(permuted(fact.polynomial, self.sigma), fact.relation, source)
        return self.images[fact]

    def _sum(self, whole: Sum) -> Sum:
        terms = (
            replace(term, facts=self._facts(term.facts), basis=tuple(permuted(p, self.sigma) for p in term.basis))
            for term in whole.terms
        )
        return Sum(tuple(terms), tuple((self._facts([h])[0], permuted(p, self.sigma)) for h, p in whole.multiples))

    def _refutation(self, proof: Refutation) -> Refutation:
        if isinstance(proof, Contradiction):
            return Contradiction(self._sum(proof.zero))
        if not isinstance(proof, CaseSplit) or not isinstance(proof.on, dict):
            raise _Unmatched
        branches = [([self._assume(fact) for fact in own], self._refutation(part)) for own, part in proof.branches]
        return CaseSplit(permuted(proof.on, self.sigma), proof.relations, branches)

    def of_fact(self, fact: Fact) -> Fact | None:
        """None if it rests on something without an image."""
        with suppress(_Unmatched, RecursionError):
            return self._facts([fact])[0]
        return None

    def of_proof(self, proof: Refutation) -> Refutation | None:
        with suppress(_Unmatched, RecursionError):
            return self._refutation(proof)
        return None
