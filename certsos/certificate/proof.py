"""The content of a certificate. docs/certificate.md gives the meaning of each field."""

from collections.abc import Mapping
from dataclasses import field

from flint import fmpq

from certsos.algebra.polynomial import Polynomial
from certsos.records import record


@record(slots=True)
class GramBlock:
    """(product of the inequalities in `constraints`) * basis' * gram * basis."""

    constraints: tuple[int, ...]
    basis: tuple[Polynomial, ...]
    gram: tuple[tuple[fmpq, ...], ...]  # the lower triangle, row by row


@record()
class Denominator:
    """A constant plus the sum of some blocks."""

    constant: fmpq
    blocks: tuple[GramBlock, ...]


@record()
class Proof:
    """denominator * (objective - bound) = sum of blocks + sum of multipliers[k] * equalities[k]."""

    variables: tuple[str, ...]
    objective: Polynomial
    inequalities: tuple[Polynomial, ...]
    equalities: tuple[Polynomial, ...]
    bound: fmpq
    blocks: tuple[GramBlock, ...]
    multipliers: tuple[Polynomial, ...]
    denominator: Denominator | None = None
    meta: Mapping[str, object] = field(default_factory=dict, compare=False)
