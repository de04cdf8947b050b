from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scalingrec.blackbox.base import Replies
from scalingrec.blackbox.protocol import (
    format_replies,
    format_requests,
    parse_replies,
    parse_requests,
)
from scalingrec.errors import InputError

PRIME = 2**63 - 25
residues = st.integers(0, PRIME - 1)
numbers = st.integers(0, 10**21) | st.integers() | st.fractions(max_denominator=10**15)


def rows_of(replies):
    return [
        row if flag else None for row, flag in zip(*(a.tolist() for a in replies[:2]), strict=True)
    ]


@given(st.lists(st.lists(residues, min_size=2, max_size=2), min_size=1))
def test_requests_round_trip(points):
    lines = format_requests(PRIME, np.array(points, np.uint64)).splitlines()
    [(prime, parsed)] = parse_requests(lines, ["x", "y"])
    assert (prime, parsed.tolist()) == (PRIME, points)


@given(st.lists(st.none() | st.lists(residues, min_size=3, max_size=3), min_size=1))
def test_replies_round_trip(rows):
    lines = b"".join(format_replies(Replies.of(rows))).splitlines()
    replies, problem = parse_replies(lines, PRIME, 3)
    assert (rows_of(replies), problem) == (rows, None)


@pytest.mark.parametrize("n_points, width", [(40_000, 1), (100, 1000), (6, 20_000)])
def test_a_long_batch_is_written_in_pieces_of_whole_lines(n_points, width):
    rows = [[k * width + j for j in range(width)] if k % 5 else None for k in range(n_points)]
    pieces = list(format_replies(Replies.of(rows)))
    assert all(piece.endswith(b"\n") and len(piece.split()) <= 20_000 for piece in pieces)
    expected = [" ".join(map(str, row or "?")) for row in rows]
    assert b"".join(pieces).decode().splitlines() == expected


@given(st.lists(numbers, min_size=1), st.sampled_from([" ", "\t", "  "]), st.sampled_from("\r "))
def test_any_number_is_reduced(row, space, end):
    line = space.join(map(str, row)) + end
    replies, problem = parse_replies([line.encode()], PRIME, len(row))
    assert problem is None
    for value, number in zip(replies.values[0].tolist(), map(Fraction, row), strict=True):
        assert 0 <= value < PRIME
        assert (value * number.denominator - number.numerator) % PRIME == 0


def test_a_number_too_long_for_python():
    replies, _ = parse_replies([b"-1" + b"0" * 9000], PRIME, 1)
    assert rows_of(replies) == [[-pow(10, 9000, PRIME) % PRIME]]


def test_a_denominator_that_the_prime_divides_is_a_pole():
    replies, problem = parse_replies([b"1 3/14", b"2 1/0", b"1 1"], 7, None)
    assert (rows_of(replies), problem) == ([None, None, [1, 1]], None)


@pytest.mark.parametrize(
    "line", [b"", b"1", b"1 2 3", b"0.5 1", b"1e3 1", b"1_0 1", b"? 1", b"1/ 2", b"\xff 1"]
)
def test_parsing_stops_at_a_bad_reply(line):
    replies, problem = parse_replies([b"1 2", line, b"3 4"], PRIME, 2)
    assert rows_of(replies) == [[1, 2]]
    assert problem.startswith("printed")


def test_requests_may_mix_primes_and_need_no_reduction():
    runs = parse_requests([b"7 -1", b"7 9", b" 11\t12\r"], ["x"])
    assert [(p, points.tolist()) for p, points in runs] == [(7, [[6], [2]]), (11, [[1]])]


@pytest.mark.parametrize("line", [b"7", b"7 1 2", b"9 1", b"2 1", b"7 x", b"%d 1" % (2**64 + 13)])
def test_requests_before_a_bad_one_are_served(line):
    runs = parse_requests([b"7 1", line], ["x"], first_line=10)
    assert next(runs)[0] == 7
    with pytest.raises(InputError, match="request 11"):
        next(runs)
