"""A system solved at one point in plain Python, for the last check of its table."""

from itertools import pairwise

import numpy as np

from scalingrec.graph import Graph
from scalingrec.reference import Element, RandomPoint
from scalingrec.systems.matrix import Matrix
from scalingrec.systems.recording import Recording

Row = dict[int, Element]  # the entries that are not zero, by column

_WORKING = -1  # stands for the row that is being reduced


def plain_outputs(
    recording: Recording, queries: list[int], graph: Graph, nodes: list[int], point: RandomPoint
) -> list[Element]:
    """What the recorded tape should give at a point, from the equations that it was made of.

    ``nodes`` are the coefficients in the graph. Other masters than the recorded ones mean that a
    pivot has vanished.
    """
    matrix, zero = recording.needed, 0 * point.one
    used, places = np.unique(matrix.coefficients, return_inverse=True)
    numbers = point.nodes(graph, [nodes[k] for k in used.tolist()])
    rows = solve_plainly(matrix._replace(coefficients=places), numbers, queries)
    columns, values = recording.columns.tolist(), []
    for row, (start, end) in zip(rows, pairwise(recording.starts.tolist()), strict=True):
        values += [row.pop(column, zero) for column in columns[start:end]]
        if row:
            raise ZeroDivisionError
    return values


def solve_plainly(matrix: Matrix, numbers: list[Element], queries: list[int]) -> list[Row]:
    """Each queried column as a sum over the columns that the equations leave free.

    Equation after equation is solved for its highest column. ``numbers`` are the values of the
    matrix's coefficients, in any field.

    >>> from fractions import Fraction
    >>> matrix = Matrix(4, np.array([0, 2, 4]), np.array([3, 2, 2, 1]), np.arange(4))
    >>> solve_plainly(matrix, list(map(Fraction, [1, 5, 2, -6])), [3])  # c + 5b = 0, 2b = 6a
    [{1: Fraction(-15, 1)}]
    """
    solved: dict[int, Row] = {}
    stamps: dict[int, int] = {}  # how many columns were solved when a row was last updated

    def reduced(row: Row) -> Row:
        solved[_WORKING], stack = row, [_WORKING]
        while stack:
            row = solved[stack[-1]]
            pivots = [column for column in row if column in solved]
            if stale := [column for column in pivots if stamps.get(column) != len(solved)]:
                stack += stale
                continue
            for pivot in pivots:
                factor = row.pop(pivot)
                for column, entry in solved[pivot].items():
                    row[column] = row[column] + factor * entry if column in row else factor * entry
            if pivots or len(stack) == 1:
                solved[stack[-1]] = {column: entry for column, entry in row.items() if entry != 0}
            stamps[stack.pop()] = len(solved)
        return solved[_WORKING]

    columns, entries = matrix.columns.tolist(), [numbers[k] for k in matrix.coefficients.tolist()]
    for start, end in pairwise(matrix.starts.tolist()):
        if row := reduced(dict(zip(columns[start:end], entries[start:end], strict=True))):
            highest = max(row)
            factor = -1 / row.pop(highest)
            solved[highest] = {column: factor * entry for column, entry in row.items()}
    return [reduced({query: 1}) for query in queries]
