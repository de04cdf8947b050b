"""Seeded random functions, with a trap for each shortcut.

The suite runs a slice. For all 5,000, with each size of prime: ``python tests/sweep.py``.
"""

import sys
from itertools import islice, product
from math import prod
from random import Random

from boxes import FractionBox, solve

from scalingrec.field.primes import descending_primes
from scalingrec.polynomial import integer_ring


class Maker:
    def __init__(self, seed, bits):
        self.random = random = Random(seed)
        self.n = random.randint(1, 8)
        self.ring = integer_ring(self.n)
        self.x = self.ring.gens()
        self.primes = list(islice(descending_primes(bits), 3))
        self.sizes = random.choice([[2], [2], [8], [25], [60], [200], [2] * 9 + [300], [2, 40, 90]])

    def coefficient(self):
        bits = self.random.choice(self.sizes)
        return self.random.choice([-1, 1]) * self.random.randint(1, 1 << bits)

    def polynomial(self, monomials):
        return self.ring.from_dict({tuple(m): self.coefficient() for m in monomials})

    def dense(self):
        degree = self.random.randint(0, [0, 30, 8, 4, 3, 2, 2, 2, 2][self.n])
        if self.n <= 4 and self.random.random() < 0.5:
            return self.polynomial(
                product(range(min(degree, 30 // self.n**2 + 1) + 1), repeat=self.n)
            )
        return self.polynomial(sum(self.x, self.ring.constant(1)).__pow__(degree).monoms())

    def sparse(self):
        degree, used = self.random.choice([2, 5, 12, 40]), self.random.random()
        return self.polynomial(
            [self.random.randint(0, degree) * (self.random.random() < used) for _ in self.x]
            for _ in range(self.random.randint(1, 14))
        )

    def homogeneous(self, weights):
        monomials = [[self.random.randint(0, 3) for _ in self.x] for _ in range(60)]
        degrees = [sum(w * e for w, e in zip(weights, m, strict=True)) for m in monomials]
        common = max(degrees, key=degrees.count)
        return self.polynomial(m for m, d in zip(monomials, degrees, strict=True) if d == common)

    def small_factor(self):
        random = self.random
        a, b, c = (random.choice(self.x) for _ in range(3))
        choices = [
            a,
            random.randint(1, 5) * a - random.randint(1, 12),
            sum(random.randint(-2, 2) * v for v in self.x) + random.randint(1, 3),
            a * b - 4 * c + random.randint(1, 3),
            a**2 * b + b * c - c + 1,
        ]
        return random.choice(choices) ** random.choice([1, 1, 1, 2])

    def factors(self):
        return [self.small_factor() for _ in range(self.random.randint(0, 3))]

    def trap(self):
        """A polynomial that misleads one of the shortcuts, at least modulo the first primes."""
        random, prime = self.random, self.primes[0]
        a, b = random.choice(self.x), random.choice(self.x)
        multiple = prod(self.primes[: random.randint(1, 3)])
        choices = [
            random.getrandbits(70) * a + random.getrandbits(50) * b + 1,  # a long linear factor
            (multiple + 2) * a + b + 3,  # a linear factor that looks short
            random.choice([2, 3, 5, 7]) * a**2 - 1,  # splits modulo some primes only
            (a - 2) ** 2 - random.choice([2, 3, 5]) * b**2,
            a**4 + 1,  # splits modulo every prime
            self.homogeneous([1] * self.n) + a**2 * b**2 + 1,  # nearly homogeneous
            self.homogeneous([1] * self.n) + multiple,  # homogeneous modulo the first prime
            self.sparse() + multiple * a**3 * b,  # a term that vanishes
            self.dense() + multiple * random.randint(1, 9),  # a coefficient that looks small
            self.dense() * multiple,
            self.sparse() * prime + 1,
            a**2 + multiple * a + 1,  # has even powers only, modulo the first prime
            self.ring.constant(multiple),
        ]
        return random.choice(choices)

    def output(self, shared):
        random = self.random
        kind = random.choice(["dense", "sparse", "factored", "homogeneous", "trap", "trap"])
        if kind == "dense":
            sides = [self.dense()], [self.dense()]
        elif kind == "sparse":
            sides = [self.sparse()], [self.sparse()]
        elif kind == "homogeneous":
            weights = [random.choice([0, 1, 1, 2]) for _ in self.x]
            sides = [self.homogeneous(weights)], [self.homogeneous(weights)]
        else:
            sides = (
                [random.choice([self.dense, self.sparse])(), *self.factors()[:1]],
                self.factors(),
            )
            if kind == "trap":
                random.choice(sides).append(self.trap())
        top, bottom = sides if random.random() < 0.8 else sides[::-1]
        return top, [f for f in bottom if f != 0] + random.sample(shared, random.randint(0, 2))

    def box(self):
        if self.random.random() < 0.8:
            return FractionBox(self.n, [self.output([1, 1])])
        shared = [self.small_factor() for _ in range(3)]
        return FractionBox(self.n, [self.output(shared) for _ in range(self.random.randint(2, 4))])


def check(seed, bits):
    return solve(Maker(seed, bits).box(), seed=seed, prime_bits=bits)[1]


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:])) if sys.argv[1:] else range(5000)
    for bits in 63, 31, 64:
        failed, probes = [], 0
        for seed in seeds:
            try:
                probes += check(seed, bits).probes
            except Exception as error:
                failed.append(seed)
                print(f"{bits} bits, seed {seed}: {error!r}", flush=True)
        print(f"{bits} bits: {len(seeds)} boxes, {len(failed)} failed, {probes} probes", flush=True)
        if failed:
            sys.exit(1)
