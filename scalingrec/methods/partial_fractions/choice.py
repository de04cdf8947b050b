"""The choice of the variable, from the hardest outputs on the planes of two variables.

On its slices, a polynomial's numbers of terms multiply to a bound on its size. Summed over the
pieces and over the plain powers of a variable, these bounds have about the ratio of the true sizes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np

from scalingrec.field.prime_field import Field
from scalingrec.field.univariates import Univariates
from scalingrec.methods.factor import Factor
from scalingrec.methods.partial_fractions.pieces import Pieces, poles_in
from scalingrec.methods.partial_fractions.planes import PlaneKey, Planes
from scalingrec.methods.probing.track import Task
from scalingrec.methods.survey.profiles import TOP

# The pieces of a numerator that is not built from partial fractions are larger than its powers. On
# the first plane they must be this much smaller, or no other plane is probed.
_PROMISING = 0.85
_PAYS = 0.75  # the largest share of the terms at which fibres are cheaper than rows


class Choice(NamedTuple):
    variable: int
    share: float  # of the hardest output's terms, that the pieces of any are likely to have


def first_plane(factors: Mapping[Factor, int]) -> PlaneKey | None:
    """The two variables in whose plane the most poles meet, if any do."""
    poles = {factor: -k for factor, k in factors.items() if k < 0}
    meetings: Counter[PlaneKey] = Counter()
    for (p, j), (q, k) in combinations(poles.items(), 2):
        degrees = list(zip(p.degrees, q.degrees, strict=True))
        for a, b in combinations([v for v, pair in enumerate(degrees) if any(pair)], 2):
            # Two poles in one variable give pieces whose denominators have the other.
            if all(degrees[a]) or all(degrees[b]):
                meetings[a, b] += j * k
    return max(meetings, key=meetings.__getitem__, default=None)


def choose_variable(
    planes: Planes, sizes: Sequence[float], first: PlaneKey, variables: Sequence[int], field: Field
) -> Task[Choice | None]:
    """``sizes`` are the outputs' bounds. The cost is that of the planes, in two rounds."""

    def share(v: int, tracks: Sequence[int], reduced: bool) -> float:
        plain = _bounds(*planes.powers(v, tracks), field, reduced=False)
        apart = _bounds(*planes.fractions(v, tracks, np.arange(len(sizes))), field, reduced)
        ratios = [min(1, apart.get(o, np.inf) / plain.get(o, 1)) for o in planes.outputs.tolist()]
        if reduced:
            return float(np.max(np.multiply(ratios, sizes)) / max(sizes))
        return float(np.average(ratios, weights=sizes))

    def has_poles(v: int) -> bool:
        return any(_are_apart(poles_in(factors, v), v) for factors in planes.factors)

    # More poles may be known by now than when the first plane was chosen.
    pairs = list(dict.fromkeys([first, first_plane(planes.factors[0]) or first]))
    yield from planes.probe(pairs)
    looks = [share(v, [u], False) for p in pairs for v, u in (p, p[::-1]) if has_poles(v)]
    if not planes.sound.any() or min(looks, default=1) > _PROMISING:
        return None
    candidates = list(filter(has_poles, variables))
    others = candidates if len(candidates) > 1 else variables
    yield from planes.probe([(v, u) for v in candidates for u in others if u != v])
    if not planes.sound.any():
        return None
    shares = {v: share(v, [u for u in variables if (v, u) in planes], True) for v in candidates}
    best = min(shares, key=shares.__getitem__)
    return Choice(best, shares[best]) if shares[best] < _PAYS else None


def _are_apart(poles: Mapping[Factor, int], variable: int) -> bool:
    """Whether pieces over these poles can have denominators that the whole function lacks."""
    return any(sum(pole.degrees) > pole.degrees[variable] for pole in poles)


def _bounds(
    pieces: Pieces, traces: Mapping[int, Univariates], field: Field, reduced: bool
) -> dict[int, float]:
    """For each output. If ``reduced``, the factors that pieces share are taken for known."""
    if not len(pieces):
        return {}
    products = np.ones(len(pieces))
    for trace in traces.values():
        if reduced:
            for start, stop in zip(pieces.starts[:-1], pieces.starts[1:], strict=True):
                products[start:stop] *= _unshared(trace.at(slice(start, stop)), field)
        else:
            products *= trace.at(..., TOP).summary(field).n_terms
    totals = np.bincount(pieces.owner, products).tolist()
    return dict(zip(pieces.outputs.tolist(), totals, strict=True))


def _unshared(trace: Univariates, field: Field) -> list[int]:
    """The terms of each numerator, less the factors that it has in common with another piece."""
    terms = trace.at(..., TOP).summary(field)
    starts, stops = trace.starts.copy(), trace.starts + trace.degrees + 1
    starts[:, TOP] += terms.lowest
    sides = [
        field.polynomial(trace.pool[a:b]) for a, b in zip(starts.flat, stops.flat, strict=True)
    ]
    everything = prod(sides)
    shared = np.array([top.gcd(everything // top).degree() for top in sides[TOP::2]])
    return list(np.maximum(1, terms.n_terms - shared // np.maximum(1, terms.stride)))
