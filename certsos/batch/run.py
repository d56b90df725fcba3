"""Many problems at once: one certificate and one answer for each, on any executor, resuming where a run stopped."""

import os
import queue
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Unpack

from certsos.algebra.problem import Goal, Problem
from certsos.api.answers import Answer
from certsos.api.certificate import Certificate
from certsos.api.paths import checked_path
from certsos.batch.cluster import WorkerMonitor
from certsos.batch.evidence import DETAILS, Evidence, Rejected, answer_of, assess, find_evidence
from certsos.batch.files import STALE, Member, make_folder, members_of
from certsos.batch.resuming import Earlier, annotated, read_earlier
from certsos.errors import InputError, InputWarning
from certsos.exports.statement import statement
from certsos.files import PathLike
from certsos.proofs.incumbent import Incumbent
from certsos.proofs.status import Reason
from certsos.readers.reading import listed, read_problem
from certsos.runtime.budget import Budget
from certsos.runtime.options import Options, OptionValues
from certsos.runtime.supervisor import warn
from certsos.runtime.workers import Workers
from certsos.strategy.vacuity import warn_if_undefined
from certsos.warning_log import logged_warnings, warning_log

# No wait is longer than this. Without a timeout, Windows would not deliver Ctrl-C.
IDLE_SECONDS = 1.0


@dataclass(frozen=True, kw_only=True)
class BatchItem:
    """The answer to one problem of a batch: a result that has been checked in this process, or an error."""

    name: str
    """The name of its certificate, without the ending."""
    file: Path | None = None
    """The problem's file, if it has one."""
    result: Answer | None = None
    """The answer, without its `relaxation`. None if the problem was refused."""
    error: str | None = None
    """Why the problem was refused, or its certificate not written."""
    certificate_file: Path | None = None
    """Where the certificate is."""
    skipped: bool = False
    """Whether the folder already had that certificate."""
    statement: str | None = field(default=None, compare=False)
    """The problem as it was read, also if it was skipped. None if it was refused."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """The warnings about this problem."""
    _details: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def status(self) -> str:
        """The result's status, or "error"."""
        return "error" if self.error or self.result is None else str(self.result.status)

    def as_dict(self) -> dict[str, Any]:
        """The line that `--json` prints."""
        return {
            "name": self.name,
            "problem": self.file and str(self.file),
            **({} if self.result is None else self.result.as_dict()),
            **{key: value for key, value in self._details.items() if key in DETAILS},
            **({"status": "error", "reason": self.error} if self.error else {}),
            "certificate": self.certificate_file and str(self.certificate_file),
            "skipped": self.skipped,
            "statement": self.statement,
            "warnings": list(self.warnings),
        }


def solve_batch(
    problems: object,
    output: PathLike | None = None,
    *,
    goal: Literal["minimize", "maximize", "prove", "check"] | None = None,
    subject_to: Iterable[object] = (),
    jobs: int | None = None,
    executor: Executor | None = None,
    report: Callable[[BatchItem], None] | None = None,
    **options: Unpack[OptionValues],
) -> tuple[BatchItem, ...]:
    """Solve many problems, and return their answers in the same order.

    Args:
        problems: A `Path`, a list, or a mapping from names. A problem is a `Path`, text, a SymPy object, or a tuple
            of one of these and its constraints. In a list, all but paths are named by their places: 1, 2 and so on.
        output: The folder for the certificates. Without one, nothing is saved or skipped.
        goal: By default each problem states its own, and a bare polynomial is minimised.
        subject_to: Constraints that are added to every problem.
        jobs: The number of worker processes. With neither this nor an executor, problems are solved in this process.
        executor: Each of its tasks uses one BLAS thread. A `ProcessPoolExecutor` fails all its waiting tasks when
            one process dies, which `jobs` does not.
        report: Called with each item as soon as it is checked and saved.
        **options: Those of `minimize`. `progress` is called only without `jobs` or an executor.
    """
    settings = Options.of(options)
    if goal not in (None, *Goal):
        raise InputError(f"the goal must be minimize, maximize, prove or check, not {goal!r}")
    if jobs is not None and executor is not None:
        raise InputError("jobs starts workers on this machine, and an executor has its own; give one of the two")
    if executor is None:
        from certsos.solvers.choice import check_name

        check_name(settings.solver)
    elif not callable(getattr(executor, "submit", None)) or hasattr(executor, "get_executor"):
        raise InputError("the executor must be a concurrent.futures.Executor; a Dask client has one in get_executor()")
    folder = None if output is None else Path(checked_path(output))
    members = members_of(problems, folder)
    batch = _Batch(folder, Goal(goal) if goal else None, listed(subject_to), settings, report)
    with ExitStack() as stack:
        threads = None
        if jobs is not None:
            executor = Workers(jobs)
            stack.callback(executor.shutdown, cancel_futures=True)
        elif executor is not None:
            import scipy.linalg.blas  # noqa: F401
            from threadpoolctl import threadpool_limits

            # The limit belongs to a process, so tasks on threads would restore each other's. This puts it right.
            stack.enter_context(threadpool_limits(threads := 1))
        if folder:
            make_folder(folder)
        batch.run(members, executor, threads)
    return tuple(batch.items[member.name] for member in members)


