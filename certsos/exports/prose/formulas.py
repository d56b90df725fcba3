"""Polynomials and sums of products in their shortest form: factored, grouped, or as cyclic and symmetric sums."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from math import prod

from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, add_into, powers, scale
from certsos.algebra.polynomial import product as multiplied_out
from certsos.algebra.rational import ONE
from certsos.exact.factoring import factors_of
from certsos.exports.notation import Notation
from certsos.exports.prose.products import Product, Sum, permuted, primitive
from certsos.exports.prose.symmetry import Frozen, Permutation, frozen, moved
from certsos.exports.squares import content

# A weight, and the texts of its factors.
Summand = tuple[fmpq, tuple[str, ...]]
# Beyond so many terms no form is short enough to be read, and none is looked for.
MOST_TERMS = 400
# A sum sign must save so many characters, since a reader takes in a + b + c more quickly.
_SAVING = 6
# Common factors are taken out to this depth, if their repetitions have so many characters.
_NESTING, _SHARED = 2, 4


class Formulas:
    """Writes formulas. It remembers the labels of polynomials."""

    def __init__(self, notation: Notation, groups: Mapping[str, Sequence[Permutation]]) -> None:
        """A sum sign may run over each of the `groups`."""
        self.notation, self.groups = notation, groups
        self.labels: dict[Frozen, tuple[str, fmpq]] = {}  # the label is that multiple of the polynomial
        self._forms: dict[Frozen, list[Summand]] = {}

    def name(self, p: Polynomial, label: str) -> None:
        size, p = primitive(p)
        self.labels[frozen(p)] = label, size
        self.labels[frozen(scale(p, -ONE))] = label, -size
        self._forms.clear()

    def has_name(self, p: Polynomial) -> bool:
        return frozen(primitive(p)[1]) in self.labels

    def polynomial(self, p: Polynomial) -> str:
        return self.joined(self._written(p))

    def factor(self, p: Polynomial) -> Summand:
        return self.single(self._written(p))

    def _written(self, p: Polynomial) -> list[Summand]:
        size, q = primitive(p)
        label = self._labelled(frozen(q))
        return [(size * c, factors) for c, factors in label] if label else self._shortest(frozen(p))

    def joined(self, summands: Iterable[Summand]) -> str:
        product = self.notation.product
        texts = (
            f" {'-' if c < 0 else '+'} {product(abs(c), factors)}" if k else product(c, factors)
            for k, (c, factors) in enumerate(summands)
        )
        return "".join(texts) or "0"

    def single(self, summands: Sequence[Summand]) -> Summand:
        """As one summand, in parentheses if it must be."""
        return summands[0] if len(summands) == 1 else (ONE, (self.notation.group(self.joined(summands)),))

    def term(self, c: fmpq, m: Monomial) -> Summand:
        return self.notation.shown({m: c})[m], tuple(self.notation.root_power(i, k) for i, k in powers(m))

    def _expanded(self, p: Polynomial) -> list[Summand]:
        """Highest degree first, but 1 - x and not -x + 1."""
        summands = [self.term(p[m], m) for m in sorted(p, key=lambda m: (-len(m), m))]
        if summands and summands[0][0] < 0:
            summands.sort(key=lambda summand: summand[0] < 0)
        return summands

    def _summed(self, p: Polynomial) -> list[Summand]:
        return self._over_groups(p, lambda m, g: (moved(m, g), ONE), min, self._expanded)

    def _shortest(self, key: Frozen) -> list[Summand]:
        if key not in self._forms:
            p = dict(key)
            self._forms[key] = self._best(list(self._powers(p, 1)))
        return self._forms[key]

    def _powers(self, p: Polynomial, exponent: int) -> Iterator[list[Summand]]:
        """Ways to write p, or its square: as it is and factored, and both again with sqrt(x)^2 as x."""
        simpler = self._without_powers_of_roots(p) if 1 < len(p) <= MOST_TERMS else p
        for q in [p, simpler] if simpler != p else [p]:
            yield [self._power(self._summed(q), exponent)] if exponent > 1 else self._summed(q)
            c, factors = factors_of(q) if 1 < len(q) <= MOST_TERMS else (ONE, [])
            if sum(k for _, k in factors) > 1:
                parts = (self._power(self._labelled(frozen(f)) or self._summed(f), exponent * k) for f, k in factors)
                yield [self._times(c**exponent, parts)]

    def _without_powers_of_roots(self, p: Polynomial) -> Polynomial:
        """Or p itself, where that is sure to be shorter."""
        roots = {i: root for i, function in self.notation.spelt.items() if (root := function.radical)}
        result: Polynomial = {}
        for m, c in p.items() if roots else ():
            parts = [(i, *divmod(k, roots[i][1])) if i in roots else (i, 0, k) for i, k in powers(m)]
            arguments = [roots[i][0] for i, times, _ in parts for _ in range(times)]
            if prod(map(len, arguments)) > MOST_TERMS:
                return p
            add_into(result, multiplied_out(arguments), c, tuple(i for i, _, rest in parts for _ in range(rest)))
        return result if roots else p

    def _best(self, forms: list[list[Summand]]) -> list[Summand]:
        return min(forms, key=lambda form: len(self.joined(form))) if len(forms) > 1 else forms[0]

    def _power(self, summands: Sequence[Summand], exponent: int) -> Summand:
        c, factors = self.single(summands)
        if exponent == 1 or not factors:
            return c**exponent, factors
        return c**exponent, (self.notation.raised(self.notation.product(ONE, factors), exponent),)

    def _times(self, c: fmpq, summands: Iterable[Summand]) -> Summand:
        texts: tuple[str, ...] = ()
        for weight, factors in summands:
            c, texts = c * weight, texts + factors
        return c, tuple(sorted(texts, key=lambda text: text[0] == "("))

    def _labelled(self, p: Frozen) -> list[Summand] | None:
        return [(1 / found[1], (found[0],))] if self.labels and (found := self.labels.get(p)) else None

    def _square(self, root: Frozen, count: int) -> Summand:
        if label := self._labelled(root):
            return self._power(label, 2 * count)
        return self._best(list(self._powers(dict(root), 2 * count)))[0]

    def _fact(self, p: Frozen, exponent: int) -> Summand:
        """It stays one factor, sign and all, since its own factors may be negative."""
        c, factors = self._power(self._labelled(p) or self._shortest(p), exponent)
        text = self.notation.product(-ONE if c < 0 else ONE, factors)
        return abs(c), (self.notation.group(text) if c < 0 else text,) if factors or c < 0 else ()

    def _product(self, weight: fmpq, product: Product) -> Summand:
        c, letters = self.term(ONE, product.monomial)
        parts = [(ONE, letters) if c > 0 else (ONE, (self.notation.group(self.notation.product(c, letters)),))]
        parts += [self._fact(p, k) for p, k in Counter(product.facts).items()]
        parts += [self._square(p, k) for p, k in Counter(product.roots).items()]
        parts += [self.single(self._labelled(p) or self._shortest(p)) for p in product.free]
        return self._times(weight, parts)

    def summands(self, terms: Sum) -> list[Summand]:
        def plain(part: Sum) -> list[Summand]:
            ordered = sorted(part, key=lambda product: product == Product())
            kinds = (
                [self._product(part[p], p) for p in ordered if bool(p.free) == is_free] for is_free in (False, True)
            )
            return [summand for kind in kinds for summand in self._grouped(kind, _NESTING)]

        def leading(members: Iterable[Product]) -> Product:
            return min(
                members, key=lambda product: (len(self.joined([self._product(ONE, product)])), _letters(product))
            )

        if sum(len(p) + 1 for product in terms for p in (*product.roots, *product.free)) > 10 * MOST_TERMS:
            return self._at_length(terms)
        return self._over_groups(terms, permuted, leading, plain)

    def _at_length(self, terms: Sum) -> list[Summand]:
        """For a sum that no form makes short: its squares as they are, gathered by the facts that multiply them."""
        notation, parts = self.notation, dict[Product, list[Summand]]()
        for product, weight in terms.items():
            if product.roots and not product.free:
                squares = (notation.power(notation.group(notation.text(dict(root))), 2) for root in product.roots)
                c, letters = self._product(weight, Product(monomial=product.monomial))
                parts.setdefault(Product(facts=product.facts), []).append((c, (*letters, *squares)))
            else:
                parts.setdefault(product, []).append((weight, ()))
        bare = parts.pop(Product(), [])
        return bare + [self._times(ONE, [self._product(ONE, key), self.single(part)]) for key, part in parts.items()]

    def _grouped(self, summands: list[Summand], depth: int) -> list[Summand]:
        """With common factors and weights taken out, wherever that is shorter."""
        if len(summands) < 2 or not depth:
            return summands
        holders: dict[str, list[int]] = {}
        for k, (_, factors) in enumerate(summands):
            for factor in dict.fromkeys(factors):
                holders.setdefault(factor, []).append(k)
        result = dict(enumerate([summand] for summand in summands))
        free = set(result)
        for factor in sorted(holders, key=lambda factor: -(len(holders[factor]) - 1) * len(factor)):
            members = [k for k in holders[factor] if k in free]
            if len(members) < 2:
                continue
            shared = reduce(Counter.__and__, (Counter(summands[k][1]) for k in members))
            if (len(members) - 1) * len("*".join(shared.elements())) < _SHARED:
                continue
            rests = [(summands[k][0], tuple((Counter(summands[k][1]) - shared).elements())) for k in members]
            c, inner = self.with_common_weight(self._grouped(rests, depth - 1), self.single)
            result |= {k: [] for k in members} | {members[0]: [(c, (*inner, *shared.elements()))]}
            free -= set(members)
        return [summand for part in result.values() for summand in part]

    def with_common_weight(self, summands: list[Summand], enclose: Callable[[list[Summand]], Summand]) -> Summand:
        """The enclosed sum, with its weights made integers if that is shorter."""
        c = abs(content({(k,): weight for k, (weight, _) in enumerate(summands)}))
        if c == 1 or len(summands) > MOST_TERMS:
            return enclose(summands)
        weight, factors = enclose([(weight / c, factors) for weight, factors in summands])
        return self._best([[(c * weight, factors)], [enclose(summands)]])[0]

    def _over_groups[Key: Hashable](
        self,
        terms: dict[Key, fmpq],
        move: Callable[[Key, Permutation], tuple[Key, fmpq]],
        leading: Callable[[Iterable[Key]], Key],
        plain: Callable[[dict[Key, fmpq]], list[Summand]],
    ) -> list[Summand]:
        """The shortest of the forms with complete orbits under a sum sign, and the other terms as they are."""
        best = plain(terms)
        if not self.groups or not 1 < len(terms) <= MOST_TERMS:
            return best
        room, names = len(self.joined(best)) - _SAVING, list(self.groups)
        for start in range(len(names)):
            rest, form = dict(terms), []
            for name in names[start:]:
                if found := dict(_orbits(rest, self.groups[name], move, leading)):

                    def enclose(summands: list[Summand], name: str = name) -> Summand:
                        return ONE, (self.notation.summed(name, self.joined(summands)),)

                    form.append(self.with_common_weight(plain(found), enclose))
            if form and (length := len(self.joined(form := form + plain(rest)))) <= room:
                best, room = form, length
        return best


def _letters(product: Product) -> list[list[Monomial]]:
    return [[m for m, _ in p] for p in (*product.roots, *product.facts, *product.free)] + [[product.monomial]]


def _orbits[Key: Hashable](
    terms: dict[Key, fmpq],
    group: Sequence[Permutation],
    move: Callable[[Key, Permutation], tuple[Key, fmpq]],
    leading: Callable[[Iterable[Key]], Key],
) -> Iterator[tuple[Key, fmpq]]:
    """Takes complete orbits out of `terms`, and yields for each a term whose sum over the group is that orbit."""
    seen: set[Key] = set()
    for key in list(terms):
        if key in seen:
            continue
        try:
            images = [move(key, g) for g in group]
        except KeyError:
            continue
        members = dict(images)
        seen.update(members)
        # Images that coincide make a fraction of the weight. A cyclic sum can do without that, and a constant must.
        is_worth_it = len(members) > 1 and (len(members) == len(group) or len(members) > len(_turns(group)))
        if is_worth_it and all(terms.get(other) == sign * terms[key] for other, sign in images):
            first = leading(members)
            weight = terms[first] * len(members) / len(group)
            for other in members:
                del terms[other]
            yield first, weight


def _turns(group: Sequence[Permutation]) -> set[int]:
    """Where the group takes the first variable that it moves."""
    first = min(i for g in group for i, j in g.items() if i != j)
    return {g[first] for g in group}
