"""Which sectors vanish and which are equal, as told by the Symanzik polynomials.

With no numerators, an integral is a function of its indices and of G = U + F alone, the polynomial
of Lee and Pomeransky. The kinematics in G are set to a random point modulo a random prime.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from operator import or_
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

from scalingrec.families.canonical import canonical_form
from scalingrec.families.exact import Exact
from scalingrec.families.project.family import Family
from scalingrec.polynomial import exponents_of

Sector = tuple[int, int]  # the number of the family, and its lines as bits
_CUT, _DECLARED, _NEGATED = -1, -2, -3  # as coefficients, these marks differ from all residues


def lines_of(bits: int) -> list[int]:
    return [line for line in range(bits.bit_length()) if bits >> line & 1]


class Sectors:
    """The ``tops`` and all below them. Of equal sectors, the first stands for all."""

    def __init__(
        self,
        families: Sequence[Family],
        tops: Iterable[Sector],
        residue: Callable[[Exact], int],
        prime: int,
    ) -> None:
        self._families, self._tops = families, set(tops)
        self._terms = []
        for number, family in enumerate(families):
            own = (bits for k, bits in self._tops if k == number)
            lines = reduce(or_, [*own, *family.zero_sectors], 0)
            polynomial = _polynomial(family, lines, residue, prime)
            exponents = exponents_of(polynomial)
            coefficients = np.array(list(map(int, polynomial.coeffs())), np.int64)
            masks = (exponents > 0) @ (1 << np.arange(family.size))
            self._terms.append((exponents, coefficients, masks))
        self._is_scaleless = cache(self._has_no_scale)
        for number, family in enumerate(families):
            declared = [(number, bits) for bits in sorted(family.zero_sectors)]
            for (_, bits), (_, lower) in ((s, c) for s in declared for c in self.children(s)):
                raise family.keys["zero_sectors"].error(
                    f"sector {lower} lies below {bits} and does not vanish: list it too"
                )
        self._form = cache(self._canonical)
        self._alike: dict[tuple[int, ...], list[Sector]] = defaultdict(list)
        for sector in sorted(self.below(self._tops)):
            self._alike[self._signature(sector)].append(sector)
        self.equivalence = cache(self._equivalence)

    def is_zero(self, sector: Sector) -> bool:
        family, bits = self._families[sector[0]], sector[1]
        return bool(family.cut & ~bits) or bits in family.zero_sectors or self._is_scaleless(sector)

    def children(self, sector: Sector) -> Iterator[Sector]:
        """Those with one line fewer that do not vanish."""
        number, bits = sector
        lower = ((number, bits ^ 1 << line) for line in lines_of(bits))
        return (child for child in lower if not self.is_zero(child))

    def below(self, tops: Iterable[Sector]) -> set[Sector]:
        found, level = set[Sector](), {top for top in tops if not self.is_zero(top)}
        while level:
            found |= level
            level = {child for sector in level for child in self.children(sector)} - found
        return found

    def _equivalence(self, sector: Sector) -> tuple[Sector, NDArray[np.int64]]:
        """The first equal sector, and a row for each way to map our lines, in order, to its own."""
        form, orders = self._form(sector)
        alike = self._alike[self._signature(sector)]
        first = next(other for other in alike if self._form(other)[0] == form)
        return first, self._form(first)[1][:, np.argsort(orders[0])]

    def _restricted(self, sector: Sector) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        exponents, coefficients, masks = self._terms[sector[0]]
        kept = masks & ~sector[1] == 0
        return exponents[kept][:, lines_of(sector[1])], coefficients[kept]

    def _has_no_scale(self, sector: Sector) -> bool:
        """Lee's criterion: some weights of the lines give every term of G the degree 1."""
        exponents, _ = self._restricted(sector)
        if not exponents.size:
            return True
        rows = np.column_stack([exponents, np.ones(len(exponents), np.int64)])
        gram = rows.T @ rows  # it has the same rank
        return bool(
            flint.fmpz_mat(gram.tolist()).rank() == flint.fmpz_mat(gram[:-1, :-1].tolist()).rank()
        )

    def _signature(self, sector: Sector) -> tuple[int, ...]:
        """The same for equal sectors, and cheap."""
        exponents, coefficients = self._restricted(sector)
        return *exponents.shape, int(coefficients.sum())

    def _canonical(self, sector: Sector) -> tuple[bytes, NDArray[np.int64]]:
        """Marks keep apart cut lines, what is declared to vanish, and lines such as ``m^2 - k^2``.

        Those have another imaginary part than their polynomial says.
        """
        family, lines = self._families[sector[0]], lines_of(sector[1])
        exponents, coefficients = self._restricted(sector)
        marks = [(1 << line, _CUT) for line in lines_of(family.cut)]
        marks += [
            (bits, _DECLARED)
            for bits in family.zero_sectors
            if not (
                bits & ~sector[1] or family.cut & ~bits or self._is_scaleless((sector[0], bits))
            )
        ]
        squares = [
            (line, family.propagators[line].get((k, k))) for line in lines for k in family.loops
        ]
        marks += {
            (1 << line, _NEGATED) for line, square in squares if square and square.is_negative
        }
        if marks:
            rows = [[bits >> line & 1 for line in lines] for bits, _ in marks]
            exponents = np.vstack([exponents, rows])
            coefficients = np.append(coefficients, [mark for _, mark in marks])
        form, orders = canonical_form(exponents, coefficients)
        return form, np.array(lines)[orders]


def _polynomial(family: Family, bits: int, residue: Callable[[Exact], int], prime: int) -> Any:
    """If ``sum x_i D_i = k.A.k + 2 B.k + C``, then ``U = det A`` and ``F = B.adj(A).B - U C``."""
    ring = flint.nmod_mpoly_ctx.get(("x", family.size), prime, "lex")
    loops, external = family.loops, family.kinematics.independent
    gram = {pair: residue(value) for pair, value in family.kinematics.products.items()}
    gram |= {pair[::-1]: value for pair, value in gram.items()} | {(): 1}
    parts: dict[tuple[str, ...], Any] = defaultdict(lambda: ring.constant(0))
    for line in lines_of(bits):
        for key, entry in family.propagators[line].items():
            for pair in key, key[::-1]:
                parts[pair] += ring.gen(line) * (residue(entry) * (prime + 1) // 2 % prime)

    @cache
    def minor(rows: tuple[str, ...], columns: tuple[str, ...]) -> Any:
        terms = (
            parts[rows[0], column] * minor(rows[1:], columns[:k] + columns[k + 1 :]) * (-1) ** k
            for k, column in enumerate(columns)
        )
        return sum(terms) if rows else ring.constant(1)

    total = minor(tuple(loops), tuple(loops)) * (1 - sum(parts[key] * gram[key] for key in gram))
    for i, k in enumerate(loops):
        for j, m in enumerate(loops):
            dot = sum(parts[k, p] * parts[m, q] * gram[p, q] for p in external for q in external)
            rest = minor((*loops[:i], *loops[i + 1 :]), (*loops[:j], *loops[j + 1 :]))
            total += rest * dot * (-1) ** (i + j)
    return total
