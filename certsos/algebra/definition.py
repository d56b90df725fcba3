"""A function of earlier variables, as a new variable. Its entry in the table of functions says what that means."""

from collections.abc import Iterable, Sequence
from dataclasses import field

from certsos.algebra.formula import Atom
from certsos.algebra.functions import FUNCTIONS, Function, Kind
from certsos.algebra.polynomial import Polynomial, variables_of
from certsos.records import record

__all__ = ["Definition", "Kind", "closure", "dependent"]


@record()
class Definition:
    """An operand or a degree that the function does not take is 0."""

    name: str
    kind: Kind
    first: Polynomial
    second: Polynomial = field(default_factory=dict)
    degree: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.kind, Kind) or self.kind not in FUNCTIONS:
            raise TypeError(f"{self.kind!r} is not in the table of functions")
        entry = FUNCTIONS[self.kind]
        if any((self.first, self.second)[entry.arity :]) or (self.degree and not entry.has_degree):
            raise TypeError(f"a {self.kind} does not take these arguments")

    @classmethod
    def of(cls, name: str, kind: Kind, operands: Sequence[Polynomial], degree: int = 0) -> Definition:
        padded: list[Polynomial] = [*operands, {}, {}]
        return cls(name, kind, padded[0], padded[1], degree)

    @property
    def operands(self) -> tuple[Polynomial, ...]:
        return (self.first, self.second)[: FUNCTIONS[self.kind].arity]

    @property
    def function(self) -> Function:
        return self.applied_to(self.operands)

    def applied_to(self, operands: Iterable[Polynomial]) -> Function:
        """The same function of other operands."""
        return FUNCTIONS[self.kind](tuple(operands), self.degree)

    def facts(self, index: int) -> list[Atom]:
        """What holds of the variable with this index wherever it is defined, and has the defined value."""
        return self.function.facts(index)


def closure(used: Iterable[int], first: int, definitions: Sequence[Definition]) -> list[int]:
    """These variables and all that they are defined by, in order. The first definition is the variable `first`."""
    found = set(used)
    waiting = list(found)
    while waiting:
        if (i := waiting.pop()) >= first:
            d = definitions[i - first]
            new = set(variables_of([*d.first, *d.second])) - found
            found |= new
            waiting += new
    return sorted(found)


def dependent(variable: int, first: int, definitions: Sequence[Definition]) -> set[int]:
    """The variable, and the definitions that depend on it."""
    found = {variable}
    for t, d in enumerate(definitions, first):
        if not found.isdisjoint(variables_of([*d.first, *d.second])):
            found.add(t)
    return found
