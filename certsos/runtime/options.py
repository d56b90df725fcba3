"""The options that all commands share."""

from __future__ import annotations  # so that `inspect.signature` needs no name that is imported for types alone

import math
from collections.abc import Callable
from dataclasses import fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from flint import fmpq

from certsos.algebra.rational import ONE, from_fraction
from certsos.errors import InputError
from certsos.records import record

if TYPE_CHECKING:
    from concurrent.futures import Executor

SPARSITIES = ("auto", "block", "chordal", "sign", "dense", "sdsos", "dsos", "sage", "sonc", "bsos")
BASES = ("auto", "newton", "standard")
# The automatic search stops after so many seconds. One chosen relaxation has no limit unless it is given one.
DEFAULT_TIME_LIMIT = 300.0


class OptionValues(TypedDict, total=False):
    """The keyword arguments of `minimize` and its kin. docs/commands.md explains each."""

    sparsity: Literal["auto", "block", "chordal", "sign", "dense", "sdsos", "dsos", "sage", "sonc", "bsos"]
    order: int | None
    sparse_order: int | None
    correlative: bool | None
    basis: Literal["auto", "newton", "standard"]
    gap: float | Fraction
    time_limit: float | None
    solver: str
    cases: bool
    stats: bool
    workers: int | Executor | None
    progress: Callable[[str], None] | None


@record()
class Options:
    """The settings of one call."""

    sparsity: str = "auto"
    order: int | None = None
    sparse_order: int | None = None
    correlative: bool | None = None
    basis: str = "auto"
    gap: float | Fraction = 1e-6
    time_limit: float | None = None
    solver: str = "auto"
    progress: Callable[[str], None] | None = None
    cases: bool = True
    workers: int | Executor | None = None
    stats: bool = False  # whether `as_dict` has the statistics, which differ in their seconds from run to run

    @classmethod
    def of(cls, values: Any) -> Options:
        known = [field.name for field in fields(cls)]
        for name in values:
            if name not in known:
                raise InputError(f"unknown option {name!r}; the options are {', '.join(known)}")
        return cls(**values)

    def __post_init__(self) -> None:
        def require(name: str, holds: bool, expected: str) -> None:
            if not holds:
                raise InputError(f"{name.replace('_', ' ')} must be {expected}, not {getattr(self, name)!r}")

        def real(value: object) -> bool:
            return isinstance(value, int | float | Fraction) and not isinstance(value, bool)

        require("sparsity", self.sparsity in SPARSITIES, "one of " + ", ".join(SPARSITIES))
        require("basis", self.basis in BASES, "one of " + ", ".join(BASES))
        for name, least in (("order", 0), ("sparse_order", 1)):
            value = getattr(self, name)
            whole = hasattr(value, "__index__") and not isinstance(value, bool)
            require(name, value is None or (whole and least <= value <= 2000), f"an integer from {least} to 2000")
        require("correlative", self.correlative in (None, True, False), "True, False or None")
        require("gap", real(self.gap) and 0 <= self.gap < math.inf, "a number that is not negative")
        limit = self.time_limit
        require("time_limit", limit is None or (real(limit) and limit > 0), "a positive number of seconds")
        require("solver", isinstance(self.solver, str), "a name")
        require("cases", self.cases in (True, False), "True or False")
        require("stats", self.stats in (True, False), "True or False")
        is_count = type(self.workers) is int and self.workers >= 1
        is_executor = hasattr(self.workers, "submit") and not hasattr(self.workers, "get_executor")
        require("workers", self.workers is None or is_count or is_executor, "a number of processes or an Executor")
        require("progress", self.progress is None or callable(self.progress), "a function of one string")

    def closes(self, lower: fmpq, upper: fmpq) -> bool:
        """Whether these ends of an enclosure are within the gap, which means the decimal that it prints as."""
        return bool(upper - lower <= self.room(upper))

    def room(self, upper: fmpq) -> fmpq:
        """How far below this upper end the lower may be."""
        return from_fraction(Fraction(str(self.gap))) * max(ONE, abs(upper))

    @property
    def automatic(self) -> bool:
        return self.sparsity == "auto"

    @property
    def by_circuits(self) -> bool:
        return self.sparsity in ("sage", "sonc")

    @property
    def seconds(self) -> float:
        return float(self.time_limit or (DEFAULT_TIME_LIMIT if self.automatic else math.inf))
