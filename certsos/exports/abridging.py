"""Shortened forms of long formulas. Each shows `...` where it leaves something out, and costs what it shows."""

from collections.abc import Iterable, Iterator
from itertools import accumulate, islice

from certsos.algebra.formula import Atom, Formula, atoms
from certsos.algebra.polynomial import Polynomial
from certsos.exports.notation import Notation
from certsos.exports.prose.lines import pieces

# No text of more terms than this is short, so a longer formula is not even put in order.
MOST_TERMS = 500


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def is_small(polynomials: Iterable[Polynomial], most: int = MOST_TERMS) -> bool:
    return all(total <= most for total in accumulate(len(p) or 1 for p in polynomials))


def fitting(parts: Iterable[str], room: int) -> Iterator[str]:
    """The first parts, as long as they have at most so many characters together."""
    for part in parts:
        if (room := room - len(part) - 1) < 0:
            return
        yield part


def listed(items: Iterable[str], count: int, noun: str, notation: Notation, room: int) -> list[str]:
    """The first of `count` items and, unless those are all, their number."""
    shown = list(fitting(items, room))
    return shown + [notation.omission(counted(count, noun))] * (len(shown) < count)


def polynomial(p: Polynomial, notation: Notation, room: int, negated: bool = False) -> str:
    p = notation.composites.folded(p)
    first = {m: -c if negated else c for m, c in islice(p.items(), MOST_TERMS)}
    shown = list(fitting(notation.terms(first), room))
    if len(shown) < len(p):
        shown.append("+ " * bool(shown) + notation.omission(counted(len(p), "term")))
    return " ".join(shown)


def formula(tree: Formula, notation: Notation, room: int) -> str:
    text = " ".join(notation.formula(tree)) if is_small(atom.polynomial for atom in atoms([tree])) else ""
    if 0 < len(text) <= room:
        return text
    if isinstance(tree, Atom):
        return f"{polynomial(tree.polynomial, notation, room)} {notation.relation(tree.relation)} 0"
    count = sum(1 for _ in atoms([tree]))
    return " ".join([*fitting(pieces(text, 0) if text else (), room), notation.omission(counted(count, "relation"))])
