"""The input and the theorem for a proof in steps. steps.v has the checker, whose facts are numbered as ours are."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

from flint import fmpq, fmpz

from certsos.algebra.formula import And, Atom, Formula, Or, fold
from certsos.algebra.polynomial import Polynomial, constant, scale
from certsos.certificate.limits import Meter
from certsos.certificate.rules import Cases, walk
from certsos.certificate.statement import proves_empty
from certsos.certificate.steps import CaseProof, Either, Identity, Mean, Round, Split, Step
from certsos.exports.claim import Claim, claim_of, domain
from certsos.exports.coq import means
from certsos.exports.coq.terms import (
    Cones,
    Expressions,
    Parts,
    Reals,
    function,
    identifiers,
    listed,
    numeral,
    ratio,
    text,
)
from certsos.exports.squares import weighted_squares
from certsos.functions import handler

_RELATIONS = {">=": "AtLeast", ">": "Above", "<=": "AtMost", "<": "Below", "==": "Equal", "!=": "Unequal"}


class _Named(Reals):
    """Every definition keeps its name."""

    longest_definition = 0


class _Data(Expressions):
    longest_definition = 0

    def __init__(self, proof: CaseProof) -> None:
        super().__init__([f"Var {i + 1}" for i in range(len(proof.names))], proof.definitions)
        for i in self.minima:
            self.names[i] = f"(- {self.names[i]})"

    def expression(self, p: Polynomial) -> str:
        return f"({text(self.terms(p), '    ')})"

    def compared(self, left: Polynomial, relation: str, right: Polynomial) -> str:
        return f"(Is {self.expression(left)} {_RELATIONS[relation]} {self.expression(right)})"

    def logic(self, formula: Formula) -> str:
        def join(node: And | Or, parts: list[str]) -> str:
            word, end = ("And", "Top") if isinstance(node, And) else ("Or", "Bottom")
            return "".join(f"({word} {part} " for part in parts) + end + ")" * len(parts)

        return fold(formula, lambda atom: self.compared(*self.sides(atom)), join)


def parts(proof: CaseProof) -> Parts:
    claim = claim_of(proof)
    return ["means.v", "steps.v"], list(_certificate(proof, claim)), list(_theorem(proof, claim))


def _certificate(proof: CaseProof, claim: Claim) -> Iterator[str]:
    data, cones = _Data(proof), Cones()
    definitions = [handler(d).coq(i, data) for i, d in enumerate(proof.definitions, len(proof.variables))]
    conclusion = data.logic(claim.conclusion or Or(()))
    if claim.is_bound:
        conclusion = data.compared(proof.objective, proof.relation, constant(proof.bound))
    integers = listed([str(i + 1) for i in sorted(proof.integers)], "; ")
    yield f"Definition integers : list positive := {integers}%positive."
    yield f"Definition definitions : list definition :=\n  {listed(definitions)}."
    yield f"Definition hypotheses : list formula :=\n  {listed(list(map(data.logic, claim.hypotheses)))}."
    yield f"Definition claim : formula :=\n  {conclusion}."
    steps = [*_last_fact(proof, cones)]
    steps += [
        cones.define("step", _step(step, len(facts), cases, cones)) for step, facts, cases in walk(proof, Meter())
    ]
    yield from cones.definitions
    yield f"Definition steps : list step :=\n  {listed(steps, '; ')}."
    yield "\nLemma checked : proves integers definitions hypotheses claim steps = true."
    yield "Proof. vm_cast_no_check (eq_refl true). Qed. (* The kernel computes it, at Qed. *)"


def _last_fact(proof: CaseProof, cones: Cones) -> list[str]:
    """The theorem of an empty set does not mention the claim 0 >= 1, so these steps derive its negation."""
    if not proves_empty(proof):
        return []
    b = proof.bound
    if proof.relation == "==":
        cases, minus_one = "[Equal; Unequal]", cones.multiple(0, constant(-1 / b))
    else:
        cases, minus_one = "[AtMost; Above]", f"Times 0 (Square {ratio(1 / b)} [T 1 []])"
    return [f"Split (number {ratio(b)}) {cases}", f"Identity [] ({minus_one})"]


def _step(step: Step, known: int, cases: Cases, cones: Cones) -> str:
    """The checker counts its facts from the latest."""

    def facts(numbers: Iterable[int]) -> str:
        return listed([str(known - 1 - k) for k in numbers], "; ") + "%N"

    if isinstance(step, Identity):
        blocks = (replace(b, constraints=tuple(known - 1 - k for k in b.constraints)) for b in step.blocks)
        terms = cones.products(weighted_squares(blocks, eliminate=False))
        terms += [cones.multiple(known - 1 - k, p) for k, p in step.multipliers if p]
        return f"Identity {facts(step.strict)} ({cones.sum(terms)})"
    if isinstance(step, Split):
        d = reduce(fmpz.lcm, (c.q for c in step.on.values()), fmpz(1))
        relations = listed([_RELATIONS[relation] for relation in step.cases], "; ")
        return f"Split ({cones.polynomial(scale(step.on, fmpq(d)))}, {numeral(d)}%positive) {relations}"
    if isinstance(step, Either):
        return f"Either {known - 1 - step.fact}"
    if isinstance(step, Round):
        rounded = cases[0][0]
        assert isinstance(rounded, Atom)
        return f"Round {known - 1 - step.fact} {ratio(step.times)} {cones.polynomial(rounded.polynomial)}"
    if isinstance(step, Mean):
        return f"Mean {facts(step.nonnegative)} {means.arguments(step, cones)}"
    raise NotImplementedError(type(step).__name__)


def _theorem(proof: CaseProof, claim: Claim) -> Iterator[str]:
    names, comments = identifiers(proof.names)
    notation = Reals([f"IZR {x}" if i in proof.integers else x for i, x in enumerate(names)], proof.definitions)
    bound = [*range(len(proof.variables)), *notation.named]
    reals, integers = [i for i in bound if i not in proof.integers], sorted(proof.integers)
    binders = []
    for group, kind in ((reals, "R"), (integers, "Z")):
        if group:
            binders += ["(" + names[group[0]], *(names[i] for i in group[1:]), f": {kind})"]

    # Each premise has a name in the script. A condition that is a hypothesis too is not repeated.
    equations = {f"e{i + 1}": [f"{names[i]} =", meaning] for i, meaning in notation.named.items()}
    hypotheses = {f"h{k + 1}": notation.formula(h) for k, h in enumerate(claim.hypotheses)}
    labels = {" ".join(pieces): label for label, pieces in hypotheses.items()}
    conditions, needs = {}, {}
    for i, d in enumerate(proof.definitions, len(proof.variables)):
        for atom in domain([d]):
            pieces = notation.comparison(atom.polynomial, atom.relation, {})
            needs[i] = labels.setdefault(" ".join(pieces), f"d{i + 1}")
            if needs[i] == f"d{i + 1}":
                conditions[needs[i]] = pieces
    premises = equations | hypotheses | conditions
    conclusion = notation.formula(claim.conclusion or Or(()))
    if claim.is_bound:
        conclusion = notation.comparison(proof.objective, proof.relation, constant(proof.bound))

    yield from comments
    yield "Theorem certified :"
    if binders:
        yield "  " + text(["forall", *binders], "    ") + ","
    yield from ("  " + text([*pieces, "->"], "    ") for pieces in premises.values())
    yield "  " + text(conclusion, "    ") + "."
    yield "Proof."
    if introduced := [*(f"v{i + 1}" for i in reals + integers), *premises]:
        yield "  " + text(["intros", *introduced], "    ") + "."
    yield from _script(proof, list(notation.spelt), needs, list(hypotheses))
    yield "Qed."


def _script(proof: CaseProof, spelt: Sequence[int], needs: dict[int, str], hypotheses: Sequence[str]) -> Iterator[str]:
    """The variables have names of our own here, so that none of the user's hides one of the checker's."""
    names = [f"IZR v{i + 1}" if i in proof.integers else f"v{i + 1}" for i in range(len(proof.names))]
    notation = _Named(names, proof.definitions)
    yield from (f"  pose ({names[i]} := {notation.named[i]})." for i in spelt)
    yield "  pose (point :="
    yield f"    {function({i: '- ' * (i in notation.minima) + x for i, x in enumerate(names)})})."
    unfolded = text(["value point concat app", *(names[i] for i in spelt)], "    ")
    yield "  assert (W : Forall (fun i => integral (point i)) integers)."
    yield "  { cbv [integers concat app]. repeat apply Forall_cons; try apply Forall_nil; eexists; reflexivity. }"
    yield "  assert (D : Forall (defines point) definitions)."
    yield "  { cbv [definitions concat app]. repeat apply Forall_cons; try apply Forall_nil;"
    yield f"    cbv [defines Nat.even {unfolded}]; rewrite ?Ropp_involutive."
    for i in range(len(proof.variables), len(names)):
        yield f"    defined {'I' if i in spelt else f'e{i + 1}'} {needs.get(i, 'I')}."
    yield "  }"
    yield "  pose proof (proved point _ _ _ _ _ checked W D) as H."
    yield f"  cbv [assuming means related Is hypotheses claim {unfolded}] in H."
    if notation.minima:
        yield "  rewrite ?Ropp_involutive in H."
    if hypotheses:
        yield "  " + text(["revert", *hypotheses], "    ") + "."
    yield "  conclude H."
