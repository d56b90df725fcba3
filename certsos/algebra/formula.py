"""Formulas: comparisons of polynomials with zero, joined by `and` and `or`. Negations are pushed to the comparisons."""

from collections.abc import Callable, Iterable, Iterator

from certsos.algebra.polynomial import Polynomial, scale
from certsos.algebra.rational import ONE
from certsos.records import record

# The signs that each relation allows.
SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}
OPPOSITE = {"<": ">=", "<=": ">", "==": "!=", "!=": "==", ">=": "<", ">": "<="}
# How deeply `and` and `or` may alternate, in a problem and in a certificate.
MAX_DEPTH = 100


@record(slots=True)
class Atom:
    """A polynomial in a relation to 0."""

    polynomial: Polynomial
    relation: str

    def normalised(self) -> Atom:
        """The same comparison without < and <=."""
        return Atom(scale(self.polynomial, -ONE), ">" + self.relation[1:]) if self.relation[0] == "<" else self


@record(slots=True)
class And:
    """True if it has no parts."""

    parts: tuple[Formula, ...]


@record(slots=True)
class Or:
    """False if it has no parts."""

    parts: tuple[Formula, ...]


Formula = Atom | And | Or


def fold[T](formula: Formula, leaf: Callable[[Atom], T], join: Callable[[And | Or, list[T]], T]) -> T:
    """The value of a formula, from its atoms upwards and from left to right."""
    values: list[T] = []
    waiting = [(formula, False)]
    while waiting:
        node, ready = waiting.pop()
        if isinstance(node, Atom):
            values.append(leaf(node))
        elif ready:
            start = len(values) - len(node.parts)
            values[start:] = [join(node, values[start:])]
        else:
            waiting += [(node, True), *((part, False) for part in reversed(node.parts))]
    return values[0]


def conjuncts(formulas: Iterable[Formula]) -> list[Atom | Or]:
    """The formulas with every `and` at the top flattened, and each atom there normalised."""
    found: list[Atom | Or] = []
    waiting = list(formulas)[::-1]
    while waiting:
        if isinstance(node := waiting.pop(), And):
            waiting += reversed(node.parts)
        else:
            found.append(node.normalised() if isinstance(node, Atom) else node)
    return found


def atoms(formulas: Iterable[Formula]) -> Iterator[Atom]:
    waiting = list(formulas)[::-1]
    while waiting:
        if isinstance(node := waiting.pop(), Atom):
            yield node
        else:
            waiting += reversed(node.parts)


def holds(formula: Formula, test: Callable[[Atom], bool]) -> bool:
    return fold(formula, test, lambda node, parts: all(parts) if isinstance(node, And) else any(parts))


def depth(formula: Formula) -> int:
    return fold(formula, lambda _: 0, lambda _, parts: 1 + max(parts, default=0))


def mapped(formula: Formula, change: Callable[[Polynomial], Polynomial]) -> Formula:
    def leaf(atom: Atom) -> Formula:
        return Atom(change(atom.polynomial), atom.relation)

    return fold(formula, leaf, lambda node, parts: type(node)(tuple(parts)))


def negated(formula: Formula) -> Formula:
    def leaf(atom: Atom) -> Formula:
        return Atom(atom.polynomial, OPPOSITE[atom.relation]).normalised()

    return fold(formula, leaf, lambda node, parts: (Or if isinstance(node, And) else And)(tuple(parts)))
