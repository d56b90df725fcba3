"""The parts of a translation from LaTeX, each with what it was made from."""

from dataclasses import dataclass

Range = tuple[bool, tuple[str, ...]]  # whether a sum is symmetric, and its variables if they are named


@dataclass(slots=True)
class Piece:
    text: str
    origin: int
    gap: str = ""  # the space that the author left before it
    written: str = ""  # the author's bracket or keyword
    is_name: bool = False
    range: Range | None = None  # of a sum or a product, or the variables below min or max
    is_function: bool = False  # such as \sin, whose argument need not be in parentheses
    has_base: bool = False  # as \log_2 has. The next group is that base

    @property
    def word(self) -> str:
        return self.text.strip()
