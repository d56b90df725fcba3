"""A problem while it is being read. Every format fills one in, and `finish` makes the Problem."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from flint import fmpq

from certsos.algebra.definition import Definition, Kind
from certsos.algebra.formula import MAX_DEPTH, And, Atom, Formula, Or, atoms, conjuncts, depth, fold, mapped
from certsos.algebra.polynomial import Polynomial, constant
from certsos.algebra.problem import Goal, Problem, natural_key
from certsos.algebra.rational import ONE, ZERO
from certsos.certificate.limits import MAX_DEGREE
from certsos.errors import InputError
from certsos.readers.constants import CONSTANTS, ConstantNames
from certsos.readers.definitions import EULER, FIRST_DEFINED, Definitions
from certsos.readers.elementary import Elementary
from certsos.readers.input_warnings import InputWarnings
from certsos.readers.limits import Arithmetic, Refusal, check_statement
from certsos.readers.names import storable
from certsos.runtime.supervisor import warn

_TASKS = {
    Goal.MINIMIZE: "a minimisation",
    Goal.MAXIMIZE: "a maximisation",
    Goal.PROVE: "an inequality to prove",
    Goal.CHECK: "a system of constraints to check",
}
Renumbering = Callable[[Polynomial], Polynomial]


class Draft:
    """Variables are numbered as they are met, and `objective` is as its author wrote it."""

    def __init__(self, asked: Goal | None = None, real: bool = False) -> None:
        self.asked = asked
        self.real = real  # whether every variable is real, whatever SymPy assumes of it
        self.restart(frozenset())

    def restart(self, constants: frozenset[str]) -> None:
        """Forget all that has been read. From now on these names in text are constants."""
        self.constants = ConstantNames(constants)
        self.goal = self.asked or Goal.MINIMIZE
        self.latex = False  # whether some of the text was LaTeX
        self.arithmetic = Arithmetic()
        self.definitions = Definitions(self.arithmetic)
        self.elementary = Elementary(self.definitions)
        self.warnings = InputWarnings()
        self.indices: dict[str, int] = {}
        self.leading: set[str] | None = None  # the names of the objective or the claim, once constraints follow it
        self.owners: dict[str, Hashable] = {}
        self.objective: Polynomial = {}
        self.relation = ">="  # of the objective to 0, in a claim
        self.claimed: Formula | None = None  # a claim that is no such relation
        self.inequalities: list[Polynomial] = []
        self.equalities: list[Polynomial] = []
        self.strict: set[int] = set()
        self.formulas: list[Formula] = []
        self.integers: set[int] = set()
        self.radicands: list[Polynomial] = []  # of SymPy's odd roots, which are real only where these are >= 0
        self._binaries: set[int] = set()

    def index(self, name: str) -> int:
        return self.indices.setdefault(name, len(self.indices))

    def declare(self, spelling: str, owner: Hashable) -> int:
        """The index of another tool's variable, whose name may need a new spelling."""
        name = storable(spelling)
        if self.owners.setdefault(name, owner) != owner:
            raise Refusal(f"two different variables would both be called {name}; rename one")
        self.constants.keep_variable(name)
        return self.index(name)

    def integer(self, index: int) -> None:
        self.integers.add(index)

    def binary(self, index: int) -> None:
        if index not in self._binaries:
            self._binaries.add(index)
            self.integers.add(index)
            self.equalities.append({(index, index): ONE, (index,): -ONE})

    def quotient(self, p: Polynomial, q: Polynomial) -> Polynomial:
        return self.definitions.quotient(p, q)

    def root(self, p: Polynomial, n: int) -> Polynomial:
        return self.definitions.root(p, n)

    def maximum(self, p: Polynomial, q: Polynomial) -> Polynomial:
        return self.definitions.maximum(p, q)

    def minimum(self, p: Polynomial, q: Polynomial) -> Polynomial:
        negate = self.arithmetic.negate
        return negate(self.maximum(negate(p), negate(q)))

    def absolute(self, p: Polynomial) -> Polynomial:
        return self.maximum(p, self.arithmetic.negate(p))

    def power(self, p: Polynomial, exponent: fmpq) -> Polynomial:
        """p^(m/n) is the m-th power of the real n-th root, with m/n in lowest terms. It uses up p."""
        if self.is_beyond_roots(p, exponent):
            return self.elementary.rational_power(p, exponent)
        if exponent.q != 1:
            p = self.root(p, int(exponent.q))
        p = self.arithmetic.power(p, constant(abs(int(exponent.p))))
        return self.quotient(constant(1), p) if exponent < 0 else p

    def is_beyond_roots(self, p: Polynomial, exponent: fmpq) -> bool:
        """Whether the root or its power would pass the limit on degrees. A rational root has no degree."""
        if exponent.q == 1 or max(abs(exponent.p), exponent.q) <= MAX_DEGREE:
            return False
        if exponent.q > MAX_DEGREE or any(p):
            return True
        return Definition("", Kind.ROOT, p, degree=int(exponent.q)).function.exact([p.get((), ZERO)]) is None

    def raised(self, p: Polynomial, exponent: Polynomial) -> Polynomial:
        """A power with any exponent. It uses up p."""
        return self.elementary.power(p, exponent) if any(exponent) else self.power(p, exponent.get((), ZERO))

    def principal_power(self, p: Polynomial, exponent: Polynomial) -> Polynomial:
        """As `raised`, for a language that has no real power of a negative number. Only a root is taken of one."""
        if any(exponent) or self.is_beyond_roots(p, exponent.get((), ZERO)):
            return self.elementary.power(p, exponent)
        return self.power(p, exponent.get((), ZERO))

    def state(self, goal: Goal) -> None:
        if self.asked not in (None, goal):
            raise Refusal(f"this is {_TASKS[goal]}: use the command '{goal}', not '{self.asked}'")
        self.goal = goal

    def compare(self, left: Polynomial, relation: str, right: Polynomial) -> Atom:
        """The greater side minus the smaller, or left minus right for == and !=. It uses up both sides."""
        if relation[0] == "<":
            left, relation, right = right, ">" + relation[1:], left
        return Atom(self.arithmetic.add(left, self.arithmetic.negate(right)), relation)

    def claim(self, left: Polynomial, relation: str, right: Polynomial) -> None:
        self.claim_formula(self.compare(left, relation, right))

    def claim_formula(self, formula: Formula) -> None:
        self.state(Goal.PROVE)
        if isinstance(formula, Atom) and formula.relation != "!=":
            atom = formula.normalised()
            self.objective, self.relation = atom.polynomial, atom.relation
        else:
            self.claimed = _shallow(formula)

    def constrain(self, left: Polynomial, relation: str, right: Polynomial) -> None:
        """Add a constraint, using up both sides."""
        self.require(self.compare(left, relation, right))

    def require(self, formula: Formula) -> None:
        for part in [formula.normalised()] if isinstance(formula, Atom) else conjuncts([formula]):
            if isinstance(part, Or) or part.relation == "!=":
                self.formulas.append(_shallow(part))
                continue
            if part.relation == ">":
                self.strict.add(len(self.inequalities))
            (self.equalities if part.relation == "==" else self.inequalities).append(part.polynomial)

    def adopt(self, problem: Problem) -> None:
        """Start from a finished problem."""
        self.state(problem.goal)
        count = len(problem.variables)
        self.indices = {name: i for i, name in enumerate(problem.variables)}
        for name in problem.variables:
            self.constants.keep_variable(name)
        moved = _renumbering({count + k: FIRST_DEFINED + k for k in range(len(problem.definitions))})
        for definition in problem.definitions:
            self.definitions.append(_rewritten(definition, "", moved))
        self.objective, self.relation = moved(_signed(problem.objective, problem.goal)), problem.relation
        self.claimed = problem.claim and mapped(problem.claim, moved)
        self.inequalities, self.equalities = [*map(moved, problem.inequalities)], [*map(moved, problem.equalities)]
        self.formulas = [mapped(formula, moved) for formula in problem.formulas]
        self.strict, self.integers = set(problem.strict), set(problem.integers)

    def polynomials(self) -> list[Polynomial]:
        """All that have been read, the arguments of definitions among them."""
        compared = (atom.polynomial for atom in atoms([*self.formulas, *([self.claimed] if self.claimed else [])]))
        arguments = (p for definition in self.definitions.listed for p in (definition.first, definition.second))
        return [self.objective, *self.inequalities, *self.equalities, *compared, *arguments]

    def finish(self) -> Problem:
        listed = list(self._kept().values())
        objective = constant(-1) if self.claimed or self.goal is Goal.CHECK else _signed(self.objective, self.goal)
        names, places = self._final_order(self.polynomials())
        moved = _renumbering(places)
        return Problem(
            variables=names,
            objective=moved(objective),
            inequalities=tuple(map(moved, self.inequalities)),
            equalities=tuple(map(moved, self.equalities)),
            goal=self.goal,
            strict_claim=self.relation == ">",
            strict=frozenset(self.strict),
            formulas=tuple(mapped(formula, moved) for formula in self.formulas),
            definitions=tuple(_rewritten(d, name, moved) for d, name in zip(listed, self.definitions.names(names))),
            integers=frozenset(places.get(i, i) for i in self.integers),
            equation=self.relation == "==",
            claim=self.claimed and mapped(self.claimed, moved),
        )

    def ordered(self, polynomials: Sequence[Polynomial]) -> tuple[tuple[str, ...], list[Polynomial]]:
        """The names in natural order and the polynomials over them, for a draft without definitions."""
        names, places = self._final_order(polynomials)
        return names, list(map(_renumbering(places), polynomials))

    def _final_order(self, polynomials: Sequence[Polynomial]) -> tuple[tuple[str, ...], dict[int, int]]:
        """The names in natural order, and the final place of each index that moves. The warnings are issued."""
        names = tuple(sorted(self.indices, key=natural_key))
        try:
            check_statement(polynomials, [*names, *self.definitions.names(names)[-1:]])
        except Refusal as refusal:
            raise InputError(str(refusal)) from None
        integers = {name for name, index in self.indices.items() if index in self.integers}
        is_among_letters = "e" not in self.constants.declared and set("abcd") <= self.indices.keys()
        if is_among_letters and (place := self.warnings.constants.get("e")):
            message = "e is read as Euler's number; add the line 'real e' for a variable, or 'constant e' to confirm"
            self.warnings.note("e", place, message)
        declared = integers | {name for name, meaning in CONSTANTS.items() if meaning in self.constants.variables}
        for message in self.warnings.finish(self.indices, declared, not self.definitions.is_algebraic):
            warn(message)
        places = {self.indices[name]: i for i, name in enumerate(names) if self.indices[name] != i}
        return names, places | {index: len(names) + k for k, index in enumerate(self._kept())}

    def _kept(self) -> dict[int, Definition]:
        """The definitions by index, without an e that only stood as the base in e^x."""
        kept = dict(enumerate(self.definitions.listed, FIRST_DEFINED))
        for (index,) in self.definitions.find(EULER) or ():
            if not any(index in monomial for p in self.polynomials() for monomial in p):
                del kept[index]
        return kept


def _renumbering(places: dict[int, int]) -> Renumbering:
    place = places.get
    return lambda p: {tuple(sorted(map(place, m, m))): c for m, c in p.items()} if places else p


def _rewritten(definition: Definition, name: str, moved: Renumbering) -> Definition:
    return replace(definition, name=name, first=moved(definition.first), second=moved(definition.second))


def _shallow(formula: Formula) -> Formula:
    """The formula as it was grouped or, if that is too deep, without an `or` directly in an `or`, and so for `and`."""

    def merged(node: And | Or, parts: list[Formula]) -> Formula:
        kind = type(node)
        return kind(tuple(q for p in parts for q in (p.parts if isinstance(p, kind) else [p])))

    if depth(formula) > MAX_DEPTH and depth(formula := fold(formula, lambda atom: atom, merged)) > MAX_DEPTH:
        raise Refusal(f"'and' and 'or' alternate beyond the limit of {MAX_DEPTH} levels")
    return formula


def _signed(objective: Polynomial, goal: Goal) -> Polynomial:
    return {m: -c for m, c in objective.items()} if goal is Goal.MAXIMIZE else objective
