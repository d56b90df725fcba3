"""One case of a proof: its facts, kept as simple as exact rewriting makes them."""

from collections import Counter, deque
from collections.abc import Hashable, Iterable, Iterator
from copy import copy

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, degree, scale
from certsos.algebra.rational import ONE
from certsos.proofs.facts import Disjunction, Fact, Premise
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, conclude_nonzero, scaled
from certsos.reasoning.known import ABOVE, BELOW, Form, Known, Refuted, form_of, refute_constant, sign_of
from certsos.reasoning.rewriting.factors import (
    VANISHING_TERMS,
    cancelled,
    divided,
    nonzero_factors,
    tightened,
    vanishing,
)
from certsos.reasoning.rewriting.substitution import Rule, by_powers
from certsos.reasoning.signs import Shape, signed, signed_fact, signed_product
from certsos.runtime.budget import Budget

# A variable is not replaced if that could make a polynomial of more terms than this.
MAX_GROWTH = 2_000


class Case:
    """`active` holds the facts that say something beyond the others, each with its shape."""

    def __init__(
        self,
        premises: Iterable[Premise],
        budget: Budget,
        integers: frozenset[int] = frozenset(),
        removable: frozenset[int] | None = None,
    ) -> None:
        """An equality is solved for any variable or, to keep the shape, only for its last if that is `removable`."""
        self.budget, self.integers, self.removable = budget, integers, removable
        self.known = Known()
        self.active: dict[Hashable, tuple[Fact, Shape]] = {}
        self.disjunctions: list[Disjunction] = []
        self.rules: list[Rule] = []
        self.given: list[Fact] = []  # as they came, before any rewriting
        self.seen: dict[int, tuple[int, Polynomial, Form | None]] = {}  # atoms of disjunctions, after so many rules
        self.effort = 0  # the terms that have been handled since this was last reset
        self._waiting: deque[Fact] = deque()
        self._changed: set[Hashable] = set()  # variables and forms of which more is known than at the last review
        self.add(*premises)

    def add(self, *premises: Premise) -> None:
        self.disjunctions += [premise for premise in premises if isinstance(premise, Disjunction)]
        facts = [premise for premise in premises if isinstance(premise, Fact)]
        self.given += facts
        self._waiting += sorted(facts, key=lambda fact: (degree(fact.polynomial), len(fact.polynomial)))

    def extended(self, *premises: Premise) -> Case:
        other = copy(self)
        for name in ("known", "active", "disjunctions", "rules", "given", "seen", "_waiting", "_changed"):
            setattr(other, name, getattr(self, name).copy())
        other.effort = 0
        other.add(*premises)
        return other

    def unrestricted(self, *premises: Premise) -> Case:
        """A copy in which any variable may be removed."""
        other = self.extended(*premises)
        other.removable = None
        return other

    @property
    def facts(self) -> list[Fact]:
        return [fact for fact, _ in self.active.values()]

    @property
    def has_new_facts(self) -> bool:
        """Whether facts have been added since it was simplified."""
        return bool(self._waiting)

    def drop(self, facts: Iterable[Fact]) -> None:
        gone = set(facts)
        self.active = {slot: entry for slot, entry in self.active.items() if entry[0] not in gone}

    def rewritten(self, p: Polynomial, first_rule: int = 0) -> Polynomial:
        """A polynomial that has the same sign throughout the case."""
        for rule in self.rules[first_rule:]:
            if rule.applies(p):
                p = rule.divide(p)[2]
        return p

    def simplify(self) -> None:
        """Simplify until nothing changes. Raises Refuted if that closes the case."""
        while True:
            self.budget.check()
            if self._waiting:
                self._take(self._waiting.popleft())
            elif not (self._review() or self._eliminate()):
                return

    def _take(self, fact: Fact) -> None:
        for rule in self.rules:
            if fact is not rule.equality and rule.applies(fact.polynomial):
                fact = rule.rewritten(fact)
        self.effort += len(fact.polynomial) + len(self.rules)
        if not any(fact.polynomial):
            return refute_constant(fact)
        shape = Shape(fact.polynomial)
        if self.integers and self.integers.issuperset(shape.variables) and (tighter := tightened(fact)):
            return self._waiting.extendleft(tighter)
        if (learnt := self.known.learn(fact, shape.form)) is not fact:
            return self._waiting.extendleft([learnt] if learnt else [])
        key, factor, value = shape.form
        self._changed.update([key, *(key if isinstance(key, tuple) and len(key) == 1 else ())])
        if fact.relation == "==":
            self.active.pop((key, ABOVE), None)
            self.active.pop((key, BELOW), None)
        self.active.pop((key, str(value)), None)
        slot = (key, sign_of(factor) if fact.is_signed else 0 if fact.relation == "==" else str(value))
        self.active[slot] = fact, shape

    def _review(self) -> bool:
        """Look again at each fact that the new facts could bear on. Returns whether there was any."""
        changed, self._changed = self._changed, set()
        for slot, (fact, shape) in list(self.active.items()) if changed else ():
            if len(shape.variables) == 1 and degree(fact.polynomial) == 1:
                continue
            is_touched = shape.form.key in changed or not changed.isdisjoint(shape.variables)
            if is_touched or any(factor.form.key in changed for factor, _ in shape.factored[1]):
                self.budget.check()
                self.effort += 3 * len(fact.polynomial)
                if self._is_replaced(fact, shape):
                    del self.active[slot]
        return bool(changed)

    def _is_replaced(self, fact: Fact, shape: Shape) -> bool:
        found = signed(shape, self.known, own_range=False)
        if not (found or shape.is_irreducible):
            found = signed_product(shape, self.known)
        if found:
            sign, evidence = found
            if fact.relation == "==" or (fact.is_signed and sign < 0):
                return self._vanishes(scaled(fact, -sign * ONE) + evidence, evidence)
            if evidence.is_positive or not fact.is_strict:
                return True
            if not fact.is_signed:
                self._waiting.append(conclude(scale(fact.polynomial, sign * ONE), evidence))
        if shape.is_irreducible:
            return False
        if not fact.is_strict and any(self.known.signs(factor.form) == {0} for factor, _ in shape.factored[1]):
            return True
        if fact.is_strict and (has_new_facts := list(nonzero_factors(fact, shape, self.known))):
            self._waiting += has_new_facts
            self._changed.add(shape.form.key)
            return False
        simpler = None if fact.relation == "!=" else cancelled(fact, shape, self.known)
        self._waiting += [simpler] if simpler else []
        return bool(simpler) or fact.relation == "!="

    def _vanishes(self, zero: Sum, evidence: Sum) -> bool:
        """The sum is zero, and so is each term of its part `evidence`. Returns whether those equalities say it all."""
        if zero.is_positive:
            raise Refuted(Contradiction(zero))
        if len(evidence.terms) == 1 and zero.multiples:  # the equality is that term, and its factors will tell
            return self._by_factors(zero.multiples[0][0])
        self._waiting += vanishing(zero, evidence)
        return len(evidence.terms) <= VANISHING_TERMS and not evidence.multiples

    def _by_factors(self, equality: Fact) -> bool:
        shape = Shape(equality.polynomial)
        simpler = None if shape.is_irreducible else cancelled(equality, shape, self.known)
        self._waiting += [simpler] if simpler else []
        return bool(simpler)

    def _eliminate(self) -> bool:
        """Make the best equality into a rule. One that is linear in its variable removes it from the case."""
        options = [option for slot, entry in self.active.items() for option in self._rules_from(slot, *entry)]
        if not options:
            return False
        _, slot, rule = min(options, key=lambda option: option[0])
        if rule.power == 1:
            del self.active[slot]
        self.rules.append(rule)
        for slot, (fact, _) in list(self.active.items()):
            if fact is not rule.equality and rule.applies(fact.polynomial):
                del self.active[slot]
                self._waiting.append(fact)
        return True

    def _rules_from(self, slot: Hashable, fact: Fact, shape: Shape) -> Iterator[tuple[tuple[int, ...], Hashable, Rule]]:
        if fact.relation != "==" or any(rule.equality is fact for rule in self.rules):
            return
        for v in (
            reversed(shape.variables) if self.removable is None else self.removable.intersection(shape.variables[-1:])
        ):
            parts = by_powers(fact.polynomial, v)
            c, power = parts[max(parts)], max(parts)
            if power > 1 and len(shape.variables) > 1:
                continue
            unit = self.strict(Shape(c)) if any(c) else None
            is_cheap = power > 1 or self.removable or self._growth(v, len(fact.polynomial)) <= MAX_GROWTH
            if (unit or not any(c)) and is_cheap:
                is_whole = v in self.integers
                rank = (power, bool(unit), bool(unit and not unit.is_signed), degree(fact.polynomial), is_whole)
                is_lossy = is_whole and power == 1 and not any(c) and self._hides_a_divisor(fact.polynomial, c[()])
                has_sign = len(self.known.signs(form_of({(v,): ONE}))) < 3  # if it stays, its terms show their signs
                yield (*rank, is_lossy, len(fact.polynomial), has_sign), slot, Rule.of(fact, v, unit)

    @staticmethod
    def _hides_a_divisor(equation: Polynomial, c: fmpq) -> bool:
        """Whether solving for an integer with this coefficient forgets that the other terms are a multiple of it."""
        return any((x / c).q != 1 for x in equation.values())

    def _growth(self, v: int, length: int) -> int:
        if length <= 2:
            return 0
        powers = Counter(
            m.count(v) for fact, shape in self.active.values() if v in shape.variables for m in fact.polynomial
        )
        return sum(count * min(length**k, (k + 1) ** length) for k, count in powers.items() if k > 1)

    def strict(self, shape: Shape) -> Fact | None:
        """A fact that a multiple of the polynomial is positive or, failing that, not zero."""
        if (found := signed_fact(shape, self.known)) and found[1].is_strict:
            return found[1]
        if not shape.is_irreducible and (evidence := signed_product(shape, self.known)) and evidence[1].is_positive:
            return conclude(scale(shape.polynomial, evidence[0] * ONE), evidence[1])
        if disequality := self.known.disequality(shape.form):
            return disequality
        units = [] if shape.is_irreducible else [(self.strict(factor), k) for factor, k in shape.factored[1]]
        if not units or not all(unit for unit, _ in units):
            return None
        strict = tuple(unit for unit, k in units if unit for _ in range(k))
        return conclude_nonzero(shape.polynomial, strict, divided(Term(ONE, strict).value(), shape.polynomial))
