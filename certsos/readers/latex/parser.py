"""The parser of translated LaTeX. The term of a cyclic or symmetric sum is read once for each renaming."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import permutations, takewhile

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.problem import Goal
from certsos.readers.draft import Draft
from certsos.readers.latex.commands import UPRIGHT_E
from certsos.readers.latex.families import Families, Family
from certsos.readers.latex.pieces import Piece
from certsos.readers.latex.translation import Translation
from certsos.readers.limits import Refusal
from certsos.readers.names import storable
from certsos.readers.text.expression import Parser
from certsos.readers.text.keywords import DECLARATIONS
from certsos.readers.text.tokens import NAME, Tokens

MAX_SUM_NESTING = 10
_STEPS_PER_TOKEN = 4
_LINE_START = re.compile(r"(?:\n|\\\\)(?:[ \t&$]|\\(?:text[a-z]*|mbox|mathrm)\{)*\Z")
_LINE_START_LENGTH = 80


class LatexTokens(Tokens):
    """The tokens of a translation, which answer for the layout of the original."""

    def __init__(self, source: Translation) -> None:
        super().__init__(source)
        self.translation = source

    def piece(self, i: int) -> Piece:
        return self.translation.piece(self.starts[i])

    def gap(self, i: int) -> str:
        return self.piece(i).gap if i and self.piece(i) is not self.piece(i - 1) else ""

    def spelling(self, i: int) -> str:
        return self.piece(i).written or self.words[i]

    def begins_line(self, i: int) -> bool:
        origin = self.piece(i).origin
        return bool(_LINE_START.search(self.translation.original.text, max(origin - _LINE_START_LENGTH, 0), origin))


class LatexParser(Parser):
    tokens: LatexTokens

    def __init__(self, source: Translation, draft: Draft) -> None:
        super().__init__(LatexTokens(source), draft)
        self.renamings: list[dict[str, str]] = []  # of the sums that are being read, the outermost first

    def opened(self, goal: Goal | None) -> None:
        """Every variable is optimised, whichever stand below the goal."""
        if goal and (limits := self.tokens.piece(0).range):
            self.warnings.checks.append(partial(self._warn_of_parameters, set(map(storable, limits[1]))))

    def _warn_of_parameters(self, listed: set[str]) -> None:
        """x covers x_1 and x1."""
        if others := [x for x in self.draft.indices if x not in listed and x.rstrip("0123456789_") not in listed]:
            message = f"{', '.join(others[:6])} will be optimised too, since a problem has no parameters"
            self.warnings.note("parameter", self.place(0), message)

    def variable(self, i: int) -> Polynomial:
        word = self.tokens.words[i]
        if word in DECLARATIONS and self.tokens.spelling(i) == r"\in":
            raise Refusal(
                "membership in this set declares a variable, so it stands alone after 'given'; "
                "as a claim or a choice, write a relation such as x = 0 or x = 1"
            )
        if self.tokens.spelling(i) == UPRIGHT_E:
            return self.draft.elementary.e()
        self._refuse_limits(i)
        for renaming in reversed(self.renamings):
            word = _renamed(word, renaming)
        return self._named(word, i)

    def call(self, i: int, arguments: list[Polynomial]) -> Polynomial:
        self._refuse_limits(i)
        if self.tokens.piece(i).has_base:
            if len(arguments) != 2:
                raise Refusal("a logarithm has one base and one argument")
            base, p = arguments
            self.note_base(base)
            return self.draft.elementary.logarithm(p, base)
        return super().call(i, arguments)

    def _refuse_limits(self, i: int) -> None:
        if self.tokens.words[i] in ("min", "max") and self.tokens.piece(i).range:
            raise Refusal(
                "a minimum or maximum over a variable can only be the goal of a problem; "
                r"write \max(a, b) for the greater of two values"
            )

    def scientific(self, i: int, name: str) -> None:
        message = rf"this is read as one number; for a product with {name}, write \cdot {name}"
        self.warnings.note("exponent", self.place(i), message)

    def prefixed(self, i: int, end: int) -> tuple[Polynomial, int]:
        if not (limits := self.tokens.piece(i).range):
            return super().prefixed(i, end)
        if len(self.renamings) == MAX_SUM_NESTING:
            raise Refusal(f"sums are nested beyond the limit of {MAX_SUM_NESTING}")
        symmetric, names = limits
        end, adds = self._operand_end(i, end), self.tokens.words[i] == "∑"
        words = {self.tokens.words[k] for k in range(i + 1, end) if self.tokens.piece(k).is_name}
        words -= self._constants - set(names)
        names = names or self._families.of_term(words, self.place(i))
        for name in names:
            self.draft.constants.keep_variable(name)
        _check_subscripts(words, names)
        terms = math.factorial(min(len(names), 20)) if symmetric else len(names)
        self.arithmetic.spend(terms * (_STEPS_PER_TOKEN * (end - i) + len(names)))
        if words and words.isdisjoint(names) and not any(word.partition("_")[2] in names for word in words):
            self.warnings.note("constant term", self.place(i), f"no variable of this term is among {','.join(names)}")
        total = None
        for images in _orders(names, symmetric):
            self.renamings.append(dict(zip(names, images)))
            p, after = self.expression(i + 1, end)
            self.renamings.pop()
            self.blamed = i
            total = p if total is None else (self.arithmetic.add if adds else self.arithmetic.multiply)(total, p)
        return total or {}, after

    def _operand_end(self, operator: int, end: int) -> int:
        """The operand is one term. A factor after a product's own could be meant to count once or each time."""
        kinds, words, depth = self.tokens.kinds, self.tokens.words, 0
        for i in range(operator + 1, end):
            if not depth and i > operator + 1 and kinds[i - 1] in (NAME, "number", ")") and words[i - 1] not in "∑∏":
                if kinds[i] not in (NAME, "number", "(", "*", "/", "^"):
                    return i
                if words[operator] == "∏" and words[i] in ("*", "/", "∑", "∏"):
                    raise Refusal("it is unclear where this product ends; put it, or its factor, in parentheses")
            depth += (kinds[i] == "(") - (kinds[i] == ")")
        return end

    @cached_property
    def _families(self) -> Families:
        kinds, words = self.tokens.kinds, self.tokens.words
        names = {word for word, kind in zip(words, kinds) if kind == NAME}
        return Families(names - self._constants, set(self._lists()), self.draft)

    @cached_property
    def _constants(self) -> set[str]:
        """Euler's number belongs to no family of variables. A sum must know that before the whole problem is read."""
        tokens = self.tokens
        for i in (i for i in tokens.find({"e"}) if tokens.words[i] == "e"):
            exponent = takewhile(lambda kind: kind in ("(", "-", NAME, "number"), tokens.kinds[i + 2 : i + 8])
            is_base = tokens.kinds[i + 1] == "^" and tokens.kinds[i + 2] != "number" and NAME in exponent
            if is_base or tokens.spelling(i) == UPRIGHT_E or tokens.words[i - 1] == "constant":
                return {"e"}
        return {"e"} & (self.draft.constants.settled | self.draft.constants.declared)

    def _lists(self) -> Iterator[Family]:
        kinds, listed = self.tokens.kinds, list[str]()
        for i, kind in enumerate(kinds):
            if kind == NAME:
                listed = listed if kinds[i - 1] == "," else []
                listed.append(self.tokens.words[i])
            elif kind != "," and listed:
                yield tuple(listed)
                listed = []


def _renamed(word: str, renaming: dict[str, str]) -> str:
    """A subscript moves with its variable, as that of the median m_a does."""
    stem, _, subscript = word.partition("_")
    return renaming[word] if word in renaming else f"{stem}_{renaming[subscript]}" if subscript in renaming else word


def _check_subscripts(words: set[str], names: Family) -> None:
    for word in sorted(words.difference(names)):
        stem, _, subscript = word.partition("_")
        if subscript not in names and (stem in names or not set(subscript).isdisjoint(names)) and subscript:
            raise Refusal(f"it is unclear how {word} changes from term to term; write the sum out, or rename it")


def _orders(names: Family, symmetric: bool) -> Iterable[Family]:
    return permutations(names) if symmetric else (names[k:] + names[:k] for k in range(len(names)))
