"""English words among the formulas. With a space for a multiplication sign, each would pass for a factor.

A word that leads to hypotheses is read as `given`. Any other common word is refused, and a rare one gets a warning.
All of them are variables in a problem that uses them as such.
"""

import re
from functools import partial

from certsos.readers.draft import Draft
from certsos.readers.input_warnings import InputWarnings, Place
from certsos.readers.suspect_names import FUNCTIONS
from certsos.readers.text.tokens import END, NAME, NUMBER, OPERANDS, RELATIONS, Tokens

GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
CONDITIONAL = ("if", "when", "whenever", "provided", "assuming")
FURTHER = ("with", "where", "satisfying")
UNIVERSAL = ("for all", "for every", "for each", "for any")
CONDITIONS = (*CONDITIONAL, *FURTHER, *UNIVERSAL, "for", "provided that", "assuming that")
ADVICE = {
    word: advice
    for advice, words in {
        "write the claim first, then 'given' and the hypotheses": "then thus hence therefore so let suppose assume "
        "since because if when whenever provided assuming with where satisfying for st subject such that show",
        "write 'B given A' for a claim, or 'not (A) or B'": "implies imply implying iff only unless otherwise else "
        "except either neither nor xor",
        "quantifiers are not supported: a claim is about all values of its variables, and 'check' finds some": "exists "
        "exist there some forall all every each any always never",
        "declare integers apart, as in 'integer n; n >= 0'": "integer integers int binary bool boolean natural whole",
        "write it as a relation, such as x > 0": "positive negative nonnegative nonpositive non nonzero distinct is "
        "are be in on at of to by from over between than greater less least most equal equals the an but also while "
        "number numbers divides even odd prime",
        "every variable is real, so leave it out": "real reals",
        "each variable is one real number": "complex rational vector matrix symmetric operator constant",
        "write the operation with + - * / ^": "plus minus times squared cubed mod modulo div",
        "a goal stands first, and is also the name of the command": "prove check minimize minimise maximize maximise "
        "find solve theorem lemma claim",
    }.items()
    for word in words.split()
}
# An operator with its range below it, as in max_x and sum_cyc.
_SUBSCRIPTED = re.compile(rf"(?:{FUNCTIONS}|inf|sup|arg(?:min|max)|lim|int)_\w*", re.IGNORECASE)
_FUNCTION = re.compile(FUNCTIONS, re.IGNORECASE)
_AFTER_OPERAND = ("+", "-", "*", "/", "^", *RELATIONS)


def mark_conditions(tokens: Tokens, draft: Draft) -> None:
    """Turn each word that leads to hypotheses into the keyword `given`, unless the problem has such a variable."""
    kinds, words = tokens.kinds, tokens.words
    places = [i for i in tokens.find({phrase.split()[0] for phrase in CONDITIONS}) if kinds[i] == NAME]
    variables = {words[i] for i in places if _is_operand(tokens, i) or words[i] in draft.indices}
    outermost = set(tokens.outermost(0, len(kinds)) if places else ())
    for i in places:
        if words[i] in variables or i not in outermost or not _precedes_operand(tokens, i):
            continue
        draft.warnings.keywords.setdefault(words[i], tokens.place(i))
        kinds[i] = "given"
        if (phrase := f"{words[i]} {words[i + 1]}".lower()) in CONDITIONS:
            kinds[i + 1], tokens.phrases[i] = ":", phrase


