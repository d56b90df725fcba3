"""What the checker must know of a function. Every method is trusted, and none has a default."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import ClassVar, Protocol

from flint import arb, fmpq

from certsos.algebra.formula import Atom, Formula, Or
from certsos.algebra.polynomial import Polynomial
from certsos.algebra.taylor import Model, Space
from certsos.records import record

Signs = Callable[[Polynomial], set[int]]  # those that a polynomial may have at one point


class Kind(StrEnum):
    """Each value is the function's name in a certificate."""

    QUOTIENT = "quotient"
    ROOT = "root"
    MAX = "max"
    EXP = "exp"
    LOG = "log"
    SIN = "sin"
    COS = "cos"
    ATAN = "atan"
    ASIN = "asin"
    ACOS = "acos"
    POWER = "power"
    PI = "pi"
    FLOOR = "floor"


class Named(Protocol):
    """The variable that stands for a function of these operands."""

    def __call__(self, kind: Kind, *operands: Polynomial, degree: int = 0) -> Polynomial: ...


@record(slots=True)
class Function(ABC):
    """A function applied to polynomials. `t` is the index of the variable that stands for its value.

    A certificate lists the `arity` operands, and then the degree if the function has one.

    A proof may name a value before it has shown that it is defined. So outside its domain each function has the value
    0, except that asin and acos keep their values at the nearer end. No statement depends on those values.
    """

    arity: ClassVar[int]
    has_degree: ClassVar[bool]
    version: ClassVar[int]  # the first version of the certificate that has it
    is_integer: ClassVar[bool] = False  # whether all its values are integers

    operands: tuple[Polynomial, ...]
    degree: int

    @abstractmethod
    def domain(self) -> Sequence[Atom | Or]:
        """The conditions under which it is defined."""

    @abstractmethod
    def facts(self, t: int) -> list[Atom]:
        """What holds wherever it is defined and t is its value. Certificates number these, so their order is fixed."""

    @abstractmethod
    def products(self) -> list[tuple[Polynomial, Polynomial]]:
        """The products of operands that `facts` and `partial` expand, which count against the checker's limits."""

    @abstractmethod
    def graph(self, t: int) -> list[Formula]:
        """Conditions that imply that it is defined and that t is its value."""

    @abstractmethod
    def exact(self, values: Sequence[fmpq]) -> fmpq | None:
        """Its value at these values of the operands, if that is defined and known to be rational."""

    @abstractmethod
    def enclosure(self, balls: Sequence[arb]) -> arb:
        """A ball that holds its value wherever the operands lie in theirs."""

    @abstractmethod
    def model(self, space: Space, operands: Sequence[Model]) -> Model:
        """A Taylor model of its value, also where the operands leave its domain."""

    @abstractmethod
    def slopes(self, balls: Sequence[arb], value: arb) -> list[arb]:
        """Enclosures of its slope in each operand. Some is not finite unless it is Lipschitz on the balls."""

    @abstractmethod
    def continuous(self) -> list[Atom] | None:
        """Conditions under which it is continuous at a point. None if it has kinks or jumps."""

    @abstractmethod
    def smooth(self) -> list[Atom]:
        """Conditions under which `partial` is its derivative at a point, if `continuous` is not None."""

    @abstractmethod
    def partial(self, t: int, k: int, named: Named) -> Polynomial:
        """Its derivative in operand k, which may need the values of other functions."""

    @abstractmethod
    def zeros(self, t: int, signs: Signs) -> list[Polynomial]:
        """Polynomials that vanish at a point at which it is defined and t is its value."""

    @abstractmethod
    def algebraic_degree(self) -> int | None:
        """An n such that the value has degree at most n over the operands, and None if there is none.

        The value's logarithmic Weil height must then be at most 1/n of the sum of theirs.
        """
