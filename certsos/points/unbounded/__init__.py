"""Evidence that a problem is unbounded: a curve that ends up feasible while the objective falls without limit."""

from typing import TYPE_CHECKING

from certsos.certificate.witness.curve import Curve, is_descent
from certsos.points.unbounded.asymptotes import find_curve
from certsos.points.unbounded.reading import curve_text, point_on
from certsos.runtime.scheduler import drain

if TYPE_CHECKING:
    from certsos.points.pool import Points

__all__ = ["Curve", "curve_text", "find_curve", "find_descent", "is_descent", "point_on"]

# The work spent on curves that are not polynomials in t and 1/t: in presolve, and later.
PRESOLVE_WORK, THOROUGH_WORK = 0.004, 0.1


def find_descent(points: Points, thorough: bool) -> Curve | None:
    """A curve for the polynomial problem of a pool of points."""
    from certsos.points.unbounded.rays import simple_descent

    curve, problem = simple_descent(points, thorough), points.working.original
    if curve is None and (problem.constrained if thorough else problem.equalities):
        return drain(find_curve(problem, points.budget.allowing(THOROUGH_WORK if thorough else PRESOLVE_WORK)))
    return curve
