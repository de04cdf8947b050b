"""Euclid's algorithm on long polynomials, stopped part of the way, in quasi-linear time."""

from scalingrec.field.prime_field import Univariate

Cofactors = tuple[Univariate, Univariate, Univariate, Univariate]

_PLAIN = 48  # quotients that are found one by one


def as_fraction(
    residue: Univariate, modulus: Univariate, degree: int
) -> tuple[Univariate, Univariate]:
    """The fraction with the least denominator and a numerator of at most this degree.

    >>> import flint
    >>> x = flint.nmod_poly([0, 1], 101)
    >>> top, bottom = as_fraction(1 + x + x**2 + x**3, x**4, 0)
    >>> bottom == top * (1 - x)
    True
    """
    _, _, c, d = _steps(modulus, residue, modulus.degree() - degree - 1)
    return c * modulus + d * residue, d


def _steps(a: Univariate, b: Univariate, budget: int) -> Cofactors:
    """The product of Euclid's first steps whose quotients' degrees add up to at most ``budget``."""
    zero = a.truncate(0)
    matrix = zero + 1, zero, zero, zero + 1
    unseen = max(0, a.degree() - 2 * budget)  # lower coefficients cannot reach those quotients
    a, b = a.right_shift(unseen), b.right_shift(unseen)
    floor = a.degree() - budget
    if budget > _PLAIN and b.degree() >= floor:
        p, q, r, s = matrix = _steps(a, b, budget // 2)
        a, b = p * a + q * b, r * a + s * b
    while b.degree() >= floor:
        quotient, remainder = divmod(a, b)
        p, q, r, s = matrix
        p, q, r, s = matrix = r, s, p - quotient * r, q - quotient * s
        a, b = b, remainder
        if budget > _PLAIN:
            t, u, v, w = _steps(a, b, a.degree() - floor)
            return t * p + u * r, t * q + u * s, v * p + w * r, v * q + w * s
    return matrix
