"""``config/kinematics.yaml``: the external momenta and their scalar products."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import combinations_with_replacement

from scalingrec.families.exact import Combination, Echelon, Exact, combined
from scalingrec.families.project.entries import Entry, listed_under
from scalingrec.families.project.formulas import DIMENSION, Formulas, name_of

UNIT = "symbol_to_replace_by_one"
_SIDES = "incoming_momenta", "outgoing_momenta"
_INVARIANTS, _RULES = "kinematic_invariants", "scalarproduct_rules"
_CONSERVATION = "momentum_conservation"


def product(left: Combination, right: Combination) -> Combination:
    return combined(
        ({tuple(sorted(key + other)): entry for other, entry in right.items()}, factor)
        for key, factor in left.items()
    )


def spelt(pairs: Collection[tuple[str, ...]]) -> str:
    return ", ".join(map("*".join, pairs))


class Declared:
    """The names in the file, which must be known before any formula is read."""

    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self.keys = keys = entry.keys([*_SIDES, _INVARIANTS, _RULES, _CONSERVATION, UNIT])
        names = [name_of(item) for side in _SIDES for item in listed_under(keys, side)]
        self.momenta = list(dict.fromkeys(names))
        self.invariants = []
        for item in listed_under(keys, _INVARIANTS):
            symbol, mass_dimension = item.items("[name, mass dimension]", [2])
            if (name := name_of(symbol)) == DIMENSION and mass_dimension.text() != "0":
                raise item.error(f"{DIMENSION} is the dimension: give this invariant another name")
            if name in self.momenta:
                raise item.error(f"{name} is a momentum already")
            self.invariants.append(name)
        if DIMENSION in self.momenta:
            raise entry.error(f"{DIMENSION} is the dimension, and cannot be a momentum")
        self.unit = name_of(keys[UNIT]) if UNIT in keys else None
        if self.unit and self.unit not in self.invariants:
            raise keys[UNIT].error(f"{self.unit} is not among the {_INVARIANTS}")


class Kinematics:
    """``products`` has the scalar product of each sorted pair of the ``independent`` momenta."""

    def __init__(self, declared: Declared, formulas: Formulas) -> None:
        self.formulas, self.declared, keys = formulas, declared, declared.keys
        self._dependent: dict[str, Combination] = {}
        self.independent = list(declared.momenta)
        if _CONSERVATION in keys:
            left, right = keys[_CONSERVATION].items("[momentum, its value]", [2])
            if name_of(left) not in self.independent:
                raise left.error("expected one of the external momenta")
            self.independent.remove(left.text())
            self._dependent[left.text()] = self._vector(right, self.independent)
        self.products = self._products(listed_under(keys, _RULES))

    def read(self, entry: Entry, momenta: Collection[str]) -> Combination:
        """A formula in which momentum is conserved."""
        one, terms = self.formulas.one, []
        for key, factor in self.formulas.read(entry, momenta).items():
            term: Combination = {(): one}
            for name in key:
                term = product(term, self._dependent.get(name, {(name,): one}))
            terms.append((term, factor))
        return combined(terms)

    def _vector(self, entry: Entry, momenta: Collection[str]) -> Combination:
        vector = self.read(entry, momenta)
        if any(len(key) != 1 for key in vector):
            raise entry.error("expected a sum of momenta")
        return vector

    def _products(self, rules: list[Entry]) -> Mapping[tuple[str, ...], Exact]:
        pairs = list(combinations_with_replacement(sorted(self.independent), 2))
        system = Echelon(pairs)
        for rule in rules:
            left, right = rule.items("[[momentum, momentum], value]", [2])
            vectors = left.items("of two momenta", [2])
            pair = product(*(self._vector(vector, self.declared.momenta) for vector in vectors))
            if system.add(combined([(pair, 1), (self.formulas.read(right), -1)])):
                raise rule.error(
                    "the kinematics are over-determined: this rule contradicts the earlier ones"
                )
        if missing := system.open():
            hint = "" if self._dependent else f", or {_CONSERVATION} is missing"
            raise self.declared.keys.get(_RULES, self.declared.entry).error(
                f"the kinematics are incomplete: {_RULES} do not fix {spelt(missing)}{hint}"
            )
        return {pair: system.solved[pair].get((), self.formulas.one * 0) for pair in pairs}
