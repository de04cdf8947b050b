"""From a program to one that computes its outputs' Laurent series in one of its variables.

A pilot runs the program once in series arithmetic, at a random point. It shows where each value's
series starts, which of its coefficients vanish, and how far it is known once leading terms have
cancelled. If that is not far enough, the pilot is repeated with twice as many terms. A backward
pass finds the coefficients that the outputs need, and each of them becomes a value of the new
program. A coefficient that vanishes at the pilot is taken to vanish everywhere.
"""

from collections import Counter
from hashlib import sha256
from random import Random
from typing import Any, NamedTuple

import numpy as np

from scalingrec.errors import CapacityError, InputError
from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import Modulus, add, inverse, modulus, montgomery, scaled, subtract
from scalingrec.field.prime_field import Indices
from scalingrec.field.primes import random_prime
from scalingrec.field.vectors import words
from scalingrec.tape.box import TapeBox
from scalingrec.tape.linking import pruned
from scalingrec.tape.program import ENTER, FIRST_CONSTANT, INVERT, MAX_TERMS, Program
from scalingrec.tape.schedule import ValueNumbers, schedule

_FIRST_WINDOW, _WIDEST_WINDOW, _MOST_COEFFICIENTS = 4, 1 << 13, 1 << 29  # of all values
_SURE_BITS, _TRIES = 64, 8  # of the primes of pilots that agree, and the pilots for each of them
_FAR = 1 << 60  # beyond every power
# The rows of the pilot's facts. A value is known in so many coefficients from its start, and of
# these only the used ones are not zero. If none is known, its start is a lower bound.
_START, _KNOWN, _USED, _NEEDED = range(4)


class Expansion(NamedTuple):
    """The coefficients that are not zero: each is a value, of an old output and a power."""

    program: Program
    values: ValueNumbers
    outputs: Indices
    powers: Indices
    pilots: int


def expanded(
    program: Program,
    outputs: ValueNumbers,
    variable: int,
    orders: Indices,
    seed: int,
    prime: int | None = None,
) -> Expansion:
    """Each output through the power of its order. The new program lacks that variable.

    With a ``prime``, it is the series modulo that prime, in which further coefficients may vanish.

    >>> from scalingrec.graph import ONE, Graph
    >>> from scalingrec.tape.lowering import Builder
    >>> graph, builder = Graph(), Builder(["x", "e"])
    >>> x, e = graph.variable("x"), graph.variable("e")
    >>> below = graph.sum([(ONE, 1), (graph.product([(x, 1), (e, 2)]), -1)])
    >>> node = graph.product([(e, -1), (below, -1)])
    >>> values = builder.lower(graph, [node])  # 1 / (e * (1 - x * e^2))
    >>> found = expanded(builder.program(), values, 1, np.array([3]), 0)
    >>> box = TapeBox(schedule(found.program, found.values))
    >>> found.powers.tolist(), box.evaluate(101, np.array([[5]], "u8")).values.tolist()
    ([-1, 1, 3], [[1, 5, 25]])
    """
    program, outputs = pruned(program, outputs)
    facts, coefficients, pilots = _pilot(program, outputs, variable, orders, seed, prime)
    n, width = program.n_variables, coefficients.shape[1]
    facts[_NEEDED] = -_FAR
    np.maximum.at(facts[_NEEDED], outputs, orders + 1)
    _demand(program.starts, program.terms, facts)

    numbers = np.full(coefficients.shape, -1, np.int32)
    numbers[: n + 1, 0] = np.arange(n + 1) - (np.arange(n + 1) > variable)
    numbers[variable, 0] = n - 1  # the input 1, which is the variable's only coefficient
    given = (
        program.starts,
        program.terms,
        facts,
        coefficients,
        n + 1,
        FIRST_CONSTANT - len(program.constants),
    )
    starts, terms = np.zeros(0, np.int32), np.zeros((0, 2), np.int32)
    n_values, n_terms = _write(*given, numbers, starts, terms)  # which only counts
    if n_terms >> 30:
        raise CapacityError(
            "the series needs a tape of more than 2^30 products: ask for a lower order"
        )
    starts, terms = np.zeros(n_values + 1, np.int32), np.zeros((n_terms, 2), np.int32)
    _write(*given, numbers, starts, terms)

    powers = facts[_START, outputs, None] + np.arange(width)
    owners, places = ((numbers[outputs] >= 0) & (powers <= orders[:, None])).nonzero()
    series = Program(n - 1, starts, terms, (*program.constants, 1, -1), program.divisors)
    return Expansion(
        series, numbers[outputs[owners], places], owners, powers[owners, places], pilots
    )


