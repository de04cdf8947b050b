import pickle
from random import Random

import numpy as np
import pytest

from scalingrec.errors import InputError
from scalingrec.graph import ONE, SUM, VARIABLE, ZERO, Graph
from scalingrec.syntax import read_document
from scalingrec.tape import TapeBox, compile_graph
from scalingrec.tape.program import INVERT

LARGEST = 2**63 - 25
PRIMES = [3, 7, 101, 2**31 - 1, 2**52 - 47, 2**52 + 21, 2**60 - 93, LARGEST]
PRIMES += [2**63 + 29, 2**64 - 59]


def by_definition(graph, outputs, variables, prime, point):
    """The outputs in Python's own integers, or None if one of them divides by zero."""
    values = []
    for kind, operands in zip(graph.kinds, graph.operands, strict=True):
        if kind == VARIABLE:
            value = point[variables.index(operands)]
        elif any(values[node] is None for node, _ in operands):
            value = None
        elif kind == SUM:
            value = sum(values[node] * number for node, number in operands) % prime
        elif any(values[node] == 0 and exponent < 0 for node, exponent in operands):
            value = None
        else:
            value = 1
            for node, exponent in operands:
                value = value * pow(values[node], exponent, prime) % prime
        values.append(value)
    row = [values[node] for node in outputs]
    return None if None in row else row


def rows(tape, prime, points, threads=1):
    points = np.array(points, dtype=np.uint64).reshape(len(points), tape.n_variables)
    values, defined, _ = TapeBox(tape, threads).evaluate(prime, points)
    return [row if good else None for row, good in zip(values.tolist(), defined, strict=True)]


def assert_agrees(graph, outputs, variables, prime, points):
    expected = [by_definition(graph, outputs, variables, prime, point) for point in points]
    assert rows(compile_graph(graph, outputs, variables), prime, points) == expected


def random_graph(random, variables):
    graph = Graph()
    nodes = [ONE, *map(graph.variable, variables)]
    for _ in range(random.randrange(1, 60)):
        operands = random.choices(nodes, k=random.choice([1, 1, 2, 2, 3, 9]))
        if random.random() < 0.5:
            numbers = [1, 1, 1, -1, 2, -21, random.getrandbits(70), -random.getrandbits(3000)]
            nodes.append(graph.sum((node, random.choice([0, *numbers * 3])) for node in operands))
        else:
            exponents = [1, 1, 1, 1, 1, 2, 2, 3, 0, -1, -2, 1000, 10**20]
            nodes.append(graph.product((node, random.choice(exponents)) for node in operands))
    return graph, random.choices([ZERO, *nodes], k=random.randrange(1, 6))


@pytest.mark.parametrize("prime", PRIMES)
def test_random_graphs_agree_with_python(prime):
    random = Random(prime)
    for _ in range(40):
        variables = list("xyzw"[: random.randrange(5)])
        graph, outputs = random_graph(random, variables)
        choices = [0, 1, prime - 1, *(random.randrange(prime) for _ in range(20))]
        size = random.choice([1, 3, 4, 8, 9, 16, 17, 33, 50])
        points = [random.choices(choices, k=len(variables)) for _ in range(size)]
        assert_agrees(graph, outputs, variables, prime, points)


@pytest.mark.parametrize("prime", [3, 2**52 - 47, LARGEST])
def test_long_sums_of_the_largest_residues_do_not_overflow(prime):
    graph = Graph()
    for radix in 2**64, 2**78:
        largest = -pow(radix, -1, prime) % prime  # is prime - 1 in Montgomery's form
        total = graph.sum([(graph.variable("x"), largest)] * 70_000)
        assert_agrees(graph, [total], ["x"], prime, [[largest], [prime - 1]])


