"""Black boxes for tests of the methods. FLINT evaluates them, so they share no code with ours."""

from math import prod
from random import Random

import flint
import numpy as np

from scalingrec.blackbox.base import Replies
from scalingrec.methods import run
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.probing.ledger import Ledger
from scalingrec.polynomial import integer_ring


def variables(n):
    return integer_ring(n).gens()


class FractionBox:
    """Each output is a pair: the factors of its numerator, and those of its denominator."""

    def __init__(self, n_variables, outputs):
        ring = integer_ring(n_variables)
        self.n_variables = n_variables
        self.outputs = [
            [[ring.constant(1) * f for f in (s if isinstance(s, list) else [s])] for s in output]
            for output in outputs
        ]
        self.asked = []
        self._images = {}

    def _modulo(self, prime):
        if prime not in self._images:
            ring = flint.nmod_mpoly_ctx.get(("x", self.n_variables), prime, "lex")
            self._images[prime] = [
                [[ring.from_dict({m: int(c % prime) for m, c in f.terms()}) for f in s] for s in o]
                for o in self.outputs
            ]
        return self._images[prime]

    def values(self, prime, point):
        """The outputs at one point, or None."""
        pairs = [
            [prod(int(f(*point)) for f in side) % prime for side in output]
            for output in self._modulo(prime)
        ]
        if all(bottom for _, bottom in pairs):
            return [top * pow(bottom, -1, prime) % prime for top, bottom in pairs]
        return None

    def evaluate(self, prime, points, outputs=None):
        rows = []
        for point in points.tolist():
            self.asked.append((prime, *point))
            rows.append(self.values(prime, point))
        filler = [2**63 + 5] * len(self.outputs)
        values = np.array([filler if row is None else row for row in rows], np.uint64)
        return Replies(values, np.array([row is not None for row in rows])).only(outputs)

    def is_solved_by(self, functions):
        """Whether the results equal the outputs, and are in lowest terms."""
        one = integer_ring(self.n_variables).constant(1)
        for function, (tops, bottoms) in zip(functions, self.outputs, strict=True):
            top, bottom = function.expanded()
            if top * prod(bottoms, start=one) != bottom * prod(tops, start=one):
                return False
            if not top.gcd(bottom).is_one():
                return False
        return True


class HoledBox(FractionBox):
    """Undefined at a fifth of all points."""

    def values(self, prime, point):
        return None if Random(str(point)).random() < 0.2 else super().values(prime, point)


def solve(box, **options):
    """Reconstruct, compare with the truth, and give the results and the ledger."""
    ledger = Ledger()
    functions = run.reconstruct(box, Options(**options), Observer(), ledger)
    assert box.is_solved_by(functions)
    assert ledger.probes == len(box.asked)
    return functions, ledger