def _pilot(
    program: Program,
    outputs: ValueNumbers,
    variable: int,
    orders: Indices,
    seed: int,
    given: int | None,
) -> tuple[Any, Any, int]:
    """The facts and the coefficients of every value, and the number of runs that they took.

    Modulo a ``given`` prime a coefficient may well vanish by chance, so several runs must agree.
    """
    random, n, n_values = Random(f"series {seed}"), program.n_variables, len(program.starts) - 1
    width, pilots = _FIRST_WINDOW, 0
    quorum = -(-_SURE_BITS // (given.bit_length() - 1)) if given else 1
    while width <= _WIDEST_WINDOW and width * n_values <= _MOST_COEFFICIENTS:
        prime, seen = given or random_prime(63, random), Counter[bytes]()
        table = program.table(prime, 1 << 64)
        while max(seen.values(), default=0) < quorum:
            if seen.total() == _TRIES * quorum:
                raise InputError(f"the modulus {prime} is too small for this series")
            point = [random.randrange(1, prime) for _ in range(n)]
            facts, coefficients = _inputs(point, variable, n_values, width)
            arguments = program.starts, program.terms, table, facts, coefficients, n + 1
            known = table is not None and _run(*arguments, modulus(prime))
            zeros = facts.tobytes() + (coefficients == 0).tobytes() if given else b""
            seen[sha256(zeros).digest()] += 1
        pilots += seen.total()
        if known and (facts[_START, outputs] + facts[_KNOWN, outputs] > orders).all():
            return facts, coefficients, pilots
        width *= 2
    points = np.array([[random.randrange(prime) for _ in range(n)]], np.uint64)
    if not TapeBox(schedule(program, outputs)).evaluate(prime, points).defined[0]:
        raise InputError("the input divides by something that is identically zero")
    raise CapacityError(
        f"the series needs more than {width // 2:,} terms of some values on the way to this order"
    )


def _inputs(point: list[int], variable: int, n_values: int, width: int) -> tuple[Any, Any]:
    """The facts and the coefficients with which a pilot begins."""
    facts, coefficients = np.zeros((4, n_values), np.int64), np.zeros((n_values, width), np.uint64)
    coefficients[: len(point) + 1, 0] = [*point, 1]
    coefficients[variable, 0] = facts[_START, variable] = facts[_USED, : len(point) + 1] = 1
    facts[_KNOWN] = width
    return facts, coefficients


@kernel
def _run(
    starts: Any, terms: Any, table: Any, facts: Any, coefficients: Any, first: int, m: Modulus
) -> bool:
    """False if a divisor vanishes as far as it is known."""
    width = coefficients.shape[1]
    total = words(width)
    for value in range(first, len(starts) - 1):
        left = terms[starts[value], 0]
        if terms[starts[value], 1] == INVERT:
            low, count = -facts[_START, left], facts[_KNOWN, left]
            if not count:
                return False
            total[0] = scaled(scaled(inverse(coefficients[left, 0], m), m), m)
            for k in range(1, count):
                rest = np.uint64(0)
                for i in range(1, min(k + 1, facts[_USED, left])):
                    rest = subtract(rest, montgomery(coefficients[left, i], total[k - i], m), m)
                total[k] = montgomery(rest, total[0], m)
        else:
            low = high = _FAR
            for term in range(starts[value], starts[value + 1]):
                left, right = terms[term, 0], terms[term, 1]
                start, known = facts[_START, left], facts[_KNOWN, left]
                if right >= 0:
                    start, known = start + facts[_START, right], min(known, facts[_KNOWN, right])
                if right >= 0 or table[~right]:
                    low, high = min(low, start), min(high, start + known)
            count = min(high - low, width)
            for k in range(count):
                total[k] = 0
            for term in range(starts[value], starts[value + 1]):
                left, right = terms[term, 0], terms[term, 1]
                shift = facts[_START, left] + (facts[_START, right] if right >= 0 else 0) - low
                for j in range(facts[_USED, right] if right >= 0 else int(table[~right] != 0)):
                    factor = coefficients[right, j] if right >= 0 else table[~right]
                    for i in range(min(facts[_USED, left], count - shift - j)):
                        part = montgomery(coefficients[left, i], factor, m)
                        total[shift + i + j] = add(total[shift + i + j], part, m)
        skipped = 0
        while skipped < count and not total[skipped]:
            skipped += 1
        facts[_START, value], facts[_KNOWN, value] = min(low + skipped, _FAR), count - skipped
        for k in range(count - skipped):
            coefficients[value, k] = total[skipped + k]
            if total[skipped + k]:
                facts[_USED, value] = k + 1
    return True


@kernel
def _demand(starts: Any, terms: Any, facts: Any) -> None:
    """For each value, the power below which its coefficients are needed."""
    for value in range(len(starts) - 2, -1, -1):
        needed = min(facts[_NEEDED, value], facts[_START, value] + facts[_USED, value])
        facts[_NEEDED, value] = needed
        for term in range(starts[value], starts[value + 1] if needed > facts[_START, value] else 0):
            left, right = terms[term, 0], terms[term, 1]
            shift = facts[_START, right] if right >= 0 else 0
            if right == INVERT:
                shift = 2 * facts[_START, value]
            elif right >= 0:
                facts[_NEEDED, right] = max(facts[_NEEDED, right], needed - facts[_START, left])
            facts[_NEEDED, left] = max(facts[_NEEDED, left], needed - shift)


@device
def _close(starts: Any, state: Any) -> int:
    """End the value that is being written. ``state`` has the values, the terms, and its terms."""
    state[0], state[2] = state[0] + 1, 0
    if len(starts):
        starts[state[0]] = state[1]
    return int(state[0] - 1)


@device
def _put(starts: Any, terms: Any, state: Any, left: int, right: int, one: int) -> None:
    if state[2] == MAX_TERMS:
        part = _close(starts, state)
        if len(starts):
            terms[state[1], 0], terms[state[1], 1] = part, one
        state[1], state[2] = state[1] + 1, 1
    if len(starts):
        terms[state[1], 0], terms[state[1], 1] = left, right
    state[1], state[2] = state[1] + 1, state[2] + 1


@kernel
def _write(
    old_starts: Any,
    old_terms: Any,
    facts: Any,
    coefficients: Any,
    first: int,
    one: int,
    numbers: Any,
    starts: Any,
    terms: Any,
) -> tuple[int, int]:
    """Write the new program, if there is room for it, and each coefficient's new number.

    ``one`` names the constant 1, and the next is -1.
    """
    state, width = np.empty(3, np.int64), coefficients.shape[1]
    state[0], state[1], state[2] = first - 1, 0, 0
    for value in range(first, len(old_starts) - 1):
        negated = -1
        for k in range(max(0, facts[_NEEDED, value] - facts[_START, value])):
            if not coefficients[value, k]:
                continue
            for term in range(old_starts[value], old_starts[value + 1]):
                left, right = np.int64(old_terms[term, 0]), np.int64(old_terms[term, 1])
                place = facts[_START, value] + k - facts[_START, left]
                if right == INVERT and not k:
                    _put(starts, terms, state, np.int64(numbers[left, 0]), right, one)
                elif right == INVERT:  # b[k] = -b[0] * sum(a[i] * b[k - i])
                    if negated < 0:
                        _put(starts, terms, state, np.int64(numbers[value, 0]), one - 1, one)
                        negated = _close(starts, state)
                    for i in range(1, k + 1):
                        a, b = np.int64(numbers[left, i]), np.int64(numbers[value, k - i])
                        if a >= 0 and b >= 0:
                            _put(starts, terms, state, a, b, one)
                    _put(starts, terms, state, _close(starts, state), negated, one)
                elif right < 0:
                    if 0 <= place < width and numbers[left, place] >= 0:
                        _put(starts, terms, state, np.int64(numbers[left, place]), right, one)
                else:
                    place -= facts[_START, right]
                    for i in range(max(0, place - width + 1), min(place + 1, facts[_USED, left])):
                        a, b = np.int64(numbers[left, i]), np.int64(numbers[right, place - i])
                        if a >= 0 and b >= 0:
                            _put(starts, terms, state, a, b, one)
            numbers[value, k] = _close(starts, state)
    return state[0], state[1]


@known_answer
def _is_right() -> bool:
    """``1 / (e * (x + e))`` at x = 2."""
    terms = [[0, ENTER], [1, ENTER], [3, 4], [4, 4], [5, INVERT]]
    program = Program(
        2, np.array([0, 0, 0, 0, 1, 2, 4, 5], np.int32), np.array(terms, np.int32), (), ()
    )
    found = expanded(program, np.array([6], np.int32), 1, np.array([1]), 0)
    values = (
        TapeBox(schedule(found.program, found.values)).evaluate(7, np.array([[2]], "u8")).values
    )
    return found.powers.tolist() == [-1, 0, 1] and values.tolist() == [[4, 5, 1]]
