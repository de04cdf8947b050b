"""FORM's declarations: which names commute, are vectors or indices, or hold coefficients."""

import re
from collections.abc import Iterator
from dataclasses import replace

from scalingrec.syntax.origin import Declaration
from scalingrec.syntax.reading.dialect import GROUP, INVERSE_RATIO, RATIO, Dialect
from scalingrec.syntax.source import brief


def abbreviations(word: str, shortest: int = 1) -> str:
    """A pattern for a keyword, of which FORM takes any beginning that is long enough."""
    return "|".join(word[:length] for length in range(len(word), shortest - 1, -1))


_KINDS = {
    "Symbols": abbreviations("symbols"),
    "Vectors": abbreviations("vectors"),
    "Indices": abbreviations("indices") + "|index?",
    "CFunctions": abbreviations("cfunctions") + "|" + abbreviations("commuting", 2),
    "Functions": abbreviations("functions") + "|" + abbreviations("nfunctions"),
    "Tensors": abbreviations("tensors") + "|" + abbreviations("ctensors", 2),
    "NTensors": abbreviations("ntensors", 2),
}
_AUTO = abbreviations("autodeclare", 4)
_DIMENSION = abbreviations("dimension")
_ONLY_DISPLAY = r"format|n?print|on|off|brackets?|b|ab|abrackets?|antibrackets?"
_KEYWORDS = "|".join(
    [*_KINDS.values(), _DIMENSION, _ONLY_DISPLAY, "[cn]?table|set|poly(?:rat)?fun"]
)
# Only the dimension of an index is given with `=`.
DECLARATION = (
    rf"(?i)(?:\A|(?<=;))\s*+(?:({_KEYWORDS})\b(?!\()([^;=]*+)"
    rf"|({_AUTO}|{_KINDS['Indices']})(?=[\s,]++[\w\[<])([^;]*+));"
)
_NAME = r"[A-Za-z]\w*+|\[[^\[\]]*+\]"
_ENTRY = re.compile(rf"({_NAME})((?:#\w)?(?:\([^()]*+\)|=[^\s,]++)?)(?:[\s,]++|\Z)")
_RANGE = r"<?([A-Za-z]\w*?)([0-9]{1,6})([^\s,<>0-9]*+)>?,\.\.\.,<?\1([0-9]{1,6})\3>?"
_LONGEST_RANGE = 10_000  # names; FORM has room for not many more


class Undeclarable(Exception):
    """Its argument is the cause."""


class Declarations:
    """Takes a program's declarations in their order, and keeps them in the dialect."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect, self._dimension = dialect, ""
        self._declared: dict[str, Declaration] = {}
        self._prefixes: dict[str, Declaration] = {}
        dialect.origin = replace(dialect.origin, declared=self._declared, prefixes=self._prefixes)

    def take(self, statement: re.Match[str]) -> list[tuple[str, bool]]:
        """Returns the symbols whose powers it limits, each with whether it is only a prefix."""
        keyword = (statement[1] or statement[3]).lower()
        body = (statement[2] or statement[4] or "").strip(", \t\n")
        body = re.sub(r"\s*+([,=:(])\s*+|\s++(?=\))", lambda match: match[1] or "", body)
        names = self._declared
        if is_auto := bool(re.fullmatch(_AUTO, keyword)):
            keyword, body = [*re.split(r"[\s,]+", body, maxsplit=1), ""][:2]
            names = self._prefixes
        kind = next((k for k, words in _KINDS.items() if re.fullmatch(words, keyword.lower())), "")
        limited = []
        for name, options in _entries(body) if kind else ():
            if kind == "Symbols" and "(" in options:
                limited.append((name, is_auto))
                options = options.partition("(")[0]
            names[name] = Declaration(kind, options or self._dimension * (kind == "Indices"))
        if not kind:
            self._take_other(keyword, body)
        return limited

    def _take_other(self, keyword: str, body: str) -> None:
        if re.fullmatch(_DIMENSION, keyword):
            self._dimension = "=" + body
        elif keyword.startswith("poly"):
            if "(" in body:
                raise Undeclarable(
                    "an option of PolyRatFun cuts off a series, which is not done here"
                )
            roles = (GROUP,) if keyword == "polyfun" else (RATIO, INVERSE_RATIO)
            for name, role in zip(re.findall(r"\w+", body), roles, strict=False):
                self._dialect.brackets[name + "("] = role
        elif keyword.endswith(("table", "set")):
            found = re.fullmatch(rf"(?s)((?:\w++[\s,]++)*)({_NAME})([(:].*)", body)
            if found is None:
                raise Undeclarable(f"this declaration of a {keyword} is not understood")
            kind = {"set": "Set", "ntable": "NTable"}.get(keyword, "CTable")
            kind = ",".join([kind, *re.findall(r"\w+", found[1])])
            self._declared[found[2]] = Declaration(kind, " ".join(_ranges(found[3]).split()))


def _entries(body: str) -> Iterator[tuple[str, str]]:
    body, position = _ranges(body), 0
    while position < len(body):
        entry = _ENTRY.match(body, position)
        if entry is None:
            raise Undeclarable(f"the declaration of {brief(body[position:])} is not understood")
        yield entry[1], entry[2]
        position = entry.end()


def _ranges(text: str) -> str:
    """Write out the names that three dots stand for.

    >>> _ranges("x,a3,...,a1,<p1q>,...,<p2q>")
    'x,a3,a2,a1,p1q,p2q'
    """

    def names(match: re.Match[str]) -> str:
        first, last = int(match[2]), int(match[4])
        step = 1 if first <= last else -1
        numbers = range(first, last + step, step)
        if len(numbers) > _LONGEST_RANGE:
            return match[0]
        return ",".join(f"{match[1]}{number}{match[3]}" for number in numbers)

    return re.sub(r"(?<!\w)" + _RANGE, names, text) if "..." in text else text
