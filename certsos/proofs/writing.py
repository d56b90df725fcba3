"""The builder: a refutation, as the numbered steps of a certificate."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from flint import fmpq

from certsos.algebra.formula import OPPOSITE
from certsos.algebra.polynomial import Polynomial, add_into, constant, scale
from certsos.algebra.rational import ONE, log2, power_of_two
from certsos.certificate.proof import GramBlock
from certsos.certificate.steps import Box, Either, Identity, Mean, Round, Split, Step
from certsos.exact.dense import fast_product
from certsos.proofs.facts import Application, CaseSplit, Disjunction, Fact, Lemma, OnBox, Premise, Refutation, Rounding
from certsos.proofs.sums import Contradiction, Sum, Term

# The strict term must get the weight 1. Dividing many terms by a long weight would make them all long, so it is split.
FEW_TERMS, LONG_BITS = 4, 32
_NO_BASIS = (constant(1),)


def block_of(term: Term, numbers: Mapping[Premise, int], factor: fmpq = ONE) -> GramBlock:
    weight = term.weight * factor
    if not term.basis and len(term.facts) == 1 and term.facts[0].is_signed:  # as most terms of a tree are
        return GramBlock((numbers[term.facts[0]],), _NO_BASIS, ((weight,),))
    nonzero = [fact.polynomial for fact in term.facts if not fact.is_signed]
    basis = term.basis or _NO_BASIS
    return GramBlock(
        tuple(sorted(numbers[fact] for fact in term.facts if fact.is_signed)),
        tuple(fast_product([p, *nonzero]) for p in basis) if nonzero else basis,
        term.gram if weight == 1 else tuple(tuple(weight * x for x in row) for row in term.gram),
    )


def multipliers_of(zero: Sum, numbers: Mapping[Premise, int]) -> dict[int, Polynomial]:
    multipliers: dict[int, Polynomial] = {}
    for equality, p in zero.multiples:
        add_into(multipliers.setdefault(numbers[equality], {}), p)
    return {k: p for k, p in sorted(multipliers.items()) if p}


def _identity(zero: Sum, numbers: Mapping[Premise, int]) -> Identity:
    k = next(k for k, term in enumerate(zero.terms) if term.is_positive)
    strict, terms = zero.terms[k], zero.terms[:k] + zero.terms[k + 1 :]
    factor = 1 / strict.weight
    if len(terms) > FEW_TERMS and factor.height_bits() > LONG_BITS:
        factor = power_of_two(math.ceil(log2(factor)) + 1)
        terms += (Term(strict.weight - 1 / factor, strict.facts),)
    return Identity(
        tuple(numbers[fact] for fact in strict.facts),
        tuple(block_of(term, numbers, factor) for term in terms),
        tuple((k, scale(p, factor)) for k, p in multipliers_of(zero, numbers).items()),
    )


class _Writer:
    """Each fact is derived once, in the outermost case that has its assumptions. Depth costs no recursion."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.scope: list[Premise] = []
        self.numbers: dict[Premise, int] = {}
        self.tasks: list[Callable[[], None]] = []

    def then(self, *tasks: Callable[[], None]) -> None:
        self.tasks += reversed(tasks)

    def enter(self, length: int, own: Iterable[Premise]) -> None:
        while len(self.scope) > length:
            self.numbers.pop(self.scope.pop(), None)
        for premise in own:
            self.numbers[premise] = len(self.scope)
            self.scope.append(premise)

    def after(self, uses: Iterable[Premise], task: Callable[[], None]) -> None:
        missing = sorted((premise for premise in uses if premise not in self.numbers), key=lambda premise: premise.age)
        self.then(*(partial(self.establish, premise) for premise in missing), task)

    def refute(self, proof: Refutation) -> None:
        self.after(proof.uses, partial(self.write, proof))

    def establish(self, premise: Premise) -> None:
        if premise not in self.numbers:
            assert isinstance(premise, Fact | Disjunction) and premise.source, "an assumption is used outside its case"
            self.after(premise.uses, partial(self.derive, premise))

    def write(self, proof: Refutation) -> None:
        if isinstance(proof, Contradiction):
            self.steps.append(_identity(proof.zero, self.numbers))
            return
        if isinstance(proof, OnBox):
            terms = tuple((self.numbers[fact], weight) for fact, weight in proof.terms)
            self.steps.append(Box(tuple(self.numbers[f] for f in proof.bounds), terms, proof.order, proof.bits))
            return
        assert isinstance(proof, CaseSplit)
        on, length = proof.on, len(self.scope)
        self.steps.append(Either(self.numbers[on]) if isinstance(on, Disjunction) else Split(on, proof.relations))
        for own, branch in reversed(proof.branches):
            self.then(partial(self.enter, length, own), partial(self.refute, branch))

    def derive(self, fact: Fact | Disjunction) -> None:
        source, length = fact.source, len(self.scope)
        self.then(partial(self.enter, length, source.results if isinstance(source, Application) else [fact]))
        if isinstance(source, Application):
            self.steps.append(replace(source.theorem, given=tuple(self.numbers[f] for f in source.given)))
        elif isinstance(source, Lemma):
            assert isinstance(fact, Fact)
            self.steps.append(Split(fact.polynomial, (OPPOSITE[fact.relation], fact.relation)))
            self.then(partial(self.enter, length, [source.negation]), partial(self.refute, source.proof))
        elif isinstance(source, Rounding):
            self.steps.append(Round(self.numbers[source.fact], source.times))
        elif source:
            self.steps.append(Mean(tuple(self.numbers[f] for f in source.nonnegative), source.outer, source.inner))


def steps_of(proof: Refutation, first: Sequence[Premise]) -> tuple[Step, ...]:
    """The steps, for a statement whose facts are `first`."""
    writer = _Writer()
    writer.enter(0, first)
    writer.refute(proof)
    while writer.tasks:
        writer.tasks.pop()()
    return tuple(writer.steps)
