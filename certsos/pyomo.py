"""certsos as a solver of Pyomo: `SolverFactory("certsos")`. docs/models.md describes it."""

import ast
import math
import shlex
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, cast

from pyomo.core import Model
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverFactory, SolverResults, TerminationCondition

from certsos._version import __version__
from certsos.algebra.problem import Goal, Problem
from certsos.algebra.rational import from_fraction, to_float
from certsos.errors import InputError
from certsos.files import PathLike, write_atomically
from certsos.readers.draft import Draft
from certsos.readers.models.pyomo import is_pyomo, read_pyomo
from certsos.readers.models.pyomo.loaded import remember
from certsos.readers.models.pyomo.model import goal_of

_CONDITIONS = {"infeasible": "infeasible", "unsat": "infeasible", "unbounded": "unbounded", "sat": "optimal"}
# Keywords about other solvers' files, starting points and reports. None changes the problem.
_UNUSED = (
    *("keepfiles", "solnfile", "working_dir", "symbolic_solver_labels", "labeler", "file_determinism", "io_options"),
    *("skip_trivial_constraints", "output_fixed_variable_bounds", "export_nonlinear_variables", "solver_io"),
    *("warmstart", "warmstart_file", "report_timing", "save_results", "suffixes", "available"),
)


class Solver(OptSolver):  # type: ignore[misc]
    """Its options are those of `certsos.minimize`. `result` is the exact answer to the latest model."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": "certsos"})
        self.result: Any = None
        for capability in ("linear", "integer", "quadratic_objective", "quadratic_constraint", "sos1", "sos2"):
            setattr(self._capabilities, capability, True)

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        options_string: str = "",
        logfile: PathLike | None = None,
        raise_exception_on_nonoptimal_result: bool = False,
        **keywords: Any,
    ) -> Any:
        from certsos.api.solving import answer
        from certsos.runtime.options import Options, OptionValues

        if not is_pyomo(model):
            raise InputError("expected a Pyomo model, or one block of it")
        chosen = {**self.options, **(options or {}), **(solver_options or {}), **_parsed(options_string)}
        chosen |= {name: value for name, value in keywords.items() if name not in _UNUSED}
        if timelimit is not None:
            chosen["time_limit"] = timelimit
        log = _Log(tee, logfile, Options.of(cast(OptionValues, chosen)).progress)
        if tee or logfile:
            chosen["progress"] = log.progress
        goal, variables = goal_of(model), dict[str, Any]()

        def read() -> Problem:
            variables.update(read_pyomo(model, draft := Draft()))
            return draft.finish()

        self.result = answer(read, goal, Options.of(cast(OptionValues, chosen)))
        results = _results(self.result, goal)
        log.close(_summary(results, goal))
        condition = results.solver.termination_condition
        if raise_exception_on_nonoptimal_result and condition != TerminationCondition.optimal:
            raise RuntimeError(f"certsos found no optimal solution: the termination condition is {condition}")
        if (box := _box(self.result)) is not None:
            values = [(x, name, remember(x, *box[name])) for name, x in variables.items()]
            _insert(results, values)
            if load_solutions:
                _load(model, results, values)
        return results


class _Log:
    """The progress and then the answer, for the screen, a file or both."""

    def __init__(self, tee: bool, path: PathLike | None, listener: Callable[[str], None] | None) -> None:
        self.tee, self.path, self.listener = tee, path, listener
        self.lines: list[str] = []
        if path:
            write_atomically(path, "")  # a bad path is refused before the work, not after it

    def progress(self, text: str) -> None:
        self._add(text)
        if self.listener:
            self.listener(text)

    def close(self, answer: str) -> None:
        self._add(answer)
        if self.path:
            write_atomically(self.path, "".join(line + "\n" for line in self.lines))

    def _add(self, text: str) -> None:
        self.lines.append(text)
        if self.tee:
            print(text, file=sys.stdout, flush=True)


def _summary(results: Any, goal: Goal) -> str:
    ends = "" if goal is Goal.CHECK else f", between {results.problem.lower_bound} and {results.problem.upper_bound}"
    reason = f": {results.solver.message}" if results.solver.message else ""
    return f"certsos {__version__}: {results.solver.termination_condition}{ends}{reason}"


def _parsed(text: str) -> dict[str, Any]:
    """Options given as "gap=1e-3 sparsity=block". Pyomo's own parser would run the values as code."""
    try:
        pairs = [word.partition("=") for word in shlex.split(text or "")]
    except ValueError as error:
        raise InputError(f"options_string: {error}") from None
    options: dict[str, Any] = {}
    for name, equals, value in pairs:
        if not equals:
            raise InputError(f"options_string: expected name=value, found {name!r}")
        try:
            options[name] = ast.literal_eval(value)
        except ValueError, SyntaxError, TypeError:
            options[name] = value
    return options


def _box(result: Any) -> Mapping[str, tuple[Fraction, Fraction]] | None:
    """Around the solution, if there is one. That of a point has no width."""
    if result.status == "unbounded" or (result.point is None and not result.box):
        return None
    return result.box or {name: (value, value) for name, value in result.point.items()}


def _insert(results: Any, values: list[tuple[Any, str, float]]) -> None:
    symbols, solution = SymbolMap(), Solution()
    symbols.addSymbols((x, name) for x, name, _ in values)
    solution.status = SolutionStatus(str(results.solver.termination_condition))
    for _, name, value in values:
        solution.variable[name] = {"Value": value}
    results.solution.insert(solution)
    results._smap = symbols


def _load(block: Any, results: Any, values: list[tuple[Any, str, float]]) -> None:
    """Only a whole model keeps a list of solutions."""
    if isinstance(block, Model):
        block.solutions.load_from(results)
    else:
        for x, _, value in values:
            x.set_value(value, skip_validation=True)
    results.solution.clear()


def _results(result: Any, goal: Goal) -> Any:
    results = SolverResults()
    closed = goal is not Goal.CHECK and result.closed
    condition = _CONDITIONS.get(result.status) or (
        "optimal" if closed else "unknown" if _box(result) is None else "feasible"
    )
    results.solver.name, results.solver.message = "certsos", result.reason
    results.solver.termination_condition = TerminationCondition(condition)
    results.solver.status = TerminationCondition.to_solver_status(results.solver.termination_condition)
    results.solver.wallclock_time = result.seconds
    if goal is not Goal.CHECK:
        results.problem.sense = -1 if goal is Goal.MAXIMIZE else 1
        results.problem.lower_bound = _outwards(result.lower, -math.inf)
        results.problem.upper_bound = _outwards(result.upper, math.inf)
    return results


def _outwards(end: Fraction | None, direction: float) -> float:
    """A float that is still a bound."""
    if end is None:
        return direction
    nearest = to_float(from_fraction(end))
    return nearest if nearest == end or (nearest > end) == (direction > 0) else math.nextafter(nearest, direction)


SolverFactory.register("certsos", doc="Global optimisation of algebraic models, with exact certificates")(Solver)
