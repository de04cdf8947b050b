"""Other masters, where the simplest ones would mix the dimension with the kinematics.

A table has a pole wherever its masters cease to be independent. One that depends on both the
dimension and the kinematics can always be avoided (Smirnov and Smirnov; Usovitsch), and makes the
table several times as long. Such poles show on the maximal cuts, so each sector can choose alone.
There some simple *candidates* are reduced on three lines: two along the dimension, and a random
one. Masters are then exchanged for candidates for as long as that lowers a cost.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from operator import mul

import numpy as np

from scalingrec.families.exact import Exact
from scalingrec.families.generation import Generated
from scalingrec.families.integrals import Integrals, in_sector, levels
from scalingrec.families.numerics import Numerics
from scalingrec.families.sectors import Sector
from scalingrec.field.euclid import euclid_rows
from scalingrec.field.prime_field import Field, Univariate
from scalingrec.systems.elimination import Elimination

CANDIDATES = (0, 2), (1, 1), (2, 0)  # their dots, and their highest rank
_FIRST_POINTS, _MOST_POINTS = 24, 200

Fractions = dict[int, tuple[Univariate, Univariate] | None]  # by column; None if it is too long
# On one line, each candidate's coefficient of each master. Then comes a random sum of these rows,
# which has all their poles, and last the common denominator.
OnLine = list[list[Univariate]]


def candidates(sector: Sector, size: int, width: int) -> Integrals:
    """The lowest powers first."""
    rows = np.concatenate([in_sector(sector, size, width, *level) for level in CANDIDATES])
    return rows[np.argsort(levels(rows)[:, 2:].sum(axis=1), kind="stable")]


def better_masters(
    system: Generated,
    groups: Sequence[tuple[int, int]],
    functions: Sequence[Exact],
    numerics: Numerics,
    dimension: Container[int],
    dotted: bool,
) -> Integrals:
    """The masters of the sectors that get others. If no sector has a mixed pole, none does.

    The system's wanted integrals go sector by sector, and a group says how many masters and how
    many candidates follow. ``dimension`` has the variables of that. Masters that are like the
    targets give the shortest table, so if these are ``dotted``, dots are preferred to numerators.
    """
    along = [int(k in dimension) for k in range(len(numerics.point))]
    *points, direction = (numerics.another_point() for _ in range(3))
    lines = [([x * (1 - a) for x, a in zip(point, along, strict=True)], along) for point in points]
    rules = [_on_a_line(system, functions, numerics, *line) for line in lines]
    integrals = system.integrals[system.wanted - 1]
    if not any(_mixed(tables) for _, tables in _sectors(system, groups, rules, numerics)):
        return integrals[:0]
    rules.append(_on_a_line(system, functions, numerics, numerics.point, direction))
    unlike, places = levels(integrals)[:, 3 if dotted else 2], []
    for usable, tables in _sectors(system, groups, rules, numerics):
        if (chosen := sorted(_descend(tables, unlike[usable].tolist())))[-1] >= len(chosen):
            places += [usable[k] for k in chosen]
    return integrals[places]


def _on_a_line(
    system: Generated,
    functions: Sequence[Exact],
    numerics: Numerics,
    start: Sequence[int],
    direction: Sequence[int],
) -> list[Fractions]:
    """Each wanted integral in terms of the masters."""
    prime, field = numerics.prime, Field(numerics.prime)
    nodes, values, count = list[int](), [], _FIRST_POINTS
    used = {function for own in system.coefficients for function, _ in own}
    while True:
        while len(nodes) < count:
            nodes.append(t := numerics.number())
            point = [(x + t * y) % prime for x, y in zip(start, direction, strict=True)]
            residues = {k: functions[k].residue(point, prime) for k in used}
            numbers = numerics.sums(system.coefficients, residues)
            solution = Elimination(system.matrix, system.wanted, prime, numbers)
            values.append(solution.numbers)
        sides, degrees = euclid_rows(np.array(nodes, np.uint64), np.column_stack(values), field)
        if degrees.min(initial=0) >= 0 or (count := count * 3 // 2) > _MOST_POINTS:
            break
    fractions = [
        (field.polynomial(own[0, : a + 1]), field.polynomial(own[1, : b + 1])) if a >= 0 else None
        for own, (a, b) in zip(sides, degrees.tolist(), strict=True)
    ]
    terms, one = list(zip(solution.columns.tolist(), fractions, strict=True)), field.polynomial([1])
    spans = (slice(*span) for span in pairwise(solution.starts.tolist()))
    return [
        dict(terms[next(spans)]) if solution.pivots[column] else {column: (one, one)}
        for column in system.wanted.tolist()
    ]


def _sectors(
    system: Generated,
    groups: Sequence[tuple[int, int]],
    rules: Sequence[list[Fractions]],
    numerics: Numerics,
) -> Iterator[tuple[list[int], list[OnLine]]]:
    """The places of a sector's masters and of the candidates that reduce to them, and tables."""
    start = 0
    for n_masters, n_candidates in groups:
        places, start = range(start, end := start + n_masters + n_candidates), end
        masters = system.wanted[places[:n_masters]].tolist()
        usable = [
            k
            for k in places
            if all(own[k].keys() <= {*masters} and all(own[k].values()) for own in rules)
        ]
        if [list(rules[0][k]) for k in usable[:n_masters]] == [[master] for master in masters]:
            weights = [numerics.number() for _ in usable]
            yield usable, [_table([own[k] for k in usable], masters, weights) for own in rules]


