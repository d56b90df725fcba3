"""A problem's first facts, and the certificate that a refutation of them makes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from certsos._version import __version__
from certsos.algebra.definition import Kind
from certsos.algebra.formula import OPPOSITE, Or
from certsos.algebra.polynomial import Polynomial, constant, subtract
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.proof import Denominator, GramBlock, Proof
from certsos.certificate.steps import AnyProof, CaseProof
from certsos.functions import handler
from certsos.proofs.facts import Disjunction, Fact, Premise, Refutation, assume, assumed
from certsos.proofs.flattening import flattened, inlined
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, product, scaled, square, total
from certsos.proofs.writing import block_of, multipliers_of, steps_of

if TYPE_CHECKING:
    from certsos.proofs.theory import Theory


class Statement:
    """`facts` are those of the definitions, and then the hypotheses in the order of `problem.hypotheses`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.definitions = [
            [Fact(atom.polynomial, atom.relation) for atom in d.facts(k)]
            for k, d in enumerate(problem.definitions, len(problem.variables))
        ]
        self.hypotheses = assumed(problem.hypotheses)
        self.facts: list[Fact | Disjunction] = []
        for d, facts in zip(problem.definitions, self.definitions):
            self.facts += [*facts, *assumed(f for f in d.function.domain() if isinstance(f, Or))]
        self.facts += self.hypotheses

    @cached_property
    def theory(self) -> Theory:
        """For proofs that need version 3."""
        from certsos.proofs.theory import Theory

        return Theory(self.problem, self.definitions)

    @property
    def solvable(self) -> frozenset[int]:
        """The definitions that their facts give as rational functions."""
        problem = self.problem
        return frozenset(k for k, d in enumerate(problem.definitions, len(problem.variables)) if handler(d).is_rational)

    def domain(self) -> list[Fact]:
        """That the argument of each even root is not negative."""
        found = []
        for k, (d, facts) in enumerate(zip(self.problem.definitions, self.definitions), len(self.problem.variables)):
            if d.kind is Kind.ROOT and d.degree % 2 == 0:
                found.append(conclude(d.first, square({(k,) * (d.degree // 2): ONE}) + scaled(facts[0], -ONE)))
        return found

    def negation(self, bound: fmpq = ZERO) -> Fact | None:
        """A new assumption, that the objective misses the bound. None where the hypotheses alone are to be refuted."""
        problem = self.problem
        if problem.claim or problem.goal is Goal.CHECK:
            return None
        return assume(subtract(problem.objective, constant(bound)), OPPOSITE[problem.relation])

    def certificate(
        self, proof: Refutation, negation: Fact | None, bound: fmpq = ZERO, meta: Mapping[str, object] | None = None
    ) -> AnyProof:
        """From a refutation of the facts and `negation(bound)`. It is of version 1 if that can state it."""
        problem = self.problem
        meta = {"certsos": __version__, **(meta or {}), **({"negated_claim": True} if problem.claim else {})}
        zero = flattened(proof.zero) if problem.is_polynomial and isinstance(proof, Contradiction) else None
        if zero and (identity := self.identity(zero, negation, bound)):
            return replace(identity, meta=meta)
        return replace(self.in_steps(proof, negation, bound), meta=meta)

    def in_steps(self, proof: Refutation, negation: Fact | None, bound: fmpq = ZERO) -> CaseProof:
        """The same as a proof in steps, which can serve as a lemma."""
        problem, proof = self.problem, inlined(proof)
        is_empty = negation is None or (negation not in proof.needs and problem.goal is not Goal.PROVE)
        claim = ({}, ">=", ONE) if is_empty else (problem.objective, problem.relation, bound)
        steps = steps_of(proof, [*self.facts, negation or Fact(constant(1), ">")])
        given = (problem.variables, problem.integers, problem.definitions, problem.hypotheses)
        stated = CaseProof(*given, *claim, steps)
        return self.theory.completed(stated) if "theory" in vars(self) else stated

    def identity(self, zero: Sum, negation: Fact | None, bound: fmpq) -> Proof | None:
        """Version 1, from a sum of assumptions D * negation + rest = 0, which says D * (objective - bound) = rest."""
        problem = self.problem
        count = len(problem.inequalities)
        numbers: dict[Premise, int] = {fact: k if k < count else k - count for k, fact in enumerate(self.hypotheses)}
        sides: tuple[list[Term], list[Term]] = ([], [])
        for term in zero.terms:
            pairs, odd = divmod(term.facts.count(negation), 2)
            term = replace(term, facts=tuple(fact for fact in term.facts if fact is not negation))
            for _ in range(pairs if negation else 0):
                term *= Term(ONE, (), (subtract(problem.objective, constant(bound)),))
            sides[odd].append(term)
        (margin, rest), (c, below) = map(_without_constant, sides)
        objective = problem.objective
        if not sides[1]:
            objective, c, bound = {}, margin, ONE
        elif not below:
            bound += margin / c
        elif margin:
            rest.append(Term(margin))
        may_vanish = below and not problem.constrained  # the claim then holds on a dense set
        if not (c or may_vanish) or (problem.goal is Goal.PROVE and objective and not problem.meets_claim(bound)):
            return None
        unit = Term(1 / c if c else ONE)
        multipliers = multipliers_of(Sum((), zero.multiples) * unit, numbers)
        return Proof(
            problem.variables, objective, problem.inequalities, problem.equalities, bound,
            tuple(block_of(term * unit, numbers) for term in rest),
            tuple(multipliers.get(k, {}) for k in range(len(problem.equalities))),
            Denominator(c * unit.weight, tuple(block_of(term * unit, numbers) for term in below)) if below else None,
        )  # fmt: skip


def _without_constant(terms: Sequence[Term]) -> tuple[fmpq, list[Term]]:
    others = [term for term in terms if term.facts or term.basis]
    return sum((term.weight for term in terms if not (term.facts or term.basis)), ZERO), others


def sides_of(proof: Proof, inequalities: Sequence[Fact], equalities: Sequence[Fact]) -> tuple[Sum, Sum]:
    """D and the right side of a version 1 identity, D * (objective - bound) = right, over these facts."""

    def of_block(block: GramBlock) -> Sum:
        facts = tuple(inequalities[j] for j in block.constraints)
        if len(block.basis) == 1:
            return square(block.basis[0], *facts, weight=block.gram[0][0])
        return Sum((Term(ONE, facts, block.basis, block.gram),)) if block.basis else Sum()

    multiples: list[tuple[Fact, Polynomial]] = [(h, p) for h, p in zip(equalities, proof.multipliers) if p]
    below = proof.denominator or Denominator(ONE, ())
    right = total(map(of_block, proof.blocks)) + Sum((), tuple(multiples))
    return product(weight=below.constant) + total(map(of_block, below.blocks)), right
