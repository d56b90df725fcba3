"""The steps of a proof as claims, each with the step that settles it and the claims that this rests on."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from certsos.algebra.formula import Atom, Or, negated
from certsos.algebra.polynomial import Polynomial
from certsos.certificate.limits import Meter
from certsos.certificate.scope import Scope
from certsos.certificate.steps import (
    Box,
    CaseProof,
    Either,
    Instance,
    Line,
    Mean,
    MeanValue,
    Round,
    Split,
    Step,
    Theorem,
)
from certsos.certificate.theorems import implication_of
from certsos.exports.prose.analysis.summary import is_dichotomy
from certsos.exports.prose.tree import Fact, Node, tree_of


class Depth(IntEnum):
    """The most that a fact rests on."""

    ROUTINE = 0  # definitions, laws and identities
    NUMERIC = 1  # interval arithmetic
    DEEP = 2  # a lemma, or the mean value theorem


@dataclass(frozen=True, eq=False)
class Claim:
    """The steps from `proof` on refute its `negation`, or else `step` adds it. With neither, it is assumed."""

    formula: Atom | Or | None  # None is a contradiction
    proof: Node | None = None
    negation: Fact | None = None
    step: Node | None = None
    depth: Depth = Depth.ROUTINE

    @property
    def atom(self) -> Atom:
        assert isinstance(self.formula, Atom)
        return self.formula

    @property
    def polynomial(self) -> Polynomial:
        return self.atom.polynomial

    @property
    def is_equality(self) -> bool:
        return isinstance(self.formula, Atom) and self.formula.relation == "=="


class Claims:
    def __init__(self, proof: CaseProof) -> None:
        self.proof, self.scope = proof, Scope.of(proof)
        self.first, self.root = tree_of(proof)
        self.nodes: list[Node] = []
        self._origins: dict[Fact, Node] = {}
        self._claims: dict[Fact, Claim] = {}
        self._depths: list[Depth] = []  # of each step, with the facts that it names
        waiting = [self.root]
        while waiting:
            self.nodes.append(node := waiting.pop())
            self._depths.append(max([_own_depth(node), *(_passed_on(claim, node) for claim in self.used(node))]))
            if _derives(node):
                self._origins |= dict.fromkeys(node.cases[-1], node)
            waiting += reversed(node.children)

    def of(self, fact: Fact) -> Claim:
        if fact not in self._claims:
            if not (node := self._origins.get(fact)):
                self._claims[fact] = Claim(fact.formula)
            elif isinstance(node.step, Split):
                self._claims[fact] = self.refuting(node.cases[0][0], node.children[0])
            else:
                self._claims[fact] = Claim(fact.formula, step=node, depth=self._depths[node.number])
        return self._claims[fact]

    def refuting(self, negation: Fact | None, node: Node) -> Claim:
        """The opposite of a comparison, or else a contradiction, as the steps from this one on prove it."""
        opposite = negated(negation.atom) if negation else None
        assert opposite is None or isinstance(opposite, Atom)
        core = self.core(Claim(opposite, node, negation))
        return Claim(opposite, node, negation, depth=max(self._depths[core.number : core.end]))

    def used(self, node: Node, but: Fact | None = None) -> list[Claim]:
        return [self.of(fact) for fact in dict.fromkeys(node.facts.values()) if fact is not but]

    def below(self, node: Node) -> list[Node]:
        return self.nodes[node.number : node.end]

    def imported(self, node: Node, but: Fact | None) -> Iterator[Claim]:
        """What the steps from this one on use of earlier steps."""
        for fact in dict.fromkeys(fact for inner in self.below(node) for fact in inner.facts.values()):
            if fact is not but and fact in self._origins and self._origins[fact].number < node.number:
                yield self.of(fact)

    def is_numeric(self, node: Node) -> bool:
        """Whether the steps from this one on are a tree of boxes or of linear bounds."""
        kinds = {type(inner.step) for inner in self.below(node)}
        return MeanValue not in kinds and (Line in kinds or (Box in kinds and Instance not in kinds))

    def has_lines(self, node: Node) -> bool:
        return any(isinstance(inner.step, Line) for inner in self.below(node))

    def is_tree(self, claim: Claim) -> bool:
        """Whether its proof is best summed up."""
        assert claim.proof
        if not self.is_direct(claim) or self.has_lines(claim.proof):
            return self.is_numeric(claim.proof)
        return self.is_numeric(self.core(claim))

    def steps_of(self, claim: Claim) -> list[Step]:
        """All that it rests on in this proof."""
        found, seen, waiting = dict[int, Step](), {claim}, [claim]
        while waiting:
            one = waiting.pop()
            for node in self.below(one.proof) if one.proof else [one.step] if one.step else ():
                if node.number not in found:
                    found[node.number] = node.step
                    waiting += (new := [used for used in self.used(node) if used not in seen])
                    seen.update(new)
        return list(found.values())

    def core(self, claim: Claim) -> Node:
        """The first step of its proof that does not merely derive a fact."""
        node, negation = claim.proof, claim.negation
        assert node
        while _derives(node):
            is_case = isinstance(node.step, Split) and (not negation or negation.uses_in(node.children[0]))
            if is_case and self.is_numeric(node):
                break
            node = node.children[-1]
        return node

    def is_direct(self, claim: Claim) -> bool:
        """Whether no fact before its core is derived from its negation."""
        assert claim.proof
        uses = claim.negation.uses_in(claim.proof) if claim.negation else []
        return not uses or uses[0].number >= self.core(claim).number

    def parts(self, denial: Fact) -> list[Claim] | None:
        """The comparisons that the whole proof shows, if it only splits this `or` of their negations."""
        node = self.core(Claim(None, self.root, denial))
        is_split = denial.uses == [node] and isinstance(node.step, Either) and node.cases
        if not is_split or not all(len(own) == 1 and isinstance(own[0].formula, Atom) for own in node.cases):
            return None
        return [self.refuting(own[0], child) for own, child in zip(node.cases, node.children)]

    def is_discharged(self, node: Node) -> bool:
        """Whether all the premises of a theorem are given."""
        assert isinstance(node.step, Theorem)
        given = [fact.formula for fact in node.facts.values()]
        return not implication_of(node.step, self.scope, Meter()).open_premises(given, Meter())


def _derives(node: Node) -> bool:
    """Whether the facts of its last case follow from those before it."""
    return is_dichotomy(node.step) or isinstance(node.step, Theorem | Mean | Round)


def _passed_on(claim: Claim, user: Node) -> Depth:
    """That a constant is positive, where a law or a denominator needs it, is routine."""
    is_incidental = claim.depth is Depth.NUMERIC and (claim.is_equality or isinstance(user.step, Theorem))
    return Depth.ROUTINE if is_incidental else claim.depth


def _own_depth(node: Node) -> Depth:
    step = node.step
    if isinstance(step, MeanValue | Mean | Round) or (isinstance(step, Instance) and not isinstance(step.lemma, str)):
        return Depth.DEEP
    return Depth.NUMERIC if isinstance(step, Box | Line) else Depth.ROUTINE
