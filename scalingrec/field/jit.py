"""The decorators that compile kernels, which are the hot loops, with numba.

The kernels of one module are loaded together, when the first of them is called. Before any of them
is used they must give the module's `known_answer`.
"""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any

import numba

from scalingrec.field.cache import CacheFile

# To mypy a kernel takes and gives anything: numba's machine integers are not Python's.
Kernel = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_loading = threading.RLock()

compile_listeners: list[Callable[[], None]] = []  # called when kernels are not in the cache
os.register_at_fork(after_in_child=compile_listeners.clear)  # a copy of us has nothing to say


def kernel(function: Kernel) -> Kernel:
    """Compile a function that Python calls. It runs without the GIL and is cached on disk."""
    library, name = _library(function.__module__), function.__name__
    library.functions[name] = function

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if not library.tested:
            library.prepare()
        dispatcher = library.dispatchers[name]
        known = len(getattr(dispatcher, "overloads", ()))
        result = dispatcher(*arguments)
        if library.tested and len(getattr(dispatcher, "overloads", ())) > known:
            library.save()  # it has been compiled for another kind of arguments
        return result

    return call


def device(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. With no Python entry it compiles faster."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def known_answer(test: Callable[[], bool]) -> Callable[[], bool]:
    """Mark the function that calls each kernel of its module, and is true if all are right."""
    _library(test.__module__).test = test
    return test


class _Library:
    """The kernels of one module."""

    test: Callable[[], bool]

    def __init__(self, module: str) -> None:
        self.functions: dict[str, Kernel] = {}
        self.dispatchers: dict[str, Any] = {}
        self.tested = False
        self._module, self._file = module, CacheFile(module)

    def prepare(self) -> None:
        with _loading:
            if self.dispatchers:  # the test itself is calling, or another thread was first
                return
            try:
                if not self._load():
                    self._compile()
                self.tested = True
            finally:
                if not self.tested:
                    self.dispatchers = {}

    def save(self) -> None:
        with _loading:
            self._file.save(self.dispatchers)

    def _load(self) -> bool:
        self._begin()
        if not self._file.load(self.dispatchers):
            return False
        with suppress(Exception):
            if self.test():
                return True
        self._file.discard()
        return False

    def _compile(self) -> None:
        for listener in compile_listeners:
            listener()
        self._begin()
        if not self.test():
            raise RuntimeError(f"the compiled kernels of {self._module} miss their known answer")
        self.save()

    def _begin(self) -> None:
        compiler = numba.njit(**_OPTIONS)
        self.dispatchers = {name: compiler(function) for name, function in self.functions.items()}


_library = cache(_Library)
