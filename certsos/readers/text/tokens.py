"""Cutting text into tokens. The many spellings of one operator end here."""

import re
import unicodedata
from array import array
from bisect import bisect_left
from collections.abc import Iterator, KeysView, Set
from itertools import accumulate

from certsos.errors import InputError
from certsos.readers.limits import MAX_NESTING
from certsos.readers.names import DIGITS, SUBSCRIPTS, SUPERSCRIPTS, is_letter, plain
from certsos.readers.scanning import parts
from certsos.readers.source import Source
from certsos.runtime.supervisor import with_checkpoints

NUMBER, NAME, END = "number", "name", "end"
RELATIONS = frozenset({"<=", ">=", "==", "<", ">", "!="})
BEGINS, ENDS = (NAME, NUMBER, "(", "+", "-", "not"), (NAME, NUMBER, ")")  # of a constraint
OPERANDS = (NAME, NUMBER, "(")  # the tokens that begin one
WIDE = 2  # a gap of so many spaces sets two things apart
PREFIXES = frozenset("√∛∜∑∏")  # operators that stand before their operand. They are tokens of the kind NAME
_CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|"}
_WORDS = ("given", "and", "or")
_LOOKALIKES = {
    **dict.fromkeys("−–—‒‐‑﹣", "-"),
    **dict.fromkeys("·⋅∙•×∗⨯\u2062", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("≤⩽≦", "≤"),
    **dict.fromkeys("≥⩾≧", "≥"),
    **dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\u202a\u202c\ufeff", " "),
    "ˆ": "^",
    "∣": "|",
}
_KINDS = {
    **{symbol: symbol for symbol in [*"+-*/^,;:", *RELATIONS]},
    **{"**": "^", ".^": "^", ".*": "*", "//": "/", "./": "/", "=": "==", "≤": "<=", "≥": ">="},
    **{"≠": "!=", "&&": "and", "∧": "and", "∨": "or", "¬": "not"},
    **dict.fromkeys(PREFIXES, NAME),
    **{"=e=": "==", "=g=": ">=", "=l=": "<=", "=E=": "==", "=G=": ">=", "=L=": "<="},
}
_ADVICE = {
    **dict.fromkeys(["=>", "⇒", "→"], "write >= for an inequality, and 'prove ... given ...' for an implication"),
    "=<": "write <= for an inequality",
    "&": "unexpected '&'; write 'and'",
    "∞": "numbers are finite; leave out an infinite bound",
    "%": "unexpected '%'; a comment starts with #",
    **dict.fromkeys("±∓", "write the two signs as cases with 'or', or bound an absolute value"),
    **dict.fromkeys("∀∃", "quantifiers are not supported; a claim is about all values of its variables"),
    "?": "unexpected '?'; if a symbol was lost in saving, save the file as UTF-8",
}
_LETTER = rf"[^\W\d{SUBSCRIPTS}{SUPERSCRIPTS}]"
_OPERAND = re.compile(r"[^\S\n]*+(?!(?i:and|or|given|subject|such)\b|s\.t)[\w(]")
_RECURRING = re.compile(r",\([0-9]+\)")  # as in 0,(3)
_GROUPED = re.compile(",0[0-9]")  # as in 1,000 and 0,05
# Most of a long polynomial is runs of plain names and integers between operators, which are cut all at once.
# No other thread runs during a match, so a run is short enough for the time limit and Ctrl-C to be seen.
_LONGEST_RUN = 4000
_PLAIN_OPERAND = r"(?:[0-9]++|(?!(?i:and|or|given)\b)[A-Za-z][A-Za-z0-9_]*+)"
_PIECE = re.compile(r"(?:\w+|.) *")
_TOKEN = re.compile(
    rf"""[^\S\n]*+(?:
      (?P<run>(?:{_PLAIN_OPERAND}\ *+[-+*^]\ *+(?=[A-Za-z0-9])){{12,{_LONGEST_RUN}}}+)
    | (?P<keyword>(?i:s\.t\b\.?|subject\s+to\b|such\s+that\b))
    | (?P<name>{_LETTER}(?:{_LETTER}|[0-9])*+
        (?:\[\ *[0-9]+\ *(?:,\ *[0-9]+\ *)*+\] | (?<=_)\{{[0-9,]+\}} | [{SUBSCRIPTS}]+(?:[₋,][{SUBSCRIPTS}]+)*+)?)
    | (?P<number>(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?)
    | (?P<raised>[⁺⁻]?[{SUPERSCRIPTS}]+)
    | (?P<skipped>\#[^\n]*|\n|\Z|(?:\\|\.\.\.)[^\S\n]*+\n)
    | (?P<symbol>=[eglEGL]=(?!=)|\*\*|//|\.[*/^]|[<>=!]=|=[<>]|&&|(?<=\s)\|\|(?=\s)|.)
    )""",
    re.VERBOSE,
)


class Tokens:
    """Parallel lists, closed by an END token. A kind is NUMBER, NAME, a keyword or an operator's usual spelling."""

    def __init__(self, source: Source, text: str | None = None, gams: bool = False) -> None:
        """`text` stands for the source's own, character for character, where parts of it are blanked out."""
        self.source = source
        self.kinds: list[str] = []
        self.words: list[str] = []
        self.starts = array("l")
        self.line_starts: dict[int, int] = {}  # the first token of each line: its depth in parentheses
        self.lists: set[int] = set()  # the offsets of the parentheses that hold a comma
        self.first = 0  # the token after the goal
        self.phrases: dict[int, str] = {}  # the keywords of two words, such as `for all`
        self._formulas: set[int] = set()  # and of those that hold a relation
        self._known: dict[str, str] = {}  # one string for each distinct word
        self._loose_bar = False  # whether a bar of this expression was taken to close, although an operand follows it
        self._scan(ordinary(source.text if text is None else text), gams)

    def error(self, i: int, message: str) -> InputError:
        return self.source.error(self.starts[i], message)

    def place(self, i: int) -> tuple[Source, int]:
        return self.source, self.starts[i]

    def touches(self, i: int) -> bool:
        """Whether token i follows the one before it without a space."""
        return self.starts[i - 1] + len(self.words[i - 1]) == self.starts[i]

    def gap(self, i: int) -> str:
        """The space that the author left before token i."""
        if i == 0 or self.touches(i):
            return ""
        return self.source.text[self.starts[i - 1] + len(self.words[i - 1]) : self.starts[i]].replace("\t", "  ")

    def spelling(self, i: int) -> str:
        """The bracket or keyword that the author wrote."""
        return self.phrases.get(i, self.words[i])

    def begins_line(self, i: int) -> bool:
        return i in self.line_starts

    def at(self, offset: int) -> int | None:
        """The token that starts there."""
        i = bisect_left(self.starts, offset)
        return i if i < len(self.kinds) - 1 and self.starts[i] == offset else None

    @property
    def vocabulary(self) -> KeysView[str]:
        return self._known.keys()

    def outermost(self, start: int, end: int) -> Iterator[int]:
        """The tokens in this range that no parentheses within it enclose, with those parentheses."""
        depth = 0
        for i in range(start, end):
            depth -= self.kinds[i] == ")"
            if not depth:
                yield i
            depth += self.kinds[i] == "("

    def is_juxtaposed(self, i: int) -> bool:
        """Whether an operand begins at token i, directly after another."""
        follows = i > self.first and self.kinds[i - 1] in ENDS and self.words[i - 1] not in PREFIXES
        return follows and self.kinds[i] in OPERANDS

    def opens_formula(self, i: int) -> bool:
        return self.kinds[i] == "(" and self.starts[i] in self._formulas

    def holds_list(self, i: int) -> bool:
        return self.starts[i] in self.lists

    def find(self, names: Set[str]) -> list[int]:
        """The tokens that are one of these words, in any letter case."""
        if names.isdisjoint(map(str.lower, self._known)):
            return []
        return [i for i, word in enumerate(self.words) if word.lower() in names]

    def head_end(self) -> int:
        """The token after the objective or the claim."""
        end = len(self.kinds) - 1
        return end if (found := self.first_of({";", "given"}, 0, end)) is None else found

    def first_of(self, kinds: Set[str], start: int, end: int) -> int | None:
        """The first token in this range that is of one of these kinds."""
        for first in range(start, end, _LONGEST_RUN):
            if not kinds.isdisjoint(part := self.kinds[first : min(first + _LONGEST_RUN, end)]):
                return first + next(k for k, kind in enumerate(part) if kind in kinds)
        return None

    def _scan(self, text: str, gams: bool) -> None:
        kinds, words, starts, known = self.kinds, self.words, self.starts, self._known
        opened: list[int] = []
        for match in with_checkpoints(_TOKEN.finditer(text)):
            kind = match.lastgroup or ""
            word, start = match[kind], match.start(kind)
            if kind == "run":
                self._cut(word, start)
                continue
            if kind == "symbol":
                kind = _KINDS.get(word, "") if gams or len(word) < 3 else ""
                if word[0] == "|" and not gams:
                    kind = self._bar(text, word, start, opened)
                elif not kind or word == ",":
                    kind = self._punctuation(text, word, start, opened, gams)
                elif kind in RELATIONS:
                    self._relation(text, opened)
            elif kind == NAME:
                if not gams and (lower := word.lower()) in _WORDS and not (opened and lower == "given"):
                    kind = lower
            elif kind == "skipped":
                if word == "\n":
                    self.line_starts[len(kinds)] = len(opened)
                elif word[:1] == "." and kinds and _is_ellipsis(text, start, match.end(), kinds[-1]):
                    raise self.source.error(start, "this may stand for more digits or terms; write them out")
                continue
            elif kind == "keyword":
                kind = "given"
            elif kind == "raised":
                if not kinds or text[start - 1].isspace():
                    raise self.source.error(start, "an exponent must directly follow its base")
                kinds.append("^")
                words.append("")
                starts.append(start)
                kind, word = NUMBER, word.translate(DIGITS)
            kinds.append(kind)
            words.append(known.setdefault(word, word))
            starts.append(start)
        if opened:
            raise self.source.error(opened[-1], f"this '{text[opened[-1]]}' is never closed")
        starts.append(starts[-1] + len(words[-1]) if words else 0)
        kinds.append(END)
        words.append("")

    def _cut(self, run: str, start: int) -> None:
        pieces = _PIECE.findall(run)
        words = {piece: self._known.setdefault(word := piece.rstrip(), word) for piece in dict.fromkeys(pieces)}
        kinds = {p: NAME if word[0].isalpha() else NUMBER if word.isdigit() else word for p, word in words.items()}
        self.kinds += map(kinds.__getitem__, pieces)
        self.words += map(words.__getitem__, pieces)
        self.starts.extend(accumulate(map(len, pieces[:-1]), initial=start))

    def _relation(self, text: str, opened: list[int]) -> None:
        self._loose_bar = False
        for start in reversed(opened):
            if start in self._formulas:
                break
            if text[start] == "|":
                raise self.source.error(start, "this '|' is not closed before the relation; for a choice, write 'or'")
            self._formulas.add(start)

    def _bar(self, text: str, word: str, start: int, opened: list[int]) -> str:
        """A bar closes an absolute value wherever it can, and opens one elsewhere."""
        after_operand = bool(self.kinds) and self.kinds[-1] in ENDS and self.words[-1] not in PREFIXES
        closes = after_operand and bool(opened) and text[opened[-1]] == "|"
        if word == "||" and after_operand and not closes:
            return "or"
        if word == "||" or (after_operand and self._loose_bar and not closes and self.words[-1] != "|"):
            raise self.source.error(start, "these bars can be paired in several ways; write abs(...)")
        if not closes:
            return self._open(start, opened)
        opened.pop()
        following = text[start + 1 : start + 2]
        self._loose_bar |= bool(_OPERAND.match(text, start + 1)) and following not in SUPERSCRIPTS
        return ")"

    def _open(self, start: int, opened: list[int]) -> str:
        opened.append(start)
        if len(opened) > MAX_NESTING:
            raise self.source.error(start, f"parentheses are nested beyond the limit of {MAX_NESTING:,}")
        return "("

    def _punctuation(self, text: str, word: str, start: int, opened: list[int], gams: bool) -> str:
        if word in ("(", "[", "{"):
            return self._open(start, opened)
        if word in (")", "]", "}"):
            if opened and text[opened[-1]] == "|":
                raise self.source.error(opened[-1], "this '|' is never closed")
            if not opened or _CLOSERS[text[opened.pop()]] != word:
                raise self.source.error(start, f"this '{word}' has no opening partner")
            return ")"
        if word == ",":
            if opened:
                self.lists.add(opened[-1])
                if self._takes_several(opened[-1]) and not _GROUPED.match(text, start):
                    return ","
            between_digits = self.kinds[-1:] == [NUMBER] and text[start - 1 : start + 2].replace(",", "").isdecimal()
            is_recurring = self.kinds[-1:] == [NUMBER] and _RECURRING.match(text, start)
            if ((between_digits and text[start + 1 : start + 2]) or is_recurring) and not gams:
                raise self.source.error(
                    start,
                    "a comma between digits is ambiguous: write a decimal with a point (0.5), thousands without a "
                    "separator (1000), and a space after a comma between constraints",
                )
            return ","
        character = self.source.text[start]
        found = repr(character) if character.isascii() else f"{character!r} ({unicodedata.name(character, 'unnamed')})"
        raise self.source.error(start, _ADVICE.get(word, f"unexpected character {found}"))

    def _takes_several(self, offset: int) -> bool:
        """Whether the parenthesis there follows a function of several arguments."""
        return self.words[bisect_left(self.starts, offset) - 1].lower() in ("min", "max", "pow", "power", "rpower")


def _is_ellipsis(text: str, start: int, end: int, previous: str) -> bool:
    """MATLAB ends a wrapped line with three dots too, but not after digits, nor between two operators."""
    following = text[end : end + 200].lstrip()[:1]
    return (previous == NUMBER and text[start - 1].isdigit()) or (previous in ("+", "*") and following in ("+", "*"))


def ordinary(text: str) -> str:
    """The text with typeset characters replaced one for one, so that every place stays where it was."""
    if text.isascii():
        return text
    table = {}
    for character in set().union(*(set(part) for part in parts(text))):
        ordinary = _LOOKALIKES.get(character) or plain(character)
        if ordinary.isalnum() and not (is_letter(ordinary) or ordinary in "0123456789" + SUBSCRIPTS + SUPERSCRIPTS):
            ordinary = "\0"  # such as ½ or ⁿ, which would otherwise pass for part of a name
        table[ord(character)] = ordinary
    return "".join(part.translate(table) for part in parts(text))
