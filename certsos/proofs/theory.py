"""Building the steps of version 3: auxiliary definitions, and theorems applied to facts."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import Atom, atoms, mapped
from certsos.algebra.polynomial import Monomial, Polynomial, Substitution, variable, variables_of
from certsos.algebra.problem import Problem
from certsos.certificate.limits import Meter
from certsos.certificate.proof import GramBlock
from certsos.certificate.scope import Fact as Condition
from certsos.certificate.scope import Scope
from certsos.certificate.steps import (
    CaseProof,
    Define,
    Identity,
    Instance,
    Line,
    Mean,
    MeanValue,
    Split,
    Step,
    Theorem,
)
from certsos.certificate.theorems import implication_of
from certsos.certificate.theorems.implication import implies
from certsos.certificate.theorems.instances import stated
from certsos.proofs.facts import Application, Disjunction, Fact, formula_of


class Theory:
    """The definitions of a problem, followed by those that a search adds. Only the ones that it uses are written."""

    def __init__(self, problem: Problem, facts: Sequence[list[Fact]]) -> None:
        """`facts` are those of the problem's definitions."""
        self.first = len(problem.variables)
        self.definitions = list(problem.definitions)
        floors = (t for t, d in enumerate(problem.definitions, self.first) if d.function.is_integer)
        self.scope = Scope(problem.variables, self.definitions, {*problem.integers, *floors})
        self._facts = dict(enumerate(facts, self.first))
        self._stated, self._names = len(problem.definitions), set(problem.names)
        self._indices: dict[Hashable, int] = {}
        self._fresh = (name for k in count(1) if (name := f"t{k}") not in self._names)

    def named(self, kind: Kind, *operands: Polynomial, degree: int = 0) -> Polynomial:
        """The variable for this function of these operands, which is new if need be."""
        if not self._indices:
            self._indices = {_key(d): t for t, d in reversed(list(enumerate(self.definitions, self.first)))}
        d = Definition.of("", kind, operands, degree)
        if (key := _key(d)) not in self._indices:
            self._indices[key] = t = self.first + len(self.definitions)
            self.definitions.append(replace(d, name=next(self._fresh)))
            if d.function.is_integer:
                self.scope.integers.add(t)
        return variable(self._indices[key])

    def values(self, inner: Scope, known: Mapping[int, Polynomial], used: Iterable[int]) -> dict[int, Polynomial]:
        """Values for these names of a lemma. A definition without one becomes the same function of new operands."""
        values = dict(known)
        for i in inner.closure([*used, *known]):
            if i not in values:
                d = inner.definition(i)
                values[i] = self.named(d.kind, *map(Substitution(values), d.operands), degree=d.degree)
        return values

    def instance(self, lemma: CaseProof | str, known: Mapping[int, Polynomial]) -> Instance:
        """`known` has a value for each of its variables that it mentions, and may have some for its definitions."""
        inner, general = stated(lemma)
        used = variables_of(m for atom in atoms([*general.premises, general.conclusion]) for m in atom.polynomial)
        return Instance(lemma, self.values(inner, known, used))

    def premises(self, theorem: Theorem) -> list[Condition]:
        """What must be given, for the theorem to give its conclusion. Raises Invalid if it is none."""
        return implication_of(theorem, self.scope, Meter()).open_premises((), Meter())

    def apply(self, theorem: Theorem, given: Iterable[Fact | Disjunction] = ()) -> list[Fact | Disjunction]:
        """Its conclusions or, if some premises are not given, one disjunction. Facts that it needs not are left out."""
        implication, offered = implication_of(theorem, self.scope, Meter()), list(given)
        found = (
            next((f for f in offered if implies(formula_of(f), p)), None)
            for p in implication.open_premises((), Meter())
        )
        source = Application(theorem, tuple(dict.fromkeys(filter(None, found))), [])
        for f in implication.facts(list(map(formula_of, source.given)), Meter()):
            source.results.append(
                Fact(f.polynomial, f.relation, source) if isinstance(f, Atom) else Disjunction(f.parts, source)
            )
        return source.results

    def conclusions(self, theorem: Theorem, given: Iterable[Fact | Disjunction] = ()) -> list[Fact]:
        """As `apply`, where every premise is given."""
        results = self.apply(theorem, given)
        facts = [fact for fact in results if isinstance(fact, Fact)]
        assert len(facts) == len(results), "a premise is not given"
        return facts

    def facts(self, t: int, domain: Iterable[Fact | Disjunction] = ()) -> list[Fact]:
        """Those of a definition. An auxiliary one needs the conditions of its domain."""
        if t in self._facts:
            return self._facts[t]
        return self.conclusions(Define(t), domain)

    def completed(self, proof: CaseProof) -> CaseProof:
        """The proof with the auxiliary definitions that it uses, numbered without gaps."""
        if len(self.definitions) == self._stated:
            return proof
        return self._pruned(proof, self.first + self._stated, set())[0]

    def lemma(self, proof: CaseProof, names: Iterable[int] = ()) -> tuple[CaseProof, Callable[[int], int]]:
        """A proof without `definitions`, in our names, gets them all as auxiliary ones. Also their new numbers."""
        return self._pruned(proof, self.first, set(names))

    def _pruned(self, proof: CaseProof, start: int, used: set[int]) -> tuple[CaseProof, Callable[[int], int]]:
        def noted(i: int) -> int:
            used.add(i)
            return i

        _renumbered(proof, noted)
        kept = [t for t in self.scope.closure(i for i in used if i >= start) if t >= start]
        numbers = {t: k for k, t in enumerate(kept, start)}
        proof = replace(proof, auxiliary=tuple(self.definitions[t - self.first] for t in kept))

        def number(i: int) -> int:
            return numbers.get(i, i)

        return _renumbered(proof, number) if kept and kept[-1] >= start + len(kept) else proof, number


