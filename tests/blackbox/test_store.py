import io
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scalingrec.blackbox.base import Replies
from scalingrec.blackbox.journal import Block, FileJournal, decode, encode
from scalingrec.blackbox.store import Store
from scalingrec.function import Factored
from scalingrec.polynomial import Polynomial, integer_ring

PRIME = 2**63 - 25


def decoded(data):
    return decode(io.BytesIO(data))


def column(*numbers):
    return np.array(numbers, np.uint64)[:, None]


def recalled(store, points, prime=PRIME):
    found = {}
    for rows, (values, defined, _) in store.recall(prime, points):
        found |= {
            row: v.tolist() if d else None for row, v, d in zip(rows, values, defined, strict=True)
        }
    return found


@given(
    st.lists(
        st.none() | st.lists(st.sampled_from([0, 0, 1, PRIME - 1]), min_size=4, max_size=4),
        min_size=1,
    )
)
def test_answers_survive_their_bytes(rows):
    points = column(*range(len(rows)))
    store = Store(list(decoded(encode(Block.of(5, PRIME, points, Replies.of(rows))))))
    assert not recalled(store, points, prime=101)
    assert recalled(store, points) == dict(enumerate(rows))


def test_outputs_that_are_zero_take_no_room():
    rows = [[7] + [0] * 4999] * 10
    assert len(encode(Block.of(5, PRIME, column(*range(10)), Replies.of(rows)))) < 400


def test_damage_anywhere_loses_one_record_and_invents_none():
    records = [encode(Block.of(5, PRIME, column(n), Replies.of([[n + 1]]))) for n in range(3)]
    data, size = b"".join(records), len(records[0])
    for place in range(len(data)):
        flipped = data[:place] + bytes([data[place] ^ 0x10]) + data[place + 1 :]
        others = records[: place // size] + records[place // size + 1 :]
        assert list(map(encode, decoded(flipped))) == others
        assert list(map(encode, decoded(data[:place]))) == records[: place // size]
    assert list(map(encode, decoded(data[:-9] + bytes(100) + data))) == records[:2] + records


def test_each_run_writes_a_file_of_its_own(tmp_path):
    for run in range(2):
        journal = FileJournal(tmp_path)
        Store(journal).add(run, PRIME, column(run), Replies.of([[run + 1]]))
        journal.close()
    assert [path.name for path in journal.paths()] == ["000001.log", "000002.log"]
    assert recalled(Store(journal), column(1, 0, 2)) == {0: [2], 1: [1]}


def test_doubted_answers_are_withheld_until_they_are_cut():
    journal, points = [], column(0, 1, 2)
    Store(journal).add(5, PRIME, points, Replies.of([[1], [2], [3]]))
    Store(journal).doubt(5, "a stray line")
    assert recalled(Store(journal), points) == {}
    Store(journal).cut(5, 2)
    assert recalled(Store(journal), points) == {0: [1], 1: [2]}


def test_rewind_keeps_the_first_probes_of_all_sources():
    store = Store([])
    for n in range(6):
        store.add(n % 2, PRIME, column(n), Replies.of([[n]]))
    store.finish(0, Factored(1, Fraction(1)))
    store.rewind(3)
    assert sorted(recalled(store, column(*range(6)))) == [0, 1, 2]
    assert store.finished() == {}


@pytest.mark.parametrize("modulus", [None, 101])
def test_finished_outputs_survive_their_bytes(modulus):
    x, y = integer_ring(2).gens()
    factors = (Polynomial.of(x - 10**5000 * y**3), 2), (Polynomial.of(x + 1), -1)
    function, journal = Factored(2, Fraction(-3, 10**5000), factors, modulus), []
    Store(journal).finish(4, function)
    assert Store(list(decoded(encode(journal[0])))).finished() == {4: function}


@given(st.data(), st.integers(0, 3), st.fractions())
def test_a_finished_output_is_the_json_that_the_manual_describes(data, n, content):
    monomials = st.tuples(*[st.integers(0, 300)] * n)
    numbers = st.one_of(st.integers(-(2**70), 2**70), st.sampled_from([-(2**63), 2**63]))
    terms = st.dictionaries(monomials, numbers.filter(bool), min_size=1, max_size=4)
    pairs = data.draw(st.lists(st.tuples(terms, st.integers(-20, 20)), max_size=3))
    factors = tuple((Polynomial.of(integer_ring(n).from_dict(own)), k) for own, k in pairs)
    function, journal = Factored(n, content, factors), []
    Store(journal).finish(7, function)
    record = {
        "finished": 7,
        "variables": n,
        "modulus": None,
        "content": [f"{content.numerator:x}", f"{content.denominator:x}"],
        "factors": [[k, [[f"{own[m]:x}", *m] for m in sorted(own)[::-1]]] for own, k in pairs],
    }
    assert encode(journal[0]) == encode(record)
    assert Store(list(decoded(encode(record)))).finished() == {7: function}
