"""Problems as text. docs/syntax.md describes the form."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.problem import Goal
from certsos.errors import InputError
from certsos.readers.draft import Draft
from certsos.readers.limits import Refusal
from certsos.readers.source import Source
from certsos.readers.text.ambiguities import check_letters, check_notation, warn_of_vectors
from certsos.readers.text.conditions import check_conditions
from certsos.readers.text.expression import Parser
from certsos.readers.text.formulas import read_formulas
from certsos.readers.text.keywords import DECLARATIONS, declarations, mark_negations, opening_goal
from certsos.readers.text.lines import constraint_spans
from certsos.readers.text.tokens import END, NAME, RELATIONS, Tokens
from certsos.readers.text.words import mark_conditions, screen_words

_IDLE = (",", "and")  # before or after a constraint, these join nothing
_CONSTANT = r"(?:\\?pi|π|e)"
_CONSTANT_LINE = re.compile(
    rf"^[ \t]*+constant +({_CONSTANT}(?: *, *{_CONSTANT})*+)[ \t\r]*(?:;|$|(?=#))", re.MULTILINE
)


def read_text(source: Source, draft: Draft) -> None:
    """Read a goal, an objective or a claim, and any constraints. For `check` there are constraints alone."""
    parser = _parser(_without_constants(source, draft), draft)
    tokens = parser.tokens
    if tokens.kinds[0] == END:
        raise InputError(source.named("the problem is empty"))
    goal, start = opening_goal(tokens, draft)
    tokens.first = start
    parser.opened(goal)
    with _located(tokens, 0):
        draft.state(goal or draft.goal)
    with _screened(parser):
        if draft.goal is Goal.CHECK:
            mark_negations(tokens, start, draft)
        _constraints(parser, start if draft.goal is Goal.CHECK else _head(parser, goal, start))


def _without_constants(source: Source, draft: Draft) -> Source:
    """Take each line such as `constant pi`, which may stand anywhere, and leave spaces in its place."""

    def declared(line: re.Match[str]) -> str:
        try:
            for name in line[1].split(","):
                draft.constants.declare(name.strip().removeprefix("\\"))
        except Refusal as refusal:
            raise source.error(line.start(1), str(refusal)) from None
        return " " * len(line[0])

    return replace(source, text=_CONSTANT_LINE.sub(declared, source.text)) if "constant" in source.text else source


def _head(parser: Parser, goal: Goal | None, start: int) -> int:
    """Read the objective or the claim. Returns the first token of the constraints."""
    tokens, kinds, draft = parser.tokens, parser.tokens.kinds, parser.draft
    end = i = tokens.head_end()
    if end == start and kinds[end] == "given":
        raise tokens.error(end, "write the claim or the objective first, then 'given' and the hypotheses")
    while end > start and kinds[end - 1] in _IDLE:
        end -= 1
    relation = tokens.first_of(RELATIONS, start, end)
    mark_negations(tokens, end if relation is None else start, draft)
    screen_words(tokens, start, end, set(), draft.warnings)
    if relation is None:
        draft.objective, i = parser.expression(start, end)
    else:
        _claim(parser, goal, start, relation, end)
    while kinds[i] in (";", *_IDLE):
        i += 1
    if kinds[i] not in ("given", END):
        raise tokens.error(i, f"expected 'subject to' or the end, found '{tokens.words[i]}'")
    return i


def read_constraints(source: Source, draft: Draft) -> None:
    with _screened(parser := _parser(source, draft)):
        mark_negations(parser.tokens, 0, draft)
        has_names = NAME in parser.tokens.kinds  # `for all x` says nothing, but is not empty
        if not (_constraints(parser, 0) or has_names):
            raise InputError(source.named("the constraint is empty"))


def read_expression(source: Source, draft: Draft) -> Polynomial:
    with _screened(parser := _parser(source, draft)):
        tokens, end = parser.tokens, len(parser.tokens.kinds) - 1
        screen_words(tokens, 0, end, set(), draft.warnings)
        p, i = parser.expression(0, end)
    if any(kind not in (";", END) for kind in tokens.kinds[i:]):
        raise tokens.error(i, f"expected a polynomial alone, found '{tokens.words[i]}'")
    return p


@contextmanager
def _screened(parser: Parser) -> Iterator[None]:
    """Look for ambiguous notation before the reading. An English word is the likelier cause of any error in it."""
    draft = parser.draft
    if not draft.latex:
        check_letters(parser.tokens, draft.warnings)
        mark_conditions(parser.tokens, draft)
    check_notation(parser.tokens, draft.warnings)
    try:
        yield
    except InputError as error:
        raise draft.warnings.misread_word() or error from None


def _parser(source: Source, draft: Draft) -> Parser:
    """After some LaTeX, the rest of a problem is LaTeX too, so that `abc = 1` speaks of the claim's a, b and c."""
    if not (draft.latex or "\\" in source.text or "$" in source.text):
        return Parser(Tokens(source), draft)
    from certsos.readers.latex.parser import LatexParser
    from certsos.readers.latex.translation import is_latex, translate

    draft.latex = draft.latex or is_latex(source)
    return LatexParser(translate(source, draft), draft) if draft.latex else Parser(Tokens(source), draft)


@contextmanager
def _located(tokens: Tokens, i: int) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise tokens.error(i, str(refusal)) from None


def _claim(parser: Parser, goal: Goal | None, start: int, relation: int, end: int) -> None:
    tokens, draft = parser.tokens, parser.draft
    claim, *others = read_formulas(parser, start, end)
    with _located(tokens, relation):
        names_objective = relation == start + 1 and tokens.words[relation] == "=" and tokens.kinds[start] == NAME
        if names_objective and draft.goal is not Goal.PROVE:
            raise Refusal(f"give the objective alone, without '{tokens.words[start]} =', or write 'prove' before it")
        if goal not in (None, Goal.PROVE):
            raise Refusal("an objective has no relation; constraints follow 'subject to'")
        if others:
            raise Refusal("a comma follows this claim; join claims with 'and', and put hypotheses after 'given'")
        draft.claim_formula(claim)


def _constraints(parser: Parser, first: int) -> bool:
    """Read the constraints from token `first` on. Returns whether there were any."""
    tokens, draft, found = parser.tokens, parser.draft, False
    if draft.leading is None:
        draft.leading = set(draft.indices) if draft.goal is not Goal.CHECK else set()
        draft.warnings.checks.append(partial(warn_of_vectors, draft))
    check_conditions(tokens, first, draft)
    declared = declarations(tokens, first, draft)
    inside = {i for start, end in declared.items() for i in range(start, end)}
    screen_words(tokens, first, len(tokens.kinds), inside, draft.warnings)
    for start, end in constraint_spans(tokens, first, declared, draft.warnings):
        while start < end and tokens.kinds[start] in _IDLE:
            start += 1
        while start < end and tokens.kinds[end - 1] in _IDLE:
            end -= 1
        if start == end:
            continue
        found = True
        if start in declared:
            for i in range(start + 1, end, 2):
                _declare(parser, tokens.words[start].lower(), i)
            continue
        with _located(tokens, start):
            for formula in read_formulas(parser, start, end):
                draft.require(formula)
    return found


def _declare(parser: Parser, keyword: str, i: int) -> None:
    tokens, draft = parser.tokens, parser.draft
    with _located(tokens, i):
        (draft.constants.declare if keyword == "constant" else draft.constants.keep_variable)(tokens.words[i])
    if declare := DECLARATIONS[keyword]:
        ((index,),) = parser.expression(i, i + 1)[0]
        declare(draft, index)
