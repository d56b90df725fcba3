"""How a proof in steps is written: which splits are lemmas, which are cases, and what is left implicit."""

from collections.abc import Iterator
from dataclasses import replace

from certsos.algebra.formula import OPPOSITE, And, Atom
from certsos.algebra.rational import ONE
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import CaseProof, Identity, Mean, Round, Split
from certsos.exports.notation import Notation
from certsos.exports.prose.formulas import Summand
from certsos.exports.prose.identities import UNIT, Equation, Identities, restated, unsquared
from certsos.exports.prose.inlining import Inlining
from certsos.exports.prose.lines import Line, Math
from certsos.exports.prose.orders import representatives
from certsos.exports.prose.products import primitive, scaled
from certsos.exports.prose.sentences import Sentences
from certsos.exports.prose.symmetry import Frozen, frozen, image
from certsos.exports.prose.tree import Fact, Node, tree_of
from certsos.records import record

# Deeper cases are numbered, and indented no further.
MAX_DEPTH = 8
# A passage yields the passages that are to be written before it goes on, so that depth costs no recursion.
Passage = Iterator["Passage"]


@record()
class _Goal:
    """To derive `atom`, whose negation is among the facts. Without a negation, the goal is a contradiction."""

    negation: Fact | None = None
    atom: Atom | None = None
    subject: Summand = (ONE, ())  # how its polynomial is written
    is_general: bool = False  # no case is assumed here


@record()
class _Lemma:
    fact: Fact
    negation: Fact
    proof: Node
    sequel: Node


def written_proof(proof: CaseProof, notation: Notation) -> tuple[list[Line], list[Line]]:
    """The theorem, and its proof."""
    writer = _Writer(proof, notation)
    passages = [writer.passage()]
    while passages:
        if (inner := next(passages[-1], None)) is None:
            passages.pop()
        else:
            passages.append(inner)
    return [writer.say.theorem()], writer.say.explained(writer.lines)


