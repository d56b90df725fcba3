"""Bounds in floating point. Each notes its reason, from which the exact bound is worked out if a proof uses it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from certsos.arrays import Floats, Ints
from certsos.methods.branch_and_bound.relaxing.gram import Gram
from certsos.proofs.facts import Fact

# A value this near to an integer is taken for it.
INTEGRALITY = 1e-6
# Two bounds contradict each other if they cross by this share of their size. Less could be rounding error.
CROSSING = 1e-9
# Larger values are taken for infinite, so that their products stay finite.
HUGE = 1e60


@dataclass(slots=True, eq=False)
class Bound:
    side: int
    value: float
    reason: Reason
    strict: bool = False


Bounds = Sequence[Bound | None]


@dataclass(slots=True, frozen=True)
class Given:
    """side - value = weight * fact. Without a fact it is 0."""

    value: fmpq
    fact: Fact | None
    weight: fmpq


@dataclass(slots=True, frozen=True)
class Assumed:
    """The side is at least this value or, for a strict assumption, above it."""

    value: fmpq
    strict: bool


@dataclass(slots=True)
class Linear:
    """From an identity of the model, and the bounds on its other terms."""

    identity: int
    bounds: Bounds


@dataclass(slots=True)
class Product:
    """On a product, from McCormick's inequality for these sides of its factors. The bounds are the factors'."""

    first: int
    second: int
    bounds: Bounds


@dataclass(slots=True)
class Quotient:
    """On a factor, from a bound on the product and both on the other factor, which is positive."""

    product: Bound
    low: Bound
    high: Bound | None


@dataclass(slots=True)
class Root:
    """From an upper bound on the square. Or from a lower one, if an `earlier` bound excludes the negative root."""

    square: Bound
    earlier: Bound | None


@dataclass(slots=True)
class Image:
    """On the value of the model's graph with this number, from the bounds on its operand."""

    graph: int
    low: Bound | None
    high: Bound | None


@dataclass(slots=True)
class Preimage:
    """On a graph's operand, from a bound on its value. A periodic function needs a bound to `start` from."""

    graph: int
    value: Bound
    start: Bound | None


@dataclass(slots=True)
class Dual:
    """From the weights of some rows of a linear relaxation, which had these bounds and points of tangency."""

    rows: Ints
    weights: Floats
    points: Floats
    bounds: Bounds
    grams: Sequence[Gram] = ()  # further rows, of weight 1


Reason = Given | Assumed | Linear | Product | Quotient | Root | Image | Preimage | Dual
Conflict = tuple[Bound, Bound]  # on opposite sides, and crossing


def parents(bound: Bound) -> Bounds:
    """The bounds that its reason mentions."""
    match reason := bound.reason:
        case Given() | Assumed():
            return ()
        case Quotient():
            return reason.product, reason.low, reason.high
        case Root():
            return reason.square, reason.earlier
        case Image():
            return reason.low, reason.high
        case Preimage():
            return reason.value, reason.start
    return reason.bounds


def crosses(value: float, opposite: float) -> bool:
    return value + opposite > CROSSING * max(1.0, abs(value))


def passes(floor: Bound | None, cutoff: Bound | None) -> bool:
    """For the objective a slight crossing counts, since its bounds have allowed for their errors."""
    return bool(floor and cutoff and floor.value + cutoff.value > 1e-14 * abs(floor.value))


def integer_above(value: float) -> float:
    return float(math.ceil(value - INTEGRALITY)) if abs(value) < 1e12 else value


@dataclass(slots=True)
class Box:
    """For each side its bound, and that bound's value again."""

    bounds: list[Bound | None]
    values: list[float]

    @classmethod
    def of(cls, bounds: Bounds) -> Box:
        return cls(list(bounds), [bound.value if bound else -math.inf for bound in bounds])

    def copy(self) -> Box:
        return Box(self.bounds.copy(), self.values.copy())

    def grow(self, quantities: int) -> None:
        more = 2 * quantities - len(self.values)
        self.bounds += [None] * more
        self.values += [-math.inf] * more

    def put(self, bound: Bound) -> Conflict | None:
        """Keep the bound if it says more than the present one."""
        side, value = bound.side, bound.value
        if (other := self.bounds[side ^ 1]) and value + other.value >= 0:
            if crosses(value, other.value) or bound.strict or other.strict:
                return bound, other
            value = -other.value
        if value > self.values[side] or (bound.strict and value == self.values[side]):
            self.bounds[side], self.values[side] = bound, value
        return None
