"""Elementary functions. In a script they are total: outside its domain, each is some function of its argument.

A definition in a problem excludes the points outside its domain. So a function is applied to the script's own argument
only where the assertions exclude those points too.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

from certsos.algebra.polynomial import Polynomial, add, constant, subtract, variable, variables_of
from certsos.algebra.rational import ZERO
from certsos.readers.draft import Draft
from certsos.readers.limits import Refusal
from certsos.readers.smtlib.bounds import Bounds
from certsos.readers.smtlib.numbers import MAX_PAIRS, Numbers, Unknown


def domain(unknown: Unknown) -> list[tuple[Polynomial, str]]:
    """Of a function or a quotient. For a power, it is the part on which all solvers agree."""
    match unknown.name, unknown.operands:
        case "log", [p]:
            return [(p, ">")]
        case "sqrt", [p]:
            return [(p, ">=")]
        case (("asin" | "acos"), [p]):
            return [(add(constant(1), p), ">="), (subtract(constant(1), p), ">=")]
        case "quotient", [_, q]:
            return [(q, "!=")]
        case "pow", [p, q]:
            n = None if any(q) else q.get((), ZERO)
            return [(p, ">" if n is None else "!=" if n.q == 1 else ">=" if n > 0 else ">")]
    return []


def applied(name: str, operands: Sequence[Polynomial], draft: Draft) -> Polynomial:
    match name, operands:
        case "sqrt", [p]:
            return draft.root(p, 2)
        case "quotient", [p, q]:
            return draft.quotient(p, q)
        case "pow", [p, q]:
            return draft.principal_power(dict(p), q)
        case _, [p]:
            return draft.elementary.call(name, p)
    return draft.elementary.pi()


class Applications:
    """The functions that one question needs, and in their company each quotient whose divisor is kept from zero."""

    def __init__(self, numbers: Numbers, needed: Sequence[int], asserted: Sequence[int]) -> None:
        self.numbers, self.draft = numbers, Draft()
        self.draft.arithmetic.allow(numbers.characters)
        self.values: dict[int, Polynomial] = {}  # of the unknowns that are definitions, and so no variables
        self.arguments: list[int] = []  # new variables
        self._partial: dict[str, list[tuple[int, int]]] = {}  # by function: each other unknown, and its domain
        self._conditions: list[int] = []
        circuit, unknowns = numbers.circuit, numbers.unknowns
        if not any(unknowns[i].is_function for i in needed):
            return
        bounds = Bounds(filter(None, map(circuit.atom, circuit.conjuncts(asserted))), unknowns, needed)
        for i in needed:
            unknown = unknowns[i]
            if not (unknown.is_function or (unknown.divides and unknown.name == "quotient")):
                continue
            if all(bounds.implies(*condition) for condition in domain(unknown)):
                self.values[i] = applied(unknown.name, [*map(self.substituted, unknown.operands)], self.draft)
            elif unknown.name == "pow":
                raise Refusal(
                    "solvers disagree on a power of 0 or of a negative number, unless its exponent is a positive "
                    "integer; assert that the base of each other power is positive"
                )
            elif unknown.is_function:
                self._apply_in_domain(i, unknown)

    def _apply_in_domain(self, i: int, unknown: Unknown) -> None:
        """The function is applied to a new variable, which is the argument wherever that lies in the domain."""
        numbers, circuit = self.numbers, self.numbers.circuit
        argument, value = numbers.declare("argument", "Real"), numbers.declare(unknown.name, "Real")
        self.arguments.append(argument)
        self.values[value] = applied(unknown.name, [variable(argument)], self.draft)
        inside = circuit.all(circuit.compare(*condition) for condition in domain(unknown))
        equations = [
            numbers.relation(variable(k), "==", p) for k, p in ((argument, unknown.operands[0]), (i, variable(value)))
        ]
        self._conditions.append(circuit.any([-inside, circuit.all([inside, *equations])]))
        self._partial.setdefault(unknown.name, []).append((i, inside))

    def conditions(self) -> Iterator[int]:
        """Those that define the other unknowns. Two values outside a domain agree if their arguments do."""
        yield from self._conditions
        numbers = self.numbers
        for name, uses in self._partial.items():
            if len(uses) * (len(uses) - 1) // 2 > MAX_PAIRS:
                raise Refusal(f"the uses of {name} that may lie outside its domain exceed {MAX_PAIRS:,} pairs")
            for (i, inside), (j, _) in combinations(uses, 2):
                differ = numbers.relation(numbers.unknowns[i].operands[0], "!=", numbers.unknowns[j].operands[0])
                yield numbers.circuit.any([inside, differ, numbers.relation(variable(i), "==", variable(j))])

    def substituted(self, p: Polynomial) -> Polynomial:
        if not self.values or self.values.keys().isdisjoint(variables_of(p)):
            return p
        arithmetic, total = self.draft.arithmetic, constant(0)
        for monomial, c in p.items():
            term = {tuple(i for i in monomial if i not in self.values): c}
            for i in (i for i in monomial if i in self.values):
                term = arithmetic.multiply(term, self.values[i])
            total = arithmetic.add(total, term)
        return total
