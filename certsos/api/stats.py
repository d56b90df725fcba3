"""What each method did, and what an open answer says about that."""

from dataclasses import asdict, dataclass

from certsos.algebra.problem import Goal
from certsos.algebra.rational import decimal_text
from certsos.proofs.incumbent import Incumbent
from certsos.runtime.statistics import Statistics

# An open answer names the methods that have done at least this share of the work, and no more than so many.
NOTABLE_SHARE, MOST_NAMED = 0.02, 5


@dataclass(frozen=True)
class MethodStats:
    """One method's part in a search. Its work and seconds leave out those of the methods that it asked for."""

    method: str
    """Its name."""
    calls: int
    """How often it was started."""
    work: float
    """In work units, which are estimated seconds. The same input gives the same work."""
    seconds: float
    """Measured, so they differ from run to run."""
    successes: int
    """The calls that answered their question, or improved an end of the enclosure."""
    rejected: int
    """The proofs that the checker did not accept."""
    failures: int
    """The calls that ran out of memory or of the range of floats, or met a singular matrix."""


def stats_of(statistics: Statistics | None) -> tuple[MethodStats, ...]:
    rows = (MethodStats(name, **asdict(counts)) for name, counts in dict(statistics or {}).items() if counts.calls)
    return tuple(sorted(rows, key=lambda row: -row.work))


def account(incumbent: Incumbent, stats: tuple[MethodStats, ...]) -> str:
    """What was tried and how near it came, as sentences that follow a reason."""
    least = NOTABLE_SHARE * sum(row.work for row in stats)
    if not (tried := [row.method for row in stats if row.work >= least][:MOST_NAMED]):
        return ""
    last = incumbent.last_solved and f"; the last relaxation was {incumbent.last_solved.relaxation.label}"
    nearest = "; ".join(_nearest(incumbent))
    return f". Tried: {', '.join(tried)}{last or ''}. Nearest: {nearest}"


def _nearest(incumbent: Incumbent) -> list[str]:
    problem, proof, attained = incumbent.problem, incumbent.proof, incumbent.attained
    if problem.goal is Goal.CHECK or problem.claim or problem.equation:
        wanted = "solution" if problem.goal is Goal.CHECK else "counterexample"
        return [f"no {wanted} was found, and some cases are left open"]
    sign, quantity = -1 if problem.goal is Goal.MAXIMIZE else 1, "margin" if incumbent.is_claim else "objective"
    bound = "no bound is certified"
    if proof:
        bound = (
            f"the {quantity} is at {'least' if sign > 0 else 'most'} {decimal_text(sign * proof.bound, 4, sign < 0)}"
        )
    elif incumbent.numerical_bound is not None:
        bound += f", and a solver gave {sign * incumbent.numerical_bound:.4g}"
    if not attained:
        return [bound, "no counterexample was found" if incumbent.is_claim else "no feasible point was found"]
    return [bound, f"the best point has a value of about {decimal_text(sign * attained.value, 4, sign > 0)}"]
