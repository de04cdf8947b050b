"""The inner loop, a sum of products at several points at once, written in LLVM's own terms.

Numba has no vector types and no double words, and this loop needs one or the other.
"""

from itertools import chain
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from scalingrec.field.cache import processor_features

Operand = Any  # llvmlite.ir.Value

_WORD, _DOUBLE_WORD = ir.IntType(64), ir.IntType(128)


class Words:
    """Portable arithmetic on one point. A sum is a double word kept below ``prime * 2^64``."""

    RADIX, LANES, TOGETHER, TYPE = 1 << 64, 1, 4, _WORD

    def __init__(self, builder: Any, prime: Operand, inverse: Operand) -> None:
        self.builder, self.prime, self.inverse = builder, prime, inverse

    def broadcast(self, word: Operand) -> Operand:
        return word

    def zero(self) -> list[Operand]:
        return [_WORD(0)] * 2

    def accumulate(self, total: list[Operand], x: Operand, y: Operand) -> list[Operand]:
        b = self.builder
        low, high = (b.zext(word, _DOUBLE_WORD) for word in total)
        whole = b.add(b.or_(low, b.shl(high, _DOUBLE_WORD(64))), self._product(x, y))
        high = self._high(whole)
        return [b.trunc(whole, _WORD), _smaller(b, high, b.sub(high, self.prime))]

    def reduce(self, total: list[Operand]) -> Operand:
        b, (low, high) = self.builder, total
        return self._subtract(high, self._high(self._product(b.mul(low, self.inverse), self.prime)))

    def _subtract(self, x: Operand, y: Operand) -> Operand:
        result = self.builder.sub(x, y)
        return _smaller(self.builder, result, self.builder.add(result, self.prime))

    def _product(self, x: Operand, y: Operand) -> Operand:
        return self.builder.mul(*(self.builder.zext(word, _DOUBLE_WORD) for word in (x, y)))

    def _high(self, whole: Operand) -> Operand:
        return self.builder.trunc(self.builder.lshr(whole, _DOUBLE_WORD(64)), _WORD)


class FullWords(Words):
    """For primes from 2^63 on, with which the sum of two residues does not fit a word."""

    def accumulate(self, total: list[Operand], x: Operand, y: Operand) -> list[Operand]:
        b, (low, high) = self.builder, total
        whole = b.add(b.zext(low, _DOUBLE_WORD), self._product(x, y))
        negated = b.sub(self.prime, self._high(whole))
        return [b.trunc(whole, _WORD), self._subtract(high, negated)]

    def _subtract(self, x: Operand, y: Operand) -> Operand:
        b = self.builder
        return b.add(b.sub(x, y), b.select(b.icmp_unsigned("<", x, y), self.prime, _WORD(0)))


class _Lanes:
    """Arithmetic on ``LANES`` points in one vector. ``TOGETHER`` sums keep the processor busy."""

    RADIX: int
    LANES: int
    TOGETHER: int
    TYPE: Any

    def __init__(self, builder: Any, prime: Operand, inverse: Operand) -> None:
        self.builder = builder
        self.prime = self.broadcast(prime)
        self.negated_inverse = self.broadcast(builder.neg(inverse))

    def broadcast(self, word: Operand) -> Operand:
        b, index = self.builder, ir.IntType(32)
        vector = b.insert_element(self.TYPE(None), word, index(0))
        return b.shuffle_vector(vector, vector, ir.VectorType(index, self.LANES)(None))

    def zero(self) -> list[Operand]:
        return [self._all(0)] * 3

    def _all(self, number: int) -> Operand:
        return self.TYPE([number] * self.LANES)


