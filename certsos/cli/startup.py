"""What the command saves by being a process of its own. Starting and ending take longer than a small problem does."""

import atexit
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from threading import RLock
from types import ModuleType
from typing import Any, cast

# SciPy asks for each of these, and uses none.
_UNUSED = [f"numpy.{name}" for name in ("f2py", "testing", "ma", "polynomial", "fft", "char", "ctypeslib")]
# The packages that wait, each with the names that one of its modules provides without the rest of it.
_DEFERRED: dict[str, dict[str, str]] = {
    **{name: {} for name in _UNUSED},
    "scipy.linalg": {},
    "scipy.optimize": {"minimize": "._minimize", "nnls": "._nnls"},
}


class _Deferred:
    """Runs a package when a name is first missed that none of its modules provides. Other threads wait for that."""

    def __init__(self, loader: Any, homes: dict[str, str]) -> None:
        self._loader, self._homes, self._lock, self._is_due = loader, homes, RLock(), True

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(module)

        def missed(name: str) -> object:
            with suppress(ImportError, AttributeError):  # the package may be laid out otherwise
                if name in self._homes:
                    return getattr(import_module(self._homes[name], module.__name__), name)
                if PathFinder.find_spec(name, module.__path__):
                    return import_module(f".{name}", module.__name__)
            with self._lock:
                if self._is_due:
                    self._is_due = False
                    self._loader.exec_module(module)
            if name in names:
                return names[name]
            if names["__getattr__"] is not missed:  # the module has one of its own
                return getattr(module, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        names["__loader__"] = names["__spec__"].loader = self._loader
        names["__getattr__"] = missed


class _Deferrer:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _DEFERRED else None
        if spec and spec.loader:
            spec.loader = cast(Any, _Deferred(spec.loader, _DEFERRED[name]))
        return spec


def defer_unused_modules() -> None:
    """Load only those parts of NumPy and SciPy that are used. The rest would take longer than a small problem does."""
    sys.meta_path.insert(0, _Deferrer())


def leave_quickly() -> Callable[[int], None]:
    """Once the result has been given an exit status, no module is taken apart after the later exit handlers."""
    codes: list[int] = []

    @atexit.register
    def leave() -> None:
        with suppress(OSError, ValueError, AttributeError):  # Python deals with a stream that is closed or missing
            sys.stdout.flush()
            sys.stderr.flush()
            if codes:
                os._exit(codes[0])

    return codes.append
