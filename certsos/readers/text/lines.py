"""Finding where one constraint ends and the next begins, when constraints may be wrapped over lines."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from certsos.readers.input_warnings import InputWarnings
from certsos.readers.text.tokens import BEGINS, END, ENDS, NAME, NUMBER, RELATIONS, WIDE, Tokens

_CONNECTIVES = (",", "and", "or")
_UNCLEAR = "this line may continue the constraint above or begin another"
_REMEDY = "end each constraint with ';', or break lines after an operator"


@dataclass(slots=True, eq=False, repr=False)
class _Piece:
    """Tokens up to a line break that could end a constraint."""

    start: int
    end: int
    related: bool


def constraint_spans(
    tokens: Tokens, start: int, declarations: Mapping[int, int], warnings: InputWarnings
) -> Iterator[tuple[int, int]]:
    """The first token of each declaration or constraint from `start` on, and the one after its last.

    Constraints that commas or words join are one span.
    """
    kinds = tokens.kinds
    pieces: list[_Piece] = []
    i = first = start
    depth, related = 0, False
    while i < len(kinds):
        kind = kinds[i]
        ends = depth == 0 and (kind in (";", "given", END) or i in declarations)
        separates = ends or (depth == 0 and kind in _CONNECTIVES)
        if separates or (tokens.line_starts.get(i) == 0 and kinds[i - 1] in ENDS and kind in BEGINS):
            if start < i:
                pieces.append(_Piece(start, i, related))
            start, related = i + separates, False
        if separates:
            beginnings = list(_beginnings(tokens, pieces, warnings))
            for following in beginnings:
                _note_space(tokens, following, warnings)
            for following in [*beginnings, *[i] * ends]:
                yield first, following
                first = following
            pieces = []
        if ends:
            if i in declarations:
                yield i, declarations[i]
                i = declarations[i] - 1
            elif kind == "given" and kinds[i + 1] == ":":
                i += 1
            first = start = i + 1
        depth += (kind == "(") - (kind == ")")
        related = related or kind in RELATIONS
        i += 1


def _beginnings(tokens: Tokens, pieces: list[_Piece], warnings: InputWarnings) -> Iterator[int]:
    """Where a line begins another constraint. One with a sign may do so, as -1 <= x does, or hold more terms."""
    if not pieces:
        return
    start, complete = pieces[0].start, pieces[0].related
    loose: list[int] = []  # signed pieces since the last relation
    for piece in pieces[1:]:
        if tokens.kinds[piece.start] not in ("+", "-"):
            start, complete, loose = piece.start, piece.related, []
            yield start
        elif not complete:
            complete = piece.related
        else:
            loose.append(piece.start)
            if piece.related:
                start, loose = _first_line(tokens, start, loose, warnings), []
                yield start


def _note_space(tokens: Tokens, i: int, warnings: InputWarnings) -> None:
    """In LaTeX a space may end a constraint. It may also stand in a product, if it is narrow or that gives a range."""
    kinds, gap = tokens.kinds, tokens.gap(i)
    if "\n" in gap or kinds[i] not in (NAME, "("):
        return
    before = next((k for k in range(i - 1, -1, -1) if kinds[k] in RELATIONS), None)
    after = tokens.first_of(RELATIONS, i, len(kinds))
    is_range = before and after and kinds[before][0] == kinds[after][0] in "<>" and NAME in kinds[before:i]
    if is_range or len(gap) < WIDE:
        message = "this space is read as a break between two constraints; write ',' for that, or \\, in a product"
        warnings.note("space", tokens.place(i), message)


def _first_line(tokens: Tokens, previous: int, candidates: list[int], warnings: InputWarnings) -> int:
    """Which of the signed lines between two relations begins the second constraint. Indentation may tell."""
    margin = _column(tokens, previous)
    flush = [i for i in candidates if _column(tokens, i) <= margin]
    if len(candidates) > 1:
        if len(flush) != 1:
            raise tokens.error(candidates[0], f"{_UNCLEAR}; {_REMEDY}")
        return flush[0]
    # `0 <= x` over `+ y <= 1` may be one chain. After `x <= 1` or `x == y`, nothing can follow but a new constraint.
    i = candidates[0]
    if tokens.kinds[i - 1] != NUMBER or tokens.kinds[i - 2] not in RELATIONS:
        spaced = not tokens.touches(i + 1)
        if tokens.kinds[i] == "+" or (spaced and not flush):
            warnings.note("wrapped", tokens.place(i), f"{_UNCLEAR}, and is read as another; {_REMEDY}")
    return i


def _column(tokens: Tokens, i: int) -> int:
    offset = tokens.starts[i]
    return offset - tokens.source.text.rfind("\n", 0, offset)
