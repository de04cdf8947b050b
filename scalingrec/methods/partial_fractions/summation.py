"""From the images of pieces to those of the numerators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from scalingrec.field.merging import Summands
from scalingrec.field.prime_field import Field, Indices
from scalingrec.field.terms import Batch, Terms
from scalingrec.field.threads import in_threads
from scalingrec.methods.factor import Factor
from scalingrec.methods.partial_fractions.pieces import POLE, POWER, Pieces, poles_in
from scalingrec.ragged import counts_in, owners, starts_of


def joined(pieces: Pieces, cores: Batch) -> Batch:
    """The numerators whose coefficients of the variable's powers are these cores."""
    exponents = cores.exponents.copy()
    exponents[:, pieces.variable] = pieces.shapes[owners(cores.starts), POWER]
    return Batch(cores.starts[pieces.starts], exponents, cores.coefficients)


def added_up(
    pieces: Pieces, cores: Batch, factors: Sequence[Mapping[Factor, int]], field: Field
) -> list[Terms | None]:
    """Each output's numerator over its known ``factors``. None if its pieces have other poles.

    The gains' denominators are where two poles meet, so they cancel as the poles are added.
    """
    one = Factor(*Terms.constant(1, cores.exponents.shape[1]), exact=True)  # there may be no other
    listed = sorted(dict.fromkeys(chain([one], pieces.poles, *pieces.gains)), key=_n_terms)
    letters = _nonzero(Batch.of([letter.modulo(field) for letter in listed]))
    degrees = np.zeros(len(listed), np.int64)
    np.maximum.at(degrees, owners(letters.starts), letters.exponents.sum(axis=1))
    shortened = degrees < [letter.total_degree for letter in listed]  # by the prime
    numbers = {letter: k for k, letter in enumerate(listed)}
    poles = [poles_in(own, pieces.variable) for own in factors]
    tasks = [_powers(pieces, k, own, numbers) for k, own in enumerate(poles)]
    tops = _nonzero(cores._replace(exponents=joined(pieces, cores).exponents))
    gained = max(
        np.ptp([*powers, common], axis=0) @ degrees[used] for used, powers, common in tasks
    )
    summands = Summands(tops, letters, int(tops.exponents.max(initial=0) + gained), field)
    fresh = np.diff(pieces.shapes[:, POLE], prepend=-1, append=-1) != 0
    fresh[pieces.starts] = True

    def added(k: int) -> Terms | None:
        (used, _, common), (first, last) = tasks[k], pieces.starts[k : k + 2]
        if np.count_nonzero(common) < len(poles[k]) or shortened[used].any():
            return None
        return summands.sum(first + fresh[first : last + 1].nonzero()[0], *tasks[k])

    return in_threads(added, range(len(factors)), field.threads)


def _powers(
    pieces: Pieces, k: int, poles: Mapping[Factor, int], numbers: Mapping[Factor, int]
) -> tuple[Indices, Indices, Indices]:
    """An output's letters, each piece's powers of them, and those of the whole."""
    span = slice(*pieces.starts[k : k + 2].tolist())
    own = [
        {**gains, pieces.poles[pole - 1]: -order} if pole else gains
        for gains, (_, pole, order) in zip(
            pieces.gains[span], pieces.shapes[span].tolist(), strict=True
        )
    ]
    used = sorted(set(chain(*own)), key=numbers.__getitem__)
    return (
        np.array([numbers[letter] for letter in used], np.int64),
        np.array([[gains.get(letter, 0) for letter in used] for gains in own], np.int64),
        np.array([-poles.get(letter, 0) for letter in used], np.int64),
    )


def _n_terms(factor: Factor) -> int:
    return len(factor.coefficients)


def _nonzero(batch: Batch) -> Batch:
    kept = batch.coefficients != 0
    starts = starts_of(counts_in(kept, batch.starts))
    return Batch(starts, batch.exponents[kept], batch.coefficients[kept])