class _Writer:
    def __init__(self, proof: CaseProof, notation: Notation) -> None:
        self.say, self.proof = Sentences(proof, notation), proof
        self.identities = Identities(self.say.symmetry.largest, self.say.signs)
        self.first, self.root = tree_of(proof)
        self.inlining = Inlining(proof, self.first, self.identities)
        start = len(self.inlining.defining)
        self.stated = self.first[start : start + len(self.say.claim.hypotheses)]
        self.denied = self.first[start + len(self.stated) : len(self.first) - proves_empty(proof)]
        self.lines = self.say.opening([bool(fact.uses) for fact in self.stated])
        self.latest: tuple[Fact, int] | None = None  # the last fact to be derived, and the lines up to it
        self.images: dict[tuple[Frozen, str], Line] = {}  # what follows by symmetry from a line

    def write(self, depth: int, *items: str) -> Line:
        self.lines.append(Line(min(depth, MAX_DEPTH), list(items)))
        return self.lines[-1]

    def passage(self) -> Passage:
        conclusion, goal = self.say.claim.conclusion, _Goal(is_general=True)
        if isinstance(conclusion, Atom):
            goal = _Goal(self.denied[0], conclusion, self.say.margin, is_general=True)
        elif isinstance(conclusion, And) and self.is_proved_by_parts():
            goal = _Goal(self.denied[0], is_general=True)
        elif self.denied:
            self.write(0, "Suppose instead that ", *self.listed(self.denied), ".")
        yield self.derive(self.root, goal, 0)

    def is_proved_by_parts(self) -> bool:
        """Whether the claim's negation is one `or` of comparisons, which is split just once."""
        uses = self.denied[0].uses
        is_split_once = len(self.denied) == len(uses) == 1
        return is_split_once and all(len(own) == 1 and isinstance(own[0].formula, Atom) for own in uses[0].cases)

    def listed(self, facts: list[Fact]) -> list[str]:
        texts = self.say.facts([fact.formula for fact in facts], [bool(fact.uses) for fact in facts])
        return texts or [self.say.fact(And(()))]

    def derive(self, node: Node, goal: _Goal, depth: int, ends: list[Node] | None = None) -> Passage:
        """Write the steps from `node` on. With `ends`, stop at the first that is no lemma or needs the negation."""
        while True:
            ordered = None if ends is not None else self.by_symmetry(node, goal, depth)
            if ordered:
                yield ordered
                return
            lemma = self.lemma_at(node, goal)
            is_derived = isinstance(node.step, Round | Mean)
            needs_negation = is_derived and goal.negation in node.facts.values()
            if ends is not None and (needs_negation or not (lemma or is_derived)):
                ends.append(node)
                return
            if needs_negation:
                goal = self.suppose(goal, depth)
            if lemma:
                yield self.lemma(lemma, goal, depth)
                node = lemma.sequel
            elif is_derived:
                self.derived(node, goal, depth)
                node = node.children[0]
            elif isinstance(node.step, Identity):
                self.close(node, goal, depth)
                return
            elif goal.negation in node.facts.values():
                for (negation,), child in zip(node.cases, node.children):
                    atom = Atom(negation.polynomial, OPPOSITE[negation.atom.relation]).normalised()
                    heading = self.say.fact(atom, is_used=True)
                    part = _Goal(negation, atom, self.say.formulas.factor(atom.polynomial))
                    yield self.case(["To show ", heading], child, part, depth, ": ")
                return
            elif self.is_brief(node) and node.children:
                for own, child in zip(node.cases[:-1], node.children):
                    yield self.case(["If ", *self.listed(own)], child, goal, depth)
                self.write(depth, "Otherwise " if len(node.cases) > 1 else "So ", *self.listed(node.cases[-1]), ".")
                node, goal = node.children[-1], replace(goal, is_general=False)
            else:
                yield self.cases(node, goal, depth)
                return

    def is_brief(self, node: Node) -> bool:
        """Whether the last case is the main line of the proof, since the others close at once and it does not."""
        *others, last = [not child.children for child in node.children] or [True]
        return all(others) and not last

    def cases(self, node: Node, goal: _Goal, depth: int) -> Passage:
        if not node.children:
            self.write(depth, "One of the hypotheses is false.")
        for k, (own, child) in enumerate(zip(node.cases, node.children), 1):
            number = f"Step {node.number}, case {k} of {len(node.cases)}. " * (depth >= MAX_DEPTH - 1)
            yield self.case([number + "If ", *self.listed(own)], child, goal, depth)

    def case(self, heading: list[str], node: Node, goal: _Goal, depth: int, link: str = ", then ") -> Passage:
        head, start = self.write(depth, *heading), len(self.lines)
        yield self.derive(node, replace(goal, is_general=False), depth + 1)
        if len(self.lines) == start + 1 and isinstance(self.lines[-1].items[0], Math):
            head.items += [link, *self.lines.pop().items]
        else:
            head.items.append(":")

    def by_symmetry(self, node: Node, goal: _Goal, depth: int) -> Passage | None:
        is_main = goal.is_general and (goal.negation is None or goal.negation in self.denied)
        if not (is_main and isinstance(node.step, Split) and self.say.symmetry.keeping[1]):
            return None
        name, group = self.say.symmetry.keeping
        if not (found := representatives(node, self.say.symmetry.cycles[0], group)):
            return None
        opening = "By symmetry" if name == "sym" or len(group) == 2 else "By cyclic symmetry"

        def passage() -> Passage:
            if len(found) == 1:
                if found[0].conditions:
                    self.write(depth, f"{opening}, assume ", *self.say.chain(found[0].conditions), ".")
                yield self.derive(found[0].node, replace(goal, is_general=False), depth)
                return
            self.write(depth, f"{opening}, these cases suffice.")
            for case in found:
                yield self.case(["If ", *self.say.chain(case.conditions)], case.node, goal, depth)

        return passage()

    def lemma_at(self, node: Node, goal: _Goal) -> _Lemma | None:
        """A split in two is a lemma if one case is refuted without the negation of the goal."""
        if not isinstance(node.step, Split) or len(node.cases) != 2:
            return None
        if len({relation[0] in "<>" for relation in node.step.cases}) != 1:
            return None
        for k, child in enumerate(node.children):
            is_short = not child.children or self.say.signs.is_evident(node.cases[1 - k][0].atom)
            if (not goal.negation.uses_in(child)) if goal.negation else (is_short and not k):
                return _Lemma(node.cases[1 - k][0], node.cases[k][0], child, node.children[1 - k])
        return None

    def suppose(self, goal: _Goal, depth: int) -> _Goal:
        assert goal.negation
        self.write(depth, "Suppose instead that ", *self.listed([goal.negation]), ".")
        return _Goal(is_general=goal.is_general and goal.negation in self.denied)

    def equation(self, node: Node, goal: _Goal) -> Equation | None:
        return (
            self.identities.proving(node, goal.negation) if goal.negation and isinstance(node.step, Identity) else None
        )

    def close(self, node: Node, goal: _Goal, depth: int) -> None:
        if equation := self.equation(node, goal):
            assert goal.atom
            if self.latest == (restated(node, goal.negation), len(self.lines)):
                self.write(depth, "That is the claim.")
            else:
                self.write(depth, self.say.identity(equation, goal.subject, goal.atom.relation), ".")
            return
        if goal.negation in node.facts.values():
            self.suppose(goal, depth)
        self.write(depth, *self.say.contradiction(self.identities.contradiction(node)))

    def follows_by_symmetry(self, fact: Fact) -> bool:
        if line := self.images.get((frozen(primitive(fact.polynomial)[1]), fact.atom.relation)):
            likewise = ", and likewise by symmetry."
            line.items[-1] = line.items[-1] if line.items[-1].endswith(likewise) else line.items[-1][:-1] + likewise
        return bool(line)

    def remember(self, fact: Fact, goal: _Goal, line: Line) -> None:
        """What holds wherever the hypotheses do, holds permuted too."""
        self.latest = fact, len(self.lines)
        for g in self.say.symmetry.keeping[1] if goal.is_general else ():
            self.images.setdefault((frozen(image(primitive(fact.polynomial)[1], g)), fact.atom.relation), line)

    def derived(self, node: Node, goal: _Goal, depth: int) -> None:
        (fact,), step, notation = node.cases[0], node.step, self.say.notation
        if self.follows_by_symmetry(fact):
            return
        if isinstance(step, Round):
            source = self.say.fact(node.facts[step.fact].formula)
            line = self.write(depth, "In integers, ", source, " gives ", *self.listed([fact]), ".")
        else:
            assert isinstance(step, Mean), step
            formulas, (inner, b) = self.say.formulas, step.inner
            outer = [formulas.term(c, m) for m, c, _ in step.outer]
            text = f"{formulas.joined(outer)} {notation.relation('>=')} {notation.text({inner: -b})}"
            if restated(node.children[0], goal.negation) is not fact and self.say.needs_label(fact.polynomial):
                difference = formulas.joined([*outer, formulas.term(b, inner)])
                text = f"{self.say.labelled(fact.atom, difference)} {self.say.sign('>=')}"
            weights = Math(", ".join(notation.number(w) for _, _, w in step.outer))
            is_plain = len({c / w for _, c, w in step.outer}) == 1 or len({w for _, _, w in step.outer}) == 1
            line = self.write(depth, "By AM-GM", *[" with weights ", weights] * (not is_plain), ", ", Math(text), ".")
        self.remember(fact, goal, line)

    def lemma(self, lemma: _Lemma, outer: _Goal, depth: int) -> Passage:
        fact, say = lemma.fact, self.say
        if say.signs.is_evident(fact.atom) or self.follows_by_symmetry(fact):
            return
        # Its own lemmas come before it, so that a run of lemmas is not nested.
        ends: list[Node] = []
        yield self.derive(lemma.proof, _Goal(lemma.negation, is_general=outer.is_general), depth, ends)
        equation = self.equation(ends[0], _Goal(lemma.negation))
        if equation and self.inlining.takes(fact, equation):
            return
        size, p = primitive(fact.polynomial)
        atom = Atom(p, fact.atom.relation)
        definition = say.labelled(atom) if say.needs_label(p) else None
        c, factors = say.formulas.factor(p)
        if equation and not equation.is_squared and atom.relation == ">":
            equation = unsquared(equation, fact.polynomial) or equation
        if equation and equation.below == UNIT and not equation.is_squared:
            equation = replace(equation, rest=scaled(equation.rest, 1 / size))
            line = self.write(depth, say.identity(equation, (c, factors), atom.relation, definition), ".")
        else:
            claim = Math(f"{definition} {say.sign(atom.relation)}") if definition else say.fact(atom)
            if equation:
                reason = say.identity(equation, (c * size, factors), atom.relation)
                line = self.write(depth, claim, ", since ", reason, ".")
            else:
                line = self.write(depth, "Claim: ", claim, ".")
                yield self.derive(ends[0], _Goal(lemma.negation, fact.atom, (c * size, factors)), depth + 1)
                if depth >= MAX_DEPTH - 1:
                    self.write(depth, "This proves ", say.fact(atom), ".")
        self.remember(fact, outer, line)