class Halves(_Lanes):
    """With AVX2, which multiplies halves of words. A sum is two digits in base 2^32, with carries
    put off, and above them a word that is kept below the prime.
    """

    RADIX, LANES, TOGETHER, TYPE = 1 << 64, 4, 2, ir.VectorType(_WORD, 4)

    def accumulate(self, total: list[Operand], x: Operand, y: Operand) -> list[Operand]:
        b, times, (t0, t1, t2) = self.builder, self._times, total
        x1, y1 = self._upper(x), self._upper(y)
        low = times(x, y)
        middle = b.add(b.add(times(x, y1), times(x1, y)), self._upper(low))
        high = b.add(times(x1, y1), self._upper(middle))
        return [
            b.add(t0, self._lower(low)),
            b.add(t1, self._lower(middle)),
            self._below_prime(b.add(t2, high)),
        ]

    def reduce(self, total: list[Operand]) -> Operand:
        b, (digit, t1, t2) = self.builder, total
        p, p1 = self.prime, self._upper(self.prime)
        for following in t1, self._all(0):  # adding q * prime clears one digit
            q = self._opaque(self._times(digit, self.negated_inverse))
            carry = self._upper(b.add(self._times(q, p), self._lower(digit)))
            digit = b.add(b.add(following, b.add(self._upper(digit), carry)), self._times(q, p1))
        return self._below_prime(b.add(t2, self._below_prime(digit)))

    def _opaque(self, x: Operand) -> Operand:
        """The same value. If LLVM sees that only a product's lower half is used, it forgets that
        the factors are halves, and spends three multiplications on it.
        """
        return self.builder.asm(ir.FunctionType(self.TYPE, [self.TYPE]), "", "=x,0", [x], False)

    def _times(self, x: Operand, y: Operand) -> Operand:
        return self.builder.mul(self._lower(x), self._lower(y))

    def _lower(self, x: Operand) -> Operand:
        return self.builder.and_(x, self._all((1 << 32) - 1))

    def _upper(self, x: Operand) -> Operand:
        return self.builder.lshr(x, self._all(32))

    def _below_prime(self, x: Operand) -> Operand:
        """Of a number below twice the prime."""
        less = self.builder.sub(x, self.prime)
        return self.builder.select(self.builder.icmp_signed("<", less, self._all(0)), x, less)


class Digits(_Lanes):
    """With AVX-512 IFMA. A sum is three digits in base 2^52, with carries put off.

    The instructions multiply the low 52 bits of two words, and add the low or the high 52 bits of
    the product to a third. Montgomery's reduction removes one digit and then half a digit.
    """

    RADIX, LANES, TOGETHER, TYPE = 1 << 78, 8, 4, ir.VectorType(_WORD, 8)

    def accumulate(self, total: list[Operand], x: Operand, y: Operand) -> list[Operand]:
        low, high, (t0, t1, t2) = self._add_low, self._add_high, total
        x1, y1 = self._top(x), self._top(y)
        return [
            low(t0, x, y),
            low(low(high(t1, x, y), x, y1), x1, y),
            low(high(high(t2, x, y1), x1, y), x1, y1),
        ]

    def reduce(self, total: list[Operand]) -> Operand:
        b, low, high, (t0, t1, t2) = self.builder, self._add_low, self._add_high, total
        p, p1, zero, half = self.prime, self._top(self.prime), self._all(0), self._all(26)
        # Adding q * prime clears the lowest digit, whose carry is thus known by rounding up.
        q = low(zero, t0, self.negated_inverse)
        t1 = low(high(b.add(t1, self._round_up(t0, 52)), q, p), q, p1)
        t2 = high(t2, q, p1)
        q = low(zero, t1, b.shl(self.negated_inverse, half))  # 26 bits, at the top of a digit
        result = b.add(high(b.add(b.shl(t2, half), self._round_up(t1, 26)), q, p), b.mul(q, p1))
        return _smaller(b, result, b.sub(result, p))

    def _top(self, x: Operand) -> Operand:
        return self.builder.lshr(x, self._all(52))

    def _round_up(self, x: Operand, bits: int) -> Operand:
        return self.builder.lshr(self.builder.add(x, self._all((1 << bits) - 1)), self._all(bits))

    def _add_low(self, *operands: Operand) -> Operand:
        return self._call("llvm.x86.avx512.vpmadd52l.uq.512", operands)

    def _add_high(self, *operands: Operand) -> Operand:
        return self._call("llvm.x86.avx512.vpmadd52h.uq.512", operands)

    def _call(self, name: str, operands: tuple[Operand, ...]) -> Operand:
        signature = ir.FunctionType(self.TYPE, [self.TYPE] * 3)
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return self.builder.call(function, operands)


Arithmetic = Words | Halves | Digits


