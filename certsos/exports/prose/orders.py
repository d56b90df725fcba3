"""Cases that order the variables of a symmetric statement. A few of them stand for all, without loss of generality."""

from collections.abc import Iterator, Sequence
from itertools import product

from certsos.algebra.formula import SIGNS, Atom
from certsos.algebra.polynomial import Polynomial, evaluate
from certsos.certificate.steps import Identity, Split
from certsos.exports.prose.symmetry import Permutation
from certsos.exports.prose.tree import Fact, Node
from certsos.records import record

# Every order of the variables is tried, with equal values too.
_VARIABLES, _CASES = 5, 400
Order = tuple[int, ...]


@record()
class Ordered:
    """What the steps from `node` on assume."""

    conditions: list[Atom]
    node: Node


def representatives(node: Node, cycle: Sequence[int], group: Sequence[Permutation]) -> list[Ordered] | None:
    """Cases below `node` such that a permutation takes any point into one of them. None if all are needed."""
    if len(cycle) > _VARIABLES or not _orders(node, cycle) or len(cases := list(_frontier(node, cycle))) > _CASES:
        return None
    places = {i: k for k, i in enumerate(cycle)}
    orders = [o for o in product(range(len(cycle)), repeat=len(cycle)) if len(set(o)) == max(o) + 1]
    classes = {o: min(tuple(o[places[g[i]]] for i in cycle) for g in group) for o in orders}

    def meets(order: Order, atom: Atom) -> bool:
        value = evaluate(atom.polynomial, dict(zip(cycle, order)))  # type: ignore[arg-type]
        return (value > 0) - (value < 0) in SIGNS[atom.relation]

    covered = [{classes[o] for o in orders if all(meets(o, atom) for atom in case.conditions)} for case in cases]
    left, chosen = set(classes.values()), []
    while left:
        best = max(range(len(cases)), key=lambda k: (len(covered[k] & left), cases[k].node.number - cases[k].node.end))
        chosen.append(best)
        left -= covered[best]
    return [cases[k] for k in sorted(chosen)] if len(chosen) < sum(map(bool, covered)) else None


def _is_difference(p: Polynomial, cycle: Sequence[int]) -> bool:
    return len(p) == 2 and not sum(p.values()) and all(len(m) == 1 and m[0] in cycle for m in p)


def _orders(node: Node, cycle: Sequence[int]) -> bool:
    return isinstance(node.step, Split) and _is_difference(node.step.on, cycle)


def _frontier(top: Node, cycle: Sequence[int]) -> Iterator[Ordered]:
    waiting: list[tuple[Node, list[Fact]]] = [(top, [])]
    while waiting:
        node, assumed = waiting.pop()
        if _orders(node, cycle) and len(assumed) < _CASES:
            waiting += [(child, assumed + own) for own, child in zip(node.cases[::-1], node.children[::-1])]
        else:
            yield Ordered([_as_used(fact, node) for fact in assumed if fact.uses_in(node)], node)


def _as_used(fact: Fact, node: Node) -> Atom:
    """Weak, if the steps below never rely on its being strict."""

    def is_weak(use: Node) -> bool:
        return isinstance(use.step, Identity) and all(use.facts[k] is not fact for k in use.step.strict)

    is_weakened = fact.atom.relation == ">" and all(map(is_weak, fact.uses_in(node)))
    return Atom(fact.polynomial, ">=") if is_weakened else fact.atom
