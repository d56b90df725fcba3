"""The input for a proof of version 3: its lemmas, and its steps as terms of the type `rule` in rules.v."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

from certsos.algebra.definition import Definition, Kind, dependent
from certsos.algebra.formula import Atom, Formula, fold
from certsos.algebra.polynomial import Polynomial, constant, subtract, variables_of
from certsos.certificate.limits import Meter
from certsos.certificate.rules import Cases, walk
from certsos.certificate.scope import Fact, Scope
from certsos.certificate.steps import (
    Box,
    CaseProof,
    Define,
    Either,
    Identity,
    Instance,
    Line,
    Mean,
    MeanValue,
    Round,
    Split,
    Step,
)
from certsos.exports.claim import claim_of
from certsos.exports.coq import numeric
from certsos.exports.coq.steps import algebraic_step, citations, last_fact
from certsos.exports.coq.terms import COMPUTED, RELATIONS, Parts, listed
from certsos.exports.coq.theorem import connected, statement, theorem
from certsos.exports.coq.words import Packed

_KINDS = {Kind.QUOTIENT: "Ratio", Kind.MAX: "Greater"}


def parts(proof: CaseProof) -> Parts:
    *lemmas, _ = proofs = proof.with_lemmas()
    needed = libraries([step for one in proofs for step in one.steps])
    claim, data = claim_of(proof), _Input("words.v" in needed)
    for lemma in lemmas:
        data.prove(lemma)
    steps = [f"by_algebra ({step})" for step in last_fact(proof, data)] + data.steps(proof)
    first = len(proof.variables)
    own = first + len(proof.definitions)
    auxiliary = data.named(proof.auxiliary, own)
    certificate = [
        *statement(proof, claim),
        *data.definitions,
        f"Definition auxiliary : list named :=\n  {auxiliary}.",
        f"Definition steps : list rule :=\n  {listed(steps, '; ')}.",
        "\nLemma checked :",
        f"  establishes {first + 1} {own + 1} integers definitions auxiliary hypotheses claim steps = true.",
        COMPUTED,
    ]
    return needed, certificate, list(theorem(proof, claim))


def libraries(steps: Sequence[Step]) -> list[str]:
    """Only those that these steps need."""
    rules = set(map(type, steps))
    needed = {
        "instances.v": rules & {Instance, MeanValue},
        "laws.v": any(isinstance(step, Instance) and isinstance(step.lemma, str) for step in steps),
        "calculus.v": rules & {MeanValue, Line, Box},
        "mean_value.v": MeanValue in rules,
        "words.v": rules & {Line, Box},
    }
    always = ["means.v", "steps.v", "functions.v", "scopes.v", "rules.v", "statement.v"]
    return [*always, *filter(needed.get, needed), *numeric.libraries(rules)]


def _kind(d: Definition) -> str:
    return f"(Radical {d.degree})" if d.kind is Kind.ROOT else _KINDS.get(d.kind, d.kind.capitalize())


def _law(name: str) -> str:
    """Its statement in laws.v, and the proof of that."""
    arguments = ""
    if numbers := re.fullmatch(r"power (\d+)/(\d+)", name):
        name, arguments = "rational_power", f" {numbers[1]} {numbers[2]}"
    elif name.endswith(" of equals"):
        name, arguments = "of_equals", " " + name.split()[0].capitalize()
    name = "Laws." + re.sub(r"\W", "_", name)
    return f"({name}{arguments}) ({name}_ok{arguments})"


def _numbers(names: Iterable[int]) -> str:
    return listed([str(i + 1) for i in sorted(names)], "; ") + "%positive"


class _Input(Packed):
    def __init__(self, has_words: bool) -> None:
        super().__init__(has_words)
        self._lemmas: dict[int, str] = {}  # by their identities

    def prove(self, lemma: CaseProof) -> None:
        """Those that it cites come first."""
        first = len(lemma.variables)
        scope = f"{first + 1} {_numbers(lemma.integers)}\n  {self.named(Scope.of(lemma).definitions, first)}"
        hypotheses = listed(list(map(self._fact, lemma.hypotheses)))
        conclusion = self._fact(Atom(subtract(lemma.objective, constant(lemma.bound)), lemma.relation))
        name = self.define("lemma", f"Claim (Scope {scope}) {len(lemma.definitions)}\n  {hypotheses}\n  {conclusion}")
        steps = self.define("list rule", listed(self.steps(lemma), "; "))
        proved = f"valid{len(self._lemmas)}"
        self.definitions += [
            f"Lemma {proved} : valid {name}.",
            f"Proof. apply (shown {name} {steps}). vm_cast_no_check (eq_refl true). Qed.",
        ]
        self._lemmas[id(lemma)] = f"{name} {proved}"

    def named(self, definitions: Sequence[Definition], first: int) -> str:
        numbered = enumerate(definitions, first + 1)
        return listed([f"Named {i} {_kind(d)} {self.fraction(d.first)} {self.fraction(d.second)}" for i, d in numbered])

    def steps(self, proof: CaseProof) -> list[str]:
        scope = Scope.of(proof)
        return [self.define("rule", self._step(*checked, scope)) for checked in walk(proof, Meter())]

    def _step(self, step: Step, facts: Sequence[Fact], cases: Cases, scope: Scope) -> str:
        match step:
            case Identity() | Split() | Either() | Round() | Mean():
                return f"by_algebra ({algebraic_step(step, len(facts), cases, self)})"
            case Define():
                return f"by_definition {step.name + 1} {citations(step.given, len(facts))}"
            case Instance(lemma, values, given):
                cited = _law(lemma) if isinstance(lemma, str) else self._lemmas[id(lemma)]
                return f"by_instance {cited}\n  {self._assignment(values)} {citations(given, len(facts))}"
            case MeanValue():
                return f"by_mean_value {self._mean_value(step)} {citations(step.given, len(facts))}"
            case Line():
                arguments = numeric.line(step, scope.definition(step.name), self)
                return f"by_line {step.name + 1} {citations(step.given, len(facts))} {arguments}"
            case Box():
                return f"by_box {numeric.box(step, len(facts), self)}"
        assert_never(step)

    def _mean_value(self, step: MeanValue) -> str:
        inner, x = Scope.of(step.lemma), step.variable
        moving = dependent(x, len(inner.variables), inner.definitions)
        chain = moving.intersection(inner.closure(variables_of(step.function))) - {x}
        return (
            f"{self._lemmas[id(step.lemma)]} {x + 1} {_numbers(moving)} {_numbers(chain)}\n"
            f"  {self.fraction(step.function)} {RELATIONS[step.relation]}\n"
            f"  {self._assignment(step.start)}\n  {self._assignment(step.end)}"
        )

    def _assignment(self, values: Mapping[int, Polynomial]) -> str:
        return listed([f"({i + 1}%positive, {self.fraction(p)})" for i, p in values.items()], "; ")

    def _fact(self, formula: Formula) -> str:
        def compared(atom: Atom) -> str:
            return f"(Compare {RELATIONS[atom.relation]} {self.fraction(atom.polynomial)})"

        return fold(formula, lambda atom: compared(atom.normalised()), connected)
