"""Subtrees on other processes. A worker gets a copy of a node, so a lost worker loses only its own slice of work.

Workers search in floating point. What they return is certified here like the rest of the tree, and is never trusted.
A slice depends on its task alone, and results are merged in the order of submission. So for one number of workers the
tree is the same whatever the timing, unless a worker fails or does not answer.
"""

import io
import pickle
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import replace
from typing import Any

import numpy as np

from certsos.algebra.rational import from_float
from certsos.arrays import Floats
from certsos.certificate.witness import Witness
from certsos.methods.branch_and_bound.lifting import Totals
from certsos.methods.branch_and_bound.nodes import Node
from certsos.methods.branch_and_bound.pacing import PIECE_WORK
from certsos.methods.branch_and_bound.problem_tree import ProblemTree
from certsos.methods.branch_and_bound.relaxing.box import Assumed, Bound, Bounds, parents
from certsos.methods.branch_and_bound.root import Choice
from certsos.proofs.facts import Fact
from certsos.proofs.incumbent import Incumbent
from certsos.records import record
from certsos.runtime.budget import Budget, OutOfTime
from certsos.runtime.native import POLL
from certsos.runtime.options import Options
from certsos.runtime.workers import Workers, width_of
from certsos.solvers.lp import on_foreign_thread

# Work units of search before any worker is started, of one slice, and of sending and merging one.
SERIAL_WORK, SLICE_WORK, MERGE_WORK = 0.5, 0.15, 0.03
# A worker that has not answered after so many seconds counts as lost.
TIMEOUT_SECONDS = 20.0
# After so many slices in a row have failed, the rest of the search is done here.
MAX_FAILURES = 4
_History = tuple[Floats, Floats, Totals]  # the brancher's gains and counts, and the lifter's sums


@record()
class _Task:
    key: str  # of the search, so that a worker builds the model once
    problem: bytes  # and its cuts
    options: Options
    witness: Witness | None
    history: _History
    state: bytes  # the root's bounds, the cutoff and the node


class _Packer(pickle.Pickler):
    """Objects that the reader has are sent by number. With `without_reasons`, other bounds are sent by value alone."""

    def __init__(self, known: Sequence[object], without_reasons: bool) -> None:
        super().__init__(buffer := io.BytesIO())
        self.buffer, self.known, self.without_reasons = buffer, list(known), without_reasons
        self._numbers = {id(item): k for k, item in enumerate(known)}

    def persistent_id(self, item: Any) -> object:
        if type(item) is not Bound and type(item) is not Choice:
            return None
        if self.without_reasons and type(item) is Bound and id(item) not in self._numbers:
            self._numbers[id(item)] = len(self.known)
            self.known.append(item)
            return item.side, item.value, item.strict
        return self._numbers.get(id(item))

    def packed(self, content: object) -> bytes:
        self.dump(content)
        return self.buffer.getvalue()


class _Unpacker(pickle.Unpickler):
    def __init__(self, data: bytes, known: Sequence[object]) -> None:
        super().__init__(io.BytesIO(data))
        self.known = list(known)

    def persistent_load(self, number: Any) -> object:
        if isinstance(number, int):
            return self.known[number]
        side, value, strict = number
        self.known.append(Bound(side, value, Assumed(from_float(value), strict), strict))
        return self.known[-1]


def _common(choices: Sequence[Choice]) -> list[object]:
    """What every process has, in the same order."""
    found: list[object] = []
    for choice in choices:
        found.append(choice)
        for case in choice.cases:
            found += [*case.bounds, *_common(case.choices)]
    return found


def _in_order(nodes: Sequence[Node], known: Sequence[object]) -> list[Bound]:
    """The new bounds, each after those that it rests on, since `pickle` would follow their chains by recursion."""
    seen, order = set(map(id, known)), list[Bound]()
    waiting = [(b, False) for node in nodes for b in (*node.box.bounds, node.floor, *(node.conflict or ())) if b]
    while waiting:
        bound, is_ready = waiting.pop()
        if is_ready:
            order.append(bound)
        elif id(bound) not in seen:
            seen.add(id(bound))
            waiting += [(bound, True), *((b, False) for b in parents(bound) if b and id(b) not in seen)]
    return order


_cache = threading.local()


