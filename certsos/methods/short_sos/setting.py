"""A claim and its facts as forms, with their group.

Unless all are forms already, a first variable stands for 1 and makes them so. It is one more fact, which is > 0.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, degree, variables_of
from certsos.algebra.rational import ONE
from certsos.exact.permutations import Permutation, elements, interchangeable, swap, symmetries
from certsos.methods.short_sos.spaces.forms import Form, degree_of, monomials, primitive, renamed, ring
from certsos.methods.short_sos.spaces.subspaces import Vectors
from certsos.proofs.facts import Fact
from certsos.records import record

# Every element of the group is listed, so a larger group gives way to a subgroup.
MAX_ORDER = 720
Product = tuple[int, ...]  # of signed facts, by their places


@record()
class Given:
    """A fact as a primitive form, which is `ratio` times its polynomial. The variable for 1 has no fact."""

    form: Form
    fact: Fact | None = None
    ratio: fmpq = ONE

    @property
    def degree(self) -> int:
        return degree_of(self.form)

    @property
    def is_strict(self) -> bool:
        return self.fact is None or self.fact.is_strict


@record()
class Setting:
    variables: tuple[int | None, ...]  # the problem's index of each, and None for 1
    f: Form
    signed: tuple[Given, ...] = ()
    equalities: tuple[Given, ...] = ()

    @classmethod
    def of(cls, f: Polynomial, facts: Sequence[Fact]) -> Setting:
        polynomials = [f, *(fact.polynomial for fact in facts)]
        has_one = any(len(set(map(len, p))) > 1 for p in polynomials)
        variables = (*[None] * has_one, *variables_of(m for p in polynomials for m in p))

        def form(p: Polynomial) -> Form:
            top = degree(p)
            terms = {tuple(top - len(m) if i is None else m.count(i) for i in variables): c for m, c in p.items()}
            return ring(len(variables)).from_dict(terms)

        signed, equalities = {"": Given(ring(len(variables)).gen(0))} if has_one else {}, dict[str, Given]()
        for fact in sorted(facts, key=lambda fact: not fact.is_strict):
            reduced = primitive(p := form(fact.polynomial))
            reduced = reduced if fact.is_signed or reduced.leading_coefficient() > 0 else -reduced
            given = Given(reduced, fact, reduced.leading_coefficient() / p.leading_coefficient())
            (signed if fact.is_signed else equalities).setdefault(str(reduced), given)
        return cls(variables, form(f), tuple(signed.values()), tuple(equalities.values()))

    @property
    def size(self) -> int:
        return len(self.variables)

    @property
    def has_one(self) -> bool:
        return self.variables[0] is None

    def polynomial(self, p: Form) -> Polynomial:
        """In the problem's own variables."""
        places = [(k, i) for k, i in enumerate(self.variables) if i is not None]
        return {tuple(i for k, i in places for _ in range(int(m[k]))): c for m, c in zip(p.monoms(), p.coeffs())}

    @cached_property
    def generators(self) -> list[Permutation]:
        families = [
            [self.f],
            [g.form for g in self.signed if g.fact is None],
            [g.form for g in self.signed],
            [sign * h.form for h in self.equalities for sign in (1, -1)],
        ]
        plain = Setting(tuple(range(self.size)), self.f)
        found = symmetries(self.size, ([plain.polynomial(p) for p in family] for family in families))
        # Swaps of neighbours come first, so that a group that is too large leaves a large subgroup.
        swaps = [swap(self.size, i, j) for members in interchangeable(found) for i, j in pairwise(members)]
        return list(dict.fromkeys([*swaps, *found]))

    @cached_property
    def group(self) -> list[Permutation]:
        return elements(self.size, self.generators, MAX_ORDER)

    def _action(self, givens: Sequence[Given], signs: Sequence[int]) -> list[Permutation]:
        places = {repr(sign * g.form): k for k, g in enumerate(givens) for sign in signs}
        return [tuple(places[repr(renamed(g.form, sigma))] for g in givens) for sigma in self.group]

    @cached_property
    def on_signed(self) -> list[Permutation]:
        """Where each element of the group takes each signed fact."""
        return self._action(self.signed, [1])

    @cached_property
    def on_equalities(self) -> list[Permutation]:
        return self._action(self.equalities, [1, -1])

    def product(self, product: Product) -> Form:
        result = ring(self.size).constant(1)
        for k in product:
            result *= self.signed[k].form
        return result

    def linear(self, givens: Sequence[Given]) -> Vectors:
        return [tuple(monomials(self.size, 1).integer_vector(g.form)) for g in givens if g.degree == 1]

    def ideal(self, degree: int) -> list[tuple[int, Form]]:
        """Each equality's place, with each monomial that raises it to this degree."""
        return [
            (k, ring(self.size).term(exp_vec=m))
            for k, h in enumerate(self.equalities)
            if h.degree <= degree
            for m in monomials(self.size, degree - h.degree).tuples
        ]
