"""The best exact evidence about one SOS program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from flint import fmpq

from certsos.algebra.polynomial import Polynomial, evaluate
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ONE
from certsos.algebra.sos_program import SosProgram
from certsos.certificate.proof import Proof
from certsos.certificate.statement import WrongEvidence, implies_claim, mismatch, proves_empty, require_statement
from certsos.certificate.steps import AnyProof
from certsos.programs.bounds.cuts import Cuts
from certsos.programs.posing.joint import Joint
from certsos.proofs.incumbent import is_accepted
from certsos.proofs.status import Status
from certsos.relaxation.rounding.exact import Identity
from certsos.runtime.options import Options


@dataclass(frozen=True, eq=False)
class Feasible:
    """Decisions that meet the linear constraints, and a checked proof of each condition at them."""

    values: list[fmpq]
    objective: fmpq
    proofs: tuple[Proof, ...] = ()
    joint: Joint | None = None  # None if the values come from no relaxation
    free: Sequence[fmpq] = ()  # the joint program's values
    stated: tuple[AnyProof, ...] = ()  # of the user's own claims, once the incumbent has it


def _proves(proof: Proof, claim: Problem) -> bool:
    if claim.equation and (proof.blocks or proof.bound or proof.denominator):
        return False
    if not is_accepted(proof):
        return False
    require_statement(proof, claim)
    return implies_claim(proof, replace(claim, equation=False))


def _require_claims(proofs: Sequence[AnyProof], claims: Sequence[Problem]) -> None:
    if len(proofs) != len(claims):
        raise WrongEvidence("there is not one certificate for each constraint")
    if reason := next(filter(None, map(mismatch, proofs, claims)), None):
        raise WrongEvidence(reason)


def _require_values(found: Feasible, linear: Problem) -> None:
    if not linear.is_feasible(found.values):
        raise WrongEvidence("the decisions do not meet the linear constraints")


def checked(joint: Joint, found: Identity, objective: Polynomial, solver: str = "schur") -> Feasible | None:
    """The objective is the user's, which a derived program no longer has."""
    source, values = joint.source, joint.values(found.free)
    proofs = tuple(joint.proofs(found, solver))
    if not all(_proves(p, c.at(values)) for p, c in zip(proofs, source.conditions, strict=True)):
        return None
    feasible = source.linear.is_feasible(values)
    return Feasible(values, evaluate(objective, values), proofs, joint, found.free) if feasible else None


@dataclass(eq=False)
class ProgramIncumbent:
    """Each field is assigned at once, so the incumbent can be read at any moment, from another thread too.

    Evidence has been checked where it was built. Here it is compared with the program, and WrongEvidence is raised if
    it is about another.
    """

    program: SosProgram
    options: Options
    restate: Callable[[Feasible], tuple[AnyProof, ...] | None] = lambda found: found.proofs
    stated: Callable[[Sequence[fmpq]], list[Problem]] | None = None  # the user's own claims at some values
    unit: fmpq = ONE  # the gap is relative down to this size of the objective
    _best: Feasible | None = None
    _ray: Feasible | None = None
    _refutation: Cuts | None = None
    _bound: Cuts | None = None
    relaxation_bound: fmpq | None = None  # on those for which the relaxation of `best` has a certificate
    numerical_bound: float | None = None  # a solver's optimum of that relaxation, or of a stronger one

    @property
    def best(self) -> Feasible | None:
        return self._best

    @property
    def ray(self) -> Feasible | None:
        """A solution of `program.rays()`."""
        return self._ray

    @property
    def refutation(self) -> Cuts | None:
        return self._refutation

    @property
    def bound(self) -> Cuts | None:
        """On the objective of all decisions that meet the constraints."""
        return self._bound

    def keep(self, found: Feasible | None) -> None:
        is_better = found and (not self.best or found.objective < self.best.objective)
        if found and is_better and (stated := self.restate(found)) is not None:
            self.replace_best(replace(found, stated=stated))

    def replace_best(self, found: Feasible) -> None:
        _require_values(found, self.program.linear)
        _require_claims(found.stated, self.claims(found.values))
        self.relaxation_bound = None
        self._best = replace(found, objective=evaluate(self.program.linear.objective, found.values))

    def keep_ray(self, ray: Feasible) -> None:
        rays = self.program.rays()
        _require_values(ray, rays.linear)
        _require_claims(ray.proofs, [replace(c.at(ray.values), equation=False) for c in rays.conditions])
        self._ray = ray

    def keep_cuts(self, cuts: Cuts) -> None:
        """A bound on the objective or, if they contradict each other, a refutation."""
        linear, conditions = self.program.linear, self.program.conditions
        if not all(conditions[j].admits(point) for j, point in cuts.witnesses):
            raise WrongEvidence("a cut is at a point outside its constraint's set")
        rows = (conditions[j].cut(point) for j, point in cuts.witnesses)
        require_statement(cuts.proof, replace(linear, inequalities=(*linear.inequalities, *rows)))
        if proves_empty(cuts.proof):
            self._refutation = cuts
        else:
            self._bound = cuts

    @property
    def status(self) -> Status:
        if self.best:
            return Status.UNBOUNDED if self.ray else Status.FEASIBLE
        return Status.INFEASIBLE if self.refutation else Status.UNKNOWN

    def claims(self, values: Sequence[fmpq]) -> list[Problem]:
        return self.stated(values) if self.stated else [condition.at(values) for condition in self.program.conditions]

    def is_within_gap(self, bound: fmpq | None) -> bool:
        best, unit = self.best, self.unit
        return bool(best and bound is not None and self.options.closes(bound / unit, best.objective / unit))

    @property
    def is_optimal(self) -> bool:
        return self.is_within_gap(self.bound.proof.bound if self.bound else None)

    @property
    def is_solved(self) -> bool:
        """Whether nothing is left to look for."""
        if self.status is Status.FEASIBLE:
            return self.is_optimal or not self.program.optimises
        return self.status is not Status.UNKNOWN
