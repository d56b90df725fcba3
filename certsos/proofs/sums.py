"""Sums that are nonnegative by their form, and what follows from an identity with one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, add_into, constant, scale
from certsos.algebra.rational import ONE
from certsos.certificate.expansion import expand
from certsos.certificate.limits import Meter
from certsos.certificate.proof import GramBlock
from certsos.exact.dense import fast_product
from certsos.proofs.facts import Fact, Lemma, Premise, Refutation, lemma
from certsos.records import record


@record(slots=True)
class Term:
    """weight * the product of the facts * basis' * gram * basis. The weight is positive, and no basis stands for 1.

    A fact is >= 0 or > 0, or else it is != 0 and counts squared.
    """

    weight: fmpq = ONE
    facts: tuple[Fact, ...] = ()
    basis: tuple[Polynomial, ...] = ()
    gram: tuple[tuple[fmpq, ...], ...] = ((ONE,),)

    @property
    def is_positive(self) -> bool:
        return not self.basis and all(fact.is_strict for fact in self.facts)

    def __mul__(self, other: Term) -> Term:
        """One of the two has at most one square."""
        wide, narrow = (self, other) if len(self.basis) >= len(other.basis) else (other, self)
        basis = tuple(fast_product([p, narrow.basis[0]]) for p in wide.basis) if narrow.basis else wide.basis
        return Term(self.weight * other.weight * narrow.gram[0][0], self.facts + other.facts, basis, wide.gram)

    def value(self) -> Polynomial:
        square = expand([GramBlock((), self.basis, self.gram)], (), Meter()) if self.basis else constant(1)
        factors = (f.polynomial for f in self.facts for _ in range(1 if f.is_signed else 2))
        return scale(fast_product([square, *factors]), self.weight)


@record(slots=True)
class Sum:
    """The terms, plus each fact that is == 0 times its polynomial."""

    terms: tuple[Term, ...] = ()
    multiples: tuple[tuple[Fact, Polynomial], ...] = ()

    @property
    def is_positive(self) -> bool:
        return any(term.is_positive for term in self.terms)

    @property
    def facts(self) -> frozenset[Premise]:
        return frozenset([*(fact for term in self.terms for fact in term.facts), *(h for h, _ in self.multiples)])

    def __add__(self, other: Sum) -> Sum:
        return Sum(self.terms + other.terms, self.multiples + other.multiples)

    def __mul__(self, factor: Term) -> Sum:
        value = factor.value() if self.multiples else {}
        multiples = tuple((h, fast_product([p, value])) for h, p in self.multiples)
        return Sum(tuple(term * factor for term in self.terms), multiples)

    def value(self) -> Polynomial:
        result: Polynomial = {}
        for term in self.terms:
            add_into(result, term.value())
        for h, p in self.multiples:
            add_into(result, fast_product([h.polynomial, p]))
        return result


def total(sums: Iterable[Sum]) -> Sum:
    parts = list(sums)
    return Sum(tuple(t for s in parts for t in s.terms), tuple(m for s in parts for m in s.multiples))


def product(*facts: Fact, weight: fmpq = ONE) -> Sum:
    return Sum((Term(weight, facts),)) if weight else Sum()


def square(p: Polynomial, *facts: Fact, weight: fmpq = ONE) -> Sum:
    """weight * the facts * p^2."""
    if not any(p):
        return product(*facts, weight=weight * p[()] ** 2) if p else Sum()
    return Sum((Term(weight, facts, (p,)),)) if weight else Sum()


def multiple(equality: Fact, p: Polynomial) -> Sum:
    return Sum((), ((equality, p),)) if p else Sum()


def scaled(fact: Fact, weight: fmpq) -> Sum:
    """weight * fact, where only an equality may have a negative weight."""
    return multiple(fact, constant(weight)) if fact.relation == "==" else product(fact, weight=weight)


class Contradiction(Refutation):
    """A sum that has a positive term, and yet is the zero polynomial."""

    __slots__ = ("zero",)

    def __init__(self, zero: Sum) -> None:
        super().__init__(zero.facts)
        self.zero = zero


def conclude(p: Polynomial, by: Sum, times: Sequence[Fact] = ()) -> Fact:
    """p >= 0, or p > 0 if the sum is positive, from the identity times * p = by. The facts in `times` are strict."""
    relation = ">" if by.is_positive else ">="
    if not (times or by.multiples) and len(by.terms) == 1 and _is_lone_fact(by.terms[0]):
        return by.terms[0].facts[0]
    negation = Fact(scale(p, -ONE), ">=" if by.is_positive else ">")
    return Fact(p, relation, Lemma(negation, Contradiction(product(negation, *times) + by), by, tuple(times)))


def opposite(negation: Fact, proof: Refutation) -> Fact:
    """As `lemma`, but as a sum where the refutation is an identity that has the assumption in one term, once."""
    if isinstance(proof, Contradiction) and negation.is_signed:
        own = [term for term in proof.zero.terms if negation in term.facts]
        is_alone = not any(negation in fact.needs for fact in proof.uses if fact is not negation)
        if is_alone and len(own) == 1 and own[0].facts == (negation,) and not own[0].basis:
            rest = Sum(tuple(term for term in proof.zero.terms if term is not own[0]), proof.zero.multiples)
            return conclude(scale(negation.polynomial, -ONE), rest * Term(1 / own[0].weight))
    return lemma(negation, proof)


def _is_lone_fact(term: Term) -> bool:
    return term.weight == 1 and not term.basis and len(term.facts) == 1 and term.facts[0].is_signed


def conclude_zero(p: Polynomial, by: Sum, times: Sequence[Fact] = ()) -> Fact:
    """p == 0, from the identity times * p = by, where the sum has multiples of equalities alone."""
    negation, opposite = Fact(p, "!="), scale(p, -ONE)
    zero = replace(
        product(negation, *times), multiples=tuple((h, fast_product([m, opposite])) for h, m in by.multiples)
    )
    return Fact(p, "==", Lemma(negation, Contradiction(zero), by, tuple(times)))


def conclude_nonzero(p: Polynomial, strict: Sequence[Fact], cofactor: Polynomial, rest: Sum = Sum()) -> Fact:
    """p != 0, from the identity: the `strict` facts = cofactor * p + rest, which has multiples of equalities alone."""
    negation = Fact(p, "==")
    multiples = tuple((h, scale(m, -ONE)) for h, m in [(negation, cofactor), *rest.multiples])
    return Fact(p, "!=", Lemma(negation, Contradiction(Sum((Term(ONE, tuple(strict)),), multiples))))


def zero_by_antisymmetry(above: Fact, below: Fact) -> Fact:
    """p == 0, from p >= 0 and a negative multiple of p that is >= 0 as well."""
    p = above.polynomial
    negation, monomial = Fact(p, "!="), next(iter(p))
    zero = product(negation) + product(above, below, weight=-p[monomial] / below.polynomial[monomial])
    return Fact(p, "==", Lemma(negation, Contradiction(zero)))


def made_strict(weak: Fact, nonzero: Fact) -> Fact:
    """p > 0, from p >= 0 and a multiple of p that is != 0."""
    p = weak.polynomial
    negation, monomial = Fact(scale(p, -ONE), ">="), next(iter(p))
    zero = product(nonzero) + product(weak, negation, weight=(nonzero.polynomial[monomial] / p[monomial]) ** 2)
    return Fact(p, ">", Lemma(negation, Contradiction(zero)))
