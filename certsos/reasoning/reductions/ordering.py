"""Ordering the variables and substituting their differences, again and again.

On a simplicial cone the linear facts are coordinates. The case u >= v has the coordinates u - v and v, and after enough
such cases a form that is positive, or has plain zeros at rational points, has no negative coefficient.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from flint import fmpq_mat

from certsos.algebra.polynomial import Polynomial, add, constant, degree, subtract, variable
from certsos.algebra.rational import ZERO
from certsos.exact import simplex
from certsos.exact.dense import composed
from certsos.proofs.facts import Fact, Refutation, assume, split
from certsos.proofs.sums import Contradiction, Sum, conclude, product
from certsos.reasoning.case import Case
from certsos.reasoning.reductions.claim import Claim, closed
from certsos.reasoning.setting import Setting
from certsos.reasoning.sums.coefficients import DENSE_DEGREE, termwise
from certsos.runtime.budget import Budget
from certsos.runtime.scheduler import Work

# Terms of a substitution in one work unit, and the most coordinates at which orderings are tried.
TERMS_PER_WORK, MAX_COORDINATES = 1e5, 7
# Orderings within orderings. A form that needs more has a zero that no ordering reaches, as a rule.
MAX_ROUNDS = 14


@dataclass(frozen=True)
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


def cone_of(claim: Claim, budget: Budget) -> Cone | None:
    """The claim in the coordinates of its linear facts. Unless all is homogeneous, 1 may serve as one of those."""
    used = claim.variables
    if len(used) >= MAX_COORDINATES or degree(claim.polynomial) > DENSE_DEGREE:
        return None
    linear = facets_among([fact for fact in claim.given if fact.is_signed and degree(fact.polynomial) == 1], budget)
    columns = [(i,) for i in used] + [()] * (not claim.is_homogeneous)
    facets: list[Fact] = []
    for fact in [*sorted(linear, key=lambda fact: len(fact.polynomial)), conclude(constant(1), product())]:
        if fmpq_mat([[f.polynomial.get(m, ZERO) for m in columns] for f in [*facets, fact]]).rank() > len(facets):
            facets.append(fact)
    if len(facets) < len(columns):
        return None
    inverse = fmpq_mat([[fact.polynomial.get(m, ZERO) for m in columns] for fact in facets]).inv().tolist()
    one = 1 + max(used)  # the variable that stands for 1
    images: dict[int, Polynomial] = {
        i: {(k,): c for k, c in enumerate(row) if c} for i, row in zip([*used, one], inverse)
    }
    implied = [f for f in claim.given if degree(f.polynomial) == 1 and f.is_signed and f not in linear]
    others = [claim.negation, *(fact for fact in claim.given if fact not in facets and fact not in implied)]
    forms = [{m + (one,) * (degree(f.polynomial) - len(m)): c for m, c in f.polynomial.items()} for f in others]
    return Cone(tuple(facets), tuple(zip(others, composed(forms, images))))


Attempt = Callable[[Cone], Work[Refutation | None]]


def in_order(cone: Cone, presolve: Attempt, finish: Attempt) -> Work[Refutation | None]:
    """Cases for every order of the coordinates. `presolve` may close a part early, and `finish` gets the others."""

    def sort(cone: Cone, rest: Sequence[int]) -> Work[Refutation | None]:
        """The least of the coordinates in `rest` is taken from the others, and then those are sorted."""
        if proof := (yield from presolve(cone)):
            return proof
        return (yield from finish(cone) if len(rest) < 2 else least(cone, rest, 0, 1, {}))

    def least(cone: Cone, rest: Sequence[int], low: int, k: int, above: dict[int, Sum]) -> Work[Refutation | None]:
        """Among the first k, rest[low] is least, and `above` has each other's excess over it."""
        facets = cone.facets
        if k == len(rest):
            yield len(rest) * sum(len(p) for _, p in cone.facts) / TERMS_PER_WORK
            for i, excess in above.items():
                cone = cone.where(
                    conclude(subtract(facets[i].polynomial, facets[rest[low]].polynomial), excess), i, rest[low]
                )
            return (yield from sort(cone, [i for i in rest if i != rest[low]]))
        on = subtract(facets[rest[k]].polynomial, facets[rest[low]].polynomial)
        stays, falls = assume(on, ">="), assume(on, "<")
        first = yield from least(cone, rest, low, k + 1, above | {rest[k]: product(stays)})
        if not first or stays not in first.needs:
            return first
        lowered = {i: excess + product(falls) for i, excess in above.items()} | {rest[low]: product(falls)}
        second = yield from least(cone, rest, k, k + 1, lowered)
        return second and split(on, [(">=", stays, first), ("<", falls, second)])

    return sort(cone, range(len(cone.facets)))


def by_coefficients(cone: Cone, case: Case, setting: Setting) -> Work[Refutation | None]:
    """Orderings within orderings, until every part has coefficients of one sign."""

    def presolve(part: Cone) -> Work[Refutation | None]:
        return part.excluded(case, setting)

    def deeper(rounds: int, part: Cone) -> Work[Refutation | None]:
        if not rounds or part.fails_on_edge:
            return None
        return (yield from in_order(part, presolve, partial(deeper, rounds - 1)))

    return deeper(MAX_ROUNDS, cone)
