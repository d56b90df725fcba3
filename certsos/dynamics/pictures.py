"""A result over the phase portrait, in two states. Floats draw it, so it illustrates and proves nothing."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.problem import Problem
from certsos.algebra.rational import ZERO, decimal_text, to_float
from certsos.api.paths import checked_path
from certsos.arrays import Floats, floats
from certsos.dynamics.proving.findings import Findings
from certsos.dynamics.systems.local import Local
from certsos.dynamics.theorems.averages import attracting
from certsos.errors import InputError
from certsos.files import PathLike, write_atomically
from certsos.programs.evaluation import Table
from certsos.readers.reading import listed
from certsos.readers.sos_program import read_decisions

# Points along each side, for level sets and for the flow; and numbers in memory at a time.
FINE, COARSE, CHUNK = 241, 41, 2_000_000
# The window reaches so far in the scaled states, or else this much further than what it must show.
REACH, BORDER = 2.0, 1.35
KINDS = ("png", "svg", "pdf", "eps", "jpg", "jpeg")
_FLOW, _LINE, _FILL = "#9aa0a6", "#1f4e79", "#cfe2f5"
_SETS = {"initial": "#2e8b57", "unsafe": "#c0392b"}


class _Slice:
    """Two coordinates vary, and the others are fixed. With one state, the second axis is its derivative."""

    def __init__(self, findings: Findings, states: Sequence[object] | None, at: Mapping[Any, object] | None) -> None:
        system, n = findings.system, len(findings.system.names)
        centre = findings.equilibrium or [ZERO] * n
        self.local = local = findings.theorem.local if findings.theorem else Local.balanced(system, {}, centre)
        names = [system.names[i] for i in system.listed[:2]] if states is None else list(read_decisions(states))
        system.require_states(names, "`states`")
        if len(names) != min(2, n):
            raise InputError(f"`states` must name {min(2, n)} of the states, not {len(names)}")
        self.names, self.moving = names, [system.names.index(name) for name in names]
        self.centre, self.units = floats(local.centre), floats(local.units)
        self.fixed = self.centre.copy()
        if at is not None and not isinstance(at, Mapping):
            raise InputError(f"`at` maps states to their values, but is {type(at).__name__}")
        values = floats(system.point(at, "`at`"))
        for name in read_decisions(listed(at)):
            self.fixed[system.names.index(name)] = values[system.names.index(name)]

    def grid(self, window: Floats, count: int) -> tuple[list[Floats], Floats]:
        """The coordinates along each side in the author's units, and all the points in the scaled ones."""
        sides = [np.linspace(low, high, count) for low, high in window]
        points = np.tile(self.fixed, (count ** len(sides), 1))
        points[:, self.moving] = np.column_stack([side.ravel() for side in np.meshgrid(*sides)])
        return sides, (points - self.centre) / self.units

    def values(self, p: Polynomial, window: Floats, count: int = FINE) -> Floats:
        table, points = Table([self.local.forward(p)]), self.grid(window, count)[1]
        parts = np.array_split(points, 1 + len(points) * (len(p) + self.local.size) // CHUNK)
        return np.concatenate([table(part) for part in parts]).reshape([count] * len(window))

    def window(self, reach: float = REACH) -> Floats:
        return (self.centre[:, None] + self.units[:, None] * [-reach, reach])[self.moving]

    def around(self, function: Polynomial, level: float) -> Floats:
        """A window that shows the set, if the slice meets it."""
        window = self.window(4 * REACH)
        for _ in range(2):
            sides, inside = self.grid(window, COARSE)[0], self.values(function, window, COARSE) <= level
            if not inside.any():
                return self.window()
            cell = np.diff(window)[:, 0] / (COARSE - 1)
            window = _framed(np.column_stack([side[inside] for side in np.meshgrid(*sides)]), cell)
        return window


def _framed(points: Floats, more: Floats) -> Floats:
    low, high = points.min(axis=0) - more / 2, points.max(axis=0) + more / 2
    middle, half = (low + high) / 2, BORDER * (high - low) / 2
    return np.column_stack([middle - half, middle + half])


def _flow(axes: Any, view: _Slice, window: Floats) -> None:
    sides, points = view.grid(window, COARSE if len(window) == 2 else FINE)
    velocity = (view.local.velocity(points) * view.units / to_float(view.local.speed))[:, view.moving]
    if len(window) == 1:
        axes.axhline(0, color=_FLOW, linewidth=0.7)
        axes.plot(sides[0], velocity[:, 0], color="black", linewidth=1.2)
        axes.set(xlim=window[0], xlabel=view.names[0], ylabel=f"{view.names[0]}'")
        return
    u, v = np.ma.masked_invalid(velocity.T.reshape(2, COARSE, COARSE))
    axes.streamplot(*sides, u, v, color=_FLOW, linewidth=0.6, density=1.2, arrowsize=0.8, zorder=2)
    axes.set(xlim=window[0], ylim=window[1], xlabel=view.names[0], ylabel=view.names[1])


def _shade(axes: Any, view: _Slice, window: Floats, depth: Floats, fill: str, edge: str, label: str) -> Any:
    """The set where `depth` is not negative. Returns its entry for the legend."""
    from matplotlib.patches import Patch

    sides = view.grid(window, FINE)[0]
    if len(sides) == 1:
        axes.fill_between(sides[0], 0, 1, depth >= 0, color=fill, transform=axes.get_xaxis_transform(), zorder=0)
    elif depth.max() > 0:
        axes.contourf(*sides, depth, [0, np.inf], colors=[fill], zorder=1)
        if depth.min() < 0:
            axes.contour(*sides, depth, [0], colors=[edge], linewidths=1.8, zorder=3)
    return Patch(facecolor=fill, edgecolor=edge, label=label + " (not in this slice)" * bool(depth.max() < 0))


def _depth(view: _Slice, region: Problem, window: Floats) -> Floats:
    """An equality is drawn as a thin band."""
    parts = [view.values(g, window) for g in region.inequalities]
    parts += [(size := np.abs(view.values(h, window))).max() / FINE - size for h in region.equalities]
    depth: Floats = np.stack([part / max(np.abs(part).max(), 1e-300) for part in parts]).min(axis=0)
    return depth


def _shade_outside(axes: Any, sides: Sequence[Floats], depth: Floats) -> list[Any]:
    """Nothing is claimed outside the set to stay in."""
    if not depth.min() < 0 < depth.max():
        return []
    axes.contourf(*sides, depth, [-np.inf, 0], colors="white", alpha=0.7, zorder=3.4)
    axes.contour(*sides, depth, [0], colors="black", linestyles="--", linewidths=1, zorder=3.5)
    return list(axes.plot([], [], "k--", linewidth=1, label="within"))


def _paint(axes: Any, findings: Findings, view: _Slice) -> list[Any]:
    theorem, window, legend = findings.theorem, view.window(), []
    is_average = findings.equilibrium is None and "unsafe" not in findings.regions
    if is_average and len(window) == 2 and (paths := attracting(view.local)).size:
        paths = (paths * view.units + view.centre)[..., view.moving]
        window = _framed(paths.reshape(-1, 2), view.units[view.moving] / 2)
        lines = axes.plot(*paths[:, :2].transpose(2, 0, 1), color=_LINE, linewidth=0.6, zorder=3, label="trajectories")
        legend += lines[:1]
    if theorem and theorem.level is not None:
        level = to_float(theorem.level)
        window = view.around(theorem.function, level) if findings.equilibrium else window
        label = f"V ≤ {theorem.level}: {'attracted' if findings.equilibrium else 'safe side'}"
        legend.append(_shade(axes, view, window, level - view.values(theorem.function, window), _FILL, _LINE, label))
    elif theorem and findings.equilibrium and len(window) == 2:
        values = view.values(theorem.function, window)
        levels = np.unique(np.quantile(values, np.linspace(0.15, 0.9, 6) ** 2))
        axes.contour(*view.grid(window, FINE)[0], values, levels, colors=[_LINE], linewidths=1.2, zorder=3)
        legend += axes.plot([], [], color=_LINE, label="level sets of V")
    for name, colour in _SETS.items():
        if region := findings.regions.get(name):
            legend.append(_shade(axes, view, window, _depth(view, region, window), colour + "80", colour, name))
    if (within := findings.regions.get("within")) and within.constrained and len(window) == 2:
        legend += _shade_outside(axes, view.grid(window, FINE)[0], _depth(view, within, window))
    if view.local.size <= 2 or not is_average:  # the trajectories leave a slice, so its flow would mislead
        _flow(axes, view, window)
    else:
        axes.set(xlabel=view.names[0], ylabel=view.names[1])
    if findings.equilibrium:
        x, y = (*floats(findings.equilibrium)[view.moving], 0.0)[:2]
        is_still = not any(findings.system.rates_at(findings.equilibrium) or [1])
        legend += axes.plot(x, y, "ko", markersize=5, zorder=4, label="equilibrium" if is_still else "the given point")
    others = [
        f"{findings.system.names[i]} = {view.fixed[i]:.4g}" for i in findings.system.listed if i not in view.moving
    ]
    if is_average and theorem and theorem.upper is not None:
        axes.set_title(f"The mean is at most {decimal_text(theorem.upper, 6, up=True)}", fontsize=10)
    elif others and not is_average:
        axes.set_title("The slice " + ", ".join(others[:4]) + ", …" * (len(others) > 4), fontsize=10)
    return legend


def draw(
    findings: Findings,
    path: PathLike | None,
    states: Sequence[object] | None,
    at: Mapping[Any, object] | None,
    axes: Any,
) -> Any:
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plotting needs Matplotlib: install certsos with its plot extra") from None
    kind = "png" if path is None else Path(checked_path(path)).suffix[1:].lower() or "png"
    if kind not in KINDS:
        raise InputError(f"{path}: cannot draw a .{kind} file; the choices are {', '.join(KINDS)}")
    view, is_own = _Slice(findings, states, at), axes is None
    axes = Figure(figsize=(5.6, 5.4), layout="constrained").subplots() if is_own else axes
    with np.errstate(all="ignore"):
        legend = _paint(axes, findings, view)
    if is_own and legend:
        axes.figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
    elif legend:
        axes.legend(handles=legend, loc="upper left", fontsize=8)
    if path is not None:
        with rc_context({"svg.hashsalt": "certsos"}):
            axes.figure.savefig(content := io.BytesIO(), format=kind, dpi=110)
        write_atomically(path, content.getvalue())
    return axes.figure
