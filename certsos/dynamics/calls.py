"""The four questions. A `field` maps each state to its derivative, as text or SymPy."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from certsos.api.calls import limited
from certsos.api.modelling import checked_integer
from certsos.dynamics.proving.building import Context
from certsos.dynamics.proving.findings import Findings
from certsos.dynamics.proving.stating import Unproved
from certsos.dynamics.results import DynamicsResult, result_of
from certsos.dynamics.systems.system import read_system
from certsos.dynamics.theorems.averages import average
from certsos.dynamics.theorems.barriers import separate
from certsos.dynamics.theorems.regions import attract
from certsos.dynamics.theorems.stability import stabilise
from certsos.errors import InputError
from certsos.methods.sos.loop import within_limits
from certsos.proofs.status import Reason
from certsos.readers.reading import listed
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options, OptionValues
from certsos.solvers.threads import blas_threads

Field = Mapping[Any, object]
Search = Callable[[Findings, int | None, Context], str | None]


def lyapunov(
    field: Field, *, degree: int | None = None, equilibrium: object = None, **options: Unpack[OptionValues]
) -> DynamicsResult:
    """Prove an equilibrium, by default the origin, globally asymptotically stable. V has at most this degree."""
    return _answer(lambda: _about(field, equilibrium), stabilise, degree, 2, options)


def region_of_attraction(
    field: Field, *, degree: int | None = None, equilibrium: object = None, **options: Unpack[OptionValues]
) -> DynamicsResult:
    """Find a large bounded set V <= level, from which every trajectory tends to the equilibrium."""
    return _answer(lambda: _about(field, equilibrium), attract, degree, 2, options)


def barrier(
    field: Field,
    *,
    initial: Iterable[object],
    unsafe: Iterable[object],
    degree: int | None = None,
    within: Iterable[object] = (),
    **options: Unpack[OptionValues],
) -> DynamicsResult:
    """Prove that no trajectory leads from one set to the other, `within` a third. A set is a list of relations."""

    def read() -> Findings:
        system, sets = read_system(field), {"initial": listed(initial), "unsafe": listed(unsafe), "within": within}
        if empty := next((name for name in ("initial", "unsafe") if not sets[name]), None):
            raise InputError(f"`{empty}` needs at least one relation, such as x^2 + y^2 <= 1")
        return Findings(system, regions={name: system.region(own, f"`{name}`") for name, own in sets.items()})

    return _answer(read, separate, degree, 1, options)


def time_average(
    field: Field,
    *,
    of: object,
    degree: int | None = None,
    within: Iterable[object] = (),
    **options: Unpack[OptionValues],
) -> DynamicsResult:
    """Bound the long-time mean of an expression from above, along every bounded trajectory `within` a set."""

    def read() -> Findings:
        system = read_system(field, of)
        return Findings(system, regions={"within": system.region(within, "`within`")})

    return _answer(read, average, degree, 0, options)


def _about(field: Field, equilibrium: object) -> Findings:
    system = read_system(field)
    return Findings(system, system.point(equilibrium, "the equilibrium"))


def _answer(
    read: Callable[[], Findings], search: Search, degree: object, least: int, values: OptionValues
) -> DynamicsResult:
    asked = None if degree is None else checked_integer("degree", degree, least)

    def work(started: tuple[Findings, Options], budget: Budget) -> str | None:
        try:
            with np.errstate(all="ignore"), blas_threads(1):
                return within_limits(lambda: search(started[0], asked, Context(started[1], budget)))
        except Unproved:
            return f"{Reason.MEMORY}: a certificate was found that exceeds the checker's limits; lower the degree"
        except ArithmeticError, np.linalg.LinAlgError:
            return Reason.SOLVER

    return result_of(limited(lambda relayed: (read(), relayed), work, Options.of(values)))
