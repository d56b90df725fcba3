"""A user's text: decoding it, and pointing at a place in it."""

import codecs
import unicodedata

from certsos.errors import InputError
from certsos.readers.compression import unpacked, unpacked_name
from certsos.readers.limits import MAX_FILE_BYTES
from certsos.records import record

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTEXT = 36  # characters on either side of the caret, to fit a terminal line


@record()
class Source:
    """A text, and its name in messages."""

    text: str
    label: str = ""  # a file's name, or which constraint this is
    code_page: bool = False  # decoded as Windows-1252, for want of any mark

    def is_named(self, *suffixes: str) -> bool:
        """Whether the file's name has one of these endings, apart from that of a compressor."""
        return unpacked_name(self.label).lower().endswith(suffixes)

    def at(self, offset: int, message: str) -> str:
        """The message with its file, line and column, and an excerpt with a caret."""
        start = self.text.rfind("\n", 0, offset) + 1
        line = self.text.count("\n", 0, start) + 1
        before = self.text[max(start, offset - _CONTEXT) : offset]
        before = ("..." if offset - start > _CONTEXT else "") + before
        after = self.text[offset : offset + _CONTEXT + 1].partition("\n")[0]
        after = after[:_CONTEXT] + ("..." if len(after) > _CONTEXT else "")
        excerpt = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in before + after)
        place = f"line {line}, column {offset - start + 1}"
        return self.named(f"{place}: {message}\n    {excerpt}\n    {' ' * len(before)}^")

    def named(self, message: str) -> str:
        return f"{self.label}: {message}" if self.label else message

    def error(self, offset: int, message: str) -> InputError:
        return InputError(self.at(offset, message))


def from_text(text: str, label: str = "", code_page: bool = False) -> Source:
    if len(text) > MAX_FILE_BYTES:
        raise InputError(f"{label or 'the text'}: larger than the limit of {MAX_FILE_BYTES:,} bytes")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n")  # \x1a ends a file under DOS
    for line_end in "\r\x85\u2028\u2029\v":
        text = text.replace(line_end, "\n")
    return Source(text if text.isascii() else _composed(text), label, code_page)


def from_bytes(data: bytes, label: str) -> Source:
    """Unpack, and decode by the byte-order mark, else by the zero bytes of UTF-16, else as UTF-8 or Windows-1252."""
    data = unpacked(data, label, MAX_FILE_BYTES)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
        if 4 * data.count(0) < len(data):
            raise InputError(f"{label}: not a text file; save the problem as plain text")
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            return from_text(data.decode(attempt), label, code_page=attempt == "cp1252")
        except UnicodeDecodeError:
            continue
    raise InputError(f"{label}: not text in UTF-8, UTF-16 or Windows-1252; save the problem as UTF-8")


def _composed(text: str) -> str:
    """Join letters to their accents. Piece by piece, since normalising a long run of accents takes quadratic time."""
    pieces, start = [], 0
    while start < len(text):
        end = start + 256
        while end < min(len(text), start + 264) and unicodedata.combining(text[end]):
            end += 1
        pieces.append(unicodedata.normalize("NFC", text[start:end]))
        start = end
    return "".join(pieces)
