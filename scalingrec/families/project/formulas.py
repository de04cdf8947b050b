"""The expressions of a project: polynomials in momenta, over rational functions of invariants."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from math import prod

from scalingrec.errors import InputError
from scalingrec.families.exact import Combination, Exact
from scalingrec.families.project.entries import Entry
from scalingrec.graph import SUM, VARIABLE
from scalingrec.polynomial import integer_ring
from scalingrec.syntax.reading.cleaning import clean_piece
from scalingrec.syntax.reading.coefficients import candidates
from scalingrec.syntax.reading.substitutions import substituting
from scalingrec.syntax.reading.tokens import Tokens
from scalingrec.syntax.source import Source, brief

DIMENSION = "d"
_NAME = r"[^\W\d]\w*"
_HIGHEST_POWER = 64


def name_of(entry: Entry) -> str:
    if not re.fullmatch(_NAME, entry.text()):
        raise entry.error("expected a name of letters, digits and underscores")
    return entry.text()


class Formulas:
    """Reads into one ring, whose variables are the ``names``.

    As in Kira, a scalar product is written as a plain product. So a formula is a combination of
    sorted tuples of momenta: ``()`` for a scalar, ``(k,)`` for a vector, ``(k, p)`` for a product.
    """

    def __init__(
        self, momenta: Collection[str], invariants: Collection[str], substitutions: Sequence[str]
    ) -> None:
        self._scalars = [*invariants, DIMENSION]
        self.renames = {"I": "⟦I⟧"} if "I" in (*momenta, *invariants) else {}
        self.expressions = expressions = substituting(substitutions, self.renames)
        for term in expressions.atoms.keys() - candidates(expressions).keys():
            raise InputError(f"--set: the kinematics must stay rational, but get {brief(term)}")
        for name in sorted({*expressions.replacements, *expressions.atoms}.intersection(momenta)):
            raise InputError(f"--set: {name} is a momentum")
        self._momenta = list(dict.fromkeys(momenta))
        declared = (self.renames.get(name, name) for name in (*momenta, *self._scalars))
        self.names = tuple(dict.fromkeys([*declared, *expressions.atoms]))
        self._ring = integer_ring(len(self.names))
        self.one = Exact(self._ring.constant(1))
        self.dimension = self._value(expressions.term(DIMENSION))

    def read(self, entry: Entry, momenta: Collection[str] = ()) -> Combination:
        """A formula in the invariants and these momenta."""
        text = entry.text()
        for name in re.findall(rf"(?<![\w.]){_NAME}", text):
            if name not in momenta and name not in self._scalars:
                kinds = "among the momenta or the" if momenta else "among the"
                raise entry.error(f"{brief(name)} is not {kinds} kinematic_invariants")
        if odd := re.search(rf"[^-+*/^()\w\s]|{_NAME}\s*\(", text):
            raise entry.error(f"expected a rational expression, with no {odd[0]!r}")
        source = Source(text, "")
        try:
            clean_piece(source, self.renames)
            value = self._value(self.expressions.whole(Tokens(source)))
        except ZeroDivisionError:
            raise entry.error("division by zero") from None
        except InputError as error:
            raise entry.error(re.sub(r"\A: line \d+, column \d+: |\n.*", "", str(error))) from None
        n = len(self._momenta)
        if any(degree > 0 for degree in value.bottom.degrees()[:n]):
            raise entry.error("this divides by a momentum")
        parts: dict[tuple[str, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
        for powers, number in value.top.terms():
            key = sorted(name for k, name in enumerate(self._momenta) for _ in range(powers[k]))
            parts[tuple(key)][(0,) * n + tuple(powers[n:])] = number
        return {key: Exact(self._ring.from_dict(part), value.bottom) for key, part in parts.items()}

    def _value(self, root: int) -> Exact:
        graph, values = self.expressions.graph, dict[int, Exact]()
        for node in graph.reached([root]):
            kind, operands = graph.kinds[node], graph.operands[node]
            if kind == VARIABLE:
                if operands not in self.names:
                    raise InputError(f"{brief(operands)} is not rational in the invariants")
                values[node] = Exact(self._ring.gen(self.names.index(operands)))
            elif kind == SUM:
                values[node] = sum((values[term] * n for term, n in operands), self.one * 0)
            elif any(abs(n) > _HIGHEST_POWER and values[f].symbols() for f, n in operands):
                raise InputError(f"a power in the kinematics is above {_HIGHEST_POWER}")
            else:
                values[node] = prod((values[f] ** n for f, n in operands), start=self.one)
        return values[root]
