"""Normal forms with elementary functions. Operands are put in normal form and, on request, laws are used."""

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import Polynomial, constant, graded, scale, subtract, variable
from certsos.algebra.rational import ONE
from certsos.exact.dense import DenseRing, fast_product
from certsos.methods.analysis.region import Region
from certsos.methods.analysis.rewriting.fractions import Fractions, Knowledge, Ratio, Stuck, primes
from certsos.methods.analysis.samples import Samples, integer_relation, key_of
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Sum, multiple, scaled, total

# An exponential or an angle is expanded in a unit that is at most so many times smaller.
MAX_MULTIPLE = 24
# The laws that give the sine and cosine of these multiples of pi.
ANGLES = {fmpq(1, 6): "angle pi/6", fmpq(1, 4): "angle pi/4", fmpq(1, 2): "angle pi/2"}

type Rule = tuple[int, Ratio] | None


class _SmallerUnit(Exception):
    """Rewriting must start again."""


class Operands(Fractions):
    """Equal operands get one name, and a power becomes an exponential."""

    def law(self, name: str, *values: Polynomial) -> list[Fact]:
        """With these values for x and y."""
        return self.applied(self.theory.instance(name, dict(enumerate(values))))

    def solved(self, t: int, equality: Fact) -> Rule:
        """From an equality that is linear in t."""
        return 1, self.through(variable(t), scaled(equality, 1 / equality.polynomial[(t,)]))

    def _rule(self, t: int, d: Definition) -> Rule:
        if not self.names.is_transcendental(t):
            return super()._rule(t, d)
        if d.kind is Kind.PI:
            return None
        ratio = self.ratio(d.first)
        if d.kind is Kind.POWER and ratio.top:
            self.positive(ratio.top)
            return self.solved(t, self.law("power", d.first, d.second)[0])
        if d.kind is Kind.POWER:
            return self.solved(t, self.applied(self.theory.instance("power of 0", {1: d.second, 2: variable(t)}))[0])
        if (operand := self.polynomial(ratio)) != d.first:
            return self.solved(t, self.law(f"{d.kind} of equals", d.first, operand)[0])
        return self._by_laws(t, d.kind, operand, ratio)

    def _by_laws(self, t: int, kind: Kind, p: Polynomial, ratio: Ratio) -> Rule:
        return None

    def normal(self, p: Polynomial) -> Ratio:
        return self.ratio(p)


