"""Limits on a problem, and arithmetic that refuses to pass them. docs/syntax.md lists them.

They lie within the certificate's limits, so that the statement of every accepted problem can be saved and read again.
"""

import math
import re
from collections.abc import Sequence

from flint import fmpq, fmpz

from certsos.algebra.polynomial import Polynomial, add_into, constant, degree, variables_of
from certsos.algebra.rational import ONE
from certsos.certificate import limits as certificate
from certsos.certificate.limits import MAX_DEGREE, height
from certsos.errors import InputError
from certsos.runtime.supervisor import checkpoint

MAX_FILE_BYTES = 64 << 20
MAX_NESTING = 10_000
MAX_NAME = 200
MAX_DIGITS = certificate.MAX_DIGITS // 5  # of a numerator or denominator; a proof's numbers are longer
MAX_BITS = math.ceil(MAX_DIGITS * math.log2(10))
# Both allowances grow with the input, so that they stop short formulas that expand hugely and never long, plain ones.
BASE_TERMS, CHARACTERS_PER_TERM = 1_000_000, 8
BASE_STEPS, STEPS_PER_CHARACTER = 4_000_000, 4
# x^4000 is 6 characters and 4,000 words of memory. All terms of more than _LONG words share one fixed allowance.
_LONG, _BULK = 64, 30_000_000
# An upper bound on the terms of a power is rough. Beyond this one, it is refused untried.
_HOPELESS = 10**12
_STEPS_PER_CHECKPOINT = 20_000

_DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:(?:[eE]|\*\^)([-+]?)0*([0-9]+))?")
_DIGITS = f"a number exceeds the limit of {MAX_DIGITS:,} digits"
_DEGREE = f"the degree exceeds the limit of {MAX_DEGREE:,}"
_TERMS = f"expanding this exceeds the limit on terms after expansion (about {BASE_TERMS:,})"
_STEPS = "expanding this exceeds the limit on work: its terms are too many or too long"


class Refusal(InputError):
    """A cause without its place. The reader that knows the place adds it."""


class OutsideDomain(Refusal):
    """A function of constants has no value, so the problem would speak of no point at all."""

    def __init__(self, function: str, is_certain: bool = True, message: str = "") -> None:
        where = "outside its domain" if is_certain else "outside its domain, or too near its edge to tell"
        super().__init__(message or f"{function} is not defined here: the constant is {where}")
        self.is_certain = is_certain


def decimal(text: str) -> fmpq:
    """The exact value of a decimal such as -1.5e-3."""
    match = _DECIMAL.fullmatch(text) if len(text) <= 2 * MAX_DIGITS else None
    if not match:
        raise Refusal(_DIGITS if len(text) > MAX_DIGITS else f"{text[:40]!r} is not a finite number")
    sign, digits, fraction, exponent_sign, exponent = match.groups("")
    shift = int(exponent_sign + (exponent[:9] or "0")) - len(fraction)  # nine digits are already beyond the limit
    if abs(shift) > MAX_DIGITS:
        raise Refusal(_DIGITS)
    value = fmpq(fmpz(digits + fraction))
    return checked((-value if sign == "-" else value) * fmpq(10) ** shift)


def checked(value: fmpq) -> fmpq:
    if value.height_bits() > MAX_BITS:
        raise Refusal(_DIGITS)
    return value


def check_statement(polynomials: Sequence[Polynomial], names: Sequence[str]) -> None:
    """Refuse a problem whose statement alone would be more than a certificate may hold."""
    factors = sum(sum(map(len, p)) for p in polynomials)
    bits = sum(c.height_bits() + 16 for p in polynomials for c in p.values())
    longest = max((len(name.encode()) for name in names), default=0)
    if factors > certificate.BASE_DEGREES or factors * (longest + 1) + bits > certificate.MAX_FILE_BYTES // 2:
        raise Refusal("the expanded problem exceeds the limit on the size of a certificate")


