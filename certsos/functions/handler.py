"""What the search, the readers and the exports must know of a function."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, NamedTuple

from flint import fmpq

from certsos.algebra.definition import Definition
from certsos.algebra.formula import Atom
from certsos.algebra.polynomial import Polynomial
from certsos.functions.curves import Curve
from certsos.functions.languages import Builder, CoqInput, Language
from certsos.records import record


class Product(NamedTuple):
    """A positive weight times factors that must be shown to be >= 0, and the squares of some that must be != 0."""

    weight: fmpq
    nonnegative: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...] = ()


class SignRule(NamedTuple):
    """An identity that refutes -sign * t >= 0, or failing that > 0, where t is the function's value.

    The sum of the products, and of multiples of the definition's equations, is 0. -sign * t is one of the factors.
    """

    sign: int
    products: tuple[Product, ...]
    multiples: tuple[tuple[int, fmpq], ...] = ()  # the number of a fact of the definition, and its weight


@record()
class Handler(ABC):
    """Of one definition. `t` is the index of its variable, and `values` are those of its operands."""

    is_smooth: ClassVar[bool]  # whether it has a single piece
    is_rational: ClassVar[bool]  # whether each piece is a rational function, so that its variable can be eliminated
    is_algebraic: ClassVar[bool] = True  # whether its facts determine its value
    is_commutative: ClassVar[bool] = False  # whether the order of its operands does not matter

    definition: Definition

    @property
    def fraction(self) -> tuple[Polynomial, Polynomial] | None:
        """p and q, if it is p / q."""
        return None

    @property
    def radical(self) -> tuple[Polynomial, int] | None:
        """p and n, if it is the real n-th root of p."""
        return None

    @property
    def curve(self) -> Curve | None:
        """Its graph, if it is a function of its first operand alone that the rule `line` can bound."""
        return None

    @property
    def is_absolute_value(self) -> bool:
        """Whether it is that of its first operand."""
        return False

    @abstractmethod
    def evaluate(self, values: Sequence[float]) -> float:
        """Where it is undefined it has a finite value all the same, so that a local search can go on."""

    @abstractmethod
    def derive(self, values: Sequence[float], value: float) -> list[float]:
        """The derivative in each operand, at values where it is defined and has one."""

    @abstractmethod
    def relax(self, t: int, is_nonnegative: Callable[[Polynomial], bool]) -> list[Atom]:
        """Polynomial constraints for the piece that the signs at one point select. The first is an equation for t.

        A function that is not algebraic has no such equation.
        """

    @abstractmethod
    def sign_rules(self, t: int) -> Iterator[SignRule]:
        """The ways in which its sign can follow from those of its operands."""

    @abstractmethod
    def is_nonnegative(self, known: Sequence[bool]) -> bool:
        """Whether it is plainly >= 0, given which of its operands are known to be."""

    @abstractmethod
    def is_nonzero(self, known: Sequence[bool]) -> bool:
        """Whether it is plainly not 0, given which of its operands are known not to be."""

    @abstractmethod
    def rebuilt(self, builder: Builder, operands: Sequence[Polynomial]) -> Polynomial:
        """The same function of other operands, as a reader would define it."""

    @abstractmethod
    def text(self, t: int, language: Language) -> str:
        """How it is written in a formula."""

    @abstractmethod
    def sympy(self, operands: Sequence[Any]) -> Any:
        """As a SymPy expression in those of its operands."""

    @abstractmethod
    def coq(self, t: int, data: CoqInput) -> str:
        """As a `definition` of exports/coq/steps.v, or a `meaning` of statement.v. Variables are numbered from 1."""
