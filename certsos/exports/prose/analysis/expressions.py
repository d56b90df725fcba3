"""The formulas of one proof or lemma, with its auxiliary names written out."""

from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate, count
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.formula import Atom, Formula, atoms, mapped
from certsos.algebra.polynomial import Polynomial, Substitution, scale, variables_of
from certsos.algebra.rational import ONE
from certsos.certificate.scope import Scope
from certsos.certificate.steps import CaseProof
from certsos.exports.notation import Notation, is_sum
from certsos.exports.prose.analysis.equations import Factor, Term
from certsos.exports.prose.formulas import Formulas, Summand
from certsos.exports.prose.lines import Math
from certsos.exports.prose.products import primitive

_MIRROR = str.maketrans("<>", "><")


def mirrored(relation: str, sign: fmpq) -> str:
    """The relation to 0 after multiplying by this number."""
    return relation.translate(_MIRROR) if sign < 0 else relation


class Condition(NamedTuple):
    """What the text assumes. Its variables go by their names, which a proof shares with its lemmas."""

    text: str
    variables: frozenset[str]
    bounded: frozenset[str]  # those for which it is a lower or an upper bound


class Expressions:
    def __init__(self, notation: Notation, scope: Scope, values: Mapping[int, Polynomial] | None = None) -> None:
        """With `values`, it writes the polynomials of a lemma in the names of the scope that cites it."""
        self.notation, self.scope, self._at = notation, scope, Substitution(values or {})
        self._formulas, self.is_substituted = Formulas(notation, {}), bool(values)

    @classmethod
    def of(cls, proof: CaseProof, language: type[Notation], fresh: Callable[[], str], is_lemma: bool) -> Expressions:
        """A definition that is too long to write out gets a fresh name, unless the theorem has named it."""
        scope, kept = Scope.of(proof), len(proof.variables) + len(proof.definitions) * (not is_lemma)
        names = [*proof.names[:kept], *(fresh() for _ in proof.names[kept:])]
        return cls(language(names, scope.definitions), scope)

    def _folded(self, p: Polynomial) -> Polynomial:
        return self.notation.composites.folded(self._at(p))

    def text(self, p: Polynomial) -> str:
        return self._formulas.polynomial(p) if (p := self._folded(p)) else "0"

    def compared(self, left: str, relation: str, right: str = "0") -> Math:
        return Math(f"{left} {self.notation.relation(relation)} {right}")

    def variables(self, p: Polynomial) -> list[int]:
        return [i for i in self.scope.closure(variables_of(self._at(p))) if i < len(self.scope.variables)]

    def solved(self, p: Polynomial, x: int) -> tuple[fmpq, Polynomial] | None:
        """c and a with p = c*(x - a), where a does not depend on x."""
        if (x,) not in p or x in self.variables(rest := {m: c for m, c in p.items() if m != (x,)}):
            return None
        return p[(x,)], scale(rest, -1 / p[(x,)])

    def condition(self, formula: Formula) -> Condition:
        used = [x for atom in atoms([formula]) for x in self.variables(atom.polynomial)]
        inequality = self._at(formula.polynomial) if isinstance(formula, Atom) and formula.relation[0] == ">" else {}
        bounded = (x for x in used if not self.is_substituted and self.solved(inequality, x))
        names = self.scope.variables
        return Condition(self.fact(formula), frozenset(names[x] for x in used), frozenset(names[x] for x in bounded))

    def fact(self, formula: Formula) -> Math:
        """With its terms on the sides where they are positive, or as a bound on its one variable."""
        if not isinstance(formula, Atom):
            return Math(" ".join(self.notation.formula(mapped(formula, self._at))))
        own = Expressions(self.notation, self.scope) if self.is_substituted else self
        p = primitive(p)[1] if (p := self._at(formula.polynomial)) else p
        if len(variables := own.variables(p)) == 1 and (line := own.solved(p, variables[0])):
            relation = mirrored(formula.relation, line[0])
            return self.compared(self.notation.names[variables[0]], relation, own.text(line[1]))
        left, relation, right = self.notation.sides(Atom(p, formula.relation))
        return self.compared(own.text(left), relation, own.text(right))

    def interval(self, x: int, bounds: Sequence[Atom]) -> list[Math]:
        """Bounds on one variable, with a lower and an upper one as a < x < b."""
        name = self.notation.names[x]
        ends = [
            (line[0], atom.relation, self.text(line[1])) for atom in bounds if (line := self.solved(atom.polynomial, x))
        ]
        if sorted(slope > 0 for slope, _, _ in ends) != [False, True]:
            return [self.compared(name, mirrored(relation, slope), end) for slope, relation, end in ends]
        (_, second, high), (_, first, low) = sorted(ends)
        return [self.compared(self.compared(low, mirrored(first, -ONE), name), mirrored(second, -ONE), high)]

    def sum(self, terms: Sequence[Term], label: Callable[[Factor], Summand | None] = lambda _: None) -> str:
        """`label` may give a factor as a multiple of a named function."""
        if len(terms) == 1 and [f.exponent for f in terms[0].factors] == [1] and not label(terms[0].factors[0]):
            return self.text(scale(terms[0].factors[0].polynomial, terms[0].weight))
        texts = [self._term(term, label) for term in terms if term.weight]
        return " + ".join(texts).replace(" + -", " - ") or "0"

    def _term(self, term: Term, label: Callable[[Factor], Summand | None]) -> str:
        notation, weight, sides = self.notation, term.weight, (list[str](), list[str]())
        for factor in term.factors:
            p = self._folded(factor.polynomial)
            c, texts = label(factor) or (self._formulas.factor(p) if p else (ONE, ("0",)))
            weight *= c**factor.exponent
            if texts and abs(factor.exponent) > 1:
                texts = (notation.raised(notation.product(ONE, texts), abs(factor.exponent)),)
            sides[factor.exponent < 0].extend(texts)
        above, below = (sorted(side, key=lambda text: (text[0] == "(", len(text))) for side in sides)
        if not below:
            return notation.product(weight, above)
        parts = notation.product(fmpq(abs(weight.p)), above), notation.product(fmpq(weight.q), below)
        is_one_factor = len(below) == 1 == weight.q and not _has_operator(below[0], notation)
        return "-" * (weight < 0) + notation.fraction(*parts, is_one_factor)

    def over(self, above: str, below: Term) -> str:
        if not below.factors:
            return above
        enclosed = self.notation.group(above) if is_sum(above) else above
        return self.notation.fraction(enclosed, self.notation.ungrouped(self.sum([below])), False)


def _has_operator(text: str, notation: Notation) -> bool:
    """Whether it is a product or a quotient, outside all parentheses."""
    levels = accumulate((c == "(") - (c == ")") for c in text)
    return any(not level and text.startswith((notation.over, notation.times), k) for k, level in enumerate(levels))


class Names:
    """Of the functions and the long definitions of a whole text. None looks like a variable."""

    def __init__(self, proof: CaseProof, notation: Notation) -> None:
        self._notation, self._numbers, self._functions = notation, count(1), 0
        taken = {name.rstrip("0123456789_") for part in proof.with_lemmas() for name in part.variables}
        taken |= {name.rstrip("0123456789_") for name in proof.names[: len(proof.variables) + len(proof.definitions)]}
        self._stem = next(stem for k in count(1) if (stem := "u" * k) not in taken)
        self._letters = [letter for letter in "fghFGH" if letter not in taken][:3]
        self._letters = self._letters or [next(stem for k in count(2) if (stem := "f" * k) not in taken)]

    def definition(self) -> str:
        return f"{self._stem}{next(self._numbers)}"

    def function(self) -> str:
        k, self._functions = self._functions - len(self._letters), self._functions + 1
        return self._letters[k] if k < 0 else self._notation.function(self._letters[0], k + 1)
