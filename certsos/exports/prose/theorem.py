"""The theorem of a proof, as one sentence that holds as it stands.

It has every condition of definedness that is not evident, and neither a sum sign nor a label. Its formulas are in the
syntax of problems.
"""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from certsos.algebra.formula import And, Atom, Formula, Or
from certsos.algebra.polynomial import Polynomial
from certsos.certificate.steps import CaseProof
from certsos.exports.claim import claim_of, ends_in_number
from certsos.exports.notation import Notation
from certsos.exports.prose.formulas import MOST_TERMS, Formulas
from certsos.exports.prose.lines import Line, Math
from certsos.exports.prose.signs import Signs, bound_of
from certsos.exports.statement import declarations

# A polynomial is shown term by term up to so many characters.
_STATED = 60
# What a sentence says for each declaration of a problem.
_DECLARED = {"constant": " is the usual constant", "real": " is a real number"}


class Phrase(NamedTuple):
    """One of several conditions."""

    items: Sequence[str]
    takes_comma: bool = True  # whether a comma after it cannot be read as part of it
    has_or: bool = False


def conjoined(phrases: Sequence[Phrase]) -> list[str]:
    """A, B and C; or with semicolons, where a comma would be unclear or `and` would stand beside `or`."""
    is_unclear = len(phrases) > 2 and not all(phrase.takes_comma for phrase in phrases[:-2])
    between, last = ("; ", "; ") if is_unclear or any(phrase.has_or for phrase in phrases) else (", ", " and ")
    found: list[str] = []
    for k, phrase in enumerate(phrases):
        found += [last if k == len(phrases) - 1 else between] * bool(k)
        is_bracketed = phrase.has_or and len(phrases) > 1
        found += [Math(f"({phrase.items[0]})")] if is_bracketed else phrase.items
    return found


def phrases_of(
    formulas: Sequence[Atom | Or], write: Callable[[int], str], notation: Notation, variables: int
) -> list[Phrase]:
    """With a > 0, b > 0 as a, b > 0, and x >= 0, x <= 1 as 0 <= x <= 1. `write` gives any other by its number."""
    bounds = [b if (b := bound_of(f)) and b.variable < variables else None for f in formulas]
    found, k = list[tuple[str, tuple[str, str] | Phrase]](), 0  # a name with what is before and after it, or a phrase
    while k < len(formulas):
        low, high = bounds[k], bounds[k + 1] if k + 1 < len(bounds) else None
        if not (low and low.is_lower):
            formula = formulas[k]
            found.append(("", Phrase([Math(write(k))], ends_in_number(formula, notation), isinstance(formula, Or))))
        elif high and high.variable == low.variable and not high.is_lower:
            first, second = (notation.relation("<" if bound.is_strict else "<=") for bound in (low, high))
            ends = f"{notation.number(low.value)} {first} ", f" {second} {notation.number(high.value)}"
            found.append((notation.names[low.variable], ends))
            k += 1
        else:
            end = f" {notation.relation('>' if low.is_strict else '>=')} {notation.number(low.value)}"
            found.append((notation.names[low.variable], ("", end)))
        k += 1
    phrases = []
    for around, run in groupby(found, lambda entry: entry[1]):
        names = [name for name, _ in run]
        if isinstance(around, Phrase):
            phrases.append(around)
        else:  # 0 < a, b < 1 may be read as two constraints
            is_unclear = len(names) == 2 or any(name[0] == "(" for name in names)
            lists = names if around[0] and is_unclear else [", ".join(names)]
            phrases += [Phrase([Math(around[0] + text + around[1])]) for text in lists]
    return phrases


class Theorem:
    def __init__(self, statement: CaseProof, notation: Notation, signs: Signs) -> None:
        self.statement, self.notation, self.claim = statement, notation, claim_of(statement)
        self.conditions, self._formulas = signs.conditions, Formulas(notation, {})
        self.alternatives = signs.alternatives
        self._plain = Notation(statement.names, statement.definitions)

    def line(self) -> Line:
        premises, conclusion = conjoined(self._premises()), self.claim.conclusion
        if conclusion is None:
            return Line(0, ["It is impossible that ", *(premises or [self._formula(And(()))]), "."])
        return Line(0, [*(["If ", *premises, ", then "] if premises else []), self._conclusion(conclusion), "."])

    def _premises(self) -> list[Phrase]:
        notation = self.notation
        integers = [Phrase([Math(notation.declared[i]), " is an integer"]) for i in sorted(self.statement.integers)]
        declared = [Phrase([Math(name), _DECLARED[word]]) for word, name in declarations(self.statement, notation)]
        meanings = [Phrase([Math(notation.meaning(i))], takes_comma=False) for i in notation.named]
        given = [*self.claim.hypotheses, *filter(bound_of, self.conditions)]
        stated = phrases_of(given, lambda k: self._formula(given[k]), notation, len(self.statement.variables))
        others = (
            Phrase([Math(f"{notation.compact(atom.polynomial)} {notation.relation(atom.relation)} 0")])
            for atom in self.conditions
            if not bound_of(atom)
        )
        choices = (Phrase([self._formula(choice)], False, True) for choice in self.alternatives)
        return [*integers, *declared, *meanings, *stated, *others, *choices]

    def _polynomial(self, p: Polynomial) -> str:
        """As it is, unless that is long."""
        is_kept = not 1 < len(p) <= MOST_TERMS or len(self._plain.text(p)) <= _STATED
        return self.notation.text(p) if is_kept else self._formulas.polynomial(self.notation.composites.folded(p))

    def _formula(self, formula: Formula) -> Math:
        if not isinstance(formula, Atom):
            return Math(" ".join(self.notation.formula(formula)))
        left, relation, right = self.notation.sides(formula)
        return Math(f"{self._polynomial(left)} {self.notation.relation(relation)} {self._polynomial(right)}")

    def _conclusion(self, conclusion: Formula) -> Math:
        if not self.claim.is_bound:
            return self._formula(conclusion)
        notation, s = self.notation, self.statement
        exact = [notation.relation(s.relation), notation.number(s.bound)]
        return Math(
            " ".join([self._polynomial(s.objective), *(notation.bound(s.bound) if s.relation == ">=" else exact)])
        )
