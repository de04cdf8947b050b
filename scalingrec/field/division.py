"""Exact division of an integer polynomial by a few small ones, in machine words."""

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.prime_field import Indices
from scalingrec.polynomial import Polynomial
from scalingrec.ragged import starts_of

# A divisor's coefficients add up to less than 2^_SMALL_BITS, and no others reach 2^_WORD_BITS.
_SMALL_BITS, _WORD_BITS = 8, 54
_FEW_TERMS = 12
_GROWTH = 4  # a quotient with so many times the terms is given up


def is_small(polynomial: Polynomial) -> bool:
    """Whether it can serve as a divisor."""
    if len(polynomial) > _FEW_TERMS:
        return False
    return sum(map(abs, polynomial.coefficients.tolist())) < 1 << _SMALL_BITS


class Divisors:
    """Small polynomials, which are tried on others.

    >>> from scalingrec.polynomial import integer_ring
    >>> x, y = integer_ring(2).gens()
    >>> divisors = Divisors([Polynomial.of(x - 3), Polynomial.of(2 * x + y)])
    >>> divisors.divide(Polynomial.of((x - 3) ** 2 * (x * y + 5)))
    (x0*x1 + 5, [(x0 - 3, 2)])
    """

    def __init__(self, polynomials: list[Polynomial]) -> None:
        self.polynomials = polynomials
        self._starts = starts_of(np.array(list(map(len, polynomials))))
        self._exponents = np.concatenate([p.exponents for p in polynomials])
        self._coefficients = np.concatenate([p.coefficients for p in polynomials]).astype(np.int64)

    def divide(self, polynomial: Polynomial) -> tuple[Polynomial, list[tuple[Polynomial, int]]]:
        """A quotient, and the powers of the divisors that went in. Some may have been missed."""
        if polynomial.coefficients.dtype == object:
            return polynomial, []
        powers = np.zeros(len(self.polynomials), np.int64)
        own = self._starts, self._exponents, self._coefficients
        exponents, coefficients = _divide(
            polynomial.exponents, polynomial.coefficients, *own, powers
        )
        found = [(self.polynomials[k], int(powers[k])) for k in powers.nonzero()[0].tolist()]
        return (Polynomial(exponents, coefficients) if found else polynomial), found


@device
def _pack(exponents: Indices, term: int, width: int) -> int:
    key = 0
    for v in range(exponents.shape[1]):
        key = key << width | exponents[term, v]
    return key


@device
def _quotient(
    work: Indices, size: int, small: Indices, n_small: int, bound: int, guards: int
) -> int:
    """Divide the terms in ``work[0:2]`` into ``work[2:4]``, and count these; 0 for a remainder.

    Monomials are packed into words, with a guard bit above each exponent that a negative difference
    clears. Each further term of the divisor runs down the quotient so far, and the highest product
    or term of the dividend is next (Johnson). ``bound`` has the dividend's degrees.
    """
    for k in range(n_small):
        small[2, k] = 0
    taken = count = 0
    while True:
        key = work[0, taken] if taken < size else -1
        for k in range(1, n_small):
            if small[2, k] < count:
                key = max(key, small[0, k] + work[2, small[2, k]])
        if key < 0:
            return count
        total = 0
        if taken < size and work[0, taken] == key:
            total, taken = work[1, taken], taken + 1
        for k in range(1, n_small):
            if small[2, k] < count and small[0, k] + work[2, small[2, k]] == key:
                total -= small[1, k] * work[3, small[2, k]]
                small[2, k] += 1
        if total:
            fits = ((key | guards) - small[0, 0]) & ((bound | guards) - key) & guards == guards
            if not fits or key & guards or count == work.shape[1] or abs(total) >> _WORD_BITS:
                return 0
            if small[1, 0] != 1:
                if total % small[1, 0]:
                    return 0
                total //= small[1, 0]
            work[2, count], work[3, count], count = key - small[0, 0], total, count + 1


@kernel
def _divide(
    exponents: Indices,
    coefficients: Indices,
    starts: Indices,
    small_exponents: Indices,
    small_coefficients: Indices,
    powers: Indices,
) -> tuple[Indices, Indices]:
    size, n = exponents.shape
    width, guards, usable = min(62 // n, 20), 0, True
    degrees = np.empty((1, n), np.int64)
    for v in range(n):
        guards, degrees[0, v] = guards << width | 1 << max(width - 1, 0), 0
        for term in range(size):
            degrees[0, v] = max(degrees[0, v], exponents[term, v])
        usable &= 2 * degrees[0, v] + 1 < 1 << width
    work, small = np.empty((4, _GROWTH * size), np.int64), np.empty((3, _FEW_TERMS), np.int64)
    for term in range(size):
        work[0, term], work[1, term] = _pack(exponents, term, width), coefficients[term]
        usable &= -(1 << _WORD_BITS) < coefficients[term] < 1 << _WORD_BITS
    for divisor in range(len(powers) * usable):
        n_small, count = starts[divisor + 1] - starts[divisor], 1
        for k in range(n_small):
            term = starts[divisor] + k
            small[0, k], small[1, k] = _pack(small_exponents, term, width), small_coefficients[term]
            for v in range(n):
                count &= small_exponents[term, v] <= degrees[0, v]
        while count:
            count = _quotient(work, size, small, n_small, _pack(degrees, 0, width), guards)
            for term in range(count):
                work[0, term], work[1, term] = work[2, term], work[3, term]
            if count:
                size, powers[divisor] = count, powers[divisor] + 1
    exponents, coefficients = np.empty((size, n), np.int64), np.empty(size, np.int64)
    for term in range(size):
        coefficients[term] = work[1, term]
        for v in range(n):
            exponents[term, v] = work[0, term] >> (n - 1 - v) * width & (1 << width) - 1
    return exponents, coefficients


@known_answer
def _is_right() -> bool:
    """``4 * x^2 - y^2`` by ``x - 1`` and by ``2 * x + y``."""
    one, y = np.array([[1, 0], [0, 0]]), np.array([[1, 0], [0, 1]])
    divisors = Divisors([Polynomial(one, np.array([1, -1])), Polynomial(y, np.array([2, 1]))])
    quotient, found = divisors.divide(Polynomial(2 * y, np.array([4, -1])))
    return (quotient, found) == (Polynomial(y, np.array([2, -1])), [(divisors.polynomials[1], 1)])
