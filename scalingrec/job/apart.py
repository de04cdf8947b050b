"""Results as sums of partial fractions, for ``--apart``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import lcm, prod
from random import Random

import numpy as np

from scalingrec.errors import InputError
from scalingrec.forks import in_processes
from scalingrec.function import Apart, Factored, check_product
from scalingrec.methods.factor import Factor
from scalingrec.methods.lift.irreducibles import Factorer
from scalingrec.poles import Alphabet, FieldPolynomial, by_powers
from scalingrec.polynomial import Polynomial, exponents_of, from_arrays, integers
from scalingrec.reference import RandomPoint
from scalingrec.syntax import unquoted, variable_names

AUTO = "auto"
_SAMPLE = 10  # outputs with the most terms, by which the variable is chosen
_SPLITTING = 200  # times as long as writing a function


def variable_for(name: str, variables: Sequence[str]) -> int | None:
    """The place of the variable that ``--apart`` names, or None if it is to be chosen."""
    names = list(map(unquoted, variables))
    for spelt in name, unquoted(variable_names([name])[0]):
        if spelt in names:
            return names.index(spelt)
    if name != AUTO:
        listed = ", ".join(names) or "none"
        raise InputError(f"--apart needs {AUTO} or a variable, not {name}; the variables: {listed}")
    return None


def written_apart(
    functions: Sequence[Factored | None],
    name: str | None,
    variables: Sequence[str],
    processes: int = 1,
) -> Sequence[Factored | Apart | None]:
    """The functions in partial fractions of the named variable. None stays None.

    >>> import scalingrec
    >>> print(scalingrec.reconstruct("(x^2 + 1)/(x*(x - y))", apart="x"))
    1 - 1/(x*y) + (y^2 + 1)/(y*(x - y))
    """
    finished = [function for function in functions if function is not None]
    variable = None if name is None else variable_for(name, variables)
    if name is None or not finished or not variables:
        return functions
    splitter = _Splitter(finished[0], _shortest(finished) if variable is None else variable)
    sums = in_processes(splitter.apart, finished, lambda f: _SPLITTING * f.microseconds, processes)
    return [None if function is None else next(sums) for function in functions]


def _shortest(functions: Sequence[Factored]) -> int:
    """Of the denominators' variables, the one in which the longest functions are shortest."""
    sample = sorted(functions, key=lambda f: -sum(len(p) for p, _ in f.factors))[:_SAMPLE]
    below = [p.exponents.any(axis=0) for f in functions for p, k in f.factors if k < 0]
    candidates = np.flatnonzero(np.any(below, axis=0)).tolist() if below else [0]
    best, shortest = candidates[0], float("inf")
    for variable in candidates if len(candidates) > 1 else ():
        splitter, length = _Splitter(sample[0], variable), 0
        for term in (term for function in sample for term in splitter.terms(function)):
            if (length := length + _length(term)) >= shortest:
                break
        else:
            best, shortest = variable, length
    return best


def _length(term: Factored) -> int:
    """About the characters that it takes."""
    return 3 + sum(
        4 * int(np.count_nonzero(p.exponents))
        + sum(abs(c).bit_length() // 3 + 2 for c in p.coefficients.tolist())
        for p, _ in term.factors
    )


class _Splitter:
    """For functions that are ``like`` one in their variables and their modulus."""

    def __init__(self, like: Factored, variable: int) -> None:
        self._n, self._modulus, self._variable = like.n_variables, like.modulus, variable
        self._order = [variable, *(v for v in range(self._n) if v != variable)]
        self._alphabet, self._factorer = Alphabet(self._n, self._modulus), Factorer(self._n)
        self._letter = cache(lambda q: self._primitive(self._alphabet.letters[q]))
        self._point = RandomPoint(list(map(str, self._order)), self._modulus, Random(0))
        self._main = self._alphabet.number(self._alphabet.ring.gen(0))

    def apart(self, function: Factored) -> Apart:
        """The terms are added up at a random point, as this is done after all other checks."""
        terms, value = tuple(self.terms(function)), self._point.function
        with suppress(ZeroDivisionError):
            if sum(map(value, terms), 0 * self._point.one) != value(function):
                raise AssertionError("the partial fractions do not add up to their function")
        return Apart(self._variable, terms, self._modulus)

    def terms(self, function: Factored) -> Iterator[Factored]:
        """The polynomial part, highest power first, and then each pole, highest order first."""
        alphabet, kept = self._alphabet, Counter[Polynomial]()
        above, poles, rest = [], Counter[int](), Counter[int]()
        unit = alphabet.ring.constant(1)
        for factor, power in function.factors:
            if not self._modulus and not factor.exponents[:, self._variable].any():
                kept[factor] = power
            elif power > 0:
                above.append((factor, power))
            else:
                pole = self._in_ring(factor)
                number, letters = alphabet.reciprocal(pole, irreducible=not self._modulus)
                unit *= number**-power
                for q, times in letters.items():
                    (poles if alphabet.letters[q].degrees()[0] else rest)[q] -= times * power
        if len(above) > 1 or any(power > 1 for _, power in above):
            check_product([(p.flint, k) for p, k in above], "leave out --apart")
        top = prod((self._in_ring(factor) ** power for factor, power in above), start=unit)
        for pole, order, numerator in alphabet.apart(top, poles) if function.content else ():
            for power, coefficient in by_powers(numerator.top).items():
                core, below = alphabet.cancelled(coefficient, numerator.below + rest)
                below.update({self._main: -power})
                below.update({} if pole is None else {pole: order})
                yield self._term(function.content, kept, core, below)

    def _term(
        self,
        content: Fraction,
        kept: Counter[Polynomial],
        core: FieldPolynomial,
        below: Counter[int],
    ) -> Factored:
        number, factor = self._primitive(core)
        factors = {factor: 1}
        for q, power in below.items():
            if power:
                unit, letter = self._letter(q)
                number, factors[letter] = number / unit**power, -power
        if self._modulus:
            listed = [(_in_order(f), k) for f, k in factors.items()]
            listed.sort(key=lambda pair: pair[0].place)
            return Factored(self._n, content, tuple(listed), self._modulus)
        own = self._factorer.product(factors, content * number)
        powers = Counter(kept)
        powers.update(dict(own.factors))
        return Factored.of_pieces(self._n, own.content, powers)

    def _in_ring(self, factor: Polynomial) -> FieldPolynomial:
        return from_arrays(
            self._alphabet.ring, factor.exponents[:, self._order], factor.coefficients
        )

    def _primitive(self, polynomial: FieldPolynomial) -> tuple[Fraction, Factor]:
        """A number, times an integer polynomial in the variables' own order."""
        exponents, numbers = (
            exponents_of(polynomial)[:, np.argsort(self._order)],
            polynomial.coeffs(),
        )
        common = 1 if self._modulus else lcm(*{int(number.q) for number in numbers})
        coefficients = integers([int(number * common) for number in numbers])
        return Fraction(1, common), Factor(
            np.ascontiguousarray(exponents), coefficients, exact=True
        )


def _in_order(factor: Factor) -> Polynomial:
    order = np.lexsort(factor.exponents.T[::-1])[::-1]
    return Polynomial(factor.exponents[order], factor.coefficients[order])
