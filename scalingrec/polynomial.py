"""Polynomials with integer coefficients, as arrays. FLINT gets one only when it is needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, starmap
from math import prod
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from scalingrec.ragged import owners, ranges

FlintPolynomial = Any  # flint.fmpz_mpoly or flint.nmod_mpoly
Integers = NDArray[Any]  # machine words if all fit one, and else Python's own integers

_LISTED = 16  # terms up to which polynomials are put in order by a plain list of them


def integer_ring(n_variables: int) -> Any:
    """FLINT's ring for results: variables are known by position, terms are in lexical order."""
    return flint.fmpz_mpoly_ctx.get(("x", n_variables), "lex")


def integers(numbers: Sequence[int]) -> Integers:
    try:
        return np.array(numbers, np.int64)
    except OverflowError:
        return np.array(numbers, object)


def exponents_of(polynomial: FlintPolynomial) -> NDArray[np.int64]:
    """The exponents of a FLINT polynomial's terms, one term in each row."""
    flat = np.fromiter(map(int, chain.from_iterable(polynomial.monoms())), np.int64)
    return flat.reshape(len(polynomial), polynomial.context().nvars())


def from_arrays(ring: Any, exponents: NDArray[np.int64], coefficients: Integers) -> FlintPolynomial:
    monomials = zip(*exponents.T.tolist(), strict=True) if exponents.size else [()] * len(exponents)
    return ring.from_dict(dict(zip(monomials, coefficients.tolist(), strict=True)))


def highest_first(starts: NDArray[Any], exponents: NDArray[Any]) -> NDArray[Any]:
    """The lexical order within each polynomial. One key sorts several times faster than many."""
    keys = [owners(starts), *-exponents.T]
    radices = [len(starts), *(int(column.max(initial=0)) + 1 for column in exponents.T)]
    if prod(radices) >> 63:
        return np.lexsort(keys[::-1])
    packed = keys[0]
    for key, radix in zip(keys[1:], radices[1:], strict=True):
        packed = packed * radix + key
    return packed.argsort(kind="stable")  # quick on the runs that are in order already


class Polynomial:
    """The sum of ``coefficients[i] * x ** exponents[i]``, with the lexically highest term first.

    >>> x, y = integer_ring(2).gens()
    >>> p = Polynomial.of(y - 3 * x**2)
    >>> list(p.terms()), p.total_degree, p.flint == y - 3 * x**2
    ([([2, 0], -3), ([0, 1], 1)], 2, True)
    """

    def __init__(
        self,
        exponents: NDArray[np.int64],
        coefficients: Integers,
        outline: tuple[int, tuple[int, ...]] | None = None,
    ) -> None:
        """The ``outline`` is the total degree, and the first terms as `_listed` gives them."""
        self.exponents, self.coefficients = exponents, coefficients
        self.total_degree, head = outline or (
            int(exponents.sum(axis=1).max(initial=0)),
            _listed(exponents[:_LISTED], coefficients[:_LISTED]),
        )
        self._head, self._hash = head, hash((head, sum(head)))  # -1 and -2 have one hash
        self.is_one = not self.total_degree and head[-1:] == (1,)
        # Short ones of low degree come first, and terms are read only to break a tie.
        ties = head if len(coefficients) <= _LISTED else self
        self.place = len(coefficients), self.total_degree, ties

    @classmethod
    def many(
        cls, starts: NDArray[np.int64], exponents: NDArray[np.int64], coefficients: Integers
    ) -> list[Polynomial]:
        """From the terms of several, none of them zero, which lie end to end."""
        begins, lengths = starts[:-1], np.diff(starts)
        degrees = np.maximum.reduceat(
            exponents @ np.ones(exponents.shape[1], np.int64), begins
        ).tolist()
        bounds, first = ranges(begins, begins + np.minimum(lengths, _LISTED))
        listed = _listed(exponents.take(first, axis=0), coefficients[first])
        heads = starmap(slice, pairwise((bounds * (exponents.shape[1] + 1)).tolist()))
        return [
            cls(exponents[a:b], coefficients[a:b], (degree, listed[head]))
            for (a, b), degree, head in zip(pairwise(starts.tolist()), degrees, heads, strict=True)
        ]

    @classmethod
    def of(cls, polynomial: FlintPolynomial) -> Polynomial:
        return cls(exponents_of(polynomial), integers(list(map(int, polynomial.coeffs()))))

    @property
    def flint(self) -> FlintPolynomial:
        return from_arrays(integer_ring(self.exponents.shape[1]), self.exponents, self.coefficients)

    def terms(self) -> Iterator[tuple[list[int], int]]:
        return zip(self.exponents.tolist(), self.coefficients.tolist(), strict=True)

    def monomials(self) -> list[bytes]:
        """A key for each term's exponents, which `powers_in` reads. Tables share most of them."""
        if not self.exponents.size:
            return [b""] * len(self)
        return list(
            np.ascontiguousarray(self.exponents)
            .view(f"V{8 * self.exponents.shape[1]}")[:, 0]
            .tolist()
        )

    def __len__(self) -> int:
        return len(self.coefficients)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Polynomial)
            and (self._head, self.exponents.shape) == (other._head, other.exponents.shape)
            and (len(self) <= _LISTED or self._has_terms_of(other))
        )

    def _has_terms_of(self, other: Polynomial) -> bool:
        same = np.array_equal(self.exponents, other.exponents)
        return same and np.array_equal(self.coefficients, other.coefficients)

    def __lt__(self, other: Polynomial) -> bool:
        return _listed(self.exponents, self.coefficients) < _listed(
            other.exponents, other.coefficients
        )

    def __repr__(self) -> str:
        return str(self.flint)


def _listed(exponents: NDArray[np.int64], coefficients: Integers) -> tuple[int, ...]:
    """Term after term, so that tuples compare as polynomials of one length do."""
    return tuple(np.concatenate([-exponents, coefficients[:, None]], axis=1).ravel().tolist())


def powers_in(monomial: bytes) -> list[int]:
    """The exponents that a key of `Polynomial.monomials` stands for."""
    return list(memoryview(monomial).cast("q"))
