"""The structure round a document's outputs: lists, rules, and sums over integrals."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import count
from typing import NamedTuple

from scalingrec.errors import InputError
from scalingrec.syntax.carried import head_of, inert_term
from scalingrec.syntax.origin import OTHER, Origin

_WILDCARD = r"[^\W_]_(?![\w\[])"

# A product of powers of terms; the empty one is 1.
Basis = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Sum:
    """The sum of ``basis * output`` over pairs of a basis and the number of an output."""

    terms: tuple[tuple[Basis, int], ...]


@dataclass(frozen=True)
class List:
    items: tuple[Item, ...]


@dataclass(frozen=True)
class Rule:
    left: str  # a term
    operator: str  # "->", "=" or ":="
    right: Item
    keyword: str = ""  # how FORM introduces it, where that is known
    # If the left side is no term, but a pattern in the syntax of one program: that program.
    verbatim: str = ""
    condition: str = ""  # what follows Mathematica's /; after the right side
    delayed: bool = False  # whether Mathematica's :> must stand for the operator

    def giving(self, right: Item) -> Rule:
        """This rule with another right side. `dataclasses.replace` takes several times as long."""
        rest = self.keyword, self.verbatim, self.condition, self.delayed
        return Rule(self.left, self.operator, right, *rest)

    @property
    def has_pattern(self) -> bool:
        return bool(self.verbatim or ("_" in self.left and re.search(_WILDCARD, self.left)))

    @property
    def label(self) -> str:
        return f"{self.left} /; {self.condition}" if self.condition else self.left


Item = Sum | List | Rule
# The way from the top to a sum: the rules passed, and positions in lists, counted from 1.
Path = tuple[Rule | int, ...]


class Series(NamedTuple):
    """Every sum is a series through this power, and its bases hold the powers of the variable."""

    variable: str
    order: int


@dataclass(frozen=True)
class Layout:
    """Outputs are numbered in the order in which they are written."""

    root: Item
    origin: Origin = field(default_factory=Origin)
    series: Series | None = None

    def rules(self) -> Iterator[Rule]:
        """All rules, in the order in which they are written."""
        return _rules_in([self.root])

    def sums(self) -> Iterator[tuple[Path, Sum]]:
        waiting: list[tuple[Path, Item]] = [((), self.root)]
        while waiting:
            path, item = waiting.pop()
            if isinstance(item, Sum):
                yield path, item
            elif isinstance(item, Rule):
                waiting.append(((*path, item), item.right))
            else:
                for position in range(len(item.items), 0, -1):
                    waiting.append(((*path, position), item.items[position - 1]))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """A short text for each output, such as ``m[[1,2]]`` or ``G[2, 1]: G[1, 1]``."""
        labels = []
        for path, leaf in self.sums():
            where = path_label(path)
            for basis, _ in leaf.terms:
                what = basis_label(basis) if basis or len(leaf.terms) > 1 else ""
                labels.append(": ".join(filter(None, [where, what])) or "1")
        return tuple(labels)


def _rules_in(items: Iterable[Item]) -> Iterator[Rule]:
    for item in items:
        if isinstance(item, Rule):
            yield item
            if not isinstance(item.right, Sum):
                yield from _rules_in([item.right])
        elif isinstance(item, List):
            yield from _rules_in(item.items)


def path_label(path: Path) -> str:
    name = ""
    positions: list[str] = []
    for step in path:
        if isinstance(step, Rule):
            name, positions = f"{name} {step.label}".lstrip(), []
        else:
            positions.append(str(step))
    index = ",".join(positions)
    return f"{name}[[{index}]]" if name and index else name or index


def basis_label(basis: Basis) -> str:
    return "*".join(term if power == 1 else f"{term}^{power}" for term, power in basis) or "1"


def plain(output: int) -> Sum:
    return Sum((((), output),))


def flat_layout(n_outputs: int, names: Sequence[str] | None = None) -> Layout:
    """One bare output, a list of several, or a list of rules from their names.

    >>> flat_layout(2).labels, flat_layout(2, ["a", "G(1,0)"]).labels
    (('1', '2'), ('a', 'G[1, 0]'))
    """
    if names:
        return labelled_layout([(name, [""]) for name in names])
    outputs = tuple(map(plain, range(n_outputs)))
    return Layout(outputs[0] if n_outputs == 1 else List(outputs), Origin(OTHER))


def labelled_layout(rules: Sequence[tuple[str, Sequence[str]]]) -> Layout:
    """Rules from an evaluator's targets to sums over its masters, of which "" is 1.

    >>> labelled_layout([("G(2,1)", ["G(1,1)", ""]), ("a", [""])]).labels
    ('G[2, 1]: G[1, 1]', 'G[2, 1]: 1', 'a')
    """
    names = dict.fromkeys(name for target, masters in rules for name in (target, *masters) if name)
    spelt: dict[str, str] = {}
    for name in names:
        if (other := spelt.setdefault(inert_term(name), name)) != name:
            raise InputError(f"the evaluator's labels {other!r} and {name!r} mean the same")
    terms, outputs = {name: term for term, name in spelt.items()}, count()
    # In FORM a rule would act on what earlier ones give, unless all those between act together.
    places = {target: k for k, (target, masters) in enumerate(rules) if list(masters) != [target]}
    items, last = [], -1
    for k, (target, masters) in enumerate(rules):
        right = Sum(tuple((_basis_of(terms.get(master)), next(outputs)) for master in masters))
        keyword = "Local" if not head_of(terms[target]) else "al" if k <= last else ""
        items.append(Rule(terms[target], "->", right, keyword))
        last = max([last, *(places.get(master, -1) for master in masters)])
    return Layout(List(tuple(items)), Origin(OTHER))


class RootMultiple(NamedTuple):
    """A product of roots, times a master or else times 1."""

    roots: Basis
    master: object | None

    def __str__(self) -> str:
        return basis_label(_basis_of(self))


def _basis_of(master: object) -> Basis:
    if isinstance(master, RootMultiple):
        return master.roots + _basis_of(master.master)
    return () if master is None else ((str(master), 1),)


def rules_layout(
    rules: Iterable[tuple[object, Iterable[object]]], origin: Origin | None = None
) -> Layout:
    """Rules ``target -> sum of master * output`` between unknowns; the master None is 1."""
    outputs, basis_of = count(), cache(_basis_of)

    def right(masters: Iterable[object]) -> Sum:
        return Sum(tuple(zip(map(basis_of, masters), outputs, strict=False)))

    items = tuple(Rule(str(left), "->", right(masters)) for left, masters in rules)
    return Layout(List(items), origin or Origin())
