"""Formulas. From the tightest to the loosest: relations and their lists, `not`, `and`, `or`, and the comma."""

from dataclasses import dataclass, field

from certsos.algebra.formula import And, Formula, Or, negated
from certsos.errors import InputError
from certsos.readers.text.comparisons import chain_formula, read_chain
from certsos.readers.text.expression import Parser
from certsos.readers.text.tokens import Tokens


@dataclass(slots=True, eq=False, repr=False)
class _Group:
    """What has been read inside one pair of parentheses. Under an odd number of `not`s, it is built negated."""

    negated: bool = False
    listed: list[Formula] = field(default_factory=list)
    alternatives: list[Formula] = field(default_factory=list)
    conditions: list[Formula] = field(default_factory=list)

    def take(self, formula: Formula, following: str) -> None:
        self.conditions.append(formula)
        if following != "and":
            self.alternatives.append(self.joined(self.conditions, every=True))
            self.conditions = []
            if following != "or":
                self.listed.append(self.joined(self.alternatives, every=False))
                self.alternatives = []

    def joined(self, parts: list[Formula], every: bool) -> Formula:
        return parts[0] if len(parts) == 1 else (And if every != self.negated else Or)(tuple(parts))


def read_formulas(parser: Parser, i: int, end: int) -> list[Formula]:
    """The formulas, separated by commas, that fill the tokens from i to `end`."""
    tokens, kinds = parser.tokens, parser.tokens.kinds
    groups = [_Group()]
    while True:
        negative = groups[-1].negated
        while i < end and kinds[i] == "not":
            negative, i = not negative, i + 1
        if i < end and tokens.opens_formula(i):
            groups.append(_Group(negative))
            i += 1
            continue
        chain = read_chain(parser, i, end)
        if not chain.relations:
            if chain.end < end and kinds[chain.end] not in ("and", "or", ")"):
                raise _unexpected(tokens, chain.end)
            raise tokens.error(i, "each constraint needs a relation of its own, such as <=, >= or ==")
        formula, i = chain_formula(parser, chain), chain.end
        formula = negated(formula) if negative else formula
        while i < end and kinds[i] == ")":
            group = groups.pop()
            group.take(formula, ")")
            formula, i = group.joined(group.listed, every=True), i + 1
        if i == end:
            if len(groups) > 1:
                raise tokens.error(i, f"expected ')' before '{tokens.spelling(i)}'")
            groups[0].take(formula, ")")
            return groups[0].listed
        if (connective := kinds[i]) not in (",", "and", "or"):
            raise _unexpected(tokens, i)
        i += 1
        while connective != "or" and i < end and kinds[i] in (",", "and"):  # as in `a > 0, and b > 0`
            connective, i = "," if kinds[i] == "," else connective, i + 1
        groups[-1].take(formula, connective)


def _unexpected(tokens: Tokens, i: int) -> InputError:
    return tokens.error(i, f"expected a relation, 'and', 'or' or the end, found '{tokens.words[i]}'")