class Laws(Operands):
    """Exponentials and angles are multiples of a few units, and logarithms are of irreducible factors and primes."""

    def __init__(self, region: Region, knowledge: Knowledge) -> None:
        super().__init__(region, knowledge)
        self._units: dict[object, fmpq] = {}
        self._numbers: list[int] = []  # logarithms of algebraic numbers, without a known relation

    def normal(self, p: Polynomial) -> Ratio:
        while True:
            try:
                return self.ratio(p)
            except _SmallerUnit:
                self.rules.clear()
                self._numbers.clear()

    def _by_laws(self, t: int, kind: Kind, p: Polynomial, ratio: Ratio) -> Rule:
        if kind is Kind.EXP:
            return self._exp(t, p, ratio)
        if kind is Kind.LOG:
            return self._log(t, p, ratio)
        if kind in (Kind.SIN, Kind.COS):
            return self._angle(t, int(kind is Kind.COS), p, ratio)
        if kind is Kind.ACOS:
            return self.solved(t, self.law("acos", p)[0])
        return self._inverse(t, kind, p, ratio) if kind in (Kind.ATAN, Kind.ASIN) else None

    def _terms(self, ratio: Ratio) -> list[tuple[fmpq, Polynomial]]:
        """As a sum of multiples of monomials, and of monomials over its denominator."""
        whole, rest = ratio.top, dict[tuple[int, ...], fmpq]()
        if ratio.below:
            ring = DenseRing([ratio.top, ratio.bottom])
            whole, rest = map(ring.sparse, divmod(ring.of(ratio.top), ring.of(ratio.bottom)))
        terms = [(whole[m], {m: ONE}) for m in sorted(whole, key=graded)]
        for m in sorted(rest, key=graded):
            terms.append((rest[m], self.polynomial(self.ratio(self.polynomial(Ratio({m: ONE}, ratio.below))))))
        return terms

    def _part(self, family: str, terms: list[tuple[fmpq, Polynomial]]) -> Polynomial | None:
        """A summand to split off a sum with a positive first term. None if the sum is a unit."""
        (c, term), *others = terms
        if others:
            return scale(term, c)
        unit = self._units.setdefault(key := (family, key_of(term)), ONE if self._is_log(term) else c)
        common = fmpq((c.p * unit.q).gcd(unit.p * c.q), c.q * unit.q)
        if max(c, unit) > MAX_MULTIPLE * common:
            return None
        if common != unit:
            self._units[key] = common
            raise _SmallerUnit
        return scale(term, (c / unit / 2).floor() * unit) or None

    def _name(self, p: Polynomial) -> int | None:
        return next(iter(p))[0] if [(len(m), c) for m, c in p.items()] == [(1, ONE)] else None

    def _is_log(self, p: Polynomial) -> bool:
        return (i := self._name(p)) is not None and self.names.kind(i) is Kind.LOG

    def _operand(self, p: Polynomial) -> Polynomial:
        return self.theory.scope.definition(next(iter(p))[0]).first

    def _exp(self, t: int, p: Polynomial, ratio: Ratio) -> Rule:
        if not p:
            return self.solved(t, self.law("exp 0")[0])
        if self._is_log(p):
            return self.solved(t, self.law("exp of log", self._operand(p))[0])
        terms = self._terms(ratio)
        if len(terms) == 1 and terms[0][0] < 0:  # exp(p) exp(-p) = exp(0)
            inverse = self.ratio(self.theory.named(Kind.EXP, opposite := scale(p, -ONE)))
            content, below = self.positive(inverse.top)
            zero = multiple(self.law("exp of a sum", p, opposite)[0], scale(inverse.bottom, -1 / content))
            zero += inverse.times({(t,): -1 / content})
            return 1, self.through(variable(t), zero, below)
        if part := self._part("exp", terms):
            return self.solved(t, self.law("exp of a sum", part, subtract(p, part))[0])
        return None

    def _log(self, t: int, p: Polynomial, ratio: Ratio) -> Rule:
        if p == constant(1):
            return self.solved(t, self.law("log 1")[0])
        content, facts = self.positive(ratio.top)
        if content < 0:
            raise Stuck
        if ratio.below or content.q != 1:
            factor = ratio.below[0].polynomial if ratio.below else constant(fmpq(content.q))
            return self.solved(t, self.law("log of a product", p, factor)[0])
        factors = [constant(fmpq(prime)) for prime, k in primes(content.p) for _ in range(k)]
        factors += [fact.polynomial for fact in facts]
        if len(factors) > 1:
            half = len(factors) // 2
            return self.solved(
                t, self.law("log of a product", fast_product(factors[:half]), fast_product(factors[half:]))[0]
            )
        kind = None if (i := self._name(p)) is None else self.names.kind(i)
        if kind is Kind.EXP:
            return self.solved(t, self.law("log of exp", self._operand(p))[0])
        if kind is Kind.ROOT and i is not None:
            return self._by_relation({t: self.theory.scope.definition(i).degree, **self._logs(self._operand(p), -1)})
        is_algebraic_number = not self.names.variables(p) and not self.names.transcendental(p)
        return self._among_numbers(t) if is_algebraic_number else None

    def _logs(self, p: Polynomial, weight: int) -> dict[int, int]:
        return {max(self.theory.named(Kind.LOG, p))[0]: weight}

    def _among_numbers(self, t: int) -> Rule:
        """Irrational numbers can have relations that factoring misses, such as (sqrt(2) + 1)(sqrt(2) - 1) = 1."""
        logs = [t, *self._numbers]
        if any(any(self.theory.scope.definition(i).first) for i in logs) and len(logs) > 1:
            numbers = Samples(self.theory, [{}], self.names.effort)
            weights = dict(zip(logs, integer_relation([numbers.values(variable(i))[0] for i in logs])))
            is_relation = numbers.sign({(i,): fmpq(k) for i, k in weights.items() if k}) == 0
            if weights[t] and is_relation and (rule := self._by_relation(weights)):
                return rule
        self._numbers.append(t)
        return None

    def _by_relation(self, weights: dict[int, int]) -> Rule:
        """For the first of some logarithms whose weighted sum is 0, since two products of their operands are equal."""
        if max(map(abs, weights.values())) > MAX_MULTIPLE:
            return None
        t, zero, sides = next(iter(weights)), Sum(), []
        for sign in (ONE, -ONE):
            first, *others = [self._operand(variable(i)) for i, k in weights.items() for _ in range(int(sign * k))] or [
                constant(1)
            ]
            for factor in others:
                zero += scaled(self.law("log of a product", first, factor)[0], -sign)
                first = fast_product([first, factor])
            sides.append(first)
        if sides[0] != sides[1]:
            zero += scaled(self.law("log of equals", *sides)[0], ONE)
        return 1, self.through(
            variable(t), total(multiple(h, scale(m, fmpq(1, weights[t]))) for h, m in zero.multiples)
        )

    def _angle(self, t: int, k: int, p: Polynomial, ratio: Ratio) -> Rule:
        """Conclusion k of each law is about the function at hand: 0 for the sine, and 1 for the cosine."""
        if not p:
            return self.solved(t, self.law("angle 0")[k])
        terms = self._terms(ratio)
        (c, term), part = terms[0], None
        if len(terms) == 1 and c < 0:
            return self.solved(t, self.law("negative angle", scale(p, -ONE))[k])
        kind = None if len(terms) > 1 or (i := self._name(term)) is None else self.names.kind(i)
        if kind is Kind.PI and c in ANGLES:
            return self.solved(t, self.law(ANGLES[c])[k])
        if kind is Kind.PI and c < MAX_MULTIPLE and (c > fmpq(1, 2) or (12 * c).q == 1):
            part = scale(term, c / 2 if c / 2 in ANGLES else max((a for a in ANGLES if a < c), default=fmpq(1, 4)))
        if kind is Kind.ASIN and c == 1 and not k:
            return self.solved(t, self.law("asin", self._operand(term))[0])
        if part := part or self._part("angle", terms):
            equality = self.law("sum of angles", part, subtract(p, part))[k]
            return self.solved(t, equality)
        if k:
            return 2, self.through({(t, t): ONE}, scaled(self.law("pythagoras", p)[0], ONE))
        return None

    def _inverse(self, t: int, kind: Kind, p: Polynomial, ratio: Ratio) -> Rule:
        """An operand with a pole at 0 is inverted, so that the limit shows."""
        if p in ({}, constant(1)):
            return self.solved(t, self.law(f"{kind} {len(p)}")[0])
        if self.region.sign(ratio.top) == -1:
            return self.solved(t, self.law(f"{kind} of a negative", scale(p, -ONE))[0])
        has_pole = any(
            len(fact.polynomial) == 1 and max(fact.polynomial)[0] < self.theory.first for fact in ratio.below
        )
        if kind is Kind.ATAN and has_pole and self.region.sign(ratio.top):
            reciprocal = self.theory.named(Kind.QUOTIENT, ratio.bottom, ratio.top)
            return self.solved(t, self.law("atan of a reciprocal", p, reciprocal)[0])
        return None
