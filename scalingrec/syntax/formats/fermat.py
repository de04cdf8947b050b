"""Fermat's arrays, rewritten as assignments of a ``SparseArray``."""

from __future__ import annotations

import re
from math import prod
from typing import NamedTuple

from scalingrec.syntax.names import to_integer
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.source import Edit, Source, blanked

_SHAPE = r"(\w++)\s*+\[\s*+([0-9]{1,9})\s*+(?:,\s*+([0-9]{1,9})\s*+)?\](?:[ \t]++[Ss]parse\b)?"
_STATEMENT = re.compile(
    rf"(?m)(?:^|(?<=;))[ \t>]*+(?:Array\s++{_SHAPE}(?:\s*+,\s*+{_SHAPE})*"
    r"|\[(?P<name>\w++)\]\s*+:=[\s`]*+(?=\[))"
)
# Adjoining a variable, and the settings of the display. Others, such as a modulus, change values.
_HARMLESS = r"&(?:\(\s*+(?:J|_?[st]|[EMNSU]|_o)\s*+=[^()\n]*+\)|[xUEN]\b)"
_BLANK = re.compile(r"[\s`]*+")
_MARK = re.compile(r"[()\[\],]")
_DEEPEST = 3  # brackets: the array, a row, and an entry of a sparse row


class _Cell(NamedTuple):
    start: int
    stop: int
    starts_line: bool


_Group = list["_Cell | _Group"]
_Subscripts = tuple[int, ...]


def clean_fermat(source: Source, dialect: Dialect) -> None:
    """If this text declares or assigns an array, leave only its assignments."""
    if not (":=" in source.text and "[" in source.text and _STATEMENT.search(source.text)):
        return
    dialect.without_built_ins()
    source.blank(rf"(?<=;);.*|\{{[^{{}}]*+\}}|{_HARMLESS}|(?m:^>)")
    if found := re.search(r"&\(?\s*+_?\w?", source.text):
        raise source.error(found.start(), f"Fermat's command {found[0]} is not carried out here")
    shapes: dict[str, _Subscripts] = {}
    edits: list[Edit] = []
    position = 0
    while statement := _STATEMENT.search(source.text, position):
        name, position = statement["name"], statement.end()
        if name is None:
            for name, *sizes in re.findall(_SHAPE, statement[0]):
                shapes[name] = tuple(map(int, filter(None, sizes)))
            edits.append((*statement.span(), blanked(statement[0])))
            continue
        groups, end = _groups(source, position)
        try:
            shape, cells = _arranged(source, groups, shapes.get(name), dialect)
        except ValueError as error:
            raise source.error(position, f"this array of Fermat's is not read: {error}") from None
        done, opening = statement.start(), f"{name} := SparseArray[{{"
        for place, cell in cells.items():
            edits.append((done, cell.start, f"{opening}{_braces(place)} -> "))
            done, opening = cell.stop, ", "
        edits.append((done, end, f"}}, {_braces(shape)}]"))
        position = end
    source.edit(edits)


def _braces(numbers: _Subscripts) -> str:
    return "{" + ", ".join(map(str, numbers)) + "}"


def _groups(source: Source, start: int) -> tuple[_Group, int]:
    """The nested lists that open at `start`, and where they end. ``[(a, b)]`` is one list."""
    text = source.text
    is_flat = text.startswith("(", _blanks_end(text, start + 1))
    open_groups: list[_Group] = [[]]
    depth = 0  # of the brackets inside a cell
    for match in _MARK.finditer(text, start):
        mark, first = match[0], _blanks_end(text, start) if not depth else start
        is_empty = first == match.start()
        opens = mark == "[" or (is_flat and mark == "(" and len(open_groups) == 2)
        if is_empty and not depth and opens and len(open_groups) <= _DEEPEST:
            open_groups.append([])
        elif depth or mark in "([":
            depth += (mark in "([") - (mark in ")]")
            continue
        else:
            if not is_empty:
                open_groups[-1].append(_Cell(first, match.start(), "\n" in text[start:first]))
            elif text[start - 1] not in "])":
                raise source.error(first, "an entry is missing here")
            if mark != ",":
                group = open_groups.pop()
                open_groups[-1].append(group)
                if len(open_groups) == 1:
                    return (_lists(group)[0] if is_flat and _lists(group) else group), match.end()
        start = match.end()
    raise source.error(len(text), "the array is never closed: the input is cut off")


def _blanks_end(text: str, start: int) -> int:
    match = _BLANK.match(text, start)
    assert match
    return match.end()


def _lists(group: _Group) -> list[_Group]:
    return [entry for entry in group if isinstance(entry, list)]


def _cells(group: _Group) -> list[_Cell]:
    if _lists(group):
        raise ValueError("its brackets fit neither the short form nor the sparse one")
    return [entry for entry in group if isinstance(entry, _Cell)]


def _arranged(
    source: Source, groups: _Group, declared: _Subscripts | None, dialect: Dialect
) -> tuple[_Subscripts, dict[_Subscripts, _Cell]]:
    """The shape of an array, and the place of each entry. Raises ValueError with the cause."""
    lists = _lists(groups)
    if 0 < len(lists) < len(groups):
        raise ValueError("it has entries outside its rows")
    if any(map(_lists, lists)):
        if declared is None:
            raise ValueError("its size is unknown: declare it first, as in Array m[3,3] Sparse;")
        return declared, _sparse(source, lists, len(declared))
    rows = list(map(_cells, lists)) or [_cells(groups)]
    if len(lists) == 1:  # The short form has a row a line.
        cells, rows = rows[0], []
        for cell in cells:
            rows += [[]] * (cell.starts_line or not rows)
            rows[-1].append(cell)
    cells = [cell for row in rows for cell in row]
    shape = declared or ((len(rows), len(rows[0])) if lists else (len(cells),))
    if prod(shape) == len(cells) and (len(rows) == 1 or len(shape) == 1):
        # Fermat keeps an array column by column, and fills it in that order from one list.
        if len(shape) == 2 and min(shape) > 1:
            place = source.place(cells[0].start)
            dialect.notes.append(f"{place}: as in Fermat, one list fills a matrix by columns")
        places = ((k % shape[0] + 1, k // shape[0] + 1)[: len(shape)] for k in range(len(cells)))
        return shape, dict(zip(places, cells, strict=True))
    if {(len(rows), len(row)) for row in rows} != {shape}:
        raise ValueError(f"its entries do not make the shape {list(shape)}, with a row a line")
    return shape, {(i, j): c for i, row in enumerate(rows, 1) for j, c in enumerate(row, 1)}


def _sparse(source: Source, rows: list[_Group], rank: int) -> dict[_Subscripts, _Cell]:
    """The entries of rows such as ``[2, [1, x], [3, y]]``: a number, then columns with values."""

    def number(entry: _Cell | _Group) -> int:
        digits = source.text[entry.start : entry.stop] if isinstance(entry, _Cell) else ""
        if not re.fullmatch(r"[0-9]{1,9}[\s`]*", digits):
            raise ValueError("a row or a column of the sparse form has no number")
        return to_integer(digits.replace("`", "").strip())

    entries = {}
    for first, *pairs in rows:
        for pair in pairs:
            if isinstance(pair, _Cell) or len(_cells(pair)) != 2:
                raise ValueError("an entry of the sparse form is not [column, value]")
            place = (number(first), number(pair[0]))[:rank]
            if place in entries:
                raise ValueError(f"it has the entry {list(place)} twice")
            entries[place] = _cells(pair)[1]
    return entries
