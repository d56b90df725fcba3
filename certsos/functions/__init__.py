"""A handler for each function. Nothing here is trusted: the checker has its own table, in `algebra`."""

from certsos.algebra.definition import Definition, Kind
from certsos.functions.elementary import KINDS, Elementary
from certsos.functions.handler import Handler, Product, SignRule
from certsos.functions.maximum import Maximum
from certsos.functions.quotient import Quotient
from certsos.functions.root import Root

HANDLERS: dict[Kind, type[Handler]] = {Kind.QUOTIENT: Quotient, Kind.ROOT: Root, Kind.MAX: Maximum}
HANDLERS |= dict.fromkeys(KINDS, Elementary)


def handler(definition: Definition) -> Handler:
    return HANDLERS[definition.kind](definition)


__all__ = ["HANDLERS", "Handler", "Product", "SignRule", "handler"]
