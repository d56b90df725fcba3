"""What a search can end with, and why it may end without an answer."""

from enum import StrEnum

from flint import fmpq

# An optimum is tried exactly if it is very near a fraction with so small a denominator.
SIMPLE_DENOMINATOR = 100


def is_likely_exact(simple: fmpq, width: fmpq) -> bool:
    """Whether a fraction that lies within `width` of a numerical optimum is too simple to be there by chance."""
    return bool(simple.q <= SIMPLE_DENOMINATOR and 2 * width * simple.q**2 < fmpq(1, 100))


class Status(StrEnum):
    """An enumeration of strings, so `status == "optimal"` works. Every one but `UNKNOWN` rests on exact evidence."""

    OPTIMAL = "optimal"
    """A certified bound and a feasible point, with the gap between them closed."""
    BOUNDED = "bounded"
    """A certified bound alone, or with an open gap, or with a box in place of the point."""
    INFEASIBLE = "infeasible"
    """A certificate of 0 >= 1."""
    UNBOUNDED = "unbounded"
    """A feasible curve along which the objective has no bound."""
    PROVED = "proved"
    """A certificate of the claim."""
    REFUTED = "refuted"
    """A rational counterexample."""
    REFUTED_IN_BOX = "refuted_in_box"
    """A box that is shown to hold a counterexample."""
    SAT = "sat"
    """A point or a box that meets the constraints."""
    UNSAT = "unsat"
    """A certificate that none does."""
    FEASIBLE = "feasible"
    """Of an SOS program: rational values, and a certificate for each constraint at them."""
    UNKNOWN = "unknown"
    """No answer. The `reason` says why."""


class Reason(StrEnum):
    """Each starts with the heading under which docs/unknown.md treats it, and ends with what to try."""

    TIME = "time limit: raise --time-limit"
    INTERRUPTED = "interrupted: this is the best result so far"
    MEMORY = "too large"
    WEAK = "relaxation too weak: try a higher --order or --sparse-order, or add bounds on the variables"
    NO_CERTIFICATE = "no certificate: no relaxation tried has a solution; add bounds on the variables, or raise --order"
    HIGH_DEGREE = (
        "relaxation too weak: circuits show no better bound, and squares of this degree are out of reach; "
        "bound the variables, or fix their signs"
    )
    WEAK_CIRCUITS = "relaxation too weak: circuits show no better bound; try --sparsity auto, or fix the signs"
    NO_CIRCUITS = "no certificate: no sum of circuits was found; try --sparsity auto, or add bounds on the variables"
    FUNCTIONS = (
        "no certificate: neither intervals nor derivatives and identities decide this claim about functions; "
        "bound the variables, or leave a small margin"
    )
    ROUNDING = (
        "rounding failed: a certificate seems to exist, but no rational one was found; leave a small margin, "
        "or try another --order"
    )
    SOLVER = "solver failed: rescale the variables to about 1, or try another --solver"
    NO_POINT = (
        "no rational point: the bound matches a numerical point, but no exact solution was found near it; "
        "take the bound, or widen each equality to a narrow interval"
    )
    DISCRETE = (
        "discrete objective: no value that it can take lies between the bound and the point's, so the point is "
        "optimal; a higher --order may close the certified gap too"
    )
    UNCONFIRMED = (
        "unconfirmed point: a floating-point point nearly decides the question, but no exact solution was found near "
        "it, so it may be an artefact; remove repeated factors and redundant equalities, or widen each to an interval"
    )
    INTEGERS = (
        "integers relaxed: the best point that was found is not an integer point; bound each integer, and allow cases"
    )
    TREE = (
        "branching stalled: some boxes can be neither closed nor split; bound every variable, or accept a wider --gap"
    )
    NEEDS_CASES = "needs cases: one polynomial identity cannot state this problem; leave out --no-cases"
    STRICT = "no margin: a strict claim needs a positive bound, and the infimum seems to be 0; claim >= instead"
    CONE = (
        "homogeneous claim: on a cone a certificate may not exist at the apex; fix the scale with a hypothesis "
        "such as a + b + c == 1"
    )