@on_foreign_thread()
def explore(task: _Task) -> tuple[bytes, Witness | None, _History]:
    """One slice of the search beneath a node. This is what runs on a worker."""
    if getattr(_cache, "key", None) != task.key:
        problem, cuts = pickle.loads(task.problem)
        _cache.search = ProblemTree(Incumbent(problem, task.options), Budget(), [Fact(p, ">=") for p in cuts])
        _cache.key = task.key
    search: ProblemTree = _cache.search
    incumbent = search.incumbent
    if (incumbent.attained.witness if incumbent.attained else None) != task.witness:
        incumbent = Incumbent(incumbent.problem, task.options)
        if task.witness:
            incumbent.offer(task.witness)
    search.reset(incumbent)
    tree = search.tree
    reader = _Unpacker(task.state, _common(tree.root.choices))
    first: Bounds
    first, tree.relaxer.cutoff, node = reader.load()
    tree.restart(first, node)
    tree.brancher.gains, tree.brancher.counts = task.history[0].copy(), task.history[1].copy()
    tree.lifter.totals = replace(task.history[2])
    before, limit = incumbent.attained, tree.relaxer.effort + SLICE_WORK
    with np.errstate(all="ignore"):
        while tree.step() and tree.relaxer.effort < limit and incumbent.attained is before:
            pass
    nodes = [node]
    for each in nodes:
        each.basis = None
        nodes += each.children
    content = _in_order(nodes, reader.known), nodes[::-1], tree.stuck
    gains, counts, totals = task.history
    increments = tree.brancher.gains - gains, tree.brancher.counts - counts, tree.lifter.totals.plus(totals, -1)
    found = incumbent.attained.witness if incumbent.attained and incumbent.attained is not before else None
    return _Packer(reader.known, without_reasons=False).packed(content), found, increments


@record()
class _SubtreeTask:
    node: Node
    known: Sequence[object]
    future: Future[tuple[bytes, Witness | None, _History]]


def parallel_steps(search: ProblemTree, workers: int | Executor, is_urgent: Callable[[], bool]) -> Generator[None]:
    """Split nodes until none is open. Waiting for a worker takes no step, unless the deadline makes one urgent."""
    tree, incumbent, width = search.tree, search.incumbent, width_of(workers)
    while tree.relaxer.effort < SERIAL_WORK:
        if not tree.step():
            return
        yield
    executor = Workers(workers) if isinstance(workers, int) else workers
    common, key = _common(tree.root.choices), uuid.uuid4().hex
    problem = pickle.dumps((incumbent.problem, [cut.polynomial for cut in search.cuts]))
    options = Options(gap=incumbent.options.gap)
    pending, failures = deque[_SubtreeTask](), 0

    def submit(node: Node) -> _SubtreeTask:
        packer = _Packer(common, without_reasons=True)
        state = packer.packed((tree.top.box.bounds, tree.relaxer.cutoff, replace(node, basis=None)))
        history = tree.brancher.gains.copy(), tree.brancher.counts.copy(), replace(tree.lifter.totals)
        task = _Task(key, problem, options, incumbent.attained.witness if incumbent.attained else None, history, state)
        return _SubtreeTask(node, packer.known, executor.submit(explore, task))

    try:
        while pending or tree.open:
            try:
                is_submitting = failures < MAX_FAILURES and not tree.awaits_lift
                while is_submitting and len(pending) < 2 * width and (node := tree.take()):
                    tree.delegated.append(node)
                    pending.append(submit(node))
                if pending:
                    yield from _merged(search, pending[0], is_urgent)
                    pending.popleft()
                    failures = 0 if failures < MAX_FAILURES else failures
                    continue
            except OutOfTime:
                raise
            except Exception:  # whatever became of the worker, the node is still here
                failures += 1
                if pending:
                    pending.popleft().future.cancel()
                for node in [node for node in tree.delegated if all(node is not subtree.node for subtree in pending)]:
                    tree.delegated.remove(node)
                    tree.push(node)
            tree.step()
            yield
    finally:
        for subtree in pending:
            subtree.future.cancel()
        while tree.delegated:
            tree.push(tree.delegated.pop())
        if executor is not workers:
            executor.shutdown(cancel_futures=True)


def _merged(search: ProblemTree, subtree: _SubtreeTask, is_urgent: Callable[[], bool]) -> Iterator[None]:
    tree, timeout = search.tree, time.monotonic() + TIMEOUT_SECONDS
    while not wait([subtree.future], POLL).done and time.monotonic() < timeout:
        search.budget.check()
        if is_urgent():
            tree.relaxer.other_work += PIECE_WORK
            yield
    data, witness, (gains, counts, totals) = subtree.future.result(0)
    _, nodes, stuck = _Unpacker(data, subtree.known).load()
    if witness:
        search.incumbent.offer(witness)
    tree.brancher.gains += gains
    tree.brancher.counts += counts
    tree.lifter.totals = tree.lifter.totals.plus(totals)
    tree.relaxer.other_work += MERGE_WORK
    tree.attach(subtree.node, nodes[::-1], stuck)
    yield
