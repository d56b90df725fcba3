"""The table of functions. The checker knows a function only through its entry here."""

from certsos.algebra.functions.exponential import Exp, Log, Power
from certsos.algebra.functions.floor import Floor
from certsos.algebra.functions.function import Function, Kind, Named
from certsos.algebra.functions.maximum import Maximum
from certsos.algebra.functions.quotient import Quotient
from certsos.algebra.functions.root import Root
from certsos.algebra.functions.trigonometric import Acos, Asin, Atan, Cos, Pi, Sin

FUNCTIONS: dict[Kind, type[Function]] = {
    Kind.QUOTIENT: Quotient,
    Kind.ROOT: Root,
    Kind.MAX: Maximum,
    Kind.EXP: Exp,
    Kind.LOG: Log,
    Kind.SIN: Sin,
    Kind.COS: Cos,
    Kind.ATAN: Atan,
    Kind.ASIN: Asin,
    Kind.ACOS: Acos,
    Kind.POWER: Power,
    Kind.PI: Pi,
    Kind.FLOOR: Floor,
}

__all__ = ["FUNCTIONS", "Function", "Kind", "Named"]
