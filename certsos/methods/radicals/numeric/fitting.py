"""The coefficients of the bounds N / D of a plan. All that is asked of them at a point is linear in N and D."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf, lcm

import numpy as np
from flint import arb, ctx, fmpq, fmpz_mat

from certsos.algebra.polynomial import Polynomial, add_into, scale
from certsos.algebra.precision import PRECISION_LOCK
from certsos.algebra.rational import ONE, ZERO
from certsos.exact.dense import fast_product
from certsos.exact.permutations import Permutation, permuted
from certsos.methods.radicals.numeric.lattice import Lattice, Limit, inner_vector
from certsos.methods.radicals.numeric.region import Points, Region, Values
from certsos.methods.radicals.numeric.samples import Samples
from certsos.methods.radicals.sums.terms import Plan
from certsos.records import record
from certsos.runtime.budget import Budget

# Where two terms cancel to this part of their size, floats know too little of their difference.
CANCELLED = 1e-4


@record()
class Bounds:
    denominator: Polynomial
    numerators: tuple[Polynomial, ...]  # one for each part of the plan
    rest: Polynomial  # what is left of the claim


def _log2(x: arb) -> float:
    mantissa, exponent = x.mid().man_exp() if x.is_finite() else (0, 0)
    return int(mantissa).bit_length() + int(exponent) if mantissa else -inf


class Fit:
    """The unknowns are the coefficients of D, and then those of each N."""

    def __init__(
        self, region: Region, claim: Polynomial, group: Sequence[Permutation], plan: Plan, degree: int, is_form: bool
    ) -> None:
        self.claim, self.plan = claim, plan
        self.bases = [region.invariants(degree, group, is_form)]
        self.bases += [region.invariants(degree + round(p.growth), p.orbit.stabiliser, is_form) for p in plan.parts]
        self.ends = np.cumsum([0, *map(len, self.bases)]).tolist()
        self.size: int = self.ends[-1]

    def rests(self) -> list[Polynomial]:
        """What each unknown adds to the rest of the claim."""
        found = [fast_product([p, self.plan.kept]) for p in self.bases[0]]
        for part, basis in zip(self.plan.parts, self.bases[1:]):
            for own in (fast_product([p, scale(part.weight, part.orbit.sign * ONE)]) for p in basis):
                found.append({})
                for sigma in part.orbit.images:
                    add_into(found[-1], permuted(own, sigma))
        return found

    def _forms(self, points: Points) -> Iterator[tuple[Values, Values | None]]:
        """Forms that must not be negative, with a row for each unknown, and a bound on each for short vectors.

        No slack is more than that of the whole claim. And N is at least -D * above / below, so that the powers compare.
        """
        plan = self.plan
        d, *numerators = (np.array(list(map(points, basis))) for basis in self.bases)
        largest = np.abs(d).max(axis=0)
        whole = largest * np.abs(points(self.claim))

        def placed(first: Values, k: int = 0, own: Values | None = None) -> Values:
            result = np.full((self.size, len(points)), arb(0) if points.is_precise else 0.0)
            result[: len(d)] = first
            if own is not None:
                result[self.ends[k + 1] : self.ends[k + 2]] = own
            return result

        yield placed(d), None
        rest = [d * points(plan.kept)]
        for k, (part, n) in enumerate(zip(plan.parts, numerators)):
            sign, above, below = part.orbit.sign, points(part.above), points(part.below)
            first, own, most = d * above, n * below, whole / np.abs(points(part.shared))
            if not part.power:
                is_noise = not points.is_precise and np.abs(above) < CANCELLED * points.size(part.above)
                yield placed(np.where(is_noise, np.nan, first), k, -own), most
            elif sign > 0:
                yield placed(first, k, -own), np.minimum(most, largest * np.abs(above))
                yield placed(first, k, own), None
            else:
                yield placed(-first, k, own), most
            images = (
                np.array([points(permuted(p, sigma)) for p in self.bases[k + 1]])
                * (sign * points(permuted(part.weight, sigma)))
                for sigma in part.orbit.images
            )
            rest.append(np.sum(list(images), axis=0))
        yield np.vstack(rest), whole

    def _limits(self, samples: Samples) -> Iterator[Limit]:
        """Those with a bound come first, since they often leave nothing of the lattice."""
        bits = samples.precision * 5 // 8
        with PRECISION_LOCK, ctx.workprec(samples.precision):
            families = sorted(self._forms(samples.limits), key=lambda family: family[1] is None)
        for forms, most in families:
            for k, form in enumerate(forms.T):
                pairs = [x.mid().man_exp() if x.is_finite() else (0, 0) for x in form]
                if sizes := [m.bit_length() + int(e) for m, e in pairs if m]:
                    shift = bits - max(sizes)
                    whole = [m << s if (s := int(e) + shift) >= 0 else m >> -s for m, e in pairs]
                    yield Limit(fmpz_mat(self.size, 1, whole), inf if most is None else _log2(most[k]) + shift)

    def solve(self, samples: Samples, budget: Budget) -> Iterator[Bounds | None]:
        """Bounds that hold at all samples: with nothing left of the claim if there are such. None after each stage."""
        lattice, limits = Lattice(self.size), []
        for limit in self._limits(samples):
            limits.append(limit)
            budget.check()
            lattice.meet(limit)
            if not len(lattice):
                return
        yield None
        with np.errstate(all="ignore"):
            forms = np.hstack([forms for forms, _ in self._forms(samples.floats)]).T
        forms = forms[np.isfinite(forms).all(axis=1)]
        if not (vector := inner_vector(lattice, forms, np.abs(forms), limits, budget)):
            return
        yield None
        rests = self.rests()
        monomials, common = sorted({m for p in rests for m in p}), lcm(*(int(c.q) for p in rests for c in p.values()))
        lattice.annihilate(fmpz_mat([[(p.get(m, ZERO) * common).p for m in monomials] for p in rests]))
        for found in filter(None, [inner_vector(lattice, forms, np.abs(forms), limits, budget), vector]):
            denominator, *numerators = (combined(basis, found[start:]) for basis, start in zip(self.bases, self.ends))
            yield Bounds(denominator, tuple(numerators), combined(rests, found))


def combined(basis: Sequence[Polynomial], weights: Iterable[int]) -> Polynomial:
    """It takes no more of the weights than it uses."""
    result: Polynomial = {}
    for p, weight in zip(basis, weights):
        add_into(result, p, fmpq(weight))
    return result
