"""What each `given`, `if` or `for all` applies to. Every one must add hypotheses to the whole problem.

One that quantifies or conditions a single constraint, or that ends a second claim, has another meaning.
"""

from typing import NamedTuple

from certsos.algebra.problem import Goal
from certsos.readers.draft import Draft
from certsos.readers.names import storable
from certsos.readers.text.keywords import DECLARATIONS
from certsos.readers.text.tokens import END, ENDS, NAME, NUMBER, RELATIONS, Tokens
from certsos.readers.text.words import CONDITIONAL, FURTHER, UNIVERSAL

_JOINTS = (",", ";", "and", "or")
_REAL = ("real", "reals", "numbers")
_QUANTIFIER = (
    "'for all' can only say where a claim holds: a constraint or a hypothesis cannot be quantified; "
    "write its instances, or 'given' if this is one more constraint"
)
_IMPLICATION = (
    "this may make the constraint beside it conditional, or add a hypothesis; "
    "write 'not (condition) or constraint' for the one, and ';' for the other"
)
_SECOND_CLAIM = (
    "this may end a second claim, or add a hypothesis to the first; "
    "prove each claim by itself, or join the hypotheses with ';'"
)


class _Clause(NamedTuple):
    """A keyword and the tokens up to the next."""

    keyword: int
    phrase: str
    start: int
    end: int


def check_conditions(tokens: Tokens, first: int, draft: Draft) -> None:
    """Refuse a keyword from token `first` on that does not plainly add hypotheses. Names alone after `for all` go."""
    places = [i for i in range(first, len(tokens.kinds)) if tokens.kinds[i] == "given"]
    previous, relations = None, _relations(tokens, first, places[0]) if places else []
    follows_head = is_leading = first > 0 and draft.goal is not Goal.CHECK  # with nothing but ranges after it so far
    for i, end in zip(places, [*places[1:], len(tokens.kinds) - 1]):
        phrase = tokens.spelling(i).lower().removesuffix(" that")
        clause = _Clause(i, phrase, i + 1 + (tokens.kinds[i + 1] == ":"), end)
        is_attached = bool(relations) and _is_attached(tokens, i)
        if phrase in UNIVERSAL or phrase == "for":
            _check_quantifier(tokens, clause, draft, is_leading, is_attached)
            _drop_names(tokens, clause)
        is_first = follows_head and previous is None
        if phrase in CONDITIONAL and not (is_first or _adds_hypothesis(tokens, clause, previous, relations, draft)):
            raise tokens.error(i, _SECOND_CLAIM if previous and is_attached and len(relations) > 1 else _IMPLICATION)
        if previous and is_attached and draft.goal is Goal.PROVE and _ends_claim(tokens, previous, clause, relations):
            raise tokens.error(i, _SECOND_CLAIM)
        previous, relations = clause, _relations(tokens, clause.start, end)
        is_leading = is_leading and _is_for(clause) and (not relations or _is_bound(tokens, relations[-1]))


def _is_for(clause: _Clause) -> bool:
    return clause.phrase.startswith("for")


def _is_attached(tokens: Tokens, i: int) -> bool:
    """Whether the keyword goes on from a constraint, and does not begin a line or follow ';' or 'and'."""
    kinds = tokens.kinds
    opens_section = tokens.begins_line(i) and tokens.spelling(i).lower() not in (*CONDITIONAL, "for", *UNIVERSAL)
    return kinds[i - 1 - (kinds[i - 1] == ",")] in ENDS and not opens_section


def _relations(tokens: Tokens, start: int, end: int) -> list[tuple[int, int]]:
    """The first token of each constraint in this range, and the one after its last."""
    kinds, found, related = tokens.kinds, [], False
    for i in (*tokens.outermost(start, end), end):
        if i == end or kinds[i] in _JOINTS or (i in tokens.line_starts and tokens.is_juxtaposed(i)):
            if related:
                found.append((start, i))
            if related or kinds[i] != ",":
                start, related = i + (kinds[i] in _JOINTS), False
        related = related or kinds[i] in RELATIONS or tokens.opens_formula(i)
    return found