class Arithmetic:
    """Polynomial arithmetic whose cost is counted before each operation. A step is one product of short terms."""

    def __init__(self) -> None:
        self.steps: float = BASE_STEPS
        self.terms: float = BASE_TERMS
        self.bulk = _BULK
        self._review_at: float = self.steps

    def allow(self, characters: int) -> None:
        self.steps += STEPS_PER_CHARACTER * characters
        self._review_at += STEPS_PER_CHARACTER * characters
        self.terms += characters / CHARACTERS_PER_TERM

    def spend(self, count: int, bits: int = 0, length: int = 0) -> None:
        """Count the time and memory of `count` terms with such coefficients and degrees."""
        if length > MAX_DEGREE:
            raise Refusal(_DEGREE)
        self.steps -= count * (1 + bits / 400 + length / 10)
        if (words := length + bits // 64) > _LONG:
            self.bulk -= count * words
        if self.steps < self._review_at or self.bulk < 0:
            if self.steps < 0 or self.bulk < 0:
                raise Refusal(_STEPS)
            self._review_at = max(self.steps - _STEPS_PER_CHECKPOINT, 0)
            checkpoint()

    def add(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """p + q. It uses up both: the shorter is added into the longer, which keeps any sum near linear time."""
        if len(p) < len(q):
            p, q = q, p
        for monomial, c in q.items():
            if monomial in p:
                c = checked(c + p[monomial])
                self.spend(1, c.height_bits())
                if not c:
                    del p[monomial]
                    continue
            p[monomial] = c
        return p

    def negate(self, p: Polynomial) -> Polynomial:
        if len(p) > 1:
            self.spend(len(p), height(p.values()), degree(p))
        return {monomial: -c for monomial, c in p.items()}

    def copy(self, p: Polynomial) -> Polynomial:
        self.spend(len(p))
        return dict(p)

    def multiply(self, p: Polynomial, q: Polynomial) -> Polynomial:
        if len(p) > len(q):
            p, q = q, p
        if len(p) == len(q) == 1:  # nearly every product of an expanded polynomial
            ((a, c),), ((b, d),) = p.items(), q.items()
            c = checked(c * d)
            self.spend(1, c.height_bits(), len(a) + len(b))
            return {tuple(sorted(a + b)): c}
        bits = height(p.values()) + height(q.values())
        self.spend(len(p) * len(q) + len(q), bits, degree(p) + degree(q))
        # Sums of fractions outgrow their summands, unless they share a denominator.
        if len(p) > 1 and (common := _denominator_bits(p) + _denominator_bits(q)) > 2 * bits:
            self.spend(len(p) * len(q), min(common, bits * len(p)))
        result: Polynomial = {}
        room = self.terms + len(p) + len(q)
        for monomial, c in p.items():
            if len(add_into(result, q, c, monomial)) > room:
                raise Refusal(_TERMS)
        self.terms = min(self.terms, room - len(result))
        if height(result.values()) > MAX_BITS:
            raise Refusal(_DIGITS)
        return result

    def divide(self, p: Polynomial, q: Polynomial) -> Polynomial:
        if not q:
            raise OutsideDomain("a quotient", message="division by zero")
        if any(q):
            raise Refusal("division by a variable is not polynomial; multiply through by the denominator")
        return self.multiply(p, {(): 1 / q[()]})

    def power(self, p: Polynomial, exponent: Polynomial) -> Polynomial:
        if any(exponent):
            raise Refusal("a variable in an exponent is not polynomial")
        if not exponent:
            return constant(1)
        if exponent[()].q != 1:
            raise Refusal(
                "a fractional exponent is not polynomial; for a square root, add r with r^2 == ... and r >= 0"
            )
        n = int(exponent[()].p)
        if n < 0:
            p, n = self.divide(constant(1), p), -n
        if len(p) > 1:
            return self._power_of_sum(p, n)
        return dict(self._power_of_term(monomial, c, n) for monomial, c in p.items())

    def _power_of_term(self, monomial: tuple[int, ...], c: fmpq, n: int) -> tuple[tuple[int, ...], fmpq]:
        if len(monomial) * n > MAX_DEGREE:
            raise Refusal(_DEGREE)
        if (c.height_bits() - 1) * n > MAX_BITS:
            raise Refusal(_DIGITS)
        c = ONE if c == 1 else c ** (n % 2) if c == -1 else checked(c**n)
        self.spend(1, c.height_bits(), len(monomial) * n)
        return (tuple(sorted(monomial * n)) if monomial else ()), c

    def _power_of_sum(self, p: Polynomial, n: int) -> Polynomial:
        top = degree(p) * n
        if top > MAX_DEGREE:
            raise Refusal(_DEGREE)
        # The terms are at most the choices of n terms of p, and at most the monomials of that degree.
        if n > 2 and min(math.comb(len(p) + n - 1, n), math.comb(len(variables_of(p)) + top, top)) > _HOPELESS:
            raise Refusal(_TERMS)
        result = p
        for _ in range(n - 1):
            result = self.multiply(result, p)
        return result


def _denominator_bits(p: Polynomial) -> int:
    """The length of the common denominator, or MAX_BITS if that is less."""
    common = fmpz(1)
    for c in p.values():
        common = common.lcm(c.q)
        if common.bit_length() > MAX_BITS:
            return MAX_BITS
    return int(common.bit_length())
