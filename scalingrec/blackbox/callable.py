"""A Python function as a black box."""

from collections.abc import Callable, Iterable, Mapping, Set
from operator import index
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Replies
from scalingrec.errors import EvaluatorError

Function = Callable[[int, tuple[int, ...]], Any]
_NOT_ROWS = str, bytes, Mapping, Set  # these can be iterated, but not for values in order


class CallableBox:
    """Calls ``function(prime, point)`` for one value, several, or None where it is undefined."""

    def __init__(self, function: Function, n_variables: int) -> None:
        self.n_variables = n_variables
        self._function = function
        self._n_outputs: int | None = None

    def evaluate(self, prime: int, points: NDArray[np.uint64]) -> Replies:
        return Replies.of([self._probe(prime, tuple(point)) for point in points.tolist()])

    def _probe(self, prime: int, point: tuple[int, ...]) -> list[int] | None:
        try:
            reply = self._function(prime, point)
            if reply is None:
                return None
            several = isinstance(reply, Iterable) and not isinstance(reply, _NOT_ROWS)
            row = [_residue(value, prime) for value in (reply if several else [reply])]
        except ZeroDivisionError:
            return None
        except ValueError as error:
            if "not invertible" in str(error):  # how pow(x, -1, prime) divides by zero
                return None
            raise
        self._n_outputs = self._n_outputs or len(row)
        if not row or len(row) != self._n_outputs:
            raise EvaluatorError(
                f"the function returned {len(row)} values at {point}, "
                f"where {self._n_outputs or 'some'} were expected"
            )
        return row


def _residue(value: Any, prime: int) -> int:
    if hasattr(value, "modulus") and value.modulus() == prime:  # FLINT's residues
        return int(value)
    try:
        numerator, denominator = index(value.numerator), index(value.denominator)
    except (AttributeError, TypeError):
        raise EvaluatorError(
            f"the function returned {value!r}, which is neither an integer nor a fraction"
        ) from None
    return numerator * pow(denominator, -1, prime) % prime
