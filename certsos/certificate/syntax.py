"""Numbers, polynomials and blocks, as every version of the certificate file spells them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from flint import fmpq

from certsos.algebra.polynomial import Monomial, Polynomial, monomial_text
from certsos.algebra.rational import ONE
from certsos.certificate.limits import BASE_DEGREES, DEGREES_PER_BYTE, MAX_DEGREE, MAX_DIGITS
from certsos.certificate.proof import GramBlock
from certsos.errors import InputError

_RATIONAL = re.compile(r"-?[0-9]+(/[1-9][0-9]*)?")
_NAME = re.compile(r"[^\W\d]\w*")
_FACTOR = re.compile(r"([^\W\d]\w*)(?:\^([1-9][0-9]*))?")


def _text(x: fmpq) -> str:
    """FLINT's text takes twice as long as Python's, which is refused for very long numbers."""
    if x.height_bits() > 1000:
        return str(x)
    return str(int(x.p)) if (below := int(x.q)) == 1 else f"{int(x.p)}/{below}"


class Writer:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._texts: dict[Monomial, str] = {}

    def monomial(self, m: Monomial) -> str:
        return self._texts.get(m) or self._texts.setdefault(m, monomial_text(m, self.names))

    def polynomial(self, p: Polynomial) -> dict[str, str]:
        return {self.monomial(m): _text(c) for m, c in p.items()}

    def block(self, b: GramBlock) -> dict[str, object]:
        basis = [self.monomial(*p) if len(p) == 1 and ONE in p.values() else self.polynomial(p) for p in b.basis]
        return {"constraints": b.constraints, "basis": basis, "gram": [list(map(_text, row)) for row in b.gram]}


def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        raise InputError(f"duplicate key {brief(next(key for key in counts if counts[key] > 1))}")
    return result


def brief(value: object) -> str:
    text = ascii(value) if isinstance(value, str | int | float | None) else f"a {type(value).__name__}"
    return text if len(text) <= 40 else text[:37] + "..."


@cache
def _keys(words: str) -> frozenset[str]:
    return frozenset(words.split())


def fields(data: Any, place: str, required: str, optional: str = "") -> None:
    if not isinstance(data, dict):
        raise InputError(f"{place}: expected an object")
    if data.keys() == _keys(required):
        return
    for key in required.split():
        if key not in data:
            raise InputError(f'{place}: "{key}" is missing')
    known = f"{required} {optional}".split()
    for key in data:
        if key not in known:
            raise InputError(f"{place}: unknown key {brief(key)}")


def each[T](read: Callable[[Any, str], T], data: Any, place: str) -> tuple[T, ...]:
    if not isinstance(data, list):
        raise InputError(f"{place}: expected a list")
    return tuple([read(item, f"{place}[{i}]") for i, item in enumerate(data)])


def rational(text: Any, place: str) -> fmpq:
    if not isinstance(text, str) or not _RATIONAL.fullmatch(text):
        raise InputError(f'{place}: expected a rational such as "-3/4", found {brief(text)}')
    if len(text) > MAX_DIGITS:
        raise InputError(f"{place}: a number exceeds the limit of {MAX_DIGITS:,} digits")
    return fmpq(text)


def name_of(text: Any, place: str) -> str:
    if not isinstance(text, str) or not _NAME.fullmatch(text):
        raise InputError(f"{place}: {brief(text)} is not a variable name")
    return text


def index(value: Any, place: str) -> int:
    if type(value) is not int:
        raise InputError(f"{place}: expected an index, found {brief(value)}")
    return value


class Reader:
    def __init__(self, size: int) -> None:
        self.indices: dict[str, int] = {}
        self.monomials: dict[str, Monomial] = {"1": ()}
        self.constant_basis: tuple[Polynomial] = ({(): ONE},)
        self._degrees_left = [BASE_DEGREES + DEGREES_PER_BYTE * size]  # shared by the readers of one file

    def with_other_names(self) -> Reader:
        other = Reader(0)
        other._degrees_left = self._degrees_left
        return other

    def has_room(self, degree: int) -> bool:
        """Count a degree against the file's limit."""
        self._degrees_left[0] -= degree
        return self._degrees_left[0] >= 0

    def declare(self, text: Any, place: str) -> str:
        """Give a name the next index."""
        if name_of(text, place) in self.indices:
            raise InputError(f"{place}: a name is declared twice")
        self.indices[text] = len(self.indices)
        return str(text)

    def block(self, data: Any, place: str) -> GramBlock:
        fields(data, place, "constraints basis gram")
        match data["constraints"], data["basis"], data["gram"]:
            case list(constraints), ["1"], [[x]] if {int}.issuperset(map(type, constraints)):  # as in most leaves
                return GramBlock(tuple(constraints), self.constant_basis, ((rational(x, f"{place}.gram[0][0]"),),))
        return GramBlock(
            each(index, data["constraints"], f"{place}.constraints"),
            each(self.polynomial, data["basis"], f"{place}.basis"),
            each(lambda row, at: each(rational, row, at), data["gram"], f"{place}.gram"),
        )

    def polynomial(self, data: Any, place: str) -> Polynomial:
        if isinstance(data, str):
            return {self.monomial(data, place): ONE}
        if not isinstance(data, dict):
            raise InputError(f"{place}: expected a polynomial")
        result = {self.monomial(key, place): rational(value, place) for key, value in data.items()}
        if len(result) < len(data):
            raise InputError(f"{place}: a monomial appears twice")
        return {monomial: c for monomial, c in result.items() if c}

    def monomial(self, text: str, place: str) -> Monomial:
        if text not in self.monomials:
            indices: list[int] = []
            for factor in text.split("*"):
                match = _FACTOR.fullmatch(factor)
                if not match:
                    raise InputError(f"{place}: {brief(text)} is not a monomial")
                if match[1] not in self.indices:
                    raise InputError(f"{place}: the variable {brief(match[1])} is not declared")
                exponent = int((match[2] or "1")[:9])  # nine digits are already far beyond the limit
                if len(indices) + exponent > MAX_DEGREE:
                    raise InputError(f"{place}: {brief(text)} exceeds the limit of {MAX_DEGREE:,} on the degree")
                indices += [self.indices[match[1]]] * exponent
            if not self.has_room(len(indices)):
                raise InputError(f"{place}: the monomials' degrees add up to more than the limit")
            self.monomials[text] = tuple(sorted(indices))
        return self.monomials[text]
