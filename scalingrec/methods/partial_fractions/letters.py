"""The factors of pieces: where poles meet, and whatever else the line shows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, combinations

import numpy as np

from scalingrec.factoring import pieces as irreducible_pieces
from scalingrec.methods.factor import Factor
from scalingrec.methods.factors.candidates import Candidates
from scalingrec.methods.factors.scan import FactorScan
from scalingrec.methods.partial_fractions.pieces import POLE, Pieces
from scalingrec.methods.probing.sampling import Sampling
from scalingrec.methods.survey.profiles import BOTTOM, TOP, Profiles
from scalingrec.polynomial import FlintPolynomial, integer_ring

_SEARCHED = 12  # pieces with the most terms, whose own factors are looked for
_MOST_MONOMIALS = 21  # in a quadratic factor of theirs; the search for more is slow
# Of two poles, the products of their degrees and of their terms up to which a resultant is quick.
_MOST_DEGREES, _MOST_TERMS = 64, 2500


def divide_out_letters(pieces: Pieces, profiles: Profiles, sampling: Sampling) -> None:
    """Leave each piece's core in its profile, and its gains as its factors.

    A piece's denominator divides a product of the poles' leading coefficients and their resultants.
    The same *letters* are often in its numerator, and so are the output's other factors.
    """
    candidates, everything = _ExactCandidates(sampling, profiles), np.arange(len(profiles))
    profiles.gapped[:, BOTTOM] = False  # a denominator must go, however dense its parts are
    # The variables are tried as all other letters are, since the line too must lose them.
    candidates.add(map(Factor.of, integer_ring(sampling.n_variables).gens()))
    letters = {str(letter): letter for letter in _letters(pieces)}
    candidates.add(Factor.of(letter) for letter in letters.values() if len(letter) > 1)
    others = dict.fromkeys(chain(*pieces.divisors))
    candidates.add(f for f in others if len(f.exponents) > 1 and not f.degrees[pieces.variable])
    candidates.apply(everything)
    scan = FactorScan(candidates, _MOST_MONOMIALS)
    for row in np.argsort(-profiles.term_bounds()[:, TOP], kind="stable")[:_SEARCHED].tolist():
        scan.search(row, TOP)
    candidates.apply(everything)


class _ExactCandidates(Candidates):
    """Gains must hold modulo further primes too."""

    def add(self, factors: Iterable[Factor]) -> None:
        super().add(factor for factor in factors if factor.exact)


def _letters(pieces: Pieces) -> Iterator[FlintPolynomial]:
    v, poles = pieces.variable, [pole.flint for pole in pieces.poles]
    together = np.zeros((len(pieces.outputs), 1 + len(poles)), np.bool_)
    together[pieces.owner, pieces.shapes[:, POLE]] = True
    meet = together[:, 1:].T @ together[:, 1:]
    products = [
        p.resultant(q, v)
        for (a, p), (b, q) in combinations(enumerate(poles), 2)
        if meet[a, b]
        and p.total_degree() * q.total_degree() <= _MOST_DEGREES
        and len(p) * len(q) <= _MOST_TERMS
    ]
    for pole, known in zip(poles, pieces.poles, strict=True):
        for _ in range(known.degrees[v]):
            pole = pole.derivative(v)
        products.append(pole)
    for product in products:
        if product.total_degree() > 0:
            yield from (letter for letter, _ in irreducible_pieces(product)[1])
