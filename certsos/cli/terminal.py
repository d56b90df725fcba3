"""Exit statuses, and the progress line."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ANSWERED, NEGATIVE, BAD_INPUT, UNKNOWN = 0, 1, 2, 3
# Quick work shows nothing, and the line is then redrawn at most this often. Both in seconds.
QUIET, REDRAW = 0.7, 0.1
CLEAR = "\r\x1b[K"


def exit_status(status: str) -> int:
    if status in ("refuted", "refuted_in_box", "invalid"):
        return NEGATIVE
    return {"error": BAD_INPUT, "unknown": UNKNOWN}.get(status, ANSWERED)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None] | None]:
    """A function that shows its text on one line of standard error, if that is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    started = time.monotonic()
    drawn, stage = 0.0, ""

    def show(text: str) -> None:
        nonlocal drawn, stage
        now, head = time.monotonic() - started, text.partition("iteration")[0]
        if now > QUIET and (now > drawn + REDRAW or head != stage):
            drawn, stage = now, head
            import shutil

            line = f"{now:.0f} s  {text}"[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if drawn:
            print(CLEAR, end="", file=sys.stderr, flush=True)
