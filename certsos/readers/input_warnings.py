"""Readings that may not be what the author meant. Most can be judged only once every name is known."""

import unicodedata
from collections.abc import Callable, Collection, Iterator

from certsos.errors import InputError
from certsos.readers.limits import Refusal
from certsos.readers.source import Source
from certsos.readers.suspect_names import SuspectNames

Place = tuple[Source, int]


class InputWarnings:
    def __init__(self) -> None:
        self.messages: dict[str, str] = {}  # one for each kind, so that a long file does not give thousands
        self.checks: list[Callable[[], None]] = []  # run once the whole problem is read. They may warn or refuse
        self.typed: dict[str, Place] = {}  # names, where first typed as an operand
        self.indexed: dict[str, Place] = {}  # names typed as x[1] or x₁
        self.constants: dict[str, Place] = {}  # pi and e, where first read as constants
        self.called: dict[str, Place] = {}  # names typed directly before a parenthesis
        self.exponents: dict[str, Place] = {}  # the variable that 2e+1 or 2e1 would hold if it were a product
        self.keywords: dict[str, Place] = {}  # words that were read as keywords, and might be factors
        self.prose: dict[str, InputError] = {}  # English words that were read as factors, with the refusal for each
        self.operands: set[str] = set()  # words that stand somewhere as only a variable can
        self.products: set[str] = set()  # runs of letters in LaTeX
        self.letters: set[str] = set()  # that stand alone in LaTeX
        self.coefficients_touch = False  # whether the author writes 2x for 2*x
        self.misreadings: list[InputError] = []  # for a problem with elementary functions, in which they are refusals
        self._spellings: dict[tuple[str, bool], str] = {}

    def note(self, kind: str, place: Place, message: str) -> None:
        if kind not in self.messages:
            self.messages[kind] = place[0].at(place[1], message)

    def misread(self, place: Place, message: str) -> None:
        """Refuse the name of a function that was read as a factor, if the problem turns out to have functions."""
        if not self.misreadings:
            self.misreadings.append(place[0].error(place[1], message))

    def spell(self, name: str, letters: str) -> None:
        """Refuse two spellings that would be stored as one name. `letters` is a name's `typeface`, or its command."""
        earlier = self._spellings.setdefault((name, letters.startswith("\\")), letters)
        if earlier == letters:
            return
        both = f"{earlier or name} and {letters or name}"
        # Some editors set a whole formula in bold italics, and the constraints are then typed by hand.
        if all("BOLD ITALIC" in unicodedata.name(letter, "") for letter in earlier + letters):
            self.messages.setdefault("typeface", f"{both} are read as one variable, {name}")
        else:
            raise Refusal(f"{both} would both be the variable {name}; use one spelling, or give one a subscript")

    def misread_word(self) -> InputError | None:
        """The refusal of the first English word that was taken for a factor, and is a variable nowhere."""
        return next((error for word, error in self.prose.items() if word not in self.operands), None)

    def finish(self, names: Collection[str], declared: Collection[str], has_functions: bool) -> Iterator[str]:
        """The warnings. Raises InputError for a word, or the f of f(...), that is no variable elsewhere.

        `declared` are the names of the integers, and pi or e if they are declared real.
        """
        if has_functions and self.misreadings:
            raise self.misreadings[0]
        if error := self.misread_word():
            raise error
        for name, (source, offset) in self.called.items():
            if name not in self.typed:
                raise source.error(offset, f"the function {name} is not supported; for a product, write {name}*(...)")
        for check in self.checks:
            check()
        suspects = SuspectNames(names if self.typed else (), declared, has_functions)
        for name, place in self.typed.items():
            for kind, message in suspects.warnings(name):
                self.note(kind, place, message)
            if place[0].code_page and not name.isascii():
                self.note("code page", place, f"the name {name} is read as Windows-1252; save the file as UTF-8")
        for name, place in self.indexed.items():
            if (other := name.replace("_", "")) in names:
                self.note("indexed", place, f"this is read as {name}, which is another variable than {other}")
        for name, place in self.exponents.items():
            if self.coefficients_touch and name in names:
                self.note("exponent", place, f"this is read as one number; for a product with {name}, write *{name}")
        for name, place in self.keywords.items():
            if name in names:
                self.note(name, place, f"'{name}' is read as a keyword here; for the variable, write {name}*")
        yield from self.messages.values()