def test_dense_polynomials_cost_about_one_term_a_coefficient():
    graph, random = Graph(), Random(0)
    x, y, z = map(graph.variable, "xyz")
    monomials = [
        graph.product([(x, i), (y, j), (z, k)])
        for i in range(1, 16)
        for j in range(1, 16)
        for k in range(1, 16)
    ]
    total = graph.sum((monomial, random.getrandbits(200)) for monomial in monomials)
    assert_agrees(graph, [total], list("xyz"), LARGEST, [[2, 3, 5], [7, 0, 1]])
    tape = compile_graph(graph, [total], list("xyz"))
    assert len(tape.terms) < 1.2 * len(monomials)
    assert tape.n_registers < 0.1 * len(monomials)


def test_fractions_share_inversions_and_a_pole_spoils_one_point_only():
    graph = Graph()
    x = graph.variable("x")
    poles = [graph.product([(graph.sum([(x, 1), (ONE, -k)]), -1)]) for k in range(600)]
    total = graph.sum((pole, 1) for pole in poles)
    assert_agrees(graph, [total], ["x"], LARGEST, [[k] for k in range(0, 1200, 31)])
    assert np.sum(compile_graph(graph, [total], ["x"]).instructions[:, 1] == INVERT) == 3


def test_a_constant_denominator_that_vanishes_leaves_nothing_defined():
    graph = Graph()
    seventh = graph.product([(graph.integer(7), -1)])
    tape = compile_graph(graph, [graph.sum([(seventh, 14)]), graph.variable("x")], ["x"])
    assert rows(tape, 7, [[1], [2]]) == [None, None]
    assert rows(tape, 11, [[1], [2]]) == [[2, 1], [2, 2]]


def test_deep_nesting_needs_no_recursion():
    graph = Graph()
    node = x = graph.variable("x")
    for k in range(5000):
        node = graph.sum([(graph.product([(x, 1), (node, -1 if k % 2 else 1)]), 3), (ONE, k)])
    assert_agrees(graph, [node], ["x"], LARGEST, [[5], [0]])


@pytest.mark.parametrize("name", ["functions/aajamp", "functions/coeff_prop_4l", "tables/VVT2DEQ"])
def test_real_inputs_agree_with_python(data, name):
    document, random = read_document(data / f"{name}.m"), Random(0)
    points = [[random.randrange(LARGEST) for _ in document.variables] for _ in range(2)]
    assert_agrees(document.graph, document.outputs, document.variables, LARGEST, points)


def test_threads_give_the_same_values():
    graph = Graph()
    x = graph.variable("x")
    total = graph.sum((graph.product([(x, k)]), k) for k in range(-50, 500))
    tape, points = compile_graph(graph, [total], ["x"]), [[k % 1000] for k in range(7001)]
    assert len(TapeBox(tape, 3)._split(len(points))) == 3
    assert rows(tape, LARGEST, points, threads=3) == rows(tape, LARGEST, points)


def test_no_points_and_no_outputs():
    assert rows(compile_graph(Graph(), [ONE], ["x"]), 7, []) == []
    assert rows(compile_graph(Graph(), [], ["x"]), 7, [[1]]) == [[]]


def test_the_fingerprint_survives_pickling_and_tells_tapes_apart():
    def tape(number, variables):
        graph = Graph()
        total = graph.sum([(graph.variable("x"), number), (graph.variable("y"), 1)])
        return compile_graph(graph, [total], variables)

    copy = pickle.loads(pickle.dumps(tape(10**5000, "xy")))
    assert copy.fingerprint == tape(10**5000, "xy").fingerprint
    assert rows(copy, 7, [[1, 2]]) == [[(10**5000 + 2) % 7]]
    others = copy, tape(10**5000 + 1, "xy"), tape(10**5000, "yx"), tape(10**5000, "xyz")
    assert len({other.fingerprint for other in others}) == 4


def test_wrong_variables_are_refused():
    graph = Graph()
    x = graph.variable("x")
    with pytest.raises(InputError, match="x occurs"):
        compile_graph(graph, [x], ["y"])
    with pytest.raises(ValueError, match="1 variables"):
        TapeBox(compile_graph(graph, [x], ["x"])).evaluate(7, np.zeros((1, 2), dtype=np.uint64))