def _smaller(builder: Any, x: Operand, y: Operand) -> Operand:
    return builder.select(builder.icmp_unsigned("<", x, y), x, y)


def _write_dot(
    arithmetic: Arithmetic,
    count: int,
    single: bool,
    arrays: list[Operand],
    width: Operand,
    span: list[Operand],
) -> None:
    """Emit one instruction's loops for ``count`` independent sums, whose latencies overlap.

    If ``single``, the instruction must have one term.
    """
    b = arithmetic.builder
    registers, terms, table = arrays
    lane, target, start, middle, end = span

    def places(register: Operand) -> list[Operand]:
        first = b.gep(registers, [b.add(b.mul(register, width), lane)])
        first = b.bitcast(first, arithmetic.TYPE.as_pointer())
        return [b.gep(first, [_WORD(k)]) for k in range(count)]

    def read(register: Operand) -> list[Operand]:
        return [b.load(place, align=8) for place in places(register)]

    def constant(right: Operand) -> list[Operand]:
        return [arithmetic.broadcast(b.load(b.gep(table, [b.not_(right)])))] * count

    def added(totals: list[list[Operand]], index: Operand, read_right: Any) -> list[list[Operand]]:
        term = b.gep(terms, [b.add(index, index)])
        left, right = (b.sext(b.load(b.gep(term, [_WORD(k)])), _WORD) for k in range(2))
        return list(map(arithmetic.accumulate, totals, read(left), read_right(right)))

    def finish(totals: list[list[Operand]]) -> None:
        for result, place in zip(list(map(arithmetic.reduce, totals)), places(target), strict=True):
            b.store(result, place, align=8)

    zeros = [arithmetic.zero()] * count
    if single:
        with b.if_else(b.icmp_signed("<", start, middle)) as branches:
            for branch, read_right in zip(branches, (constant, read), strict=True):
                with branch:
                    finish(added(zeros, start, read_right))
        return
    slots = [[cgutils.alloca_once_value(b, zero) for zero in own] for own in zeros]
    for first, stop, read_right in (start, middle, constant), (middle, end, read):
        with cgutils.for_range(b, stop, first) as loop:
            totals = added([list(map(b.load, own)) for own in slots], loop.index, read_right)
            for digit, slot in zip(chain(*totals), chain(*slots), strict=True):
                b.store(digit, slot)
    finish([list(map(b.load, own)) for own in slots])


def _dot(arithmetic: type[Arithmetic], count: int, single: bool = False) -> Any:
    """``dot(registers, terms, table, m, (lane, target, start, middle, end))`` for kernels."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = [
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args[:3], arguments, strict=False)
        ]
        prime, inverse, _ = cgutils.unpack_tuple(builder, arguments[3])
        _write_dot(
            arithmetic(builder, prime, inverse),
            count,
            single,
            [array.data for array in arrays],
            builder.extract_value(arrays[0].shape, 1),
            cgutils.unpack_tuple(builder, arguments[4]),
        )
        return context.get_dummy_value()

    def dot(typing_context: Any, registers: Any, terms: Any, table: Any, m: Any, span: Any) -> Any:
        return types.void(registers, terms, table, m, types.UniTuple(types.int64, 5)), generate

    return intrinsic(dot)


def _fastest() -> type[Arithmetic]:
    features = set(processor_features())
    if {"+avx512ifma", "+avx512dq"} <= features:
        return Digits
    return Halves if "+avx2" in features else Words


# One call of `dot_wide` covers WIDE points, and one of `dot_narrow` covers NARROW.
ARITHMETIC = _fastest()
NARROW, WIDE = ARITHMETIC.LANES, ARITHMETIC.LANES * ARITHMETIC.TOGETHER
dot_narrow, dot_wide = _dot(ARITHMETIC, 1), _dot(ARITHMETIC, ARITHMETIC.TOGETHER)
# A lone product has no loop over terms, and so has registers left for more vectors.
SINGLE, dot_single = 4 * NARROW, _dot(ARITHMETIC, 4, single=True)
dot_full = _dot(FullWords, 1)  # one point, modulo a prime that is too large for the others


def radix(prime: int) -> int:
    """Of Montgomery's form, in the arithmetic that serves this prime."""
    return (FullWords if prime >> 63 else ARITHMETIC).RADIX
