"""The time and memory that a call has left."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import field, replace
from pathlib import Path
from threading import Event

from certsos.errors import TooLarge
from certsos.records import record


class OutOfTime(Exception):
    """Raised by `Budget.check`. Whoever made the budget catches it."""


class Meter:
    """The work that a part of a search may still do. It counts against the parts around it too."""

    def __init__(self, allowance: float = math.inf, parent: Meter | None = None) -> None:
        self.left, self.used, self.parent = allowance, 0.0, parent

    def add(self, work: float) -> None:
        self.left -= work
        self.used += work
        if self.parent:
            self.parent.add(work)

    def exhaust(self) -> None:
        self.left = 0.0

    @property
    def is_exhausted(self) -> bool:
        return self.left <= 0 or bool(self.parent and self.parent.is_exhausted)


@record()
class Budget:
    """The clock may stop a search, and must not steer it. So a part of a budget is an amount of work, not of time."""

    deadline: float = math.inf  # on the monotonic clock
    cancelled: Event = field(default_factory=Event, compare=False, repr=False)
    meter: Meter | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, seconds: float) -> Budget:
        return cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        """Seconds until the deadline. They serve only to stop in time, or to deliver what is at hand."""
        is_over = self.cancelled.is_set() or (self.meter and self.meter.is_exhausted)
        return 0.0 if is_over else max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return not self.left

    def check(self) -> None:
        if self.spent:
            raise OutOfTime

    def charge(self, work: float) -> None:
        """Count work that has been done within one step of a job. The scheduler may run other jobs meanwhile."""
        if self.meter:
            self.meter.add(work)

    @property
    def charged(self) -> float:
        """The work that has been charged to a part since `allowing` made it."""
        return self.meter.used if self.meter else 0.0

    def allowing(self, work: float) -> Budget:
        """A part that is also spent once so much work has been charged to it."""
        return replace(self, meter=Meter(work, self.meter))

    def without_deadline(self) -> Budget:
        """One that ends only when this one is cancelled."""
        return replace(self, deadline=math.inf, meter=None)

    def __reduce__(self) -> tuple[type[Budget], tuple[float]]:
        """The processes of a machine share the clock, but a cancellation does not reach another."""
        return Budget, (self.deadline,)

    def reserve(self, need: float, what: str, advice: str) -> None:
        """Raises TooLarge unless so many bytes are left."""
        if need > (have := self.memory):
            raise TooLarge(
                f"{what}, which need about {need / 1e9:.1f} GB, and {have / 1e9:.1f} GB is available; try {advice}"
            )

    @property
    def memory(self) -> float:
        """Bytes that this process can still use. They vary from run to run, so they may only refuse work."""
        with suppress(OSError, IndexError):
            free = 1024.0 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
            return min([free, *_process_limits()])
        return memory_limit()


UNLIMITED = Budget()


def memory_limit() -> float:
    """Bytes that this process may use on an idle machine. A choice between methods may depend on them."""
    total = 8e9  # where the system does not say
    with suppress(AttributeError, ValueError, OSError):
        total = 0.75 * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([total, *_process_limits()])


def _process_limits() -> Iterator[float]:
    """The usable bytes under the limits of the control group and of the address space."""
    yield from (0.9 * limit for limit in group_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")))
    with suppress(ImportError):
        import resource

        if (space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            yield 0.6 * space


def group_limits(membership: Path, mount: Path) -> Iterator[int]:
    """The memory limits of the process's control group and of each group above it, in cgroup v1 and v2."""
    lines = ["0::/", "0:memory:/"]  # a container may see only its own group, mounted as the root
    with suppress(OSError):
        lines += membership.read_text(errors="replace").splitlines()
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            root, name = (mount / "memory", "memory.limit_in_bytes") if controllers else (mount, "memory.max")
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # a group without a limit says "max"
                    yield int((root / folder / name).read_text())
