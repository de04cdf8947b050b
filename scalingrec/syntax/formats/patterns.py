"""Mathematica's patterns and conditions, which are carried along exactly as they are written."""

import re
from collections import Counter
from collections.abc import Iterator

from scalingrec.syntax.names import STRING
from scalingrec.syntax.origin import MATHEMATICA
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.source import Edit, Source

_HEADS = (
    "HoldPattern OptionsPattern Pattern PatternTest PatternSequence Blank BlankSequence "
    "BlankNullSequence Condition Except Alternatives Optional Verbatim Repeated RepeatedNull"
)
_TYPES = "Integer|Rational|Real|Complex|Symbol|String|List|Plus|Times|Power"
# Any pattern but the plain x_, which FORM has too. Each starts with fixed text, to be found fast.
_PATTERNS = (
    "/;",
    r"\?",
    r"\|(?<!<\|)(?!>)",
    r"\.\.",
    rf"_(?:[_.\[]|\s*+:(?![=>])|(?<![\w$⟧]_)|(?:{_TYPES})\b)",
    *(rf"{head}\[(?<!\w{head}\[)" for head in _HEADS.split()),
)
# In f[x_h] this is a pattern, unless it is a name elsewhere, as Kira's m_t may be.
_TYPED = re.compile(r"[\[{,]\s*+([^\W_]++_[^\W\d_]\w*+)(?=\s*+[,\]}])")
_MARK = re.compile(
    rf"{STRING}|⟦[^⟦⟧]*+⟧|Dispatch\[|<\||\|>|/;|->|:>|=!=|[=!<>]=++|:?="
    r"|[\[\](){},;\n]|\Z"
)
_GOES_ON = re.compile(r"\s*+(?:[*/^&|]|->|:>|:?=)")

_Stretch = tuple[int, int]


def has_pattern(text: str) -> bool:
    """Whether a text may hold a pattern other than the plain ``x_``."""
    return any(re.search(pattern, text) for pattern in _PATTERNS)


def carry_patterns(source: Source, dialect: Dialect) -> None:
    """Put a name in the place of each left side that has a pattern or a condition."""
    text = source.text
    if "=" not in text and ">" not in text:
        return
    typed = "_" in text and _TYPED.search(text)
    if not (typed or has_pattern(text)):
        return
    rules = dict(_rules(text))
    uses = Counter(re.findall(r"\w++", text) if typed else ())
    for start, stop in rules if typed else ():
        uses.subtract(re.findall(r"\w++", text[start:stop]))
    edits: list[Edit] = []
    for (start, stop), condition in rules.items():
        left = text[start:stop]
        bare = re.sub(STRING, "", left)
        # Maple's names may look like patterns, but not so in a call or before an arrow.
        may_be = "[" in bare or text.startswith(("->", ":>"), stop)
        is_typed = any(not uses[word] for word in _TYPED.findall(bare))
        if condition or (may_be and (is_typed or has_pattern(bare))):
            first, last = condition or (0, 0)
            name = dialect.stand_in(MATHEMATICA, left, text[first + 2 : last])
            edits.append((stop - len(left.lstrip()), stop, name + " "))
            edits += [(first, last, " ")] if condition else []
    source.edit(sorted(edits))


def _rules(text: str) -> Iterator[tuple[_Stretch, _Stretch | None]]:
    """Where each left side stands. It comes once more if a condition follows its right side."""
    lists: list[_Stretch | None] = []  # for each open list, the left side that stands before it
    left = condition = None
    start = depth = 0  # where the entry or the right side starts; the brackets open inside it
    for match in _MARK.finditer(text):
        mark, position = match[0], match.start()
        opens = mark in ("(", "[", "{", "<|", "Dispatch[")
        closes = mark in (")", "]", "}", "|>")
        if depth or (opens and (mark in "([" or text[start:position].strip())):
            depth += opens - closes
        elif opens:
            lists.append(left)
            left, start = None, match.end()
        elif mark in ("->", ":>", ":=", "="):
            left, condition, start = (start, position), None, match.end()
            yield left, None
        elif mark == "/;":
            condition = condition or position
        elif closes or mark in (",", ";", "") or (mark == "\n" and not lists and _ends(match)):
            if left and condition:
                yield left, (condition, position)
            left, condition, start = lists.pop() if closes and lists else None, None, match.end()


def _ends(line_break: re.Match[str]) -> bool:
    """Whether a statement is complete at this line break."""
    text, position = line_break.string, line_break.start()
    last = text[max(position - 200, 0) : position].rstrip()[-1:]
    return last not in tuple("+-*/^&|=<>;") and not _GOES_ON.match(text, position)
