"""Sums of sparse polynomials that each have powers of some small ones, the letters, as factors.

FLINT could do each step, but to hand it the terms takes longer than that, and holds the GIL. Here a
polynomial has a row for each term, the highest first: the exponents, packed into words with a guard
bit above each, and then the coefficient.
"""

import numpy as np

from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import TEST_PRIME, Modulus, add, inverse, montgomery, scaled, subtract
from scalingrec.field.prime_field import Field, Indices, vector
from scalingrec.field.terms import Batch, Terms
from scalingrec.polynomial import highest_first

Guards = tuple[int, ...]  # for each word. As a tuple, their number is known to the compiler.
_Listed = tuple[Indices, Indices, Indices]  # the letters used, where each starts, and all rows

_KEY_BITS = 63


class Summands:
    """Polynomials, and letters. No coefficient may be zero, and no step may pass the ``highest``
    exponent.

    >>> letters = Batch(np.array([0, 1, 3]), np.array([[1], [1], [0]]), vector(1, 1, 1))  # x, x + 1
    >>> tops, two = Batch(np.arange(3), np.zeros((2, 1), int), vector(2, 3)), np.arange(2)
    >>> summands, powers = Summands(tops, letters, 9, Field(101)), -np.eye(2, dtype=int)
    >>> summands.sum(np.arange(3), two, powers, powers.min(axis=0)).coefficients.tolist()
    [5, 2]

    That is ``2 / x + 3 / (x + 1)``, which is ``5 * x + 2`` over both letters.
    """

    def __init__(self, tops: Batch, letters: Batch, highest: int, field: Field) -> None:
        self._bits = bits = max(highest, 1).bit_length() + 1
        self._words, places = np.divmod(np.arange(tops.exponents.shape[1]), _KEY_BITS // bits)
        self._shifts = (_KEY_BITS // bits - 1 - places) * bits
        guard = sum(1 << end - 1 for end in range(bits, _KEY_BITS + 1, bits))
        guards = (guard,) * (self._words[-1] + 1)
        self._given = *self._packed(tops), *self._packed(letters), guards, bits, field.m

    def sum(self, groups: Indices, used: Indices, powers: Indices, common: Indices) -> Terms | None:
        """The sum over the ``common`` powers of the letters, if that is a polynomial other than 0.

        It has the polynomials from the first of the ``groups`` up to the last, each with a row of
        ``powers`` of the ``used`` letters. Each group is added up first, and what can have
        cancelled is divided out after it, which keeps each partial sum smaller than the whole.
        """
        rows = _sum(groups, used, powers, common, *self._given)
        exponents = rows.take(self._words, axis=1) >> self._shifts & (1 << self._bits) - 1
        return Terms(exponents, rows[:, -1].astype(np.uint64)) if len(rows) else None

    def _packed(self, batch: Batch) -> tuple[Indices, Indices]:
        rows = np.zeros((len(batch.coefficients), self._words[-1] + 2), np.int64)
        for column, word, shift in zip(batch.exponents.T, self._words, self._shifts, strict=True):
            rows[:, word] |= column << shift
        rows[:, -1] = batch.coefficients.view(np.int64)
        return batch.starts, rows.take(highest_first(batch.starts, batch.exponents), axis=0)


@device
def _table(height: int, width: int) -> Indices:
    return np.empty((height, width), np.int64)


@device
def _plus(a: Indices, b: Indices, term: Indices, guards: Guards, m: Modulus) -> Indices:
    """``a + b * term``."""
    n, factor = len(guards), scaled(np.uint64(term[len(guards)]), m)
    out, i, j, count = _table(len(a) + len(b), n + 1), 0, 0, 0
    while j < len(b):
        ahead = 0 if i < len(a) else -1
        for w in range(n):
            out[count, w] = b[j, w] + term[w]
            if not ahead:
                ahead = a[i, w] - out[count, w]
        if ahead > 0:
            for w in range(n + 1):
                out[count, w] = a[i, w]
            i, count = i + 1, count + 1
            continue
        total, j = montgomery(np.uint64(b[j, n]), factor, m), j + 1
        if not ahead:
            total, i = add(total, np.uint64(a[i, n]), m), i + 1
        out[count, n] = total
        count += total != 0
    for rest in range(i, len(a)):
        for w in range(n + 1):
            out[count, w] = a[rest, w]
        count += 1
    return out[:count]


@device
def _quotient(a: Indices, letter: Indices, guards: Guards, bits: int, m: Modulus) -> Indices:
    """It is empty if there is a remainder. A cursor runs down the quotient so far for each further
    term of the letter, and the highest product or term of the dividend is next (Johnson).
    """
    n, size = len(guards), len(letter)
    out, work = _table(len(a) + 1, n + 1), _table(3, max(n, size))
    bound, cursors, factors = work[0], work[1], work[2]
    for w in range(n):
        bound[w] = 0
        for i in range(len(a)):
            higher = ((bound[w] | guards[w]) - a[i, w]) & guards[w]
            higher -= higher >> bits - 1  # covers the exponents that are no lower than this term's
            bound[w] = bound[w] & higher | a[i, w] & ~higher
    for k in range(size):
        cursors[k], factors[k] = 0, scaled(np.uint64(letter[k, n]), m)
    lead, taken, count = scaled(inverse(np.uint64(letter[0, n]), m), m), 0, 0
    while True:
        if count == len(out):
            out = _copied(out, 2 * count)
        for w in range(n):
            out[count, w] = a[taken, w] if taken < len(a) else -1
        for k in range(1, size):
            if cursors[k] < count and _excess(out, cursors[k], letter, k, out, count, guards) > 0:
                for w in range(n):
                    out[count, w] = out[cursors[k], w] + letter[k, w]
        if out[count, 0] < 0:
            return out[:count]
        total, same = np.uint64(0), taken < len(a)
        for w in range(n):
            same = same and a[taken, w] == out[count, w]
        if same:
            total, taken = np.uint64(a[taken, n]), taken + 1
        for k in range(1, size):
            if cursors[k] < count and not _excess(out, cursors[k], letter, k, out, count, guards):
                product = montgomery(np.uint64(out[cursors[k], n]), np.uint64(factors[k]), m)
                total, cursors[k] = subtract(total, product, m), cursors[k] + 1
        if total:
            for w in range(n):
                key, guard = out[count, w], guards[w]
                within = ((key | guard) - letter[0, w]) & ((bound[w] | guard) - key)
                if within & guard != guard or key & guard:
                    return out[:0]
                out[count, w] = key - letter[0, w]
            out[count, n], count = montgomery(total, lead, m), count + 1


@device
def _excess(a: Indices, i: int, b: Indices, j: int, c: Indices, k: int, guards: Guards) -> int:
    """Its sign says whether the product of two monomials is above a third."""
    excess = 0
    for w in range(len(guards)):
        excess = excess if excess else a[i, w] + b[j, w] - c[k, w]
    return excess


@device
def _copied(rows: Indices, height: int) -> Indices:
    larger = _table(height, rows.shape[1])
    for i in range(len(rows)):
        for w in range(rows.shape[1]):
            larger[i, w] = rows[i, w]
    return larger


@kernel
def _sum(
    groups: Indices,
    used: Indices,
    powers: Indices,
    common: Indices,
    starts: Indices,
    rows: Indices,
    bounds: Indices,
    letters: Indices,
    guards: Guards,
    bits: int,
    m: Modulus,
) -> Indices:
    one, work, none = _table(1, len(guards) + 1)[0], _table(3, len(used)), rows[:0]
    for w in range(len(one)):
        one[w] = w == len(guards)
    whole, own, least = work[0], work[1], work[2]  # the powers that go with `total` and `part`
    alphabet, total, part = (used, bounds, letters), none, none
    for g in range(len(groups) - 1):
        for k in range(groups[g], groups[g + 1]):
            added, theirs = rows[starts[k] : starts[k + 1]], powers[k - groups[0]]
            for q in range(len(used)):
                least[q] = min(own[q], theirs[q]) if k > groups[g] else theirs[q]
            added = _lowered(added, theirs, least, alphabet, guards, m)
            part = _lowered(part if k > groups[g] else none, own, least, alphabet, guards, m)
            part = _plus(part, added, one, guards, m)
            for q in range(len(used)):
                own[q] = least[q]
        for q in range(len(used)):
            least[q] = min(own[q], whole[q]) if g else own[q]
        total = _lowered(total, whole, least, alphabet, guards, m)
        total = _plus(total, _lowered(part, own, least, alphabet, guards, m), one, guards, m)
        for q in range(len(used)):
            # Only a letter that both have to the same power can cancel.
            tried, whole[q] = g > 0 and own[q] == whole[q], least[q]
            while tried and whole[q] < common[q]:
                part = _quotient(total, _letter(alphabet, q), guards, bits, m)
                tried = len(part) > 0
                if tried:
                    total, whole[q] = part, whole[q] + 1
    total = _lowered(total, whole, common, alphabet, guards, m)
    for q in range(len(used)):
        for _ in range(common[q] - whole[q]):
            total = _quotient(total, _letter(alphabet, q), guards, bits, m)
    return total


@device
def _letter(alphabet: _Listed, q: int) -> Indices:
    used, bounds, letters = alphabet
    return letters[bounds[used[q]] : bounds[used[q] + 1]]


@device
def _lowered(
    a: Indices,
    powers: Indices,
    goal: Indices,
    alphabet: _Listed,
    guards: Guards,
    m: Modulus,
) -> Indices:
    """Multiply letters in, until no power is left above its goal."""
    for q in range(len(powers) if len(a) else 0):
        letter = _letter(alphabet, q)
        for _ in range(powers[q] - goal[q]):
            long, short = (a, letter) if len(a) > len(letter) else (letter, a)
            a = a[:0]
            for k in range(len(short)):
                a = _plus(a, long, short[k], guards, m)
    return a


@known_answer
def _is_right() -> bool:
    """``(x^2 - 3 * y^2) / (x - y) + 2 * y^2 / (x - y)``, over three powers of ``x - y``."""
    x_y, minus = np.array([[1, 0], [0, 1]]), TEST_PRIME - 1
    tops = Batch(np.array([0, 2, 3]), 2 * x_y[[0, 1, 1]], vector(1, minus - 2, 2))
    summands = Summands(tops, Batch(np.array([0, 2]), x_y, vector(1, minus)), 3, Field(TEST_PRIME))
    given = np.arange(3), np.array([0]), np.full((2, 1), -1)
    sums = [summands.sum(*given, np.array([power])) for power in (0, -2, 1)]
    found = [total and total.coefficients.tolist() for total in sums]
    return found == [[1, 1], [1, minus, minus, 1], None]
