"""A polynomial in any names as a fraction in few: without quotients and maxima, and with roots of polynomials."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import comb, gcd, lcm, prod
from typing import NamedTuple, Protocol

from flint import fmpq, fmpz

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial, add_into, constant, scale, subtract, variable, variables_of
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.steps import Define, Theorem
from certsos.exact.dense import exact_quotient, fast_product
from certsos.exact.factoring import factors_of
from certsos.methods.analysis.region import Region
from certsos.proofs.facts import Fact, assume, lemma, split
from certsos.proofs.sums import Contradiction, Sum, conclude_zero, multiple, product, scaled, total
from certsos.reasoning.rewriting.substitution import by_powers

# Integers are factored into primes of up to so many bits.
SMALL_PRIME_BITS = 16
# No step of rewriting has more than about so many products of terms. A larger goal is one for other methods.
MAX_PRODUCTS = 20_000
# The work of rewriting, for each step and for each term.
STEP_WORK, TERM_WORK = 1.5e-4, 2e-5


class Stuck(Exception):
    """There is no normal form on this region. There may be one on each side of the zeros of `on`."""

    def __init__(self, on: Polynomial | None = None) -> None:
        self.on = on


class Knowledge(Protocol):
    def need(self, p: Polynomial, relation: str) -> Fact:
        """The fact, or an assumption that stands for it until it is proved."""

    def apply(self, theorem: Theorem, given: Sequence[Fact]) -> list[Fact]:
        """The theorem's conclusions."""


class Ratio(NamedTuple):
    """A polynomial p as `top` over the product of some positive facts."""

    top: Polynomial
    below: tuple[Fact, ...] = ()
    equality: Fact | None = None  # bottom * p - top == 0. None if p is `top`

    @property
    def bottom(self) -> Polynomial:
        return fast_product([fact.polynomial for fact in self.below])

    def times(self, p: Polynomial) -> Sum:
        """That multiple of its equality."""
        return multiple(self.equality, p) if self.equality else Sum()


