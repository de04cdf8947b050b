"""An expanded polynomial as text."""

from __future__ import annotations

from collections.abc import Sequence
from operator import add
from typing import TYPE_CHECKING

from scalingrec.syntax.names import to_digits

if TYPE_CHECKING:
    from scalingrec.polynomial import Polynomial


class PolynomialWriter(dict[bytes, str]):
    """Remembers the text of each monomial, since the outputs of a table share most of them.

    >>> from scalingrec.polynomial import Polynomial, integer_ring
    >>> x, y = integer_ring(2).gens()
    >>> PolynomialWriter(["s", "t"]).text(Polynomial.of(-(x**2) + 3 * x * y - y + 1))
    '-s^2 + 3*s*t - t + 1'
    """

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def __missing__(self, monomial: bytes) -> str:
        pairs = zip(self._names, memoryview(monomial).cast("q"), strict=True)
        text = "".join(f"*{name}^{e}" if e > 1 else f"*{name}" for name, e in pairs if e)
        self[monomial] = text
        return text

    def text(self, polynomial: Polynomial) -> str:
        digits = to_digits if polynomial.coefficients.dtype == object else str
        numbers = map(digits, polynomial.coefficients.tolist())
        terms = map(add, numbers, map(self.__getitem__, polynomial.monomials()))
        # No name holds the mark, which stands before each term until its sign is settled.
        text = "\0" + "\0".join(terms)
        text = text.replace("\0001*", "\0").replace("\0-1*", "\0-")
        return text[1:].replace("\0-", " - ").replace("\0", " + ") or "0"
