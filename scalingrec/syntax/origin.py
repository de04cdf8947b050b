"""What the program that a text comes from knows of its names, beyond how they are spelled."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from scalingrec.syntax.names import NAME, unquoted
from scalingrec.syntax.vocabulary import FORM_MATRICES

MATHEMATICA, FORM, SYMPY = "mathematica", "form", "sympy"
# A program that is given its names by the user and knows none itself: an evaluator, Kira or Reduze.
OTHER = "other"


class Declaration(NamedTuple):
    """In ``Indices mu=d;`` the `kind` is ``Indices``, and the `options` are ``=d``."""

    kind: str
    options: str = ""


NON_COMMUTING = Declaration("Functions")


@dataclass(frozen=True)
class Origin:
    program: str = ""  # if its names are known not to be meant as Mathematica's
    declared: Mapping[str, Declaration] = field(default_factory=dict)
    prefixes: Mapping[str, Declaration] = field(default_factory=dict)  # FORM's AutoDeclare
    known: frozenset[str] = frozenset()  # names that may be sympy's own functions and numbers
    # What becomes of FORM's statements in any other format: notes, or the cause of a refusal.
    losses: tuple[str, ...] = ()
    obstacle: str = ""

    def declaration(self, name: str) -> Declaration | None:
        name = unquoted(name)
        prefix = max(filter(name.startswith, self.prefixes), key=len, default="")
        return self.declared.get(name) or self.prefixes.get(prefix)

    def commutes(self, name: str) -> bool:
        declaration = self.declaration(name)
        if declaration is None:
            return not re.fullmatch(FORM_MATRICES, name)
        return _commutes(declaration)

    def term_commutes(self, term: str) -> bool:
        """A call commutes only if its arguments do, unless its head is declared to."""
        head, *inside = re.findall(NAME, term) or [""]
        if not self.commutes(head):
            return False
        return bool(self.declaration(head)) or all(map(self.commutes, inside))

    @property
    def declares_an_order(self) -> bool:
        """Whether some name is declared not to commute."""
        return not all(map(_commutes, [*self.declared.values(), *self.prefixes.values()]))


def _commutes(declaration: Declaration) -> bool:
    return not declaration.kind.startswith(("Functions", "NTensors", "NTable"))
