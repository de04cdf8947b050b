"""Arithmetic on single residues inside kernels, by Montgomery's reduction with R = 2^64.

Every argument is a ``uint64``: numba turns a mix of signed and unsigned words into floats.
``m`` is the triple that `modulus` returns.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scalingrec.field.jit import device

Word = Any
Modulus = tuple[Word, Word, Word]


@lru_cache(maxsize=64)
def modulus(prime: int) -> Modulus:
    """The prime, its inverse modulo R, and R^2 modulo the prime. The prime is odd, below 2^64."""
    return np.uint64(prime), np.uint64(pow(prime, -1, 1 << 64)), np.uint64((1 << 128) % prime)


TEST_PRIME = 2**64 - 59  # for known answers: the largest, with which an overflow would show
TEST_MODULUS = modulus(TEST_PRIME)


@intrinsic
def high_product(typing_context: Any, a: Any, b: Any) -> Any:
    """The upper word of ``a * b``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(word, wide) for word in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


@device
def add(a: Word, b: Word, m: Modulus) -> Word:
    return subtract(a, m[0] - b, m)  # a + b itself may not fit a word


@device
def subtract(a: Word, b: Word, m: Modulus) -> Word:
    return a - b + (m[0] if a < b else np.uint64(0))


@device
def reduce(high: Word, low: Word, m: Modulus) -> Word:
    """``(high * R + low) / R``, for ``high`` below the prime."""
    return subtract(high, high_product(low * m[1], m[0]), m)


@device
def montgomery(a: Word, b: Word, m: Modulus) -> Word:
    """``a * b / R``: the plain product if one factor is `scaled`, a scaled one if both are."""
    return reduce(high_product(a, b), a * b, m)


@device
def scaled(a: Word, m: Modulus) -> Word:
    """``a * R``, Montgomery's form of ``a``."""
    return montgomery(a, m[2], m)


@device
def inverse(a: Word, m: Modulus) -> Word:
    """The plain inverse of a plain residue, and zero for zero."""
    r0, r1, s0, s1 = m[0], np.uint64(a), np.uint64(0), np.uint64(1)
    positive = False  # the signs of the cofactors alternate, so their sizes are enough
    while r1:
        quotient = r0 // r1
        r0, r1 = r1, r0 - quotient * r1
        s0, s1, positive = s1, s0 + quotient * s1, not positive
    return s0 if positive or not s0 else m[0] - s0
