"""One function, or one sum of functions times integrals, as text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import starmap
from math import prod
from typing import TYPE_CHECKING, NamedTuple

from scalingrec.forks import in_processes
from scalingrec.syntax.layout import Basis, Sum
from scalingrec.syntax.names import to_digits
from scalingrec.syntax.writing.spelling import UNFINISHED, Spelling

if TYPE_CHECKING:
    from scalingrec.function import Apart, Factored
    from scalingrec.polynomial import Polynomial

    Factors = Sequence[tuple[Polynomial, int]]

# FORM multiplies brackets out before it merges terms. Past this many, factors go in num(...).
_FORM_EXPANSION = 100_000
_FORM_TERM_WORDS = 40_000  # FORM's default MaxTermSize
_REMEMBERED = 1 << 12  # texts of factors, which the outputs of a table share


def shown(function: Factored, expand: bool) -> tuple[Fraction, Factors]:
    """The number and the factors that are printed."""
    if not expand:
        return function.content, function.factors
    return Fraction(1), function.expanded_factors()


class Results(NamedTuple):
    """What is written. None stands for an unfinished output."""

    functions: Sequence[Factored | Apart | None]
    expand: bool = False
    processes: int = 1

    def texts(
        self, text: Callable[[Factored | Apart | None], str], outputs: Iterable[int]
    ) -> Iterator[str]:
        from scalingrec.function import microseconds_of

        return in_processes(
            text, [self.functions[k] for k in outputs], microseconds_of, self.processes
        )


class Printer:
    """The outputs are turned into text ahead of their use, in the order of the layout."""

    def __init__(self, spelling: Spelling, results: Results) -> None:
        from scalingrec.syntax.writing.polynomials import PolynomialWriter  # which imports numba

        self.spelling, self._functions, self._expand = spelling, results.functions, results.expand
        outputs = [output for _, leaf in spelling.layout.sums() for _, output in leaf.terms]
        self._coming = zip(outputs, results.texts(self.function, outputs), strict=True)
        self._ready: dict[int, list[str]] = defaultdict(list)
        names = [spelling.base(variable) for variable in spelling.variables]
        marks = [name if name.isidentifier() else f"\1{k}\1" for k, name in enumerate(names)]
        self._marked = [pair for pair in zip(marks, names, strict=True) if pair[0] != pair[1]]
        self._writer = PolynomialWriter(marks)
        self._factor = lru_cache(_REMEMBERED)(self._factor_text)

    def terms(self, leaf: Sum) -> list[tuple[Basis, str]]:
        """The bases of a sum, each with its coefficient, but for those whose coefficient is 0."""
        coefficients = ((basis, self._output(i)) for basis, i in leaf.terms)
        return [(basis, text) for basis, text in coefficients if text != "0"]

    def sum(self, leaf: Sum, plus: str) -> str:
        texts, series = [], self.spelling.layout.series
        terms = self.terms(leaf)
        for basis, coefficient in terms:
            factors = [
                self.spelling.term(term)
                if power == 1
                else self._power(self.spelling.base(term), power)
                for term, power in basis
            ]
            if not factors or coefficient != "1":
                factors.append(f"({coefficient})" if factors or len(terms) > 1 else coefficient)
            texts.append("*".join(factors))
        if series and (last := self.spelling.order_term(series.variable, series.order + 1)):
            texts.append(last)
        return self.spelling.chain(texts, plus) or "0"

    def function(self, function: Factored | Apart | None) -> str:
        if function is None:
            return self.spelling.term(UNFINISHED)
        texts = list(map(self._product, function.terms))
        if len(texts) == 1:
            return texts[0]
        return self.spelling.chain(texts, " + ").replace(" + -", " - ") or "0"

    def _output(self, output: int) -> str:
        while output not in self._ready:
            place, text = next(self._coming)
            self._ready[place].append(text)
        texts = self._ready[output]
        return texts.pop() if len(texts) > 1 else self._ready.pop(output)[0]

    def _product(self, function: Factored) -> str:
        content, factors = shown(function, self._expand)
        above = [pair for pair in factors if pair[1] > 0 and not pair[0].is_one]
        below = [(f, -power) for f, power in factors if power < 0 and not f.is_one]
        if content == 1 and not below and [power for _, power in above] == [1]:
            return self._polynomial(above[0][0])
        top = self._number(abs(content.numerator)) + self._numerator(above, below)
        bottom = self._denominator(self._number(content.denominator), below)
        text = (self.spelling.chain(top, "*") or "1") + bottom
        return "-" * (content < 0) + text.removeprefix("1*")

    def _numerator(self, factors: Factors, below: Factors) -> list[str]:
        return list(starmap(self._factor, factors))

    def _denominator(self, number: list[str], factors: Factors) -> str:
        texts = [*number, *starmap(self._factor, factors)]
        if len(texts) > 1:
            return f"/({self.spelling.chain(texts, '*')})"
        return "".join("/" + text for text in texts)

    def _number(self, number: int) -> list[str]:
        return [] if number == 1 else [self.spelling.arithmetic(to_digits(number))]

    def _factor_text(self, polynomial: Polynomial, power: int) -> str:
        text = self._polynomial(polynomial)
        is_bare = len(polynomial) == 1 and (
            not polynomial.total_degree
            or (polynomial.total_degree == 1 and polynomial.coefficients[0] == 1)
        )
        return self._power(text if is_bare else f"({text})", power)

    def _power(self, text: str, power: int) -> str:
        if power == 1:
            return text
        return text + self.spelling.power + (f"({power})" if power < 0 else str(power))

    def _polynomial(self, polynomial: Polynomial) -> str:
        text = self.spelling.arithmetic(self._writer.text(polynomial))
        # The names are put in last, so that no target mistakes a part of one for arithmetic.
        for number, name in self._marked:
            text = text.replace(number, name)
        return text


class FormPrinter(Printer):
    """Each factor of a denominator that is a sum stands in ``den(...)``, as in Kira's tables."""

    def term_size(self) -> int | None:
        """The MaxTermSize that FORM needs for these functions, if its default may not do."""
        sizes = []
        for term in (term for whole in filter(None, self._functions) for term in whole.terms):
            factors = shown(term, self._expand)[1]
            if _form_words([(f, power) for f, power in factors if power < 0]) > _FORM_TERM_WORDS:
                sizes.append(2 * _form_words(factors))
        return max(sizes, default=None)

    def _numerator(self, factors: Factors, below: Factors) -> list[str]:
        if _form_words(below) > _FORM_TERM_WORDS:
            # Else every term of the numerator would get its own copy of the denominator.
            return [self._wrapped("num", *factor) for factor in factors]
        if len(factors) < 2 or prod(len(f) ** min(n, 20) for f, n in factors) <= _FORM_EXPANSION:
            return super()._numerator(factors, below)
        # The longest factor stays open if it can, since a function's arguments are limited in size.
        *others, last = factors
        wrapped = [self._wrapped("num", *factor) for factor in others]
        return [*wrapped, self._factor(*last) if last[1] == 1 else self._wrapped("num", *last)]

    def _denominator(self, number: list[str], factors: Factors) -> str:
        texts = ["/" + text for text in number]
        for factor in factors:
            texts.append(("*" if len(factor[0]) > 1 else "/") + self._wrapped("den", *factor))
        return "".join(texts)

    def _wrapped(self, head: str, polynomial: Polynomial, power: int) -> str:
        return head * (len(polynomial) > 1) + self._factor(polynomial, power)


def _form_words(factors: Factors) -> int:
    """An estimate of the 32-bit words that these take as arguments of functions."""
    words = 0
    for polynomial, power in factors:
        if len(polynomial) > 1:
            bits = max(number.bit_length() for number in polynomial.coefficients.tolist())
            symbols = min(polynomial.exponents.shape[1], polynomial.total_degree)
            words += abs(power) * len(polynomial) * (6 + 2 * symbols + bits // 16)
    return words
