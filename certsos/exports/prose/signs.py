"""The signs that a reader sees without being told, such as that of a + b*c where a, b and c are positive."""

from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.definition import Definition
from certsos.algebra.formula import Atom, Formula, Or, conjuncts
from certsos.algebra.polynomial import Polynomial, constant, powers, scale, variable, variables_of
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.steps import CaseProof
from certsos.exact.factoring import factors_of
from certsos.exports.claim import alternatives, domain, key_of
from certsos.exports.prose.symmetry import Frozen, frozen
from certsos.exports.squares import content
from certsos.functions import handler

# The factors of a polynomial with more terms are not evident.
_TERMS = 60


class Signs:
    def __init__(self, statement: CaseProof, hypotheses: Iterable[Formula]) -> None:
        self.nonnegative: set[int] = set()
        self.nonzero: set[Frozen] = set()  # factors, each up to a number
        given = [fact for fact in conjuncts(hypotheses) if isinstance(fact, Atom)]
        for fact in given:
            if (bound := bound_of(fact)) and bound.is_lower and bound.value >= 0:
                self.nonnegative.add(bound.variable)
                self.nonzero.update([_key(variable(bound.variable))] * (fact.relation == ">" or bound.value > 0))
        self.rational = set(range(len(statement.variables)))  # the rational functions of the user's variables
        self.conditions: list[Atom] = []  # of the domain, but for those that are evident or are hypotheses
        seen = set(map(key_of, given if statement.definitions else ()))
        for i, d in enumerate(statement.definitions, len(statement.variables)):
            for atom in domain([d]):
                if (key := key_of(atom)) not in seen and not self.is_evident(atom):
                    self.conditions.append(atom)
                    seen.add(key)
            self._learn(i, d)
        choices = {tuple(map(key_of, choice)): choice for choice in alternatives(statement.definitions)}
        self.alternatives = [  # the rest of the domain
            Or(tuple(choice))
            for keys, choice in choices.items()
            if seen.isdisjoint(keys) and not any(map(self.is_evident, choice))
        ]

    def _learn(self, i: int, d: Definition) -> None:
        """The sign of one operand alone is not taken as evident."""
        function = handler(d)
        if function.fraction:
            p, q = function.fraction
            self.nonzero.update(_key(factor) for factor, _ in _factors(q)[1] if factor)
            self.rational.update([i] * self.rational.issuperset(variables_of([*p, *q])))
        if function.is_nonnegative([all(map(self._is_nonnegative, d.operands))] * len(d.operands)):
            self.nonnegative.add(i)
        if function.is_nonzero(list(map(self._is_nonzero, d.operands))):
            self.nonzero.add(_key(variable(i)))

    def is_evident(self, atom: Atom) -> bool:
        """For a normalised comparison."""
        p, relation = atom.polynomial, atom.relation
        if relation == "==":
            return not p
        return (relation == "!=" or self._is_nonnegative(p)) and (relation == ">=" or self._is_nonzero(p))

    def is_cancellable(self, p: Polynomial) -> bool:
        """Whether p * q = 0 makes q = 0 an identity too. It does not for p = |x| + x, even in a case where p > 0."""
        return self.rational.issuperset(variables_of(p)) or self._is_nonzero(p)

    def parts(self, p: Polynomial) -> tuple[list[Polynomial], list[Polynomial]]:
        """A fact p >= 0 as a product of facts and of the squares of roots. It is split if that makes it evident."""
        c, factors = _factors(p)
        if c < 0 or not all(k % 2 == 0 or self._has_no_negative_term(q) for q, k in factors):
            return [p], []
        return [constant(c), *(q for q, k in factors if k % 2)], [q for q, k in factors for _ in range(k // 2)]

    def _has_no_negative_term(self, p: Polynomial) -> bool:
        return all(c > 0 and all(k % 2 == 0 or i in self.nonnegative for i, k in powers(m)) for m, c in p.items())

    def _is_nonnegative(self, p: Polynomial) -> bool:
        if self._has_no_negative_term(p):
            return True
        c, factors = _factors(p)
        return c > 0 and all(k % 2 == 0 or self._has_no_negative_term(q) for q, k in factors)

    def _is_nonzero(self, p: Polynomial) -> bool:
        def is_definite(q: Polynomial) -> bool:
            has_nonzero_term = any(all(_key(variable(i)) in self.nonzero for i in set(m)) for m in q)
            return self._has_no_negative_term(dict(_key(q))) and has_nonzero_term

        return is_definite(p) or all(_key(q) in self.nonzero or is_definite(q) for q, _ in _factors(p)[1])


def _key(p: Polynomial) -> Frozen:
    return frozen(scale(p, 1 / content(p)))


def _factors(p: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    return factors_of(p) if len(p) <= _TERMS else (ONE, [(p, 1)])


class Bound(NamedTuple):
    variable: int
    is_lower: bool
    value: fmpq
    is_strict: bool


def bound_of(formula: Formula) -> Bound | None:
    """What a normalised inequality says, if it compares one variable with a number."""
    if not isinstance(formula, Atom) or formula.relation[0] != ">":
        return None
    p = formula.polynomial
    if len(letters := [m for m in p if m]) != 1 or len(m := letters[0]) != 1:
        return None
    return Bound(m[0], p[m] > 0, -p.get((), ZERO) / p[m], formula.relation == ">")
