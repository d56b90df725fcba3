"""Worker processes on this machine, as an executor in which the death of one costs only the task that it held.

A `ProcessPoolExecutor` fails every waiting task when one process is killed, as for want of memory, and it runs the
user's script again in each process. These workers start afresh, and end when their input does.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from certsos.errors import InputError

# Ctrl-C reaches every process of the terminal, and it is for the parent to act on.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from certsos.runtime.workers import serve; serve()"
)
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class WorkerDied(BrokenExecutor):
    pass


def width_of(workers: int | Executor) -> int:
    """How many tasks they can run at once, as far as that can be told."""
    if isinstance(workers, int):
        return workers
    with suppress(Exception):  # a Dask scheduler may be lost
        return max(1, sum(workers._client.nthreads().values()))  # type: ignore[attr-defined]
    return getattr(workers, "_max_workers", None) or os.process_cpu_count() or 1


class Workers(Executor):
    """Each of `jobs` threads hands its tasks to a process of its own, and starts another when that one dies."""

    def __init__(self, jobs: int) -> None:
        if not hasattr(jobs, "__index__") or isinstance(jobs, bool) or jobs < 1:
            raise InputError(f"jobs must be an integer of at least 1, not {jobs!r}")
        self._threads = ThreadPoolExecutor(int(jobs))
        share = max(1, (os.process_cpu_count() or 1) // jobs)
        self._environment = {**dict.fromkeys(_THREAD_SETTINGS, str(share)), **os.environ}
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._killed = threading.Lock(), False

    def submit[T](self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._threads.submit(self._call, (fn, args, kwargs))

    def _process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._killed:
                raise WorkerDied("the workers have been stopped")
            if (old := self._processes.get(threading.get_ident())) and old.poll() is None:
                return old
            if old:
                _end(old)
            new = self._processes[threading.get_ident()] = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get("CERTSOS_DEBUG") else subprocess.DEVNULL,
                env=self._environment,
            )
            return new

    def _call(self, task: object) -> Any:
        message, process = pickle.dumps(pickle.dumps(task)), self._process()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(message)
            process.stdin.flush()
            succeeded, answer = pickle.load(process.stdout)
        except OSError, EOFError, pickle.UnpicklingError:
            _end(process)
            code = process.returncode
            how = f"signal {-code}" if code < 0 else f"exit status {code}"
            raise WorkerDied(f"its process ended with {how}, perhaps for want of memory; try fewer --jobs") from None
        if not succeeded:
            raise answer
        return answer

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running tasks are ended too. It always waits, so that no process is left behind."""
        self._threads.shutdown(wait=False, cancel_futures=cancel_futures)
        if cancel_futures:
            with self._lock:
                self._killed = True
                for process in self._processes.values():
                    process.kill()
        self._threads.shutdown()
        for process in self._processes.values():
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    """A worker ends by itself when its input is closed."""
    for stream in (process.stdin, process.stdout):
        with suppress(OSError):
            if stream:
                stream.close()
    process.wait()


def serve() -> None:
    """Answer the tasks on standard input. When it closes the parent has gone, so end at once, even in mid-task."""
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, whatever touches a pipe waits behind a pending read of it, and loading NumPy touches standard input.
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)  # whatever a solver prints must not pass for an answer

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(questions))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            try:
                function, args, kwargs = pickle.loads(tasks.get())
                answer = pickle.dumps((True, function(*args, **kwargs)))
            except Exception as error:
                answer = pickle.dumps((False, error))
            answers.write(answer)
            answers.flush()
    finally:
        os._exit(1)
