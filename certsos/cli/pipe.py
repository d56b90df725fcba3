"""Standard input that is a pipe or a terminal, and may stay open."""

import os
import stat
import sys
import threading
import time

from certsos.errors import InputError
from certsos.readers.limits import MAX_FILE_BYTES
from certsos.runtime.supervisor import SLICE

LABEL = "standard input"
# In seconds. A program that copies a file into the pipe is silent for less than the first, and done within the second.
_PAUSE, _LONGEST_BURST = 0.1, 0.5


class Pipe:
    """A thread reads on while commands are answered, so the writer is never blocked, and its end is noticed."""

    def __init__(self, descriptor: int) -> None:
        self.has_ended = False
        self._data, self._failure, self._changed = bytearray(), "", threading.Condition()
        threading.Thread(target=self._drain, args=(descriptor,), daemon=True).start()

    def _drain(self, descriptor: int) -> None:
        while not self.has_ended:
            try:
                data, failure = os.read(descriptor, 1 << 20), ""
            except BlockingIOError:  # the writer's choice, which holds for both ends of a terminal or a socket
                time.sleep(SLICE / 10)
                continue
            except OSError as error:
                data, failure = b"", f"cannot read: {error.strerror}"
            with self._changed:
                self._data += data
                if len(self._data) > MAX_FILE_BYTES:
                    failure = f"larger than the limit of {MAX_FILE_BYTES:,} bytes"
                self._failure, self.has_ended = failure, bool(failure or not data)
                self._changed.notify()

    def peek(self, known: int = 0) -> bytes:
        """All that has not been taken, once that is more than so many bytes, or the input has ended."""
        with self._changed:
            while len(self._data) <= known and not self.has_ended:
                self._changed.wait(SLICE)
            if self._failure:
                raise InputError(f"{LABEL}: {self._failure}")
            return bytes(self._data)

    def take(self) -> bytes:
        """Waits for some bytes. There are none only at the end."""
        with self._changed:
            data = self.peek()
            self._data.clear()
            return data

    def stays_open(self) -> bool:
        """Whether the writer pauses, as one does that waits for a response, before it ends the input."""
        deadline = time.monotonic() + _LONGEST_BURST
        with self._changed:
            while not self.has_ended and time.monotonic() < deadline and self._changed.wait(_PAUSE):
                pass
            return not self.has_ended

    def read_all(self) -> bytes:
        with self._changed:
            while not self.has_ended:
                self._changed.wait(SLICE)
        return self.take()


def standard_pipe() -> Pipe | None:
    """None if standard input is a file, which has an end already, or is not the system's."""
    try:
        descriptor = sys.stdin.fileno()
        return None if stat.S_ISREG(os.fstat(descriptor).st_mode) else Pipe(descriptor)
    except AttributeError, OSError, ValueError:
        return None
