"""Facts, and the refutations that use them.

A fact is assumed, by the statement or by a case, or else it carries its own derivation. So a method may derive what it
likes: only what a refutation uses is ever written. `needs` holds the assumptions beneath a fact or a refutation, and a
case whose own are not among them has refuted its parent.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from certsos.algebra.formula import OPPOSITE, Atom, Formula, Or, conjuncts
from certsos.algebra.polynomial import Monomial, Polynomial, add_into, constant, scale
from certsos.certificate.steps import Theorem

if TYPE_CHECKING:
    from certsos.proofs.sums import Sum

_ages = count()


class Premise:
    """What a step can refer to. It is made after everything that it `uses`."""

    __slots__ = ("age", "needs", "uses")

    def __init__(self, uses: frozenset[Premise] | None = None) -> None:
        self.age, self.uses = next(_ages), uses or frozenset[Premise]()
        self.needs: frozenset[Premise] = frozenset([self]) if uses is None else needs_of(uses)


class Disjunction(Premise):
    __slots__ = ("parts", "source")

    def __init__(self, parts: tuple[Formula, ...], source: Application | None = None) -> None:
        super().__init__(source.uses if source else None)
        self.parts, self.source = parts, source


class Fact(Premise):
    """polynomial `relation` 0, where the relation is >=, >, == or !=. Without a source it is an assumption."""

    __slots__ = ("polynomial", "relation", "source")

    def __init__(self, polynomial: Polynomial, relation: str, source: Source | None = None) -> None:
        super().__init__(source.uses if source else None)
        self.polynomial, self.relation, self.source = polynomial, relation, source

    @property
    def atom(self) -> Atom:
        return Atom(self.polynomial, self.relation)

    @property
    def is_signed(self) -> bool:
        return self.relation[0] == ">"

    @property
    def is_strict(self) -> bool:
        """Whether the polynomial is not zero."""
        return self.relation in (">", "!=")

    def __repr__(self) -> str:
        return f"Fact({self.polynomial} {self.relation} 0)"


def needs_of(uses: Iterable[Premise]) -> frozenset[Premise]:
    return frozenset[Premise]().union(*(premise.needs for premise in uses))


def assumed(formulas: Iterable[Formula]) -> list[Fact | Disjunction]:
    """New assumptions, in the order in which the checker lists them."""
    return [
        Fact(f.polynomial, f.relation) if isinstance(f, Atom) else Disjunction(f.parts) for f in conjuncts(formulas)
    ]


def assume(p: Polynomial, relation: str) -> Fact:
    """A new assumption, of any of the six relations."""
    atom = Atom(p, relation).normalised()
    return Fact(atom.polynomial, atom.relation)


def formula_of(premise: Fact | Disjunction) -> Atom | Or:
    return premise.atom if isinstance(premise, Fact) else Or(premise.parts)


class Refutation:
    """Shows that the assumptions it `needs` cannot all hold."""

    __slots__ = ("needs", "uses")

    def __init__(self, uses: frozenset[Premise]) -> None:
        self.uses, self.needs = uses, needs_of(uses)

    def beyond(self, own: Sequence[Premise]) -> frozenset[Premise]:
        """What it uses from outside a case with these assumptions: the facts that can be derived before the case."""
        outer, seen, waiting = set(), set(own), list(self.uses)
        while waiting:
            if (premise := waiting.pop()) not in seen:
                seen.add(premise)
                if premise.needs.isdisjoint(own):
                    outer.add(premise)
                else:
                    waiting += premise.uses
        return frozenset(outer)


Branch = tuple[Sequence[Premise], Refutation]  # the assumptions of a case, and what refutes it


class CaseSplit(Refutation):
    """Cases: by the sign of a polynomial, or by the parts of a disjunction."""

    __slots__ = ("branches", "on", "relations")

    def __init__(self, on: Polynomial | Disjunction, relations: tuple[str, ...], branches: Sequence[Branch]) -> None:
        own = [on] if isinstance(on, Disjunction) else []
        super().__init__(frozenset[Premise](own).union(*(proof.beyond(facts) for facts, proof in branches)))
        self.on, self.relations, self.branches = on, relations, branches


class OnBox(Refutation):
    """By the rule `box`: the weighted sum of the facts in `terms` is negative within the bounds."""

    __slots__ = ("bits", "bounds", "order", "terms")

    def __init__(self, bounds: Sequence[Fact], terms: Sequence[tuple[Fact, fmpq]], order: int, bits: int) -> None:
        super().__init__(frozenset([*bounds, *(fact for fact, _ in terms)]))
        self.bounds, self.terms, self.order, self.bits = bounds, terms, order, bits


def _fork(on: Polynomial | Disjunction, relations: tuple[str, ...], branches: Sequence[Branch]) -> Refutation:
    return next((proof for own, proof in branches if proof.needs.isdisjoint(own)), None) or CaseSplit(
        on, relations, branches
    )


def split(on: Polynomial, cases: Sequence[tuple[str, Fact, Refutation]]) -> Refutation:
    """Each case is a relation, the fact from `assume(on, relation)`, and its refutation. They cover every sign."""
    return _fork(on, tuple(relation for relation, _, _ in cases), [([fact], proof) for _, fact, proof in cases])


def either(disjunction: Disjunction, branches: Sequence[Branch]) -> Refutation:
    """Each branch has the facts from `assumed([part])`."""
    return _fork(disjunction, (), branches)


class Lemma(NamedTuple):
    """The fact's negation is refuted. If that is by an identity times * polynomial = a sum, the sum is `equals`."""

    negation: Fact
    proof: Refutation
    equals: Sum | None = None
    times: tuple[Fact, ...] = ()

    @property
    def uses(self) -> frozenset[Premise]:
        return self.proof.beyond([self.negation])


