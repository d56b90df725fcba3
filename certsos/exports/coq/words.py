"""Data for trees, whose time in Coq goes into reading numbers and definitions."""

from flint import fmpz

from certsos.exports.coq.terms import Cones

# Numbers between these lengths are written in the words of words.v. Shorter ones are read at once, and longer ones
# would be nested too deeply.
_SHORT_BITS, _WORD_BITS, _LONG_BITS = 8, 62, 4000
# A sum of squares of fewer characters is not worth a definition of its own.
_INLINE = 200


class Packed(Cones):
    """Equal terms, such as the leaves of a tree, are defined once."""

    def __init__(self, has_words: bool) -> None:
        super().__init__()
        self._has_words = has_words
        self._names: dict[tuple[str, str], str] = {}

    def define(self, kind: str, body: str) -> str:
        if kind == "cone" and len(body) < _INLINE:
            return f"({body})"
        if (kind, body) not in self._names:
            self._names[kind, body] = super().define(kind, body)
        return self._names[kind, body]

    def positive(self, n: fmpz) -> str:
        if not self._is_in_words(n):
            return super().positive(n)
        high, low = divmod(n, 2**_WORD_BITS)
        return f"(Words {self.positive(high)} {low})" if high else f"(Word {low})"

    def integer(self, n: fmpz) -> str:
        if not self._is_in_words(n):
            return super().integer(n)
        return f"({'Zpos' if n > 0 else 'Zneg'} {self.positive(abs(n))})"

    def _is_in_words(self, n: fmpz) -> bool:
        return self._has_words and _SHORT_BITS < n.bit_length() <= _LONG_BITS
