"""What a name stands for: a value from its assignment on, or a pattern within one rule.

Names are replaced as they are read. Where a program would look one up later, and could find
something else, the text is refused.
"""

import re
from collections.abc import Collection, Iterable

from scalingrec.syntax.carried import Malformed
from scalingrec.syntax.names import NAME
from scalingrec.syntax.reading.dialect import Verbatim
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.source import brief

_PLAIN_PATTERN = r"(?<![\w?])([^\W_]++)(?:_(?![\w\[(])|\?)"  # x_, and FORM's x?
_ANY_PATTERN = r"(?<![\w?])([^\W_]++)(?:_|\s*+:(?![=>]))"  # also x_Integer and x:_


class Scope:
    """Its methods raise Malformed, at the start of the left side."""

    def __init__(self, expressions: Expressions, fixed: Collection[str]) -> None:
        self._expressions, self._fixed = expressions, fixed
        self._after_id = False
        self._assigned: list[str] = []  # those that no id statement has come after
        self._immediate: set[str] = set()  # those assigned with `=`
        self._looked_up: set[str] = set()  # those of them that a `:=` has used

    def assign(self, name: str, operator: str, node: int, right: Iterable[str]) -> None:
        """`right` are the tokens of the right side, whose value is `node`."""
        # A name that was used before its assignment stays a symbol, as it was there.
        if name in self._expressions.atoms or name in self._fixed:
            return
        if operator == "=" and name in self._looked_up:
            cause = f"this changes {brief(name)} after a definition with := has used its value"
            raise Malformed(0, cause)
        if operator == "=":
            self._immediate.add(name)
        elif self._immediate:
            self._looked_up |= self._immediate & _names(right)
        self._expressions.assign(name, node)
        self._assigned.append(name)

    def follow_form(self, is_id: bool) -> None:
        """An expression defined after an ``id`` would see the earlier ones as that left them."""
        if self._after_id and not is_id:
            cause = "may have been changed by an id statement, which is not carried out here"
            self._expressions.forbid(self._assigned, cause)
            self._assigned = []
        self._after_id = is_id

    def patterns(self, left: str, verbatim: Verbatim | None) -> list[str]:
        """The names of the patterns in a left side."""
        if verbatim is None:
            return re.findall(_PLAIN_PATTERN, left) if "_" in left or "?" in left else []
        names = re.findall(_PLAIN_PATTERN, verbatim.left) + re.findall(_ANY_PATTERN, verbatim.left)
        others = _names([verbatim.left, " ", verbatim.condition]).difference(names)
        for name in sorted(others.intersection(self._expressions.replacements)):
            cause = (
                f"--set cannot reach the {brief(name)} in this pattern, which is carried as text"
            )
            raise Malformed(0, cause)
        return names

    def check_right_side(
        self, left: str, patterns: Collection[str], right: Iterable[str], nodes: Iterable[int]
    ) -> None:
        """`right` are its tokens, and `nodes` its expressions."""
        expressions = self._expressions
        for name in sorted(_names(right)):
            if expressions.depends(name, patterns):
                cause = f"the value of {brief(name)} has a symbol that is a pattern's name here"
                raise Malformed(0, cause)
        # The a of a__ may stand for several things, so it can be an argument only.
        for name in re.findall(r"([^\W_]++)__", left):
            if expressions.atoms.get(name) in expressions.graph.reached(nodes):
                raise Malformed(
                    0, f"{name} is a sequence here, and arithmetic with one is not done"
                )


def _names(pieces: Iterable[str]) -> set[str]:
    return set(re.findall(NAME, "".join(pieces)))
