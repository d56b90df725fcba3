"""Words that are keywords in some places and may name variables in others: goals, `not` and declarations."""

from certsos.algebra.problem import Goal
from certsos.readers.constants import CONSTANTS
from certsos.readers.draft import Draft
from certsos.readers.text.tokens import BEGINS, END, ENDS, NAME, NUMBER, RELATIONS, Tokens

_GOALS = {
    **dict.fromkeys(["minimize", "minimise", "min"], Goal.MINIMIZE),
    **dict.fromkeys(["maximize", "maximise", "max"], Goal.MAXIMIZE),
    "prove": Goal.PROVE,
}
DECLARATIONS = {
    "integer": Draft.integer,
    "integers": Draft.integer,
    "binary": Draft.binary,
    "real": None,
    "constant": None,
}
_SEPARATORS = ("given", ";", ",", "and", END)


def stated_goal(word: str) -> Goal | None:
    return _GOALS.get(word.lower())


def opening_goal(tokens: Tokens, draft: Draft) -> tuple[Goal | None, int]:
    """The goal that the first words state, and the token after them."""
    kinds = tokens.kinds
    if " ".join(tokens.words[:2]).lower() in ("prove that", "show that") and (
        kinds[2] == ":" or _begins_operand(tokens, 2)
    ):
        draft.warnings.keywords.setdefault(tokens.words[1], tokens.place(1))
        return Goal.PROVE, 2 + (kinds[2] == ":")
    goal = _first_word_goal(tokens, draft)
    return goal, 0 if goal is None else 1 + (kinds[1] == ":")


def _first_word_goal(tokens: Tokens, draft: Draft) -> Goal | None:
    """`min (x + 1)^2` has one, and `min(x, y)` and `min * x` have none."""
    kinds, word = tokens.kinds, tokens.words[0]
    if word.lower() == "check":
        return Goal.CHECK if _opens_a_check(tokens, draft) else None
    if kinds[0] != NAME or kinds[1] in ("*", "/", "^", *RELATIONS):
        return None
    return None if kinds[1] == "(" and tokens.starts[1] in tokens.lists and len(word) == 3 else stated_goal(word)


def _opens_a_check(tokens: Tokens, draft: Draft) -> bool:
    following = tokens.kinds[1]
    if following == ":" or tokens.opens_formula(1) or (1 in tokens.line_starts and following in (NAME, NUMBER, "(")):
        return True
    if following in ("given", END):
        return draft.asked is Goal.CHECK
    declares = tokens.words[1].lower() in DECLARATIONS and tokens.kinds[2] == NAME
    constrains = declares or not RELATIONS.isdisjoint(tokens.kinds[: tokens.head_end()])
    if not (constrains and _begins_operand(tokens, 1)):
        return False
    if draft.asked is Goal.CHECK or (draft.asked is None and tokens.words.count(tokens.words[0]) == 1):
        return True
    _note_variable(tokens, 0, draft, "to test constraints, use the command 'check'")
    return False


def mark_negations(tokens: Tokens, first: int, draft: Draft) -> None:
    """Find each `not` that negates. `not x > 0` is a product only in a problem that has a variable of that name."""
    kinds, words = tokens.kinds, tokens.words
    if not (places := tokens.find({"not"})):
        return
    possible: set[int] = set()
    for i in (i for i in places if i >= first):
        after_connective = kinds[i - 1] in (*_SEPARATORS, ":", "or", "not") or tokens.opens_formula(i - 1)
        begins = i == first or i - 1 in possible or after_connective or _begins_line(tokens, i)
        if begins and _begins_operand(tokens, i + 1):
            possible.add(i)
    variables = {words[i] for i in places if i not in possible}
    for i in sorted(possible, reverse=True):
        if tokens.opens_formula(i + 1) or kinds[i + 1] == "not":
            kinds[i] = "not"
        elif words[i] in variables or words[i] in draft.indices:
            _note_variable(tokens, i, draft, "to negate a relation, put it in parentheses")
        else:
            kinds[i] = "not"
            draft.warnings.keywords.setdefault(words[i], tokens.place(i))


def declarations(tokens: Tokens, first: int, draft: Draft) -> dict[int, int]:
    """The first token of each `integer a, b` or `binary c` from `first` on, and the one after its last."""
    kinds, words = tokens.kinds, tokens.words
    if not (places := tokens.find(DECLARATIONS.keys())):
        return {}
    found = {}
    for i in places:
        begins = i == first or (i > first and (kinds[i - 1] in (*_SEPARATORS, ":") or _begins_line(tokens, i)))
        if words[i].lower() == "constant" and words[i + 1] not in CONSTANTS:
            continue
        if begins and kinds[i] == kinds[i + 1] == NAME and i + 1 not in tokens.line_starts:
            found[i] = _end_of_names(tokens, i + 1)
    variables = {words[i] for i in places if i not in found and kinds[i] == NAME}
    for i, end in list(found.items()):
        wrapped_product = end == i + 2 and kinds[end] in "+-" and (words[i] in variables or words[i] in draft.indices)
        if end == i + 1 or wrapped_product:
            _note_variable(tokens, i, draft, "a declaration holds names alone, as in 'integer m, n; m, n >= 0'")
            del found[i]
        elif kinds[end] == "," and _is_bounded_name(tokens, end + 1) and words[end + 1] not in words[i:end]:
            raise tokens.error(end + 1, f"is {words[end + 1]} declared here too? End the declaration with ';'")
    return found


def _end_of_names(tokens: Tokens, start: int) -> int:
    kinds, end, i = tokens.kinds, start, start
    while kinds[i] == NAME and (kinds[i + 1] in _SEPARATORS or _begins_line(tokens, i + 1)):
        end = i + 1
        if kinds[end] != ",":
            break
        i += 2
    return end


def _is_bounded_name(tokens: Tokens, i: int) -> bool:
    return tokens.kinds[i] == NAME and tokens.kinds[i + 1] in RELATIONS and i not in tokens.line_starts


def _begins_line(tokens: Tokens, i: int) -> bool:
    return tokens.line_starts.get(i) == 0 and tokens.kinds[i - 1] in ENDS and tokens.kinds[i] in BEGINS


def _begins_operand(tokens: Tokens, i: int) -> bool:
    """A sign does so only where it is spaced like that of `not -x > 0`."""
    if tokens.kinds[i] in ("+", "-"):
        return not tokens.touches(i) and tokens.touches(i + 1)
    return tokens.kinds[i] in BEGINS


def _note_variable(tokens: Tokens, i: int, draft: Draft, advice: str) -> None:
    word = tokens.words[i]
    draft.warnings.note(word.lower(), tokens.place(i), f"'{word}' is read as a variable; {advice}")
