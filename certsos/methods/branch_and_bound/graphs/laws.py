"""Signs of names, and their products as exponentials, by the laws of the functions."""

from collections.abc import Iterable
from contextlib import suppress
from functools import reduce

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import Polynomial, add, constant, multiply, powers, scale, subtract, variable
from certsos.algebra.rational import ONE, ZERO
from certsos.functions import handler
from certsos.methods.branch_and_bound.graphs.graph import Equal
from certsos.proofs.facts import Fact
from certsos.proofs.sums import conclude, conclude_zero, product, scaled
from certsos.proofs.theory import Theory
from certsos.reasoning.known import Known, Refuted, form_of
from certsos.reasoning.signs import Shape, signed_fact

# A higher power of one name is not written as an exponential, since each factor takes a law.
MAX_FACTORS = 8


def name_of(p: Polynomial) -> int:
    """The name in a multiple of one."""
    ((t,),) = p
    return t


class Laws:
    def __init__(self, theory: Theory, facts: Iterable[Fact]) -> None:
        self.theory, self._known = theory, Known()
        self._signs: dict[frozenset[object], Fact] = {}
        self._exponentials: dict[tuple[int, int], Equal | None] = {}
        for fact in facts:
            self.learn(fact)

    def definition(self, t: int) -> Definition | None:
        return self.theory.definitions[t - self.theory.first] if t >= self.theory.first else None

    def learn(self, fact: Fact) -> None:
        with suppress(Refuted):  # the tree will find that too
            if any(fact.polynomial) and (new := self._known.learn(fact, form_of(fact.polynomial))) not in (None, fact):
                self.learn(new or fact)

    def nonnegative(self, p: Polynomial) -> Fact | None:
        """The fact p > 0 or else p >= 0, if the known signs and bounds show it."""
        if not any(p):
            return conclude(p, product(weight=p[()])) if p.get((), ZERO) > 0 else None
        if (key := frozenset(p.items())) not in self._signs:
            if not (found := signed_fact(Shape(p), self._known)) or found[0] < 0:
                return None
            if not found[1].is_strict:
                return found[1]
            self._signs[key] = found[1]
        return self._signs[key]

    def positive(self, p: Polynomial) -> Fact | None:
        return fact if (fact := self.nonnegative(p)) and fact.is_strict else None

    def law(self, name: str, values: dict[int, Polynomial], *given: Fact) -> list[Fact]:
        return self.theory.conclusions(self.theory.instance(name, values), given)

    def sign(self, t: int) -> Fact | None:
        """That a quotient, root or power is positive, or else not negative, if its operands show that."""
        d = self.theory.scope.definition(t)
        if fraction := handler(d).fraction:
            if (above := self.nonnegative(fraction[0])) and (below := self.positive(fraction[1])):
                return conclude(variable(t), product(above) + scaled(self.theory.facts(t)[0], ONE), [below])
        elif d.kind in (Kind.ROOT, Kind.POWER) and (equal := self.exponential(t, 1)):
            return equal.carried(self.above_zero(equal.right))
        elif d.kind is Kind.ROOT and d.degree % 2 and (base := self.nonnegative(d.first)):
            equal = self.power(t, 1, base)
            return equal.carried(self.theory.facts(name_of(equal.right), [base])[1])
        return None

    def above_zero(self, exponential: Polynomial) -> Fact:
        """Of a positive multiple of an exponential."""
        t = name_of(exponential)
        return conclude(exponential, product(self.theory.facts(t)[0], weight=exponential[t,]))

    def power(self, t: int, k: int, base: Fact) -> Equal:
        """The k-th power of a root, as a `power`."""
        d = self.theory.scope.definition(t)
        (law,) = self.law(f"power {k}/{d.degree}", {0: d.first, 2: variable(t)}, base)
        return Equal.of({(t,) * k: ONE}, law)

    def operand(self, exponential: Polynomial) -> Polynomial:
        return self.theory.scope.definition(name_of(exponential)).first

    def logarithms(self, p: Polynomial) -> list[tuple[fmpq, Fact]] | None:
        """If p is a weighted sum of logarithms: each weight, and that its operand is positive."""
        found = []
        for m, c in p.items():
            d = self.definition(m[0]) if len(m) == 1 else None
            if not (d and d.kind is Kind.LOG and (base := self.positive(d.first))):
                return None
            found.append((c, base))
        return found

    def exp_of_sum(self, x: Polynomial, y: Polynomial) -> Equal:
        """exp(x) * exp(y) equals exp(x + y)."""
        (law,) = self.law("exp of a sum", {0: x, 1: y})
        return Equal.of(self.theory.named(Kind.EXP, add(x, y)), law).reversed()

    def exp_of_log(self, positive: Fact) -> Equal:
        p = positive.polynomial
        (law,) = self.law("exp of log", {0: p}, positive)
        return Equal.of(self.theory.named(Kind.EXP, self.theory.named(Kind.LOG, p)), law).reversed()

    def one(self) -> Equal:
        """1 equals exp(0)."""
        return Equal.of(self.theory.named(Kind.EXP, {}), self.law("exp 0", {})[0]).reversed()

    def product(self, a: Equal, b: Equal) -> Equal:
        """Each right side is a multiple of an exponential, and so is that of the result."""
        factor = constant(a.right[name_of(a.right),] * b.right[name_of(b.right),])
        joined = self.exp_of_sum(self.operand(a.right), self.operand(b.right)).times(factor)
        return a.times(b.left).then(b.times(a.right)).then(joined)

    def of_term(self, term: Polynomial) -> Equal | None:
        """A positive term as a multiple of an exponential."""
        if len(term) != 1 or (c := term[m := next(iter(term))]) < 0:
            return None
        factors = [self.exponential(i, k) for i, k in powers(m)] or [self.one()]
        known = [factor for factor in factors if factor]
        return reduce(self.product, known).times(constant(c)) if len(known) == len(factors) else None

    def exponential(self, t: int, k: int) -> Equal | None:
        """The k-th power of a name as a multiple of an exponential, if it is known to be positive."""
        if (t, k) not in self._exponentials:
            self._exponentials[t, k] = self._exponential(t, k)
        return self._exponentials[t, k]

    def _exponential(self, t: int, k: int) -> Equal | None:
        d, own = self.definition(t), variable(t)
        if d and d.kind is Kind.ROOT:
            if not (base := self.positive(d.first)):
                return None
            return (equal := self.power(t, k, base)).then(self._of_power(name_of(equal.right), base))
        if k > 1:
            first = self.exponential(t, 1) if k <= MAX_FACTORS else None
            return first and reduce(self.product, [first] * k)
        if d and d.kind is Kind.EXP:
            return Equal(own, own) if self.theory.named(Kind.EXP, d.first) == own else None
        if d and d.kind is Kind.POWER:
            return self._of_power(t, base) if (base := self.positive(d.first)) else None
        if d and (fraction := handler(d).fraction):
            above, below = map(self.of_term, fraction)
            if above and below:
                return self._of_quotient(t, above, below)
        return self.exp_of_log(sign) if (sign := self.positive(own)) else None

    def _of_power(self, t: int, base: Fact) -> Equal:
        d = self.theory.scope.definition(t)
        return Equal.of(variable(t), self.law("power", {0: d.first, 1: d.second, 2: variable(t)}, base)[0])

    def _of_quotient(self, t: int, above: Equal, below: Equal) -> Equal:
        """t * c E = t * q = p = c' E' = c' E G, where G is the exponential of the difference."""
        own, exponent = variable(t), self.operand(below.right)
        difference = subtract(self.operand(above.right), exponent)
        size: fmpq = above.right[name_of(above.right),]
        chain = below.reversed().times(own).then(Equal.of(multiply(own, below.left), self.theory.facts(t)[0]))
        chain = chain.then(above).then(self.exp_of_sum(difference, exponent).reversed().times(constant(size)))
        value = scale(self.theory.named(Kind.EXP, difference), size / below.right[name_of(below.right),])
        return Equal.of(own, conclude_zero(subtract(own, value), chain.by, [self.above_zero(below.right)]))
