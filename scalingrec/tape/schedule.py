"""From a program to a tape: drop what is dead, batch inversions, order, allocate registers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.field.jit import kernel, known_answer
from scalingrec.tape.program import ENTER, INVERT, LEAVE, Program, Tape

ValueNumbers = NDArray[np.int32]

_BATCH = 256  # inversions that share a real one; each holds two registers meanwhile


def schedule(program: Program, outputs: ValueNumbers) -> Tape:
    """The tape that computes these values of the program."""
    distinct, position = np.unique(outputs, return_inverse=True)
    program = _batch_inversions(program, distinct)
    roots = np.arange(len(distinct), dtype=np.int32) + (len(program.starts) - 1)
    program = _extend(program, distinct, np.full_like(distinct, LEAVE))
    n_inputs, starts, terms = program.n_variables + 1, program.starts, program.terms

    uses, order, stack, cursor = np.zeros((4, len(starts)), dtype=np.int32)
    order = order[: _order(starts, terms, roots, uses, order, stack, cursor)]
    order = order[order >= n_inputs]
    instructions = np.empty((len(order), 3), dtype=np.int32)
    renamed = np.empty((np.sum(starts[order + 1] - starts[order]), 2), dtype=np.int32)
    register = np.arange(len(starts), dtype=np.int32)
    size = _allocate(starts, terms, order, n_inputs, uses, stack, register, instructions, renamed)
    return Tape(
        program.n_variables,
        size,
        instructions,
        renamed,
        register[roots][position],
        program.constants,
        program.divisors,
    )


def needed(starts: ValueNumbers, terms: ValueNumbers, outputs: NDArray[Any]) -> NDArray[np.bool_]:
    """For each value of a program, whether these outputs depend on it."""
    return _depths(starts, terms, outputs) >= 0


def _depths(starts: ValueNumbers, terms: ValueNumbers, outputs: NDArray[Any]) -> ValueNumbers:
    """The longest chain of inversions that leads to each value, or -1 if no output needs it."""
    depth = np.full(len(starts) - 1, -1, dtype=np.int32)
    depth[outputs] = 0
    _propagate_depths(starts, terms, depth)
    return depth


def _extend(program: Program, left: NDArray[Any], right: NDArray[Any]) -> Program:
    """A copy with further values of one term each."""
    ends = program.starts[-1] + np.arange(1, len(left) + 1)
    return program._replace(
        starts=np.concatenate([program.starts, ends], dtype=np.int32),
        terms=np.concatenate([program.terms, np.column_stack([left, right])], dtype=np.int32),
    )


def _batch_inversions(program: Program, outputs: ValueNumbers) -> Program:
    """Montgomery's trick on inversions of equal depth, which cannot depend on each other.

    With ``head[i] = a[0] ... a[i]`` and ``tail[i] = 1 / head[i]``, only the last tail of a batch is
    a real inversion: ``tail[i - 1] = tail[i] a[i]``, and ``1 / a[i] = tail[i] head[i - 1]``.
    Values no longer come after their operands.
    """
    starts, n_values = program.starts, len(program.starts) - 1
    depth = _depths(starts, program.terms, outputs)
    values = np.flatnonzero(depth > 0)
    values = values[program.terms[starts[values], 1] == INVERT]
    values = values[np.argsort(depth[values], kind="stable")]
    index = np.arange(len(values))
    first = (index - np.searchsorted(depth[values], depth[values])) % _BATCH == 0

    operand = program.terms[starts[values], 0]
    head = np.where(first, operand, n_values + index)
    tail = np.where(first, values, n_values + len(values) + index)
    previous_head, last = np.roll(head, 1), np.roll(first, -1)
    program = _extend(program, np.tile(previous_head, 2), np.tile(operand, 2))
    terms, starts = program.terms, program.starts
    terms[starts[values]] = np.column_stack([tail, previous_head])
    terms[starts[tail], 0] = np.where(last, head, np.roll(tail, -1))
    terms[starts[tail], 1] = np.where(last, INVERT, np.roll(operand, -1))
    return program


@kernel
def _propagate_depths(starts: Any, terms: Any, depth: Any) -> None:
    for value in range(len(depth) - 1, -1, -1):
        if depth[value] == 0:
            for term in range(starts[value], starts[value + 1]):
                depth[terms[term, 0]] = 0
                if terms[term, 1] >= 0:
                    depth[terms[term, 1]] = 0
    for value in range(len(depth)):
        if depth[value] == 0:
            for term in range(starts[value], starts[value + 1]):
                left, right = terms[term, 0], terms[term, 1]
                deepest = depth[left] + (right == INVERT)
                if right >= 0 and depth[right] > deepest:
                    deepest = depth[right]
                if deepest > depth[value]:
                    depth[value] = deepest


@kernel
def _order(
    starts: Any, terms: Any, roots: Any, uses: Any, order: Any, stack: Any, cursor: Any
) -> int:
    """List what the roots need, depth first so that few values wait, and count the uses of each."""
    count = 0
    for root in roots:
        uses[root] = 1  # never released
        top = 0
        stack[0] = root
        while top >= 0:
            value = stack[top]
            half = 2 * starts[value] + cursor[value]
            if half == 2 * starts[value + 1]:
                order[count] = value
                count += 1
                top -= 1
                continue
            cursor[value] += 1
            operand = terms[half >> 1, half & 1]
            if operand >= 0:
                uses[operand] += 1
                if uses[operand] == 1:
                    top += 1
                    stack[top] = operand
    return count


@kernel
def _allocate(
    starts: Any,
    terms: Any,
    order: Any,
    n_registers: int,
    uses: Any,
    free: Any,
    register: Any,
    instructions: Any,
    renamed: Any,
) -> int:
    """Write the instructions. The register released last is taken first: it is still in cache."""
    n_free = end = 0
    for step in range(len(order)):
        value = order[step]
        middle = end
        end += starts[value + 1] - starts[value]
        back = end
        for term in range(starts[value], starts[value + 1]):
            if terms[term, 1] < 0:
                place = middle
                middle += 1
            else:
                back -= 1
                place = back
            for side in range(2):
                operand = terms[term, side]
                renamed[place, side] = operand if operand < 0 else register[operand]
                if operand >= 0:
                    uses[operand] -= 1
                    if uses[operand] == 0:
                        free[n_free] = register[operand]
                        n_free += 1
        if n_free:
            n_free -= 1
            register[value] = free[n_free]
        else:
            register[value] = n_registers
            n_registers += 1
        instructions[step, 0] = register[value]
        instructions[step, 1] = INVERT if terms[starts[value], 1] == INVERT else middle
        instructions[step, 2] = end
    return n_registers


@known_answer
def _is_right() -> bool:
    """The tape of ``1 / (x * x)``, from a program that also has a value which is not needed."""
    terms = np.array([[0, ENTER], [2, 2], [2, 3], [3, INVERT]], np.int32)
    program = Program(1, np.array([0, 0, 0, 1, 2, 3, 4], np.int32), terms, (), ())
    tape = schedule(program, np.array([5], np.int32))
    return (tape.instructions.tolist(), tape.terms.tolist()) == (
        [[0, 1, 1], [0, 1, 2], [0, INVERT, 3], [0, 4, 4]],
        [[0, ENTER], [0, 0], [0, INVERT], [0, LEAVE]],
    )
