"""Square roots and ``I``, computed exactly.

Over the field K of rational functions, roots r_1, ..., r_n generate the algebra
K[r_1, ..., r_n]/(r_i^2 - a_i), where the radicand a_i may hold earlier roots. Its basis is the 2^n
products of distinct roots, and the outputs are the coefficients in that basis. An element
u = a + b r_n has the conjugate a - b r_n, and their product a^2 - b^2 a_n lacks r_n: n such steps
take every root out of a denominator.

All this uses r_i^2 = a_i alone, so it holds on every branch. Roots are related to one another only
by sqrt(c a) = sqrt(c) sqrt(a) for a rational number c > 0, and by sqrt(-1) = I, which hold for the
principal branch. So the root of a number is a multiple of roots of primes and of I, while
sqrt(x y), sqrt(x) and sqrt(y) are three roots. The algebra then has divisors of zero, such as
sqrt(x y) + sqrt(x) sqrt(y), and to divide by one is an error.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from functools import cache
from math import prod
from random import Random

from scalingrec.graph import ONE, SUM, VARIABLE, Graph
from scalingrec.syntax.layout import Basis
from scalingrec.syntax.names import to_digits
from scalingrec.syntax.reading.algebra import Witnesses, ZeroTest, exact_value
from scalingrec.syntax.vocabulary import IMAGINARY, ROOT

# For each product of roots, whose bits say which, the node of its coefficient.
RootSum = dict[int, int]

_STEPS_PER_NODE, _SPARE_STEPS = 50, 1_000_000
_FACTORED_BITS = 140  # FLINT factors any number of this length in a fraction of a second
_SMALL = 1 << 16  # only primes below this are looked for in a longer one
_POINT_BITS = 64
_VALUE_BITS = 1 << 17  # a radicand with a longer value is compared with no other


class NotComputable(Exception):
    """Its argument is the cause."""


class Roots:
    """The algebra of ``I`` and of those roots whose radicands are functions of the variables.

    >>> graph = Graph()
    >>> i = graph.variable("I")
    >>> roots = Roots(graph, {"I": i}, {}, ())
    >>> [roots.basis(bits) for bits in roots.split(graph.product([(i, 3)]))]
    [(('I', 1),)]
    """

    def __init__(
        self,
        graph: Graph,
        atoms: Mapping[str, int],
        radicands: Mapping[int, int],
        variables: Collection[str],
    ) -> None:
        self._graph, self._variables = graph, set(variables)
        self._radicands = radicands
        # The atoms that are computed. The text of a root is longer than those of the roots in it.
        self.atoms: dict[int, None] = {}
        if IMAGINARY in atoms and IMAGINARY not in self._variables:
            self.atoms[atoms[IMAGINARY]] = None
        for root in sorted(radicands, key=lambda node: (len(graph.operands[node]), node)):
            inside = (n for n in graph.reached([radicands[root]]) if graph.kinds[n] == VARIABLE)
            if all(n in self.atoms or graph.operands[n] in self._variables for n in inside):
                self.atoms[root] = None
        self._witness = Witnesses(graph, self.atoms)
        self._zeros = ZeroTest(graph)
        self._steps = _STEPS_PER_NODE * len(graph) + _SPARE_STEPS
        self._generators: list[int | str] = []  # -1, a prime, or the term of a root
        self._squares: list[RootSum] = []
        self._elements: dict[int, RootSum] = {}
        self._has_started = False
        self._inverses: dict[int, RootSum] = {}
        self._overlaps: dict[tuple[int, int], RootSum] = {}
        # Radicands that are positive multiples of one another have one key.
        self._classes: dict[object, tuple[int, Fraction]] = {}
        random = Random()
        self._points = [cache(lambda node: random.getrandbits(_POINT_BITS)) for _ in range(2)]

    def holds_roots(self, node: int) -> bool:
        self._witness.catch_up()
        return node in self._witness

    def split(self, node: int) -> RootSum:
        """The coefficients of a node that are not zero; that of 1 comes last."""
        if not (self.atoms and self.holds_roots(node)):
            return {0: node}
        element = self._pruned(self._element(node))
        return {bits: element[bits] for bits in sorted(element, key=lambda bits: (not bits, bits))}

    def check_divisor(self, node: int) -> None:
        """Raises NotComputable unless the node has an inverse."""
        self._inverse_of(node)

    def basis(self, bits: int) -> Basis:
        """A product of roots as it is written: ``I``, the root of one number, and the others."""
        chosen = [generator for k, generator in enumerate(self._generators) if bits >> k & 1]
        numbers = sorted(n for n in chosen if isinstance(n, int) and n > 0)
        # Two large factors stay apart, if their product could not be factored when it is read.
        is_long = prod(numbers).bit_length() > _FACTORED_BITS
        apart = [n for n in numbers[:-1] if n > _SMALL and is_long]
        numbers = [*apart, prod(numbers) // prod(apart)] if numbers else []
        unit = f"{ROOT}[-1]" if IMAGINARY in self._variables else IMAGINARY
        terms = [unit] * (-1 in chosen) + [f"{ROOT}[{to_digits(n)}]" for n in numbers]
        return tuple((term, 1) for term in terms + [g for g in chosen if isinstance(g, str)])

    def multiplication(
        self, nodes: Iterable[int], most: int
    ) -> tuple[list[Basis], dict[int, list[list[tuple[int, int]]]]]:
        """A basis of the least algebra that holds these nodes, and how each of them acts on it."""
        elements = {node: self.split(node) for node in nodes if self.holds_roots(node)}
        places = {0: 0}
        factors = sorted({bits for element in elements.values() for bits in element})
        spanned = [0]
        for bits in spanned:
            for found in (found for factor in factors for found in self._overlap(bits, factor)):
                if found not in places:
                    places[found] = len(spanned)
                    spanned.append(found)
            if len(spanned) > most:
                raise NotComputable(f"the square roots have more than {most} different products")
        self._steps += len(spanned) * sum(map(len, elements.values()))
        actions = {
            node: [
                [(places[found], part) for found, part in self.product(element, {b: ONE}).items()]
                for b in spanned
            ]
            for node, element in elements.items()
        }
        return list(map(self.basis, spanned)), actions

    def product(self, left: RootSum, right: RootSum) -> RootSum:
        self._steps -= len(left) * len(right)
        if self._steps < 0:
            raise NotComputable("multiplying out the roots gives too many terms")
        terms: list[tuple[int, int, int]] = []
        for first, a in left.items():
            for second, b in right.items():
                for bits, c in self._overlap(first, second).items():
                    terms.append(
                        (bits, self._graph.product((n, 1) for n in (a, b, c) if n != ONE), 1)
                    )
        return self._sum(terms)

    def _overlap(self, first: int, second: int) -> RootSum:
        """The product of two products of roots."""
        if (first, second) not in self._overlaps:
            element = {first ^ second: ONE}
            for k in range((first & second).bit_length()):
                if (first & second) >> k & 1:
                    element = self.product(element, self._squares[k])
            self._overlaps[first, second] = element
        return self._overlaps[first, second]

    def _sum(self, terms: Iterable[tuple[int, int, int]]) -> RootSum:
        """Of triples of a product of roots, a node and an integer."""
        parts = defaultdict(list)
        for bits, node, number in terms:
            parts[bits].append((node, number))
        return {bits: self._graph.sum(pairs) for bits, pairs in parts.items()}

    def _pruned(self, element: RootSum) -> RootSum:
        zeros = self._zeros.vanishing(element.values())
        return {bits: node for bits, node in element.items() if node not in zeros}

    def _element(self, root: int) -> RootSum:
        graph, elements, witness = self._graph, self._elements, self._witness
        if root not in witness:
            return {0: root}
        if not self._has_started:
            self._has_started = True
            # In this order the simplest root of each class stands for it.
            for atom in self.atoms:
                is_unit = atom not in self._radicands
                elements[atom] = self._number_root(Fraction(-1)) if is_unit else self._root(atom)
        for node in graph.reached([root], lambda n: n in witness and n not in elements):
            pairs = graph.operands[node]
            if graph.kinds[node] == SUM:
                elements[node] = self._sum(
                    (bits, part, number)
                    for term, number in pairs
                    for bits, part in (elements[term] if term in witness else {0: term}).items()
                )
                continue
            element = {0: graph.product(pair for pair in pairs if pair[0] not in witness)}
            for factor, power in pairs:
                if factor in witness:
                    base = elements[factor] if power > 0 else self._inverse_of(factor)
                    element = self.product(element, self._power(base, abs(power)))
            elements[node] = element
        return elements[root]

    def _power(self, base: RootSum, exponent: int) -> RootSum:
        power = base
        for bit in f"{exponent:b}"[1:]:
            power = self.product(power, power)
            if bit == "1":
                power = self.product(power, base)
        return power

    def _inverse_of(self, node: int) -> RootSum:
        if node in self._inverses:
            return self._inverses[node]
        numerator, norm = {0: ONE}, self._pruned(self._element(node))
        if not norm:
            raise NotComputable("division by something that is identically zero")
        while norm and max(norm):
            last = max(norm).bit_length() - 1
            conjugate = self._sum((b, n, -1 if b >> last else 1) for b, n in norm.items())
            numerator = self.product(numerator, conjugate)
            norm = self._pruned(self.product(norm, conjugate))
        if not norm:
            raise NotComputable(
                "division by something that is zero for one choice of the signs of its roots, "
                "which depend on one another: write it with independent roots"
            )
        inverse = self.product(numerator, {0: self._graph.product([(norm[0], -1)])})
        return self._inverses.setdefault(node, inverse)

    def _root(self, atom: int) -> RootSum:
        radicand = self._pruned(self._element(self._radicands[atom]))
        if not radicand:
            return {}
        try:
            values = [
                exact_value(self._graph, radicand[bits], _VALUE_BITS, point) or Fraction(0)
                for bits in sorted(radicand)
                for point in self._points
            ]
        except OverflowError:
            return {self._generator(self._graph.operands[atom], radicand): ONE}
        if list(radicand) == [0] and values[0] == values[1]:
            return self._number_root(values[0])
        size = abs(values[0])
        key = (*sorted(radicand), *(value / size for value in values))
        if key not in self._classes:
            self._classes[key] = self._generator(self._graph.operands[atom], radicand), size
        bit, other = self._classes[key]
        return self.product({bit: ONE}, self._number_root(size / other))

    def _number_root(self, number: Fraction) -> RootSum:
        """With n d = s^2 p q ..., the root of n/d is s/d times the roots of p, q, ..."""
        graph, bits, square = self._graph, 0, 1
        for prime, power in _factors(number.numerator * number.denominator):
            square *= prime ** (power // 2)
            if power % 2:
                bits |= self._generator(prime, {0: graph.integer(prime)})
        scale = Fraction(square, number.denominator)
        below = [(graph.integer(scale.denominator), -1)] * (scale.denominator != 1)
        return {bits: graph.sum([(graph.product(below), scale.numerator)])}

    def _generator(self, name: int | str, square: RootSum) -> int:
        if name not in self._generators:
            self._generators.append(name)
            self._squares.append(square)
        return 1 << self._generators.index(name)


def _factors(number: int) -> list[tuple[int, int]]:
    """Powers of -1 and of primes. Of a long number, the last may be composite, but is no square.

    >>> _factors(-12)
    [(-1, 1), (2, 2), (3, 1)]
    """
    factors, rest, prime = [(-1, 1)] * (number < 0), abs(number), 2
    if rest == 1:
        return factors
    import flint
    import gmpy2

    while rest.bit_length() > _FACTORED_BITS and prime < _SMALL:
        rest, power = gmpy2.remove(rest, prime)
        factors += [(int(prime), int(power))] * (power > 0)
        prime = gmpy2.next_prime(prime)
    if rest.bit_length() <= _FACTORED_BITS:
        return factors + sorted((int(p), int(power)) for p, power in flint.fmpz(int(rest)).factor())
    root = int(gmpy2.isqrt(rest))
    return [*factors, (root, 2) if root**2 == rest else (int(rest), 1)]
