"""The claim that a matrix is semidefinite, as a program without decisions."""

from collections.abc import Sequence
from typing import Any

from certsos.algebra.problem import Goal
from certsos.errors import InputError
from certsos.methods.solutions.searching import solution
from certsos.methods.tasks import ClaimTask
from certsos.programs.incumbent import ProgramIncumbent
from certsos.programs.queue import Effort
from certsos.programs.search import ProgramSearch
from certsos.programs.stating.model import Model
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason
from certsos.readers.sos_program import Claim, Decisions, one_relation
from certsos.runtime.budget import Budget
from certsos.runtime.pausing import pausable
from certsos.runtime.scheduler import Job, Work, first, limited, run, solved
from certsos.strategy.solve import run_with_strategy, solve

# The work for a counterexample before any relaxation, and that of the relaxations before other methods join them.
PRESOLVE_WORK, HEAD_START_WORK = 0.2, 5.0


def decide(incumbent: Incumbent, vector: Sequence[str], budget: Budget) -> str | None:
    """Bases that are linear in the vector are far smaller than those of `prove`, which is tried afterwards."""
    try:
        claim = Claim(one_relation(incumbent.problem), {}, tuple(vector))
    except InputError:
        return solve(incumbent, budget)
    if vector and (witness := run(limited(solution(incumbent.problem, budget), PRESOLVE_WORK), budget)):
        incumbent.offer(witness)
    if vector and not incumbent.is_solved:
        program = Model(Decisions(), {1: (claim, None)}, {}, 0, Goal.MINIMIZE).incumbent(incumbent.options, budget)
        if not run_with_strategy(_beside_other_methods(program, incumbent, budget), budget):
            return Reason.TIME
        if program.best:
            incumbent.add(program.best.stated[0])
    return None if incumbent.is_solved else solve(incumbent, budget)


def _beside_other_methods(program: ProgramIncumbent, incumbent: Incumbent, budget: Budget) -> Work[object]:
    """It ends with the program's search, or when another method has decided the claim."""

    def relaxations() -> Work[bool]:
        yield from pausable(lambda own: ProgramSearch(program, own, Effort(dual=False)).steps(), budget, lambda: True)
        return True

    jobs: list[Job[Any]] = [Job(relaxations())]
    if incumbent.options.automatic and incumbent.options.cases:
        jobs.append(Job(solved(ClaimTask(incumbent, budget)), delay=HEAD_START_WORK))
    return first(*jobs, until=lambda: incumbent.is_solved)
