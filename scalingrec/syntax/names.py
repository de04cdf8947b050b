"""Names and integers, as text.

Inside this package a name is spelled one way: letters such as ``\\[Alpha]`` are Unicode, and what
the reader could not take for one word, such as FORM's ``[a+b]``, stands between ``⟦`` and ``⟧``.
"""

import re
import unicodedata
from functools import cache

PLAIN_NAME = r"[^\W\d][\w$`]*+"
NAME = rf"(?:{PLAIN_NAME}|⟦[^⟦⟧\n]*+⟧)"
FORM_NAME = r"\[(?<!\w\[)[^\[\]\n]*+\]"  # such as [d-4]
DOT_PRODUCT = r"⟦([^\W\d_][^\W_]*+)\.([^\W\d_][^\W_]*+)⟧"
STRING = r'"[^"]*+"'

_ALPHABET = (
    "Alpha Beta Gamma Delta Epsilon Zeta Eta Theta Iota Kappa Lambda Mu Nu Xi Omicron Pi Rho "
    "FinalSigma Sigma Tau Upsilon Phi Chi Psi Omega"
)
# Mathematica's names. Its plain epsilon and phi are Unicode's variant forms, and the reverse.
LETTERS = {name: chr(0x3B1 + i) for i, name in enumerate(_ALPHABET.split())}
LETTERS |= {"Capital" + name: c.upper() for name, c in LETTERS.items() if name != "FinalSigma"}
LETTERS |= {"Epsilon": "\u03f5", "CurlyEpsilon": "\u03b5", "Phi": "\u03d5", "CurlyPhi": "\u03c6"}
LETTERS |= {"CurlyTheta": "\u03d1", "CurlyKappa": "\u03f0", "CurlyRho": "\u03f1"}
LETTERS |= {"CurlyPi": "\u03d6"}
LETTER_NAMES = {letter: name for name, letter in LETTERS.items()}

# Python converts longer integers slowly, or refuses to.
_SHORT_DIGITS = 600


def quoted(name: str) -> str:
    return name if re.fullmatch(NAME, name) else "⟦" + re.sub(r"[⟦⟧\s]", " ", name) + "⟧"


def unquoted(name: str) -> str:
    return name.removeprefix("⟦").removesuffix("⟧")


def plain_letters(name: str) -> str:
    """The ASCII letters and digits that are nearest to a name.

    >>> plain_letters("δ_é1")
    'Deltae1'
    """
    spelled = "".join(LETTER_NAMES.get(c, c) for c in name)
    word = re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", spelled))
    return word if word[:1].isalpha() else "v" + word


def escaped(text: str) -> str:
    """The text in ASCII, as Mathematica writes it."""
    return re.sub(
        "[^\0-\x7f]",
        lambda c: f"\\[{LETTER_NAMES[c[0]]}]" if c[0] in LETTER_NAMES else f"\\:{ord(c[0]):04x}",
        text,
    )


def natural_key(name: str) -> tuple[list[tuple[str, int, str]], str]:
    """Orders ``x2`` before ``x10``."""
    runs = re.findall("([^0-9]*)0*([0-9]*)", name)
    return [(letters, len(digits), digits) for letters, digits in runs], name


def to_integer(digits: str) -> int:
    return int(digits) if len(digits) < _SHORT_DIGITS else int(_long_integer()(digits, 10))


def to_digits(number: int) -> str:
    return str(number if number.bit_length() < 3 * _SHORT_DIGITS else _long_integer()(number))


@cache
def _long_integer() -> type:
    import gmpy2

    return gmpy2.mpz
