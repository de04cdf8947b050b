"""What the elimination of a system leaves, and its form in a state folder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from scalingrec.memo import Packed
from scalingrec.systems.matrix import Matrix, Positions
from scalingrec.tape.program import Program
from scalingrec.tape.schedule import ValueNumbers


@dataclass(frozen=True)
class Recording:
    """The answers of an `Elimination`, with values of a program in place of its numbers."""

    program: Program
    values: ValueNumbers
    starts: Positions
    columns: Positions
    pivots: NDArray[np.bool_]  # for each column, whether the system reduces it
    needed: Matrix  # the equations that the answers follow from

    def packed(self) -> Packed:
        n_variables, starts, terms, *numbers = self.program
        sizes = np.array([n_variables, self.needed.n_columns])
        texts = (" ".join(str(mpq(n)) for n in some).encode() for some in numbers)
        arrays = starts, terms, self.values, self.starts, self.columns, self.pivots
        return [sizes, *(np.frombuffer(t, np.uint8) for t in texts), *arrays, *self.needed[1:]]

    @classmethod
    def unpacked(cls, arrays: Packed) -> Recording:
        n_variables, n_columns = arrays[0].tolist()
        constants, divisors = (
            tuple(map(mpq, array.tobytes().decode().split())) for array in arrays[1:3]
        )
        first, terms, values, starts, columns, pivots, *needed = arrays[3:]
        program = Program(n_variables, first, terms, constants, tuple(map(int, divisors)))
        return cls(program, values, starts, columns, pivots, Matrix(n_columns, *needed))
