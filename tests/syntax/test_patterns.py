"""Python before 3.11.5 mismatches possessive and atomic groups, so the source must have none."""

import ast
import random
import re
from pathlib import Path

import pytest
from syntax.oracle import Descent, same, sum_residues

import scalingrec
from scalingrec.syntax import parse_document

GROUP = re.compile(r"(?<!\\)\)(?:[*+?]|\{[0-9,%d]*\})\+|\(\?>")


def risky(source):
    """The strings of a module with such a group, or with a possessive piece that may be one."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.JoinedStr):
            text = "".join(p.value if isinstance(p, ast.Constant) else "()" for p in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str | bytes):
            text = node.value if isinstance(node.value, str) else node.value.decode("latin-1")
        else:
            continue
        found += [text] * bool(GROUP.search(text))
    return found


@pytest.mark.parametrize("pattern", ['"(?:ab)*+"', 'b"(a|b){2}+"', '"(?>a)"', 'f"{WORD}?+"'])
def test_such_groups_are_recognised(pattern):
    assert risky(pattern)


def test_the_source_has_no_such_group():
    paths = Path(scalingrec.__file__).parent.rglob("*.py")
    assert [text for path in paths for text in risky(path.read_text("utf-8"))] == []


@pytest.mark.parametrize(("text", "value"), [("s*t^-1", "s/t"), ("x*-y", "-x*y")])
def test_what_those_versions_misread(text, value):
    assert same(text, value)


def expression(chance, depth):
    space = chance.choice(["", "", " "])
    if not depth:
        power = chance.choice(["", "", "^2", "^-1", "^(-2)", " ^ 3"])
        return chance.choice(["", "", "-"]) + chance.choice(["s", "t", "x1", "7", "12"]) + power
    operands = [expression(chance, chance.randrange(depth)) for _ in range(chance.randint(2, 4))]
    text = "".join(chance.choice("+-**/") + space + operand + space for operand in operands)
    return f"({text[1:]} + y)" + chance.choice(["", "", "^2", "^-1"])


def test_random_expressions_agree_with_a_textbook_parser():
    chance = random.Random(10)
    for _ in range(700):
        text = expression(chance, 3)
        assert sum_residues(parse_document(text)) == Descent(text).entries(), text


def test_operands_too_long_for_one_token():
    text = "1/(" + " + ".join(f"{k}*x^{k % 9}" for k in range(1, 12_000)) + ")" + "*y" * 25_000
    assert sum_residues(parse_document(text)) == Descent(text).entries()
