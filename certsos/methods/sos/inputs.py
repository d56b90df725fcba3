"""The inputs that all stages of one search share."""

from dataclasses import dataclass

from certsos.algebra.rational import to_float
from certsos.methods.sos.loop import FINE_GAP, settings_for, tolerance_for
from certsos.methods.sos.relaxations.relaxation import checked_order, freedom_for, uses_newton
from certsos.points.pool import Points
from certsos.proofs.incumbent import Incumbent
from certsos.relaxation.working import Working
from certsos.runtime.budget import Budget
from certsos.solvers.choice import check_name
from certsos.solvers.sdp import Settings

# However wide the gap, the automatic search solves to this, or its moments would lead to no point.
ROUGH_GAP = 1e-3
# A claim is solved to a tenth of its margin, within these ends, which is what doubles can reach.
CLAIM_TOLERANCES = 1e-12, 1e-8


@dataclass(frozen=True, eq=False)
class SearchInputs:
    incumbent: Incumbent  # takes the exact evidence
    budget: Budget
    points: Points  # local search, with the scaling that it has led to
    solver: str
    stage: str = ""  # heads each line of progress

    @classmethod
    def of(cls, incumbent: Incumbent, budget: Budget, points: Points | None = None) -> SearchInputs:
        """With the `points` of an earlier search of the same problem, its scaling is kept too."""
        problem, options = incumbent.problem, incumbent.options
        solver = check_name(options.solver)
        checked_order(problem, None if options.sparsity == "bsos" else options.order)
        uses_newton(problem, options.basis, options.order)
        points = points or Points(Working(problem, freedom_for(options, problem)), budget)
        points.resume(budget, incumbent.offer)
        if known := incumbent.attained and incumbent.attained.witness.point:
            points.offer(list(known))
        return cls(incumbent, budget, points, solver)

    @property
    def working(self) -> Working:
        return self.points.working

    @property
    def unit(self) -> float:
        """The size of the objective's coefficients, once the variables are scaled."""
        return to_float(self.working.unit)

    @property
    def tolerance(self) -> float:
        if not self.incumbent.is_claim:
            return tolerance_for(self.incumbent.options, ROUGH_GAP if self.incumbent.options.automatic else FINE_GAP)
        margin, (least, most) = self.points.estimate / 10, CLAIM_TOLERANCES
        return max(min(most, margin), least) if margin > 0 else most

    @property
    def settings(self) -> Settings:
        return settings_for(self.tolerance, self.working.unit, self.working.offset, self.budget, self.say)

    def say(self, text: str) -> None:
        if progress := self.incumbent.options.progress:
            progress(f"{self.stage}: {text}" if self.stage else text)
