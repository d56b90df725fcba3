"""Chains of relations, such as 0 < a <= 1, in which a side may be a list, as in a, b, c > 0."""

from dataclasses import dataclass, field

from certsos.algebra.formula import And, Formula
from certsos.algebra.polynomial import Polynomial
from certsos.readers.limits import Refusal
from certsos.readers.text.expression import Parser
from certsos.readers.text.tokens import ENDS, NAME, RELATIONS, WIDE, Tokens

_AFTER_ITEM = (",", "and", "or", ")")


@dataclass(slots=True, eq=False, repr=False)
class Chain:
    """A chain of comparisons that is being read."""

    sides: list[list[Polynomial]]
    start: int
    end: int  # the token after it
    relations: list[int] = field(default_factory=list)  # the tokens between the sides


def read_chain(parser: Parser, start: int, end: int) -> Chain:
    kinds = parser.tokens.kinds
    p, i = parser.expression(start, end)
    chain, owed = Chain([[p]], start, i), 0  # `owed` more items belong to the list that is being read
    while (i := chain.end) < end:
        if kinds[i] in RELATIONS:
            if chain.relations:
                _check_middle(parser, start, chain.relations[-1], i)
            chain.relations.append(i)
            chain.sides.append([])
        elif kinds[i] != "," or (chain.relations and not (owed := owed or _further_items(parser, chain, end))):
            break
        p, chain.end = parser.expression(i + 1, end)
        chain.sides[-1].append(p)
        owed = max(owed - 1, 0)
    return chain


def chain_formula(parser: Parser, chain: Chain) -> Formula:
    """Each item of a side against each of the next, from left to right."""
    draft, parts = parser.draft, []
    single = len(chain.sides) == 2 and len(chain.sides[0]) == len(chain.sides[1]) == 1
    if len(unequal := [i for i in chain.relations if parser.tokens.kinds[i] == "!="]) > 1:
        parser.warnings.note("distinct", parser.place(unequal[1]), "in a chain, != compares neighbours only")
    for lefts, i, rights in zip(chain.sides, chain.relations, chain.sides[1:]):
        relation = parser.tokens.kinds[i]
        if len(lefts) == len(rights) > 1:
            message = "each item on the left is compared with each on the right; write a relation for each pair"
            parser.warnings.note("pairs", parser.place(i), message)
        try:
            if single:
                return draft.compare(lefts[0], relation, rights[0])
            draft.arithmetic.spend(4 * len(lefts) * len(rights))
            copy = draft.arithmetic.copy
            parts += [draft.compare(copy(left), relation, copy(right)) for left in lefts for right in rights]
        except Refusal as refusal:
            raise parser.tokens.error(i, str(refusal)) from None
    return And(tuple(parts))


def _check_middle(parser: Parser, start: int, before: int, after: int) -> None:
    """The side between two relations may be the end of one constraint and the beginning of the next."""
    tokens = parser.tokens
    kinds = tokens.kinds
    first = before + 1 + (kinds[before + 1] == "-")
    starts_with_number = NAME not in kinds[start:before]
    is_range = starts_with_number and kinds[before][0] == kinds[after][0] in "<>"
    for i in tokens.outermost(before + 2, after):
        gap = tokens.gap(i)
        is_signed = kinds[i] in ("+", "-") and kinds[i - 1] in ENDS and not tokens.gap(i + 1)
        if not (tokens.is_juxtaposed(i) or is_signed) or (i - 1 == first and kinds[i] == "(" and kinds[first] == NAME):
            continue
        # Nobody writes the coefficient 0 or 1, but many a constraint ends with it.
        if not is_signed and i - 1 == first and tokens.words[first] in ("0", "1") and not is_range:
            raise tokens.error(i, "a separator seems to be missing; write ';' between constraints, or * in a product")
        if len(gap) >= WIDE or "\n" in gap or (gap and not is_range):
            reading = "a sum" if is_signed else "a product"
            message = f"this is read as {reading} within one chain of relations; separate two constraints with ';'"
            parser.warnings.note("separator", parser.place(i), message)


def _further_items(parser: Parser, chain: Chain, end: int) -> int:
    """How many of the items after a comma join the last side. The comma may instead begin another constraint."""
    tokens, comma = parser.tokens, chain.end
    kinds, last = tokens.kinds, chain.relations[-1]
    if len(chain.sides[-1]) > 1 or not any(chain.sides[-1][0]):
        return 0
    count, start = 0, comma + 1
    names = _is_name(tokens, last + 1, comma)
    while (stop := _item_end(tokens, start, end)) > start and (stop == end or kinds[stop] in _AFTER_ITEM):
        count, names = count + 1, names and _is_name(tokens, start, stop)
        if stop == end or kinds[stop] != ",":
            return count
        start = stop + 1
    if stop == start:
        return count
    # What follows has a relation of its own, at `stop`.
    from_constant = len(chain.sides) == 2 and not any(chain.sides[0][0])
    bounded_name = _is_name(tokens, start, stop)
    between = names and from_constant and bounded_name and kinds[last][0] == kinds[stop][0] in "<>"
    if not count:
        if kinds[last][0] == kinds[stop][0] in "<>" and _may_share_bounds(tokens, chain, start, stop, end):
            message = "this comma separates two constraints; to bound both items, write a chain for each"
            parser.warnings.note("list", parser.place(comma), message)
        return 0
    if between:
        return count + 1
    if (
        names
        and from_constant
        and not bounded_name
        and all(i not in tokens.line_starts for i in range(start + 1, stop))
    ):
        return count
    raise tokens.error(comma + 1, "this may belong to the relation before it or the one after; separate them with ';'")


def _may_share_bounds(tokens: Tokens, chain: Chain, start: int, stop: int, end: int) -> bool:
    """Whether `m <= a, b <= M` may bound both a and b. It does not if they have a variable in common with the rest."""

    def names(first: int, after: int) -> set[str]:
        return {tokens.words[i] for i in range(first, after) if tokens.kinds[i] == NAME}

    last = chain.relations[-1]
    lower = names(chain.relations[-2] if len(chain.relations) > 1 else chain.start, last)
    left, right = names(last, chain.end), names(start, stop)
    upper = names(stop, _item_end(tokens, stop + 1, end))
    return bool(right) and left.isdisjoint(right) and (left | right).isdisjoint(lower | upper)


def _is_name(tokens: Tokens, start: int, end: int) -> bool:
    return end == start + 1 and tokens.kinds[start] == NAME


def _item_end(tokens: Tokens, i: int, end: int) -> int:
    """The token after the expression that starts at i."""
    kinds, depth = tokens.kinds, 0
    while i < end and not tokens.opens_formula(i) and kinds[i] != "not":
        if not depth and (kinds[i] in _AFTER_ITEM or kinds[i] in RELATIONS):
            break
        depth += (kinds[i] == "(") - (kinds[i] == ")")
        i += 1
    return i
