"""Tell variables from integrals and functions, and collect the coefficients of the latter."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from scalingrec.graph import ONE, SUM, VARIABLE, ZERO, Graph
from scalingrec.syntax.carried import head_of
from scalingrec.syntax.layout import Basis
from scalingrec.syntax.names import NAME, STRING
from scalingrec.syntax.reading.algebra import Witnesses
from scalingrec.syntax.source import brief
from scalingrec.syntax.vocabulary import FUNCTIONS

# A family with more members than this, and none under a fraction bar, is one of integrals.
_MOST_VARIABLES = 40
_STEPS_PER_NODE, _SPARE_STEPS = 50, 1_000_000


class NotCollectable(Exception):
    """Its argument is the cause."""


def guess_variables(graph: Graph, atoms: dict[str, int], lefts: Iterable[str]) -> list[str]:
    """Every plain symbol, and the calls that cannot be collected or do not look like integrals.

    An *indexed* call has only numbers and labels for arguments. Those with one head are a family,
    and are all variables if one enters non-linearly. `lefts` are the left sides of rules.
    """
    symbols = {term for term in atoms if re.fullmatch(NAME, term)}
    family = {
        term: head_of(term) if _is_indexed(term, symbols) else term
        for term in atoms
        if term not in symbols
    }
    if not family:
        return list(symbols)
    buried, raised, products = _uses(graph, {atoms[term]: name for term, name in family.items()})
    members: dict[str, list[str]] = defaultdict(list)
    for term, name in family.items():
        if name != term:
            members[name].append(term)
    reduced = set(map(head_of, lefts))
    # In s[1,2]*G[1,0] the coefficient is the family that looks less like integrals.
    rank = {
        name: (
            name in reduced or len(terms) > _MOST_VARIABLES,
            any(re.search(r"[\[{ ][-0]", term) for term in terms),
            terms[0].count(","),
            len(terms),
        )
        for name, terms in members.items()
    }
    nonlinear = buried | raised
    lesser = {
        name
        for pair in products
        for name, other in (pair, pair[::-1])
        if rank[name] <= rank[other] and nonlinear.isdisjoint(pair)
    }
    chosen = buried | {name for name in raised | lesser if not rank[name][0]}
    return [*symbols, *(term for term, name in family.items() if name in chosen)]


def _is_indexed(term: str, symbols: Collection[str]) -> bool:
    head = head_of(term)
    arguments = re.sub(STRING, "", term[len(head) + 1 : -1])
    if not head or re.fullmatch(FUNCTIONS, head) or re.search(r"[*/^+\[]|\w-", arguments):
        return False
    return not any(name in symbols for name in re.findall(NAME, arguments))


def _uses(
    graph: Graph, families: dict[int, str]
) -> tuple[set[str], set[str], set[tuple[str, str]]]:
    """The families in a sum that has a power, those with a power, and the pairs multiplied."""
    buried: set[str] = set()
    raised: set[str] = set()
    products: set[tuple[str, str]] = set()
    # Of each node: the indexed families in it, and whether it is more than a monomial in calls.
    inside: dict[int, frozenset[str]] = {}
    sums: set[int] = set()
    powered = []
    for node, (kind, operands) in enumerate(zip(graph.kinds, graph.operands, strict=True)):
        if kind == VARIABLE:
            if node in families:
                is_indexed = families[node] != operands
                inside[node] = frozenset([families[node]] if is_indexed else [])
            continue
        held = [pair for pair in operands if pair[0] in inside]
        if not held:
            continue
        if (kind == SUM and len(operands) > 1) or any(operand in sums for operand, _ in held):
            sums.add(node)
        found: frozenset[str] = frozenset()
        for operand, power in held:
            names = inside[operand]
            if kind != SUM:
                products.update((left, right) for left in found for right in names)
                if power != 1:
                    raised |= names
                    powered += [operand] * (operand in sums)
            if not names <= found and len(found) < _MOST_VARIABLES:
                found = found | names if found else names
        inside[node] = found
    buried.update(families[node] for node in graph.reached(powered) if node in families)
    return buried, raised | {left for left, right in products if left == right}, products


class Collector:
    """Writes a node as a sum of coefficients times monomials in the `collected` atoms."""

    def __init__(self, graph: Graph, collected: Iterable[int]) -> None:
        self._graph = graph
        self._witness = Witnesses(graph, collected)
        self._steps = _STEPS_PER_NODE * len(graph) + _SPARE_STEPS

    def catch_up(self) -> None:
        """Take in the nodes that the graph has gained."""
        self._witness.catch_up()

    def culprit(self, node: int) -> str | None:
        """A collected atom that this node depends on."""
        return brief(self._graph.operands[self._witness[node]]) if node in self._witness else None

    def collect(self, root: int) -> list[tuple[Basis, int]]:
        """Monomials come in the order in which their atoms were first met, and 1 comes last.

        Coefficients are pushed down from the root, so a deep Horner form takes linear time.
        """
        graph, witness = self._graph, self._witness
        if root not in witness:
            return [((), root)]
        kinds, operands = graph.kinds, graph.operands
        found: dict[tuple[tuple[int, int], ...], list[tuple[int, int]]] = defaultdict(list)
        # A term is an integer, the factors free of collected atoms, and the other factors.
        waiting: list[tuple[int, list[tuple[int, int]], list[tuple[int, int]]]]
        waiting = [(1, [], [(root, 1)])]
        while waiting:
            number, free, pending = waiting.pop()
            atoms: dict[int, int] = {}
            sums = []
            while pending:
                self._steps -= 1
                node, power = pair = pending.pop()
                if node not in witness:
                    if node != ONE:
                        free.append(pair)
                elif kinds[node] == VARIABLE:
                    atoms[node] = atoms.get(node, 0) + power
                elif kinds[node] != SUM:
                    pending += [(operand, times * power) for operand, times in operands[node]]
                elif power == 1:
                    sums.append(pair)
                elif len(operands[node]) == 1:
                    operand, scale = operands[node][0]
                    pending += [(operand, power), (graph.integer(scale), power)]
                else:
                    name = self.culprit(node)
                    raise NotCollectable(f"{name} enters non-linearly but is not a variable")
                if self._steps < 0:
                    raise NotCollectable(
                        f"collecting {self.culprit(root)} and its like gives too many "
                        "terms, unless they are variables"
                    )
            monomial = [pair for pair in atoms.items() if pair[1]]
            if not sums:
                found[tuple(sorted(monomial))].append((graph.product(free), number))
                continue
            shared = graph.sum([(graph.product(free), number)])
            terms = operands[sums.pop()[0]]
            rest = [*monomial, *sums] + [(shared, 1)] * (shared != ONE)
            waiting += [(n, [], [*rest, (term, 1)]) for term, n in terms if term in witness]
            constant = graph.sum([t for t in terms if t[0] not in witness and t[0] != ZERO])
            if constant != ZERO:
                waiting.append((1, [], [*rest, (constant, 1)]))
        return [
            (tuple((operands[atom], power) for atom, power in key), graph.sum(found[key]))
            for key in sorted(found, key=lambda key: (not key, key))
        ]
