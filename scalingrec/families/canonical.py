"""Pak's canonical form of a polynomial, which is the same for every order of its variables."""

import numpy as np
from numpy.typing import NDArray

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # any odd word with irregular bits


def canonical_form(
    exponents: NDArray[np.int64], coefficients: NDArray[np.int64]
) -> tuple[bytes, NDArray[np.int64]]:
    """The form, and in rows all orders of the variables that give it.

    Variables are chosen one by one. A term is known by a hash of its coefficient and its powers so
    far, and only the choices with the largest sum of hashes go on. The form itself is exact.

    >>> exponents = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 2]])  # (x + y + 5z) z
    >>> form, orders = canonical_form(exponents, np.array([1, 1, 5]))
    >>> len(orders), form == canonical_form(exponents[:, ::-1], np.array([1, 1, 5]))[0]
    (2, True)
    """
    size, powers = exponents.shape[1], exponents.T.astype(np.uint64)
    orders, hashes = np.empty((1, 0), np.int64), _mixed(coefficients.astype(np.uint64))[None]
    for _ in range(size):
        rows, chosen = np.nonzero((orders[:, :, None] != np.arange(size)).all(axis=1))
        hashes = _mixed(hashes[rows] + powers[chosen])
        sums = hashes.sum(axis=1)
        best = sums == sums.max()
        orders, hashes = np.column_stack([orders[rows[best]], chosen[best]]), hashes[best]
    tables = (np.column_stack([exponents[:, order], coefficients]) for order in orders)
    forms = [table[np.lexsort(table.T)].tobytes() for table in tables]
    least = min(forms)
    return least, orders[[form == least for form in forms]]


def _mixed(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for _ in range(2):
        words = (words + _MIXER ^ words >> np.uint64(29)) * _MIXER
    return words
