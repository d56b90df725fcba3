"""Internal value classes that are quick to define.

A frozen dataclass compiles six methods when its module is imported, which adds up to a fifth of a small job. A record
compiles only `__init__`, and it is mypy that keeps it frozen. Public classes are ordinary frozen dataclasses.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, dataclass_transform


def _shown(self: Any) -> str:
    listed = (f"{f.name}={getattr(self, f.name)!r}" for f in fields(self) if f.repr)
    return f"{type(self).__qualname__}({', '.join(listed)})"


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record[T](*, slots: bool = False, kw_only: bool = False) -> Callable[[type[T]], type[T]]:
    """As `dataclass(frozen=True)`: instances are compared, hashed and shown by their fields."""

    def decorate(plain: type[T]) -> type[T]:
        cls: Any = dataclass(plain, repr=False, eq=False, slots=slots, kw_only=kw_only)
        compared = attrgetter("__class__", *(f.name for f in fields(cls) if f.compare))
        hashed = attrgetter("__class__", *(f.name for f in fields(cls) if (f.compare if f.hash is None else f.hash)))
        cls.__eq__ = lambda a, b: a is b or (compared(a) == compared(b) if type(a) is type(b) else NotImplemented)
        cls.__hash__ = lambda a: hash(hashed(a)[1:])
        cls.__repr__ = _shown
        made: type[T] = cls
        return made

    return decorate
