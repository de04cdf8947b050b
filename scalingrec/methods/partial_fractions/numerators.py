"""A cohort's numerators modulo the first prime, each in the basis that suits it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scalingrec.field.prime_field import Indices, Mask, Vector
from scalingrec.field.terms import Batch, Terms
from scalingrec.field.univariates import Univariates
from scalingrec.methods.partial_fractions.cores import interpolate_cores
from scalingrec.methods.partial_fractions.later_primes import CoreLift
from scalingrec.methods.partial_fractions.letters import divide_out_letters
from scalingrec.methods.partial_fractions.pieces import Pieces
from scalingrec.methods.partial_fractions.planes import Planes, profiles_of
from scalingrec.methods.partial_fractions.summation import added_up, joined
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Task, together
from scalingrec.methods.survey.profiles import BOTTOM, LINE, TOP, Profiles
from scalingrec.methods.survey.support import BoundedSupports, Weights

# Adding up pieces takes time. So an output keeps the powers of the variable if it then has less
# than this share of the terms of the hardest one, whose fibres serve it too.
RIVAL = 0.7


@dataclass(frozen=True)
class _Surveyed:
    """Pieces with their profiles, which are in these ``rows``, and their values at the anchor."""

    pieces: Pieces
    profiles: Profiles
    rows: Indices
    at_anchor: Vector

    def sizes(self) -> dict[int, float]:
        """A bound on each output's terms. There is none if a core is no polynomial."""
        bounds = self.profiles.term_bounds(self.rows)[:, TOP]
        bounds[self.profiles.degrees[self.rows, BOTTOM].any(axis=1)] = np.inf
        totals = np.bincount(self.pieces.owner, bounds)
        return dict(zip(self.pieces.outputs.tolist(), totals.tolist(), strict=True))

    def only(self, outputs: Sequence[int]) -> _Surveyed:
        kept = np.isin(self.pieces.outputs, outputs)[self.pieces.owner]
        return _Surveyed(
            self.pieces.only(kept), self.profiles, self.rows[kept], self.at_anchor[kept]
        )


class Numerators:
    """Outputs whose denominators are known, on fibres in the first variable of ``order``.

    ``found`` gets the numerator of each output that passes its tests, and ``lifts`` the pieces of
    those that are in partial fractions.
    """

    def __init__(
        self, planes: Planes, order: tuple[int, ...], weights: Sequence[Weights], sampling: Sampling
    ) -> None:
        self._planes, self._weights, self._sampling = planes, weights, sampling
        self._variable, self._others = order[0], order[1:]
        self.found: dict[int, Terms] = {}
        self.lifts: dict[int, CoreLift] = {}

    def task(self, large: Mask) -> Task[None]:
        """Only the ``large`` outputs are tried in partial fractions."""
        planes, v, tracks = self._planes, self._variable, [*self._others, LINE]
        yield from planes.probe([(v, track) for track in tracks])
        if not planes.sound.any():
            return
        powers = self._surveyed(*planes.powers(v, tracks))
        sizes, tasks = powers.sizes(), []
        tried = np.flatnonzero(large & planes.sound)
        if len(tried) and (fitted := planes.fractions(v, tracks, tried))[0]:
            fractions = self._surveyed(*fitted)
            divide_out_letters(fractions.pieces, fractions.profiles, self._sampling)
            gains = fractions.profiles.factors
            fractions = replace(fractions, pieces=replace(fractions.pieces, gains=gains))
            apart = fractions.sizes()
            hardest = max(min(size, apart.get(output, size)) for output, size in sizes.items())
            better = [o for o, size in apart.items() if sizes[o] > max(size, RIVAL * hardest)]
            if better:
                tasks.append(self._in_fractions(fractions.only(better)))
            for output in better:
                del sizes[output]
        if sizes:
            tasks.append(self._in_powers(powers.only(list(sizes))))
        yield from together(tasks)

    def _surveyed(self, pieces: Pieces, traces: Mapping[int, Univariates]) -> _Surveyed:
        profiles, at_anchor = profiles_of(traces, self._sampling.n_variables, self._sampling.field)
        return _Surveyed(pieces, profiles, np.arange(len(pieces)), at_anchor)

    def _cores(self, surveyed: _Surveyed) -> Task[tuple[Batch, Mask]]:
        pieces, order = surveyed.pieces, self._others
        absent = [v for v in range(self._sampling.n_variables) if v not in order]
        supports = BoundedSupports(
            surveyed.profiles, surveyed.rows, self._weights, (*absent, *order)
        )
        return interpolate_cores(pieces, surveyed.at_anchor, supports, order, self._sampling)

    def _in_powers(self, surveyed: _Surveyed) -> Task[None]:
        cores, sound = yield from self._cores(surveyed)
        whole, outputs = joined(surveyed.pieces, cores), surveyed.pieces.outputs.tolist()
        self.found.update({outputs[k]: whole.one(k) for k in sound.nonzero()[0].tolist()})

    def _in_fractions(self, surveyed: _Surveyed) -> Task[None]:
        cores, sound = yield from self._cores(surveyed)
        field, pieces = self._sampling.field, surveyed.pieces
        known = dict(zip(self._planes.outputs.tolist(), self._planes.factors, strict=True))
        kept = sound[pieces.owner]
        pieces, cores = pieces.only(kept), cores.take(kept.nonzero()[0])
        outputs = pieces.outputs.tolist()
        sums = added_up(pieces, cores, [known[o] for o in outputs], field) if outputs else []
        for k, (output, numerator) in enumerate(zip(outputs, sums, strict=True)):
            if numerator:
                self.found[output] = numerator
                if all(factor.is_short(field) for factor in known[output]):
                    own = cores.take(np.arange(*pieces.starts[k : k + 2]))
                    self.lifts[output] = CoreLift(pieces.one(k), own, known[output], field.prime)
