"""The journal's record of a finished output: JSON with no blanks, as docs/state.md describes it.

A table has millions of terms, and its outputs share most of their factors. So a record is put
together from the texts of these, and is taken apart only when its function is wanted.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from scalingrec.function import Factored
from scalingrec.polynomial import Polynomial, integers

_BEGINNING = re.compile(rb'\{"finished":([0-9]+),"variables":')
_FACTORS = b',"factors":['


class Finished(NamedTuple):
    output: int
    body: bytes

    @classmethod
    def of(cls, output: int, function: Factored, text: Callable[[Polynomial], bytes]) -> Finished:
        """``text`` is `terms_text`, with any cache."""
        facts = {
            "finished": output,
            "variables": function.n_variables,
            "modulus": function.modulus,
            "content": [f"{part:x}" for part in function.content.as_integer_ratio()],
        }
        head = json.dumps(facts, separators=(",", ":"))[:-1].encode()
        factors = [b"[%d,[[%b]]]" % (power, text(factor)) for factor, power in function.factors]
        return cls(output, b"%b%b%b]}" % (head, _FACTORS, b",".join(factors)))

    @classmethod
    def found_in(cls, body: bytes) -> Finished | None:
        found = _BEGINNING.match(body)
        return cls(int(found[1]), body) if found else None

    def function(self, polynomial: Callable[[bytes], Polynomial]) -> Factored:
        """``polynomial`` is `polynomial_of`, with any cache."""
        head, _, rest = self.body.partition(_FACTORS)
        facts = json.loads(head + b"}")
        pairs = (pair.split(b",[[") for pair in rest[1:-5].split(b"]]],[") if pair)
        factors = tuple((polynomial(terms), int(power)) for power, terms in pairs)
        content = Fraction(*(int(part, 16) for part in facts["content"]))
        return Factored(facts["variables"], content, factors, facts["modulus"])


def terms_text(polynomial: Polynomial) -> bytes:
    """Hexadecimal, because Python refuses to convert very long decimal numbers.

    >>> terms_text(Polynomial(np.array([[2, 0], [0, 1]]), np.array([255, -1])))
    b'"ff",2,0],["-1",0,1'
    """
    term = b'"%x"' + b",%d" * polynomial.exponents.shape[1]
    numbers = np.column_stack([polynomial.coefficients, polynomial.exponents]).ravel().tolist()
    return b"],[".join([term] * len(polynomial)) % tuple(numbers)


def polynomial_of(text: bytes) -> Polynomial:
    terms = json.loads(b"[[%b]]" % text)
    coefficients = integers([int(term.pop(0), 16) for term in terms])
    return Polynomial(np.array(terms, np.int64), coefficients)
