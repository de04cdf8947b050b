"""The compiled kernels of one module, in one file that can be trusted or thrown away.

Numba's own cache has an index beside the code. Processes on different processors can leave the two
out of step, and it overlooks the files that a kernel takes functions and constants from. Here a
file's name says what it was compiled for and from, it is replaced in one step, and it carries a
checksum. Whatever is wrong with it, or with numba's private names, costs a compilation and no more.
"""

import hashlib
import os
import pickle
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding
import numba
import numpy as np

from scalingrec.files import write_atomically

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(rb"^from scalingrec\.([\w.]+) import", re.MULTILINE)
_DIGEST_BYTES = 32
# numba's settings that change the code which it makes
_SETTINGS = "CPU_NAME", "OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE"


@cache
def processor_features() -> list[str]:
    """The instructions that numba may use, such as ``+avx2``."""
    chosen = getattr(numba.config, "CPU_FEATURES", None)
    if chosen is not None:
        return chosen.split(",")
    with suppress(RuntimeError):  # LLVM does not know this processor
        features = llvmlite.binding.get_host_cpu_features().flatten().split(",")
        avx = getattr(numba.config, "ENABLE_AVX", True)
        return [feature for feature in features if avx or not feature.startswith("+avx")]
    return []


class CacheFile:
    """For each kernel of a module, its code for each kind of arguments that it has been given."""

    def __init__(self, module: str) -> None:
        self._prefix = f"{module}.{_machine()}"
        self._name: str | None = None
        # The sources are read at once: an upgrade may replace them while a long job runs.
        with suppress(OSError):
            self._name = f"{self._prefix}.{_digest(*_sources(module.partition('.')[2]))}.kernels"
        self._code: dict[tuple[str, str], bytes] = {}

    def load(self, dispatchers: dict[str, Any]) -> bool:
        """Give the stored code to numba's dispatchers, and say whether there was any."""
        for path in self._paths():
            with suppress(Exception):
                data = path.read_bytes()
                body = data[_DIGEST_BYTES:]
                if data[:_DIGEST_BYTES] == _seal(path, body):
                    code = pickle.loads(body)
                    for (name, _), payload in code.items():
                        _install(dispatchers[name], payload)
                    self._code = code
                    return True
        return False

    def save(self, dispatchers: dict[str, Any]) -> None:
        """Store what the dispatchers have compiled, in the first place that can be written."""
        for path in self._paths():
            with suppress(Exception):
                for name, dispatcher in dispatchers.items():
                    for kinds, compiled in dispatcher.overloads.items():
                        if (name, str(kinds)) not in self._code:
                            self._code[name, str(kinds)] = pickle.dumps(_lean(compiled._reduce()))
                body = pickle.dumps(self._code)
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, [_seal(path, body), body])
                for outdated in set(path.parent.glob(f"{self._prefix}.*")) - {path}:
                    outdated.unlink(missing_ok=True)
                return

    def discard(self) -> None:
        self._code = {}
        for path in self._paths():
            with suppress(OSError):
                path.unlink()

    def _paths(self) -> list[Path]:
        if self._name is None:
            return []
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen, "scalingrec", self._name)]
        home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        return [_PACKAGE / "__pycache__" / self._name, Path(home, "scalingrec", self._name)]


def _lean(parts: tuple[Any, ...]) -> tuple[Any, ...]:
    """Without what only a compiler needs, which would double the time to load a kernel.

    Numba stores the code a second time for inlining, and takes only the names from that copy. It
    also imports the module of every function that was inlined, though most have no constants.
    """
    with suppress(Exception):
        (name, kind, (machine_code, bitcode)), *middle, environments = parts
        module = llvmlite.binding.parse_bitcode(bitcode)
        defined = (v for v in (*module.functions, *module.global_variables) if not v.is_declaration)
        names = llvmlite.binding.parse_assembly(
            "".join(f'@"{value.name}" = global i8 0\n' for value in defined)
        )
        needed = tuple(environment for environment in environments if environment.consts)
        return (name, kind, (machine_code, names.as_bitcode())), *middle, needed
    return parts


def _install(dispatcher: Any, payload: bytes) -> None:
    """Load code without importing numba's compiler, which would be a third of a short run."""
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys

    rtsys.initialize(dispatcher.targetctx)
    dispatcher.add_overload(CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(payload)))


@cache
def _machine() -> str:
    """A name for this processor, this compiler and this installation."""
    settings = [str(getattr(numba.config, name, None)) for name in _SETTINGS]
    processor = llvmlite.binding.get_process_triple(), llvmlite.binding.get_host_cpu_name()
    versions = (
        sys.version,
        numba.__version__,
        llvmlite.__version__,
        np.__version__,
    )
    facts = [settings, processor, processor_features(), versions, _PACKAGE]
    return _digest(repr(facts).encode())


def _sources(module: str) -> list[bytes]:
    """The text of a module of this package, and of all that it imports from the package."""
    modules = [module]
    for name in modules:  # the list grows
        imported = map(bytes.decode, _IMPORT.findall(_source(name)))
        modules += [name for name in dict.fromkeys(imported) if name not in modules]
    return list(map(_source, modules))


@cache
def _source(module: str) -> bytes:
    path = _PACKAGE.joinpath(*module.split("."))
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


def _digest(*texts: bytes) -> str:
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


def _seal(path: Path, body: bytes) -> bytes:
    """A checksum that also fails for a file that was copied to another's name."""
    return hashlib.sha256(path.name.encode() + body).digest()
