"""The answers of `minimize`, `maximize`, `prove` and `check`."""

from __future__ import annotations  # so that `inspect.signature` needs no name that is imported for types alone

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from flint import fmpq

from certsos.algebra.problem import Problem
from certsos.algebra.rational import decimal_text, from_fraction
from certsos.api.certificate import Certificate
from certsos.api.reprs import exact_repr
from certsos.api.stats import MethodStats
from certsos.proofs.status import Status

if TYPE_CHECKING:
    from certsos.api.relaxation import Relaxation

# A fraction of up to so many characters is shown as it is, and a point of up to so many coordinates.
SHORT_NUMBER, SHORT_POINT = 12, 12
VACUOUS = "the hypotheses are contradictory, so every claim follows from them"


def exact_text(value: Fraction | None) -> str | None:
    """FLINT prints integers of any length, which Python refuses to do."""
    return None if value is None else str(from_fraction(value))


def _is_short(x: fmpq) -> bool:
    return x.height_bits() < 40 and len(str(x)) <= SHORT_NUMBER


def safe_text(value: Fraction | int, up: bool = False) -> str:
    """A short fraction as it is, and any other as a decimal that is no higher, or with `up` no lower."""
    exact = from_fraction(value)
    return str(exact) if _is_short(exact) else decimal_text(exact, up=up)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Answer:
    """The fields that all results have."""

    status: Status
    """What has been shown."""
    statement: str | None = field(default=None, compare=False)
    """The problem as it was read, or None if reading was cut short."""
    point: Mapping[str, Fraction] | None = None
    """An exact value for every variable: the best feasible point, a counterexample or a solution."""
    box: Mapping[str, tuple[Fraction, Fraction]] | None = None
    """In place of a point: the ends of an interval for every variable, shown exactly to hold a solution."""
    certificate: Certificate | None = None
    """The checked proof of the bound or the claim, or that no point meets the constraints."""
    assumed: tuple[str, ...] = ()
    """What makes the problem's quotients and roots defined, such as `x != 0`."""
    reason: str | None = None
    """Why the search ended without a full answer, and what to try."""
    numerical_bound: float | None = None
    """The solver's value, which proves nothing."""
    relaxation: Relaxation | None = field(default=None, compare=False)
    """The relaxation that gave the certificate, or else the last that was solved."""
    seconds: float = field(default=0.0, compare=False)
    """The time of reading and searching."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """The messages that this call has issued as `InputWarning`."""
    stats: tuple[MethodStats, ...] = field(default=(), repr=False, compare=False)
    """What each method did, by descending work. `as_dict` has this only with the option `stats`."""
    _shows_stats: bool = field(default=False, repr=False, compare=False)
    _problem: Problem | None = field(default=None, repr=False, compare=False)

    def __repr__(self) -> str:
        return exact_repr(self)

    def _numbers(self) -> dict[str, Any]:
        return {}

    def _latex(self) -> str:
        return ""

    def as_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        relaxation = self.relaxation
        return {
            "status": str(self.status),
            "statement": self.statement,
            **self._numbers(),
            "point": None if self.point is None else {name: exact_text(x) for name, x in self.point.items()},
            "box": None if self.box is None else {name: list(map(exact_text, x)) for name, x in self.box.items()},
            "assumed": list(self.assumed),
            "reason": self.reason,
            "numerical_bound": self.numerical_bound,
            "relaxation": relaxation and str(relaxation),
            "blocks": relaxation and list(relaxation.block_sizes),
            "solver": relaxation and relaxation.solver,
            "seconds": round(self.seconds, 3),
            "warnings": list(self.warnings),
            **({"stats": list(map(asdict, self.stats))} if self._shows_stats else {}),
        }

    def _repr_latex_(self) -> str:
        from certsos.exports.display import aligned
        from certsos.exports.prose.lines import Line, Math
        from certsos.exports.statement import statement
        from certsos.exports.tex import Tex

        parts = [rf"\text{{{self.status.replace('_', ' ')}}}", self._latex()]
        shown = list(self.point or self.box or ())[: SHORT_POINT + 1]
        names = dict(zip(shown, Tex(shown).names))
        if self.point and len(self.point) <= SHORT_POINT:
            values = (rf"{names[name]} {_latex_value(x)}" for name, x in self.point.items())
            parts.append(r"\text{at } " + r",\ ".join(values))
        if self.box and len(self.box) <= SHORT_POINT:
            values = (rf"{names[name]} \approx {_latex_number(low)}" for name, (low, _) in self.box.items())
            parts.append(r"\text{in a box at } " + r",\ ".join(values))
        if self.reason:
            parts.append(rf"\text{{({self.reason.partition(':')[0]})}}")
        lines = [r" \quad ".join(filter(None, parts)), *([statement(self._problem, Tex)] if self._problem else [])]
        return aligned(Line(0, [Math(line)]) for line in lines)


def _latex_number(value: Fraction, up: bool = False) -> str:
    from certsos.exports.tex import decimal_latex, number_latex

    exact = from_fraction(value)
    return number_latex(exact) if _is_short(exact) else decimal_latex(exact, up)


def _latex_value(value: Fraction) -> str:
    return ("= " if safe_text(value) == safe_text(value, up=True) else r"\approx ") + _latex_number(value)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(_Answer):
    """lower <= optimum <= upper. The certificate proves one end, and a solution at `point` or in `box` the other."""

    lower: Fraction | None = None
    """An exact lower bound on the optimum."""
    upper: Fraction | None = None
    """An exact upper bound on the optimum."""
    closed: bool = False
    """Whether both ends are exact and within the gap. With a `box` the status stays `bounded`."""
    numerical_point: Mapping[str, float] | None = None
    """A floating-point optimiser, not checked, where no rational point does as well."""
    curve: Mapping[str, str] | None = None
    """Of an unbounded problem: each variable in terms of t, as t grows."""
    goal: str = "minimize"
    """Either "minimize" or "maximize"."""

    def _numbers(self) -> dict[str, Any]:
        extras = {"numerical_point": self.numerical_point, "curve": self.curve}
        return {
            "lower": exact_text(self.lower),
            "upper": exact_text(self.upper),
            "closed": self.closed,
            **{key: None if value is None else dict(value) for key, value in extras.items()},
        }

    def _latex(self) -> str:
        if self.lower is None and self.upper is None:
            return ""
        is_taken = self._problem and "f" in self._problem.variables
        middle = (r"\sup " if self.goal == "maximize" else r"\inf ") + (r"(\text{objective})" if is_taken else "f")
        if self.lower is not None and self.lower == self.upper:
            return f"{middle} {_latex_value(self.lower)}"
        lower = [] if self.lower is None else [_latex_number(self.lower)]
        upper = [] if self.upper is None else [_latex_number(self.upper, up=True)]
        return r" \le ".join([*lower, middle, *upper])


@dataclass(frozen=True, kw_only=True, repr=False)
class ProofResult(_Answer):
    """True as a condition exactly when the claim is proved. A refuted claim has a `point` or a `box`."""

    lower: Fraction | None = None
    """The best certified bound on the greater side minus the smaller."""
    vacuous: bool = field(default=False, compare=False)
    """Whether it is also proved that no point meets the hypotheses."""

    def __bool__(self) -> bool:
        return self.status is Status.PROVED

    def _numbers(self) -> dict[str, Any]:
        return {"lower": exact_text(self.lower), "vacuous": self.vacuous}

    def _latex(self) -> str:
        if self.vacuous:
            return rf"\text{{vacuous: {VACUOUS}}}"
        return "" if self.lower is None else rf"\text{{margin}} \ge {_latex_number(self.lower)}"


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckResult(_Answer):
    """True as a condition exactly when there is a solution, at `point` or in `box`. `unsat` has a certificate."""

    def __bool__(self) -> bool:
        return self.status is Status.SAT