def _key(d: Definition) -> Hashable:
    return d.kind, d.degree, *(frozenset(p.items()) for p in d.operands)


def _renumbered(proof: CaseProof, number: Callable[[int], int]) -> CaseProof:
    """The new numbers are in the order of the old."""

    def monomial(m: Monomial) -> Monomial:
        return tuple(map(number, m))

    def polynomial(p: Polynomial) -> Polynomial:
        return {monomial(m): c for m, c in p.items()}

    def values(mapping: Mapping[int, Polynomial]) -> dict[int, Polynomial]:
        return {i: polynomial(p) for i, p in mapping.items()}

    def block(b: GramBlock) -> GramBlock:
        is_number = len(b.basis) == 1 and not any(b.basis[0])  # as most blocks of a tree are
        return b if is_number else replace(b, basis=tuple(map(polynomial, b.basis)))

    def step(s: Step) -> Step:
        match s:
            case Identity():
                blocks = tuple(map(block, s.blocks))
                return Identity(s.strict, blocks, tuple((k, polynomial(p)) for k, p in s.multipliers))
            case Split():
                return Split(polynomial(s.on), s.cases)
            case Mean(nonnegative, outer, (inner, b)):
                return Mean(nonnegative, tuple((monomial(m), c, w) for m, c, w in outer), (monomial(inner), b))
            case Define() | Line():
                return replace(s, name=number(s.name))
            case Instance():
                return replace(s, values=values(s.values))
            case MeanValue():
                return replace(s, start=values(s.start), end=values(s.end))
        return s

    return replace(
        proof,
        hypotheses=tuple(mapped(formula, polynomial) for formula in proof.hypotheses),
        objective=polynomial(proof.objective),
        auxiliary=tuple(replace(d, first=polynomial(d.first), second=polynomial(d.second)) for d in proof.auxiliary),
        steps=tuple(map(step, proof.steps)),
    )
