"""``config/integralfamilies.yaml``: a family's propagators, and its sectors."""

from __future__ import annotations

import re
from itertools import combinations_with_replacement

from scalingrec.families.exact import Combination, Echelon, combined
from scalingrec.families.project.entries import Entry, listed_under
from scalingrec.families.project.formulas import DIMENSION, name_of
from scalingrec.families.project.kinematics import Kinematics, product, spelt

_MOST_PROPAGATORS = 31  # as in Kira
_REQUIRED = "name", "loop_momenta", "propagators"
_KNOWN = *_REQUIRED, "top_level_sectors", "zero_sectors", "cut_propagators"
_OF_ORDER = "permutation", "permutation_option"  # they only change which integrals Kira prefers
_REFUSED = {
    "magic_relations": "remove it, and name the larger sectors that have such relations in the job",
    "symbolic_ibp": "all indices must be integers",
}


def keys_of(entry: Entry) -> dict[str, Entry]:
    return entry.keys([*_KNOWN, *_OF_ORDER], _REQUIRED, _REFUSED)


def loop_momenta(entry: Entry) -> list[str]:
    return list(map(name_of, keys_of(entry)["loop_momenta"].items()))


class Family:
    """The integrals of ``1 / (D_1^a_1 ... D_n^a_n)`` over the loop momenta, with no further sign.

    ``propagators`` has each D as a formula. ``products`` has each sorted pair of momenta as a
    combination of the D, by their numbers from 0, and of 1, whose key is ``()``. A sector is the
    sum of 2^k over its lines, which are the numbers k with a positive index.
    """

    def __init__(self, entry: Entry, kinematics: Kinematics) -> None:
        self.keys = keys = keys_of(entry)
        self.kinematics, self.name = kinematics, name_of(keys["name"])
        self.loops, declared = loop_momenta(entry), kinematics.declared
        for name in self.loops:
            if [*self.loops, *declared.momenta, *declared.invariants, DIMENSION].count(name) > 1:
                raise keys["loop_momenta"].error(f"the name {name} is taken already")
        items = keys["propagators"].items()
        self.size = len(items)
        if self.size > _MOST_PROPAGATORS:
            raise items[_MOST_PROPAGATORS].error(
                f"a family has at most {_MOST_PROPAGATORS} of these"
            )
        self.propagators = list(map(self._propagator, items))
        self.products = self._products(items)
        self.top_sectors = list(map(self.sector, listed_under(keys, "top_level_sectors")))
        self.zero_sectors = set(map(self.sector, listed_under(keys, "zero_sectors")))
        self.cut = 0
        for item in listed_under(keys, "cut_propagators"):
            if not 1 <= item.number() <= self.size:
                raise item.error(f"the propagators have the numbers 1 to {self.size}")
            self.cut |= 1 << item.number() - 1

    def sector(self, entry: Entry) -> int:
        """A number, or ``b`` and a digit for each propagator in their order."""
        text = entry.text()
        if re.fullmatch(f"b[01]{{{self.size}}}", text):
            return int(text[:0:-1], 2)
        if re.fullmatch("[0-9]{1,12}", text) and int(text) < 1 << self.size:
            return int(text)
        raise entry.error(
            f"expected a sector of {self.name}: a number below {1 << self.size}, "
            f"or b and {self.size} binary digits"
        )

    def _propagator(self, entry: Entry) -> Combination:
        momenta = [*self.loops, *self.kinematics.declared.momenta]
        if entry.is_mapping:
            shape = "[[momentum, momentum], squared mass]"
            pair, mass = entry.keys(["bilinear"], ["bilinear"])["bilinear"].items(shape, [2])
            factors = pair.items("of two momenta", [2])
            first = product(*(self.kinematics.read(factor, momenta) for factor in factors))
        else:
            momentum, mass = entry.items("[momentum, squared mass]", [2])
            first = self.kinematics.read(momentum, momenta)
            if all(len(key) == 1 for key in first):
                first = product(first, first)
        if any(len(key) not in (0, 2) for key in first):
            raise entry.error("expected a sum of momenta, or a sum of scalar products and masses")
        return combined([(first, 1), (self.kinematics.formulas.read(mass), -1)])

    def _products(self, items: list[Entry]) -> dict[tuple[str, ...], Combination]:
        kinematics = self.kinematics
        pairs = combinations_with_replacement(sorted([*self.loops, *kinematics.independent]), 2)
        system = Echelon([pair for pair in pairs if pair not in kinematics.products])
        system.solved = {pair: combined([({(): v}, 1)]) for pair, v in kinematics.products.items()}
        for k, (item, propagator) in enumerate(zip(items, self.propagators, strict=True)):
            if rest := system.add({**propagator, k: -kinematics.formulas.one}):
                others = ", ".join(str(j + 1) for j in range(k) if j in rest)
                raise item.error(
                    f"the family {self.name} is over-determined: propagator {k + 1} "
                    + (
                        f"follows linearly from {others}. Split it by partial fractions"
                        if others
                        else "has no loop momentum"
                    )
                )
        if missing := system.open():
            raise self.keys["propagators"].error(
                f"the family {self.name} is incomplete: it has {self.size} of the "
                f"{self.size + len(missing)} propagators that it needs. Add one for each of "
                f"{spelt(missing)}"
            )
        return system.solved
