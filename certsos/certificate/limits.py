"""Limits that keep an untrusted certificate from exhausting the machine. docs/certificate.md lists them."""

from collections.abc import Collection, Iterable

from flint import fmpq

from certsos.errors import InputError

MAX_FILE_BYTES = 1 << 30
MAX_DIGITS = 100_000
MAX_DEGREE = 4_000
# A monomial's memory grows with its degree and its text does not, so the sum of a file's degrees has a limit too.
BASE_DEGREES, DEGREES_PER_BYTE = 20_000_000, 4
# A step is one product of short terms, about a microsecond. Ordinary certificates need a few for each number they hold.
BASE_STEPS, STEPS_PER_NUMBER = 5_000_000, 400
# The terms of a valid identity must cancel, so an expansion is seldom longer than the certificate.
BASE_TERMS, TERMS_PER_NUMBER = 1_000_000, 4
# A step on a box evaluates the whole statement, so it counts as so many numbers.
BOX_NUMBERS = 250
# The most bits of precision, and the highest order, that such a step may ask for.
MAX_BITS, MAX_ORDER = 10_000, 100
# A number of this many bits costs about two steps.
LONG = 2000
# Fractions are kept in lowest terms. Past SHORT bits in a denominator's odd part, that is most of the work.
SHORT, GCD_WEIGHT = 250, 3


class Meter:
    """Counts the arithmetic that a check is about to do, and refuses before it is done."""

    def __init__(self, numbers: int | None = None) -> None:
        """A meter for a certificate of so many numbers; without a count there is no limit."""
        self.left = float("inf") if numbers is None else BASE_STEPS + STEPS_PER_NUMBER * numbers
        self.terms = float("inf") if numbers is None else BASE_TERMS + TERMS_PER_NUMBER * numbers

    def spend(self, steps: float, bits: int = 0, degree: int = 0) -> None:
        self.left -= steps * (1 + (bits / LONG) ** 1.5 + degree / 16)
        if self.left < 0:
            raise InputError("checking this certificate would exceed the limit on work")

    def hold(self, terms: int) -> None:
        if terms > self.terms:
            raise InputError("checking this certificate would exceed the limit on terms after expansion")


def height(numbers: Iterable[fmpq]) -> int:
    """The most bits in any numerator or denominator."""
    return max(map(fmpq.height_bits, numbers), default=0)


def cost_bits(numbers: Collection[fmpq]) -> int:
    """Their height, and more where arithmetic on them needs long greatest common divisors."""
    bits = max(map(fmpq.height_bits, numbers)) if numbers else 0
    if bits <= SHORT:
        return bits
    odd = max(q.bit_length() - (q & -q).bit_length() for q in (int(x.q) for x in numbers))
    return bits + GCD_WEIGHT * max(0, odd - SHORT)
