"""The `certsos` command: run it, and turn whatever goes wrong into a message and an exit status."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence

from certsos.cli.output import json_text
from certsos.cli.startup import defer_unused_modules, leave_quickly
from certsos.cli.streams import LostOutput, guarded_streams, occupy_closed_descriptors
from certsos.cli.terminal import BAD_INPUT, UNKNOWN
from certsos.errors import CertsosError, InputWarning, Unfinished
from certsos.runtime.supervisor import is_busy
from certsos.warning_log import warning_log

INTERRUPTED, BROKEN_PIPE = 130, 141


def _show_warning(message: Warning | str, category: type[Warning], *_: object) -> None:
    if issubclass(category, InputWarning):
        print(f"certsos: warning: {message}", file=sys.stderr)


def _fail(words: Sequence[str], message: str, code: int) -> int:
    print(f"certsos: {message}", file=sys.stderr)
    if "--json" in words:
        print(json_text({"status": "error" if code == BAD_INPUT else "unknown", "reason": message}))
    return code


def _run(words: Sequence[str]) -> int:
    try:
        from certsos.cli.arguments import parse  # which loads much, so it waits for the settings of `run`

        arguments = parse(words)
        from certsos.cli.commands import COMMANDS

        return COMMANDS[arguments.command](arguments)
    except Unfinished as error:
        return _fail(words, str(error), UNKNOWN)
    except CertsosError as error:
        return _fail(words, str(error), BAD_INPUT)
    except MemoryError:
        return _fail(words, "too large: the machine ran out of memory", UNKNOWN)
    except KeyboardInterrupt:
        return _fail(words, "interrupted", INTERRUPTED)
    except Exception as error:  # Python's own exit status for this is 1, which would read as "refuted"
        if os.environ.get("CERTSOS_DEBUG"):
            import traceback

            traceback.print_exc()
        advice = "this is a fault in certsos; set CERTSOS_DEBUG=1 to see where"
        return _fail(words, f"internal error: {type(error).__name__}: {error} ({advice})", UNKNOWN)


def main(argv: Sequence[str] | None = None) -> int:
    with guarded_streams(), warnings.catch_warnings(), warning_log():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _show_warning  # type: ignore[assignment]
        try:
            try:
                return _run(sys.argv[1:] if argv is None else list(argv))
            finally:  # after --help too
                sys.stdout.flush()
        except LostOutput as lost:
            if lost.is_broken_pipe:  # the reader has gone, as `head` does
                return BROKEN_PIPE
            print(f"certsos: standard output: cannot write: {lost}", file=sys.stderr)
            return BAD_INPUT


def run() -> int:
    """The command as a process of its own. Its objects seldom form cycles, so it seldom looks for any."""
    gc.set_threshold(200_000)
    occupy_closed_descriptors()
    defer_unused_modules()
    exit_with = leave_quickly()
    exit_with(code := main())
    if is_busy():
        os._exit(code)
    gc.freeze()
    return code
