"""The answer to a question about a system."""

import base64
import html
import io
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.rational import to_fraction
from certsos.api.calls import Ending
from certsos.api.certificate import Certificate
from certsos.api.results import safe_text
from certsos.api.stats import MethodStats, stats_of
from certsos.dynamics.proving.findings import Findings, question_text
from certsos.errors import InputError
from certsos.exports.statement import problem_text
from certsos.exports.symbolic import to_sympy
from certsos.files import PathLike
from certsos.proofs.status import Status
from certsos.runtime.options import Options

# A notebook shows a function of up to so many terms, with so many digits.
SHOWN_TERMS, SHOWN_DIGITS = 30, 4
# A conclusion names so many of the constant states.
SHOWN_NAMES = 12


@dataclass(frozen=True, kw_only=True, repr=False)
class DynamicsResult:
    """True as a condition exactly when the theorem is proved. `print` says in words what is."""

    status: Status
    """`proved`, `refuted` or `unknown`."""
    statement: str | None = field(default=None, compare=False)
    """The field and the question as they were read, shortened with `...` if long."""
    function: Any = None
    """V, as a SymPy expression with rational coefficients."""
    level: Fraction | None = None
    """V <= level is the region of attraction (level 1), or the safe side of a barrier (level 0)."""
    upper: Fraction | None = None
    """The bound on a time average."""
    numerical_bound: float | None = None
    """The solver's value for `upper`, which proves nothing."""
    certificates: tuple[Certificate, ...] = ()
    """One for each condition."""
    conditions: tuple[str, ...] = ()
    """What each certificate states, in words. A state that is itself called V is written `(state V)`."""
    conclusion: str | None = None
    """What follows from the conditions, in words."""
    reason: str | None = None
    """Why there is no proof, or why a region or a bound may fall short."""
    point: Mapping[str, Fraction] | None = None
    """A state that refutes what was asked."""
    escape: Any = None
    """Of an unstable equilibrium: a quadratic W that is positive at `point`, and grows exponentially."""
    refutation: Certificate | None = None
    """The certificate that W does so."""
    seconds: float = field(default=0.0, compare=False)
    """The time that the call took."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """The messages that this call has issued as `InputWarning`."""
    stats: tuple[MethodStats, ...] = field(default=(), repr=False, compare=False)
    """What each method did, by descending work."""
    _findings: Findings | None = field(default=None, compare=False)

    def __bool__(self) -> bool:
        return self.status is Status.PROVED

    @property
    def claims(self) -> tuple[str, ...]:
        """What each certificate states, as text for `verify` or `prove`."""
        theorem = self._findings and self._findings.theorem
        return tuple(problem_text(shown.claim) for shown in theorem.conditions) if theorem else ()

    def plot(
        self,
        path: PathLike | None = None,
        *,
        states: Sequence[object] | None = None,
        at: Mapping[Any, object] | None = None,
        axes: Any = None,
    ) -> Any:
        """Draw V over the phase portrait, and return the Matplotlib figure. Needs the `plot` extra.

        Of more than two states it shows the slice in `states`, by default the first two, with the others `at` the
        given values, by default the equilibrium's.
        """
        from certsos.dynamics.pictures import draw

        if not self._findings:
            raise InputError("there is nothing to plot: the call ended before the field was read")
        return draw(self._findings, path, states, at, axes)

    def __str__(self) -> str:
        read = [f"Statement: {self.statement}"] * bool(self.statement)
        if not self:
            return "\n".join([f"{self.status}: {self.reason}", *read])
        lines = [f"{self.conclusion}. Certified exactly:", *(f"  {k}. {c}" for k, c in enumerate(self.conditions, 1))]
        return "\n".join(lines + [f"Note: {self.reason}"] * bool(self.reason) + read)

    def __repr__(self) -> str:
        ends = {"level": self.level, "upper": self.upper}  # a smaller region is safe, and so is a greater bound
        numbers = (f"{name} {safe_text(x, up=name == 'upper')}" for name, x in ends.items() if x is not None)
        parts = [str(self.status), *numbers, f"certificates: {len(self.certificates)}" if self else "", self.reason]
        return f"<DynamicsResult: {'; '.join(filter(None, parts))}>"

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{self.status}.</b> {html.escape(self.conclusion + '.' if self.conclusion else '')}</p>"]
        if self.statement:
            parts.append(f"<p><code>{html.escape(self.statement)}</code></p>")
        if self:
            parts.append("<ol>" + "".join(f"<li>{html.escape(c)}</li>" for c in self.conditions) + "</ol>")
        if self and len(self.function.as_ordered_terms()) <= SHOWN_TERMS:
            parts.append(f"<p><code>V ≈ {html.escape(str(self.function.evalf(SHOWN_DIGITS)))}</code></p>")
        if self.reason:
            parts.append(f"<p>{html.escape(self.reason)}</p>")
        try:
            self.plot().savefig(picture := io.BytesIO(), format="png", dpi=90)
        except InputError:  # as without Matplotlib
            return "".join(parts)
        source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        return "".join([*parts, f'<img alt="The phase portrait" src="{source}">'])


def _proviso(parameters: Sequence[str]) -> str:
    if not parameters:
        return ""
    names = ", ".join(parameters[:SHOWN_NAMES]) + ", ..." * (len(parameters) > SHOWN_NAMES)
    return (
        f". This holds for constant values of {names} only, since the field gives the derivative 0: "
        "it does not cover a disturbance that varies in time"
    )


def result_of(ending: Ending[tuple[Findings, Options]]) -> DynamicsResult:
    findings = copy(ending.incumbent[0]) if ending.incumbent else None  # abandoned work may still be adding to it
    fields: dict[str, Any] = {"status": Status.UNKNOWN, "reason": ending.reason and str(ending.reason)}
    fields |= {"seconds": ending.seconds, "warnings": ending.warnings, "stats": stats_of(ending.statistics)}

    def symbolic(p: Polynomial) -> Any:
        assert findings
        return to_sympy(p, findings.system.names, findings.system.symbols)

    if findings and (theorem := findings.theorem):
        fields |= {
            "status": Status.PROVED,
            "function": symbolic(theorem.function),
            "level": None if theorem.level is None else to_fraction(theorem.level),
            "upper": None if theorem.upper is None else to_fraction(theorem.upper),
            "numerical_bound": theorem.numerical_bound,
            "certificates": tuple(Certificate(shown.proof) for shown in theorem.conditions),
            "conditions": tuple(shown.words for shown in theorem.conditions),
            "conclusion": theorem.conclusion + _proviso(findings.system.parameters),
        }
    elif findings and (obstacle := findings.obstacle):
        fields |= {
            "status": Status.REFUTED,
            "reason": obstacle.reason,
            "point": obstacle.point and dict(zip(findings.system.names, map(to_fraction, obstacle.point))),
            "escape": obstacle.escape and symbolic(obstacle.escape),
            "refutation": obstacle.shown and Certificate(obstacle.shown.proof),
        }
    statement = question_text(findings) if findings else None
    return DynamicsResult(statement=statement, _findings=findings, **fields)
