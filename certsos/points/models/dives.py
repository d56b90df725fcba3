"""Solutions built one variable at a time, in exact arithmetic.

Each variable takes a value that meets every clause in which it is the last one left, and a linear equation removes a
variable. A dive that fails backtracks a little, and then starts again with the variable that failed placed earlier.
An irrational root is carried as a long fraction, and the result is then a box.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from random import Random

from flint import fmpq, fmpq_poly

from certsos.algebra.formula import SIGNS, Atom, Or, atoms, holds
from certsos.algebra.polynomial import Polynomial, Substitution, constant, degree, evaluate
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ZERO, nearest_multiple, simplest_between
from certsos.certificate.limits import height
from certsos.certificate.witness import Witness
from certsos.points.models.bounds import implied_bounds
from certsos.points.models.cells import EQUAL_BITS, NEGLIGIBLE, cells, integer_in, line, random_in, roots, simplest_in
from certsos.points.models.clauses import Clause, clauses_of, merged, simplified
from certsos.records import record

# The searches count operations on rationals, and this is the work of one.
OPERATION_WORK = 1 / 3e6
# A variable is replaced by a polynomial only if that adds no more terms than this.
MAX_GROWTH = 3000
# A dive is given up when its numbers have this many bits, and a clause of a higher degree gives no roots.
MAX_BITS, MAX_DEGREE = 8000, 120
# How many values are tried for a variable before the one before it gets another.
VALUES = 3
HALF_WIDTH = fmpq(1, 10**20)


@record()
class _Node:
    clauses: list[Clause]
    trail: tuple[tuple[int, Polynomial], ...] = ()  # each variable with its value, in terms of the later ones
    exact: bool = True


@dataclass
class _Dive:
    problem: Problem
    random: Random
    rank: list[float]  # variables of low rank go first
    spread: int = 0  # at 0 every value is the simplest in its cell
    operations: int = 0
    stuck: list[int] = field(default_factory=list)

    def dive(self, root: _Node, failures: int) -> Generator[int, None, Witness | None]:
        stack = [iter([root])]
        while stack and failures:
            if (node := next(stack[-1], None)) is None:
                del stack[-1 if self.random.random() < 0.6 else self.random.randrange(len(stack)) :]
                failures -= 1
            elif not node.clauses:
                return self._witness(node)
            else:
                stack.append(self._children(node))
            operations, self.operations = self.operations, 0
            yield operations + 20
        return None

    def _children(self, node: _Node) -> Iterator[_Node]:
        self.operations += len(node.clauses)
        own: dict[int, list[Clause]] = {}
        for clause in node.clauses:
            if len(clause.variables) == 1:
                own.setdefault(min(clause.variables), []).append(clause)
        equations = sorted((c for c in node.clauses if c.equation), key=lambda c: len(c.variables))
        is_forced = bool(equations) and len(equations[0].variables) == 1
        if not is_forced and (solved := self._solved(node, equations)):
            yield from self._replaced(node, *solved, node.exact)
            return
        choices = [c for c in node.clauses if isinstance(c.formula, Or) and len(c.variables) > 1]
        if choices and not is_forced and self.spread and self.random.random() < 0.5:
            yield from self._split(node, self.random.choice(choices))
            return
        if equations and (is_forced or self.random.random() < 0.8):
            fewest = [c for c in equations if len(c.variables) == len(equations[0].variables)]
            free = {i for clause in fewest for i in clause.variables}
        else:
            free = {i for clause in node.clauses for i in clause.variables}
        i = min(free, key=self.rank.__getitem__)
        for value, exact in self._values(i, own.get(i, []), node.exact):
            yield from self._replaced(node, i, constant(value), node.exact and exact)
        self.stuck.append(i)

    def _split(self, node: _Node, choice: Clause) -> Iterator[_Node]:
        others = [clause for clause in node.clauses if clause is not choice]
        parts = choice.formula.parts if isinstance(choice.formula, Or) else ()
        for part in self.random.sample(parts, len(parts)):
            self.operations += 4 * sum(clause.terms for clause in others)
            if (new := simplified([part], lambda p: p)) is not None and (clauses := merged(others + new)):
                yield _Node(clauses, node.trail, node.exact)

    def _solved(self, node: _Node, equations: list[Clause]) -> tuple[int, Polynomial] | None:
        """A variable that an equation gives as a polynomial in the others."""
        integers = self.problem.integers
        for clause in equations:
            h = clause.equation or {}
            self.operations += len(h)
            if degree(h) > 1 and self.spread % 2 == 0:
                continue
            nonlinear = {i for m in h if len(m) > 1 for i in m}
            for i in sorted(clause.variables - nonlinear, key=lambda i: (i in integers, -self.rank[i])):
                image = {m: -c / h[i,] for m, c in h.items() if m != (i,)}
                if i in integers and not (clause.variables <= integers and all(c.q == 1 for c in image.values())):
                    continue
                holders = atoms(c.formula for c in node.clauses if i in c.variables)
                growth = sum(len(h) ** m.count(i) for atom in holders for m in atom.polynomial if i in m)
                self.operations += len(node.clauses) + min(growth, MAX_GROWTH)
                if growth <= MAX_GROWTH:
                    return i, image
        return None

    def _replaced(self, node: _Node, i: int, image: Polynomial, exact: bool) -> Iterator[_Node]:
        """The node with the variable replaced, unless that breaks a clause."""
        touched = [clause for clause in node.clauses if i in clause.variables]
        bits = height(image.values())
        self.operations += sum(15 + 4 * clause.terms for clause in touched) * (1 + bits // 300) + len(node.clauses) // 4
        new = simplified((c.formula for c in touched), partial(_replace, i, Substitution({i: image}), exact))
        if new is not None and bits < MAX_BITS:
            clauses = [clause for clause in node.clauses if i not in clause.variables] + new
            yield _Node(clauses, (*node.trail, (i, image)), exact)

    def _values(self, i: int, clauses: list[Clause], exact: bool) -> list[tuple[fmpq, bool]]:
        """A few that meet these clauses, which have no other variable, each with whether it is exact."""
        lines = {id(atom): line(atom.polynomial, i) for atom in atoms(clause.formula for clause in clauses)}
        cutting = [lines[id(clause.formula)] for clause in clauses if clause.equation][:1] or list(lines.values())
        ends = {x: is_exact for f in cutting if _is_small(f) for x, is_exact in roots(f).items()}
        self.operations += sum(10 + (40 + height(f.coeffs()) // 4) * max(0, len(f) - 2) ** 2 for f in cutting)
        if not exact:  # an end that is nearly a short fraction is meant to be that
            ends = {_shortened(x): _shortened(x).height_bits() < EQUAL_BITS // 3 for x in ends}

        def meets(x: fmpq, atom: Atom) -> bool:
            value = (f := lines[id(atom)])(x)
            if not (exact and ends.get(x, True)) and abs(value) <= NEGLIGIBLE * fmpq_poly([*map(abs, f)])(abs(x)):
                value = ZERO
            return (value > 0) - (value < 0) in SIGNS[atom.relation]

        self.operations += 8 * (2 * len(ends) + 1) * (1 + len(lines))
        allowed = [c for c in cells(ends) if all(holds(k.formula, partial(meets, simplest_in(c))) for k in clauses)]
        values = [(simplest_in(cell), cell) for cell in allowed]
        if self.spread:
            values += [(random_in(cell, self.random, self.spread), cell) for cell in allowed * 2]
            self.random.shuffle(values)
        else:
            values += [(random_in(cell, self.random, 1), cell) for cell in allowed]
            values.sort(key=lambda pair: pair[0].height_bits())
        found = [integer_in(cell, x) if i in self.problem.integers else x for x, cell in values]
        distinct = [(x, ends.get(x, True)) for x in dict.fromkeys(found) if x is not None]
        return sorted(distinct, key=lambda pair: not pair[1])[:VALUES]

    def _witness(self, node: _Node) -> Witness:
        x = [ZERO] * len(self.rank)
        for i, image in reversed(node.trail):
            x[i] = evaluate(image, x)
        x = x[: len(self.problem.variables)]
        return Witness.at(x) if node.exact else Witness(tuple(map(_around, x)))


def dives(problem: Problem, clauses: list[Clause], random: Random) -> Iterator[Witness | int]:
    """Candidates, and between them the operations done."""
    n = len(problem.variables)
    squared = {i for atom in atoms(c.formula for c in clauses) for m in atom.polynomial for i in m if m.count(i) > 1}
    search, root = _Dive(problem, random, []), _Node(clauses + implied_bounds(clauses))
    for turn in count():
        if turn % 4 == 0:  # a variable that is never squared has a rational value if it goes last
            preference = random.choice((0, 1)) if turn else 1
            search.rank = [
                random.random() - preference * (i in squared) + 9 * (i >= n) for i in range(len(problem.names))
            ]
        search.spread = random.choice((0, 1, 2, 3, 4, 2 + turn.bit_length(), 3 * turn.bit_length())) if turn else 0
        search.stuck.clear()
        if found := (yield from search.dive(root, 6 + n // 2)):
            yield from (found, 20 * n if found.point else 600 * n)
        if search.stuck and search.stuck[0] < n:
            search.rank[search.stuck[0]] = min(search.rank) - 0.01


def dive(problem: Problem, random: Random, limit: int) -> tuple[Witness | None, int]:
    """The first candidate within about so many operations, and the operations done."""
    clauses, done = clauses_of(problem), 0
    for found in dives(problem, clauses, random) if clauses is not None else ():
        if isinstance(found, Witness):
            return found, done
        if (done := done + found) > limit:
            break
    return None, done


def _is_small(f: fmpq_poly) -> bool:
    return len(f) <= 3 or (len(f) <= MAX_DEGREE and len(f) * f.numer().height_bits() <= 5 * MAX_BITS)


def _replace(i: int, image: Substitution, exact: bool, p: Polynomial) -> Polynomial:
    """Where numbers are not exact, a sum that all but cancels is 0."""
    result = {m: c for m, c in p.items() if i not in m}
    for monomial, c in p.items():
        if k := monomial.count(i):
            start = monomial.index(i)
            rest = monomial[:start] + monomial[start + k :]
            for m, d in image.of_monomial((i,) * k).items():
                m, term = tuple(sorted(rest + m)) if m else rest, c * d
                total = result.pop(m) + term if m in result else term
                if total and (exact or abs(total) > NEGLIGIBLE * abs(term)):
                    result[m] = total
    return result


def _shortened(x: fmpq) -> fmpq:
    room = abs(x) * NEGLIGIBLE / 2**40
    return simplest_between(x - room, x + room) if x.height_bits() > EQUAL_BITS // 3 else x


def _around(x: fmpq) -> tuple[fmpq, fmpq]:
    if (short := _shortened(x)).height_bits() < EQUAL_BITS // 3:
        return short, short
    step = HALF_WIDTH * fmpq(10) ** (len(str(abs(x).floor())) - 1)
    return nearest_multiple(x, step) - step, nearest_multiple(x, step) + step
