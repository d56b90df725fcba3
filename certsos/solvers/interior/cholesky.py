"""One step of a Cholesky factorisation.

SciPy's wrappers of BLAS and LAPACK hold the interpreter's lock, so that nothing could end a call on time or at Ctrl-C.
Long ones go to the same routines through ctypes, which lets go of it.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import blas, lapack

from certsos.arrays import Floats

# A step of fewer flops than this is over in a moment. One of fewer than the second keeps no other thread waiting.
BRIEF_FLOPS, SHARED_FLOPS = 2e9, 2e6


def eliminate(matrix: Floats, n: int, sign: float, threaded: bool = False) -> tuple[Floats, Floats, Floats] | None:
    """L of side n, B and R for which the matrix is [[sign L L', .], [sign B L', R + sign B B']].

    None if a pivot fails. Only lower triangles count, and the matrix may be overwritten. With `threaded`, other
    threads have work to do meanwhile.
    """
    pivots, below, rest = matrix[:n, :n] if sign > 0 else -matrix[:n, :n], matrix[n:, :n], matrix[n:, n:]
    if n * len(matrix) ** 2 < (SHARED_FLOPS if threaded else BRIEF_FLOPS):
        triangle, failed = lapack.dpotrf(pivots, lower=1, clean=0, overwrite_a=1)
        if len(below) and not failed:
            below = blas.dtrsm(sign, triangle, below, side=1, lower=1, trans_a=1)
            rest = blas.dsyrk(-sign, below, beta=1.0, c=rest, lower=1, overwrite_c=1)
        return None if failed else (triangle, below, rest)
    triangle, m, info = np.asfortranarray(pivots), len(below), np.zeros(1, np.intc)
    _call("lapack", "dpotrf", b"L", n, triangle, n, info)
    if m and not info[0]:
        below, rest = np.array(below, order="F"), np.asfortranarray(rest)
        _call("blas", "dtrsm", b"R", b"L", b"T", b"N", m, n, sign, triangle, n, below, m)
        _call("blas", "dsyrk", b"L", b"N", m, n, -sign, below, m, 1.0, rest, m)
    return None if info[0] else (triangle, below, rest)


@cache
def _routine(library: str, name: str, count: int) -> Callable[..., None]:
    from numba.extending import get_cython_function_address

    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(address)


def _call(library: str, routine: str, *arguments: object) -> None:
    arrays = [np.asarray(x, np.intc if isinstance(x, int) else None) for x in arguments]  # Fortran takes addresses
    _routine(library, routine, len(arrays))(*(x.ctypes.data for x in arrays))
