import gzip
import io
import random
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from syntax.oracle import sum_residues
from syntax.test_structure import FIRE_TABLE, FORM_LOG, FORM_PROCEDURE

from scalingrec.errors import InputError
from scalingrec.syntax import parse_document, read_document, read_equations, read_integrals, source

TEXT = "(* Müller *)\n{f[1] -> (x - 12\\\n34)/y,\n f[2] -> x - y}\n"


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(e) for e in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
        *(TEXT.encode(e) for e in ["cp1252", "mac-roman", "cp437"]),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\u00a0").replace("-\u00a0", "\u2212\u200b").encode(),
        TEXT.replace(" ", "\u00a0").replace("-\u00a0", "\u2013").encode("cp1252"),
        gzip.compress(TEXT.encode("utf-16"), mtime=0),
    ],
    ids=range(13),
)
def test_encodings_give_the_same_document(content, tmp_path, monkeypatch):
    clean = parse_document(TEXT)
    (tmp_path / "in.m").write_bytes(content)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    for document in (read_document(tmp_path / "in.m"), read_document("-")):
        assert (document.layout, document.variables) == (clean.layout, clean.variables)
        assert sum_residues(document) == sum_residues(clean)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"x + y" * 100)[:-9], "damaged or cut off"),
        ("x + é".encode("cp1252"), "column 5: the byte 0xE9"),
        (gzip.compress(b"1+" * 10**6), "larger than the limit of 1 MB"),
        (None, "No such file"),
    ],
    ids=range(4),
)
def test_bad_files(content, message, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10**6)
    if content:
        (tmp_path / "in.m").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_document(tmp_path / "in.m")


def read_in_every_way(path, content):
    """How many readers took it; any error but ours fails the test."""
    path.write_bytes(content)
    accepted = 0
    for read in (read_document, read_integrals, lambda path: read_equations([path])):
        try:
            read(path)
            accepted += 1
        except InputError as error:
            assert path.name in str(error)
    return accepted


@settings(max_examples=300)
@given(st.binary() | st.text().map(str.encode))
def test_any_bytes_give_a_result_or_our_error(tmp_path_factory, content):
    read_in_every_way(tmp_path_factory.getbasetemp() / "fuzzed", content)


SEEDS = [
    TEXT,
    FIRE_TABLE,
    FORM_LOG,
    FORM_PROCEDURE,
    "a := 2x(1+y)^-2*Log[1-x]:\nb = {G[1] == s[1,2]^2, \\[Alpha]}",
    "1\t-x\n2^3^y\trat(x,y)\n",
    "T[2]*(-1)\nT[1]*(d/2)\n\n17*(2)\n",
    "{Function('G')(Tuple(1, 0)): [Symbol('S')**2]}",
    '{"format": "scalingrec-result", "version": 1, "variables": ["x"], "structure": [{"left": "a",'
    '"operator": "=", "right": {"sum": [{"basis": [["G[1]", 1]], "output": 0}]}}], "outputs":'
    '[{"content": ["1", "2"], "factors": [{"power": -1, "terms": [["1", [1]]]}]}]}',
]
WORDS = [*"()[]{}+-*/^,;:=.\\\"'`#?_01x \t\n⟦⟧²\u0663", "->", "==", "(*", "*)", "id ", "den(", "G["]


def mutated(generator):
    text = generator.choice(SEEDS)
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(text) + 1)
        stop = start + generator.choice([0, 0, 1, 1, 3, 20, 1000])
        text = (
            text[:start] + "".join(generator.choices(WORDS, k=generator.randrange(3))) + text[stop:]
        )
    return text


def test_damaged_files_give_a_result_or_our_error(tmp_path):
    generator = random.Random(2)
    texts = [mutated(generator) for _ in range(1200)]
    assert sum(read_in_every_way(tmp_path / "damaged", text.encode()) for text in texts) > 100