def _is_bound(tokens: Tokens, span: tuple[int, int]) -> bool:
    """Whether the constraint compares names with numbers, as `a, b > 0` does, which nobody states as a claim."""
    kinds = tokens.kinds
    beside = (*RELATIONS, *_JOINTS, "(", ")", "given", ":", END)
    names = [i for i in range(*span) if kinds[i] == NAME]
    return all(kinds[i + 1] in beside and (i == span[0] or kinds[i - 1] in beside) for i in names) and (
        NUMBER in kinds[span[0] : span[1]]
    )


def _ranging(tokens: Tokens, clause: _Clause) -> set[str]:
    """The names that `for` introduces: those of the first constraint after it, or those listed alone."""
    kinds, words = tokens.kinds, tokens.words
    names: set[str] = set()
    for i in range(clause.start, clause.end):
        if names and (kinds[i] in (":", ";", "and", "or", *RELATIONS) or i in tokens.line_starts):
            break
        if kinds[i] == NAME and words[i].lower() not in (*DECLARATIONS, *_REAL):
            names.add(storable(words[i]))
    return names


def _check_quantifier(tokens: Tokens, clause: _Clause, draft: Draft, is_leading: bool, is_attached: bool) -> None:
    """A variable that the claim lacks is bound in the constraint beside it, and so is any variable of an optimum."""
    is_free = (draft.leading or set()).issuperset(_ranging(tokens, clause))
    is_bare = clause.phrase == "for"
    if draft.goal is Goal.PROVE:
        is_read, is_plain = is_leading or is_free, is_leading or is_bare or not is_attached
    else:
        ranges = _relations(tokens, clause.start, clause.end)
        is_plain = is_read = is_free and not is_attached and all(_is_bound(tokens, span) for span in ranges)
    if (is_read and is_plain) or (is_bare and not is_attached):
        return
    if not (is_read or (is_bare and draft.latex)):
        raise tokens.error(clause.keyword, _QUANTIFIER)
    message = "this is read as one more constraint, not as 'for all' on the one before it; write ';' if that is meant"
    draft.warnings.note("for", tokens.place(clause.keyword), message)


def _drop_names(tokens: Tokens, clause: _Clause) -> None:
    """`for all x, y` says nothing, and neither does `for all real x, y`."""
    kinds, words, i = tokens.kinds, tokens.words, clause.start
    while words[i].lower() in _REAL and kinds[i + 1] == NAME:
        kinds[i], i = ";", i + 1
    end = i
    while kinds[end] == NAME and kinds[end + 1] in (",", "and"):
        end += 2
    if kinds[end] == NAME and kinds[end + 1] in (";", "given", END):
        kinds[i : end + 1] = [";"] * (end + 1 - i)


def _adds_hypothesis(
    tokens: Tokens, clause: _Clause, previous: _Clause | None, relations: list[tuple[int, int]], draft: Draft
) -> bool:
    """Whether `if` has one hypothesis alone, or goes on as in `A if B and if C` and `A for a, b > 0 if C`."""
    if previous is None:
        return not relations and len(_relations(tokens, clause.start, clause.end)) < 2
    if draft.goal is not Goal.PROVE:
        return False
    if previous.phrase in CONDITIONAL:
        return tokens.kinds[clause.keyword - 1] == "and"
    return (_is_for(previous) or previous.phrase in FURTHER) and (not relations or _is_bound(tokens, relations[-1]))


def _ends_claim(tokens: Tokens, previous: _Clause, clause: _Clause, relations: list[tuple[int, int]]) -> bool:
    """Whether the text may be `A for B and C for D`. Its mark is the same keyword, or a second case of one quantity."""
    if len(relations) < 2:
        return False
    if _is_for(clause) and _is_for(previous):
        return not (
            _is_bound(tokens, relations[-1]) and _ranging(tokens, clause).isdisjoint(_ranging(tokens, previous))
        )
    if clause.phrase == previous.phrase:
        return True
    following = _relations(tokens, clause.start, clause.end)[:1]
    cases = [span for span in (relations[0], *following) if _is_bound(tokens, span)]
    names = [{tokens.words[i] for i in range(*span) if tokens.kinds[i] == NAME} for span in cases]
    return len(cases) == 2 and names[0] == names[1] and not _is_bound(tokens, relations[-1])
