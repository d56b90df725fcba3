"""The tree of cases, depth first: disjunctions, then whatever a leaf asks for. A case can close its ancestors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from certsos.algebra.formula import SIGNS, And, Atom, Formula
from certsos.algebra.polynomial import Polynomial
from certsos.algebra.rational import ONE, ZERO
from certsos.proofs.facts import Branch, Disjunction, Fact, Premise, Refutation, assumed, either, lemma, split
from certsos.reasoning.case import Case
from certsos.reasoning.known import Form, Known, Refuted, form_of, sign_of
from certsos.runtime.scheduler import Work

# Terms that a case handles in one work unit.
TERMS_PER_WORK = 1e5
# Each conflict makes the earlier ones count for so much less in the choice of a disjunction.
DECAY = 0.9


class Signs(NamedTuple):
    """Cases for a polynomial, which cover all of its signs."""

    on: Polynomial
    relations: tuple[str, ...]


# What becomes of a case without open disjunctions. It may also raise Refuted.
Leaf = Callable[[Case], Work[Refutation | Signs | None]]


@dataclass(eq=False, repr=False)
class _Frame:
    """A split whose cases are being worked on."""

    case: Case
    on: Signs | Disjunction
    parts: Sequence[Formula]
    waiting: list[int]  # the parts still to do, the next last
    live: int  # how many of those are not known to be false
    done: dict[int, Branch] = field(default_factory=dict)
    learnt: dict[int, Fact] = field(default_factory=dict)
    own: Sequence[Premise] = ()

    def next_case(self) -> Case:
        self.own = assumed([self.parts[self.waiting[-1]]])
        case = self.case.extended(*self.own)
        if self.live <= 0:  # it closes at once
            case.disjunctions = [premise for premise in self.own if isinstance(premise, Disjunction)]
        return case

    def close(self, proof: Refutation) -> None:
        k = self.waiting.pop()
        self.done[k], self.live = (self.own, proof), self.live - 1
        if self.live > 0 and isinstance(self.on, Disjunction) and [type(p) for p in self.own] == [Fact]:
            assert isinstance(self.own[0], Fact)
            self.learnt[k] = lemma(self.own[0], proof)
            self.case.add(self.learnt[k])

    def joined(self) -> Refutation:
        for k, fact in self.learnt.items():  # a proof that has become a lemma is not written again as a case
            if any(_rests_on(proof, fact) for _, proof in self.done.values()):
                own = assumed([self.parts[k]])
                self.done[k] = own, _contradiction(fact, own[0])
        branches = [self.done[k] for k in range(len(self.parts))]
        if isinstance(self.on, Disjunction):
            return either(self.on, branches)
        cases = [(r, own[0], proof) for r, (own, proof) in zip(self.on.relations, branches) if isinstance(own[0], Fact)]
        return split(self.on.on, cases)


def _rests_on(proof: Refutation, fact: Fact) -> bool:
    seen, waiting = set(), list(proof.uses)
    while waiting and fact not in seen:
        if (premise := waiting.pop()).age >= fact.age and premise not in seen:
            seen.add(premise)
            waiting += premise.uses
    return fact in seen


def _contradiction(fact: Fact, negation: Premise) -> Refutation:
    assert isinstance(negation, Fact)
    known = Known()
    try:
        for one in sorted((fact, negation), key=lambda one: one.relation == "!="):
            known.learn(one, form_of(one.polynomial))
    except Refuted as refuted:
        return refuted.proof
    raise AssertionError("a fact and its negation must clash")


def _signs(atom: Atom, case: Case) -> set[int]:
    count, p, form = case.seen.get(id(atom), (0, atom.polynomial, None))
    if form is None or count < len(case.rules):
        new = case.rewritten(p, count)
        form = form if form and new is p else form_of(new) if any(new) else Form(None, ONE, new.get((), ZERO))
        case.seen[id(atom)] = len(case.rules), new, form
    return {sign_of(form.value)} if form.key is None else case.known.signs(form)


def truth(formula: Formula, case: Case) -> bool | None:
    """None where the known signs do not tell. Formulas nest no deeper than their stated limit."""
    if isinstance(formula, Atom):
        case.effort += 1
        signs, allowed = _signs(formula, case), SIGNS[formula.relation]
        return True if signs <= allowed else False if signs.isdisjoint(allowed) else None
    decisive, result = not isinstance(formula, And), isinstance(formula, And) or False
    unknown = False
    for part in formula.parts:
        if (value := truth(part, case)) is decisive:
            return decisive
        unknown |= value is None
    return None if unknown else result


def _frame(case: Case, disjunction: Disjunction) -> _Frame | None:
    """None if the disjunction holds already."""
    values = []
    for part in disjunction.parts:
        if value := truth(part, case):
            return None
        values.append(value)
    order = sorted(range(len(values)), key=lambda k: (values[k] is None, -k))
    return _Frame(case, disjunction, disjunction.parts, order, values.count(None))


def _choose(case: Case, activity: dict[int, float]) -> _Frame | None:
    """The disjunction with the fewest parts that may hold. A forced one comes first, and is found again at once."""
    frames = []
    while case.disjunctions:
        if frame := _frame(case, case.disjunctions.pop()):
            frames.append(frame)
            if frame.live <= 1:
                break
    if not frames:
        return None
    best = min(frames, key=lambda frame: (frame.live > 1, -activity.get(id(frame.parts), 0), frame.live))
    case.disjunctions[:0] = [f.on for f in reversed(frames) if f is not best and isinstance(f.on, Disjunction)]
    return best


def refute(case: Case, leaf: Leaf, before_guess: Callable[[Case], object] = bool) -> Work[Refutation | None]:
    """None as soon as one leaf stays open. `before_guess` may raise Refuted, before a choice that is not forced."""
    stack: list[_Frame] = []
    activity: dict[int, float] = {}
    bump, owed = 1.0, 0.0
    while True:
        outcome: _Frame | Refutation | Signs | None
        try:
            case.simplify()
            if (outcome := _choose(case, activity)) is None:
                outcome = yield from leaf(case)
            elif outcome.live > 1:
                before_guess(case)
        except Refuted as refuted:
            outcome = refuted.proof
        if (owed := owed + (20 + case.effort) / TERMS_PER_WORK) > 0.01:
            yield owed
            owed = 0.0
        case.effort = 0
        if isinstance(outcome, Signs):
            parts = [Atom(outcome.on, relation) for relation in outcome.relations]
            outcome = _Frame(case, outcome, parts, list(range(len(parts)))[::-1], len(parts))
        if outcome is None:
            return None
        if isinstance(outcome, _Frame):
            if outcome.waiting:
                stack.append(outcome)
                case = outcome.next_case()
                continue
            outcome = outcome.joined()
        while stack:
            frame = stack[-1]
            if not outcome.needs.isdisjoint(frame.own):
                if len(frame.waiting) == len(frame.parts):
                    bump = min(bump / DECAY, 1e200)
                    activity[id(frame.parts)] = activity.get(id(frame.parts), 0) + bump
                frame.close(outcome)
                if frame.waiting:
                    case = frame.next_case()
                    break
                outcome = frame.joined()
            stack.pop()
        else:
            return outcome
