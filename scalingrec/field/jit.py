"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any

import numba

# To mypy a kernel takes and gives anything: numba's machine integers are not Python's.
Kernel = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(**_OPTIONS)(function)


def device(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. With no Python entry it compiles faster."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
