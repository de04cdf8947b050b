"""Write a random rational function as Mathematica text. The same options give the same text.

\b
    python examples/generate.py dense > dense.m
    python examples/generate.py sparse --terms 300000 --compact > sparse.m

A dense function has every monomial up to one degree in each variable, above and below the
line, and no factors. A sparse one has a numerator with only some of the monomials up to its
total degree, over a product of small linear factors, as an amplitude has.
"""

import itertools
import math
import random
from collections import Counter
from typing import TextIO

import click
from flint import fmpz_mpoly, fmpz_mpoly_ctx

Monomial = tuple[int, ...]
# A polynomial is held as a sum of products of small polynomials, each with its power.
Product = list[tuple[fmpz_mpoly, int]]

# One product alone would factor, and be far easier to reconstruct than its size suggests.
PRODUCTS = 4


class Generator:
    def __init__(self, variables: int, bits: int, seed: int) -> None:
        self.variables = variables
        self.bits = bits
        self.random = random.Random(seed)
        self.ring = fmpz_mpoly_ctx.get([f"x{index + 1}" for index in range(variables)], "lex")

    def dense(self, terms: int) -> list[Product]:
        """A full box of about so many monomials: each product has one factor per variable."""
        side = max(2, round(terms ** (1 / self.variables)))
        axes = [[(x**power).monoms()[0] for power in range(side)] for x in self.ring.gens()]
        return [self._product(axes) for _ in range(PRODUCTS)]

    def sparse(self, terms: int, fill: float) -> list[Product]:
        """So many monomials, which are at most the share `fill` of those up to their degree."""
        half = next(h for h in itertools.count(1) if fill * self._monomials(2 * h) >= terms)
        size = max(1, math.isqrt(terms // PRODUCTS))
        support: set[Monomial] = set()
        products = []
        while len(support) < terms:
            left = sorted({self._monomial(half) for _ in range(size)})
            right: list[Monomial] = []
            while len(right) < size and len(support) < terms:
                right.append(self._monomial(half))
                support.update(tuple(map(int.__add__, other, right[-1])) for other in left)
            products.append(self._product([left, right]))
        return products

    def linear_factors(self, terms: int) -> list[Product]:
        """One product of small linear factors that expands to at most so many terms."""
        powers: Counter[tuple[tuple[int, int], ...]] = Counter()
        basis = [*self.ring.gens(), self.ring.constant(1)]
        expanded = basis[-1]
        factors = {}
        while True:
            used = self.random.sample(range(len(basis)), self.random.randint(2, min(4, len(basis))))
            first, *others = sorted(used)
            key = ((first, 1), *((index, self.random.choice((-2, -1, 1, 2))) for index in others))
            factors[key] = sum(weight * basis[index] for index, weight in key)
            expanded *= factors[key]
            if len(expanded) > terms:
                return [[(factors[key], power) for key, power in powers.items()]]
            powers[key] += 1

    def expand(self, products: list[Product]) -> fmpz_mpoly:
        one = self.ring.constant(1)
        return sum(math.prod((f**power for f, power in p), start=one) for p in products)

    def _monomials(self, degree: int) -> int:
        return math.comb(degree + self.variables, degree)

    def _monomial(self, degree: int) -> Monomial:
        """Uniform among the monomials up to a total degree, by stars and bars."""
        bars = sorted(self.random.sample(range(degree + self.variables), self.variables))
        return tuple(bar - before - 1 for before, bar in itertools.pairwise([-1, *bars]))

    def _product(self, supports: list[list[Monomial]]) -> Product:
        """Factors with these monomials, whose product has coefficients of about `bits` bits."""
        bound = 2 ** math.ceil(self.bits / len(supports))
        return [
            (self.ring.from_dict({monomial: self._integer(bound) for monomial in support}), 1)
            for support in supports
        ]

    def _integer(self, bound: int) -> int:
        return self.random.choice((-1, 1)) * self.random.randint(1, bound)


def compact_text(products: list[Product]) -> str:
    return " +\n".join(
        "*\n".join(f"({f})" if power == 1 else f"({f})^{power}" for f, power in product) or "1"
        for product in products
    )


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("kind", type=click.Choice(["dense", "sparse"]))
@click.option(
    "--terms",
    type=click.IntRange(min=4),
    help="Terms of the expanded numerator and denominator together."
    "  [default: 13000 dense, 30000 sparse]",
)
@click.option(
    "--variables",
    type=click.IntRange(min=1),
    help="Number of variables x1, x2, ...  [default: 2 dense, 4 sparse]",
)
@click.option("--bits", type=click.IntRange(min=8), default=32, help="Size of the coefficients.")
@click.option(
    "--fill",
    type=click.FloatRange(0.001, 0.75),
    default=0.5,
    help="Largest share of the monomials up to its degree that a sparse numerator has.",
)
@click.option("--seed", default=0, help="Picks the function.")
@click.option(
    "--compact",
    is_flag=True,
    help="Write the same function as a few sums of products, which is far cheaper to evaluate.",
)
@click.option("-o", "--output", type=click.File("w"), default="-", help="Where to write.")
def main(
    kind: str,
    terms: int | None,
    variables: int | None,
    bits: int,
    fill: float,
    seed: int,
    compact: bool,
    output: TextIO,
) -> None:
    if kind == "dense":
        terms = terms or 13_000
        generator = Generator(variables or 2, bits, seed)
        parts = [generator.dense(terms // 2), generator.dense(terms // 2)]
    else:
        terms = terms or 30_000
        generator = Generator(variables or 4, bits, seed)
        below = generator.linear_factors(terms // 4)
        parts = [generator.sparse(terms - len(generator.expand(below)), fill), below]
    expanded = [generator.expand(part) for part in parts]
    numerator, denominator = map(compact_text, parts) if compact else expanded
    print(f"(* {kind}: {len(expanded[0])} terms over {len(expanded[1])} *)", file=output)
    print(f"({numerator})/(\n{denominator})", file=output)


if __name__ == "__main__":
    main()
