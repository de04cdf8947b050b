"""Between coefficients ``c`` and power sums ``s[j] = sum(c * nodes ** j)``.

The power sums are the series of ``sum(c / (1 - nodes * z))``. Short problems go to quadratic
kernels, and long ones down a tree of FLINT's products, in quasi-linear time.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import flint
import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import (
    TEST_MODULUS,
    TEST_PRIME,
    Modulus,
    montgomery,
    scaled,
    subtract,
)
from scalingrec.field.prime_field import (
    Field,
    Mask,
    Setback,
    Univariate,
    Vector,
    coefficients_of,
    vector,
)
from scalingrec.field.vectors import (
    divide,
    divide_in_place,
    dot,
    horner,
    multiply,
    scale,
    weighted_rows,
    words,
)

_LEAF = 256  # nodes in a leaf of the tree
_LISTED = 16  # powers of each node, at most
DIRECT = 1500  # nodes up to which the quadratic kernels beat the tree


@device
def annihilate(nodes: Vector, count: int, m: Modulus) -> Vector:
    """The coefficients of ``product(1 - nodes[:count] * z)``."""
    product = words(count + 1)
    product[0] = 1
    for i in range(count):
        node = scaled(nodes[i], m)
        for k in range(i + 1, 0, -1):
            product[k] = subtract(product[k], montgomery(product[k - 1], node, m), m)
    return product


@device
def solve_first(nodes: Vector, sums: Vector, count: int, m: Modulus) -> Vector:
    """The coefficients of the first ``count`` nodes; none if two of these are equal."""
    product = annihilate(nodes, count, m)
    tops, slopes, turned = words(count), words(count), words(count)
    for k in range(count):
        turned[count - 1 - k] = scaled(sums[k], m)
    # Each is a residue of numerator / product, both of which are written from the other end.
    for k in range(count):
        tops[k] = dot(product, turned, k, count - k, m)
        slopes[k] = montgomery(product[count - 1 - k], scaled(np.uint64(k + 1), m), m)
    tops, slopes = horner(tops, nodes[:count], m), horner(slopes, nodes[:count], m)
    return tops if divide_in_place(tops, slopes, count, m) else tops[:0]


@kernel
def _annihilator(nodes: Vector, m: Modulus) -> Vector:
    return annihilate(nodes, len(nodes), m)


@kernel
def _solve(nodes: Vector, sums: Vector, m: Modulus) -> Vector:
    return solve_first(nodes, sums, len(nodes), m)


@device
def write_power_sums(coefficients: Vector, nodes: Vector, sums: Vector, m: Modulus) -> None:
    """Baby steps and giant steps: a few listed powers of the nodes serve every block of sums."""
    width, block = len(nodes), 1
    while block < _LISTED and 2 * block * block <= len(sums):
        block *= 2
    terms, listed, used = words(width), words((block + 1) * width), 0
    for i in range(width):
        if coefficients[i]:
            terms[used], listed[used] = coefficients[i], scaled(np.uint64(1), m)
            listed[width + used] = scaled(nodes[i], m)
            used += 1
    for e in range(2, block + 1):
        for i in range(used):
            listed[e * width + i] = montgomery(listed[(e - 1) * width + i], listed[width + i], m)
    for j in range(0, len(sums), block):
        for e in range(min(block, len(sums) - j)):
            sums[j + e] = dot(terms, listed, e * width, used, m)
        for i in range(used):
            terms[i] = montgomery(terms[i], listed[block * width + i], m)


@kernel
def _power_sums(coefficients: Vector, nodes: Vector, count: int, m: Modulus) -> Vector:
    sums = words(count)
    write_power_sums(coefficients, nodes, sums, m)
    return sums


def is_long(n_terms: Any, count: Any) -> Any:
    """Whether so many power sums of so many terms are found faster by the tree."""
    return (count > 3 * DIRECT) & (n_terms > 3 * DIRECT)


def power_sums(coefficients: Vector, nodes: Vector, count: int, field: Field) -> Vector:
    """The first ``count`` power sums.

    >>> power_sums(np.array([1, 5], "u8"), np.array([2, 3], "u8"), 3, Field(101)).tolist()
    [6, 17, 49]
    """
    if not is_long(np.count_nonzero(coefficients), count):
        return _power_sums(coefficients, nodes, count, field.m)
    present = coefficients != 0
    tree = Vandermonde(nodes[present], field)
    return coefficients_of(tree.series(tree.numerator(coefficients[present]), count), count)


class Vandermonde:
    """The linear map from coefficients to power sums, for fixed nodes.

    >>> system = Vandermonde(np.array([2, 3], "u8"), Field(101))
    >>> system.solve(np.array([6, 17], "u8")).tolist()
    [1, 5]
    """

    def __init__(self, nodes: Vector, field: Field) -> None:
        self.nodes = nodes
        self.field = field

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def _halves(self) -> tuple[Vandermonde, Vandermonde]:
        left, right = np.split(self.nodes, [len(self) // 2])
        return Vandermonde(left, self.field), Vandermonde(right, self.field)

    @cached_property
    def annihilator(self) -> Univariate:
        """``product(1 - nodes * z)``."""
        if len(self) <= _LEAF:
            return self.field.polynomial(_annihilator(self.nodes, self.field.m))
        left, right = self._halves
        return left.annihilator * right.annihilator

    def numerator(self, coefficients: Vector) -> Univariate:
        """The series of the power sums, times the annihilator."""
        if len(self) <= _LEAF:
            sums = _power_sums(coefficients, self.nodes, len(self), self.field.m)
            return (self.field.polynomial(sums) * self.annihilator).truncate(len(self))
        left, right = self._halves
        return (
            left.numerator(coefficients[: len(left)]) * right.annihilator
            + right.numerator(coefficients[len(left) :]) * left.annihilator
        )

    def series(self, numerator: Univariate, count: int) -> Univariate:
        reciprocal = self.annihilator.inverse_series_trunc(count)
        return (numerator.truncate(count) * reciprocal).truncate(count)

    def solve(self, sums: Vector) -> Vector:
        """The coefficients, from as many power sums as there are nodes. Later sums are ignored."""
        if len(self) <= DIRECT:
            return self._solve_directly(sums)
        found = self._descend(self.field.polynomial(sums[: len(self)]))
        return divide(found, self._distortion, self.field.m)

    def _solve_directly(self, sums: Vector) -> Vector:
        coefficients = _solve(self.nodes, sums, self.field.m)
        if len(coefficients) != len(self):
            raise Setback("two monomials took the same value")
        return coefficients

    def _descend(self, sums: Univariate) -> Vector:
        """Each half's annihilator leaves the other's terms, times factors that the nodes fix."""
        if len(self) <= _LEAF:
            return self._solve_directly(coefficients_of(sums, len(self)))
        left, right = self._halves
        return np.concatenate(
            [
                half._descend(
                    (sums * other.annihilator).right_shift(len(other)).truncate(len(half))
                )
                for half, other in ((left, right), (right, left))
            ]
        )

    @cached_property
    def _distortion(self) -> Vector:
        """What `_descend` makes of coefficients that are all 1."""
        product = self.annihilator
        numerator = product * len(self) - product.derivative().left_shift(1)
        factors = self._descend(self.series(numerator, len(self)))
        if not factors.all():
            raise Setback("two monomials took the same value")
        return factors

    def syndromes(self, sums: Vector) -> Vector:
        """The spare sums with these nodes' terms taken out: zeros, unless there are other nodes."""
        spare = len(sums) - len(self)
        product = self.field.polynomial(sums) * self.annihilator
        return coefficients_of(product.right_shift(len(self)).truncate(spare), spare)

    def fill(self, sums: Vector, defined: Mask) -> Vector:
        """Work out the sums that are not defined; each takes one spare sum."""
        if defined.all():
            return sums
        holes = np.flatnonzero(~defined)
        sums = np.where(defined, sums, np.uint64(0))
        padding = np.zeros(len(sums), np.uint64)
        product = np.concatenate([padding, coefficients_of(self.annihilator), padding])
        # The first syndromes do not reach a hole among the spare sums.
        rows = np.maximum(np.arange(len(holes)), holes - len(self))
        matrix = product[len(sums) + len(self) + rows[:, None] - holes]
        known = self.field.difference(padding[: len(holes)], self.syndromes(sums)[rows])
        sums[holes] = solve_linear(matrix, known, self.field)
        return sums

    def fits(self, coefficients: Vector, sums: Vector) -> bool:
        """Whether a solution predicts the last of the sums, which is a spare one."""
        return (
            sums[-1]
            == weighted_rows(coefficients[None], self.nodes, len(sums) - 1, self.field.m)[0]
        )

    def corrected(self, sums: Vector) -> Vector | None:
        """The sums with one wrong value put right, if three spare ones or more point to it.

        The syndromes of one error are neighbouring coefficients of the annihilator, times a number.
        """
        syndromes, m = self.syndromes(sums), self.field.m
        if len(syndromes) < 3 or not syndromes[0]:
            return None
        product = coefficients_of(self.annihilator, len(self) + 2)
        ratio = int(syndromes[1]) * self.field.inverse(int(syndromes[0])) % self.field.prime
        for k in np.flatnonzero(scale(product[:-1], ratio, m) == product[1:]).tolist():
            mended = self.fill(sums, np.arange(len(sums)) != len(self) - k)
            if not self.syndromes(mended).any():
                return mended
        return None

    @cached_property
    def _weights(self) -> Vector:
        impulse = np.zeros(len(self), np.uint64)
        impulse[-1] = 1
        return self.solve(impulse)

    def interpolate(self, values: Vector) -> Univariate:
        """The polynomial of least degree that takes these values at the nodes."""
        numerator = self.numerator(multiply(values, self._weights, self.field.m))
        return numerator.reverse(len(self) - 1)


def solve_linear(matrix: Vector, right: Vector, field: Field) -> Vector:
    """Solve a square system."""
    size = len(right)
    try:
        solution = flint.nmod_mat(size, size, matrix.ravel().tolist(), field.prime).solve(
            flint.nmod_mat(size, 1, right.tolist(), field.prime)
        )
    except ZeroDivisionError:
        raise Setback("a linear system was singular") from None
    return np.array(list(map(int, solution.entries())), np.uint64)


@known_answer
def _is_right() -> bool:
    nodes, m = vector(2, 3), TEST_MODULUS
    return (
        _annihilator(nodes, m).tolist() == [1, TEST_PRIME - 5, 6]
        and _power_sums(vector(1, 5), nodes, 3, m).tolist() == [6, 17, 49]
        and _solve(nodes, vector(6, 17), m).tolist() == [1, 5]
    )
