"""Ordering the variables and substituting their differences, again and again.

On a simplicial cone the linear facts are coordinates. The case u >= v has the coordinates u - v and v, and after enough
such cases a form that is positive, or has plain zeros at rational points, has no negative coefficient.
"""

from collections.abc import Callable, Mapping, Sequence

from flint import fmpq_mat

from certsos.algebra.polynomial import Monomial, Polynomial, add, constant, degree, subtract, variable
from certsos.algebra.rational import ZERO
from certsos.exact import simplex
from certsos.exact.dense import composed
from certsos.exact.echelon import pivots_of
from certsos.proofs.facts import Fact, Refutation, assume, split
from certsos.proofs.sums import Contradiction, Sum, conclude, product
from certsos.reasoning.case import Case
from certsos.reasoning.reductions.claim import Claim, closed
from certsos.reasoning.setting import Setting
from certsos.reasoning.sums.coefficients import DENSE_DEGREE, termwise
from certsos.records import record
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work

# Terms of a substitution in one work unit, and the most coordinates at which orderings are tried.
TERMS_PER_WORK, MAX_COORDINATES = 1e5, 7
# Orderings within orderings. A form that needs more has a zero that no ordering reaches, as a rule.
MAX_ROUNDS = 14


@record()
class Cone:
    """Coordinate k is the polynomial of `facets[k]`. Each other fact comes with its polynomial in the coordinates."""

    facets: tuple[Fact, ...]
    facts: tuple[tuple[Fact, Polynomial], ...]  # the negated claim is the first

    def where(self, above: Fact, i: int, j: int) -> Cone:
        """The part in which coordinate i is at least coordinate j."""
        images = composed([p for _, p in self.facts], {i: add(variable(i), variable(j))})
        facets = (*self.facets[:i], above, *self.facets[i + 1 :])
        return Cone(facets, tuple(zip((fact for fact, _ in self.facts), images)))

    @property
    def fails_on_edge(self) -> bool:
        """Whether the claim fails on an edge of the cone."""
        (_, negation), *others = self.facts
        return not others and any(c > 0 and m[0] == m[-1] for m, c in negation.items())

    def excluded(self, case: Case, setting: Setting) -> Work[Refutation | None]:
        """By a fact that has no positive coefficient."""
        for fact, p in self.facts:
            evidence = termwise({m: -c for m, c in p.items()}, dict(enumerate(self.facets))) if fact.is_signed else None
            if evidence and (fact.is_strict or evidence.is_positive):
                return Contradiction(product(fact) + evidence)
            if evidence and fact is self.facts[0][0]:
                return (yield from closed(case.extended(*self.facets), fact, (product(), evidence), setting))
        return None


def facets_among(linear: list[Fact], budget: Budget) -> list[Fact]:
    """Without those that follow from the others."""
    for fact in list(linear):
        rows = [(other.polynomial, ">=") for other in linear if other is not fact]
        if simplex.solve([*rows, ({m: -c for m, c in fact.polynomial.items()}, ">")], budget, 1e5).weights:
            linear = [other for other in linear if other is not fact]
    return linear


def frame_of(forms: Sequence[Polynomial], columns: Sequence[Monomial]) -> tuple[list[int], list[Polynomial]] | None:
    """The places of the earliest linear forms that are a basis for these monomials, and each monomial in that basis."""
    rows = [[p.get(m, ZERO) for m in columns] for p in forms]
    if len(places := pivots_of(*fmpq_mat(rows).transpose().rref())) < len(columns):
        return None
    inverse = fmpq_mat([rows[k] for k in places]).inv().tolist()
    return places, [{(k,): c for k, c in enumerate(row) if c} for row in inverse]


def cone_of(claim: Claim, budget: Budget) -> Cone | None:
    """The claim in the coordinates of its linear facts. Unless all is homogeneous, 1 may serve as one of those."""
    used = claim.variables
    if len(used) >= MAX_COORDINATES or degree(claim.polynomial) > DENSE_DEGREE:
        return None
    linear = facets_among([fact for fact in claim.given if fact.is_signed and degree(fact.polynomial) == 1], budget)
    columns = [(i,) for i in used] + [()] * (not claim.is_homogeneous)
    facts = [*sorted(linear, key=lambda fact: len(fact.polynomial)), conclude(constant(1), product())]
    if not (frame := frame_of([fact.polynomial for fact in facts], columns)):
        return None
    facets, one = [facts[k] for k in frame[0]], 1 + max(used)  # the variable that stands for 1
    implied = [f for f in claim.given if degree(f.polynomial) == 1 and f.is_signed and f not in linear]
    others = [claim.negation, *(fact for fact in claim.given if fact not in facets and fact not in implied)]
    forms = [{m + (one,) * (degree(f.polynomial) - len(m)): c for m, c in f.polynomial.items()} for f in others]
    return Cone(tuple(facets), tuple(zip(others, composed(forms, dict(zip([*used, one], frame[1]))))))


def by_least(
    forms: Mapping[int, Polynomial], refute: Callable[[int, dict[int, Fact]], Work[Refutation | None]]
) -> Work[Refutation | None]:
    """Cases by which form is least. `refute` gets its key, and the fact that each other form exceeds it."""

    def cases(low: int, rest: Sequence[int], above: dict[int, Sum]) -> Work[Refutation | None]:
        """`above` has the excess over the form `low` of each that is not in the rest."""
        if not rest:
            return (yield from refute(low, {i: conclude(subtract(forms[i], forms[low]), s) for i, s in above.items()}))
        on = subtract(forms[rest[0]], forms[low])
        stays, falls = assume(on, ">="), assume(on, "<")
        first = yield from cases(low, rest[1:], above | {rest[0]: product(stays)})
        if not first or stays not in first.needs:
            return first
        lowered = {i: excess + product(falls) for i, excess in above.items()} | {low: product(falls)}
        second = yield from cases(rest[0], rest[1:], lowered)
        return second and split(on, [(">=", stays, first), ("<", falls, second)])

    low, *rest = forms
    return cases(low, rest, {})


def by_coefficients(whole: Cone, case: Case, setting: Setting) -> Work[Refutation | None]:
    """Orderings within orderings, until every part has coefficients of one sign."""

    def sort(cone: Cone, rest: Sequence[int], rounds: int) -> Work[Refutation | None]:
        """The least of the coordinates in `rest` is taken from the others. Once all are sorted, a new round begins."""
        if proof := (yield from cone.excluded(case, setting)):
            return proof
        if len(rest) < 2:
            is_open = rounds and not cone.fails_on_edge
            return (yield from sort(cone, range(len(cone.facets)), rounds - 1)) if is_open else None

        def refute(low: int, above: dict[int, Fact]) -> Work[Refutation | None]:
            yield len(rest) * sum(len(p) for _, p in cone.facts) / TERMS_PER_WORK
            part = cone
            for i, excess in above.items():
                part = part.where(excess, i, low)
            return (yield from sort(part, [i for i in rest if i != low], rounds))

        return (yield from by_least({i: cone.facets[i].polynomial for i in rest}, refute))

    return sort(whole, (), MAX_ROUNDS)
