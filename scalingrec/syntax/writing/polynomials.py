"""An expanded polynomial as text. A table has millions of terms, so kernels write them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.polynomial import Polynomial
from scalingrec.syntax.names import to_digits

_BLANK, _MINUS, _PLUS, _TIMES, _POWER, _ZERO, _ONE = b" -+*^01"
_WORD_CHARACTERS = 21  # of a signed word, and a blank


class PolynomialWriter:
    """
    >>> from scalingrec.polynomial import integer_ring
    >>> x, y = integer_ring(2).gens()
    >>> PolynomialWriter(["s", "t"]).text(Polynomial.of(-(x**2) + 3 * x * y - y + 1))
    '-s^2 + 3*s*t - t + 1'
    """

    def __init__(self, names: Sequence[str]) -> None:
        encoded = [name.encode() for name in names]
        self._names = _characters(b"".join(encoded))
        self._starts = np.cumsum([0, *map(len, encoded)])

    def text(self, polynomial: Polynomial) -> str:
        coefficients = polynomial.coefficients
        if coefficients.dtype == object:
            numbers = _characters(" ".join([*map(to_digits, coefficients.tolist()), ""]).encode())
        else:
            numbers = _numbers(np.ascontiguousarray(coefficients, np.int64))
        exponents = np.ascontiguousarray(polynomial.exponents, np.int64)
        return str(_terms(numbers, exponents, self._names, self._starts), "utf-8") or "0"


def _characters(text: bytes) -> Any:
    return np.frombuffer(bytearray(text), np.uint8)


@device
def _length(number: Any) -> int:
    length, ten = 1, np.uint64(10)
    while number >= ten:
        number, length = number // ten, length + 1
    return length


@device
def _put(text: Any, start: int, number: Any) -> int:
    """Write an unsigned number, and give the place after it."""
    end, ten = start + _length(number), np.uint64(10)
    for place in range(end - 1, start - 1, -1):
        text[place], number = np.uint64(_ZERO) + number % ten, number // ten
    return end


@kernel
def _numbers(coefficients: Any) -> Any:
    """Each in decimal, with a blank after it."""
    text, end = np.empty(_WORD_CHARACTERS * len(coefficients), np.uint8), 0
    for number in coefficients:
        size = np.uint64(number)
        if number < 0:
            text[end], end, size = _MINUS, end + 1, np.uint64(0) - size
        end = _put(text, end, size)
        text[end], end = _BLANK, end + 1
    return text[:end]


@kernel
def _terms(numbers: Any, exponents: Any, names: Any, starts: Any) -> Any:
    n_terms, n_variables = exponents.shape
    size = len(numbers) + 2 * n_terms
    for term in range(n_terms):
        for v in range(n_variables):
            if exponents[term, v]:
                size += starts[v + 1] - starts[v] + 2 + _length(np.uint64(exponents[term, v]))
    text, end, at = np.empty(size, np.uint8), 0, 0
    for term in range(n_terms):
        negative = numbers[at] == _MINUS
        if term:
            text[end], text[end + 1], text[end + 2] = _BLANK, _MINUS if negative else _PLUS, _BLANK
            end += 3
        elif negative:
            text[end], end = _MINUS, end + 1
        at, first = at + negative, end
        while numbers[at] != _BLANK:
            text[end], end, at = numbers[at], end + 1, at + 1
        at, is_one = at + 1, end == first + 1 and text[first] == _ONE
        for v in range(n_variables):
            if exponents[term, v]:
                if is_one:
                    end, is_one = first, False
                else:
                    text[end], end = _TIMES, end + 1
                for place in range(starts[v], starts[v + 1]):
                    text[end], end = names[place], end + 1
                if exponents[term, v] > 1:
                    text[end] = _POWER
                    end = _put(text, end + 1, np.uint64(exponents[term, v]))
    return text[:end]


@known_answer
def _is_right() -> bool:
    exponents = np.array([[12, 1], [1, 0], [0, 2], [0, 0]])
    polynomial = Polynomial(exponents, np.array([-1, 1234567890, -(2**63), 1]))
    text = PolynomialWriter(["s", "mt"]).text(polynomial)
    return text == f"-s^12*mt + 1234567890*s - {2**63}*mt^2 + 1"
