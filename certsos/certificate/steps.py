"""The content of a proof in steps, certificate versions 2 and 3. docs/certificate.md explains each field."""

from collections.abc import Mapping
from dataclasses import field

from flint import fmpq

from certsos.algebra.definition import Definition
from certsos.algebra.formula import Formula
from certsos.algebra.polynomial import Monomial, Polynomial
from certsos.algebra.rational import ONE
from certsos.certificate.proof import GramBlock, Proof
from certsos.certificate.witness import Witness
from certsos.records import record


@record(slots=True)
class Identity:
    """The product of the `strict` facts + the blocks + each multiplier times its equality = 0."""

    strict: tuple[int, ...]
    blocks: tuple[GramBlock, ...]
    multipliers: tuple[tuple[int, Polynomial], ...]


@record(slots=True)
class Split:
    """Cases by the sign of a polynomial."""

    on: Polynomial
    cases: tuple[str, ...]


@record(slots=True)
class Either:
    """Cases by the parts of an `or`."""

    fact: int


@record(slots=True)
class Round:
    """A bound on a polynomial with integer values is rounded."""

    fact: int
    times: fmpq = ONE


@record(slots=True)
class Mean:
    """The weighted inequality of the arithmetic and geometric means."""

    nonnegative: tuple[int, ...]
    outer: tuple[tuple[Monomial, fmpq, fmpq], ...]  # each with its coefficient and its weight
    inner: tuple[Monomial, fmpq]


@record(slots=True)
class Box:
    """The weighted sum of some facts is negative throughout the box that the facts in `bounds` describe."""

    bounds: tuple[int, ...]
    terms: tuple[tuple[int, fmpq], ...]
    order: int
    bits: int


@record(slots=True)
class Define:
    """The facts of an auxiliary definition."""

    name: int
    given: tuple[int, ...] = ()


@record(slots=True)
class Instance:
    """A lemma, or the law of this name, with values for its variables and definitions."""

    lemma: CaseProof | str = field(repr=False)
    values: Mapping[int, Polynomial]
    given: tuple[int, ...] = ()


@record(slots=True)
class MeanValue:
    """The lemma says that the derivative of `function` in `variable` stands in `relation` to 0, and so does its change.

    The function, the variable and the keys of the two mappings are the lemma's. `end` overrides part of `start`.
    """

    lemma: CaseProof = field(repr=False)
    variable: int
    function: Polynomial
    relation: str
    start: Mapping[int, Polynomial]
    end: Mapping[int, Polynomial]
    given: tuple[int, ...] = ()


@record(slots=True)
class Line:
    """a*t + b*p + c > 0, where t is a function of p, and p lies between the first point and the last."""

    name: int
    coefficients: tuple[fmpq, fmpq, fmpq]
    points: tuple[fmpq | None, ...]  # an end may be None, which is infinite
    given: tuple[int, ...] = ()


# These steps add an implication. Its premises that are among the facts in `given` are discharged.
Theorem = Define | Instance | MeanValue | Line
Step = Identity | Split | Either | Round | Mean | Box | Theorem


@record()
class CaseProof:
    """objective `relation` bound, wherever the definitions are defined, and the hypotheses and integrality hold."""

    variables: tuple[str, ...]
    integers: frozenset[int]
    definitions: tuple[Definition, ...]
    hypotheses: tuple[Formula, ...]
    objective: Polynomial
    relation: str
    bound: fmpq
    steps: tuple[Step, ...]  # a tree, in pre-order
    witness: Witness | None = None  # of a point that meets the hypotheses
    meta: Mapping[str, object] = field(default_factory=dict, compare=False)
    auxiliary: tuple[Definition, ...] = ()  # the proof's own, numbered after the others. None is assumed to be defined

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.variables, *(definition.name for definition in (*self.definitions, *self.auxiliary)))

    @property
    def version(self) -> int:
        """The first that can hold it."""
        is_beyond = self.auxiliary or any(isinstance(step, Box | Theorem) for step in self.steps)
        return max([3 if is_beyond else 2, *(d.function.version for d in self.definitions)])

    def with_lemmas(self) -> list[CaseProof]:
        """Each lemma that it rests on, once and after those that the lemma cites, and last the proof itself."""
        ordered: dict[int, CaseProof] = {}
        waiting = [(self, False)]
        while waiting:
            proof, is_ready = waiting.pop()
            if is_ready:
                ordered[id(proof)] = proof
            elif id(proof) not in ordered:
                cited = [step.lemma for step in proof.steps if isinstance(step, Instance | MeanValue)]
                waiting += [(proof, True), *((one, False) for one in reversed(cited) if isinstance(one, CaseProof))]
        return list(ordered.values())


AnyProof = Proof | CaseProof
