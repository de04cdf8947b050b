"""What cleaning finds out about a text, and leaves for the parser."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scalingrec.syntax.names import STRING
from scalingrec.syntax.origin import OTHER, Origin

# What a bracket does to its contents.
GROUP, RECIPROCAL, RATIO, INVERSE_RATIO, ROUND_ROOT, SQUARE_ROOT = range(6)
BRACKETS = {
    "(": GROUP,
    "num(": GROUP,
    "den(": RECIPROCAL,
    "rat(": RATIO,
    "Sqrt(": ROUND_ROOT,
    "Sqrt[": SQUARE_ROOT,
}


class Verbatim(NamedTuple):
    """A rule's left side, and the condition after its right side, in the syntax of one program."""

    program: str
    left: str
    condition: str = ""


@dataclass
class Dialect:
    form: bool = False  # statements end at `;` alone, and start with keywords
    tabular: bool = False  # a matrix for certain, with tabs between its entries
    python: bool = False  # so `a(b+c)` is no product
    has_e: bool = True  # whether the program knows E as a constant
    origin: Origin = field(default_factory=Origin)
    brackets: dict[str, int] = field(default_factory=BRACKETS.copy)
    # How names were changed in the text. They mean the same in --vars and --set.
    renames: dict[str, str] = field(default_factory=dict)
    wrapped: set[str] = field(default_factory=set)  # in sympy's Symbol, or with `(` in its Function
    verbatim: dict[str, Verbatim] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Of a series whose format has no order term: its variable, and the first power that it lacks.
    order: tuple[str, int] | None = None

    def without_built_ins(self) -> None:
        """The text is by a program that takes ``E``, ``D[1, 0]`` and the like for the user's."""
        self.has_e, self.origin = False, replace(self.origin, program=OTHER, known=frozenset())

    def stand_in(self, program: str, left: str, condition: str = "") -> str:
        """A name to put in the place of a left side that the parser could not read."""
        name = f"⟦left side {len(self.verbatim)}⟧"
        self.verbatim[name] = Verbatim(program, _on_one_line(left), _on_one_line(condition))
        return name


def _on_one_line(text: str) -> str:
    return re.sub(rf"({STRING})|\s+", lambda match: match[1] or " ", text.strip())


def renaming(renames: Mapping[str, str]) -> tuple[str, Callable[[re.Match[str]], str]]:
    """The arguments of ``re.sub`` that rename symbols, but no heads, vectors or patterns.

    >>> re.sub(*renaming({"E": "F"}), 'E*f[E, "E"] + E[1] + E1')
    'F*f[F, "E"] + E[1] + E1'
    """
    names = "".join(rf"|{name}(?<![\w$`.?]{name})(?![\w$`.?(]|\s*+\[)" for name in renames)
    return rf"{STRING}|⟦[^⟦⟧]*+⟧{names}", lambda match: renames.get(match[0], match[0])
