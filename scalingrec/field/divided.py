"""The values of many outputs along a track, each divided by the powers of its known factors."""

import numpy as np

from scalingrec.field.jit import kernel, known_answer
from scalingrec.field.modular import TEST_MODULUS, Modulus, montgomery, scaled
from scalingrec.field.prime_field import Indices, Mask, Vector, vector
from scalingrec.field.vectors import divide_in_place, power, words


@kernel
def reach(
    chosen: Indices, counts: Indices, starts: Indices, factors: Indices, needed: Indices
) -> None:
    """Note for each factor at how many points the chosen outputs need its value."""
    for k, own in enumerate(chosen):
        for pair in range(starts[own], starts[own + 1]):
            needed[factors[pair]] = max(needed[factors[pair]], counts[k])


@kernel
def read_quotients(
    first: int,
    last: int,
    table: Vector,
    probed: Mask,
    columns: Indices,
    inverted: Mask,
    chosen: Indices,
    starts: Indices,
    factors: Indices,
    powers: Indices,
    places: Indices,
    bases: Vector,
    bounds: Indices,
    values: Vector,
    defined: Mask,
    m: Modulus,
) -> None:
    """Fill ``values[bounds[k]:bounds[k + 1]]`` from ``table[point, columns[k]]``.

    Output ``chosen[k]`` has the pairs of ``factors`` and ``powers`` from its start to the next, and
    a factor's values begin at ``bases[places[factor]]``. If it is ``inverted``, the quotient is
    turned over. Where a factor or a divisor is zero, the point is not ``defined``.
    """
    offset = bounds[first]
    divisors = words(bounds[last] - offset)
    for k in range(first, last):
        begin, end = bounds[k], bounds[k + 1]
        above, below = values[begin:end], divisors[begin - offset : end - offset]
        if inverted[k]:
            above, below = below, above
        for i in range(end - begin):
            above[i] = table[i, columns[k]] if probed[i] else np.uint64(0)  # or there is no column
            below[i], defined[begin + i] = 1, probed[i]
        for pair in range(starts[chosen[k]], starts[chosen[k] + 1]):
            target, place = below if powers[pair] > 0 else above, places[factors[pair]]
            for i in range(end - begin):
                defined[begin + i] &= bases[place + i] != 0
                gain = power(scaled(bases[place + i], m), abs(powers[pair]), m)
                target[i] = montgomery(target[i], gain, m)
    for i in range(len(divisors)):
        if not divisors[i]:
            divisors[i], defined[offset + i] = 1, False
    divide_in_place(values[offset : bounds[last]], divisors, len(divisors), m)


@known_answer
def _is_right() -> bool:
    """An output over the square of a factor that is 2, 3 and then 0."""
    zero, pair, needed = np.array([0]), np.arange(2), np.array([0])
    reach(zero, zero + 3, pair, zero, needed)
    table, values, defined = vector(20, 63, 1).reshape(3, 1), vector(0, 0, 0), np.ones(3, bool)
    given = table, defined.copy(), zero, zero > 0, zero, pair, zero, zero + 2, zero, vector(2, 3, 0)
    read_quotients(0, 1, *given, 3 * pair, values, defined, TEST_MODULUS)
    return needed.tolist() == [3] and values[defined].tolist() == [5, 7]
