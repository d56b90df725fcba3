"""Signs and brackets that mean one thing in our syntax and another elsewhere. Each gets a warning or a refusal."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from certsos.algebra.polynomial import variables_of
from certsos.readers.draft import Draft
from certsos.readers.input_warnings import InputWarnings
from certsos.readers.limits import Refusal
from certsos.readers.names import storable, typeface
from certsos.readers.scanning import matches
from certsos.readers.text.expression import KNOWN_FUNCTIONS
from certsos.readers.text.tokens import END, ENDS, NAME, NUMBER, OPERANDS, WIDE, Tokens

INVISIBLE = "invisible"  # the spelling of a brace that LaTeX does not print
_PLUS_MINUS = re.compile(r"\+-|-\+")
_ROOT_EXPONENT = re.compile(r"\^ *-? *1 ?/ ?(?:[2-9]|1[0-9])")
_DERIVATIVE = re.compile(r"d(?<!\wd)[a-zA-Z]?/d[a-z]\b")
_NUMBERED_LINES = re.compile(r"1\.[ \t]+\S.{0,400}\n\s*2\.[ \t]")
_BEFORE_CONSTRAINT = (";", ",", "given", ":", "and")


def check_notation(tokens: Tokens, warnings: InputWarnings) -> None:
    text, vocabulary = tokens.source.text, tokens.vocabulary
    if "//" in vocabulary:
        _check_double_slashes(tokens, warnings)
    if "+-" in text or "-+" in text:
        _check_plus_minus(tokens, warnings)
    if "(" in vocabulary or "[" in vocabulary or "{" in vocabulary:
        for group in _groups(tokens):
            _check_group(tokens, group, warnings)
    for needed, pattern, message in (
        ("/", _ROOT_EXPONENT, "x^1/2 is read as x/2; for a root, write x^(1/2)"),
        ("/", _DERIVATIVE, "this is read as a quotient of variables, not as a derivative"),
        ("2.", _NUMBERED_LINES, "this number is read as a factor, not as the label of a line"),
    ):
        for i in _matches(tokens, pattern) if needed in vocabulary else ():
            warnings.note(message, tokens.place(i), message)
            break


def check_letters(tokens: Tokens, warnings: InputWarnings) -> None:
    """Refuse two names that differ in their typeface alone. The tokens have lost that, so look at the text."""
    text, words, starts = tokens.source.text, tokens.words, tokens.starts
    if text.isascii():
        spellings = {(word, word): 0 for word in tokens.vocabulary if word[:1].isalpha()}
    else:
        names = (i for i in reversed(range(len(words))) if tokens.kinds[i] == NAME)
        spellings = {(words[i], text[starts[i] : starts[i] + len(words[i])]): i for i in names}
    for (word, spelling), i in spellings.items():
        try:
            warnings.spell(storable(word), typeface(spelling))
        except Refusal as refusal:
            raise tokens.error(i or words.index(word), str(refusal)) from None


def warn_of_vectors(draft: Draft) -> None:
    """A name such as x beside x_1 and x_2, which has bounds and nothing else, may stand for the vector of them."""
    names, leading = draft.indices, draft.leading or set()
    stems = (x for x in draft.warnings.typed if x not in leading and not x[-1].isdigit())
    suspects = {names[x]: x for x in stems if f"{x}_1" in names or f"{x}1" in names}
    for p in draft.polynomials() if suspects else ():
        if len(variables := variables_of(p)) > 1:
            for i in variables:
                suspects.pop(i, None)
    for name in suspects.values():
        message = f"{name} is read as one more variable, not as the vector of the others; bound each of them"
        draft.warnings.note("vector", draft.warnings.typed[name], message)


def _matches(tokens: Tokens, pattern: re.Pattern[str]) -> Iterator[int]:
    """The first token of each match outside the comments."""
    return (i for match in matches(pattern, tokens.source.text) if (i := tokens.at(match.start())) is not None)


def _check_double_slashes(tokens: Tokens, warnings: InputWarnings) -> None:
    """Julia writes a fraction so. Python rounds the quotient down, and C begins a comment."""
    kinds = tokens.kinds
    for i in (i for i, word in enumerate(tokens.words) if word == "//"):
        if kinds[i - 2] == "/":
            raise tokens.error(i, "a/b//c is grouped in both ways; add parentheses")
        if not (kinds[i - 1] == kinds[i + 1] == NUMBER and tokens.touches(i) and kinds[i - 2] not in ("*", "^")):
            message = "// is read as exact division, not as floor division or a comment; write / to say so"
            warnings.note("//", tokens.place(i), message)


def _check_plus_minus(tokens: Tokens, warnings: InputWarnings) -> None:
    """Programs print a + -b without the space, and people type ± so."""
    places = list(_matches(tokens, _PLUS_MINUS))
    if len(places) == 1 and tokens.kinds[places[0] - 1] in ("==", "!="):
        raise tokens.error(places[0], "this may stand for ±; write the two signs as cases, such as x == 1 or x == -1")
    for i in places[:1]:
        warnings.note("+-", tokens.place(i), "+- is read as a minus sign, not as ±; write the two signs as cases")


@dataclass(slots=True, eq=False, repr=False)
class _Group:
    """A pair of brackets, with what they hold outside any inner pair."""

    opener: int
    closer: int = 0
    has_sum: bool = False
    has_parentheses: bool = False


def _groups(tokens: Tokens) -> Iterator[_Group]:
    kinds, opened = tokens.kinds, list[_Group]()
    for i, kind in enumerate(kinds):
        if kind == "(":
            opened.append(_Group(i))
        elif kind == ")":
            (group := opened.pop()).closer = i
            if opened:
                opened[-1].has_parentheses |= group.has_parentheses or tokens.spelling(group.opener) in ("(", "[")
            yield group
        elif opened and (kind == "+" or kind == "-"):
            opened[-1].has_sum |= kinds[i - 1] in ENDS


def _check_group(tokens: Tokens, group: _Group, warnings: InputWarnings) -> None:
    i, kinds, spelling = group.opener, tokens.kinds, tokens.spelling(group.opener)
    is_single = group.closer == i + 2
    if spelling == "(" and not is_single and not (tokens.is_juxtaposed(i) and len(tokens.gap(i)) >= WIDE):
        return
    before, after = kinds[i - 1], kinds[group.closer + 1]
    is_argument = before == "^" or (before == NAME and tokens.words[i - 1].lower() in KNOWN_FUNCTIONS)
    if is_argument or tokens.opens_formula(i):
        return
    if spelling == "(":
        _check_label(tokens, group, warnings)
    elif spelling == INVISIBLE:
        binds = before in ("*", "/", "-", *ENDS) or after in ("*", "/", "^", *OPERANDS)
        if (group.has_sum and binds) or (_is_product(tokens, group) and (before == "/" or after == "^")):
            message = "these braces are read as parentheses, although LaTeX does not print them; write ( and )"
            warnings.note("braces", tokens.place(i), message)
    elif spelling in ("[", "{") and not (before == NAME and not tokens.gap(i) and spelling == "["):
        _check_brackets(tokens, group, warnings)


def _is_product(tokens: Tokens, group: _Group) -> bool:
    inside = tokens.outermost(group.opener + 2, group.closer)
    return any(tokens.kinds[i] in ("*", "/") or _is_factor(tokens, i) for i in inside)


def _is_factor(tokens: Tokens, i: int) -> bool:
    return tokens.is_juxtaposed(i) and tokens.words[i - 1] != "abs"


def _check_brackets(tokens: Tokens, group: _Group, warnings: InputWarnings) -> None:
    """Brackets and braces serve as outer parentheses, and also denote the integer part and the fractional part."""
    i, kinds = group.opener, tokens.kinds
    shape, meaning = ("brackets", "integer part") if tokens.spelling(i) == "[" else ("braces", "fractional part")
    before, after = kinds[i - 1], kinds[group.closer + 1]
    if group.closer == i + 2:
        raise tokens.error(i, f"these {shape} may mean the {meaning}, which is not supported; leave them out if not")
    is_needed = before in ("*", "/", "-", *ENDS) or after in ("*", "/", "^", *OPERANDS)
    is_outer = (is_needed and group.has_parentheses) or before == ")" or after in ("^", "(")
    if not (group.has_sum and is_outer):
        warnings.note(shape, tokens.place(i), f"these {shape} are read as parentheses, not as the {meaning}")


def _check_label(tokens: Tokens, group: _Group, warnings: InputWarnings) -> None:
    """Parentheses after a wide space, or around one name or number, may be a label, a remark or an argument."""
    kinds, i, after = tokens.kinds, group.opener, group.closer + 1
    begins = i == tokens.first or kinds[i - 1] in _BEFORE_CONSTRAINT or i in tokens.line_starts
    leads = begins and tokens.is_juxtaposed(after) and bool(tokens.gap(after)) and after not in tokens.line_starts
    ends = kinds[after] in (END, *_BEFORE_CONSTRAINT) or after in tokens.line_starts
    follows = not begins and tokens.is_juxtaposed(i) and ((ends and bool(tokens.gap(i))) or kinds[i - 1] == NAME)
    if leads or follows:
        message = "this is read as a factor of a product, not as a label or an argument; if so, write *"
        warnings.note("label", tokens.place(i), message)
