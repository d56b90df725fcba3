"""The graph of a function of one operand, with the facts that tie it to the polynomials of a problem."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, multiply, scale, subtract
from certsos.algebra.rational import ONE
from certsos.functions.curves import Curve
from certsos.proofs.facts import Fact
from certsos.proofs.sums import Sum, Term, conclude, product, scaled
from certsos.proofs.theory import Theory
from certsos.records import record


@record(slots=True)
class Equal:
    """`left` - `right` is the sum, which has multiples of equalities alone."""

    left: Polynomial
    right: Polynomial
    by: Sum = field(default_factory=Sum)

    @classmethod
    def of(cls, left: Polynomial, law: Fact, factor: fmpq = ONE) -> Equal:
        """From an equality, which times the factor is left - right."""
        return cls(left, subtract(left, scale(law.polynomial, factor)), scaled(law, factor))

    def reversed(self) -> Equal:
        return Equal(self.right, self.left, self.by * Term(-ONE))

    def then(self, other: Equal) -> Equal:
        assert self.right == other.left
        return Equal(self.left, other.right, self.by + other.by)

    def times(self, p: Polynomial) -> Equal:
        multiples = tuple((h, multiply(m, p)) for h, m in self.by.multiples)
        return Equal(multiply(self.left, p), multiply(self.right, p), Sum((), multiples))

    def carried(self, sign: Fact) -> Fact:
        """The sign of the left side, from the fact that the right one is >= 0 or > 0."""
        return conclude(self.left, product(sign) + self.by)


class Link:
    """An equation, as two inequalities. Each is one lemma, however many lines need it."""

    def __init__(self, equal: Equal) -> None:
        self.equal, self.polynomial, difference = equal, equal.left, subtract(equal.left, equal.right)
        self._facts = {
            sign: (conclude(scale(difference, sign * ONE), equal.by * Term(sign * ONE)),) if difference else ()
            for sign in (1, -1)
        }

    def terms(self, weight: fmpq) -> list[Term]:
        """weight * (left - right)."""
        return [Term(abs(weight), facts)] if weight and (facts := self._facts[1 if weight > 0 else -1]) else []


@dataclass(frozen=True, eq=False)
class Graph:
    """The definition `name` is t = f(p). The `value` equals t, and the `operand` equals p.

    With a `scale` w >= 0 they equal w * t and w * p. That is the perspective of f, which has only f's convex side, and
    serves to keep one polynomial from being `underestimated`.
    """

    theory: Theory
    name: int
    curve: Curve
    domain: Sequence[Fact]
    value: Link
    operand: Link
    scale: Fact | None = None
    underestimated: Polynomial = field(default_factory=dict)
    is_inverse: bool = False  # whether the problem determines the value, so that the lines bound the operand


@record()
class Names:
    """What a tree knows of its variables and definitions, beside facts."""

    size: int
    integers: Collection[int]
    graphs: Sequence[Graph] = ()
    atoms: Sequence[Monomial] = ()  # monomials that are the values of graphs, and are not to be taken for products
