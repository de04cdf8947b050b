"""The decorators that compile kernels."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from zlib import crc32

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

# To mypy a kernel takes and gives anything: numba's machine integers are not Python's.
Kernel = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache is writable
        compiled._cache = _Cache(function)
    return compiled


def device(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. With no Python entry it compiles faster."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


class _Cache(FunctionCache):
    """Numba's cache with two changes."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would import its whole compiler first, which is a third of a short run.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except AttributeError:  # a numba that has renamed this
            return super().load_overload(signature, context)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # Numba notices a change in the kernel's own file only, not in the functions that it calls.
        return super()._index_key(signature, codegen), _callees_checksum()


@cache
def _callees_checksum() -> int:
    package = Path(__file__).parents[1]
    files = sorted([*package.glob("field/*.py"), *package.glob("tape/*.py")])
    sources = (file.read_bytes() for file in files)
    return crc32(b"".join(s for s in sources if b"\n@device" in s or b"import intrinsic" in s))
