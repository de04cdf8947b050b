"""A quick proof that an integer polynomial is irreducible, which spares FLINT most of its work.

Work modulo 257, with all variables but one, x, at random values. A proper factor of degree k in x
would make k a sum of the degrees of some irreducible factors of that image. A few images usually
leave no such k. A factor without x has some other variable y, and would divide the images in y for
two values of x, so one gcd for each y rules it out. The proof can fail, but it cannot be wrong.
"""

from collections.abc import Sequence

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.prime_field import Indices, Mask
from scalingrec.field.threads import share
from scalingrec.polynomial import Polynomial
from scalingrec.ragged import starts_of

_PRIME, _GENERATOR = 257, 3  # products are so small that their sums need no reduction
_POWERS = np.array([pow(_GENERATOR, k, _PRIME) for k in range(_PRIME - 1)])
_INVERSES = np.array([pow(k, _PRIME - 2, _PRIME) for k in range(_PRIME)])
_HIGHEST = 62  # degree in x: the possible degrees of a factor are the bits of a word
_TRIES = 10
_PROOF_COST, _TERM_COST = 1000, 20  # in products


def surely_irreducible(polynomials: Sequence[Polynomial], threads: int = 1) -> list[bool]:
    """
    >>> from scalingrec.polynomial import integer_ring
    >>> x, y = integer_ring(2).gens()
    >>> surely_irreducible([Polynomial.of(p) for p in (x**3 + x * y**2 + 5, x**2 - y**2)])
    [True, False]
    """
    lengths = np.array([len(p.coefficients) for p in polynomials])
    exponents = np.concatenate([p.exponents for p in polynomials])
    residues = np.concatenate([p.coefficients for p in polynomials]) % _PRIME
    proved = np.zeros(len(polynomials), np.bool_)
    given = starts_of(lengths), exponents, residues.astype(np.int64, copy=False), _POWERS, _INVERSES
    share(_prove_all, _TERM_COST * lengths + _PROOF_COST, threads, *given, proved)
    return list(proved.tolist())


@device
def _zeros(length: int) -> Indices:
    array = np.empty(length, np.int64)
    for i in range(length):
        array[i] = 0
    return array


@device
def _reduce(a: Indices, degree: int, b: Indices, lower: int, inverses: Indices) -> int:
    """Replace ``a`` by its remainder modulo ``b``, and give the degree of that."""
    lead = _PRIME - inverses[b[lower]]
    for shift in range(degree - lower, -1, -1):
        factor = np.uint64(a[shift + lower] * lead) % np.uint64(_PRIME)
        for k in range(lower + 1):
            a[shift + k] += np.int64(factor) * b[k]
    rest = -1
    for k in range(min(degree + 1, lower)):
        a[k] = np.uint64(a[k]) % np.uint64(_PRIME)
        if a[k]:
            rest = k
    return rest


@device
def _gcd_degree(f: Indices, degree: int, g: Indices, inverses: Indices) -> int:
    """Of ``f``, which has this degree, and ``g``, which has as many entries."""
    a, b = _zeros(degree + 1), _zeros(degree + 1)
    for k in range(degree + 1):
        a[k], b[k] = f[k], g[k]
    lower = _reduce(b, degree, a, degree, inverses)
    while lower >= 0:
        a, b, degree, lower = b, a, lower, _reduce(a, degree, b, lower, inverses)
    return degree


@device
def _times(a: Indices, b: Indices, f: Indices, degree: int, inverses: Indices) -> Indices:
    product = _zeros(2 * degree + 1)
    for i in range(degree):
        for k in range(degree):
            product[i + k] += a[i] * b[k]
    _reduce(product, 2 * degree - 2, f, degree, inverses)
    return product


