"""Seeded random functions, with a trap for each shortcut.

The suite runs a slice. For all 5,200, with each size of prime: ``python tests/sweep.py``.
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


class SumMaker(Maker):
    """Sums of partial fractions in three to five variables, over their common denominators."""

    def __init__(self, seed, bits):
        super().__init__(seed, bits)
        self.n = self.random.choice([3, 3, 4, 4, 5])
        self.ring = integer_ring(self.n)
        self.x = self.ring.gens()
        self.v = self.random.choice(self.x)
        self.others = [x for x in self.x if x != self.v]
        self.sizes = self.random.choice([[2], [2], [8], [45], [2, 100]])

    def linear(self):
        return sum(self.random.randint(-2, 2) * x for x in self.others) + self.random.randint(1, 5)

    def poles(self):
        random, v, prime = self.random, self.v, self.primes[0]
        a, b = random.sample(self.others, 2)
        plain = [v + self.linear() for _ in range(random.randint(2, 7 - self.n))]
        traps = [
            [v - a, v - b, 2 * v - a - b],  # three that meet on one line
            [v - a, v - a - prime],  # equal modulo the first prime
            [(a - b) * v + a + 1],  # a leading coefficient that vanishes
            [prime * v**2 + v + a],  # and one that does so modulo the first prime
            [v**2 + a * b + 1],  # irreducible
            [v**2 - 2 * a**2],  # irreducible, but not modulo every prime
            [v**3 + a * v + b],  # found only through another output
            [v, a - b, b + 3],
        ]
        poles = plain + [
            pole for trap in random.choices(traps, [3, 1, 3, 1, 3, 2, 2, 3], k=2) for pole in trap
        ]
        return [pole for k, pole in enumerate(poles) if pole not in poles[:k]]

    def piece(self):
        degree = self.random.randint(0, 7 - self.n)
        monomials = (sum(self.others, self.ring.constant(1)) ** degree).monoms()
        top = self.polynomial(m for m in monomials if self.random.random() < 0.8) + 1
        return top * self.linear() ** self.random.randint(0, 1)

    def sum_over(self, poles):
        orders = [self.random.choice([1, 1, 2]) for _ in poles]
        bottom = prod(pole**order for pole, order in zip(poles, orders, strict=True))
        top = bottom * self.piece() * self.v ** self.random.randint(0, 2)
        for pole, order in zip(poles, orders, strict=True):
            top += sum(bottom // pole**k * self.piece() for k in range(1, order + 1))
        trap = self.random.choice([None] * 8 + ["looks good", "hidden"])
        if trap == "looks good":  # on every plane of two variables, but for a few terms
            top += prod(self.x) * self.piece() * self.piece()
        elif trap == "hidden":  # and the first prime does not show them
            top += self.primes[0] * self.piece() * self.v
        return [top], [bottom]

    def box(self):
        poles, count = self.poles(), self.random.choice([1, 1, 2, 4])
        some = [poles] + [self.random.sample(poles, len(poles) - 1) for _ in range(count - 1)]
        leaders = [([1], [pole]) for pole in poles if pole.total_degree() > 2]
        return FractionBox(self.n, list(map(self.sum_over, some)) + leaders)


def check(seed, bits, maker=Maker):
    return solve(maker(seed, bits).box(), seed=seed, prime_bits=bits)[1]


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:])) if sys.argv[1:] else range(5000)
    for bits, (maker, step) in product([63, 31, 64], [(Maker, 1), (SumMaker, 25)]):
        failed, probes, name = [], 0, f"{maker.__name__}, {bits} bits"
        for seed in seeds[::step]:
            try:
                probes += check(seed, bits, maker).probes
            except Exception as error:
                failed.append(seed)
                print(f"{name}, seed {seed}: {error!r}", flush=True)
        print(
            f"{name}: {len(seeds[::step])} boxes, {len(failed)} failed, {probes} probes", flush=True
        )
        if failed:
            sys.exit(1)
