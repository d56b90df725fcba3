"""The identities whose multiplier has one degree: their blocks, and one equation for each orbit of monomials."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement

import numpy as np
from flint import fmpq

from certsos.algebra.rational import ZERO
from certsos.arrays import Bools, Floats, Ints, floats
from certsos.methods.short_sos.equality.charts import Conditions
from certsos.methods.short_sos.identity import Multiple, Part, Piece
from certsos.methods.short_sos.programs.blocks import Block, Face
from certsos.methods.short_sos.programs.grading import Grading
from certsos.methods.short_sos.setting import Product, Setting
from certsos.methods.short_sos.spaces.components import components
from certsos.methods.short_sos.spaces.forms import Form, degree_of, monomials
from certsos.methods.short_sos.spaces.subspaces import independent, units, within

# Products of more facts are left out once there are so many orbits of products.
MAX_PRODUCTS = 70


def _products(setting: Setting, degree: int, grading: Grading, grade: Ints) -> dict[Product, Bools]:
    """One of each orbit of products of different facts, with the monomials whose squares raise it to this grade."""
    found, seen, degrees = dict[Product, Bools](), set[Product](), [g.degree for g in setting.signed]
    grades = [grading.of(g.form) for g in setting.signed]
    for count in range(min(degree, len(degrees)) + 1):
        new = {}
        for product in combinations(range(len(degrees)), count):
            if product not in seen and (rest := degree - sum(degrees[k] for k in product)) >= 0 and rest % 2 == 0:
                seen.update(tuple(sorted(action[k] for k in product)) for action in setting.on_signed)
                lacking = grade - sum(grades[k] for k in product)
                if np.any(fitting := grading.having(monomials(setting.size, rest // 2), lacking, 2)):
                    new[product] = fitting
        if found and len(found) + len(new) > MAX_PRODUCTS and count > 2:
            break
        found |= new
    return found


class Level:
    def __init__(self, conditions: Conditions, lift: int, grading: Grading) -> None:
        self.conditions, self.setting, self.lift, self.grading = conditions, conditions.setting, lift, grading
        self._grade = grading.multiplier + grading.of(self.setting.f)
        self.space = monomials(self.setting.size, degree_of(self.setting.f) + lift)
        least = np.arange(len(self.space))
        for sigma in self.setting.group[1:]:
            least = np.minimum(least, self.space.images(sigma))
        others = ~grading.having(self.space, self._grade)
        least[others] = others.argmax()  # they share one equation, which no term enters
        first, self.equation, counts = np.unique(least, return_inverse=True, return_counts=True)
        self.size, self.scales = len(first), self.space.norms[first] / np.sqrt(counts)
        self.left = _products(self.setting, lift, grading, grading.multiplier)
        # Work units for the blocks.
        self.work = 0.005 + 2e-6 * len(self.space) * (len(conditions.charts) + 5) * len(self.setting.signed or "1")

    def exact(self, parts: Sequence[Part]) -> list[fmpq]:
        """Their effect on each equation."""
        result = [ZERO] * self.size
        for part in parts:
            if value := part.value(self.setting):
                for k, c in zip(self.equation[self.space.places_of(value)].tolist(), value.coeffs()):
                    result[k] += c
        return result

    def column(self, parts: Sequence[Part]) -> Floats:
        return floats(self.exact(parts)) * self.scales

    def _effect(self, factor: Form) -> Floats:
        own = monomials(self.setting.size, degree_of(factor))
        rest, places = monomials(own.size, self.space.degree - own.degree), own.places_of(factor)
        result = np.zeros((len(rest), self.size))
        equations = self.equation[self.space.places(rest.codes[:, None] + own.codes[places])]
        np.add.at(result, (np.arange(len(rest))[:, None], equations), floats(factor.coeffs()))
        return result * self.scales

    @cached_property
    def blocks(self) -> list[Block]:
        setting, left, found = self.setting, self.left, []
        images = {tuple(sorted(action[k] for k in facts)) for facts in left for action in setting.on_signed}
        orders = self.conditions.orders(images)
        right = _products(setting, self.space.degree, self.grading, self._grade)
        for is_left, products in ((True, left), (False, right)):
            for facts, fitting in products.items():
                factor = setting.product(facts) * (-setting.f if is_left else 1)
                space = monomials(setting.size, (self.space.degree - degree_of(factor)) // 2)
                rows = [unit for unit, fits in zip(units(len(space)), fitting) if not fits] if not fitting.all() else []
                rows = rows if is_left else self.conditions.rows(facts, space.degree, orders, rows)
                if len(rows) < len(space):
                    found.append(Block(is_left, facts, space, rows, self._effect(factor)))
        return found

    @cached_property
    def faces(self) -> list[Face]:
        """The components of each block, as far as they meet its conditions, without multiples of the equalities."""
        setting, found = self.setting, []
        for block in self.blocks:
            keeps = (sorted(action[k] for k in block.facts) == list(block.facts) for action in setting.on_signed)
            group = tuple(sigma for sigma, is_kept in zip(setting.group, keeps) if is_kept)
            zero = [
                block.space.integer_vector(setting.equalities[k].form * m) for k, m in setting.ideal(block.space.degree)
            ]
            for component in components(block.space, group):
                basis = within(component, block.conditions)
                if places := [k - len(zero) for k in independent([*zero, *basis]) if k >= len(zero)]:
                    found.append(Face(block, [basis[k] for k in places]))
        return found

    @cached_property
    def multiples(self) -> list[tuple[Multiple, Floats]]:
        """Of the equalities, one for each orbit, with their effects."""
        found: dict[bytes, tuple[Multiple, Floats]] = {}
        for k, h in enumerate(self.setting.equalities):
            if h.degree <= self.space.degree:
                space, effects = monomials(self.setting.size, self.space.degree - h.degree), self._effect(h.form)
                fitting = self.grading.having(space, self._grade - self.grading.of(h.form)) & effects.any(axis=1)
                for j in np.flatnonzero(fitting):
                    part = Multiple(k, h.form.context().term(exp_vec=space.tuples[j]))
                    found.setdefault(effects[j].tobytes(), (part, effects[j]))
        return list(found.values())

    def _fits(self, p: Form, grade: Ints) -> bool:
        return bool((self.grading.of(p) == grade).all())

    def base_multipliers(self) -> Iterator[list[Piece]]:
        """Multipliers that vanish on little: nowhere, or else where all linear facts or all variables of a kind do."""
        setting, one = self.setting, monomials(self.setting.size, 0).form([1])
        if self.grading.is_plain or not self.lift:
            yield from self._ungraded_base_multipliers()
            return
        grade, space = self.grading.multiplier, monomials(setting.size, self.lift // 2)
        linear = [k for k, g in enumerate(setting.signed) if g.degree == 1]
        products = combinations_with_replacement(linear, self.lift)
        yield [Piece(True, facts, (one,)) for facts in products if self._fits(setting.product(facts), grade)]
        roots = np.eye(len(space))[self.grading.having(space, grade, 2)]
        yield [Piece(True, (), (space.form(root),)) for root in roots]

    def _ungraded_base_multipliers(self) -> Iterator[list[Piece]]:
        setting, half, odd = self.setting, self.lift // 2, self.lift % 2
        one = monomials(setting.size, 0).form([1])
        strict = [k for k, g in enumerate(setting.signed) if g.is_strict and self.lift % g.degree == 0]
        for k in strict if self.lift else []:
            yield [Piece(True, (k,) * (self.lift // setting.signed[k].degree), (one,))]
        linear = [k for k, g in enumerate(setting.signed) if g.degree == 1]
        products: list[Product] = [(k,) for k in linear] if odd else [()]
        if not half:
            yield [Piece(True, facts, (one,)) for facts in products]
        elif not setting.has_one:
            yield [Piece(True, facts, (x**half,)) for facts in products for x in one.context().gens()]
