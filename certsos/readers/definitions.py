"""The quotients, roots and other functions in a problem that is being read. Each becomes a variable of its own."""

from collections.abc import Collection, Hashable
from itertools import chain, count

from flint import arb, fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.polynomial import Polynomial, constant, degree, scale, subtract, variable
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.limits import MAX_DEGREE, height
from certsos.functions import handler
from certsos.readers.constant_values import constant_value
from certsos.readers.limits import Arithmetic, OutsideDomain, Refusal, checked

# Until the variables have been counted, definition k has the index FIRST_DEFINED + k. No problem has so many variables.
FIRST_DEFINED = 1 << 29
# A definition takes the memory of about this many short terms.
_OVERHEAD = 10
# The enclosure of a constant takes the time of about this many products of terms.
_ENCLOSURE = 200
EULER = Definition("", Kind.EXP, constant(1))


class Definitions:
    """No method changes its arguments. A definition stays even if its variable cancels, since it limits the domain."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.listed: list[Definition] = []  # still without names
        self.is_algebraic = True  # until an elementary function is read, even one whose value is rational
        self._known: dict[Hashable, tuple[int, fmpq]] = {}
        self._constants: dict[int, arb] = {}
        self._enclosed = 0  # how many of the listed have been tried as constants

    def quotient(self, p: Polynomial, q: Polynomial) -> Polynomial:
        if not any(q):
            return self.arithmetic.divide(p, q)
        return self.define(Definition("", Kind.QUOTIENT, p, q))

    def root(self, p: Polynomial, n: int) -> Polynomial:
        if n < 1:
            raise Refusal("the degree of a root is a positive integer")
        if n > MAX_DEGREE:
            raise Refusal(f"a root, or the denominator of an exponent, exceeds the limit of {MAX_DEGREE:,}")
        if n == 1:
            return self.arithmetic.copy(p)
        if not any(p):
            value = p.get((), ZERO)
            if value < 0 and n % 2 == 0:
                raise OutsideDomain("a root", message="an even root of a negative number is not real")
            self.arithmetic.spend(1, value.height_bits())
            guess = fmpq(abs(value.p).root(n), value.q.root(n))
            if guess**n == abs(value):
                return constant(-guess if value < 0 else guess)
        return self.define(Definition("", Kind.ROOT, p, degree=n))

    def maximum(self, p: Polynomial, q: Polynomial) -> Polynomial:
        self.arithmetic.spend(len(p) + len(q))
        if not any(gap := subtract(p, q)):
            return dict(p if gap.get((), ZERO) > 0 else q)
        return self.define(Definition("", Kind.MAX, p, q))

    def define(self, definition: Definition) -> Polynomial:
        """The variable for this definition, or a multiple of an earlier one that has the same value and domain."""
        kind, p, q = definition.kind, definition.first, definition.second
        for part in (p, q):
            self.arithmetic.spend(len(part), height(part.values()), degree(part))
        self.arithmetic.spend(1, 0, definition.degree)
        key, size = _key(definition)
        if key not in self._known:
            self.arithmetic.spend(_OVERHEAD)
            self.append(Definition("", kind, dict(p), dict(q), definition.degree))
            if not self.is_algebraic:
                self._enclose_constants()
        index, known_size = self._known[key]
        return variable(index) if size == known_size else {(index,): checked(size / known_size)}

    def find(self, definition: Definition) -> Polynomial | None:
        """The variable of a function that is no quotient, if it has been defined."""
        known = self._known.get(_key(definition)[0])
        return None if known is None else variable(known[0])

    def _enclose_constants(self) -> None:
        while self._enclosed < len(self.listed):
            self._enclosed += 1
            if (ball := constant_value(self.listed[self._enclosed - 1], self._constants)) is not None:
                self.arithmetic.spend(_ENCLOSURE)
                self._constants[FIRST_DEFINED + self._enclosed - 1] = ball

    def append(self, definition: Definition) -> None:
        key, size = _key(definition)
        self._known.setdefault(key, (FIRST_DEFINED + len(self.listed), size))
        self.listed.append(definition)
        self.is_algebraic &= handler(definition).is_algebraic

    def names(self, variables: Collection[str]) -> list[str]:
        """t1, t2, ..., or another letter if some variable would look like one of those."""
        taken = {name.rstrip("0123456789").rstrip("_") for name in variables} if self.listed else set()
        stem = next(stem for stem in chain("tuvw", (f"t{k}t" for k in count())) if stem not in taken)
        return [f"{stem}{k + 1}" for k in range(len(self.listed))]


def _key(definition: Definition) -> tuple[Hashable, fmpq]:
    """What definitions share if they differ by a constant factor, and that factor."""
    function = handler(definition)
    if not function.fraction:
        operands = (frozenset if function.is_commutative else tuple)(map(_frozen, definition.operands))
        return (definition.kind, definition.degree, operands), ONE
    p, q = function.fraction
    a, b = (part[min(part)] if part else ONE for part in (p, q))
    return (_frozen(scale(p, 1 / a)), _frozen(scale(q, 1 / b))), a / b


def _frozen(p: Polynomial) -> Hashable:
    return frozenset((monomial, c.p, c.q) for monomial, c in p.items())
