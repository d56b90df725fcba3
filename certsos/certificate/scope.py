"""What a step may refer to: the names of its proof, and the facts of its case."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from certsos.algebra.definition import Definition, closure
from certsos.algebra.formula import Atom, Or
from certsos.certificate.steps import CaseProof

Fact = Atom | Or  # an atom here is normalised: its relation is >=, >, == or !=


class Invalid(Exception):
    pass


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Invalid(reason)


def numbered(facts: Sequence[Fact], k: int) -> Fact:
    require(0 <= k < len(facts), f"this case has no fact {k}")
    return facts[k]


def cited(facts: Sequence[Fact], k: int, *relations: str) -> Atom:
    if 0 <= k < len(facts) and isinstance(fact := facts[k], Atom) and fact.relation in relations:
        return fact
    raise Invalid(f"this case has no fact {k} that is {' or '.join(relations)} 0")


class Scope(NamedTuple):
    """Each definition is a function of the variables, with a value at every point."""

    variables: Sequence[str]
    definitions: Sequence[Definition]
    integers: set[int]  # the variables and definitions whose values are integers

    @classmethod
    def of(cls, proof: CaseProof) -> Scope:
        definitions = (*proof.definitions, *proof.auxiliary)
        floors = (t for t, d in enumerate(definitions, len(proof.variables)) if d.function.is_integer)
        return cls(proof.variables, definitions, {*proof.integers, *floors})

    @property
    def names(self) -> list[str]:
        return [*self.variables, *(d.name for d in self.definitions)]

    def definition(self, t: int) -> Definition:
        require(0 <= t - len(self.variables) < len(self.definitions), "a definition is expected, and not a variable")
        return self.definitions[t - len(self.variables)]

    def closure(self, used: Iterable[int]) -> list[int]:
        return closure(used, len(self.variables), self.definitions)
