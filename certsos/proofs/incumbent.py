"""The best exact evidence about one problem. All of it has been checked, and is replaced only by better."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from certsos.algebra.problem import Goal, Problem
from certsos.certificate.check import find_error
from certsos.certificate.statement import WrongEvidence, implies_claim, proves_empty, require_statement
from certsos.certificate.steps import AnyProof
from certsos.certificate.witness import Witness, refutes, value_at
from certsos.certificate.witness.curve import is_descent
from certsos.errors import InputError
from certsos.proofs.status import Status
from certsos.runtime.options import Options
from certsos.runtime.scheduler import count_rejection, count_success
from certsos.runtime.statistics import Statistics

if TYPE_CHECKING:
    from certsos.methods.sos.relaxations.relaxation import MomentRelaxation
    from certsos.points.unbounded import Curve
    from certsos.relaxation.working import Working


def is_accepted(proof: AnyProof) -> bool:
    """Whether the checker accepts it. The statistics count those that it does not."""
    try:
        error = find_error(proof)
    except InputError as refusal:  # nobody could check it within the limits
        error = str(refusal)
    if error:
        count_rejection()
    return not error


@dataclass(frozen=True, eq=False)
class Source:
    """A relaxation that was solved."""

    relaxation: MomentRelaxation
    working: Working
    solver: str


class Attained(NamedTuple):
    """A witness that has passed its test."""

    witness: Witness
    value: fmpq  # the objective is at most this at the solution that the witness holds
    refutes: bool


@dataclass(eq=False)
class Incumbent:
    """Each field is assigned at once, so the incumbent can be read at any moment, from another thread too.

    Evidence enters only through methods that check it, and compare it with the problem.
    """

    problem: Problem
    options: Options = field(default_factory=Options)
    _proof: AnyProof | None = None
    _curve: Curve | None = None
    _point: Attained | None = None
    _box: Attained | None = None
    # The rest proves nothing.
    source: Source | None = None  # of the proof, if that is one relaxation
    last_solved: Source | None = None  # the latest relaxation that gave moments
    statistics: Statistics | None = None  # of the search, if this is the problem that it was asked
    numerical_bound: float | None = None
    numerical_point: Sequence[float] | None = None  # where no exact point does as well

    def __post_init__(self) -> None:
        if self._proof:  # as in a copy with another problem
            require_statement(self._proof, self.problem)

    @property
    def proof(self) -> AnyProof | None:
        return self._proof

    @property
    def curve(self) -> Curve | None:
        """It is feasible, and the objective has no bound along it."""
        return self._curve

    @curve.setter
    def curve(self, curve: Curve | None) -> None:
        if curve is None:
            self._curve = None
        elif not self.follow(curve):
            raise WrongEvidence("the objective is not unbounded along the curve")

    @property
    def is_claim(self) -> bool:
        return self.problem.goal in (Goal.PROVE, Goal.CHECK)

    def add(self, proof: AnyProof, source: Source | None = None) -> bool:
        """Whether the proof is valid. It is kept if it says more than the best so far.

        Raises WrongEvidence if it is a valid proof of another statement.
        """
        if not is_accepted(proof):
            return False
        require_statement(proof, self.problem)
        if not self.proof or self._strength(proof) > self._strength(self.proof):
            self._proof, self.source = proof, source
            self._count_success()
        return True

    def _count_success(self) -> None:
        """Every better end of an enclosure counts, and for a claim only its answer."""
        if self.statistics is not None and (self.is_solved or not self.is_claim):
            count_success()

    def adopt(self, other: Incumbent) -> None:
        """Take the proof of another incumbent of this problem, which is preferred for its form."""
        if other.proof:
            require_statement(other.proof, self.problem)
        self._proof, self.source, self.numerical_bound = other.proof, other.source, other.numerical_bound

    def _strength(self, proof: AnyProof) -> tuple[bool, bool, fmpq]:
        return proves_empty(proof), self.is_claim and implies_claim(proof, self.problem), proof.bound

    def offer(self, witness: Witness) -> fmpq | None:
        """The objective's upper end at the witness, if that holds a solution. It is kept if it is the best so far."""
        ends = value_at(self.problem, witness)
        # A margin such as -exp(exp(100)) is too long to write, and 0 is an upper end for it.
        may_be_huge = not (self.problem.is_algebraic or self.problem.equation)
        is_refuted = self.is_claim and bool(ends or may_be_huge) and refutes(self.problem, witness)
        if not (ends or is_refuted):
            return None
        new = Attained(witness, ends[1] if ends else fmpq(0), is_refuted)
        if witness.point is None:
            self._box = self._best(self._box, new)
        else:
            self._point = self._best(self._point, new)
        if new is self._point or new is self._box:
            self._count_success()
        return new.value

    def follow(self, curve: Curve) -> bool:
        """Whether the curve shows the objective to be unbounded. It is kept if it does."""
        if shows := is_descent(self.problem, curve):
            self._curve = curve
            self._count_success()
        return shows

    @property
    def attained(self) -> Attained | None:
        """Which of the best point and the best box is worth more can change with the bound."""
        return self._best(self._point, self._box)

    def _best(self, *found: Attained | None) -> Attained | None:
        every = [one for one in found if one]
        return max(every, key=self._worth) if len(every) > 1 else next(iter(every), None)

    def _worth(self, found: Attained) -> tuple[object, ...]:
        """A point goes before a box wherever it gives as full an answer."""
        is_point = found.witness.point is not None
        closes = self.proof and not self.is_claim and self.options.closes(self.proof.bound, found.value)
        return found.refutes, is_point and bool(found.refutes or closes), -found.value, is_point

    @property
    def closed(self) -> bool:
        """Whether both ends are exact, and within the gap."""
        proof, attained = self.proof, self.attained
        return bool(proof and attained and self.options.closes(proof.bound, attained.value))

    @property
    def status(self) -> Status:
        proof, attained = self.proof, self.attained
        is_point = bool(attained and attained.witness.point is not None)
        if not self.is_claim:
            if self.curve is not None:
                return Status.UNBOUNDED
            if not proof or proves_empty(proof):
                return Status.INFEASIBLE if proof else Status.UNKNOWN
            return Status.OPTIMAL if self.closed and is_point else Status.BOUNDED
        checks = self.problem.goal is Goal.CHECK
        if attained and attained.refutes:
            return Status.SAT if checks else Status.REFUTED if is_point else Status.REFUTED_IN_BOX
        if proof and implies_claim(proof, self.problem):
            return Status.UNSAT if checks else Status.PROVED
        return Status.UNKNOWN

    @property
    def is_solved(self) -> bool:
        """Whether nothing is left to look for."""
        return self.status is not Status.UNKNOWN and (self.status is not Status.BOUNDED or self.closed)