def screen_words(tokens: Tokens, first: int, end: int, declared: set[int], warnings: InputWarnings) -> None:
    """Note the words in this range of tokens that are factors only by a space. `declared` belong to declarations."""
    suspects = {word for word in tokens.vocabulary if _may_be_prose(word)}
    if not suspects:
        return
    kinds, words = tokens.kinds, tokens.words
    loose: dict[str, Place] = {}
    for i in (i for i in range(first, end) if words[i] in suspects):
        word = words[i]
        is_keyword = kinds[i] != NAME or i in declared or tokens.spelling(i).lower() != word.lower()
        if is_keyword or (kinds[i + 1] == "(" and (_FUNCTION.fullmatch(word) or word == "rpower")):
            continue
        advice = _advice(word)
        is_operand = _is_operand(tokens, i) and not (advice and _is_remark(tokens, i))
        is_spaced = _follows_operand(tokens, i) and tokens.gap(i) and kinds[i + 1] not in ("*", "/", "^")
        if is_operand and not (advice and is_spaced):
            warnings.operands.add(word)
        elif is_operand or advice is None:
            loose.setdefault(word, tokens.place(i))
        else:
            if word not in warnings.prose:
                warnings.prose[word] = tokens.error(i, f"the word '{word}' is not understood; {advice}")
            if _follows_operand(tokens, i) == _precedes_operand(tokens, i):
                warnings.note("word", tokens.place(i), f"'{word}' is read as a variable, and as a factor of a product")
    warnings.checks.append(partial(_warn_of_factors, loose, warnings))


def _warn_of_factors(loose: dict[str, Place], warnings: InputWarnings) -> None:
    for word, place in loose.items():
        if word not in warnings.operands:
            warnings.note(
                "word", place, f"'{word}' is read as a variable, and as a factor of a product; if so, write *"
            )


def _may_be_prose(word: str) -> bool:
    is_word = len(word) > 1 and word.isalpha() and word.lower() not in GREEK.split()
    return is_word or ("_" in word and bool(_SUBSCRIPTED.fullmatch(word)))


def _advice(word: str) -> str | None:
    if word.startswith("log_"):
        return "write log(x)/log(base), log2(x) or log10(x)"
    if _SUBSCRIPTED.fullmatch(word):
        return "no operator takes a subscript: write out a sum, and write 'minimize' or 'maximize' for a goal"
    return ADVICE.get(word.lower())


def _follows_operand(tokens: Tokens, i: int) -> bool:
    return tokens.is_juxtaposed(i) and i not in tokens.line_starts


def _precedes_operand(tokens: Tokens, i: int) -> bool:
    """On the next line, an operand begins another constraint if this word can end one."""
    kinds = tokens.kinds
    if i + 1 in tokens.line_starts and (kinds[i - 1] in _AFTER_OPERAND or kinds[i - 2 : i] == [NAME, ","]):
        return False
    if kinds[i + 1] in ("+", "-"):  # spaced like the sign in `if -x > 0`
        is_unary = tokens.gap(i + 1) == " " and not tokens.gap(i + 2)
        return is_unary and kinds[i - 1] not in _AFTER_OPERAND and tokens.words[i].lower() in ADVICE
    return kinds[i + 1] in (*OPERANDS, "not") or (kinds[i + 1] == ":" and i > 0)


def _is_operand(tokens: Tokens, i: int) -> bool:
    """Whether the word stands as only a variable can: between operators, or in a term such as `3 apples + ...`."""
    kinds = tokens.kinds
    if _precedes_operand(tokens, i):
        return kinds[i - 1] in ("*", "/")
    return not _follows_operand(tokens, i) or kinds[i + 1] in ("*", "/", "^") or _is_term(tokens, i)


def _is_remark(tokens: Tokens, i: int) -> bool:
    """Whether the word ends a constraint by itself, as in `x >= y, integer` and `x <= 2 (integer)`."""
    kinds = tokens.kinds
    if kinds[i - 1] == "(" and kinds[i + 1] == ")":
        return tokens.is_juxtaposed(i - 1) and bool(tokens.gap(i - 1)) and not _FUNCTION.fullmatch(tokens.words[i - 2])
    return kinds[i - 1] == "," and (kinds[i + 1] in (END, ";") or i + 1 in tokens.line_starts)


def _is_term(tokens: Tokens, i: int) -> bool:
    kinds = tokens.kinds
    if i == 0 or kinds[i - 1] != NUMBER or kinds[i - 2] == "^":
        return False
    return tokens.touches(i) or (kinds[i - 2] not in RELATIONS and kinds[i + 1] in _AFTER_OPERAND)
