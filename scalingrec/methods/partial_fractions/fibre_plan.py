"""The plan that tries partial fractions, once the small outputs have shown all denominators."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

import numpy as np

from scalingrec.field.prime_field import Indices, Mask, Setback, Vector
from scalingrec.field.terms import Batch, Terms
from scalingrec.methods.image import Images
from scalingrec.methods.interpolation.sparse import interpolate
from scalingrec.methods.lift.residues import Lift
from scalingrec.methods.partial_fractions.choice import choose_variable, first_plane
from scalingrec.methods.partial_fractions.later_primes import CoreLift, next_numerator
from scalingrec.methods.partial_fractions.numerators import RIVAL, Numerators
from scalingrec.methods.partial_fractions.planes import PlaneKey, Planes
from scalingrec.methods.plans import SparsePlan
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.probing.track import Task
from scalingrec.methods.survey.profiles import BOTTOM, TOP, Profiles

# The next are shares of the bound on the hardest numerator's terms. Rows and fibres have no points
# in common, so only small outputs go by rows, and a large one that must rules the fibres out.
_SMALL, _TOO_LARGE = 1 / 200, 1 / 5
_HOPE = 0.7  # pieces may turn out this much smaller than the choice expects
_PILOTS = 3  # outputs by which the variable is chosen, out of the twelve with the highest bounds
_FEW = 16  # unsettled coefficients, which are left to the plain lift, as it mends wrong guesses
_LEAST_TERMS = 300  # fewer do not pay for the planes
_HIGHEST_DEGREE = 128  # a fibre takes the cube of its length in time
_MOSTLY_DEFINED = 0.9  # a fibre that is undefined altogether loses its outputs' pieces


def hopeful_plane(profiles: Profiles, sampling: Sampling, probes: int) -> PlaneKey | None:
    """The first plane, unless the survey speaks against fibres. ``probes`` is the sparse bound."""
    if not profiles.has_lines or probes < _LEAST_TERMS or sampling.field.confirmations > 1:
        return None
    bounds = profiles.term_bounds()[:, TOP]
    hardest = int(bounds.argmax())
    first = first_plane(profiles.factors[hardest])
    hopeful = (
        np.count_nonzero(profiles.degrees[hardest, TOP]) > len(first or ())
        and profiles.highest.max() <= _HIGHEST_DEGREE
        and profiles.likely_terms(hardest, TOP, bounds[hardest]) > _TOO_LARGE * bounds[hardest]
        and sampling.line().defined.mean() > _MOSTLY_DEFINED
    )
    return first if hopeful else None


class FibrePlan(SparsePlan):
    """The small outputs go first, by rows. The large ones wait, until a variable has been chosen.

    The first two variables are those of the first plane that the choice looks at. So if no variable
    is chosen, sparse interpolation goes on from that plane, and the look has cost next to nothing.

    >>> import scalingrec
    >>> text = " + ".join(f"(y + {k}*z + w + 1)^4/(x - {k}*y + z - w^2)^2" for k in range(1, 5))
    >>> [scalingrec.reconstruct(text, method=name).probes for name in ("auto", "sparse")]
    [745, 1703]
    """

    def __init__(self, profiles: Profiles, first: PlaneKey, thorough: bool) -> None:
        super().__init__(profiles, homogeneity=True)
        self._planes = partial(Planes, profiles, thorough=thorough)
        self.undecided, self._first, self._share = True, first, 1.0
        rest = [v for v in self.order if v not in first]
        self.order = self._sparse_order = (*sorted(first, key=self.order.index), *rest)
        self._largest = float(profiles.term_bounds()[:, TOP].max())
        self._waiting: list[int] = []
        self._looked = False
        self._on_fibres: set[int] = set()
        self._lifts: dict[int, CoreLift] = {}
        self._in_fractions: Indices = np.zeros(0, np.int64)  # their outputs

    def admit(self, rows: Indices) -> Indices:
        if not self.undecided:
            return rows
        large = self._is_large(rows)
        self._waiting += rows[large].tolist()
        sizes = self.profiles.term_bounds(rows[~large])
        self.undecided = not (sizes > _TOO_LARGE * self._largest).any()
        return rows[~large]

    def kinds(self, rows: Indices) -> Indices:
        """On fibres, 2 for the outputs that may need partial fractions, and 1 for the others."""
        if self.apart is None:
            return super().kinds(rows)
        return self._is_large(rows) * (1 + self._is_rival(rows))

    def decide(self, sampling: Sampling) -> Task[Indices]:
        rows, profiles = np.array(self._waiting, np.int64), self.profiles
        self._looked, self.undecided = self.undecided and bool(len(rows)), False
        if self._looked:
            hard = profiles.hardest(rows)
            sizes = np.array(list(map(self.supports(hard).size, range(0, 2 * len(hard), 2))), float)
            best = np.argsort(-sizes, kind="stable")[:_PILOTS]
            planes = self._planes(hard[best], self.supports(hard[best]), sampling)
            choice = yield from choose_variable(
                planes, sizes[best].tolist(), self._first, self._variables(), sampling.field
            )
            if choice:
                self.apart, self._share = choice
                self.order = tuple(sorted(self.order, key=choice.variable.__ne__))
                self.probes = round(self.probes * choice.share)
        return rows

    def first_images(self, rows: Indices, sampling: Sampling) -> Task[Images]:
        if not (self._looked and self._is_large(rows).all()):
            return (yield from super().first_images(rows, sampling))
        supports = self.supports(rows)
        planes = self._planes(rows, supports, sampling)
        if self.apart is None:
            yield from planes.probe([self._first])
            start = (len(self._first), planes.skeleton(self._first)) if planes.sound.all() else None
            quotients = self.profiles.quotients(rows)
            return (
                yield from interpolate(quotients, sampling, supports, self._sparse_order, start)
            )
        numerators = Numerators(planes, self._variables(), self._weights, sampling)
        yield from numerators.task(self._is_rival(rows))
        self._on_fibres.update(numerators.found)
        self._lifts |= numerators.lifts
        self._in_fractions = np.fromiter(self._lifts, np.int64)
        return (yield from self._completed(rows, numerators.found, sampling))

    def further_image(self, lift: Lift, output: int, sampling: Sampling) -> Task[dict[int, Vector]]:
        """On fibres too, for as long as an output in partial fractions needs further primes."""
        on_fibres = output in self._on_fibres and sampling.wants(self._in_fractions)
        if (
            self.apart is not None
            and on_fibres
            and list(lift.parts) == [1]
            and lift.unsettled > _FEW
        ):
            with suppress(Setback):
                cores = self._lifts.get(output)
                if cores and cores.uncertain < lift.unsettled:
                    return (yield from cores.next_image(lift, sampling))
                return (yield from next_numerator(lift, output, self.apart, sampling))
        return (yield from super().further_image(lift, output, sampling))

    def _is_large(self, rows: Indices) -> Mask:
        """And has a known denominator."""
        known = ~self.profiles.degrees[rows, BOTTOM].any(axis=1)
        return known & (self.profiles.term_bounds(rows)[:, TOP] > _SMALL * self._largest)

    def _is_rival(self, rows: Indices) -> Mask:
        likely = _HOPE * self._share * self._largest
        return self.profiles.term_bounds(rows)[:, TOP] > RIVAL * likely

    def _variables(self) -> tuple[int, ...]:
        """Those that occur, in order."""
        present = self.profiles.highest.max(axis=(0, 1))
        return tuple(v for v in self.order if present[v])

    def _completed(
        self, rows: Indices, found: dict[int, Terms], sampling: Sampling
    ) -> Task[Images]:
        """The images, with sparse interpolation for those outputs that have failed on fibres."""
        one, outputs = Terms.constant(1, sampling.n_variables), self.profiles.outputs[rows].tolist()
        sides = [side for output in outputs for side in (found.get(output, one), one)]
        missed = [k for k, output in enumerate(outputs) if output not in found]
        if not missed:
            return Images(Batch.of(sides), {})
        images = yield from super().first_images(rows[missed], sampling)
        for place, k in enumerate(missed):
            sides[2 * k : 2 * k + 2] = map(images.sides.one, (2 * place, 2 * place + 1))
        return Images(
            Batch.of(sides), {missed[k]: failure for k, failure in images.failures.items()}
        )
