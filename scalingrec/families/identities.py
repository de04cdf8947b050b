"""A family's integration-by-parts and Lorentz identities, as templates for any seed.

An operator ``q . d/dk`` acts on an integrand as ``-sum_i a_i (q . dD_i/dk) / D_i``, and the bracket
is a combination of the D and 1. So each term raises an index a_i, and may lower another.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from scalingrec.families.exact import Combination, Exact, combined
from scalingrec.families.project.family import Family

Shift = tuple[int, int] | tuple[int] | tuple[()]  # the raised index, and the lowered one
# A coefficient: each function is multiplied by the scalar product of its weights with (a, 1).
Affine = dict[Exact, NDArray[np.int64]]
Template = dict[Shift, Affine]


def templates(family: Family) -> Iterator[Template]:
    """For L loops and E external momenta: L (L + E) by parts, and E (E - 1) / 2 of Lorentz."""
    kinematics = family.kinematics
    external = kinematics.independent
    for loop in family.loops:
        for vector in *family.loops, *external:
            divergence = kinematics.formulas.dimension * (vector == loop)
            yield _template(family, _derivatives(family, vector, loop), divergence)
    for p, q in combinations(external, 2):
        parts = [
            (_derivatives(family, vector, r), kinematics.products[_pair(other, r)] * sign)
            for r in external
            for vector, other, sign in ((p, q, 1), (q, p, -1))
        ]
        yield _template(family, combined(parts), kinematics.formulas.one * 0)


def _pair(*momenta: str) -> tuple[str, ...]:
    return tuple(sorted(momenta))


def _derivatives(family: Family, vector: str, momentum: str) -> Combination:
    """Under (i, j), the coefficient of D_j in ``vector . dD_i/d(momentum)``. For 1, j is ()."""
    return combined(
        ({(i, j): entry for j, entry in family.products[_pair(vector, other)].items()}, factor)
        for i, propagator in enumerate(family.propagators)
        for key, factor in propagator.items()
        if key
        for own, other in (key, key[::-1])
        if own == momentum
    )


def _template(family: Family, derivatives: Combination, divergence: Exact) -> Template:
    template: Template = defaultdict(dict)

    def add(shift: Shift, index: int, function: Exact) -> None:
        sign = -1 if function.is_negative else 1
        weights = template[shift].setdefault(function * sign, np.zeros(family.size + 1, np.int64))
        weights[index] += sign

    if divergence:
        add((), family.size, divergence)
    for (i, j), function in derivatives.items():
        add(() if i == j else (i,) if j == () else (i, j), i, -function)
    return dict(template)
