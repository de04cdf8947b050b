"""The evaluator of docs/tutorial.md: a small reduction, done modulo a prime.

B[a, b] is the massless one-loop bubble with the powers a and b of its propagators, at the Euclidean
momentum squared s. Integration by parts raises one power at a time:

    a * s * (d - 2*a - 2) * B[a + 1, b] = (d - a - b - 1) * (2*a + 2*b - d) * B[a, b]

The outputs are the coefficients of the master B[1, 1] in B[2, 1], B[2, 2] and B[3, 2].
"""

import sys


def coefficient(p: int, d: int, s: int, a: int, b: int) -> int:
    if a < b:
        return coefficient(p, d, s, b, a)
    if a == 1:
        return 1
    a -= 1
    step = (d - a - b - 1) * (2 * a + 2 * b - d) * pow(a * s * (d - 2 * a - 2), -1, p)
    return step * coefficient(p, d, s, a, b) % p


for request in sys.stdin:
    p, d, s = map(int, request.split())
    try:
        print(*(coefficient(p, d, s, a, b) for a, b in [(2, 1), (2, 2), (3, 2)]), flush=True)
    except ValueError:  # a divisor is zero at this point
        print("?", flush=True)
