"""Reading a problem from whatever it is given as. The format is recognised by content, and its reader loaded then."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any

from certsos.algebra.polynomial import Polynomial
from certsos.algebra.problem import Goal, Problem
from certsos.errors import InputError
from certsos.files import PathLike, read_bytes
from certsos.readers.draft import Draft
from certsos.readers.limits import MAX_FILE_BYTES, Refusal
from certsos.readers.models.pyomo import is_pyomo, read_pyomo
from certsos.readers.scanning import parts
from certsos.readers.source import Source, from_bytes, from_text
from certsos.runtime.supervisor import with_checkpoints

if TYPE_CHECKING:
    from certsos.readers.smtlib import Script

# For each format: a word that every such file has, its recogniser and its reader. They are imported when needed.
_FORMATS = (
    ("{", "poema.is_json", "poema.read_poema"),
    ("rows", "models.mps_records.is_mps", "models.mps.read_mps"),
    ("", "models.lp_tokens.is_lp", "models.lp.read_lp"),
    ("var", "gams.statements.is_gams", "gams.model.read_gams"),
)


ELEMENTARY = "an elementary function, a real power, pi or e"


class Stated:
    """An object of ours that stands for a claim."""

    _problem: Problem


def read_problem(source: object, constraints: Iterable[object] = (), goal: Goal | None = None) -> Problem:
    """Read text (never a file name), a path, a Problem, a number, SymPy or a Pyomo model, and append the constraints.

    `goal` is what the caller is about to do: a bare polynomial takes it, and a source that states another is refused.
    For `check`, the source is constraints too, and may be a list of them.
    """
    return read_into(Draft(goal), source, constraints)


def read_into(draft: Draft, source: object, constraints: Iterable[object] = ()) -> Problem:
    """`read_problem`, for a caller that sets up the draft or looks at it afterwards."""
    from certsos.readers.symbolic.domains import require_real_roots

    extra, source = listed(constraints), source._problem if isinstance(source, Stated) else source
    is_problem = isinstance(source, str | Problem | os.PathLike | Source) or is_pyomo(source)
    if draft.asked is Goal.CHECK and not is_problem:
        source, extra = "check:", [*listed(source), *extra]
    if isinstance(source, os.PathLike):
        source = _file(source)
    _read_all(source, extra, draft)
    if isinstance(source, Problem) and not extra:
        return source
    if constants := draft.constants.found(has_functions=not draft.definitions.is_algebraic):
        draft.restart(constants)
        _read_all(source, extra, draft)
    require_real_roots(draft)
    return draft.finish()


def _read_all(source: object, constraints: Sequence[object], draft: Draft) -> None:
    from certsos.readers.symbolic.objects import read_object, read_relations
    from certsos.readers.text.problem import read_constraints

    with _placed(""):
        if isinstance(source, Problem):
            draft.adopt(source)
        elif isinstance(source, Source):
            _read_source(source, draft)
        elif isinstance(source, str):
            _read_string(source, draft)
        elif is_pyomo(source):
            read_pyomo(source, draft)
        else:
            read_object(source, draft)
    for k, constraint in enumerate(constraints, 1):
        with _placed(f"constraint {k}"):
            if isinstance(constraint, str):
                read_constraints(from_text(constraint, f"constraint {k}"), draft)
            else:
                read_relations(constraint, draft)


def read_argument(argument: str, constraints: Iterable[str] = (), goal: Goal | None = None) -> Problem:
    """Read a command-line argument: a file, - for standard input, or the problem itself."""
    texts = [constraints] if isinstance(constraints, str) else list(constraints)
    return read_problem(argument_source(argument, texts), texts, goal)


def argument_source(argument: str, constraints: Sequence[str] = ()) -> Source:
    if argument == "-":
        return _standard_input()
    if os.path.exists(argument) and not os.path.isdir(argument):
        return _file(argument)
    from certsos.readers.text.arguments import looks_like_file

    if looks_like_file(argument, constraints):
        cause = "is a folder, not a file" if os.path.isdir(argument) else "no such file"
        advice = "" if "." in argument else " (if it is an expression, put it in parentheses)"
        raise InputError(f"{argument[:300]}: {cause}{advice}")
    return from_text(argument)


def script_of(source: object) -> Script | None:
    """The script with all of its questions, if the source is SMT-LIB."""
    if isinstance(source, os.PathLike | str):
        source = from_text(source) if isinstance(source, str) else _file(source)
    if not (isinstance(source, Source) and source.text.lstrip().startswith(("(", ";"))):
        return None
    from certsos.readers.smtlib import is_smtlib, read_script

    return read_script(source) if is_smtlib(source) else None


def read_polynomials(sources: Sequence[object], draft: Draft | None = None) -> tuple[tuple[str, ...], list[Polynomial]]:
    """Read several expressions over one naturally ordered list of names."""
    from certsos.readers.symbolic.objects import read_value
    from certsos.readers.text.problem import read_expression

    draft = draft or Draft(real=True)
    polynomials = []
    for k, source in enumerate(listed(sources), 1):
        with _placed(f"polynomial {k}"):
            if isinstance(source, os.PathLike):
                polynomials.append(read_expression(_file(source), draft))
            elif isinstance(source, str):
                polynomials.append(read_expression(from_text(source, f"polynomial {k}"), draft))
            else:
                polynomials.append(read_value(source, draft))
            if draft.definitions.listed:
                raise Refusal("expected a polynomial, without a quotient, root, abs, min or max, or any other function")
    return draft.ordered(polynomials)


def require_polynomial(problem: Problem, what: str) -> Problem:
    """The problem, if its objective, inequalities and equalities are all of it. `what` is that which needs it so."""
    obstacles = {
        ELEMENTARY: not problem.is_algebraic,
        "a quotient, root, abs, min or max": problem.definitions,
        "a constraint with 'or' or '!='": problem.formulas,
        "a claim that is not one inequality": problem.equation or problem.claim,
    }
    if found := next((name for name, present in obstacles.items() if present), None):
        raise InputError(f"{what} needs a polynomial problem, and this one has {found}")
    return problem


def listed(items: object) -> list[object]:
    """An argument that may be None, one item or several, as a list."""
    if isinstance(items, list | tuple):
        return list(with_checkpoints(items))
    from certsos.readers.symbolic.objects import is_symbolic

    if isinstance(items, Iterable) and not isinstance(items, str | bytes) and not is_symbolic(items):
        return list(with_checkpoints(items))
    return [] if items is None else [items]


@contextmanager
def _placed(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise InputError(f"{place}: {refusal}" if place else str(refusal)) from None
    except RecursionError:  # SymPy's own comparing and printing recurse
        raise InputError(f"{place or 'the problem'} is nested more deeply than SymPy can handle") from None


def _named(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"certsos.readers.{module}"), name)


def _read_source(source: Source, draft: Draft) -> None:
    if (script := script_of(source)) is not None:
        draft.adopt(script.last_problem)
    else:
        from certsos.readers.text.problem import read_text

        text = "".join(part.casefold() for part in parts(source.text))
        found = (_named(read) for word, recognises, read in _FORMATS if word in text and _named(recognises)(source))
        reader = next(found, read_text)
        if reader is read_text and source.is_named(".lp", ".pip"):
            message = "this is read as typed text, where variables are free; an LP or PIP file ends with 'End'"
            draft.warnings.note("format", (source, 0), message)
        reader(source, draft)


def _read_string(text: str, draft: Draft) -> None:
    try:
        _read_source(from_text(text), draft)
    except InputError as error:
        from certsos.readers.text.arguments import looks_like_file

        if "." in text and looks_like_file(text):
            raise InputError(f"{error}\nA string is the problem itself; to read a file, pass a pathlib.Path.") from None
        raise


def _file(path: PathLike) -> Source:
    return from_bytes(read_bytes(path, MAX_FILE_BYTES), os.fsdecode(path))


def _standard_input() -> Source:
    label = "standard input"
    try:
        # Bytes where there are any, so that a pipe is decoded as a file would be.
        data = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_FILE_BYTES + 1)
    except AttributeError, OSError, ValueError:
        raise InputError(f"{label}: cannot read: it is closed") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{label}: larger than the limit of {MAX_FILE_BYTES:,} bytes")
    return from_text(data, label) if isinstance(data, str) else from_bytes(data, label)
