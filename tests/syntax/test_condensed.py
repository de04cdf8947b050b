"""A system that is read in pieces is the one that is read whole."""

import gzip
import io
from random import Random

import numpy as np
import pytest
from syntax.test_systems import shown

from scalingrec.errors import InputError
from scalingrec.syntax import parse_equations, read_equations, source
from scalingrec.syntax.formats.condensed import Condensed, load_system
from scalingrec.syntax.formats.repeats import Repeats


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 37)


def random_system(random, n_equations):
    def term():
        integral = random.choice(["G[{},{}]", "G[{}, {}]", "H({},-{})", "{}{}"])
        coefficient = random.choice(["*(d-4)", "*(-1)", " * (s/t)", "*(2*s^2)", "*1/d", ""])
        return integral.format(random.randrange(1, 4), random.randrange(1, 3)) + coefficient

    gaps = ["\n\n", "\n\n\n", "\n \t\n", " \n\n# a remark; (* {\n", "\n#\n\n"]
    equations = ("\n".join(term() for _ in range(random.randint(1, 6))) for _ in range(n_equations))
    return "".join(equation + random.choice(gaps) for equation in equations)


@pytest.mark.parametrize("seed", range(30))
def test_pieces_give_the_terms_and_places_of_the_whole(seed, tmp_path):
    random = Random(seed)
    text = random_system(random, 12)[: random.choice([None, -1])]
    data = random.choice([b"", b"\xef\xbb\xbf"]) + text.encode()
    data = data.replace(b"\n", random.choice([b"\n", b"\r\n", b"\r\r\n"]))
    path = tmp_path / random.choice(["a.kira", "a.txt"])
    path.write_bytes(random.choice([bytes, gzip.compress])(data))
    assert isinstance(load_system(path), Condensed)
    pieces, whole = read_equations([path]), parse_equations(text.replace("; (* {", ""))
    assert (shown(pieces), pieces.unknowns) == (shown(whole), whole.unknowns)
    assert pieces.terms.places.tolist() == whole.terms.places.tolist()


def test_plain_terms_have_no_limit_of_size(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    text = random_system(Random(0), 200)
    (tmp_path / "a.kira").write_text(text)
    assert len(read_equations([tmp_path / "a.kira"])) == 200
    (tmp_path / "a.kira").write_text(text + "(* the end *)\n")
    with pytest.raises(InputError, match=r"larger than the limit .* all but plain lines"):
        read_equations([tmp_path / "a.kira"])


def test_a_pipe_that_turns_out_not_to_be_plain_is_read_whole(monkeypatch):
    text = random_system(Random(1), 30).replace("; (* {", "") + "G[9,9]*(d+\\\n1)\n"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert shown(read_equations(["-"])) == shown(parse_equations(text))


@pytest.mark.parametrize("bad", ["G[1,1]*(d+)", "G[7]*(1/(s-s))", "G[1,1]*(G[2])", "G[1,,]*(-1)"])
def test_an_error_names_its_line_in_the_file(bad, tmp_path):
    text = random_system(Random(2), 50)
    (tmp_path / "a.kira").write_text(f"{text}G[1,1]*(-1)\n{bad}\n\n{text}")
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 2},") as raised:
        read_equations([tmp_path / "a.kira"])
    assert bad in str(raised.value)


@pytest.mark.parametrize("seed", range(5))
def test_repeats_are_those_that_a_dictionary_finds(seed):
    random, repeats, seen, count = Random(seed), Repeats(), {}, 0
    for size in 300, 0, 1, 500:
        text = bytes(random.choices(b"a\0\xff", k=400))
        begins = np.array(random.choices(range(390), k=size), np.int64)
        ends = begins + np.array(random.choices(range(10), k=size), np.int64)
        words = [text[begin:end] for begin, end in zip(begins, ends, strict=True)]
        expected = [seen.setdefault(word, k) for k, word in enumerate(words, count)]
        assert repeats.firsts(text, begins, ends).tolist() == expected
        count += size
