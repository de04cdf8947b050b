"""An evaluator with two outputs: (1 + x + x*y) / (1 + x^2 + y) and (x - y)^3 / 2.

scalingrec reconstruct --command 'python3 examples/evaluator.py' --vars x,y
"""

import sys

for request in sys.stdin:
    p, x, y = map(int, request.split())
    denominator = (1 + x * x + y) % p
    if denominator == 0:
        print("?", flush=True)
    else:
        # A value may be any integer or fraction: scalingrec reduces it modulo p.
        first = (1 + x + x * y) * pow(denominator, -1, p) % p
        print(first, f"{(x - y) ** 3}/2", flush=True)
