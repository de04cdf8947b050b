"""Sparse Gauss-Jordan elimination at one point, which records what it does as a program.

Each equation in turn is written in terms of columns that are no pivots yet, and solved for its
highest one. A solved row goes stale when one of its columns becomes a pivot, and is brought up to
date only when it is next used. So rows stay about as short as the list of masters, and a redundant
equation costs little. The rows after the equations are queries: they are reduced, but not solved.

Solved rows are in Montgomery's form. The others are plain, and stay so when solved rows are put in.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalingrec.errors import CapacityError
from scalingrec.field.jit import device, kernel, known_answer
from scalingrec.field.modular import TEST_PRIME, Modulus, add, inverse, modulus, montgomery, scaled
from scalingrec.ragged import ranges
from scalingrec.systems.matrix import Matrix, Positions
from scalingrec.tape.program import INVERT, MAX_TERMS, Program
from scalingrec.tape.schedule import needed

_NONE = -1
_MOST_TERMS = 1 << 30  # leaves the scheduler wanted for its own values in 32 bits


def _record(fields: str, **others: str) -> np.dtype[Any]:
    return np.dtype([*others.items(), *((name, "i8") for name in fields.split())])


# `number` is the entry at this point, and `value` is its name in the program.
_ENTRY = _record("", number="u8", column="i4", value="i4")
# A row is up to date while `stamp` is the number of pivots. `cursor` and `parent` are the stack
# of the walk that updates it, and `version` names its present form for a pilot.
_ROW = _record("begin end stamp cursor parent version")
# `row` was solved for this column. While a new row is summed, `next` chains its columns, and
# `link` begins the chain of the terms of `sum`.
_COLUMN = _record("row link next", sum="u8")
_LINK = _record("left right next")
# Where the kernel is, how much of each array is in use, and how much more is `wanted` next.
_STATE = _record("row pivots entries values terms wanted n_equations record one minus_one")


class _Work(NamedTuple):
    """The kernel's arrays. It cannot enlarge them, but it can stop and be called again."""

    entries: Any
    rows: Any
    columns: Any
    links: Any
    starts: Any
    terms: Any
    state: Any


class Symbols(NamedTuple):
    """A program that computes the coefficients, and their names in it."""

    program: Program
    coefficients: Positions
    one: int  # a value
    minus_one: int  # a constant


class Elimination:
    """One solve, given the ``numbers`` of the coefficients modulo the prime.

    With ``symbols``, every operation on an entry is recorded. A pilot has none, and records only
    which rows each row was made from, which takes far less memory.

    Each query that is a pivot has an answer: the sum of ``numbers`` times ``columns`` from one of
    ``starts`` to the next, the highest column first. In a recording, ``values`` name the numbers.
    """

    def __init__(
        self,
        matrix: Matrix,
        queries: Positions,
        prime: int,
        numbers: NDArray[np.uint64],
        symbols: Symbols | None = None,
    ) -> None:
        work = _prepare(matrix, queries, numbers, symbols)
        state = work.state[0]
        while state["row"] < len(work.rows):
            work = _make_space(work)
            _eliminate(work, modulus(prime))

        self.solved_by: Positions = work.columns["row"]  # for each column its equation, or -1
        self.pivots = self.solved_by != _NONE
        answers = work.rows[matrix.n_rows :][self.pivots[queries]]
        self.starts, positions = ranges(answers["begin"], answers["end"])
        entries = work.entries[positions]
        query = np.repeat(np.arange(len(answers)), np.diff(self.starts))
        entries = entries[np.lexsort((-entries["column"], query))]
        self.columns, self.numbers = entries["column"], entries["number"]
        self.values = entries["value"]
        self.written = work.starts[: state["values"] + 1], work.terms[: state["terms"]]
        self._versions, self._n_equations = answers["version"], matrix.n_rows

    def needed_equations(self) -> Positions:
        """Those that a pilot made the answers from."""
        return np.flatnonzero(needed(*self.written, self._versions)[: self._n_equations])


