"""Tables of rules that are to be inserted, and what makes two integrals the same."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from scalingrec.errors import InputError
from scalingrec.graph import VARIABLE
from scalingrec.syntax.carried import head_of
from scalingrec.syntax.layout import Rule
from scalingrec.syntax.names import NAME, quoted, unquoted
from scalingrec.syntax.origin import FORM
from scalingrec.syntax.reading.document import Parsed, parse
from scalingrec.syntax.source import FileName, Source, brief, files_in, load
from scalingrec.syntax.system import INDEXED

_WRAPPERS = "j", "GLI"  # LiteRed's and FeynCalc's heads, whose first argument is the family


class Right(NamedTuple):
    """The right side of a rule, in the graph of its own file."""

    file: Parsed
    node: int


Stage = dict[str, Right]  # rules that act at once, by the keys of their left sides


def family_of(term: str) -> tuple[str, str] | None:
    """The family and the indices of an integral, however it is spelt.

    >>> [family_of(t) for t in ("box[1, 0]", 'GLI["box", {1, 0}]', "G[7, {1}]", "Log[x]")]
    [('box', '1, 0'), ('box', '1, 0'), ('G[7]', '1'), None]
    """
    if not (indexed := INDEXED.fullmatch(term)):
        return None
    head, label, indices = indexed.groups()
    if head in _WRAPPERS and label and re.fullmatch(NAME, name := label.strip('"')):
        return unquoted(name), indices.strip("{}")
    braced = "{}" * (not label and indices[0] == "{")
    return f"{head}[{label}]" if label else unquoted(head) + braced, indices.strip("{}")


def key_of(term: str) -> str:
    """The same for all spellings of an integral, and itself one of them."""
    integral, head = family_of(term), head_of(term)
    is_wrapped = integral and head in _WRAPPERS and "[" not in integral[0] and integral[0] != head
    return f"{quoted(integral[0])}[{integral[1]}]" if integral and is_wrapped else term


def sources_in(path: FileName) -> Iterator[Source]:
    """A file, or all files of a folder that are not hidden."""
    if not os.path.isdir(path):
        yield load(path)
    elif files := files_in(path):
        yield from map(load, files)
    else:
        raise InputError(f"{path}: this folder has no tables")


def read_stages(
    sources: Iterable[Source], variables: Sequence[str], substitutions: Sequence[str]
) -> list[Stage]:
    """The rules of some files, which act together. Of two for one integral, the first holds.

    But a new stage begins where an ``id`` statement of FORM acts on what an earlier one gives.
    """
    stages, given = [Stage()], set[str]()
    for source in sources:
        file = parse(source, variables, substitutions)
        graph, seen = file.expressions.graph, set[int]()
        for rule, node in _rules(file):
            key = key_of(rule.left)
            if file.layout.origin.program == FORM and rule.operator == "->":
                is_idle = graph.operands[node] == rule.left
                if key in given and not is_idle and not re.match("(?i)al|idold", rule.keyword):
                    stages.append(Stage())
                    seen.clear()
                    given.clear()
                seen.update(new := graph.reached([node], partial(_is_new, seen)))
                given.update(key_of(graph.operands[n]) for n in new if graph.kinds[n] == VARIABLE)
            if key not in stages[-1] or (rule.operator != "->" and not rule.keyword):
                stages[-1][key] = Right(file, node)  # of assignments, the last holds
    return stages


def _is_new(seen: set[int], node: int) -> bool:
    return node not in seen


def _rules(file: Parsed) -> Iterator[tuple[Rule, int]]:
    for (path, _), (node, tokens, start) in zip(file.layout.sums(), file.leaves, strict=True):
        rule = path[-1] if path else None
        if not isinstance(rule, Rule):
            raise tokens.error(start, "--insert takes rules, and this is in none")
        if rule.has_pattern or rule.condition:
            cause = f"--insert applies no pattern, such as {brief(rule.label)}: list each integral"
            raise tokens.error(start, cause)
        if file.expressions.words.letters:
            raise tokens.error(start, "--insert takes no rules whose factors do not commute")
        yield rule, node
