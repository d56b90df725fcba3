"""The facts that one search has found, and the small steps of logic that join them."""

from collections.abc import Hashable, Sequence

from certsos.algebra.formula import OPPOSITE, SIGNS, Atom
from certsos.algebra.polynomial import Polynomial, scale
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.steps import Define, Instance, Theorem
from certsos.methods.analysis.region import Names, Region
from certsos.methods.analysis.samples import key_of
from certsos.proofs.facts import Disjunction, Fact, Premise, Refutation, assume, assumed, either, lemma, split
from certsos.proofs.sums import conclude, conclude_nonzero, conclude_zero, product
from certsos.reasoning.case import Case
from certsos.reasoning.known import Refuted
from certsos.reasoning.linear import linear_values
from certsos.runtime.budget import UNLIMITED

# The work of a linear program on the facts of a region, at most and as a rule.
LINEAR_WORK, CASE_WORK = 0.02, 1e-3
_ENOUGH = {">=": (">=", ">"), ">": (">",), "!=": ("!=", ">"), "==": ("==",)}


class Knowledge:
    """A fact may be used on each region that has the assumptions beneath it."""

    def __init__(self, names: Names) -> None:
        self.names, self.theory = names, names.theory
        self._facts: dict[Hashable, list[Fact]] = {}
        self._assumptions: dict[Hashable, Fact] = {}
        self._applied: dict[Hashable, list[Fact]] = {}

    def assumption(self, p: Polynomial, relation: str) -> Fact:
        """The same one each time, so that what is proved from it can be used again."""
        atom = Atom(p, relation).normalised()
        if (key := (key_of(atom.polynomial), atom.relation)) not in self._assumptions:
            self._assumptions[key] = self.learn(assume(p, relation))
        return self._assumptions[key]

    def learn(self, fact: Fact) -> Fact:
        if fact not in (known := self._facts.setdefault(key_of(fact.polynomial), [])):
            known.append(fact)
        return fact

    def find(self, region: Region, p: Polynomial, relation: str) -> Fact | None:
        """A fact about p that has this relation, or that has > where >= or != is asked for."""
        if not any(p):
            return _of_number(p, relation)
        known = (*self._facts.get(key_of(p), ()), *(fact for fact in region.facts if fact.polynomial == p))
        return next((f for f in known if f.relation in _ENOUGH[relation] and f.needs <= region.assumed), None)

    def apply(self, theorem: Theorem, given: Sequence[Fact]) -> list[Fact]:
        """Its conclusions. A law or a definition is applied once."""
        self.names.effort.work += CASE_WORK / 4
        if isinstance(theorem, Instance) and isinstance(theorem.lemma, str):
            key: Hashable = theorem.lemma, *map(key_of, theorem.values.values()), *given
        elif isinstance(theorem, Define):
            key = theorem.name, *given
        else:
            return self.theory.conclusions(theorem, given)
        if key not in self._applied:
            self._applied[key] = list(map(self.learn, self.theory.conclusions(theorem, given)))
        return self._applied[key]

    def linear_refutation(self, facts: Sequence[Fact]) -> Refutation | None:
        """By signs and linear combinations, with each name as an unknown."""
        case = Case(facts, UNLIMITED, removable=frozenset())
        try:
            case.simplify()
            linear_values(case, LINEAR_WORK)
        except Refuted as refuted:
            return refuted.proof
        finally:
            self.names.effort.work += CASE_WORK + 1e-5 * case.effort
        return None


def _of_number(p: Polynomial, relation: str) -> Fact | None:
    c = p.get((), ZERO)
    if (c > 0) - (c < 0) not in SIGNS[relation]:
        return None
    if relation == "==":
        return conclude_zero({}, product(weight=ZERO))
    return nonzero(p, conclude(scale(p, -ONE), product(weight=-c))) if c < 0 else conclude(p, product(weight=c))


def nonzero(p: Polynomial, negative: Fact) -> Fact:
    """p != 0, from -p > 0."""
    return conclude_nonzero(p, (negative,), {(): -ONE})


def denial(p: Polynomial, relation: str) -> Fact:
    """A new assumption: that p does not stand in this relation to 0."""
    return assume(p, OPPOSITE[relation])


def clash(fact: Fact, negation: Premise) -> Refutation:
    """From two facts about one polynomial that contradict each other."""
    assert isinstance(negation, Fact)
    try:
        Case([fact, negation], UNLIMITED).simplify()
    except Refuted as refuted:
        return refuted.proof
    raise AssertionError("a fact and its negation must clash")


def from_cases(p: Polynomial, relation: str, on: Polynomial, cases: Sequence[tuple[str, Fact, Fact]]) -> Fact:
    """Each case has a relation of `on`, its assumption, and the fact about p that follows there."""
    negation = denial(p, relation)
    return lemma(negation, split(on, [(r, own, clash(fact, negation)) for r, own, fact in cases]))


def each_false(disjunction: Disjunction, facts: Sequence[Fact]) -> Refutation:
    """Each fact contradicts its part of the disjunction."""
    parts = [assumed([part]) for part in disjunction.parts]
    return either(disjunction, [(own, clash(fact, own[0])) for own, fact in zip(parts, facts, strict=True)])
