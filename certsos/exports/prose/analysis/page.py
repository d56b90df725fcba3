"""The text as it grows, and the place in it at which a claim is written."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import fmpq

from certsos.algebra.formula import Atom, Formula, Or
from certsos.algebra.polynomial import Polynomial, scale
from certsos.algebra.rational import ONE
from certsos.certificate.steps import CaseProof
from certsos.exports.notation import Notation
from certsos.exports.prose.analysis.claims import Claim
from certsos.exports.prose.analysis.expressions import Condition, Expressions, Names, mirrored
from certsos.exports.prose.analysis.reasons import Reasons, Rise
from certsos.exports.prose.lines import Line, Math
from certsos.exports.prose.products import primitive
from certsos.exports.prose.sentences import joined
from certsos.records import record

_REASON = re.compile(",? by (?!the )|, since the ")


class Library:
    """A proof and its lemmas. Each is read once, and only if the text needs it."""

    def __init__(self, proof: CaseProof) -> None:
        self.proof, self._reasons = proof, dict[int, Reasons]()

    def reasons(self, proof: CaseProof) -> Reasons:
        if id(proof) not in self._reasons:
            self._reasons[id(proof)] = Reasons(proof)
        return self._reasons[id(proof)]


class Subject(NamedTuple):
    """A short way to write this multiple of a claim's polynomial, such as f'(x)."""

    text: str
    times: fmpq = ONE


@record()
class Place:
    page: Page
    reasons: Reasons
    say: Expressions
    assumed: tuple[Condition, ...] = ()  # all that the text assumes here
    indent: int = 0
    level: int = 0  # how many lemmas deep it is

    def inside(self, conditions: Iterable[Formula] = ()) -> Place:
        return replace(self, assumed=(*self.assumed, *map(self.say.condition, conditions)), indent=self.indent + 1)

    def within(self, lemma: CaseProof, values: Mapping[int, Polynomial] | None = None) -> Place:
        """In the lemma's own names, or with these values for them."""
        say = self.page.expressions(lemma) if values is None else Expressions(self.say.notation, self.say.scope, values)
        return replace(self, reasons=self.page.library.reasons(lemma), say=say, level=self.level + 1)

    def write(self, *items: str) -> int:
        """Returns the number of the new line."""
        self.page.lines.append(Line(self.indent, list(items)))
        return len(self.page.lines) - 1

    def stated(self, claim: Claim, subject: Subject | None = None) -> Math:
        assert claim.formula
        if subject:
            return self.say.compared(subject.text, mirrored(claim.atom.relation, subject.times))
        return self.say.fact(claim.formula)

    def listed(self, formulas: Sequence[Atom | Or]) -> list[str]:
        texts = {self.say.fact(formula): isinstance(formula, Or) for formula in formulas}
        return joined([Math(f"({text})") if is_or and len(texts) > 1 else text for text, is_or in texts.items()])

    def needing(self, claims: Iterable[Claim]) -> Passage:
        return (Task(self, claim, is_optional=True) for claim in claims)


class Task(NamedTuple):
    """To write the paragraphs of a claim. An optional one is skipped if the text has proved it already."""

    place: Place
    claim: Claim
    subject: Subject | None = None
    is_optional: bool = False


# A passage yields what is to be written before it goes on, so that depth costs no recursion.
type Passage = Iterator[Task]


@dataclass
class Function:
    name: str
    factor: fmpq  # it is this multiple of the polynomial under which it is listed
    meaning: str  # as f(x) := ...
    is_defined: bool = False


class Page:
    def __init__(self, library: Library, notation: Notation) -> None:
        self.library, self.lines = library, list[Line]()
        self.lemmas: set[int] = set()  # those that it has stated, by their identity
        self._language, self._names = type(notation), Names(library.proof, notation)
        self._expressions: dict[int, Expressions] = {}
        self._functions: dict[tuple[str, str], Function] = {}

    def expressions(self, proof: CaseProof) -> Expressions:
        if id(proof) not in self._expressions:
            is_lemma = proof is not self.library.proof
            self._expressions[id(proof)] = Expressions.of(proof, self._language, self._names.definition, is_lemma)
        return self._expressions[id(proof)]

    def function(self, lemma: CaseProof, x: int, f: Polynomial, name: str | None = None) -> tuple[Function, fmpq]:
        """A named function, and which multiple of f it is. Without one, f gets this name, or a new one."""
        say, (size, p) = self.expressions(lemma), primitive(f) if f else (ONE, f)
        for sign in (ONE, -ONE):
            if found := self._functions.get((say.text(scale(p, sign)), lemma.variables[x])):
                return found, found.factor * sign / size
        letter = name or self._names.function()
        found = Function(letter, size, f"{letter}({say.notation.names[x]}) := {say.text(f)}", is_defined=bool(name))
        self._functions[say.text(p), lemma.variables[x]] = found
        return found, ONE

    def function_of(self, rise: Rise) -> tuple[Function, fmpq]:
        return self.function(rise.step.lemma, rise.step.variable, scale(rise.step.function, rise.side))

    def attach(self, number: int) -> None:
        """Ends the condition on this line. If it has one claim, that goes on in the same sentence."""
        heading, *body = self.lines[number:]
        first, *rest = body[0].items
        is_one_sentence = isinstance(first, Math) or first.startswith("A contradiction")
        if not is_one_sentence or ". " in rest or [line.depth for line in body].count(heading.depth + 1) > 1:
            heading.items.append(":")
            return
        link = ", " if heading.items[0].startswith(("For", "In general, for")) else ", then "
        heading.items += [link, first if isinstance(first, Math) else first[0].lower() + first[1:], *rest]
        del self.lines[number + 1]
        for line in body[1:]:
            line.depth -= 1

    def fuse(self, number: int, stated: str) -> None:
        """If the next line only gives a reason for what this one has just stated, that reason ends this one."""
        line, *body = self.lines[number:]
        if not body or body[0].items[0] != stated or not _REASON.match("".join(body[0].items[1:])):
            return
        line.items[-1:] = self.lines.pop(number + 1).items[1:]
        for inner in body[1:]:
            inner.depth -= (inner.depth > body[0].depth) * (body[0].depth - line.depth)

    def meanings(self, theorem: Notation) -> Iterator[Line]:
        """Of the functions and long definitions that the text names, and that neither it nor the theorem defines."""
        text = " ".join(item for line in self.lines for item in line.items)
        for function in self._functions.values():
            if not function.is_defined and f"{function.name}(" in text:
                text += function.meaning
                yield Line(0, ["Above, ", Math(function.meaning), "."])
        for notation in (say.notation for say in self._expressions.values()):
            for i in reversed(notation.named):
                if notation.names[i] in text and notation.meaning(i) not in map(theorem.meaning, theorem.named):
                    text += (meaning := f"{notation.names[i]} := {notation.named[i]}")
                    yield Line(0, ["Above, ", Math(meaning), "."])
