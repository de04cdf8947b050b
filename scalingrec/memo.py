"""Long computations that a state folder keeps, so that a resumed job does not repeat them."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from scalingrec.files import write_atomically

FORMAT = 1

Packed = list[NDArray[Any]]
T = TypeVar("T")


class Memo:
    """Each result is a file of arrays, with a key that says what it was computed from.

    A file that is damaged, or has another key or format, is computed anew.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._unsaved: dict[Path, Packed] = {}

    def recall(
        self,
        name: str,
        key: str,
        compute: Callable[[], T],
        pack: Callable[[T], Packed],
        unpack: Callable[[Packed], T],
    ) -> T:
        if self._folder is None:
            return compute()
        path, mark = self._folder / f"{name}.npz", np.array(f"{FORMAT} {key}")
        damage = OSError, ValueError, EOFError, KeyError, RuntimeError, BadZipFile, zlib.error
        with suppress(*damage), path.open("rb") as file, np.load(file) as stored:
            if np.array_equal(stored["arr_0"], mark):
                return unpack([stored[f"arr_{k}"] for k in range(1, len(stored))])
        result = compute()
        self._unsaved[path] = [mark, *pack(result)]
        return result

    def save(self) -> None:
        """Write what was computed. It waits for this call, as the folder may be another job's."""
        while self._unsaved:
            path, arrays = self._unsaved.popitem()
            np.savez(content := BytesIO(), *arrays)
            write_atomically(path, [content.getvalue()])