def _prepare(
    matrix: Matrix, queries: Positions, numbers: NDArray[np.uint64], symbols: Symbols | None
) -> _Work:
    size = len(matrix.columns)
    entries = np.ones(size + len(queries), _ENTRY)
    entries["column"] = np.append(matrix.columns, queries)
    entries["number"][:size] = numbers[matrix.coefficients]
    bounds = np.append(matrix.starts, size + 1 + np.arange(len(queries)))
    rows = np.zeros(len(bounds) - 1, _ROW)
    rows["begin"], rows["end"], rows["version"] = bounds[:-1], bounds[1:], np.arange(len(rows))
    columns = np.zeros(matrix.n_columns, _COLUMN)
    columns["row"] = columns["link"] = _NONE
    state = np.zeros(1, _STATE)
    if symbols:
        starts, terms = symbols.program.starts, symbols.program.terms
        entries["value"][:size] = symbols.coefficients[matrix.coefficients]
        entries["value"][size:] = symbols.one
        state["record"], state["one"], state["minus_one"] = True, symbols.one, symbols.minus_one
    else:  # the first versions of the rows are the inputs of the pilot's program
        starts, terms = np.zeros(len(bounds), np.int32), np.empty((0, 2), np.int32)
    state["values"], state["terms"] = len(starts) - 1, len(terms)
    state["n_equations"], state["entries"] = matrix.n_rows, len(entries)
    return _Work(entries, rows, columns, np.empty(0, _LINK), starts, terms, state)


def _make_space(work: _Work) -> _Work:
    """Drop the old forms of rows, and enlarge the arrays that are nearly full."""
    state, rows = work.state[0], work.rows
    wanted = state["wanted"] + len(rows)  # so that this pass over all rows is rare
    if state["terms"] + wanted > _MOST_TERMS:
        raise CapacityError("the elimination takes more than the limit of a billion operations")
    bounds, live = ranges(rows["begin"], rows["end"])
    rows["begin"], rows["end"], state["entries"] = bounds[:-1], bounds[1:], len(live)
    return work._replace(
        entries=_enlarged(work.entries[live], len(live), wanted),
        links=_enlarged(work.links, 0, wanted),
        starts=_enlarged(work.starts, state["values"] + 1, wanted),
        terms=_enlarged(work.terms, state["terms"], wanted),
    )


