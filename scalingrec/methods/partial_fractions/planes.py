"""The survey of pieces: numerators on planes, and from these the pieces on slices and the line.

A plane is a sheet over a slice or over the line. On it a numerator is a polynomial in the variable
v and the base's parameter, whose terms the survey bounds. So it takes one probe for each possible
term, in a single round. Its partial fractions then follow with no further probe.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scalingrec.field.euclid import euclid_rows
from scalingrec.field.fibres import on_fibres
from scalingrec.field.prime_field import Field, Indices, Mask, Vector
from scalingrec.field.terms import monomials
from scalingrec.field.univariates import Univariates
from scalingrec.field.vectors import divide, multiply, powers
from scalingrec.methods.interpolation.ansatz import Skeleton
from scalingrec.methods.partial_fractions.pieces import Pieces, Unknowns, poles_in
from scalingrec.methods.probing.sampling import CHOICE, INTERPOLATION, Sampling
from scalingrec.methods.probing.sheet import Sheet, probe_sheets
from scalingrec.methods.probing.track import Task, Track, Wanted
from scalingrec.methods.survey.profiles import BOTTOM, LINE, TOP, Profiles
from scalingrec.methods.survey.support import BoundedSupports
from scalingrec.ragged import starts_of

PlaneKey = tuple[int, int]  # the variable of the fibres; that of the base's slice, or LINE

_FITS = 3  # tries for a piece, each on twice the points of the last. A longer piece saves nothing.


class Planes:
    """Some outputs whose denominators are known, on the planes that have been asked for.

    ``self[v, u][k, e, i]`` is output k's coefficient of ``v^e * t^i``, with t the parameter on the
    slice of u. It means nothing where the output is no longer ``sound``.

    >>> from scalingrec.methods.survey.slices import survey_slices
    >>> from scalingrec.methods.toy import Toy
    >>> toy, row = Toy(lambda x, y: 3 * x**2 * y + 5 * x + 7), np.array([0])
    >>> profiles = survey_slices(toy.dispatcher, toy.sampling).profiles
    >>> toy.primes.narrow(1, row, [3, 2])
    >>> planes = Planes(profiles, row, BoundedSupports(profiles, row), toy.sampling)
    >>> toy.run(planes.probe([(0, 1)]))
    >>> planes[0, 1][0, :2].tolist(), planes[1, 0][0].astype(bool).tolist()
    ([[7, 0], [5, 0]], [[True, True, False], [False, False, True]])
    """

    def __init__(
        self,
        profiles: Profiles,
        rows: Indices,
        supports: BoundedSupports,
        sampling: Sampling,
        thorough: bool = True,
    ) -> None:
        self._thorough = thorough
        self._sampling, self._field, self._supports = sampling, sampling.field, supports
        self.outputs, self.degrees = profiles.outputs[rows], profiles.degrees[rows, TOP]
        self.factors = [dict(profiles.factors[row]) for row in rows.tolist()]
        self._totals = profiles.total_degrees()[rows, TOP]
        self._found: dict[PlaneKey, Vector] = {}
        self.sound: Mask = np.ones(len(rows), np.bool_)

    def __contains__(self, pair: PlaneKey) -> bool:
        return _as_probed(pair) in self._found

    def __getitem__(self, pair: PlaneKey) -> Vector:
        if pair not in self._found:
            m, other = self._field.m, self._found[pair[1], pair[0]].transpose(0, 2, 1)
            new, old = (
                powers(int(self._sampling.anchor[v]), count, m)
                for v, count in zip(pair, other.shape[1:], strict=True)
            )
            ratios = divide(np.tile(old, len(new)), new.repeat(len(old)), m)
            scaled = multiply(other.flatten(), np.tile(ratios, len(other)), m)
            self._found[pair] = scaled.reshape(other.shape)
        return self._found[pair]

    def skeleton(self, pair: PlaneKey) -> Skeleton:
        """The outputs on a plane, for sparse interpolation to go on from."""
        sampling, m, plane = self._sampling, self._field.m, self[pair]
        sides = np.zeros((len(plane), 2, *plane.shape[1:]), np.uint64)
        sides[:, TOP], sides[:, BOTTOM, 0, 0] = plane, 1
        *_, e, i = places = sides.nonzero()
        exponents = np.zeros((len(e), sampling.n_variables), np.int64)
        exponents[:, pair[0]] = e
        values = multiply(sides[places], monomials(exponents, sampling.anchor, m), m)
        exponents[:, pair[1]] = i
        starts = starts_of(np.count_nonzero(sides, axis=(2, 3)).ravel())
        return Skeleton(starts, exponents, values, monomials(exponents, sampling.ratios, m))

    def probe(self, pairs: Sequence[PlaneKey]) -> Task[None]:
        work = []
        for pair in dict.fromkeys(_as_probed(pair) for pair in pairs if pair not in self):
            possible = self._possible(pair)
            present = self._present(pair[0])
            pieces = Pieces.of_powers(pair[0], self.outputs, self.factors, present)
            stage = INTERPOLATION if pair[1] == LINE else CHOICE
            sheet = self._sampling.sheet(self._base(pair), pair[0], stage)
            work.append((pair, possible, pieces, possible.sum(axis=2)[present], sheet))
        if work:
            yield from probe_sheets([(sheet, p.lengths(needs)) for *_, p, needs, sheet in work])
        for pair, possible, pieces, needs, sheet in work:
            nodes = self._sampling.parameters(possible.shape[2])[possible.nonzero()[2]]
            self._found[pair] = np.zeros(possible.shape, np.uint64)
            self._found[pair][possible], solved = pieces.solve(
                sheet, Unknowns(starts_of(needs), nodes)
            )
            self.sound &= solved

    def powers(self, variable: int, tracks: Sequence[int]) -> tuple[Pieces, dict[int, Univariates]]:
        """The coefficients of a variable's powers as pieces, and these along some tracks."""
        present = self[variable, tracks[0]].any(axis=2) & self.sound[:, None]
        traces = {}
        for track in tracks:
            tops = self[variable, track][present]
            sides = np.zeros((len(tops), 2, tops.shape[1]), np.uint64)
            sides[:, TOP], sides[:, BOTTOM, 0] = tops, 1
            degrees = ((sides != 0) * np.arange(tops.shape[1])).max(axis=2)
            traces[track] = _pooled(sides, degrees)
        pieces = Pieces.of_powers(variable, self.outputs, self.factors, present)
        return pieces.only(np.ones(len(pieces), np.bool_)), traces

    def fractions(
        self, variable: int, tracks: Sequence[int], chosen: Indices
    ) -> tuple[Pieces, dict[int, Univariates]]:
        """Some outputs' partial fractions as pieces, and these along some tracks.

        An output is left out if a piece is too long to be fitted. Unless ``thorough``, so are some
        of those after it.
        """
        factors, degrees = [self.factors[k] for k in chosen], self.degrees[chosen, variable]
        pieces = Pieces.of_fractions(variable, self.outputs[chosen], factors, degrees)
        # On a plane the numerators are known, and are still to be divided by their poles.
        bare = replace(
            pieces,
            outputs=np.arange(len(chosen)),
            divisors=[poles_in(own, variable) for own in factors],
        )
        kept, good = np.ones(len(pieces), np.bool_), self.sound[chosen]
        traces = {}
        for track in tracks:
            planes = self[variable, track][chosen]
            counts = (planes.shape[2] + 4) << np.arange(1, _FITS + 1)
            for count in counts:
                numbers, solved = bare.numbers(self._sheet(bare, planes, track, int(count)))
                kept &= (numbers[:, 0] != 0) & (good & solved)[pieces.owner]
                numbers[~kept] = 1
                every = self._thorough and bool(count == counts[-1])
                fits = euclid_rows(self._sampling.parameters(count), numbers, self._field, every)
                if (fits[1] >= 0).all():
                    break
            good &= solved & np.logical_and.reduceat(fits[1][:, TOP] >= 0, pieces.starts[:-1])
            traces[track] = _pooled(*fits)
        kept &= good[pieces.owner]
        return pieces.only(kept), {track: trace.at(kept) for track, trace in traces.items()}

    def _base(self, pair: PlaneKey) -> Track:
        return self._sampling.line() if pair[1] == LINE else self._sampling.slice(pair[1])

    def _sheet(self, pieces: Pieces, planes: Vector, track: int, count: int) -> Sheet:
        """So many whole fibres of a plane, with the values that the numerators have there."""
        sampling, field, v = self._sampling, self._field, pieces.variable
        base, width = self._base((v, track)), int(np.diff(pieces.starts).max())

        def at_anchor(count: int) -> Vector:
            points = base.first_points(count).copy()
            points[:, v] = sampling.anchor[v]
            return points

        make = partial(Track, field, base.stage, base.rank, wanted=Wanted())
        sheet = Sheet(make(at_anchor), v, sampling.step, make)
        sheet.include(np.full(count, width))
        positions = sheet.track.first_points(width)[:, v].copy()
        values = on_fibres(planes, sampling.parameters(count), positions, field)
        sheet.track.extend(values.reshape(-1, len(planes)), np.ones(count * width, np.bool_), None)
        return sheet

    def _possible(self, pair: PlaneKey) -> Mask:
        """By output, the terms that the survey allows on a plane."""
        variable, other = pair
        first = self._present(variable)
        if other == LINE:
            totals = np.add.outer(np.arange(first.shape[1]), np.arange(self._totals.max() + 1))
            return first[:, :, None] & (totals <= self._totals[:, None, None])
        second, n = self._present(other), self.degrees.shape[1]
        owner, found = first.nonzero()
        exponents = np.zeros((len(owner), n), np.int64)
        exponents[:, variable] = found
        allowed, remaining = second[owner], [v for v in range(n) if v not in pair]
        every = np.tile(np.arange(second.shape[1]), (2 * len(first), 1))
        self._supports.restrict(allowed, exponents, 2 * owner, every, other, remaining)
        possible = np.zeros((*first.shape, second.shape[1]), np.bool_)
        possible[first] = allowed
        return possible

    def _present(self, variable: int) -> Mask:
        """By output, the powers on a variable's slice."""
        listed, counts, _ = self._supports.powers(variable)
        owner, place = (np.arange(listed.shape[1]) < counts[0::2, None]).nonzero()
        present = np.zeros((len(self.outputs), self.degrees[:, variable].max() + 1), np.bool_)
        present[owner, listed[2 * owner, place]] = True
        return present


