"""Write the integration-by-parts identities of a sunrise with masses, as a system for Kira.

    python examples/sunrise.py --dots 2 --rank 2 > sunrise.kira

With L loops, sun[a1, a2, ...] is the integral over k1 ... kL of 1 / (D1^a1 D2^a2 ...), where

    D1 = k1^2 - m1,  ...,  DL = kL^2 - mL,  D(L+1) = (k1 + ... + kL + p)^2 - m(L+1),  p^2 = s.

The m are squared masses. Further D are the mixed products but for the first, as numerators: at
two loops, D4 = k1.p and D5 = k2.p. One loop gives the bubble.
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, product

Indices = tuple[int, ...]
# A linear form in the D, which are known by their positions, and in symbols.
Form = dict[int | str, int]


def doubled_products(loops: int) -> dict[tuple[int, int], Form]:
    """Twice the scalar product of each pair of the momenta k1 ... kL, p."""
    forms: dict[tuple[int, int], Form] = {(i, i): {i: 2, f"m{i + 1}": 2} for i in range(loops)}
    forms[loops, loops] = {"s": 2}
    first, *mixed = combinations(range(loops + 1), 2)
    forms |= {pair: {loops + 1 + n: 2} for n, pair in enumerate(mixed)}
    last: Form = {loops: 1, f"m{loops + 1}": 1}  # the square of the sum of all momenta
    for (i, j), form in forms.items():
        last |= {key: -c // 2 if i == j else -c for key, c in form.items()}
    forms[first] = last
    return forms | {(j, i): form for (i, j), form in forms.items()}


def identities(loops: int, seeds: Iterator[Indices]) -> Iterator[dict[Indices, Counter[str]]]:
    """The derivative by ki of qj times the integrand integrates to zero, for all ki and qj."""
    forms, momenta = doubled_products(loops), range(loops + 1)
    # Each D, but for its mass, as a sum of products of two momenta.
    squares = [[(i, i)] for i in range(loops)] + [list(product(momenta, momenta))]
    squares += [[pair] for pair in combinations(momenta, 2)][1:]
    for seed, i, j in product(seeds, range(loops), momenta):
        terms: dict[Indices, Counter[str]] = defaultdict(Counter)  # twice the identity
        terms[seed]["d"] += 2 * (i == j)
        for n, pairs in enumerate(squares):
            for other in [b for a, b in pairs if a == i] + [a for a, b in pairs if b == i]:
                for key, c in forms[j, other].items():
                    shifted = tuple(a + (k == n) - (k == key) for k, a in enumerate(seed))
                    terms[shifted][key if isinstance(key, str) else "1"] -= seed[n] * c
        yield terms


def has_scale(loops: int, indices: Indices) -> bool:
    return sum(a > 0 for a in indices[: loops + 1]) >= loops


def seeds(loops: int, dots: int, rank: int) -> Iterator[Indices]:
    """The integrals with at most this many raised powers and powers of numerators."""
    ranges = [range(-rank, dots + 2)] * (loops + 1)
    ranges += [range(-rank, 1)] * (loops * (loops + 1) // 2 - 1)
    for seed in product(*ranges):
        raised, lowered = sum(a - 1 for a in seed if a > 0), sum(-a for a in seed if a < 0)
        if has_scale(loops, seed) and raised <= dots and lowered <= rank:
            yield seed


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--loops", type=int, choices=[1, 2, 3], default=2)
    parser.add_argument("--dots", type=int, default=2, help="most raised powers in a seed")
    parser.add_argument("--rank", type=int, default=2, help="most numerators in a seed")
    size = parser.parse_args()
    for terms in identities(size.loops, seeds(size.loops, size.dots, size.rank)):
        lines = []
        for indices, form in terms.items():
            text = "".join(f"{c:+}*{name}".removesuffix("*1") for name, c in form.items() if c)
            if text and has_scale(size.loops, indices):
                lines.append(f"sun[{','.join(map(str, indices))}]*({text.lstrip('+')})\n")
        if lines:
            print("".join(lines))


if __name__ == "__main__":
    main()
