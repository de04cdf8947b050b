"""Two programs as one, the second of which uses values of the first."""

from collections.abc import Mapping, Sequence

import numpy as np

from scalingrec.graph import Graph
from scalingrec.tape.lowering import Builder
from scalingrec.tape.program import FIRST_CONSTANT, Program
from scalingrec.tape.schedule import ValueNumbers, needed


def pruned(program: Program, outputs: ValueNumbers) -> tuple[Program, ValueNumbers]:
    """Without the values that these outputs do not need, and the outputs' new numbers."""
    live = needed(program.starts, program.terms, outputs)
    live[: program.n_variables + 1] = True
    numbers, lengths = live.cumsum(dtype=np.int32) - 1, np.diff(program.starts)
    terms = program.terms[live.repeat(lengths)]
    starts = np.append(0, lengths[live].cumsum()).astype(np.int32)
    terms = np.where(terms < 0, terms, numbers[np.maximum(terms, 0)])
    return program._replace(starts=starts, terms=terms), numbers[outputs]


def linked(
    first: Program,
    first_variables: Sequence[str],
    borrowed: Mapping[str, int],
    graph: Graph,
    outputs: Sequence[int],
    variables: Sequence[str],
) -> tuple[Program, ValueNumbers]:
    """The program for some nodes, in whose graph the ``borrowed`` names are values of the first.

    >>> graph, builder = Graph(), Builder(["y"])
    >>> [square] = builder.lower(graph, [graph.product([(graph.variable("y"), 2)])])
    >>> node = graph.sum([(graph.variable("x"), 1), (graph.variable("square"), 3)])
    >>> whole = linked(builder.program(), ["y"], {"square": square}, graph, [node], ["x", "y"])
    >>> from scalingrec.tape import TapeBox, schedule
    >>> TapeBox(schedule(*whole)).evaluate(101, np.array([[1, 5]], "u8")).values.tolist()
    [[76]]
    """
    n, builder = len(variables), Builder([*variables, *borrowed])
    values, second = builder.lower(graph, outputs), builder.program()
    # The inputs come first, then the first program's other values, and then the second's.
    inputs = [*map(variables.index, first_variables), n]
    n_first, n_inputs = len(first.starts) - 1 - len(inputs), second.n_variables + 1
    earlier = np.concatenate([inputs, n + 1 + np.arange(n_first)]).astype(np.int32)
    later = (np.arange(len(second.starts) - 1) + n + 1 + n_first - n_inputs).astype(np.int32)
    later[:n_inputs] = np.minimum(np.arange(n_inputs), n)
    later[[builder.entered(name) for name in borrowed]] = earlier[list(borrowed.values())]

    def renumbered(terms: ValueNumbers, numbers: ValueNumbers, shift: int) -> ValueNumbers:
        others = terms - np.int32(shift) * (terms <= FIRST_CONSTANT)
        return np.where(terms < 0, others, numbers[np.maximum(terms, 0)])

    terms = (
        renumbered(first.terms, earlier, 0),
        renumbered(second.terms, later, len(first.constants)),
    )
    ends = first.starts[len(inputs) + 1 :], second.starts[n_inputs + 1 :] + len(first.terms)
    program = Program(
        n,
        np.concatenate([np.zeros(n + 2), *ends]).astype(np.int32),
        np.concatenate(terms).astype(np.int32),
        first.constants + second.constants,
        tuple(sorted({*first.divisors, *second.divisors})),
    )
    return program, later[values]
