"""The methods of this folder, as the strategy sees them."""

from functools import partial

from certsos.methods.tasks import BRANCH_AND_BOUND, SOS, IdentityTask, ProblemTask
from certsos.runtime.method import method
from certsos.runtime.scheduler import Steps, Work


def _hierarchy(task: ProblemTask) -> Steps[str | None]:
    """It leaves out what is not polynomial, unless the options allow no cases."""
    from certsos.methods.sos.run import hierarchy_job

    if task.problem.is_polynomial or not task.options.cases:
        return hierarchy_job(task.incumbent, task.budget)
    from certsos.methods.sos.identities import by_relaxation

    return by_relaxation(task.incumbent, task.budget)


hierarchy = method(SOS)(_hierarchy)


@method(SOS)
def hierarchy_beside_branching(task: ProblemTask) -> Work[str | None]:
    """Its bound is rounded up if the objective is discrete."""
    from certsos.methods.sos.run import between

    def round_up(is_due: bool = True) -> None:
        if is_due and task.problem.integers and not task.incumbent.is_solved:
            from certsos.proofs import discrete

            discrete.round_up(task.incumbent)

    try:
        return (yield from between(_hierarchy(task), lambda: round_up(BRANCH_AND_BOUND in task.work)))
    finally:
        round_up()


@method("sos for a claim with cases")
def one_identity(task: ProblemTask) -> Work[None]:
    from certsos.methods.sos.identities import by_one_identity

    return by_one_identity(task.incumbent, task.budget)


@method("sos identity")
def identity(task: IdentityTask) -> Work[object]:
    from certsos.methods.sos.identities import by_hierarchy
    from certsos.reasoning.reductions.homogenising import dehomogenised

    find = partial(by_hierarchy, setting=task.setting)
    return dehomogenised(task.claim, find) if task.claim.is_on_cone else find(task.claim)
