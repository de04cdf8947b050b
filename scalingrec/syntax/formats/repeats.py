"""Which stretches of a long text repeat earlier ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.field.jit import kernel, known_answer

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


class Repeats:
    """Numbers all the stretches that it is shown. Only a text's distinct ones reach Python.

    >>> repeats, begins = Repeats(), np.array([0, 2, 4])
    >>> repeats.firsts(b"ab cab", begins, begins + 2).tolist()
    [0, 1, 0]
    >>> repeats.firsts(b"xy cxy", begins, begins + 2).tolist()
    [3, 1, 3]
    """

    def __init__(self) -> None:
        self._numbers: dict[bytes, int] = {}
        self._count = 0

    def firsts(self, text: bytes, begins: NDArray[Any], ends: NDArray[Any]) -> NDArray[np.uint32]:
        """For each stretch, the number of the first one with the same bytes."""
        places = _first_alike(text, begins, ends)
        distinct = np.flatnonzero(places == np.arange(len(places)))
        words = map(
            text.__getitem__, map(slice, begins[distinct].tolist(), ends[distinct].tolist())
        )
        numbers = np.zeros(len(places), np.uint32)
        numbers[distinct] = list(
            map(self._numbers.setdefault, words, (distinct + self._count).tolist())
        )
        self._count += len(places)
        return numbers[places]


def _first_alike(text: bytes, begins: NDArray[Any], ends: NDArray[Any]) -> NDArray[np.int32]:
    slots = np.full(2 << len(begins).bit_length(), -1, np.int32)
    places = np.empty(len(begins), np.int32)
    _look_up(np.frombuffer(text, np.uint8), begins, ends, slots, places)
    return places


@kernel
def _look_up(text: Any, begins: Any, ends: Any, slots: Any, places: Any) -> None:
    """A hash table of the stretches' places. One whose slot is taken goes in the next."""
    for k in range(len(begins)):
        begin, length, digest = begins[k], ends[k] - begins[k], np.uint64(0)
        for i in range(length):
            digest = (digest + text[np.uint64(begin + i)]) * _MIXER
        slot, place = np.int64(digest >> np.uint64(33)), -1
        while place < 0:
            slot = (slot + 1) & (len(slots) - 1)
            if slots[slot] < 0:
                slots[slot] = k
            other = slots[slot]
            same = ends[other] - begins[other] == length
            for i in range(length if same else 0):
                same &= text[np.uint64(begins[other] + i)] == text[np.uint64(begin + i)]
            place = other if same else -1
        places[k] = place


@known_answer
def _is_right() -> bool:
    begins, ends = np.array([0, 1, 2, 0, 4, 3]), np.array([2, 3, 4, 1, 4, 3])
    return _first_alike(b"abab", begins, ends).tolist() == [0, 1, 0, 3, 4, 4]
