"""From equations to rules: each target as a sum over masters, whose coefficients a tape gives.

Coefficients may hold ``I`` and square roots, whose products b_0 = 1, b_1, ... are a basis over the
rational functions. Then each b_j G is a column of its own, and each equation is there once times
each b_j. The rule for b_0 G in that rational system is the rule for G.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise

import numpy as np

from scalingrec.errors import InputError
from scalingrec.memo import Memo
from scalingrec.phrases import listed
from scalingrec.ragged import starts_of
from scalingrec.reference import Element, RandomPoint
from scalingrec.syntax import Equations, RootMultiple, Unknown
from scalingrec.systems.matrix import CONSTANT, Matrix, Positions
from scalingrec.systems.ordering import simplest_first
from scalingrec.systems.pilot import Pilot
from scalingrec.systems.plain import plain_outputs
from scalingrec.systems.recording import Recording
from scalingrec.tape.program import Program
from scalingrec.tape.schedule import ValueNumbers

Relation = tuple[Unknown, list[Unknown | RootMultiple | None]]  # None: a term free of unknowns


@dataclass(frozen=True)
class Reduction:
    """The program has one of the ``values`` for each master of each rule, in order. None is 0."""

    program: Program
    values: ValueNumbers
    rules: list[Relation]
    masters: list[Unknown]  # of all rules, hardest first
    left: list[Unknown]  # those, and the targets that stay unreduced
    counts: dict[str, int]
    notes: list[str]  # on what the user may not expect
    reference: Callable[[RandomPoint], list[Element]]  # these values, found without the program

    def summary(self) -> str:
        sizes = (
            "equations: {equations:,} ({independent:,} independent, {needed:,} needed); "
            "unknowns: {unknowns:,}; pilot solves: {pilot_solves}; products a probe: {products:,}"
        )
        return sizes.format_map(self.counts)


def reduce_system(
    equations: Equations,
    targets: Sequence[Unknown] | None = None,
    order: Sequence[Unknown] = (),
    masters: Sequence[Unknown] = (),
    seed: int = 0,
    memo: Memo | None = None,
    chosen: Sequence[Unknown] = (),
) -> Reduction:
    """Reduce the targets, or all that can be reduced. The result does not depend on the seed.

    The ``chosen`` unknowns are the simplest, in their order, of those that the user did not list.
    """
    unknowns = simplest_first(equations.unknowns, [*chosen[::-1], *order], masters)
    width = len(equations.roots)  # columns for each unknown, and for the terms that have none
    column = {unknown: width * index for index, unknown in enumerate(unknowns, CONSTANT + 1)}

    def term_of(index: int) -> Unknown | RootMultiple | None:
        unknown = unknowns[index // width - 1] if index >= width else None
        return RootMultiple(equations.roots[index % width], unknown) if index % width else unknown

    asked = unknowns if targets is None else list(dict.fromkeys(targets))
    present = [target for target in asked if target in column]

    pilot = Pilot(*_matrix(equations, column), equations, seed)
    wanted = np.array([column[target] for target in present], dtype=np.int64)
    memo, key = memo or Memo(), pilot.fingerprint(wanted)
    record = partial(pilot.record, wanted)
    recording = memo.recall("elimination", key, record, Recording.packed, Recording.unpacked)

    blocks = recording.pivots.reshape(-1, width)
    if (blocks != blocks[:, :1]).any():
        roots = dict.fromkeys(term for product in equations.roots for term, _ in product)
        raise InputError(
            f"the solution depends on the signs of {', '.join(roots)}, which are not independent: "
            "write the system with independent roots"
        )
    columns = recording.columns.tolist()
    reduced = [target for target in present if recording.pivots[column[target]]]
    rules: list[Relation] = [
        (target, list(map(term_of, columns[start:end])))
        for target, (start, end) in zip(reduced, pairwise(recording.starts.tolist()), strict=True)
    ]
    used = {index // width for index in columns} - {CONSTANT}
    found = [unknowns[index - 1] for index in sorted(used, reverse=True)]
    counts = {
        "equations": len(equations),
        "independent": int(blocks[:, 0].sum()),
        "needed": -(-recording.needed.n_rows // width),
        "unknowns": len(unknowns),
        "masters": len(found),
        "pilot_solves": pilot.solves,
        "products": len(recording.program.terms),
    }
    solved, preferred, ordered = set(reduced), set(masters), set(order)
    surprises = {
        "targets that occur in no equation, and get no rule": [u for u in asked if u not in column],
        "targets that stay unreduced, and get no rule": [
            u for u in present if targets and u not in solved
        ],
        "preferred masters that occur in no equation": [u for u in masters if u not in column],
        "preferred masters that reduce to earlier ones or to zero": [
            u for u in masters if u in column and recording.pivots[column[u]]
        ],
        "masters beyond the preferred ones": [u for u in found if masters and u not in preferred],
        "unknowns that the order lacks, taken as the hardest": [
            u for u in unknowns if order and u not in ordered and u not in preferred
        ],
    }
    notes = [listed(subject, which) for subject, which in surprises.items() if which]
    queries = [column[target] for target in reduced]
    solve = partial(plain_outputs, recording, queries, equations.graph, pilot.nodes)

    def reference(point: RandomPoint) -> list[Element]:
        where = f"{key} {point.description}"
        return memo.recall("witness", where, partial(solve, point), point.packed, point.unpacked)

    left = sorted({*found, *present} - solved, key=column.__getitem__, reverse=True)
    parts = rules, found, left, counts, notes, reference
    return Reduction(recording.program, recording.values, *parts)


def _matrix(equations: Equations, column: dict[Unknown, int]) -> tuple[Matrix, list[int]]:
    """The equations by columns, and the nodes of their distinct coefficients."""
    lengths, unknowns, nodes, _ = equations.terms
    columns = np.array([CONSTANT, *map(column.get, equations.unknowns)], np.int32)[unknowns]
    starts, width = starts_of(lengths), len(equations.roots)
    if width > 1 or equations.times:
        starts, columns, nodes = _times_roots(starts, columns, nodes, equations)
    used = np.zeros(len(equations.graph), bool)
    used[nodes] = True
    coefficients = (used.cumsum(dtype=np.int32) - 1)[nodes]
    matrix = Matrix(width * (len(column) + 1), starts, columns, coefficients)
    return matrix, np.flatnonzero(used).tolist()


def _times_roots(
    starts: Positions, columns: Positions, nodes: Positions, equations: Equations
) -> tuple[Positions, Positions, Positions]:
    """Each equation times each product of roots."""
    terms, times = list(zip(columns.tolist(), nodes.tolist(), strict=True)), equations.times
    rows = [
        [
            (first + place, part)
            for first, node in terms[start:end]
            for place, part in (times[node][root] if node in times else ((root, node),))
        ]
        for start, end in pairwise(starts.tolist())
        for root in range(len(equations.roots))
    ]
    entries = np.array(list(chain.from_iterable(rows)), np.int32).reshape(-1, 2)
    return starts_of(np.array(list(map(len, rows)))), entries[:, 0], entries[:, 1]
