"""What is known of each polynomial's range. Polynomials that differ by a factor and a constant share one entry."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, scale
from certsos.algebra.rational import ZERO
from certsos.proofs.facts import Fact, Refutation
from certsos.proofs.sums import Contradiction, Sum, made_strict, multiple, product, scaled, zero_by_antisymmetry

ABOVE, BELOW = 1, -1


class Refuted(Exception):
    """The case at hand is closed."""

    def __init__(self, proof: Refutation) -> None:
        self.proof = proof


class Form(NamedTuple):
    """A polynomial as factor * (form - value), where the form has no constant term. A monomial is its own key."""

    key: Hashable
    factor: fmpq
    value: fmpq


def form_of(p: Polynomial) -> Form:
    """Of a polynomial that is not constant."""
    lead = max(p)
    factor = p[lead]
    if len(p) - (() in p) == 1:
        return Form(lead, factor, -p.get((), ZERO) / factor)
    return Form(frozenset((m, str(c / factor)) for m, c in p.items() if m), factor, -p.get((), ZERO) / factor)


class End(NamedTuple):
    """side * (form - value) = weight * the fact's polynomial."""

    value: fmpq
    fact: Fact
    weight: fmpq

    @property
    def is_open(self) -> bool:
        return self.fact.relation == ">"


def sign_of(x: fmpq) -> int:
    return (x > 0) - (x < 0)


def refute_constant(fact: Fact) -> None:
    """Raises Refuted if this fact about a constant is false."""
    c = fact.polynomial.get((), ZERO)
    if c and (fact.relation == "==" or (fact.is_signed and c < 0)):
        raise Refuted(Contradiction(product() + scaled(fact, -1 / c)))
    if not c and fact.is_strict:
        raise Refuted(Contradiction(product(fact)))


@dataclass(eq=False, repr=False)
class Known:
    """The bounds and disequalities of one case."""

    ends: dict[tuple[Hashable, int], End] = field(default_factory=dict)  # by form and side
    disequalities: dict[tuple[Hashable, str], Fact] = field(
        default_factory=dict
    )  # by form and the value that it avoids

    def copy(self) -> Known:
        return Known(dict(self.ends), dict(self.disequalities))

    def bound(self, variable: int, side: int) -> End | None:
        return self.ends.get(((variable,), side))

    def disequality(self, form: Form) -> Fact | None:
        """The fact that a multiple of the polynomial is not zero."""
        return self.disequalities.get((form.key, str(form.value))) if self.disequalities else None

    def signs(self, form: Form) -> set[int]:
        """The signs that the polynomial can have, as far as its own range tells."""
        signs = {-1, 0, 1}
        for side in (ABOVE, BELOW):
            if (end := self.ends.get((form.key, side))) and (room := side * (end.value - form.value)) >= 0:
                signs -= {-side, 0} if room or end.is_open else {-side}
        if self.disequality(form):
            signs.discard(0)
        return signs if form.factor > 0 else {-sign for sign in signs}

    def nonnegative(self, form: Form) -> Sum | None:
        """The polynomial as a sum, if its range shows that it is not negative."""
        side = sign_of(form.factor)
        if (end := self.ends.get((form.key, side))) and (room := form.factor * (end.value - form.value)) >= 0:
            return product(weight=room) + scaled(end.fact, abs(form.factor) * end.weight)
        return None

    def learn(self, fact: Fact, form: Form) -> Fact | None:
        """Returns the fact, or a stronger one that has not been learnt yet, or None if it is nothing new."""
        disequality = self.disequality(form)
        if fact.relation == "!=":
            for side in (ABOVE, BELOW):
                if (end := self.ends.get((form.key, side))) and end.value == form.value and not end.is_open:
                    return _without_zero(end.fact, fact)
            if 0 not in self.signs(form):
                return None
            self.disequalities[form.key, str(form.value)] = fact
            return fact
        if disequality and not fact.is_strict:
            return _without_zero(fact, disequality)
        is_new = False
        for side in (ABOVE, BELOW) if fact.relation == "==" else (sign_of(form.factor),):
            end, old, far = (
                End(form.value, fact, side / form.factor),
                *(self.ends.get((form.key, s)) for s in (side, -side)),
            )
            if far and far.fact is not fact and (overlap := side * (end.value - far.value)) >= 0:
                zero = product(weight=overlap) + scaled(fact, end.weight) + scaled(far.fact, far.weight)
                if zero.is_positive:
                    raise Refuted(Contradiction(zero))
                if fact.is_signed and far.fact.is_signed:
                    return zero_by_antisymmetry(fact, far.fact)
            if not old or (side * end.value, _rank(fact)) > (side * old.value, _rank(old.fact)):
                self.ends[form.key, side], is_new = end, True
        return fact if is_new else None


def _rank(fact: Fact) -> int:
    return (">=", "==", ">").index(fact.relation)


def _without_zero(weak: Fact, nonzero: Fact) -> Fact:
    if weak.is_signed:
        return made_strict(weak, nonzero)
    lead = max(weak.polynomial)
    ratio = nonzero.polynomial[lead] / weak.polynomial[lead]
    raise Refuted(Contradiction(product(nonzero) + multiple(weak, scale(nonzero.polynomial, -ratio))))
