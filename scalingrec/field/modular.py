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
    """The prime, its inverse modulo R, and R^2 modulo the prime. The prime is odd, below 2^63."""
    return np.uint64(prime), np.uint64(pow(prime, -1, 1 << 64)), np.uint64((1 << 128) % prime)


TEST_PRIME = 2**63 - 25  # for known answers: the largest, with which an overflow would show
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
    total = a + b
    reduced = total - m[0]
    return reduced if reduced < total else total


@device
def subtract(a: Word, b: Word, m: Modulus) -> Word:
    difference = a - b
    raised = difference + m[0]
    return raised if raised < difference else difference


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
    r0, r1 = np.int64(m[0]), np.int64(a)
    s0, s1 = np.int64(0), np.int64(1)
    while r1:
        quotient = np.int64(np.uint64(r0) // np.uint64(r1))
        r0, r1 = r1, r0 - quotient * r1
        s0, s1 = s1, s0 - quotient * s1
    return np.uint64(s0 + np.int64(m[0]) if s0 < 0 else s0)
