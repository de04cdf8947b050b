"""Replay a tape over blocks of points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Outputs, Replies
from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import TEST_PRIME, Modulus, inverse, modulus, montgomery, scaled
from scalingrec.field.threads import in_threads
from scalingrec.tape.lanes import (
    NARROW,
    SINGLE,
    WIDE,
    dot_full,
    dot_narrow,
    dot_single,
    dot_wide,
    radix,
)
from scalingrec.tape.program import ENTER, FIRST_CONSTANT, INVERT, LEAVE, Tape

_BLOCK = 32  # points that go through the tape together; a multiple of every processor's WIDE
# Work, in terms times points. Less does not pay for a thread; more would keep Ctrl-C waiting.
_LEAST_WORK, _MOST_WORK = 1 << 20, 1 << 25
_TILE = 32  # outputs that are copied together, while their registers are in the nearest cache
_KEPT_TABLES = 16


class TapeBox:
    """The black box that a tape computes. A point at which it divides by zero is undefined.

    >>> from scalingrec.graph import Graph
    >>> from scalingrec.tape import compile_graph
    >>> graph = Graph()
    >>> tape = compile_graph(graph, [graph.product([(graph.variable("x"), -2)])], ["x"])
    >>> replies = TapeBox(tape).evaluate(7, np.array([[0], [3]], dtype=np.uint64))
    >>> replies.defined.tolist(), int(replies.values[1, 0])
    ([False, True], 4)
    """

    def __init__(self, tape: Tape, threads: int = 1) -> None:
        self.tape, self.threads = tape, threads
        self._cost = len(tape.terms) + len(tape.outputs) + 1
        self._tables: dict[int, NDArray[np.uint64] | None] = {}

    @property
    def n_variables(self) -> int:
        return self.tape.n_variables

    @property
    def is_slow(self) -> bool:
        """Whether a single block of points pays for a thread."""
        return self._cost * _BLOCK >= _LEAST_WORK

    @property
    def lot(self) -> int:
        """A good number of points for one call on one thread."""
        return _BLOCK * max(1, 4 * _LEAST_WORK // (self._cost * _BLOCK))

    def evaluate(self, prime: int, points: NDArray[np.uint64], outputs: Outputs = None) -> Replies:
        tape = self.tape
        if points.shape[1:] != (tape.n_variables,):
            raise ValueError(f"points of shape {points.shape} for {tape.n_variables} variables")
        points = np.require(points, np.uint64, ["C", "W"])  # another kind would compile anew
        table = self._table(prime)
        wanted = tape.outputs if outputs is None else tape.outputs[outputs]
        values = np.empty((len(points), len(wanted)), dtype=np.uint64)
        defined = np.full(len(points), table is not None)
        if table is None:
            return Replies(values, defined)

        def replay(part: slice) -> None:
            registers = _registers(tape.n_registers + 1, len(points[part]))
            code = tape.instructions, tape.terms, wanted, table
            m = modulus(prime)
            _replay(*code, m, registers, points[part], values[part], defined[part])

        in_threads(replay, self._split(len(points)), self.threads)
        return Replies(values, defined)

    def _table(self, prime: int) -> NDArray[np.uint64] | None:
        tables = self._tables
        if prime not in tables:
            if len(tables) >= _KEPT_TABLES:
                tables = self._tables = {}
            tables[prime] = self.tape.table(prime, radix(prime))
        return tables[prime]

    def _split(self, n_points: int) -> list[slice]:
        """Whole blocks for each call of the kernel, in equal shares for the threads."""
        cost = self._cost
        n_parts = self.threads * (1 + n_points * cost // (self.threads * _MOST_WORK))
        size = max(-(-n_points // n_parts), _LEAST_WORK // cost, 1)
        size += -size % (_BLOCK if n_points > self.threads * _BLOCK // 2 else NARROW)
        return [slice(start, start + size) for start in range(0, n_points, size)]


def _registers(count: int, n_points: int) -> NDArray[np.uint64]:
    """A row of lanes for each register, aligned with the cache's lines of eight words."""
    width = min(_BLOCK, n_points + -n_points % (WIDE if 2 * n_points > WIDE else NARROW))
    memory = np.empty(count * width + 7, dtype=np.uint64)
    start = -(memory.ctypes.data // 8) % 8
    return memory[start : start + count * width].reshape(count, width)


@kernel
def _replay(
    instructions: Any,
    terms: Any,
    outputs: Any,
    table: Any,
    m: Modulus,
    registers: Any,
    points: Any,
    values: Any,
    defined: Any,
) -> None:
    width, n_variables = registers.shape[1], points.shape[1]
    for first in range(0, len(points), width):
        count = len(points) - first if first + width > len(points) else width
        for lane in range(width):
            point = first + lane if lane < count else first  # idle lanes repeat a point
            for variable in range(n_variables):
                registers[variable, lane] = points[point, variable]
            registers[n_variables, lane] = 1
        start = 0
        for step in range(len(instructions)):
            target, middle, end = (
                instructions[step, 0],
                instructions[step, 1],
                instructions[step, 2],
            )
            if middle == INVERT:
                _invert(
                    registers, target, terms[start, 0], table[~INVERT], m, defined, first, count
                )
            elif m[0] >> np.uint64(63):
                for lane in range(count):
                    dot_full(registers, terms, table, m, (lane, target, start, middle, end))
            else:
                lane = 0
                while end == start + 1 and lane + SINGLE <= count:
                    dot_single(registers, terms, table, m, (lane, target, start, middle, end))
                    lane += SINGLE
                while 2 * (count - lane) > WIDE:  # for fewer, single vectors are quicker
                    dot_wide(registers, terms, table, m, (lane, target, start, middle, end))
                    lane += WIDE
                while lane < count:
                    dot_narrow(registers, terms, table, m, (lane, target, start, middle, end))
                    lane += NARROW
            start = end
        for tile in range(0, len(outputs), _TILE):
            for lane in range(count):
                for output in range(tile, min(tile + _TILE, len(outputs))):
                    values[first + lane, output] = registers[np.uint32(outputs[output]), lane]


@device
def _invert(
    registers: Any,
    target: int,
    source: int,
    numerator: Any,
    m: Modulus,
    defined: Any,
    first: int,
    count: int,
) -> None:
    """``numerator / source`` in every lane by one real inversion. The last register is scratch."""
    scratch = len(registers) - 1
    product = np.uint64(1)
    for lane in range(count):
        registers[scratch, lane] = product
        if registers[source, lane]:
            product = montgomery(product, registers[source, lane], m)
        else:
            defined[first + lane] = False
    quotient = montgomery(inverse(product, m), scaled(numerator, m), m)
    for lane in range(count - 1, -1, -1):
        factor = registers[source, lane]
        registers[target, lane] = montgomery(quotient, registers[scratch, lane], m)
        if factor:
            quotient = montgomery(quotient, factor, m)


@known_answer
def _is_right() -> bool:
    """``(3 * x + x * x) / x`` on a whole block and on a few points, which take other loops."""
    instructions = np.array([[0, 1, 1], [1, 2, 3], [0, INVERT, 4], [0, 4, 5], [0, 6, 6]], np.int32)
    terms = [[0, ENTER], [0, FIRST_CONSTANT], [0, 0], [0, INVERT], [0, 1], [0, LEAVE]]
    tape = Tape(1, 2, instructions, np.array(terms, np.int32), np.zeros(1, np.int32), (3,), ())
    points = np.arange(_BLOCK + 1, dtype=np.uint64)[:, None] << np.uint64(57)
    return all(
        np.array_equal(replies.defined, points[:, 0] > 0)
        and np.array_equal(replies.values[1:], points[1:] + 3)
        for replies in (TapeBox(tape).evaluate(prime, points) for prime in (2**63 - 25, TEST_PRIME))
    )
