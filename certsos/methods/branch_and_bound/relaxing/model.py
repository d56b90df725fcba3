"""Polynomials as quantities, each a variable, a product of two others, a sum of others, or the value of a graph.

Quantity 0 is the number 1, and quantity i + 1 is variable i. Quantity q has two sides: 2q stands for its polynomial,
and 2q + 1 for the negative of that. So every bound is a lower bound on a side, and `side ^ 1` is the opposite side.
A form is a linear combination of quantities.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import reduce

from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, add_into, constant, powers, scale, variable, variables_of
from certsos.algebra.rational import ONE, ZERO
from certsos.exact.dense import fast_product
from certsos.exact.repair import Form, add_form
from certsos.methods.branch_and_bound.graphs.graph import Graph
from certsos.methods.branch_and_bound.relaxing.placed import Placed
from certsos.methods.branch_and_bound.relaxing.squares import Completed, completed, components

# Values that are integer multiples of a step are rounded only if no coefficient is more than so many steps.
MAX_STEPS = 10**7


def signed(side: int, c: fmpq = ONE) -> tuple[int, fmpq]:
    """c times a side, as a term of a form."""
    return side >> 1, -c if side & 1 else c


class Model:
    def __init__(self, variables: int, integers: Iterable[int], binary: Iterable[int] = ()) -> None:
        self.variables, self.integers, self.binary = variables, frozenset(integers), frozenset(binary)
        self.integral = [True, *(i in self.integers for i in range(variables))]  # for each quantity
        self.products: dict[int, tuple[int, int]] = {}
        self.pairs: dict[tuple[int, int], int] = {}  # the same, the other way round
        self.identities: list[tuple[int, Form]] = []  # a sum, and a form that is 0, in which the sum has -1
        self.rows: dict[int, None] = {}  # the identities that the linear relaxation has; the others only propagate
        self.required: set[int] = set()  # the sides that the relaxation must not underestimate
        self.slacks: set[int] = set()  # the sums that are part of nothing else
        self.semidefinite: dict[int, tuple[Completed, fmpq]] = {}  # each is a `rest`, divided by a number
        self.denominators: dict[int, Polynomial] = {}  # a variable's product with this is not multiplied out
        self.graphs: list[Placed] = []  # without the perspectives
        self.perspectives: list[Placed] = []  # those that the linear relaxation has
        self.atoms: dict[int, list[Monomial]] = {}  # by their first variable: monomials that are no products
        self._operands: dict[int, list[int]] = {}  # of the graphs that have each quantity for their value
        self._polynomials = {0: constant(1)} | {i + 1: variable(i) for i in range(variables)}
        self._known: dict[Hashable, int] = {(): 0} | {(i,): i + 1 for i in range(variables)}
        self._expansions: dict[int, tuple[list[int], list[int]]] = {}  # the identities that each side of a sum needs

    def __len__(self) -> int:
        return len(self.integral)

    def polynomial(self, side: int) -> Polynomial:
        if (q := side >> 1) not in self._polynomials:
            self._polynomials[q] = fast_product([self.polynomial(2 * factor) for factor in self.products[q]])
        return scale(self._polynomials[q], -ONE) if side & 1 else self._polynomials[q]

    def is_integral(self, p: Polynomial) -> bool:
        return self.integers.issuperset(variables_of(p)) and all(c.q == 1 for c in p.values())

    def _new(self, is_integer: bool) -> int:
        self.integral.append(is_integer)
        return len(self.integral) - 1

    def product(self, a: int, b: int) -> int:
        if (pair := (min(a, b), max(a, b))) not in self.pairs:
            self.pairs[pair] = self._new(self.integral[a] and self.integral[b])
            self.products[self.pairs[pair]] = pair
        return self.pairs[pair]

    def add_graphs(self, graphs: Sequence[Graph], atoms: Sequence[Monomial]) -> None:
        """This comes before any other polynomial, since those are split at the atoms."""
        for m in sorted(atoms, key=len, reverse=True):
            self._known[m] = q = self._new(False)
            self._polynomials[q] = {m: ONE}
            self.atoms.setdefault(m[0], []).append(m)
        self.graphs = [Placed(graph, self.factor) for graph in graphs if not graph.scale]
        for placed in self.graphs:
            self._operands.setdefault(placed.quantities[0], []).append(placed.quantities[1])

    def add_perspectives(self, graphs: Sequence[Graph]) -> None:
        """This comes last. A perspective is kept if the relaxation needs the side that it bounds."""
        for graph in graphs:
            terms = graph.underestimated.items()
            is_needed = any(2 * self._known.get(m, -1) + (c < 0) in self.required for m, c in terms)
            if is_needed and len(set((placed := Placed(graph, self.factor)).quantities)) == 3:
                self.perspectives.append(placed)
                self._state(placed.quantities)

    def _state(self, quantities: Iterable[int]) -> None:
        """Give the linear relaxation the identities of those that are sums, and nothing for their terms."""
        for q in quantities:
            for k in self._expansions.get(q, ((), ()))[0]:
                if k not in self.rows:
                    self.rows[k] = None
                    self._state(self.identities[k][1])

    def is_used(self, q: int) -> bool:
        return 2 * q in self.required or 2 * q + 1 in self.required

    def has(self, m: Monomial) -> bool:
        return m in self._known

    def monomial(self, m: Monomial) -> int:
        if m not in self._known:
            self._known[m] = self.product(*map(self.monomial, self._halves(m)))
        return self._known[m]

    def _halves(self, m: Monomial) -> tuple[Monomial, Monomial]:
        """A square if it is one. Otherwise the variables are kept apart, in factors that exist if there are such."""
        runs = [(i,) * k for i, k in powers(m)]
        for atom in (atom for run in runs for atom in self.atoms.get(run[0], ())):
            if (rest := tuple(i for i in m if i not in atom)) and tuple(i for i in m if i in atom) == atom:
                return atom, rest
        if all(len(run) % 2 == 0 for run in runs):
            return m[::2], m[::2]
        if len(runs) == 1:
            return m[1:], m[:1]
        if len(runs) > 8:
            return sum(runs[: len(runs) // 2], ()), sum(runs[len(runs) // 2 :], ())
        splits = [(sum(runs[:k] + runs[k + 1 :], ()), runs[k]) for k in reversed(range(len(runs)))]
        return max(splits, key=lambda halves: halves[0] in self._known)

    def normal(self, p: Polynomial) -> tuple[Polynomial, fmpq]:
        """p without its constant, and divided by the second result: to coprime integers if it can be rounded."""
        terms = {m: c for m, c in p.items() if m}
        unit = max(map(abs, terms.values()), default=ONE)
        if self.integers.issuperset(variables_of(terms)):
            step = reduce(fmpq.gcd, terms.values(), unit)
            unit = step if unit <= MAX_STEPS * step else unit
        return scale(terms, 1 / unit), unit

    def side_of(self, p: Polynomial) -> tuple[int, fmpq]:
        """p is its constant plus this side times this positive number."""
        terms, unit = self.normal(p)
        if not terms:
            return 0, ZERO
        is_negative = terms[min(terms)] < 0
        return 2 * self.quantity(scale(terms, -ONE) if is_negative else terms, slack=True) + is_negative, unit

    def factor(self, p: Polynomial) -> tuple[int, fmpq]:
        """p is this quantity times this number. Whatever bounds p without its constant then bounds it too."""
        q, unit = signed(*self.side_of(p))
        self.slacks.discard(q)
        if () not in p or not q:
            return q, unit or p.get((), ZERO)
        if (key := frozenset((p := scale(p, 1 / unit)).items())) not in self._known:
            self._known[key] = self.sum(p, {q: ONE, 0: p[()]})
        self.slacks.discard(self._known[key])
        return self._known[key], unit

    def quantity(self, p: Polynomial, slack: bool = False) -> int:
        if len(p) == 1 and ONE in p.values():
            return self.monomial(next(iter(p)))
        if (key := frozenset(p.items())) not in self._known:
            self._known[key] = self.sum(p)
        if not slack:
            self.slacks.discard(self._known[key])
        return self._known[key]

    def sum(self, p: Polynomial, form: Form | None = None) -> int:
        """A new quantity. Its `form` is worked out from the polynomial, unless it is given."""
        q = self._new(self.is_integral(p))
        self._polynomials[q] = p
        self.slacks.add(q)
        self._expansions[q] = self._expand(q, p) if form is None else ([k := self._identity(q, form)], [k])
        return q

    def _identity(self, q: int, form: Form) -> int:
        self.identities.append((q, form | {q: -ONE}))
        return len(self.identities) - 1

    def _expand(self, q: int, p: Polynomial) -> tuple[list[int], list[int]]:
        """A convex side needs its squares alone. Completing the square in one variable serves only to propagate."""
        groups = [g for g in components(p) if len(g) > 1 or self._has_linear_term(g, p)]
        parts = [(len(g) > 1, part) for g in groups if (part := completed(g, p))]
        wide = [part for is_wide, part in parts if is_wide]
        if len(wide) < len(parts):
            self._identity(q, self._form(p, [part for _, part in parts]))
        needs = [[self._identity(q, self._form(p, wide))]] * 2
        signs = {part.sign for part in wide}
        if any(self.binary.issuperset(variables_of(base)) for part in wide for _, base in part.squares[:1]):
            signs = {1, -1}
        if wide:
            both = [*needs[0], self._identity(q, self._form(p, []))]
            needs = [needs[0] if signs == {sign} else both for sign in (1, -1)]
        return needs[0], needs[1]

    def _has_linear_term(self, group: Polynomial, p: Polynomial) -> bool:
        i, j = next(iter(group))
        return i == j and (i,) in p and i not in self.binary

    def _form(self, p: Polynomial, parts: list[Completed]) -> Form:
        form: Form = {}
        left = dict(p)
        for part in parts:
            for weight, base in part.squares:
                y = self.quantity(base)
                add_form(form, [(square := self.product(y, y), part.sign * weight)])
                add_into(left, self.polynomial(2 * square), -part.sign * weight)
            if part.gram:
                unit = max(part.rest.values())
                self._polynomials[rest := self._new(False)] = scale(part.rest, 1 / unit)
                self.semidefinite[rest], form[rest] = (part, unit), part.sign * unit
                add_into(left, part.rest, fmpq(-part.sign))
        if (t := max(variables_of(left), default=-1)) in self.denominators:
            multiple = fast_product([variable(t), below := self.denominators[t]])
            c = left.get(lead := max(multiple), ZERO) / multiple[lead]
            if all(left.get(m) == c * x for m, x in multiple.items()):
                divisor, unit = self.factor(below)
                add_form(form, [(self.product(t + 1, divisor), c * unit)])
                add_into(left, multiple, -c)
        return add_form(form, [(self.monomial(m), left[m]) for m in sorted(left, key=len)])

    def require(self, side: int) -> None:
        """Give the linear relaxation whatever keeps it from underestimating this side."""
        waiting = [side]
        while waiting:
            if (side := waiting.pop()) in self.required:
                continue
            self.required.add(side)
            parts = *self.products.get(side >> 1, ()), *self._operands.get(side >> 1, ())
            waiting += [2 * part + sign for part in parts for sign in (0, 1)]
            for k in self._expansions.get(side >> 1, ((), ()))[side & 1]:
                self.rows[k] = None
                waiting += [2 * q + ((c < 0) ^ (side & 1)) for q, c in self.identities[k][1].items() if q != side >> 1]
