"""A system solved at one point in plain Python, for the last check of its table."""

from itertools import filterfalse, pairwise

import numpy as np

from scalingrec.graph import Graph
from scalingrec.reference import Element, RandomPoint
from scalingrec.systems.matrix import Matrix
from scalingrec.systems.recording import Recording

Row = dict[int, Element]  # the entries that are not zero, by column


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
        values += [row.get(column, zero) for column in columns[start:end]]
        if row.keys() - columns[start:end]:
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
    pivots, zero = solved.keys(), 0 * numbers[0] if numbers else 0

    def reduced(whole: Row) -> Row:
        """In place, and after the rows that are put into it."""
        stack = [whole]
        while stack:
            row = stack[-1]
            parts = {column: solved[column] for column in pivots & row.keys()}
            if stale := list(filterfalse(pivots.isdisjoint, parts.values())):
                stack += stale
                continue
            for pivot, part in parts.items():
                factor = row.pop(pivot)
                for column, entry in part.items():
                    row[column] = row[column] + factor * entry if column in row else factor * entry
            if zero in stack.pop().values():
                for column in [column for column, entry in row.items() if entry == zero]:
                    del row[column]
        return whole

    columns, entries = matrix.columns.tolist(), [numbers[k] for k in matrix.coefficients.tolist()]
    for start, end in pairwise(matrix.starts.tolist()):
        if row := reduced(dict(zip(columns[start:end], entries[start:end], strict=True))):
            highest = max(row)
            factor = -1 / row.pop(highest)
            solved[highest] = {column: factor * entry for column, entry in row.items()}
    return [reduced(solved[query]) if query in solved else {query: 1} for query in queries]
