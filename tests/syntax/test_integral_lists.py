"""A list with one plain integral a line is read quickly, and as any other list is."""

import pytest

from scalingrec.errors import InputError
from scalingrec.syntax import parse_integrals

HEADS = ["box", "T1", "I", "E", "Pi", "O", "j", "weight"]
HEADS += ["Plus", "Times", "Power", "Rational", "List", "Sqrt", "rat", "den"]


def outcome(text):
    try:
        return parse_integrals(text)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("head", HEADS)
def test_a_trailing_comment_changes_nothing(head):
    text = f"{head}[1,0]\n\n{head}[4, -2]\nbox[0,0,7]\n{head}[2,1]\n{head}[1,0]\n"
    assert outcome(text) == outcome(text + "# a comment")


def test_indices_are_numbers():
    [first, second] = parse_integrals("box[10,-2]\nbox[0, 3]\n")
    assert (first.text, first.indices, second.text) == ("box[10, -2]", (10, -2), "box[0, 3]")
