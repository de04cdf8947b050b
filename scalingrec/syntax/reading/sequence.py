"""Rules that act on one another's right sides.

A list of Mathematica's rules acts all at once. FORM's ``id`` statements act one after the other,
and only an ``al`` acts together with the statement before it.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from scalingrec.graph import VARIABLE
from scalingrec.syntax.carried import head_of, read_symbol
from scalingrec.syntax.layout import Item, Layout, List, Rule, Sum
from scalingrec.syntax.names import NAME
from scalingrec.syntax.origin import FORM
from scalingrec.syntax.reading.algebra import Witnesses, vanishing
from scalingrec.syntax.reading.arrays import Leaf
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.source import brief

_CALL = re.compile(r"\w++\[[^\[\]]*+\]")
_Span = tuple[int, int]  # the first and the last of some rules


def sequenced(layout: Layout, leaves: Sequence[Leaf], expressions: Expressions) -> Layout:
    """The layout, with what it takes to keep the meaning of its rules in another format."""
    every = [rule for rule in layout.rules() if isinstance(rule.right, Sum)]
    rules = [rule for rule in every if rule.operator == "->"]
    if layout.origin.program == FORM and rules and every[0] is not rules[0]:
        note = "FORM's id statements are carried as rules, and not applied to its expressions"
        layout = _with_loss(layout, note)
    if len(rules) < 2:
        return layout
    nodes = [leaves[r.right.terms[0][1]].node for r in rules if isinstance(r.right, Sum)]
    spans = _acting_on(rules, nodes, expressions)
    if layout.origin.program == FORM:
        return _from_statements(layout, rules, spans)
    changed, last = {}, -1
    for number, rule in enumerate(rules):
        if number <= last:
            changed[id(rule)] = replace(rule, keyword="al")
        last = max(last, spans.get(number, (0, -1))[1])
    return replace(layout, root=_rebuilt(layout.root, changed)) if changed else layout


def _from_statements(layout: Layout, rules: list[Rule], spans: dict[int, _Span]) -> Layout:
    if spans and rules[0].keyword.lower() == "fill":
        return _with_loss(
            layout, "this table's entries use one another: apply its rules repeatedly"
        )
    starts = (not re.match("(?i)al|idold", rule.keyword) for rule in rules)
    steps = list(accumulate(starts))
    forward = [k for k, (_, last) in spans.items() if steps[last] > steps[k]]
    if not forward:
        return layout
    backward = [k for k, (first, _) in spans.items() if steps[first] <= steps[k]]
    left = brief(rules[forward[0]].left)
    cause = (
        f"FORM's id statements act one after the other, and a later one acts on what {left} gives"
    )
    is_plain = not any(rule.has_pattern for rule in rules)
    if backward and is_plain:
        obstacle = f"{cause}, which no list of rules can say"
        return replace(layout, origin=replace(layout.origin, obstacle=obstacle))
    return _with_loss(layout, f"{cause}: apply these rules in turn, and not all at once")


def _with_loss(layout: Layout, note: str) -> Layout:
    return replace(layout, origin=replace(layout.origin, losses=(*layout.origin.losses, note)))


def _acting_on(rules: list[Rule], nodes: list[int], expressions: Expressions) -> dict[int, _Span]:
    """For each rule on whose right side some rules may act, the first and the last of those."""
    graph, atoms = expressions.graph, expressions.atoms
    # A table may give each master a rule that changes nothing.
    changes = {
        k: graph.sum([(nodes[k], 1), (atoms[rule.left], -1)])
        for k, rule in enumerate(rules)
        if rule.left in atoms
    }
    idle = set(vanishing(graph, changes.values()))
    patterned = {head_of(rule.left) for rule in rules if rule.has_pattern}
    by_name, by_term = defaultdict(list), defaultdict(list)
    for k, rule in enumerate(rules):
        if not (patterned or k in changes) and _CALL.fullmatch(rule.left):
            continue  # It acts on nothing here, like nearly all rules of a table.
        head = head_of(rule.left)
        is_term = _CALL.fullmatch(rule.left) or (not rule.verbatim and read_symbol(rule.left))
        if changes.get(k) in idle:
            continue
        if is_term and not rule.has_pattern and not (head and head in patterned):
            by_term[rule.left].append(k)
        else:
            for name in re.findall(NAME, rule.left):
                by_name[name].append(k)
    spans: dict[int, _Span] = {}
    for term, node in atoms.items():
        named = by_name.get(head_of(term) or term, []) if by_name else []
        if acting := by_term.get(term, []) + named[:1] + named[-1:]:
            spans[node] = min(acting), max(acting)
    for node in sorted(Witnesses(graph, spans)):
        if graph.kinds[node] != VARIABLE:
            firsts, lasts = zip(
                *(spans[n] for n, _ in graph.operands[node] if n in spans), strict=True
            )
            spans[node] = min(firsts), max(lasts)
    return {k: spans[node] for k, node in enumerate(nodes) if node in spans}


def _rebuilt(item: Item, changed: dict[int, Rule]) -> Item:
    if isinstance(item, List):
        return List(tuple(_rebuilt(entry, changed) for entry in item.items))
    if isinstance(item, Rule):
        return changed.get(id(item)) or item.giving(_rebuilt(item.right, changed))
    return item