class Fractions:
    """Each name has a rule, which gives it or a power of it as a ratio that is in normal form."""

    def __init__(self, region: Region, knowledge: Knowledge) -> None:
        self.region, self.names, self.theory = region, region.names, region.names.theory
        self.need, self._apply = knowledge.need, knowledge.apply
        self.rules: dict[int, tuple[int, Ratio] | None] = {}

    def ratio(self, p: Polynomial) -> Ratio:
        ratio = Ratio(p)
        while reducible := self._reducible(ratio.top):
            ratio = self._eliminated(p, ratio, *reducible)
        return ratio

    def _reducible(self, p: Polynomial) -> tuple[int, int, Ratio] | None:
        """Whole names go before powers, since their rules may bring more powers."""
        rules = [(t, *rule) for t in reversed(variables_of(p)) if (rule := self.rule(t))]
        return next((r for r in sorted(rules, key=lambda r: r[1] > 1) if any(m.count(r[0]) >= r[1] for m in p)), None)

    def _eliminated(self, p: Polynomial, ratio: Ratio, t: int, n: int, rule: Ratio) -> Ratio:
        """By pseudo-division."""
        assert rule.equality
        parts, bottom, top = by_powers(ratio.top, t), rule.bottom, dict[tuple[int, ...], fmpq]()
        most = max(parts) // n
        if max(len(ratio.top), len(p)) * max(len(rule.top), len(bottom)) * most > MAX_PRODUCTS:
            raise Stuck
        for k, part in parts.items():
            term = fast_product([part, *[rule.top] * (k // n), *[bottom] * (most - k // n)])
            add_into(top, term, shift=(t,) * (k % n))
        factor = fast_product([bottom] * most)
        cofactor = exact_quotient(subtract(fast_product([factor, ratio.top]), top), rule.equality.polynomial)
        assert cofactor is not None
        self.names.effort.work += STEP_WORK + TERM_WORK * (len(top) + len(cofactor))
        return self._lowest(p, top, ratio.below + rule.below * most, ratio.times(factor) + rule.times(cofactor))

    def _lowest(self, p: Polynomial, top: Polynomial, below: Sequence[Fact], zero: Sum) -> Ratio:
        """In lowest terms, from the identity: the facts * p - top = zero."""
        kept, cancelled, coprime = list[Fact](), list[Fact](), set[Fact]()
        for fact in below:
            if fact not in coprime and (quotient := exact_quotient(top, fact.polynomial) if top else {}) is not None:
                top = quotient
                cancelled.append(fact)
            else:
                coprime.add(fact)
                kept.append(fact)
        difference = subtract(fast_product([p, *(fact.polynomial for fact in kept)]), top)
        lone = len(zero.multiples) == 1 and zero.multiples[0][0].polynomial == difference
        equality = zero.multiples[0][0] if lone else conclude_zero(difference, zero, cancelled)
        return Ratio(top, tuple(kept), equality if difference else None)

    def through(self, p: Polynomial, zero: Sum, below: Sequence[Fact] = ()) -> Ratio:
        """The normal form of p, where the sum of equalities is the facts * p - q for a simpler q."""
        q = self.ratio(subtract(fast_product([p, *(fact.polynomial for fact in below)]), zero.value()))
        zero = Sum((), tuple((h, fast_product([m, q.bottom])) for h, m in zero.multiples)) + q.times(constant(1))
        return self._lowest(p, q.top, (*below, *q.below), zero)

    def zero(self, p: Polynomial) -> Fact:
        """p == 0, where that is its normal form."""
        if (ratio := self.ratio(p)).top:
            raise Stuck
        return ratio.equality or conclude_zero({}, Sum())

    def positive(self, p: Polynomial) -> tuple[fmpq, tuple[Fact, ...]]:
        """A polynomial in normal form as a number times positive facts, each irreducible."""
        if not p:
            raise Stuck
        content, factors = factored(p)
        facts: list[Fact] = []
        for factor, k in factors:
            sign = self.region.sign(factor)
            if not sign or all(0 in view.samples.signs(factor) for view in self.region.views(factor)):
                raise Stuck(factor)
            content *= sign**k
            facts += [self.need(scale(factor, sign * ONE), ">")] * k
        return content, tuple(facts)

    def applied(self, theorem: Theorem) -> list[Fact]:
        """Equalities among its premises must be clear from normal forms."""
        given = []
        for premise in self.theory.premises(theorem):
            if not isinstance(premise, Atom):
                raise Stuck
            p, relation = premise.polynomial, premise.relation
            given.append(self.zero(p) if relation == "==" else self.need(p, relation))
        return self._apply(theorem, given)

    def rule(self, t: int) -> tuple[int, Ratio] | None:
        """The least power of a name that is not in normal form, with its normal form."""
        if t not in self.rules:
            if t in self.region.solved:
                self.rules[t] = 1, self.through(variable(t), scaled(self.region.solved[t], ONE))
            else:
                self.rules[t] = self._rule(t, self.theory.scope.definition(t)) if t >= self.theory.first else None
        return self.rules[t]

    def _rule(self, t: int, d: Definition) -> tuple[int, Ratio] | None:
        rules: dict[Kind, Callable[[int, Definition], tuple[int, Ratio]]] = {
            Kind.QUOTIENT: self._quotient,
            Kind.MAX: self._maximum,
            Kind.ROOT: self._root,
        }
        return rules[d.kind](t, d)

    def _quotient(self, t: int, d: Definition) -> tuple[int, Ratio]:
        q = self.ratio(d.second)
        content, below = self.positive(q.top)
        zero = multiple(self.applied(Define(t))[0], scale(q.bottom, 1 / content)) + q.times({(t,): -1 / content})
        return 1, self.through(variable(t), zero, below)

    def _maximum(self, t: int, d: Definition) -> tuple[int, Ratio]:
        """(t - p)^2 + (t - p)(p - q) = (t - p)(t - q), which is 0."""
        gap = subtract(d.first, d.second)
        if (sign := self.region.sign(top := self.ratio(gap).top)) is None:
            raise Stuck(top)
        facts = self.applied(Define(t))
        excess = facts[0 if sign >= 0 else 1]
        differs, order = Fact(excess.polynomial, "!="), self.need(gap if sign >= 0 else scale(gap, -ONE), ">=")
        equality = lemma(differs, Contradiction(product(differs) + product(excess, order) + scaled(facts[2], -ONE)))
        return 1, self.through(variable(t), scaled(equality, ONE))

    def _root(self, t: int, d: Definition) -> tuple[int, Ratio]:
        """It becomes a product of roots of primes and of irreducible factors, where those have one sign."""
        n, p = d.degree, self.ratio(d.first)
        self.rules[t] = power = n, self.through({(t,) * n: ONE}, scaled(self.applied(Define(t))[0], ONE))
        if n % 2 and self.region.sign(p.top) not in (0, 1):
            return power
        below = tuple(fact for fact, k in Counter(p.below).items() for _ in range(-(-k // n)))
        left = fast_product([variable(t), *(fact.polynomial for fact in below)])
        extra = [fact.polynomial for fact, k in Counter(p.below).items() for _ in range(-k % n)]
        if (right := self._product_of_roots(fast_product([p.top, *extra]), n)) == left:
            return power
        powers = self.zero(subtract(fast_product([left] * n), fast_product([right] * n)))
        own = self.applied(Define(t))[1] if n % 2 == 0 else self.need(variable(t), ">=")
        equality = equal_roots((own, *below), (self.need(right, ">="),), n, powers)
        return 1, self.through(variable(t), scaled(equality, ONE), below)

    def _product_of_roots(self, p: Polynomial, n: int) -> Polynomial:
        """The n-th root of a polynomial that is not negative."""
        content, factors = factored(p)
        if not content:
            return {}
        signs = [self.region.sign(factor) for factor, _ in factors]
        powers = [(scale(f, sign * ONE), k) for (f, k), sign in zip(factors, signs) if sign]
        content *= prod(sign**k for (_, k), sign in zip(factors, signs) if sign)
        if others := [f for (f, k), sign in zip(factors, signs) if not sign for _ in range(k)]:
            powers.append((scale(fast_product(others), content / abs(content)), 1))
        powers += [(constant(fmpq(prime)), k) for prime, k in primes(abs(content.p) * content.q ** (n - 1))]
        roots = [self.theory.named(Kind.ROOT, f, degree=n) for f, k in powers for _ in range(k % n)]
        return scale(fast_product([*roots, *(f for f, k in powers for _ in range(k // n))]), fmpq(1, content.q))

    def polynomial(self, ratio: Ratio) -> Polynomial:
        """Its top, or the name of its quotient."""
        return self.theory.named(Kind.QUOTIENT, ratio.top, ratio.bottom) if ratio.below else ratio.top


def factored(p: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """A number, and irreducible factors that have coprime integer coefficients."""
    if not any(p):
        return p.get((), ZERO), []
    content, factors = factors_of(p)
    units = [fmpq(gcd(*(int(c.p) for c in f.values())), lcm(*(int(c.q) for c in f.values()))) for f, _ in factors]
    content *= prod((unit**k for unit, (_, k) in zip(units, factors)), start=ONE)
    return content, [(scale(f, 1 / unit), k) for unit, (f, k) in zip(units, factors)]


def primes(n: fmpz) -> list[tuple[fmpz, int]]:
    """With their multiplicities. The last may be composite."""
    return sorted(n.factor_smooth(SMALL_PRIME_BITS))


def equal_roots(left: Sequence[Fact], right: Sequence[Fact], n: int, powers: Fact) -> Fact:
    """a - b == 0 from a^n - b^n == 0, for products a and b of facts. If d = a - b > 0, then (b + d)^n - b^n > 0."""
    difference = subtract(product(*left).value(), product(*right).value())
    differs, cases = Fact(difference, "!="), []
    for relation, sign, least in ((">", ONE, right), ("<", -ONE, left)):
        excess = assume(difference, relation)
        terms = (product(*[excess] * k, *[*least] * (n - k), weight=fmpq(comb(n, k))) for k in range(1, n + 1))
        cases.append((relation, excess, Contradiction(total(terms) + scaled(powers, -sign))))
    equal = assume(difference, "==")
    cases.append(("==", equal, Contradiction(product(differs) + multiple(equal, scale(difference, -ONE)))))
    return lemma(differs, split(difference, cases))
