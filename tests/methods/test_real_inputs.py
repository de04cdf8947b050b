"""The public data: exact results, within 5% of the probes that the manual gives."""

import flint
import pytest

from scalingrec.graph import SUM, VARIABLE
from scalingrec.methods import run
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.probing.ledger import Ledger
from scalingrec.polynomial import integer_ring
from scalingrec.syntax import read_document
from scalingrec.tape import TapeBox, compile_graph

PROBES = {
    "coeff_prop_4l.m": 34_338,
    "coeff_prop_4l_mod.m": 34_338,
    "aajamp.m": 4_419,
    "aajamp_mod.m": 4_418,
    "f1.m": 884,
    "f2.m": 655,
    "f3.m": 20_509,
    "f4.m": 20_535,
    "factors1.m": 15_548,
    "factors2.m": 15_556,
    "factors3.m": 394,
    "factors4.m": 394,
    "factors5.m": 612,
    "VVT2DEQ.m": 1_112,
    "STT1DEQ.m": 2_282,
    "double_pentagon.m": 756,
    "crossed_box_4L.m": 179,
    "sunrise.txt": 171,
    "dMIsds.m": 43,
    "xb_deg5.m": 2_227,
}


def expand(document):
    """Every output as a fraction in lowest terms, by FLINT's exact arithmetic."""
    ring = integer_ring(len(document.variables))
    one, graph = ring.constant(1), document.graph
    needed = set(document.outputs)
    for node in reversed(range(len(graph))):
        if node in needed and graph.kinds[node] != VARIABLE:
            needed.update(operand for operand, _ in graph.operands[node])
    values = {}
    for node in sorted(needed):
        kind, operands = graph.kinds[node], graph.operands[node]
        if kind == VARIABLE:
            top, bottom = ring.gen(document.variables.index(operands)), one
        elif kind == SUM:
            terms = [(values[k][0] * flint.fmpz(c), values[k][1]) for k, c in operands]
            while len(terms) > 1:
                terms = [*map(add, terms[::2], terms[1::2]), *terms[len(terms) // 2 * 2 :]]
            top, bottom = terms[0] if terms else (0 * one, one)
        else:
            top = bottom = one
            for operand, power in operands:
                a, b = values[operand][:: 1 if power > 0 else -1]
                top, bottom = top * a ** abs(power), bottom * b ** abs(power)
        common = top.gcd(bottom)
        values[node] = top / common, bottom / common
    return [values[node] for node in document.outputs]


def add(first, second):
    (a, b), (c, d) = first, second
    common = b.gcd(d)
    return a * (d / common) + c * (b / common), b * (d / common)


def reconstruct_exactly(path, **options):
    document, ledger = read_document(path), Ledger()
    box = TapeBox(compile_graph(document.graph, document.outputs, document.variables))
    functions = run.reconstruct(box, Options(**options), Observer(), ledger)
    for function, (top, bottom) in zip(functions, expand(document), strict=True):
        assert function.expanded() in [(top, bottom), (-top, -bottom)]
    return ledger


@pytest.mark.parametrize("name", PROBES)
def test_auto(data, name):
    ledger = reconstruct_exactly(next(data.glob(f"*/{name}")))
    assert ledger.probes == pytest.approx(PROBES[name], rel=0.05)
    assert ledger.rounds <= 150


@pytest.mark.parametrize(
    ("name", "probes"), [("coeff_prop_4l.m", 13_549), ("aajamp_mod.m", 148_959)]
)
def test_scaling(data, name, probes):
    ledger = reconstruct_exactly(data / "functions" / name, method="scaling")
    assert next(iter(ledger.primes.values())) == pytest.approx(probes, rel=0.02)