class Rounding(NamedTuple):
    """A fact follows from this one by the rule `round`."""

    fact: Fact
    times: fmpq

    @property
    def uses(self) -> frozenset[Premise]:
        return frozenset([self.fact])


class Averaging(NamedTuple):
    """A fact follows by the rule `mean`."""

    nonnegative: tuple[Fact, ...]
    outer: tuple[tuple[Monomial, fmpq, fmpq], ...]
    inner: tuple[Monomial, fmpq]

    @property
    def uses(self) -> frozenset[Premise]:
        return frozenset(self.nonnegative)


@dataclass(frozen=True, slots=True, eq=False)
class Application:
    """A theorem of version 3 with the facts that discharge its premises, and all the facts that it then gives."""

    theorem: Theorem
    given: tuple[Fact | Disjunction, ...]
    results: list[Fact | Disjunction]

    @property
    def uses(self) -> frozenset[Premise]:
        return frozenset(self.given)


Source = Lemma | Rounding | Averaging | Application


def lemma(negation: Fact, proof: Refutation) -> Fact:
    """The opposite of an assumption that has been refuted."""
    atom = Atom(negation.polynomial, OPPOSITE[negation.relation]).normalised()
    return Fact(atom.polynomial, atom.relation, Lemma(negation, proof))


def rounded(fact: Fact, times: fmpq) -> Fact:
    """By the rule `round`: `times` the fact is a constant plus a polynomial whose values are integers."""
    scaled = scale(fact.polynomial, times)
    c = scaled.pop((), fmpq(0))
    add_into(scaled, constant(fmpq(c.floor() if fact.relation == ">=" else c.ceil() - 1)))
    return Fact(scaled, ">=", Rounding(fact, times))


def averaged(source: Averaging) -> Fact:
    """By the rule `mean`."""
    total: Polynomial = {}
    for monomial, c in [source.inner, *(term[:2] for term in source.outer)]:
        add_into(total, {monomial: c})
    return Fact(total, ">=", source)