def _enlarged(array: NDArray[Any], used: int, wanted: int) -> NDArray[Any]:
    if len(array) > used + max(used // 4, wanted):
        return array
    larger = np.empty((2 * (used + wanted), *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


@kernel
def _eliminate(work: _Work, m: Modulus) -> None:
    """Go on from ``state.row`` to the end, or until an array lacks ``state.wanted``."""
    entries, rows, columns, state = work.entries, work.rows, work.columns, work.state[0]
    while state.row < len(rows):
        current = state.row
        rows[current].cursor, rows[current].parent = rows[current].begin, _NONE
        while current != _NONE:
            row = rows[current]
            if row.cursor < row.end:  # first update the rows that are to be put into this one
                child = columns[entries[row.cursor].column].row
                row.cursor += 1
                if child != _NONE and rows[child].stamp != state.pivots:
                    rows[child].cursor, rows[child].parent = rows[child].begin, current
                    current = child
                continue
            stale, state.wanted = False, 2  # an inversion and its sign
            for position in range(row.begin, row.end):
                child = columns[entries[position].column].row
                stale |= child != _NONE or not entries[position].number
                state.wanted += 1 if child == _NONE else 1 + rows[child].end - rows[child].begin
            if (
                state.entries + state.wanted > len(entries)
                or state.wanted > len(work.links)
                or state.values + state.wanted >= len(work.starts)
                or state.terms + state.wanted > len(work.terms)
            ):
                return
            if stale:
                _collect(work, row, _substitute(work, row, m))
            else:
                row.stamp, current = state.pivots, row.parent
        row = rows[state.row]
        if state.row < state.n_equations and row.begin < row.end:
            columns[_solve(work, row, m)].row = state.row
            state.pivots += 1
        state.row += 1


@device
def _substitute(work: _Work, row: Any, m: Modulus) -> int:
    """Sum the row by columns, with pivots replaced by their rows. Return the first such column.

    Pivots beyond the number of terms that a tape allows in one sum are left for the next call.
    """
    entries, rows, columns, state = work.entries, work.rows, work.columns, work.state[0]
    first, n_links, replaced = _NONE, 0, 0
    for position in range(row.begin, row.end):
        entry = entries[position]
        if not entry.number:
            continue
        child = columns[entry.column].row
        replace = child != _NONE and replaced < MAX_TERMS - 1
        begin, end = position, position + 1
        if replace:
            begin, end, replaced = rows[child].begin, rows[child].end, replaced + 1
            if not state.record:
                row.version = _product(work, row.version, rows[child].version)
        for index in range(begin, end):
            other = entries[index]
            column, link = columns[other.column], work.links[n_links]
            if column.link == _NONE:
                column.sum, column.next, first = 0, first, other.column
            part = montgomery(entry.number, other.number, m) if replace else entry.number
            column.sum = add(column.sum, part, m)
            link.left, link.right = entry.value, other.value if replace else state.one
            link.next, column.link = column.link, n_links
            n_links += 1
    return first


@device
def _collect(work: _Work, row: Any, index: int) -> None:
    """Make the chain of sums that begins at this column the new form of the row, without zeros."""
    state = work.state[0]
    row.begin = state.entries
    while index != _NONE:
        column = work.columns[index]
        if column.sum:
            entry = work.entries[state.entries]
            entry.number, entry.column = column.sum, index
            state.entries += 1
            if state.record:
                link = work.links[column.link]
                while link.next != _NONE:
                    work.terms[state.terms, 0], work.terms[state.terms, 1] = link.left, link.right
                    state.terms += 1
                    link = work.links[link.next]
                entry.value = _product(work, link.left, link.right)
        column.link, index = _NONE, column.next
    row.end = row.cursor = state.entries


@device
def _solve(work: _Work, row: Any, m: Modulus) -> int:
    """Take the highest column out of the row, divide by minus its entry, and return it."""
    entries, state = work.entries, work.state[0]
    highest = row.begin
    for position in range(row.begin, row.end):
        if entries[position].column > entries[highest].column:
            highest = position
    pivot = entries[highest]
    column, value = pivot.column, np.int64(pivot.value)
    factor = scaled(scaled(inverse(m[0] - pivot.number, m), m), m)
    if state.record:
        value = _product(work, _product(work, value, state.minus_one), np.int64(INVERT))
    row.end -= 1
    entries[highest] = entries[row.end]
    for position in range(row.begin, row.end):
        entry = entries[position]
        entry.number = montgomery(entry.number, factor, m)
        if state.record:
            entry.value = _product(work, np.int64(entry.value), value)
    return column


@device
def _product(work: _Work, left: int, right: int) -> int:
    """Record a last term and return the value that it ends. A product with 1 needs no record."""
    state = work.state[0]
    alone = state.record and right >= 0 and state.terms == work.starts[state.values]
    if alone and (left == state.one or right == state.one):
        return right if left == state.one else left
    work.terms[state.terms, 0], work.terms[state.terms, 1] = left, right
    state.terms += 1
    state.values += 1
    work.starts[state.values] = state.terms
    return state.values - 1


@known_answer
def _is_right() -> bool:
    """``2 * b = 6 * a`` and ``c + 5 * b = 0`` give ``c = -15 * a``."""
    matrix = Matrix(4, np.array([0, 2, 4]), np.array([2, 1, 3, 2]), np.arange(4))
    numbers = np.array([2, TEST_PRIME - 6, 1, 5], np.uint64)
    solved = Elimination(matrix, np.array([3]), TEST_PRIME, numbers)
    return (solved.columns.tolist(), solved.numbers.tolist()) == ([1], [TEST_PRIME - 15])
