"""SymPy's relations and connectives as formulas."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from certsos.algebra.formula import And, Formula, Or, fold, negated
from certsos.readers.draft import Draft
from certsos.readers.elementary import FORMULAS, TOTAL
from certsos.readers.limits import Refusal
from certsos.readers.symbolic.expressions import (
    CHARACTERS_PER_NODE,
    children_first,
    expand,
    is_real_root,
    kind,
    operands,
)

CONNECTIVES = frozenset({"And", "Or", "Not", "Implies", "Xor", "Equivalent", "ITE"})
MAX_CASES = 256  # that the Piecewise expressions of one relation make together


def read_formula(root: Any, draft: Draft) -> Formula:
    formulas: dict[int, Formula] = {}
    pieces: dict[int, list[Any]] = {}

    def children(node: Any) -> Sequence[Any]:
        if not node.is_Relational:
            return node.args if kind(node) in CONNECTIVES else ()
        pieces[id(node)] = _piecewise_in(node)
        return [piece.cond for piecewise in pieces[id(node)] for piece in piecewise.args[:-1]]

    for node, below in children_first(root, children):
        draft.arithmetic.allow(CHARACTERS_PER_NODE * len(below))
        parts = [_counted(formulas[id(child)], draft) for child in below]
        if node.is_Relational:
            formulas[id(node)] = _relation(node, pieces[id(node)], parts, draft)
        else:
            formulas[id(node)] = _connect(node, parts, draft)
    return formulas[id(root)]


def _counted(formula: Formula, draft: Draft) -> Formula:
    """Shared parts are written out in the end, so each use of one is counted."""
    draft.arithmetic.spend(fold(formula, lambda atom: 4 + len(atom.polynomial), lambda _, sizes: 4 + sum(sizes)))
    return formula


def _connect(node: Any, parts: list[Formula], draft: Draft) -> Formula:
    match kind(node):
        case "And" | "BooleanTrue":
            return And(tuple(parts))
        case "Or" | "BooleanFalse":
            return Or(tuple(parts))
        case "Not":
            return negated(parts[0])
        case "Implies":
            return Or((negated(parts[0]), parts[1]))
        case "Equivalent":
            return Or((And(tuple(parts)), And(tuple(map(negated, parts)))))
        case "ITE":
            return _choice(*parts)
        case "Xor":  # in pairs, since a row of them would double in size with each part
            while len(parts) > 1:
                pairs = [_counted(_choice(a, negated(b), b), draft) for a, b in zip(parts[::2], parts[1::2])]
                parts = pairs + parts[2 * len(pairs) :]
            return parts[0]
    raise Refusal(f"expected a relation such as p >= 0 or Eq(p, 0), found {type(node).__name__}")


def _choice(condition: Formula, then: Formula, otherwise: Formula) -> Formula:
    return Or((And((condition, then)), And((negated(condition), otherwise))))


def _piecewise_in(relation: Any) -> list[Any]:
    """A problem excludes every point at which one of its expressions is undefined, so no piece may have such points."""
    if all(kind(node) != "Piecewise" for side in relation.args for node, _ in children_first(side, operands)):
        return []
    found: dict[Any, None] = {}
    holders: set[int] = set()  # the nodes that have a Piecewise in them
    partial: set[int] = set()  # and those that are not defined everywhere
    for side in relation.args:
        for node, children in children_first(side, operands):
            inside = {id(child) for child in children}
            limited = any(not _is_total(a) for a in (node.args if node.is_Mul else [node]))
            if limited or inside & partial:
                partial.add(id(node))
            if inside & holders:
                holders.add(id(node))
            if splits := kind(node) == "Piecewise" and not is_real_root(node):
                holders.add(id(node))
                found[node] = None
            if (splits and id(node) in partial) or (limited and _limits_a_holder(node, holders)):
                raise Refusal(
                    "a Piecewise cannot hold a quotient or a root, or a function such as log that is not defined "
                    "everywhere, nor stand under one; use Or and And"
                )
    if any(kind(piecewise.args[-1].cond) != "BooleanTrue" for piecewise in found):
        raise Refusal("the last condition of a Piecewise must be True")
    if math.prod(len(piecewise.args) for piecewise in found) > MAX_CASES:
        raise Refusal(f"the Piecewise expressions of one relation exceed the limit of {MAX_CASES} cases")
    return list(found)


def _is_total(node: Any) -> bool:
    if not node.is_Pow:
        return kind(node) not in FORMULAS or kind(node) in TOTAL or node.is_number
    is_constant = node.base.is_Number and (node.exp.is_Number or node.base.is_positive)
    return bool(is_constant or (node.exp.is_Integer and node.exp.p >= 0))


def _limits_a_holder(node: Any, holders: set[int]) -> bool:
    factors = (a for a in (node.args if node.is_Mul else [node]) if not _is_total(a))
    return any(id(x) in holders for a in factors for x in a.args if x is a.args[0] or not _is_choice_of_numbers(x))


def _is_choice_of_numbers(node: Any) -> bool:
    return kind(node) == "Piecewise" and all(piece.expr.is_Number for piece in node.args)


def _relation(node: Any, piecewise: list[Any], conditions: list[Formula], draft: Draft) -> Formula:
    """With Piecewise expressions in it, the relation holds in one of their cases."""
    guards, remaining = [], iter(conditions)
    for expression in piecewise:
        own = [next(remaining) for _ in expression.args[:-1]]
        guards.append([[*map(negated, own[:k]), *own[k : k + 1]] for k in range(len(own) + 1)])
    cases: list[Formula] = []
    for choice in product(*(range(len(expression.args)) for expression in piecewise)):
        left, right = (expand(side, draft, dict(zip(piecewise, choice))) for side in node.args)
        atom = draft.compare(left, node.rel_op, right)
        if not piecewise:
            return atom
        cases.append(_counted(And((*(part for guard, k in zip(guards, choice) for part in guard[k]), atom)), draft))
    return Or(tuple(cases))