@dataclass(frozen=True)
class _Task:
    member: Member
    problem: Problem
    earlier: Earlier | None
    warnings: tuple[str, ...]  # from reading it


@dataclass
class _Batch:
    folder: Path | None
    goal: Goal | None
    constraints: list[object]
    options: Options
    report: Callable[[BatchItem], None] | None
    items: dict[str, BatchItem] = field(default_factory=dict)

    def run(self, members: list[Member], executor: Executor | None, threads: int | None) -> None:
        pending: dict[Future[Evidence], _Task] = {}
        done: queue.SimpleQueue[Future[Evidence]] = queue.SimpleQueue()

        def collect(future: Future[Evidence]) -> None:
            self._finish(pending[future], future)
            del pending[future]

        monitor = WorkerMonitor(executor)
        try:
            for task in filter(None, map(self._open, members)):
                future = self._start(task, executor, threads)
                pending[future] = task
                future.add_done_callback(done.put)
                while not done.empty():
                    collect(done.get())
            while pending:
                try:
                    future = done.get(timeout=IDLE_SECONDS)
                except queue.Empty:
                    monitor.check()
                else:
                    collect(future)
        except KeyboardInterrupt:
            for future in pending:
                future.cancel()
            for future, task in pending.items():
                if future.done() and not future.cancelled() and not future.exception():
                    self._finish(task, future)
            raise
        finally:
            for future in pending:
                future.cancel()

    def _open(self, member: Member) -> _Task | None:
        """Read a problem. None if it needs no solving."""
        with warning_log():
            return self._read(member)

    def _read(self, member: Member) -> _Task | None:
        try:
            problem = read_problem(member.source, [*listed(member.given), *self.constraints], self.goal)
        except InputError as error:
            self._emit(member, error=str(error))
            return None
        path = self.folder and member.certificate_in(self.folder)
        earlier = read_earlier(problem, path, self.options) if path and os.path.isfile(path) else None
        if earlier and earlier.final:
            warn_if_undefined(earlier.incumbent, Budget.of(self.options.seconds))
            result = answer_of(earlier.incumbent, {"reason": earlier.reason})
            self._emit(member, result=result, certificate_file=path, skipped=True)
            return None
        return _Task(member, problem, earlier, logged_warnings())

    def _start(self, task: _Task, executor: Executor | None, threads: int | None) -> Future[Evidence]:
        future: Future[Evidence] = Future()
        try:
            if executor is not None:
                return executor.submit(
                    find_evidence, task.problem, replace(self.options, progress=None, workers=None), threads
                )
            future.set_result(find_evidence(task.problem, self.options, threads))
        except Exception as error:
            future.set_exception(error)
        return future

    def _finish(self, task: _Task, future: Future[Evidence]) -> None:
        if task.member.name not in self.items:
            with warning_log(task.warnings):
                self._assess(task, future)

    def _assess(self, task: _Task, future: Future[Evidence]) -> None:
        member, problem = task.member, task.problem
        incumbent = task.earlier.incumbent if task.earlier else Incumbent(problem, self.options)
        try:
            evidence = future.result()
            incumbent, is_new = assess(incumbent, evidence)
            for message in evidence.warnings:
                warn(str(message))
            result = annotated(answer_of(incumbent, evidence.notes), incumbent)
            details = evidence.details if is_new else {}
        except InputError as error:
            self._emit(member, error=str(error), statement=statement(problem))
            return
        except InputWarning:  # the caller has made warnings errors
            raise
        except Exception as error:
            result, details = answer_of(incumbent, {"reason": _why(error)}), {}
            if task.earlier:  # its file stays as it is, so that the next run tries again
                self._emit(member, result=result, certificate_file=self.folder and member.certificate_in(self.folder))
                return
        try:
            outcome: dict[str, Any] = {"certificate_file": self._store(member, result.certificate)}
        except InputError as error:
            outcome = {"error": str(error)}
        self._emit(member, result=result, _details=details, **outcome)

    def _store(self, member: Member, certificate: Certificate | None) -> Path | None:
        if not self.folder:
            return None
        path = member.certificate_in(self.folder)
        if certificate:
            make_folder(path.parent)
            certificate.save(path)
            return path
        if os.path.isfile(path):  # it is about another problem, and must not pass for the proof of this one
            try:
                os.replace(path, path.with_name(path.name + STALE))
            except OSError as error:
                raise InputError(f"{path}: cannot set this stale certificate aside: {error.strerror}") from None
        return None

    def _emit(self, member: Member, **fields: Any) -> None:
        file = Path(member.source) if isinstance(member.source, os.PathLike) else None
        if (result := fields.get("result")) is not None:
            fields["statement"] = result.statement
        item = self.items[member.name] = BatchItem(name=member.name, file=file, warnings=logged_warnings(), **fields)
        if self.report:
            self.report(item)


def _why(error: BaseException) -> str:
    if isinstance(error, Rejected):
        return f"worker failed: its answer does not pass the exact check: {error}"
    if isinstance(error, MemoryError):
        return f"{Reason.MEMORY}: the machine ran out of memory"
    if isinstance(error, CancelledError):
        return "worker failed: the task was cancelled, as when a scheduler is lost; run the batch again"
    if isinstance(error, BrokenExecutor):
        return f"worker failed: {error}"
    return f"worker failed: {type(error).__name__}: {error}".removesuffix(": ")
