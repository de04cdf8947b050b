"""The list of ``--primes``."""

import re
from collections.abc import Iterable

from scalingrec.errors import InputError
from scalingrec.field.primes import is_modulus
from scalingrec.job.computation import source_of
from scalingrec.job.settings import Input
from scalingrec.methods.options import PRIME_BITS
from scalingrec.syntax.source import brief

_MOST_DIGITS = 20


def read_primes(given: Input) -> tuple[int, ...]:
    """Decimal numbers, with spaces, commas or brackets between them, and comments after ``#``.

    >>> from scalingrec.job.settings import Text
    >>> read_primes(Text("{2147483647, 2147483629}  # two of 31 bits"))
    (2147483647, 2147483629)
    """
    source = source_of(given)
    source.blank("#.*")
    primes: list[int] = []
    for word in re.finditer(r"[^\s,;{}\[\]()]+", source.text):
        try:
            primes += as_primes([word[0]])
        except InputError as error:
            raise source.error(word.start(), str(error)) from None
    if not primes:
        raise InputError(f"{source.name}: no primes are listed")
    return tuple(dict.fromkeys(primes))


def as_primes(numbers: Iterable[object]) -> tuple[int, ...]:
    """Integers or their digits, without repeats."""
    primes = []
    for text in map(str, numbers):
        if not re.fullmatch("[0-9]+", text):
            raise InputError(f"{brief(text)!r} is not a prime in decimal digits")
        if len(text) > _MOST_DIGITS or not is_modulus(int(text)):
            raise InputError(f"{brief(text)} is not an odd prime below 2^64")
        if int(text).bit_length() < PRIME_BITS[0]:
            raise InputError(f"{text} is too small: primes have at least {PRIME_BITS[0]} bits")
        primes.append(int(text))
    return tuple(dict.fromkeys(primes))
