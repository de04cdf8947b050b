"""Find out at a random point how a system is solved, record that, and check it at another."""

from dataclasses import dataclass
from hashlib import sha256
from random import Random

import numpy as np
from numpy.typing import NDArray

from scalingrec.errors import InputError, ReconstructionError
from scalingrec.field.primes import random_prime
from scalingrec.syntax import Equations
from scalingrec.systems.elimination import Elimination, Symbols
from scalingrec.systems.matrix import CONSTANT, Matrix, Positions
from scalingrec.systems.recording import Recording
from scalingrec.tape import TapeBox
from scalingrec.tape.linking import pruned
from scalingrec.tape.lowering import Builder
from scalingrec.tape.schedule import schedule

_ATTEMPTS = 6


@dataclass(frozen=True)
class _Trial:
    prime: int
    point: NDArray[np.uint64]  # a batch of one
    numbers: NDArray[np.uint64]  # of the coefficients


class Pilot:
    """Solves a system at random points. Each has a prime of its own, which no input can foresee.

    ``nodes`` are the matrix's coefficients in the graph of the equations that it was made from.
    """

    def __init__(self, matrix: Matrix, nodes: list[int], equations: Equations, seed: int) -> None:
        builder = Builder(equations.variables)
        values = builder.lower(equations.graph, nodes)
        minus_one = builder.constants[-1]
        self._symbols = Symbols(builder.program(), values, builder.one, minus_one)
        self._coefficients = TapeBox(tape := schedule(self._symbols.program, values))
        self._equations, self._order = equations, matrix.easiest_first()
        self._matrix, self._tape = matrix.take(self._order), tape
        self._random = Random(f"pilot {seed}")
        self.nodes, self.solves = nodes, 0

    def fingerprint(self, queries: Positions) -> str:
        """A hash of all that the recording follows from."""
        n_columns, arrays = self._matrix.n_columns, (*self._matrix[1:], queries)
        digest = sha256(repr([self._tape.fingerprint, n_columns, *map(len, arrays)]).encode())
        for array in arrays:
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
        return digest.hexdigest()

    def record(self, queries: Positions) -> Recording:
        """Record the reduction of these columns.

        An entry that vanishes by chance is taken to vanish everywhere. So the recording stands
        only if solving all the original equations at a fresh point gives the same pivots and the
        values that the tape gives there. Otherwise that solve is the next pilot.
        """
        sample = self._sample()
        pilot = self._solve(self._matrix, queries, sample)
        for _ in range(_ATTEMPTS):
            fresh = self._sample()
            check = self._solve(self._matrix, queries, fresh)
            if np.array_equal(pilot.pivots, check.pivots):
                if check.pivots[CONSTANT]:
                    row = self._order[check.solved_by[CONSTANT]]
                    place = self._equations.place(row // len(self._equations.roots))
                    raise InputError(
                        f"{place}: the system is inconsistent: this equation reduces to 1 = 0"
                    )
                recording = self._recording(pilot, queries, sample)
                if _agrees(recording, check, fresh):
                    return recording
            sample, pilot = fresh, check
        raise ReconstructionError(f"{self.solves} solves of the system at random points disagree")

    def _recording(self, pilot: Elimination, queries: Positions, sample: _Trial) -> Recording:
        needed = self._matrix.take(pilot.needed_equations())
        solution = self._solve(needed, queries, sample, self._symbols)
        starts, terms = solution.written
        code = pruned(self._symbols.program._replace(starts=starts, terms=terms), solution.values)
        return Recording(*code, solution.starts, solution.columns, pilot.pivots, needed)

    def _solve(
        self, matrix: Matrix, queries: Positions, sample: _Trial, symbols: Symbols | None = None
    ) -> Elimination:
        self.solves += 1
        return Elimination(matrix, queries, sample.prime, sample.numbers, symbols)

    def _sample(self) -> _Trial:
        for _ in range(_ATTEMPTS):
            prime = random_prime(63, self._random)
            coordinates = range(self._coefficients.n_variables)
            point = np.array([[self._random.randrange(prime) for _ in coordinates]], np.uint64)
            values, defined, _ = self._coefficients.evaluate(prime, point)
            if defined[0]:
                return _Trial(prime, point, values[0])
        raise InputError("a coefficient of the system divides by zero at every point")


def _agrees(recording: Recording, solution: Elimination, sample: _Trial) -> bool:
    tape = schedule(recording.program, recording.values)
    values, defined, _ = TapeBox(tape).evaluate(sample.prime, sample.point)
    return (
        bool(defined[0])
        and np.array_equal(recording.starts, solution.starts)
        and np.array_equal(recording.columns, solution.columns)
        and np.array_equal(values[0], solution.numbers)
    )
