"""Putting the argument of \\sin, \\ln and the like in parentheses. One whose end custom does not settle is refused."""

from collections import defaultdict
from collections.abc import Sequence

from certsos.errors import InputError
from certsos.readers.latex.pieces import Piece
from certsos.readers.names import DIGITS, SUPERSCRIPTS
from certsos.readers.source import Source
from certsos.readers.text.ambiguities import INVISIBLE
from certsos.runtime.supervisor import checkpoint

_BRACKETS = ("(", "[", "abs(")
_BEGINNINGS = (*_BRACKETS, "{", "{{", "∑", "∏", "√", "∛", "∜", "sqrt", "cbrt", "abs")  # of a factor that is no name


def with_parentheses(pieces: Sequence[Piece], source: Source) -> list[Piece]:
    """\\sin^2 x becomes sin(x)^2, and \\log_2 x becomes log(2, x)."""
    applications = _Applications(pieces, source)
    for k in reversed(range(len(pieces))):  # so that an inner function comes before the one that is applied to it
        if pieces[k].is_function:
            checkpoint()
            applications.apply(k)
    result: list[Piece] = []
    for k, piece in enumerate(pieces):
        result += [*applications.before.get(k, ()), *[piece] * (k not in applications.moved)]
    return result + applications.before[len(pieces)]


class _Applications:
    def __init__(self, pieces: Sequence[Piece], source: Source) -> None:
        self.pieces, self.source = [*pieces, *[Piece("", len(source.text))] * 3], source
        self.before: defaultdict[int, list[Piece]] = defaultdict(list)  # what is to be inserted
        self.moved: set[int] = set()
        self.ends: dict[int, int] = {}  # for each opening bracket and each function, the piece after its last
        opened: list[int] = []
        for k, piece in enumerate(pieces):
            change = sum((c in "([{") - (c in ")]}") for c in piece.text)
            if piece.word == "|":
                change = -1 if opened and pieces[opened[-1]].word == "|" else 1
            if change > 0:
                opened.append(k)
            elif change < 0 and opened:
                self.ends[opened.pop()] = k + 1

    def apply(self, k: int) -> None:
        function = self.pieces[k]
        after_base = self.ends.get(k + 1, k + 1) if function.has_base else k + 1
        start, exponent = self._exponent(k, after_base)
        self.moved.update(range(after_base, start))
        while self.pieces[start].text == " \n":
            self.moved.add(start)
            start += 1
        is_bracketed = self.pieces[start].word in ("(", "[") or self.pieces[start].written == INVISIBLE
        end = self.ends[k] = self._bracketed(k, start, bool(exponent)) if is_bracketed else self._bare(k, start)
        if function.has_base or not is_bracketed:
            self.before[k + 1].append(Piece("(", function.origin, written="argument"))
            self.before[end].append(Piece(")", function.origin, written="argument"))
        if function.has_base:
            self.before[start].append(Piece(" , ", function.origin))
            self.pieces[start].written = "argument"
        if exponent:
            self.before[end].append(Piece(f"^{exponent}", function.origin))

    def _error(self, k: int, message: str) -> InputError:
        return self.source.error(self.pieces[k].origin, message)

    def _exponent(self, k: int, i: int) -> tuple[int, str]:
        """The piece after the exponent of \\sin^2, and that exponent if there is one."""
        words = [piece.word for piece in self.pieces[i : i + 4]]
        if not self._is_raised(i):
            return i, ""
        if words[0] != "^":
            end, digits = i + 1, words[0].translate(DIGITS)
        else:
            end, digits = (i + 4, words[2]) if words[1::2] == ["{", "}"] else (i + 2, words[1])
        if not (digits.isascii() and digits.isdigit()):
            name = self.pieces[k].word
            advice = rf"write {name}(...)^{{...}} for a power, or name the inverse function, as in \arcsin"
            raise self._error(i, f"an exponent on the name of a function is a whole number; {advice}")
        return end, digits

    def _is_raised(self, i: int) -> bool:
        word = self.pieces[i].word
        return word == "^" or (bool(word) and word[-1] in SUPERSCRIPTS)

    def _group_end(self, i: int) -> int:
        if i not in self.ends:
            raise self._error(i, f"this '{self.pieces[i].word[-1]}' is never closed")
        return self.ends[i]

    def _bracketed(self, k: int, start: int, has_exponent: bool) -> int:
        """\\ln(1 + x)^2 is the logarithm of a square to some authors. SymPy's \\log{(1 + x)}^2 never is."""
        pieces, end, name = self.pieces, self._group_end(start), self.pieces[k].word
        if pieces[start].written == INVISIBLE:
            is_plain = pieces[start + 1].word == "(" and self.ends.get(start + 1) == end - 1
        else:
            is_plain = end == start + 3
        if self._is_raised(end) and (has_exponent or not is_plain):
            advice = f"write {name}^2(...) for a power of the function, or {name}((...)^2) for one of its argument"
            raise self._error(end, f"it is unclear what this exponent applies to; {advice}")
        if name.startswith("log") and pieces[end].word == "(" and not (is_plain or pieces[end].gap):
            raise self._error(end, r"this factor may belong to the argument; write \cdot, or put both in parentheses")
        return end

    def _bare(self, k: int, start: int) -> int:
        """A function, a fraction, a root, an absolute value, or a monomial such as 2\\pi x^2."""
        pieces, end = self.pieces, start
        if pieces[start].is_function:
            end = self.ends[start]
        elif pieces[start].word in ("{{", "|", "abs("):
            end = self._after_power(self._group_end(start))
        else:
            if pieces[start].word[:1].isdigit() or pieces[start].word[:1] == ".":
                end = self._after_power(start + 1)
            while pieces[end].is_name and (end == start or not (pieces[end].gap or pieces[end].word == "e")):
                end = self._after_power(end + 1)
        if end == start:
            raise self._error(k, f"expected the argument of this function; write {pieces[k].word}(...)")
        if self._may_go_on(end):
            raise self._error(k, "it is unclear where the argument of this function ends; put it in parentheses")
        return end

    def _after_power(self, i: int) -> int:
        if not self._is_raised(i):
            return i
        if self.pieces[i].word != "^":
            return i + 1
        if i + 1 not in self.ends and not self.pieces[i + 1].word[:1].isalnum():
            raise self._error(i, "put this exponent in braces")
        return self.ends.get(i + 1, i + 2)

    def _may_go_on(self, i: int) -> bool:
        """Whether a factor or a divisor follows. Another function is never part of the argument."""
        piece = self.pieces[i]
        if piece.word in ("*", "/"):
            return not self.pieces[i + 1].is_function
        is_opening_bar = piece.word == "|" and i in self.ends
        is_factor = piece.is_name or piece.word in _BEGINNINGS or piece.word[:1].isdigit() or is_opening_bar
        return is_factor or self._is_raised(i) or piece.word == "**"
