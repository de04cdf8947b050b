from random import Random

from scalingrec.syntax import Unknown
from scalingrec.systems.ordering import simplest_first


def integral(*indices, head="G"):
    return Unknown(f"{head}{list(indices)}", head, indices, None)


def test_laportas_order_is_the_documented_one():
    expected = [
        integral(9, -9, 0),  # fewer lines
        integral(0, 0, 1, head="H"),
        integral(1, 1, 0),  # an earlier family
        integral(1, 1, -1),  # fewer numerators
        integral(1, 1, -5),
        integral(1, 2, 0),  # fewer dots
        integral(2, 1, 0),
        integral(1, 0, 1),  # a higher sector
        integral(1, 1, 0, head="H"),
        integral(1, 1, 1),
    ]
    assert simplest_first(Random(0).sample(expected, len(expected))) == expected


def test_weights_are_compared_as_numbers():
    expected = [Unknown(f"weight[{w}]", "weight", (), w) for w in (9, 10, 2**70)]
    assert simplest_first(reversed(expected)) == expected


def test_masters_come_before_the_order_and_unlisted_unknowns_after_it():
    a, b, c, d, e, absent = map(integral, range(1, 7))
    ordered = simplest_first([a, b, c, d, e], order=[b, absent, c, d, b], masters=[e, absent, d])
    assert ordered == [e, d, c, b, a]
