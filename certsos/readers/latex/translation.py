"""From LaTeX to our own text, piece by piece and without recursion."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from certsos.readers.draft import Draft
from certsos.readers.latex.ambiguities import check_ambiguities, check_run
from certsos.readers.latex.applications import with_parentheses
from certsos.readers.latex.commands import (
    BIG_OPERATORS,
    FONTS,
    FRACTIONS,
    FUNCTIONS,
    GAPS,
    LETTERS,
    SPELLINGS,
    UPRIGHT_E,
    WORDS,
    WRITTEN,
)
from certsos.readers.latex.pieces import Piece
from certsos.readers.latex.sets import membership
from certsos.readers.limits import Refusal
from certsos.readers.names import storable, typeface
from certsos.readers.scanning import search
from certsos.readers.source import Source
from certsos.readers.text.ambiguities import INVISIBLE
from certsos.readers.text.tokens import ordinary
from certsos.records import record
from certsos.runtime.supervisor import checkpoint

_MARK = re.compile(r"#[^\n]*|(\\[A-Za-z(\[]|\$)")
_COMMENT = re.compile(r"[#%](?<!\\.)[^\n]*")
_LETTER = r"[^\W\d_²³¹⁰-₉]"
_GREEK = rf"\\(?:{'|'.join(LETTERS)})(?![A-Za-z])"
_GREEK_COMMAND = re.compile(_GREEK)
_SUBSCRIPT = rf"_\s*(?:[0-9]+|{_LETTER}|\{{[\w, ]{{1,200}}\}})|[0-9]+|[₀-₉]+|\[[0-9, ]{{1,200}}\]"
_NAME = re.compile(rf"({_LETTER}|{_GREEK})({_SUBSCRIPT})?")
_LATE_SUBSCRIPT = re.compile(rf"(?<![_0-9}}])\^(?:[0-9]|\{{[^{{}}]{{1,40}}\}})(?=_)({_SUBSCRIPT})")  # as in x^2_1
_WORD = rf"(?i:{'|'.join(map(re.escape, sorted(WORDS, key=len, reverse=True)))})(?!\w)"
_PIECE = re.compile(
    rf"""(?P<skipped>[^\S\n]+ | \\(?:label|tag)\{{[^{{}}]*\}} | (?<![.][.])\.(?=\s*(?:\$|\\\]|\\end|\Z)|[ ]*\n))
    | (?P<display>\\(?:begin|end)\{{(?:equation|align|aligned|gather|gathered|eqnarray|multline|split)\*?\}})
    | (?P<row>\\\\(?:\*?\[\s*-?[0-9.]+\s*(?:pt|mm|cm|in|ex|em)\s*\])?)
    | (?P<column>&&?)
    | (?P<word>(?<![A-Za-z]){_WORD})
    | (?P<name>{_NAME.pattern})
    | (?P<number>(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<other>\\(?:left|right|[bB]igg?[lr])(?:[|.]|\\vert) | \\not= | \\[A-Za-z]+ | \\?. | \n)""",
    re.VERBOSE | re.DOTALL,
)
_ENDS_IN_COMMAND = re.compile(r"\\(?:[A-Za-z]+|[,:;])\Z")  # the space after which is not the author's
_SYMBOL = re.compile(r"[<>=!]=|=[<>]|\*\*|[⁺⁻]?[²³¹⁰⁴-⁹]+")
_ARGUMENT = re.compile(rf"\s*(?:(\{{)|([0-9])|({_LETTER}(?:_[0-9])?|{_GREEK}))")
_DEGREE = re.compile(r"\s*\[\s*([0-9]{1,9})\s*\]")
_BASE = re.compile(r"\s*_\s*([0-9]{2,})?")
_TEXT = re.compile(r"\s*\{([^{}]*)\}")
_LONG_NAME = re.compile(r"\{([^\W\d]\w{0,200})\}(_\{\w{1,200}\}|_[0-9])?")
_STYLE = re.compile(rf"\\(?:{'|'.join(FONTS)}|rm|mathit|substack)(?![a-z])|\\[ ,;:\\]|[{{}}():,]")
_GROUP = r"\{(?:[^{}]|\{[^{}]{0,200}\}){0,400}\}"
_LIMITS = re.compile(rf"(?:\s*\\limits)?(?:\s*_\s*({_GROUP}|\\[a-z]+\{{[a-z. ]+\}}|\w))?(?:\s*\^\s*({_GROUP}))?")
_RANGE = re.compile(r"\s*(?:(cyc(?:l|lic)?)|sym(?:m|metric)?)\b\.?(.*)", re.DOTALL)
_LETTERS = re.compile(r"(?<![\\A-Za-z])[A-Za-z]{2,}")
_RELATION = r"(?:[<>=≤≥≠]|\\(?:[gl]eq?(?:q|slant)?|neq?|[gl]t|in)(?![A-Za-z]))"
_ALIGNED = re.compile(rf"\\begin|&\s*{_RELATION}|{_RELATION}\s*&")
_OPERAND = re.compile(rf"\s*+(?!{_RELATION}|\\(?:cdot|times|div|label|tag|quad|qquad|end|\\))[\w(|\\]")
# What follows \text{sin} if that is the function, and not a variable.
_APPLIED = re.compile(rf"(?!\s*(?:\||{_WORD}))(?:{_OPERAND.pattern}|\s*[\[{{])")
_MIXED_NUMBER = re.compile(r"\s*(?:[0-9]{2}|\{[0-9]+\}\s*\{[0-9]+\})")
_JOINTS = ("\n", ";", "given", "and", "or")


def is_latex(source: Source) -> bool:
    """Our own text has no command and no dollar, outside its comments."""
    return ("\\" in source.text or "$" in source.text) and any(match[1] for match in _MARK.finditer(source.text))


@record(kw_only=True)
class Translation(Source):
    original: Source
    pieces: Sequence[Piece]
    starts: Sequence[int]  # of the pieces in the text

    def piece(self, offset: int) -> Piece:
        return self.pieces[bisect_right(self.starts, offset) - 1]

    def at(self, offset: int, message: str) -> str:
        return self.original.at(self.piece(offset).origin, message)


def translate(source: Source, draft: Draft) -> Translation:
    translator = _Translator(source, draft)
    try:
        translator.run()
    except Refusal as refusal:
        raise source.error(translator.start, str(refusal)) from None
    pieces = translator.pieces
    if any(piece.is_function for piece in pieces):
        pieces = with_parentheses(pieces, source)
    texts = [piece.text for piece in pieces]
    starts = [0, *accumulate(map(len, texts))][:-1]
    return Translation("".join(texts), source.label, original=source, pieces=pieces, starts=starts)


class _Translator:
    def __init__(self, source: Source, draft: Draft) -> None:
        self.source, self.draft = source, draft
        self.text = _COMMENT.sub(lambda m: " " * len(m[0]), ordinary(source.text))
        check_ambiguities(source, self.text, draft.warnings)
        self.start = self.end = 0  # of the piece at hand
        self.pieces = [Piece("", 0)]
        self.gap = ""  # since the last piece
        self.is_aligned = "&" in self.text and bool(search(_ALIGNED, self.text))
        self.is_related = False  # whether this line has a relation so far
        self.taken: dict[int, int] = {}  # the start and end of each subscript that was read ahead
        # For each open brace: its place, the text that closes it, and the text after a second argument if one follows.
        self.groups: list[tuple[int, str, str | None]] = []
        self.prose = "$" in self.text  # whether this is outside the formulas of a text that marks them

    def run(self) -> None:
        while match := _PIECE.match(self.text, self.taken.pop(self.end, self.end)):
            checkpoint()
            self.start, self.end = match.span()
            kind, piece = match.lastgroup, match[0]
            if kind == "name":
                self._name(piece)
            elif kind == "other":
                self._other(piece)
            elif kind == "display" or kind == "row":
                self.prose = "$" in self.text and piece.startswith("\\end") if kind == "display" else self.prose
                self._break("\n")
            elif kind == "column":
                self._column(piece)
            elif kind == "number":  # 0,5 must stay as it is written, to be refused
                self._write(piece, spaced=self.text[self.start - 1 : self.start] != ",")
            elif kind == "word":
                self._write(WORDS.get(piece.lower(), piece), written=piece)
            elif piece.isspace() and not _ENDS_IN_COMMAND.search(self.text, max(self.start - 12, 0), self.start):
                self.gap += piece.replace("\t", "  ")
        if "$" in self.text and not self.prose:
            raise Refusal("the last formula is never closed")
        if self.groups:
            raise self.source.error(self.groups[-1][0], "this '{' is never closed")

    def _write(self, text: str, spaced: bool = True, written: str = "") -> Piece:
        self.pieces.append(piece := Piece(" " + text if spaced else text, self.start, self.gap, written))
        self.gap = ""
        self.is_related = text[:1] in ("<", ">", "=", "≤", "≥", "≠", "!") or (self.is_related and text not in _JOINTS)
        return piece

    def _break(self, gap: str) -> None:
        """A line break, which may be no more than a space to the author."""
        before = self.gap if "\n" in self.gap or self.pieces[-1].text == " \n" else ""
        self._write("\n")
        self.gap = before + gap

    def _column(self, piece: str) -> None:
        """After a relation, & ends a constraint unless the same one goes on. Outside a table it is `and`."""
        if not self.is_aligned and (piece == "&&" or (self.is_related and _OPERAND.match(self.text, self.end))):
            self._write("and")
        elif self.is_related:
            self._break("\n")

    def _name(self, piece: str) -> None:
        if run := _LETTERS.match(self.text, self.start):
            if run[0] == "pi":
                self.draft.constants.typed.add("pi")
            is_constant = run[0] == "pi" and (
                "pi" in self.draft.constants.settled or self.pieces[-1].word == "constant"
            )
            if (is_constant or run[0] in self.draft.indices) and self.text[run.end() : run.end() + 1] != "_":
                piece, self.end = run[0], run.end()
            elif self.prose:
                raise Refusal(f"the word '{run[0][:40]}' is not understood; keep the formulas, with 'given' between")
            else:
                check_run(run[0], (self.source, self.start), self.draft.warnings)
        elif len(piece) == 1 and not self.text[self.start - 1 : self.start].isalpha():
            self.draft.warnings.letters.add(piece)
        if late := _LATE_SUBSCRIPT.match(self.text, self.end):
            piece += late[1]
            self.taken[late.start(1)] = late.end(1)
        self._variable(piece)

    def _variable(self, piece: str) -> None:
        self._write(name := _spelled(piece)).is_name = True
        command = _GREEK_COMMAND.match(piece)
        if piece == r"\varpi":
            self.draft.constants.keep_variable("π")
        if "_" in name and self.pieces[-2].word == "^":
            raise Refusal("this subscript may belong to the base or to the exponent; write braces")
        letters = typeface(self.source.text[self.start : self.end]) or typeface(name)
        for spelling in (letters, *([command[0]] if command else [])):
            self.draft.warnings.spell(storable(name), spelling)
        if "_" in name:
            self.draft.warnings.indexed.setdefault(name, (self.source, self.start))

    def _other(self, piece: str) -> None:
        command = piece[1:]
        if piece in ("$", "\\[", "\\]", "\\(", "\\)"):
            self.end += self.text.startswith("$$", self.start)
            self.prose = "$" in self.text and not self.prose
        if piece in SPELLINGS:
            self._spelling(piece)
        elif piece == "\n":  # between dollars it is a space to LaTeX
            self._break("  " if "$" in self.text and not self.prose else "\n")
        elif piece == "{":
            self.groups.append((self.start, "}", None))
            self._write("{", written=INVISIBLE)
        elif piece == "}":
            self._close()
        elif piece == "_":
            raise Refusal("a subscript is letters or digits, directly after its variable")
        elif piece[0] != "\\":
            symbol = _SYMBOL.match(self.text, self.start)
            self.end = symbol.end() if symbol else self.end
            self._write(self.text[self.start : self.end], self.text[self.start - 1 : self.start] in " ,^=<>!\n")
        else:
            self._command(command)

    def _spelling(self, piece: str) -> None:
        if SPELLINGS[piece] == "\n":
            self._break(GAPS.get(piece, "\n"))
        elif not SPELLINGS[piece]:
            self.gap += GAPS.get(piece, "")
        else:
            written = self._write(SPELLINGS[piece], written=WRITTEN.get(piece, ""))
            if piece in ("\\min", "\\max") and (names := self._variables(self._limits())):
                written.range = False, names

    def _command(self, command: str) -> None:
        if command in FRACTIONS:
            follows_integer = self.pieces[-1].text.strip().isdecimal() and self.pieces[-2].text.strip() != "^"
            if follows_integer and _MIXED_NUMBER.match(self.text, self.end):
                raise Refusal(r"a number before a fraction may be added or multiplied; write + or \cdot")
            self._argument("{{", "}/{", "}}")
        elif command == "sqrt":
            degree = _DEGREE.match(self.text, self.end)
            self.end = degree.end() if degree else self.end
            self._argument("{{", "}^(1/" + (degree[1] if degree else "2") + ")}", None)
        elif command in BIG_OPERATORS:
            if not (found := _RANGE.fullmatch(self._limits())):
                raise Refusal(rf"expected \{command}_{{cyc}} or \{command}_{{sym}}; write any other out")
            self._write(BIG_OPERATORS[command]).range = not found[1], self._variables(found[2])
        elif command == "mathit" and (name := _LONG_NAME.match(self.text, self.end)):
            self.end = name.end()
            self._variable(name[1] + (name[2] or "").replace("{", "").replace("}", ""))
        elif command in FUNCTIONS:
            self._function(command)
        elif command in FONTS and (text := _TEXT.match(self.text, self.end)):
            self.end = text.end()
            self._upright(text[1].strip())
        elif command == "in":
            constraints, self.end = membership(self._members(), self.text, self.end)
            self._write(constraints, written="\\in")
        else:
            raise Refusal(f"the command \\{command[:40] if command.isprintable() else ''} is not supported")

    def _upright(self, text: str) -> None:
        if text == "e":
            self._write("e", written=UPRIGHT_E).is_name = True
        elif text in FUNCTIONS and (text not in WORDS or _APPLIED.match(self.text, self.end)):
            self._function(text)
        else:
            for words in filter(None, (" ".join(part.lower().split()) for part in re.split("([,;])", text))):
                if words not in WORDS and words not in ",;":
                    raise Refusal(f"the words '{words[:40]}' are not understood; use 'given', 'and' or 'or'")
                self._write(WORDS.get(words, words), written=words)

    def _function(self, name: str) -> None:
        (piece := self._write(FUNCTIONS[name])).is_function = True
        if name == "log" and (base := _BASE.match(self.text, self.end)):
            if base[1] and base[1] != "10":
                raise Refusal(r"it is unclear where this base ends; write braces, as in \log_{2}")
            self.end, piece.has_base = base.end(), not base[1]
            if base[1]:
                piece.text += base[1]
            else:
                self._argument("{", "}", None)

    def _argument(self, before: str, after: str, after_second: str | None) -> None:
        """An argument is a group in braces, or one character."""
        if not (match := _ARGUMENT.match(self.text, self.end)):
            raise Refusal("expected an argument in braces")
        self._write(before, written="argument")
        self.start, self.end = match.span(match.lastindex or 0)
        self.groups.append((self.start, after, after_second))
        if not match[1]:
            self.draft.warnings.letters.add(match[0].strip())
            if match[2]:
                self._write(match[2])
            else:
                self._variable(match[3])
            self._close()

    def _close(self) -> None:
        if not self.groups:
            raise Refusal("this '}' has no opening partner")
        _, after, after_second = self.groups.pop()
        if after_second is None:
            self._write(after, written="argument")
        else:
            self._argument(after, after_second, None)

    def _limits(self) -> str:
        """What stands below and above an operator, without its styling."""
        match = _LIMITS.match(self.text, self.end)
        self.end = match.end() if match else self.end
        return _STYLE.sub(" ", re.sub(r"_\{(\w+)\}", r"_\1", " ".join(match.groups("")))) if match else ""

    def _variables(self, text: str) -> tuple[str, ...]:
        names = tuple(_spelled(match[0]) for match in _NAME.finditer(text))
        if _NAME.sub("", text).strip() or len(set(names)) < len(names):
            raise Refusal("expected distinct variables below this operator; state any condition after 'given'")
        return names

    def _members(self) -> list[str]:
        """Take back the list of names that stands before \\in."""
        pieces, k = self.pieces, len(self.pieces) - 1
        while pieces[k].is_name and pieces[k - 1].text.strip() == "," and pieces[k - 2].is_name:
            k -= 2
        if not pieces[k].is_name or pieces[k - 1].text.strip() not in ("", ",", "(", "prove", "check", *_JOINTS):
            raise Refusal(r"expected a list of variables before \in, after ';' or 'given'")
        members, self.gap = [piece.text.strip() for piece in pieces[k::2]], pieces[k].gap
        del pieces[k:]
        return members


def _spelled(name: str) -> str:
    """\\alpha_{1,2} is α_1_2."""
    match = _NAME.fullmatch(name)
    if not match:
        return name
    index = (match[2] or "").replace(" ", "")
    return LETTERS.get(match[1][1:], match[1]) + (
        re.sub(r"[\s{}]", "", index).replace(",", "_") if "_" in index else index
    )
