"""Shifting a variable of a dense polynomial."""

from scalingrec.field.jit import kernel, known_answer
from scalingrec.field.modular import TEST_MODULUS, Modulus, add, montgomery, scaled
from scalingrec.field.prime_field import Vector, vector


@kernel
def shift_in_place(coefficients: Vector, shifts: Vector, m: Modulus) -> None:
    """Put ``x + shifts[0]`` for ``x``, where the middle of three axes counts the powers of x."""
    outer, length, inner = coefficients.shape
    shift = scaled(shifts[0], m)
    for a in range(outer):
        for low in range(length - 1):
            for k in range(length - 2, low - 1, -1):
                for b in range(inner):
                    moved = montgomery(coefficients[a, k + 1, b], shift, m)
                    coefficients[a, k, b] = add(coefficients[a, k, b], moved, m)


@known_answer
def _is_right() -> bool:
    square = vector(0, 0, 1)
    shift_in_place(square.reshape(1, 3, 1), vector(3), TEST_MODULUS)
    return square.tolist() == [9, 6, 1]
