"""The compiled loops of the interior-point method. Importing this module loads Numba, so small problems never do."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from typing import Any, cast

import numba
import numpy as np

from certsos.arrays import Floats, Ints

_jit = partial(numba.njit, nogil=True, fastmath={"reassoc", "contract"})


def _without_old_cache[F: Callable[..., object]](function: F, signature: tuple[Any, ...]) -> Any:
    with suppress(RuntimeError, OSError):  # the cache cannot be written
        kernel = _jit(cache=True)(function)
        kernel.recompile()  # empties the cache, so that the next process finds a sound one
        kernel.compile(signature)
        return kernel
    return _jit(function)


def _compiled[F: Callable[..., object]](function: F) -> F:
    """A cache that is damaged, or cannot be read or written, costs only the time to compile again."""
    try:
        kernel: Any = _jit(cache=True)(function)
    except RuntimeError:  # nowhere to keep a cache
        kernel = _jit(function)

    @wraps(kernel, updated=())
    def call(*arguments: object) -> object:
        nonlocal kernel
        called = kernel
        try:
            return called(*arguments)
        except Exception as error:  # a damaged pickle raises nearly anything
            signature = tuple(map(numba.typeof, arguments))
            if signature in called.signatures and not isinstance(error, OSError):  # the kernel itself has raised it
                raise
        kernel = _without_old_cache(function, signature)
        return kernel(*arguments)

    return cast(F, call)


@_compiled
def assemble(
    front: Floats,
    blocks: Ints,
    sizes: Ints,
    starts: Ints,
    w: Floats,
    block_segments: Ints,
    segment_starts: Ints,
    segment_places: Ints,
    p: Ints,
    q: Ints,
    within: Ints,
    values: Floats,
    thread: int,
    threads: int,
) -> None:
    """Add <A_i, W A_j W> of each block to front[j, i], for i >= j and this thread's share of the j.

    A segment is the nonzeros of one A_i in one block: `values`, at row p and column q, `within` the triangle.
    """
    for block in blocks:
        s, start = sizes[block], starts[block]
        matrix = np.empty((s, s))
        for i in range(s):
            for j in range(i + 1):
                matrix[i, j] = matrix[j, i] = w[start + i * (i + 1) // 2 + j]
        product = np.empty(s * (s + 1) // 2)
        last = block_segments[block + 1]
        for column in range(block_segments[block], last):
            if segment_places[column] % threads != thread:
                continue
            product[:] = 0.0
            for e in range(segment_starts[column], segment_starts[column + 1]):
                left, right, half = matrix[p[e]], matrix[q[e]], 0.5 * values[e]
                for i in range(s):
                    a, b, at = half * left[i], half * right[i], np.uint64(i * (i + 1) // 2)
                    for k in range(np.uint64(i + 1)):  # unsigned indices spare the test for negative ones
                        product[at + np.uint64(k)] += a * right[k] + b * left[k]
            out = front[segment_places[column]]
            for row in range(np.uint64(column), np.uint64(last)):
                total, at, stop = 0.0, np.uint64(segment_starts[row]), np.uint64(segment_starts[row + np.uint64(1)])
                while at < stop:
                    total += values[at] * product[np.uint64(within[at])]
                    at += np.uint64(1)
                out[np.uint64(segment_places[row])] += total


@_compiled
def extend_add(front: Floats, update: Floats, places: Ints) -> None:
    """Add the upper triangle of `update` to the rows and columns `places` of `front`."""
    for j in range(len(places)):
        out, source = front[places[j]], update[j]
        for i in range(np.uint64(j), np.uint64(len(places))):
            out[np.uint64(places[i])] += source[i]


def minimum_degree(starts: Ints, members: Ints, row_starts: Ints, elements: Ints) -> tuple[Ints, Ints, Ints]:
    """Approximate minimum degree (Amestoy, Davis and Duff) on a union of cliques, called elements.

    Element e holds members[starts[e]:starts[e + 1]], and `row_starts` and `elements` are the transpose. Each step
    merges the elements of one row, and eliminates every row that is then in no other. Returns the step of each
    row (-1 if it is in no element), and for each step the step that absorbs it (or -1) and the rows that remain.
    """
    given, m = len(starts) - 1, len(row_starts) - 1
    by_element, by_row = np.full((5, given + m), -1), np.full((7, m + 1), -1)
    by_element[0, :given], by_element[1, :given], by_row[0, :m] = starts[:-1], np.diff(starts), np.diff(row_starts)
    steps = _eliminated(members, row_starts, elements, given, *by_element, *by_row)
    return by_row[1, :m], by_element[2, given : given + steps], by_element[1, given : given + steps]


@_compiled
def _eliminated(
    pool: Ints, row_starts: Ints, elements: Ints, given: int,
    begin: Ints, size: Ints, absorber: Ints, outside: Ints, seen: Ints,
    count: Ints, step_of: Ints, mark: Ints, head: Ints, after: Ints, before: Ints, degree: Ints,
) -> int:  # fmt: skip
    """The number of steps. The caller makes the arrays, since operations on whole ones take seconds to compile."""
    m = len(row_starts) - 1

    def link(i: int, d: int) -> int:
        d = min(d, m)
        degree[i], after[i], before[i] = d, head[d], -1
        if head[d] >= 0:
            before[head[d]] = i
        head[d] = i
        return d

    def unlink(i: int) -> None:
        if before[i] >= 0:
            after[before[i]] = after[i]
        else:
            head[degree[i]] = after[i]
        if after[i] >= 0:
            before[after[i]] = before[i]

    for i in range(m):
        if count[i]:
            total = 0
            for k in range(row_starts[i], row_starts[i + 1]):
                total += size[elements[k]] - 1
            link(i, total)
    used, step, least = len(pool), 0, 0
    while least <= m:
        pivot = head[least]
        if pivot < 0:
            least += 1
            continue
        if used + m > len(pool):
            larger = np.empty(2 * used + m, np.int64)
            for at in range(used):
                larger[at] = pool[at]
            pool = larger
        new, end = given + step, used
        for k in range(row_starts[pivot], row_starts[pivot] + count[pivot]):
            e = elements[k]
            absorber[e] = step
            for i in pool[begin[e] : begin[e] + size[e]]:
                if mark[i] != step:
                    mark[i], pool[end] = step, i
                    end += 1
        for i in pool[used:end]:
            unlink(i)
            for e in elements[row_starts[i] : row_starts[i] + count[i]]:
                if seen[e] != step:
                    seen[e], outside[e] = step, size[e]
                outside[e] -= 1
        kept = used
        for at in range(used, end):
            i = pool[at]
            live, degree[i] = row_starts[i], 0
            for k in range(row_starts[i], row_starts[i] + count[i]):
                e = elements[k]
                if absorber[e] < 0 and outside[e] == 0:
                    absorber[e] = step
                if absorber[e] < 0:
                    elements[live] = e
                    live += 1
                    degree[i] += outside[e]
            if live == row_starts[i]:
                step_of[i] = step
            else:
                elements[live], count[i], pool[kept] = new, live + 1 - row_starts[i], i
                kept += 1
        for i in pool[used:kept]:
            least = min(least, link(i, degree[i] + kept - used - 1))
        begin[new], size[new], used = used, kept - used, kept
        step += 1
    return step
