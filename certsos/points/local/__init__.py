"""Local search in floating point. It only proposes points, and other packages use only the names below.

`descend` chooses among the algorithms for a local minimum, and `descend_at_random` serves many starts of a function
that has no derivatives. `Fit` and `pushed_inside` reach the feasible set, `flip_signs` moves two-valued variables, and
`refined` adds digits.
"""

from certsos.points.local.descent import descend, descend_at_random
from certsos.points.local.least_squares import MARGINS, Fit, pushed_inside
from certsos.points.local.newton import refined
from certsos.points.local.quasi_newton import FAR, ROUGH
from certsos.points.local.tabu import flip_signs

__all__ = ["FAR", "MARGINS", "ROUGH", "Fit", "descend", "descend_at_random", "flip_signs", "pushed_inside", "refined"]
