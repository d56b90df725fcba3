"""A claim's facts without their denominators, and its certificate from proofs about those."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from certsos.algebra.polynomial import Polynomial, constant, scale, variables_of
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ONE
from certsos.algebra.sos_program import Condition
from certsos.certificate.proof import Proof
from certsos.certificate.statement import implies_claim, require_statement
from certsos.certificate.steps import AnyProof
from certsos.exact.dense import exact_quotient, fast_product
from certsos.methods.sos.run import search
from certsos.programs.stating.fractions import Cleared, Factor, Fractions, Powers, expanded
from certsos.proofs.facts import Fact, Refutation, assume, lemma
from certsos.proofs.incumbent import Incumbent, is_accepted
from certsos.proofs.statement import Statement, sides_of
from certsos.proofs.status import Status
from certsos.proofs.sums import (
    Contradiction,
    Sum,
    Term,
    conclude,
    conclude_nonzero,
    conclude_zero,
    made_strict,
    product,
    scaled,
    total,
)
from certsos.runtime.budget import Budget

# For some factors of denominators, a proof that the factor or its negative is not negative.
Signs = Mapping[Factor, Proof]
# The work for the sign of one factor. Without it the claim is multiplied by the factor's square, at a higher degree.
SIGN_WORK = 3.0


def signs_in(claim: Problem, budget: Budget) -> dict[Factor, Proof]:
    """The signs that can be proved from the polynomial hypotheses."""
    size, found = len(claim.variables), {}

    def plain(polynomials: Iterable[Polynomial]) -> tuple[Polynomial, ...]:
        return tuple(p for p in polynomials if all(i < size for i in variables_of(p)))

    for factor in Fractions(claim).factors:
        for q in plain([dict(factor), scale(dict(factor), -ONE)]):
            incumbent = Incumbent(
                Problem(claim.variables, q, plain(claim.inequalities), plain(claim.equalities), Goal.PROVE)
            )
            search(incumbent, budget.allowing(SIGN_WORK))
            proof = incumbent.proof
            if incumbent.status is Status.PROVED and isinstance(proof, Proof) and proof.objective:
                if not proof.denominator or proof.denominator.constant:
                    found[factor] = proof
                break
    return found


class Clearing:
    """`given` holds the facts without quotients. More may be added, once they are derived from the statement's."""

    def __init__(self, claim: Problem, signs: Signs) -> None:
        self.claim, self.signs = claim, signs
        self.statement, self.fractions = Statement(claim), Fractions(claim)
        self.defining = dict(enumerate(self.statement.definitions, len(claim.variables)))
        self._nonzero: dict[Factor, Fact] = {}
        self._positive: dict[Factor, Fact] = {}
        roots = (fact for k, facts in self.defining.items() if k not in self.fractions.values for fact in facts)
        facts = [f for f in (*self.statement.hypotheses, *roots) if isinstance(f, Fact) and f.relation != "!="]
        self.given = facts  # the proofs of signs use those that have nothing to clear
        self.given = list(map(self.cleared, facts))

    def proved(self, proof: Proof) -> Fact:
        """What a proof says, whose constraints are among the given facts."""

        def among(polynomials: Iterable[Polynomial], signed: bool) -> list[Fact]:
            return [next(f for f in self.given if f.is_signed == signed and f.polynomial == p) for p in polynomials]

        below, right = sides_of(proof, among(proof.inequalities, True), among(proof.equalities, False))
        right += total(below * term for term in product(weight=proof.bound).terms)
        if not proof.denominator:
            return conclude(proof.objective, right)
        negation = assume(proof.objective, "<=" if proof.bound else "<")
        return lemma(negation, Contradiction(below * Term(facts=(negation,)) + right))

    def _zero(self, value: Cleared) -> Sum:
        return Sum((), tuple((self.defining[k][0], m) for k, m in value.multipliers.items() if m))

    def nonzero(self, factor: Factor) -> Fact:
        """That a factor of a denominator is not zero. Those in its own divisor come first, however deep they nest."""
        waiting = [factor]
        while factor not in self._nonzero:
            below = self.fractions.divisors[self.fractions.factors[waiting[-1]]].below
            if inner := next((other for other in below if other not in self._nonzero), None):
                waiting.append(inner)
            else:
                last = waiting.pop()
                self._nonzero[last] = self._from_divisor(last)
        return self._nonzero[factor]

    def _from_divisor(self, factor: Factor) -> Fact:
        """From B q = Q + Z: the square of B q, which is positive, is B q Q + B q Z."""
        k = self.fractions.factors[factor]
        divisor, fact = self.fractions.divisors[k], self.defining[k][1]
        if fact.polynomial == dict(factor):
            return fact
        expansion = expanded(divisor.below, fact.polynomial)
        cofactor = fast_product([expansion, exact_quotient(divisor.above, dict(factor)) or {}])
        strict = [fact, *(self._nonzero[other] for other in divisor.below.elements())]
        return conclude_nonzero(dict(factor), strict, cofactor, self._zero(divisor.times(expansion, divisor.below)))

    def positive(self, factor: Factor) -> Fact:
        if factor not in self._positive:
            fact = self.proved(self.signs[factor])
            self._positive[factor] = fact if fact.is_strict else made_strict(fact, self.nonzero(factor))
        return self._positive[factor]

    def weighted(self, p: Polynomial, least: Powers | None = None) -> tuple[Cleared, Term]:
        """p, multiplied by a positive term that clears it, and by at least these powers."""
        value = self.fractions.cleared(p)
        below = value.below | (least or Counter())
        below += Counter(factor for factor, k in below.items() if k % 2 and factor not in self.signs)
        facts: list[Fact] = []
        sign = ONE
        for factor, k in below.items():
            if factor in self.signs:
                facts += [self.positive(factor)] * k
                sign *= 1 if facts[-1].polynomial == dict(factor) else (-1) ** k
            else:
                facts += [self.nonzero(factor)] * (k // 2)
        return value.over(below).times(constant(sign), below), Term(facts=tuple(facts))

    def cleared(self, fact: Fact, least: Powers | None = None) -> Fact:
        value, weight = self.weighted(fact.polynomial, least)
        if not weight.facts:
            return fact
        by = scaled(fact, ONE) * weight + self._zero(value.times(constant(-1), value.below))
        return conclude(value.above, by) if fact.is_signed else conclude_zero(value.above, by)

    def condition(self) -> tuple[Condition, Powers]:
        """The claim, which may have decision variables, as a polynomial one; and what it was multiplied by."""
        claim, signed = self.claim, [fact for fact in self.given if fact.is_signed]
        value, _ = self.weighted(claim.objective)
        plain = Problem(
            claim.names,
            value.above,
            tuple(fact.polynomial for fact in signed),
            tuple(fact.polynomial for fact in self.given if not fact.is_signed),
            Goal.PROVE,
            claim.strict_claim,
            frozenset(j for j, fact in enumerate(signed) if fact.is_strict),
            equation=claim.equation,
        )
        holes = (f for f in self.statement.hypotheses if isinstance(f, Fact) and f.relation == "!=")
        nonzero = (*map(dict, self.fractions.factors), *(self.fractions.cleared(f.polynomial).above for f in holes))
        return replace(Condition.of(plain), nonzero=nonzero), value.below

    def negation(self) -> Fact:
        negation = self.statement.negation()
        assert negation
        return negation

    def certificate(self, refutation: Refutation, negation: Fact) -> AnyProof | None:
        """The checked proof of the claim."""
        proof = self.statement.certificate(refutation, negation)
        if not is_accepted(proof):
            return None
        require_statement(proof, self.claim)
        return proof if implies_claim(proof, self.claim) else None

    def restated(self, proof: Proof, powers: Powers) -> AnyProof | None:
        """From a proof of the claim times these powers, a checked proof of the claim."""
        negation = self.negation()
        if not self.claim.equation:
            contradiction = product(self.cleared(negation, powers)) + product(self.proved(proof))
            return self.certificate(Contradiction(contradiction), negation)
        value, weight = self.weighted(self.claim.objective, powers)
        equalities = [fact for fact in self.given if not fact.is_signed]
        zero = Sum((), tuple((h, m) for h, m in zip(equalities, proof.multipliers) if m)) + self._zero(value)
        fact = conclude_zero(self.claim.objective, zero, weight.facts)
        return self.certificate(Contradiction(product(negation) + _times(fact, negation)), negation)


def _times(equality: Fact, nonzero: Fact) -> Sum:
    """The multiple of p == 0 that cancels the square of p != 0."""
    return Sum((), ((equality, scale(nonzero.polynomial, -ONE)),))
