"""What the elimination of a system leaves, and its form in a state folder."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from scalingrec.memo import Packed
from scalingrec.systems.matrix import Matrix, Positions
from scalingrec.tape import Tape


@dataclass(frozen=True)
class Recording:
    """The answers of an `Elimination`, with a tape's outputs in place of its numbers."""

    tape: Tape
    starts: Positions
    columns: Positions
    pivots: NDArray[np.bool_]  # for each column, whether the system reduces it
    needed: Matrix  # the equations that the answers follow from

    def packed(self) -> Packed:
        tape = self.tape
        sizes = np.array([tape.n_variables, tape.n_registers, self.needed.n_columns])
        texts = (" ".join(str(mpq(n)) for n in some) for some in (tape.constants, tape.divisors))
        numbers = (np.frombuffer(text.encode(), np.uint8) for text in texts)
        code = tape.instructions, tape.terms, tape.outputs
        return [sizes, *numbers, *code, self.starts, self.columns, self.pivots, *self.needed[1:]]

    @classmethod
    def unpacked(cls, arrays: Packed) -> Recording:
        n_variables, n_registers, n_columns = arrays[0].tolist()
        constants, divisors = (
            tuple(map(mpq, array.tobytes().decode().split())) for array in arrays[1:3]
        )
        instructions, terms, outputs, starts, columns, pivots, *needed = arrays[3:]
        code = instructions, terms, outputs
        tape = Tape(n_variables, n_registers, *code, constants, tuple(map(int, divisors)))
        return cls(tape, starts, columns, pivots, Matrix(n_columns, *needed))
