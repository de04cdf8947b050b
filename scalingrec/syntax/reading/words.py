"""Products of things that do not commute.

The graph's products do commute. So these are multiplied out as they are read, and each *word*,
such as ``A(1)*B(2)``, becomes one atom, which is then collected like any call.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from scalingrec.graph import ONE, SUM, Graph
from scalingrec.syntax.carried import Malformed, arguments_of, head_of
from scalingrec.syntax.reading.algebra import Witnesses
from scalingrec.syntax.source import brief
from scalingrec.syntax.vocabulary import WORD

_MOST_STEPS = 2_000_000  # for one product: a few seconds

_Letters = tuple[str, ...]


class OrderedProducts:
    """Multiplies nodes in their order. `atom` gives the node of a term."""

    def __init__(self, graph: Graph, atom: Callable[[str], int]) -> None:
        self._graph, self._atom = graph, atom
        self.letters: dict[int, _Letters] = {}  # of each atom that does not commute
        self._witness = Witnesses(graph, ())
        self._steps = 0

    def add(self, term: str, node: int) -> None:
        """Take in a new atom that does not commute."""
        self.letters[node] = tuple(arguments_of(term)) if head_of(term) == WORD else (term,)

    def product(self, factors: Iterable[tuple[int, int]]) -> int:
        """As `Graph.product`, for factors in the order of the text."""
        graph, witness = self._graph, self._witness
        witness.catch_up(self.letters)
        factors = list(factors)
        held = [pair for pair in factors if pair[0] in witness]
        if [power for _, power in held] in ([], [1]):
            return graph.product(factors)
        self._steps = 0
        terms: dict[_Letters, int] = {(): graph.product(p for p in factors if p[0] not in witness)}
        for node, power in held:
            if power < 0:
                name = brief(graph.operands[witness[node]])
                raise Malformed(0, f"{name} does not commute, so it has no inverse or root here")
            right = self._terms(node)
            for _ in range(power):
                terms = self._summed(
                    (word + other, self._times(a, b))
                    for word, a in terms.items()
                    for other, b in right.items()
                )
        return graph.sum((self._times(self._word(word), c), 1) for word, c in terms.items())

    def _word(self, word: _Letters) -> int:
        if len(word) < 2:
            return self._atom(word[0]) if word else ONE
        return self._atom(f"{WORD}[{', '.join(word)}]")

    def _times(self, *nodes: int) -> int:
        return self._graph.product((node, 1) for node in nodes if node != ONE)

    def _terms(self, root: int) -> dict[_Letters, int]:
        """The coefficient of each word. In a product that `product` made, one factor has words."""
        graph, witness = self._graph, self._witness
        found, waiting = [], [(root, ONE)]
        while waiting:
            self._count(1)
            node, scale = waiting.pop()
            operands = graph.operands[node]
            if node in self.letters:
                found.append((self.letters[node], scale))
            elif node not in witness:
                found.append(((), self._times(node, scale)))
            elif graph.kinds[node] == SUM:
                waiting += [(term, graph.sum([(scale, n)])) for term, n in reversed(operands)]
            else:
                free = graph.product(pair for pair in operands if pair[0] not in witness)
                waiting += [(n, self._times(free, scale)) for n, _ in operands if n in witness]
        return self._summed(found)

    def _summed(self, terms: Iterable[tuple[_Letters, int]]) -> dict[_Letters, int]:
        parts = defaultdict(list)
        for word, node in terms:
            self._count(1 + len(word))
            parts[word].append((node, 1))
        return {word: self._graph.sum(nodes) for word, nodes in parts.items()}

    def _count(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise Malformed(
                0, "multiplying out the things that do not commute gives too many terms"
            )
