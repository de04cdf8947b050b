"""Matrices with commas between their entries, as spreadsheets and Mathematica export them."""

import re
from collections.abc import Iterator

from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.source import Edit, Source

_MARK = re.compile(r'"(?:[^"\n]|"")*"|[()\[\]{},;\t\n]')


def commas_to_tabs(source: Source, dialect: Dialect) -> None:
    """If this is such a matrix, put tabs between its entries, and take their quotes away.

    It is one if its name ends in ``.csv``, or if several lines have the same number of entries.
    A single line could as well be a decimal number.
    """
    text = source.text
    is_named = source.name.lower().removesuffix(".gz").endswith(".csv")
    separator = ";" if is_named and ";" in text else ","
    if separator not in text or re.match(r"\s*+[\[{]", text) or "=" in text or ">" in text:
        return
    if not is_named and (";" in text or "\n" not in text.strip() or re.search(r", *+(?!.)", text)):
        return
    edits: list[Edit] = []
    widths = []
    for width, row in _rows(text, separator):
        widths.append(width)
        edits += row
        if not is_named and (width == 1 or width != widths[0]):
            return
    if max(widths) > 1 and (is_named or len(widths) > 1):
        source.edit(edits)
        dialect.tabular = True


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[Edit]]]:
    """For each line that is not blank, its number of entries, and the changes to make in it."""
    depth, start, width = 0, 0, 1
    edits: list[Edit] = []
    for match in _MARK.finditer(text + "\n"):
        mark = match[0]
        depth += (mark in "([{") - (mark in ")]}")
        if mark == "\t":
            edits.append((*match.span(), " "))
        elif depth and match.end() <= len(text):
            continue
        elif mark == separator:
            edits.append((*match.span(), "\t"))
            width += 1
        elif mark[0] == '"':
            edits.append((*match.span(), " " + mark[1:-1].replace('""', '"') + " "))
        elif mark == "\n":
            if text[start : match.start()].strip():
                yield width, edits
            start, width, edits = match.end(), 1, []