def _table(rules: list[Fractions], masters: list[int], weights: list[int]) -> OnLine:
    bottoms = (pair[1] for rule in rules for pair in rule.values() if pair)
    common = reduce(lambda a, b: a * (b // a.gcd(b)), bottoms)
    pairs = [[rule.get(master) or (0, 1) for master in masters] for rule in rules]
    table = [[top * (common // bottom) for top, bottom in row] for row in pairs]
    return [*table, [sum(map(mul, own, weights)) for own in zip(*table, strict=True)], [common]]


def _descend(tables: list[OnLine], unlike: list[int]) -> list[int]:
    """The rows of the best basis that single exchanges lead to from that of the first rows.

    The first master stays. The cost is the degree of the mixed poles, then how ``unlike`` the
    targets the masters are, and then the degree of all distinct poles.
    """

    def cost(tables: list[OnLine], change: int) -> tuple[int, int, int]:
        [common] = tables[-1][-1]
        return _mixed(tables), change, (common // common.gcd(common.derivative())).degree()

    def trial(k: int, column: int) -> tuple[int, int, int]:
        few = [_exchanged([table[k], *table[-2:]], 0, column) for table in tables]
        return cost(few, unlike[k] - unlike[chosen[column]])

    chosen = list(range(len(tables[0][0])))
    while True:
        least, k, column = min(
            (trial(k, column), k, column)
            for k, row in enumerate(tables[0][:-2])
            for column in range(1, len(chosen))
            if row[column]
        )
        if least >= cost(tables, 0):
            return chosen
        chosen[column], tables = k, [_exchanged(table, k, column) for table in tables]


def _mixed(tables: list[OnLine]) -> int:
    """The degree in the dimension of the poles that move with the kinematics."""
    [here], [there] = tables[0][-1], tables[1][-1]
    return int(here.degree() - here.gcd(there).degree())


def _exchanged(table: OnLine, new: int, old: int) -> OnLine:
    """The candidate of row ``new`` takes the place of the master of column ``old``."""
    *rows, [common] = table
    rule, pivot = rows[new], rows[new][old]
    result = [
        [
            row[old] * common if k == old else entry * pivot - row[old] * rule[k]
            for k, entry in enumerate(row)
        ]
        for row in rows
    ]
    divisor = reduce(lambda a, b: a.gcd(b), result[-1], common * pivot)
    return [[entry // divisor for entry in row] for row in [*result, [common * pivot]]]
