"""A Python function as a black box."""

from collections.abc import Callable, Iterable, Mapping, Set
from functools import partial
from itertools import chain
from operator import index
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Outputs, Replies
from scalingrec.blackbox.labels import LABELLED, Entries, entries_of, gathered
from scalingrec.blackbox.prober import Slicer
from scalingrec.errors import EvaluatorError
from scalingrec.field.threads import in_threads

_NOT_ROWS = str, bytes, Mapping, Set  # these can be iterated, but not for values in order
_WHOLE_ROUNDS = 1 << 62

_Reply = list[int] | Entries | None


class PythonFunction(NamedTuple):
    """``call(prime, point)`` gives one value, several, a table, or None at a pole.

    If it is ``batched``, it takes an array of points and gives one such reply for each.
    """

    call: Callable[[int, Any], Any]
    n_variables: int
    batched: bool


def function_prober(function: PythonFunction, batch_size: int | None, threads: int) -> Slicer:
    box = _CallableBox(function, threads)
    if function.batched:
        size = threads * batch_size if batch_size else _WHOLE_ROUNDS
        return Slicer(box, least=size, most=size)
    return Slicer(box, least=threads)


class _CallableBox:
    def __init__(self, function: PythonFunction, threads: int) -> None:
        self.n_variables = function.n_variables
        self._function, self._threads = function, threads
        self._n_outputs: int | None = None

    def evaluate(self, prime: int, points: NDArray[np.uint64], outputs: Outputs = None) -> Replies:
        threads = self._threads
        if not self._function.batched:
            asked = list(map(tuple, points.tolist()))
            return gathered(in_threads(partial(self._probe, prime), asked, threads)).only(outputs)
        # Python's integers, because numpy's would overflow in silence.
        shares = np.array_split(points.astype(object), min(threads, len(points)))
        rows = chain(*in_threads(partial(self._batch, prime), shares, threads))
        return gathered(list(rows)).only(outputs)

    def _probe(self, prime: int, point: tuple[int, ...]) -> _Reply:
        return self._row(prime, point, lambda: self._function.call(prime, point))

    def _batch(self, prime: int, points: NDArray[Any]) -> list[_Reply]:
        asked, reply = list(map(tuple, points.tolist())), self._function.call(prime, points)
        rows = list(reply) if _is_row(reply) else None
        if rows is None or len(rows) != len(asked):
            what = repr(reply) if rows is None else f"{len(rows)} rows"
            raise EvaluatorError(f"the function returned {what} for {len(asked)} points")
        return [
            self._row(prime, p, lambda row=row: row) for p, row in zip(asked, rows, strict=True)
        ]

    def _row(self, prime: int, point: tuple[int, ...], ask: Callable[..., Any]) -> _Reply:
        try:
            reply = ask()
            if reply is None:
                return None
            row: list[int] | Entries
            if isinstance(reply, Mapping) and all(isinstance(label, str) for label in reply):
                row = entries_of(reply, partial(_residue, prime=prime))
            else:
                row = [_residue(value, prime) for value in (reply if _is_row(reply) else [reply])]
        except ZeroDivisionError:
            return None
        except ValueError as error:
            if "not invertible" in str(error):  # how pow(x, -1, prime) divides by zero
                return None
            raise
        width = LABELLED if isinstance(row, dict) else len(row)
        self._n_outputs = self._n_outputs or width
        if not width or width != self._n_outputs:
            now, before = ("labelled" if n == LABELLED else n for n in (width, self._n_outputs))
            raise EvaluatorError(
                f"the function returned {now} values at {point}, "
                f"where {before or 'some'} were expected"
            )
        return row


def _is_row(reply: Any) -> bool:
    return isinstance(reply, Iterable) and not isinstance(reply, _NOT_ROWS)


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
