"""SOS programs: choose coefficients so that polynomials are nonnegative, and prove that they are."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Unpack

from flint import fmpq

from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import ZERO, to_fraction
from certsos.algebra.sos_program import SosProgram
from certsos.api.calls import limited
from certsos.api.certificate import Certificate
from certsos.api.modelling import Constraint, Template
from certsos.api.reprs import exact_repr
from certsos.api.stats import MethodStats, stats_of
from certsos.errors import InputError
from certsos.exports.statement import program_statement
from certsos.methods.sos.loop import within_limits
from certsos.programs.bisection import Bisection
from certsos.programs.incumbent import ProgramIncumbent
from certsos.programs.search import ProgramSearch
from certsos.programs.stating.model import Model
from certsos.proofs.status import Status
from certsos.readers.reading import listed
from certsos.readers.sos_program import read_claim, read_decisions
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options, OptionValues
from certsos.runtime.supervisor import warn
from certsos.warning_log import warning_log


@dataclass(frozen=True, kw_only=True, repr=False)
class ProgramResult:
    """The answer to an SOS program. It is true as a condition exactly when it has values.

    Its tuples follow the `Nonnegative` and `Semidefinite` constraints, in order.
    """

    status: Status
    """`feasible`, `unbounded`, `infeasible` or `unknown`."""
    statement: str | None = field(default=None, compare=False)
    """The program as it was read, as in `choose c to maximize c subject to (for all x: x^2 >= c)`."""
    values: Mapping[str, Fraction] | None = None
    """A rational value for each decision variable. They meet the linear constraints exactly."""
    objective: Fraction | None = None
    """Its exact value at `values`, so the true optimum is at least as good."""
    certificates: tuple[Certificate, ...] = ()
    """The proof of each constraint at `values`."""
    block_sizes: tuple[tuple[int, ...], ...] = field(default=(), repr=False)
    """The blocks of each constraint's moment matrix, descending. Empty if the values come from cuts."""
    reason: str | None = None
    """Why there is no answer or, with `feasible`, why `objective` may not be the best."""
    numerical_bound: float | None = None
    """The solver's optimum of the relaxation or of a stronger one, which proves nothing."""
    optimal: bool = False
    """Whether `bound` is within `gap` of `objective`. The status stays `feasible`.

    The gap is relative to the size of the objective or, for a small one, to its unit once the program is scaled.
    """
    bound: Fraction | None = None
    """An exact bound over the program: no values that meet the constraints are better.

    It is sought for up to 80 decisions, and 10 variables in a constraint.
    """
    bound_certificate: Certificate | None = None
    """Derives `bound` from the linear constraints and the inequalities at `witnesses`."""
    relaxation_bound: Fraction | None = None
    """An exact bound over the relaxation that gave the values. A stronger relaxation may pass it.

    It comes from rational moments that are checked and not kept.
    """
    ray: Mapping[str, Fraction] | None = None
    """Of an unbounded program: values + t * ray is feasible for all t >= 0, and the objective improves by t."""
    ray_certificates: tuple[Certificate, ...] = ()
    """That the part of each polynomial that grows with t is nonnegative, once its denominators are cleared."""
    witnesses: tuple[tuple[int, Mapping[str, Fraction]], ...] = ()
    """Pairs of a constraint's index and a point of its set. Each makes a linear inequality in the decisions."""
    contradiction: Certificate | None = None
    """That the linear constraints, followed by the inequalities at `witnesses`, have no solution."""
    seconds: float = field(default=0.0, compare=False)
    """The time that the call took."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """The warnings about the program, with those from when its constraints were made."""
    stats: tuple[MethodStats, ...] = field(default=(), repr=False, compare=False)
    """What each method did, by descending work."""

    def __bool__(self) -> bool:
        return self.values is not None

    def __repr__(self) -> str:
        return exact_repr(self)


def solve_program(
    decisions: object,
    constraints: Iterable[object],
    *,
    minimize: object = None,
    maximize: object = None,
    **options: Unpack[OptionValues],
) -> ProgramResult:
    """Find rational values of the decision variables that meet the constraints, with a certificate for each.

    Args:
        decisions: Names, SymPy symbols or templates: a list, or one string with spaces or commas between the names.
        constraints: Each is a `Nonnegative`, a `Semidefinite`, a linear relation between decision variables, or an
            equation between polynomials, which must hold for all values of its other names.
        minimize: A linear objective. Without an objective, any feasible values are returned.
        maximize: The same, to be maximised.
        **options: Those of the function `minimize`. They apply to every constraint.
    """
    settings = Options.of(options)
    if minimize is not None and maximize is not None:
        raise InputError("a program has one objective: give minimize or maximize, not both")
    goal, objective = (Goal.MINIMIZE, minimize) if maximize is None else (Goal.MAXIMIZE, maximize)

    incumbents: list[ProgramIncumbent] = []
    stated: dict[str, Any] = {}
    earlier: list[str] = []  # the warnings from when the constraints were made

    def work(relayed: Options, budget: Budget) -> str | None:
        given = listed(constraints)
        earlier.extend(message for c in given if isinstance(c, Constraint) for message in c._warnings)
        model = _read(decisions, given, 0 if objective is None else objective, goal)
        name = model.parameter()
        stated["statement"] = _statement(model, objective is not None)
        if name:
            incumbents.append(ProgramIncumbent(SosProgram(model.cost(), ()), relayed))
            return within_limits(Bisection(model, name, incumbents[0], budget).run)
        incumbents.append(model.incumbent(relayed, budget))
        _warn_if_idle(incumbents[0].program)
        return ProgramSearch(incumbents[0], budget).run()

    ending = limited(lambda relayed: relayed, work, settings)
    return ProgramResult(
        seconds=ending.seconds,
        warnings=tuple(dict.fromkeys([*earlier, *ending.warnings])),
        stats=stats_of(ending.statistics),
        **stated,
        **_evidence(next(iter(incumbents), None), ending.reason, objective is not None),
    )


def _read(decisions: object, constraints: object, objective: object, goal: Goal) -> Model:
    if not isinstance(decisions, str):
        groups = (item.decisions if isinstance(item, Template) else [item] for item in listed(decisions))
        decisions = [decision for group in groups for decision in group]
    numbered = dict(enumerate(listed(constraints), 1))
    claims = {k: (c._claim, c._order) for k, c in numbered.items() if isinstance(c, Constraint)}
    relations = {k: c for k, c in numbered.items() if k not in claims}
    return Model(read_decisions(decisions), claims, relations, objective, goal)


def _statement(model: Model, has_objective: bool) -> str:
    def constraint(k: int) -> Problem:
        return model.claims[k][0].problem if k in model.claims else read_claim(0, [model.relations[k]]).problem

    count = len(model.claims) + len(model.relations)
    with warning_log(quiet=True):  # all of it has been read once already
        parts = ((constraint(k), k in model.claims) for k in range(1, count + 1))
        return program_statement(list(model.places), model.cost() if has_objective else None, parts, count)


def _warn_if_idle(program: SosProgram) -> None:
    """A misspelt decision variable would pass for one over which the constraint must hold."""
    used = {i for p in program.linear.polynomials for m in p for i in m}.union(*(c.slopes for c in program.conditions))
    if idle := [name for k, name in enumerate(program.linear.variables) if k not in used]:
        warn(f"the decision variable {idle[0]} occurs nowhere; check its spelling")


def _named(names: Sequence[str], values: Sequence[fmpq]) -> dict[str, Fraction]:
    return dict(zip(names, map(to_fraction, values)))


def _evidence(live: ProgramIncumbent | None, reason: str | None, has_objective: bool) -> dict[str, Any]:
    if not (incumbent := copy(live)):  # work that was abandoned may still be adding to it
        return {"status": Status.UNKNOWN, "reason": str(reason)}
    program, best, ray, refutation = incumbent.program, incumbent.best, incumbent.ray, incumbent.refutation
    names, sign = program.linear.variables, -1 if program.linear.goal is Goal.MAXIMIZE else 1
    fields: dict[str, Any] = {"status": incumbent.status}
    if best:
        fields |= {
            "values": _named(names, best.values),
            "objective": sign * to_fraction(best.objective) if has_objective else None,
            "certificates": tuple(map(Certificate, best.stated)),
            "block_sizes": tuple(
                relaxation.structure.sizes(()) for relaxation in (best.joint.relaxations if best.joint else ())
            ),
        }
    if cuts := refutation or incumbent.bound:
        claims = incumbent.claims([ZERO] * len(names))  # their variables come before those for quotients and roots
        fields["witnesses"] = tuple((j, _named(claims[j].variables, x)) for j, x in cuts.witnesses)
    if best and ray:
        fields |= {"ray": _named(names, ray.values), "ray_certificates": tuple(map(Certificate, ray.proofs))}
    elif refutation:
        fields["contradiction"] = Certificate(refutation.proof)
    elif incumbent.numerical_bound is not None:
        fields["numerical_bound"] = sign * incumbent.numerical_bound
    if bound := incumbent.bound:
        fields |= {"bound": sign * to_fraction(bound.proof.bound), "bound_certificate": Certificate(bound.proof)}
        fields["optimal"] = incumbent.is_optimal
    if (relaxed := incumbent.relaxation_bound) is not None:
        fields["relaxation_bound"] = sign * to_fraction(relaxed)
    return fields | {"reason": None if incumbent.is_solved or not reason else str(reason)}