def profiles_of(
    traces: Mapping[int, Univariates], n_variables: int, field: Field
) -> tuple[Profiles, Vector]:
    """A row for each piece, and its value at the anchor. It lacks the variables with no trace."""
    some = next(iter(traces.values()))
    at_anchor = some.summary(field).value
    starts, degrees = np.zeros((2, len(some.starts), 2, n_variables + 1), np.int64)
    pools, size = [np.ones(1, np.uint64)], 1
    for track, trace in traces.items():
        starts[:, :, track], degrees[:, :, track] = trace.starts + size, trace.degrees
        pools.append(trace.pool)
        size += len(trace.pool)
    fractions = Univariates(np.concatenate(pools), starts, degrees)
    slices = fractions.at(..., slice(LINE)).summary(field)
    profiles = Profiles(np.arange(len(starts)), fractions, slices, field)
    profiles.has_lines = True
    return profiles, divide(at_anchor[:, TOP].copy(), at_anchor[:, BOTTOM].copy(), field.m)


def _as_probed(pair: PlaneKey) -> PlaneKey:
    """The plane of two variables is the same whichever of them varies along the fibres."""
    return pair if pair[1] == LINE else (min(pair), max(pair))


def _pooled(sides: Vector, degrees: Indices) -> Univariates:
    """From coefficients by piece, side and power."""
    present = np.arange(sides.shape[2]) <= degrees[:, :, None]
    return Univariates(sides[present], starts_of(degrees.ravel() + 1)[:-1].reshape(-1, 2), degrees)
