"""The problem that one check-sat asks about."""

from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations

from certsos.algebra.definition import Definition
from certsos.algebra.formula import Atom, Formula, atoms, mapped
from certsos.algebra.polynomial import Polynomial, constant, scale, variable, variables_of
from certsos.algebra.problem import Goal, Problem, natural_key
from certsos.algebra.rational import ZERO
from certsos.readers.definitions import FIRST_DEFINED
from certsos.readers.limits import Refusal, check_statement
from certsos.readers.models.naming import distinct_names
from certsos.readers.smtlib.circuit import FALSE, Circuit, key
from certsos.readers.smtlib.functions import Applications
from certsos.readers.smtlib.numbers import MAX_PAIRS, Numbers
from certsos.records import record


@record()
class Query:
    """One question of a script, as a problem."""

    declared: tuple[int, ...]  # the unknowns in scope
    asserted: tuple[int, ...]  # literals
    offset: int
    line: int

    def problem(self, numbers: Numbers) -> tuple[Problem, list[int]]:
        """The problem, and the unknown that each of its variables is."""
        circuit, unknowns = numbers.circuit, numbers.unknowns
        needed = sorted(_needed(numbers, self.asserted) - set(self.declared))
        applications = Applications(numbers, needed, self.asserted)
        needed, definitions = [i for i in needed if i not in applications.values], applications.draft.definitions
        conditions = [*_conditions(numbers, needed, self.asserted), *applications.conditions()]
        literals = circuit.conjuncts([*self.asserted, *conditions])
        used = [*self.declared, *needed, *applications.arguments]

        def new_variable() -> Polynomial:
            used.append(numbers.declare("formula", "Bool"))
            return variable(used[-1])

        formulas: list[Formula] = [Atom(constant(-1), ">=")]
        if FALSE not in literals:
            formulas = [mapped(f, applications.substituted) for f in circuit.formulas(literals, new_variable)]
        spellings, count = [unknowns[i].name for i in used], len(self.declared)
        names = dict(zip(used, distinct_names(spellings[:count], spellings[count:])))
        used.sort(key=lambda i: natural_key(names[i]))
        defined = range(FIRST_DEFINED, FIRST_DEFINED + len(definitions.listed))
        place = {i: k for k, i in enumerate([*used, *defined])}.__getitem__

        def moved(p: Polynomial) -> Polynomial:
            return {tuple(sorted(map(place, m))): c for m, c in p.items()}

        operands = [p for d in definitions.listed for p in d.operands]
        check_statement([*(atom.polynomial for atom in atoms(formulas)), *operands], list(names.values()))
        placed = [mapped(f, moved) for f in formulas]
        named = zip(definitions.names(names.values()), definitions.listed)
        inequalities = [f for f in placed if isinstance(f, Atom) and f.relation[0] == ">"]
        problem = Problem(
            variables=tuple(names[i] for i in used),
            objective=constant(-1),
            inequalities=tuple(f.polynomial for f in inequalities),
            equalities=tuple(f.polynomial for f in placed if isinstance(f, Atom) and f.relation == "=="),
            goal=Goal.CHECK,
            strict=frozenset(j for j, f in enumerate(inequalities) if f.relation == ">"),
            formulas=tuple(f for f in placed if not isinstance(f, Atom) or f.relation == "!="),
            definitions=tuple(Definition(name, d.kind, moved(d.first), moved(d.second), d.degree) for name, d in named),
            integers=frozenset(k for k, i in enumerate(used) if unknowns[i].sort == "Int"),
        )
        return problem, used


def _needed(numbers: Numbers, literals: Iterable[int]) -> set[int]:
    """The unknowns that the literals mention, directly or through other unknowns."""
    found: set[int] = set()
    seen: set[int] = set()
    waiting = list(literals)
    polynomials: list[Polynomial] = []
    while waiting or polynomials:
        if polynomials:
            for i in set(variables_of(polynomials.pop())) - found:
                found.add(i)
                waiting.append(numbers.unknowns[i].condition)
                polynomials += numbers.unknowns[i].operands
        elif (number := abs(waiting.pop())) not in seen:
            seen.add(number)
            if isinstance(node := numbers.circuit.nodes[number], Atom):
                polynomials.append(node.polynomial)
            else:
                waiting += node
    return found


def _conditions(numbers: Numbers, needed: list[int], asserted: Iterable[int]) -> Iterator[int]:
    """The conditions that define the unknowns. Two divisions by zero agree if their dividends do."""
    circuit, nonzero = numbers.circuit, _nonzero(numbers.circuit, asserted)
    by_zero: dict[str, list[tuple[Polynomial, Polynomial, int]]] = {}
    for i in needed:
        unknown = numbers.unknowns[i]
        if not unknown.divides or _is_nonzero(unknown.operands[1], nonzero):
            yield unknown.condition
        else:
            zero = circuit.compare(unknown.operands[1], "==")
            yield circuit.any([circuit.all([-zero, unknown.condition]), zero])
            by_zero.setdefault(unknown.name, []).append((variable(i), unknown.operands[0], zero))
    for divisions in by_zero.values():
        if len(divisions) * (len(divisions) - 1) // 2 > MAX_PAIRS:
            raise Refusal(f"the divisions that may be by zero exceed the limit of {MAX_PAIRS:,} pairs")
        for (s, p, first), (t, q, second) in combinations(divisions, 2):
            yield circuit.any([-first, -second, numbers.relation(p, "!=", q), numbers.relation(s, "==", t)])


def _nonzero(circuit: Circuit, asserted: Iterable[int]) -> set[Hashable]:
    """The polynomials, up to a factor, that an assertion keeps from zero by itself."""
    found = set()
    for atom in filter(None, map(circuit.atom, circuit.conjuncts(asserted))):
        p = atom.polynomial
        if atom.relation in (">", "!="):
            found.add(_monic(p))
        if atom.relation != "!=" and p.get((), ZERO) < 0:
            found.add(_monic({m: c for m, c in p.items() if m}))
    return found


def _is_nonzero(p: Polynomial, nonzero: set[Hashable]) -> bool:
    if len(p) == 1 and all(_monic(variable(i)) in nonzero for i in variables_of(p)):
        return True
    return bool(p) and _monic(p) in nonzero


def _monic(p: Polynomial) -> Hashable:
    return key(scale(p, 1 / p[max(p)]))
