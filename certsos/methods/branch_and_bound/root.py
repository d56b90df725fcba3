"""Facts, as a model with bounds on its quantities and with choices between further bounds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from flint import fmpq

from certsos.algebra.formula import atoms
from certsos.algebra.polynomial import Polynomial, constant, scale, variable, variables_of
from certsos.algebra.rational import ONE, ZERO, to_float
from certsos.exact.factoring import factors_of
from certsos.methods.branch_and_bound.graphs.graph import Names
from certsos.methods.branch_and_bound.relaxing.box import HUGE, Bound, Box, Conflict, Given
from certsos.methods.branch_and_bound.relaxing.model import Model
from certsos.methods.branch_and_bound.strengthening import implied
from certsos.proofs.facts import Disjunction, Fact, Premise, Refutation, assume, assumed, either, split
from certsos.proofs.sums import Contradiction, Sum, Term, conclude, multiple, product, scaled, square
from certsos.runtime.budget import Budget

Premises = Sequence[Fact | Disjunction]
# An equation that has factors is also multiplied out, if it has at most so many terms.
FEW_TERMS = 12


@dataclass(frozen=True, eq=False)
class Case:
    premises: Sequence[Premise]
    bounds: tuple[Bound, ...]
    choices: tuple[Choice, ...] = ()


@dataclass(frozen=True, eq=False)
class Choice:
    """An `or`, or the two signs of a polynomial that is not 0."""

    premise: Fact | Disjunction
    cases: tuple[Case, ...]
    is_divisor: bool = False

    def bounds(self) -> Iterator[Bound]:
        for case in self.cases:
            yield from case.bounds
            yield from (bound for choice in case.choices for bound in choice.bounds())

    def joined(self, proofs: Sequence[Refutation]) -> Refutation:
        if isinstance(premise := self.premise, Disjunction):
            return either(premise, [(case.premises, proof) for case, proof in zip(self.cases, proofs)])
        p, zero = premise.polynomial, Fact(premise.polynomial, "==")
        signs = zip((">", "<"), (case.premises[0] for case in self.cases), proofs)
        cases = [(relation, fact, proof) for relation, fact, proof in signs if isinstance(fact, Fact)]
        return split(p, [("==", zero, Contradiction(product(premise) + multiple(zero, scale(p, -ONE)))), *cases])


def polynomials_of(premises: Premises) -> Iterator[Polynomial]:
    for premise in premises:
        yield from [premise.polynomial] if isinstance(premise, Fact) else (a.polynomial for a in atoms(premise.parts))


class Root:
    """The objective is its constant plus `unit` times the side `objective`."""

    def __init__(self, premises: Premises, objective: Polynomial, names: Names, budget: Budget) -> None:
        self.budget = budget
        facts = [premise for premise in premises if isinstance(premise, Fact)]
        pairs = {fact: ends for fact in facts if (ends := _two_points(fact))}
        binary = [max(max(fact.polynomial)) for fact in pairs]
        model = self.model = Model(names.size, names.integers, binary)
        model.add_graphs(names.graphs, names.atoms)
        self._divisors = {frozenset(fact.polynomial.items()) for fact in facts if fact.relation == "!="}
        model.denominators = dict(filter(None, (self._quotient(f.polynomial) for f in facts if f.relation == "==")))
        between = [bound for fact, ends in pairs.items() for bound in self._between(fact, *ends)]
        redundant = {
            fact for (fact, (a, b)), i in zip(pairs.items(), binary) if model.integral[i + 1] and a + 1 == b == b.p
        }
        case = self._case([premise for premise in premises if premise not in redundant])
        between += [b for fact in implied(facts, objective) for b in self._bounds(fact, factored=False)]
        for bound in between:
            model.require(bound.side ^ 1)
        terms, self.unit = model.normal(objective)
        if not model.is_integral(terms):
            terms, self.unit = scale(terms, self.unit), ONE
        self.offset, self.choices = objective.get((), ZERO), case.choices
        self.objective = 2 * model.sum(terms)
        model.require(self.objective)
        model.add_perspectives(names.graphs)
        self.box, self.conflict = Box([], []), None
        self.box.grow(len(model))
        for bound in [*self._axioms(), *between, *case.bounds]:
            self.conflict = self.conflict or self._put(bound)

    def _put(self, bound: Bound) -> Conflict | None:
        """Given bounds can be compared exactly."""
        other = self.box.bounds[bound.side ^ 1]
        given = [one.reason.value for one in (bound, other) if one and isinstance(one.reason, Given)]
        if other and sum(given, ZERO) > 0:
            return bound, other
        return self.box.put(bound)

    def given(self, side: int, value: fmpq, fact: Fact | None, weight: fmpq = ONE) -> Bound:
        """side - value = weight * fact."""
        is_strict = bool(fact and fact.is_strict)
        if abs(to_float(value)) > HUGE:
            return Bound(side, HUGE if value > 0 else -math.inf, Given(value, fact, weight))
        if side > 1 and self.model.integral[side >> 1]:
            return Bound(
                side, to_float(fmpq(value.floor() + 1 if is_strict else value.ceil())), Given(value, fact, weight)
            )
        return Bound(side, to_float(value), Given(value, fact, weight), is_strict)

    def on_objective(self, fact: Fact, side: int) -> Bound:
        """From a fact that is a constant plus `unit` times this side of the objective."""
        return self.given(side, -fact.polynomial.get((), ZERO) / self.unit, fact, 1 / self.unit)

    def _axioms(self) -> Iterator[Bound]:
        model = self.model
        yield self.given(0, ONE, None)
        yield self.given(1, -ONE, None)
        for w, (a, b) in model.products.items():
            if a == b:
                yield self.given(2 * w, ZERO, conclude(model.polynomial(2 * w), square(model.polynomial(2 * a))))
        for placed in model.graphs:
            for fact in placed.graph.domain if placed.operand > 1 else ():
                if fact.polynomial == placed.graph.operand.polynomial:
                    yield self.given(placed.operand, ZERO, fact, 1 / abs(placed.exact_units[1]))
        for q, (part, unit) in model.semidefinite.items():
            assert part.gram
            by = Sum((Term(1 / unit, (), tuple(map(variable, variables_of(part.rest))), part.gram),))
            yield self.given(2 * q, ZERO, conclude(model.polynomial(2 * q), by))

    def _quotient(self, h: Polynomial) -> tuple[int, Polynomial] | None:
        """t and q, if the equation is t * q - p for a q that is not 0."""
        t = max(variables_of(h), default=-1)
        below = {m[:-1]: c for m, c in h.items() if t in m}
        return (t, below) if any(below) and t not in variables_of(below) and self._is_divisor(below) else None

    def _hyperbola(self, t: int, below: Polynomial) -> None:
        """Where t * q is a constant, the quantity t * q^2 gives the relaxation the tangents of 1 / q."""
        divisor = self.model.factor(below)[0]
        top = self.model.product(self.model.product(t + 1, divisor), divisor)
        self.model.require(2 * top)
        self.model.require(2 * top + 1)

    def _is_divisor(self, p: Polynomial) -> bool:
        return frozenset(p.items()) in self._divisors

    def _between(self, fact: Fact, a: fmpq, b: fmpq) -> Iterator[Bound]:
        """(b - a) (x - a) = (x - a)^2 - (x - a) (x - b), and likewise from above."""
        lead = max(fact.polynomial, key=len)
        for sign, end in enumerate((a, b)):
            distance = scale(variable(lead[0]) | constant(-end), -ONE if sign else ONE)
            by = (square(distance) + scaled(fact, -1 / fact.polynomial[lead])) * Term(1 / (b - a))
            yield self.given(2 * lead[0] + 2 + sign, -end if sign else end, conclude(distance, by))

    def _case(self, premises: Premises) -> Case:
        bounds, choices = list[Bound](), []
        for premise in premises:
            self.budget.check()
            if isinstance(premise, Disjunction):
                choices.append(Choice(premise, tuple(self._case(assumed([part])) for part in premise.parts)))
            elif premise.relation == "!=":
                choices.append(self._signs(premise))
            else:
                bounds += self._bounds(premise)
        for bound in bounds:
            self.model.require(bound.side ^ 1)
        return Case(premises, tuple(bounds), tuple(choices))

    def _signs(self, fact: Fact) -> Choice:
        p = fact.polynomial
        facts = assume(p, ">"), assume(p, "<")
        if not any(p):
            return Choice(fact, tuple(self._case([f]) for f in facts))
        q, unit = self.model.factor(p)
        cases = [
            Case([f], (self.given(2 * q + (k ^ (unit < 0)), ZERO, f, 1 / abs(unit)),)) for k, f in enumerate(facts)
        ]
        self.model.require(2 * q)
        self.model.require(2 * q + 1)
        return Choice(fact, tuple(cases), p in self.model.denominators.values())

    def _bounds(self, fact: Fact, factored: bool = True) -> Iterator[Bound]:
        p, c, model = fact.polynomial, fact.polynomial.get((), ZERO), self.model
        forms = []  # each a side, its value where p is 0, and the multiple of it that p is
        is_quotient = max(variables_of(p), default=-1) in model.denominators and self._quotient(p)
        if is_quotient and len(p) == len(is_quotient[1]) + 1 and c:
            self._hyperbola(*is_quotient)
        factored = factored and fact.relation == "==" and len(p) > 1 and not is_quotient
        factored = factored and model.atoms.keys().isdisjoint(variables_of(p))
        content, factors = factors_of(p) if factored else (ONE, [])
        if sum(k for _, k in factors) > 1:
            parts = [model.factor(f) for f, k in factors for _ in range(k)]
            unit = reduce(fmpq.__mul__, (unit for _, unit in parts), content)
            forms.append((2 * reduce(model.product, (q for q, _ in parts)) + (unit < 0), ZERO, abs(unit)))
        if not any(p):
            forms.append((0, 1 - c / (abs(c) or ONE), abs(c) or ONE))
        elif not forms or len(p) <= FEW_TERMS:
            side, unit = model.side_of(p)
            forms.append((side, -c / unit, unit))
        for side, value, unit in forms:
            yield self.given(side, value, fact, 1 / unit)
            if fact.relation == "==":
                yield self.given(side ^ 1, -value, fact, -1 / unit)


def _two_points(fact: Fact) -> tuple[fmpq, fmpq] | None:
    """The roots, if the fact is a quadratic equation in one variable and has two rational ones."""
    p = fact.polynomial
    if fact.relation != "==" or len(p) > 3 or max(map(len, p), default=0) != 2 or len(used := variables_of(p)) != 1:
        return None
    a, b, c = (p.get((used[0],) * k, ZERO) for k in (2, 1, 0))
    if (d := (b * b - 4 * a * c) / (4 * a * a)) <= 0 or (root := fmpq(d.p.isqrt(), d.q.isqrt())) ** 2 != d:
        return None
    return -b / (2 * a) - root, -b / (2 * a) + root
