"""The members of a batch: which files a folder holds, and the name under which each certificate is kept."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from certsos.algebra.problem import natural_key
from certsos.errors import InputError
from certsos.readers.compression import unpacked_name

# The ending of a certificate in a batch's folder, and what is added to one that no longer answers its problem.
CERTIFICATE, STALE = ".cert.json", ".stale"
# Any other file in a folder is taken for a problem, since one that is silently left out would pass for proved.
NOT_PROBLEMS = (CERTIFICATE, CERTIFICATE + STALE, ".jsonl", ".log", ".md", "~")
_NAME = re.compile(r"\w[\w .,+=()-]*")


@dataclass(frozen=True)
class Member:
    """One problem of a batch."""

    name: str  # a relative path, without the certificate's ending
    source: object
    given: object = ()

    def certificate_in(self, folder: Path) -> Path:
        return folder / (self.name + CERTIFICATE)


def files_in(folder: Path, wanted: Callable[[str], bool], seen: set[str]) -> Iterator[Path]:
    """The files in a folder and below it, in order, but none that is hidden and none in a folder already `seen`."""
    seen.add(os.path.realpath(folder))
    try:
        names = sorted(os.listdir(folder), key=natural_key)
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from None
    for path in (folder / name for name in names if not name.startswith(".")):
        if not os.path.isdir(path):
            yield from [path] if wanted(path.name) else []
        elif os.path.realpath(path) not in seen:
            yield from files_in(path, wanted, seen)


def members_of(problems: object, output: Path | None = None) -> list[Member]:
    """Paths are files or folders. Other problems are named by their keys in a mapping, or else numbered."""
    if isinstance(problems, Mapping):
        for key in problems:
            if not (isinstance(key, str) and _NAME.fullmatch(key)):
                raise InputError(f"{key!r} cannot name a certificate's file: use letters, digits, spaces and _.,+=()-")
        return _numbered_apart(_member(key, problem) for key, problem in problems.items())
    if isinstance(problems, str) or not isinstance(problems, Iterable | os.PathLike):
        raise InputError("a batch is a list or a mapping of problems, or the pathlib.Path of a folder")
    members: dict[object, Member] = {}
    for k, problem in enumerate([problems] if isinstance(problems, os.PathLike) else problems, 1):
        if not isinstance(problem, os.PathLike):
            members[k] = _member(str(k), problem)
            continue
        for member in _at(Path(problem), output):
            members.setdefault(os.path.abspath(str(member.source)), member)  # a file that is named twice counts once
    return _numbered_apart(_with_folders(list(members.values())))


def _member(name: str, problem: object) -> Member:
    return Member(name, *problem) if isinstance(problem, tuple) and len(problem) == 2 else Member(name, problem)


def _at(path: Path, output: Path | None) -> list[Member]:
    if not os.path.isdir(path):
        return [Member(_stem(path), path)]
    files = files_in(path, _is_problem, {os.path.realpath(output or path)})
    if found := [Member((file.parent / _stem(file)).relative_to(path).as_posix(), file) for file in files]:
        return found
    raise InputError(f"{path}: this folder holds no problem")


def _is_problem(name: str) -> bool:
    return not unpacked_name(name).endswith(NOT_PROBLEMS)


def _stem(path: Path) -> str:
    return Path(unpacked_name(path.name)).stem


def _key(name: str) -> str:
    """Some file systems take these for one name."""
    return unicodedata.normalize("NFC", name).casefold()


def _with_folders(members: list[Member]) -> Iterator[Member]:
    """Files that would share a name keep their endings, and as much of their paths as tells them apart."""
    folders: dict[str, list[str]] = defaultdict(list)
    for member in members:
        if isinstance(member.source, Path):
            folders[_key(member.name)].append(os.path.dirname(os.path.abspath(member.source)))
    for member in members:
        rivals = folders[_key(member.name)]
        if isinstance(member.source, Path) and len(rivals) > 1:
            if len(set(rivals)) == 1:
                member = replace(member, name=member.name + member.source.name.removeprefix(_stem(member.source)))
            else:
                below = os.path.relpath(str(member.source), os.path.commonpath(rivals))
                member = replace(member, name=Path(below).as_posix())
        yield member


def _numbered_apart(members: Iterable[Member]) -> list[Member]:
    named: dict[str, Member] = {}
    for member in members:
        names = (member.name if k == 1 else f"{member.name}-{k}" for k in count(1))
        name = next(name for name in names if _key(name) not in named)
        named[_key(name)] = replace(member, name=name)
    return list(named.values())


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot make this folder: {cause}") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot write: permission denied")
