"""Results against all that an evaluator has said, from the job's first probe to its last.

The method checks a result at fresh points, and forgets the probes of an attempt that has failed. So
it would settle on whatever a changing evaluator computes last. This comparison costs no probe.
"""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from scalingrec.blackbox.audit import changed_near
from scalingrec.blackbox.journal import Block
from scalingrec.blackbox.store import History
from scalingrec.errors import ChangedError
from scalingrec.function import Factored
from scalingrec.graph import Graph
from scalingrec.phrases import counted
from scalingrec.polynomial import Polynomial, powers_in
from scalingrec.tape import TapeBox, compile_graph

# Wrong values are isolated if there are at most so many in a row, and so many and a share in all.
# At either end of a job nothing shows that a run of them is over, so there it may be only one.
_LONGEST_RUN, _FEW, _SHARE = 3, 5, 0.01
_BATCH_WORDS = 1 << 20  # values that are compared at a time


def corrupt_probes(history: History, functions: Mapping[int, Factored]) -> list[int]:
    """The numbers, from 1, of the probes that contradict these outputs. They must be isolated."""
    numbers, wrong = _compare(history, functions)
    edges = np.flatnonzero(np.diff(wrong, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        if stop - start > (1 if start == 0 or stop == len(wrong) else _LONGEST_RUN):
            # If the first probes disagree, the result is the later function.
            raise changed_near(int(numbers[min(start or stop, len(numbers) - 1)]))
    found = numbers[wrong].tolist()
    if len(found) > _FEW + _SHARE * len(wrong):
        raise ChangedError(
            f"the black box has changed back and forth since probe {found[0]:,}: "
            f"{counted(len(found), 'probe')} of {len(wrong):,} contradict what the others give",
            found[0] - 1,
        )
    return found


def _compare(history: History, functions: Mapping[int, Factored]) -> tuple[np.ndarray, np.ndarray]:
    """The number of each probe at which both sides have values, and whether they differ."""
    outputs, some = list(functions), next(iter(functions.values()))
    graph, names = Graph(), [str(variable) for variable in range(some.n_variables)]
    box = TapeBox(compile_graph(graph, _nodes(graph, names, functions), names))
    numbers, wrong = [np.zeros(0, np.int64)], [np.zeros(0, np.bool_)]
    for firsts, blocks in _batches(history):
        if some.modulus in (None, blocks[0].prime):
            ours = box.evaluate(blocks[0].prime, np.concatenate([b.points for b in blocks]))
            stored = list(map(history.outputs, blocks))
            theirs = np.concatenate([replies.values[:, outputs] for replies in stored])
            both = ours.defined & np.concatenate([replies.defined for replies in stored])
            places = [first + np.arange(len(b)) for first, b in zip(firsts, blocks, strict=True)]
            numbers.append(np.concatenate(places)[both])
            wrong.append((ours.values != theirs).any(axis=1)[both])
    return np.concatenate(numbers), np.concatenate(wrong)


def _batches(history: History) -> Iterator[tuple[list[int], list[Block]]]:
    """Runs of trusted blocks that have values modulo one prime, and each block's first number."""
    firsts: list[int] = []
    blocks: list[Block] = []
    number, words = 1, 0
    for block in history.blocks:
        if block.n_outputs and block.source not in history.doubted:
            if blocks and (block.prime != blocks[0].prime or words > _BATCH_WORDS):
                yield firsts, blocks
                firsts, blocks, words = [], [], 0
            firsts.append(number)
            blocks.append(block)
            words += len(block) * block.n_outputs
        number += len(block)
    if blocks:
        yield firsts, blocks


def _nodes(graph: Graph, names: list[str], functions: Mapping[int, Factored]) -> list[int]:
    variables = list(map(graph.variable, names))

    @cache
    def monomial(key: bytes) -> int:
        return graph.product(
            pair for pair in zip(variables, powers_in(key), strict=True) if pair[1]
        )

    @cache
    def polynomial(factor: Polynomial) -> int:
        return graph.sum(
            zip(map(monomial, factor.monomials()), factor.coefficients.tolist(), strict=True)
        )

    nodes = []
    for function in functions.values():
        top, bottom = map(graph.integer, function.content.as_integer_ratio())
        factors = [(polynomial(factor), power) for factor, power in function.factors]
        nodes.append(graph.product([(top, 1), (bottom, -1), *factors]))
    return nodes
