"""The permutations of variables that leave a problem alone, by individualisation and refinement (McKay, 1981)."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence

from certsos.algebra.polynomial import Monomial, Polynomial

Permutation = tuple[int, ...]  # variable i becomes variable permutation[i]
Colours = list[int]

# The search gives up, and keeps the subgroup that it has, after looking at so many variables in terms.
EFFORT = 1_000_000


def moved(monomial: Monomial, permutation: Permutation) -> Monomial:
    return tuple(sorted([permutation[i] for i in monomial]))


def permuted(p: Polynomial, permutation: Permutation) -> Polynomial:
    return {moved(monomial, permutation): c for monomial, c in p.items()}


def orbit[T: Hashable](
    start: T, generators: Sequence[Permutation], act: Callable[[T, Permutation], T], most: int = -1
) -> list[T]:
    """Everything that the generators lead to, or a part with more than `most` members."""
    found, seen = [start], {start}
    for member in found:
        for generator in generators:
            if (image := act(member, generator)) not in seen:
                seen.add(image)
                found.append(image)
        if 0 <= most < len(found):
            break
    return found


def composition(first: Permutation, then: Permutation) -> Permutation:
    return tuple([then[i] for i in first])


def swap(size: int, i: int, j: int) -> Permutation:
    return tuple(j if k == i else i if k == j else k for k in range(size))


def interchangeable(generators: Sequence[Permutation]) -> list[list[int]]:
    """Classes of variables that the group permutes in every way, as far as swaps among the generators show."""
    classes: dict[int, set[int]] = {}
    for sigma in generators:
        pair = tuple(i for i, j in enumerate(sigma) if i != j)
        if len(pair) == 2 and pair[1] not in classes.get(pair[0], ()):
            for i, j in orbit(tuple(sorted(pair)), generators, moved):
                if j not in classes.setdefault(i, {i}):
                    joined = classes[i] | classes.get(j, {j})
                    classes.update(dict.fromkeys(joined, joined))
    return [sorted(members) for i, members in sorted(classes.items()) if i == min(members)]


def elements(size: int, generators: Sequence[Permutation], most: int) -> list[Permutation]:
    """The group of as many of the generators as keep it within `most` elements. The identity comes first."""
    group, used = [tuple(range(size))], list[Permutation]()
    for generator in generators:
        if generator not in group and len(larger := orbit(group[0], [*used, generator], composition, most)) <= most:
            group, used = larger, [*used, generator]
    return sorted(group)


class _Search:
    """A colour is a hash of what a variable's place in the problem looks like, so only equal colours can be swapped."""

    def __init__(self, families: Sequence[Sequence[Polynomial]], effort: int) -> None:
        numbers: dict[tuple[int, int], int] = {}
        self.polynomials = [
            (k, {m: numbers.setdefault((int(c.p), int(c.q)), len(numbers)) for m, c in p.items()})
            for k, family in enumerate(families)
            for p in family
        ]
        self.known = {(k, frozenset(p.items())) for k, p in self.polynomials}
        self.effort, self.size = effort, sum(len(m) + 1 for _, p in self.polynomials for m in p)

    def keeps(self, permutation: Permutation) -> bool:
        self.effort -= self.size // 3
        images = ((k, frozenset((moved(m, permutation), c) for m, c in p.items())) for k, p in self.polynomials)
        return all(image in self.known for image in images)

    def refined(self, colours: Colours, single: int = -1) -> Colours:
        """The stable colouring, after one variable has been given a colour of its own."""
        colours = [hash((c, i == single)) for i, c in enumerate(colours)]
        while (count := len(set(colours))) < len(colours) and self.effort > 0:
            self.effort -= self.size + len(colours)
            sums = [0] * len(colours)
            for k, p in self.polynomials:
                terms = [hash((c, *sorted([colours[i] for i in m]))) for m, c in p.items()]
                signature = hash((k, *sorted(terms)))
                for m, term in zip(p, terms):
                    place = hash((signature, term)) ** 2  # squared, since Python's hash of a pair is nearly linear
                    for i in m:
                        sums[i] += place
            if len(set(finer := [hash(pair) for pair in zip(colours, sums)])) == count:
                return finer
            colours = finer
        return colours

    def mapping(self, source: Colours, target: Colours) -> Permutation | None:
        """A symmetry that takes one colouring to the other."""
        waiting = [(source, target, -1)]
        while waiting and self.effort > 0:
            source, target, single = waiting.pop()
            target = self.refined(target, single) if single >= 0 else target
            if sorted(source) != sorted(target):
                continue
            pairs = zip(*(sorted(range(len(source)), key=side.__getitem__) for side in (source, target)))
            if self.keeps(guess := tuple(j for _, j in sorted(pairs))):
                return guess
            if (i := _undecided(source)) is not None:
                finer = self.refined(source, i)
                waiting += [(finer, target, j) for j in reversed(range(len(target))) if target[j] == source[i]]
        return None


def _undecided(colours: Colours) -> int | None:
    counts = Counter(colours)
    return next((i for i, c in enumerate(colours) if counts[c] > 1), None)


def symmetries(size: int, families: Iterable[Sequence[Polynomial]], effort: int = EFFORT) -> list[Permutation]:
    """Generators of the permutations of `size` variables that take each family of polynomials to itself."""
    families = list(families)
    if 2 * sum(len(p) for family in families for p in family) > effort:  # too little for one look at every term
        return []
    search, generators = _Search(families, effort), list[Permutation]()
    colours = search.refined([0] * size)
    for colour, count in Counter(colours).items():
        # A swap and a cycle give every permutation of a colour. The rest of the group can then keep those in place.
        if count > 1 and search.effort > 0:
            cell = [i for i in range(size) if colours[i] == colour]
            following = dict(zip(cell, [*cell[1:], cell[0]]))
            cycle = tuple(following.get(i, i) for i in range(size))
            if search.keeps(first := swap(size, *cell[:2])) and search.keeps(cycle):
                generators += dict.fromkeys([first, cycle])
                colours = [hash((c, i)) if c == colour else c for i, c in enumerate(colours)]
    chain, base = [colours], []
    # Each level of the chain fixes one more variable. A quarter of the effort is enough to go down.
    while (i := _undecided(chain[-1])) is not None and 4 * search.effort > 3 * effort:
        base.append(i)
        chain.append(search.refined(chain[-1], i))
    for i, colours, finer in reversed(list(zip(base, chain, chain[1:]))):
        reached = {i}
        for j in range(size):
            if colours[j] != colours[i] or j in reached or search.effort <= 0:
                continue
            plain = swap(size, i, j)
            if found := plain if search.keeps(plain) else search.mapping(finer, search.refined(colours, j)):
                generators.append(found)
                reached = set(orbit(i, generators, lambda k, permutation: permutation[k]))
    return generators
