"""A small black box with all that a task needs round it, for the examples in these docstrings."""

from collections.abc import Callable
from typing import Any

import flint

from scalingrec.blackbox.base import Replies
from scalingrec.field.prime_field import Indices, Vector
from scalingrec.methods.options import Observer, Options
from scalingrec.methods.probing.dispatcher import Dispatcher
from scalingrec.methods.probing.prime_sequence import PrimeSequence


class Toy:
    """``function`` takes a residue for each variable, and gives one or a list."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._function, self.n_variables = function, function.__code__.co_argcount
        self.dispatcher = Dispatcher(self, Options(), Observer())
        self.primes = PrimeSequence(Options(**options), self.n_variables)
        self.sampling = self.primes.sampling(0)
        self.field, self.run = self.sampling.field, self.dispatcher.run

    @property
    def probes(self) -> int:
        return self.dispatcher.ledger.probes

    def evaluate(self, prime: int, points: Vector, outputs: Indices | None = None) -> Replies:
        replies = (self._function(*(flint.nmod(x, prime) for x in row)) for row in points.tolist())
        rows = [list(map(int, reply if isinstance(reply, list) else [reply])) for reply in replies]
        return Replies.of(rows).only(outputs)
