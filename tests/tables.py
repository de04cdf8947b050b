"""Generated black boxes of the kinds that the real inputs have, for counting probes."""

from itertools import product
from random import Random

from boxes import FractionBox, variables


def polynomial(random, monomials, bits=16):
    ring = variables(len(monomials[0]))[0].context()
    return ring.from_dict({m: random.randint(-(1 << bits), 1 << bits) or 1 for m in monomials})


def up_to(n, degree):
    return [m for m in product(range(degree + 1), repeat=n) if sum(m) <= degree]


def propagator():
    """Two variables, long coefficients, and a denominator in small factors."""
    d, z = variables(2)
    top = polynomial(Random(1), list(product(range(25), range(20))), bits=150)
    return FractionBox(2, [(top, [z**5, (z - 1) ** 6, *(2 * d - k for k in range(3, 15))])])


def amplitude():
    """Four variables, a numerator with gaps, and linear and quadratic factors below."""
    random, (a, b, c, d) = Random(2), variables(4)
    top = polynomial(random, random.sample(up_to(4, 10), 500))
    return FractionBox(4, [(top, [a**2, (a + b - c) ** 2, b - d + 1, a * c - b * d, c + d])])


def dense_fraction():
    random, monomials = Random(3), up_to(3, 7)
    return FractionBox(3, [(polynomial(random, monomials), polynomial(random, monomials))])


def sparse_fraction():
    random = Random(4)
    sides = [[tuple(random.randrange(30) for _ in range(5)) for _ in range(25)] for _ in "tb"]
    return FractionBox(5, [tuple(polynomial(random, side) for side in sides)])


def reduction(size=60):
    """A table: homogeneous in the scales, with shared letters, repeated numerators and zeros."""
    random, (d, s, t, m) = Random(5), variables(4)
    letters = [d - 3, d - 4, 2 * d - 7, s, t, s + t, s - 4 * m**2, s**3 + t**2 * m**2 + s * t**2]
    tops = []
    for k in range(size // 3):
        degree = k % 7
        scales = [(a, b, 2 * (degree - a - b)) for a, b in up_to(2, degree)]
        tops.append(polynomial(random, [(e, *m) for e in range(1 + k % 5) for m in scales]))
    outputs = [
        ([random.choice(tops), random.randint(-2, 9), d - k % 4], random.choices(letters, k=k % 6))
        for k in range(size)
    ]
    return FractionBox(4, outputs)


def sliced_reduction():
    """A table with numbers put in for most scales, so that its shared letters are long."""
    random, (d, s) = Random(6), variables(2)
    letters = [d - 4, polynomial(random, [(0, k) for k in range(4)], bits=70)]
    letters.append(polynomial(random, [(0, 0), (0, 1)], bits=90))
    outputs = [(s + 1, letters[1]), (d, letters[2])]
    for degree in 5, 12, 30:
        outputs.append((polynomial(random, up_to(2, degree), bits=280), letters))
    return FractionBox(2, outputs)


def crowd():
    """Many long outputs. The last is not the largest, but is the longest until it is factored."""
    random, (d, s) = Random(8), variables(2)
    outputs = [
        (polynomial(random, up_to(2, 2 + k % 3), bits=90), [7**15 + k, s - 4]) for k in range(110)
    ]
    outputs.append((polynomial(random, up_to(2, 14), bits=70), d - 3))
    outputs.append(([polynomial(random, up_to(2, 3), bits=34) for _ in range(4)], d - 3))
    return FractionBox(2, outputs)


def wrapped_numerator():
    """Two outputs share a numerator of which a few coefficients only look short."""
    x, y, z = variables(3)
    top = polynomial(Random(7), up_to(3, 9)) + (2**63 - 25) * (x * y**2 - z**3)
    return FractionBox(3, [(top, x + y), (top * 3, x - z)])


KINDS = {
    kind.__name__: kind
    for kind in (
        propagator,
        amplitude,
        dense_fraction,
        sparse_fraction,
        reduction,
        sliced_reduction,
        wrapped_numerator,
    )
}