@device
def _factor_degrees(f: Indices, degree: int, inverses: Indices) -> int:
    """Bit k is set if ``f`` may have a factor of degree k.

    The irreducible factors whose degree divides d are those of ``t^(257^d) - t``.
    """
    work = _zeros(2 * degree + 1)
    for k in range(degree):
        work[k] = (k + 1) * f[k + 1] % _PRIME
    if _gcd_degree(f, degree, work, inverses):  # a repeated factor would be counted once
        return -1
    t = _zeros(2 * degree + 1)
    t[1] = 1
    frobenius = t
    for _ in range(8):
        frobenius = _times(frobenius, frobenius, f, degree, inverses)
    frobenius = _times(frobenius, t, f, degree, inverses)
    table, power = _zeros(degree * degree), _zeros(2 * degree + 1)  # the powers of that
    power[0] = 1
    for i in range(degree):
        for k in range(degree):
            table[i * degree + k] = power[k]
        power = _times(power, frobenius, f, degree, inverses)
    sums, left, found, d = 1, degree, _zeros(degree + 1), 1
    while 2 * d <= left:
        image = _zeros(2 * degree + 1)
        for i in range(degree):
            for k in range(degree):
                image[k] += t[i] * table[i * degree + k]
        for k in range(degree):
            image[k] %= _PRIME
            work[k] = (image[k] + (_PRIME - 1) * (k == 1)) % _PRIME
        t, found[d] = image, _gcd_degree(f, degree, work, inverses)
        for divisor in range(1, d):
            found[d] -= found[divisor] * (d % divisor == 0)
        for _ in range(found[d] // d):
            sums |= sums << d
        left, d = left - found[d], d + 1
    return sums | sums << left


@device
def _proves(exponents: Indices, residues: Indices, powers: Indices, inverses: Indices) -> bool:
    n_terms, n = exponents.shape
    degrees, x = _zeros(n), -1
    for term in range(n_terms):
        for v in range(n):
            degrees[v] = max(degrees[v], exponents[term, v])
    for v in range(n):
        if degrees[v] and (x < 0 or degrees[v] < degrees[x]):
            x = v
    if x < 0 or degrees[x] > _HIGHEST:
        return False
    possible = (1 << degrees[x]) - 2  # the degrees in x of a proper factor
    cleared, logarithms, state = _zeros(n), _zeros(n + 1), 1
    values, others = _zeros(n_terms), _zeros(n_terms)
    for _ in range(_TRIES):
        for v in range(n + 1):
            state = (state * 48271) % 2147483647  # a fixed sequence serves as random values
            logarithms[v] = state >> 8
        for term in range(n_terms):
            total = 0
            for v in range(n):
                total += exponents[term, v] * logarithms[v]
            values[term] = residues[term] * powers[total & 255]
            total += exponents[term, x] * (logarithms[n] | 1)
            others[term] = residues[term] * powers[total & 255]
        proved = True
        for v in range(n):
            if degrees[v] and (possible if v == x else not cleared[v]):
                image, other = _zeros(degrees[v] + 1), _zeros(degrees[v] + 1)
                for term in range(n_terms):
                    image[exponents[term, v]] += values[term]
                    other[exponents[term, v]] += others[term]
                for e in range(degrees[v] + 1):
                    image[e], other[e] = image[e] % _PRIME, other[e] % _PRIME
                if image[degrees[v]] and v == x:
                    possible &= _factor_degrees(image, degrees[v], inverses)
                elif image[degrees[v]]:
                    cleared[v] = not _gcd_degree(image, degrees[v], other, inverses)
                proved &= not possible if v == x else cleared[v] != 0
        if proved:
            return True
    return False


@kernel
def _prove_all(
    first: int,
    last: int,
    starts: Indices,
    exponents: Indices,
    residues: Indices,
    powers: Indices,
    inverses: Indices,
    proved: Mask,
) -> None:
    for k in range(first, last):
        begin, end = starts[k], starts[k + 1]
        proved[k] = _proves(exponents[begin:end], residues[begin:end], powers, inverses)


@known_answer
def _is_right() -> bool:
    """``x^4 + x * y^5 + 7`` is irreducible, and ``(x^2 + y^5) * (x^2 + 2)`` is not."""
    simple = Polynomial(np.array([[4, 0], [1, 5], [0, 0]]), np.array([1, 1, 7]))
    product = Polynomial(np.array([[4, 0], [2, 5], [2, 0], [0, 5]]), np.array([1, 1, 2, 2]))
    return surely_irreducible([simple, product]) == [True, False]
