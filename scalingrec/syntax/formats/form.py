"""FORM's programs, tables and printed output."""

import re

from scalingrec.syntax.names import FORM_NAME, quoted
from scalingrec.syntax.source import Source, blanked

DEFINITION = (
    r"(?i:(?:id(?:entify|new|old)?|al(?:so)?)(?:[\s,]+(?:only|once|many|multi|all)\b)?"
    r"|l(?:ocal)?|g(?:lobal)?|fill)(?=[\s,]+[\w(\[⟦])"
)
_DECLARATION = (
    r"(?:symbols?|c?functions?|cf|commuting|c?table|auto(?:declare)?|vectors?|ind(?:ex|ices)"
    r"|dimension|polyratfun|format|print|on|off|brackets?)\b|[sf](?=[\s,])"
)
_PROGRAM = (
    r"(?:\A|;)\s*+(?:[#*].*+\s*+){0,100}"
    rf"(?:\.(?:sort|end)\b|{DEFINITION}[^=;{{}}]{{0,400}}+=(?!=))"
)
_LOG = r"\A\s*+(?:T|Par)?FORM \d|(?:\A|\n)Time = ++[0-9.]++ sec|sec out of [ 0-9.]++sec\s*+\Z"
# A log indents the program by four, and results by three, but for the first lines of `Format O2`.
_PRINTED = r"(?m:^)(?: {3}(?:\w++(?:\(.*?\))?|\[.*?\]) ?| {4}(?:\w+_|\w+\([0-9]+\)))=(?!=)"


def clean_form(source: Source) -> bool:
    """If this is a FORM program or FORM's output, leave only its definitions."""
    # A star that opens a statement cannot be a product.
    source.blank(r"(?:\A|(?<=;))(?:\s*+\*.*)+")
    text = source.text
    if re.search(_LOG, text):
        source.replace(f"{_PRINTED}[^;]*+;?|(.+)", lambda m: blanked(m[0]) if m[1] else m[0])
        if not source.text.strip():
            raise source.error(0, "this log of FORM's holds no printed expression")
    elif re.search(_PROGRAM, text):
        source.blank(r"(?m)^\*.*|^[ \t]*\.(?:sort|end|store|global)\b.*")
        source.blank(r"(?mi)^[ \t]*#(?:[-+:]|procedure|endprocedure|message).*")
        if found := re.search(r"(?m)^[ \t]*(#\w*)", source.text):
            raise source.error(found.start(1), f"FORM's {found[1]} is not carried out here")
        source.blank(rf"(?i)(?:\A|(?<=;))\s*+(?:{_DECLARATION})[^;=]*+;")
    elif not _is_printed(text):
        return False
    if found := re.search(r"\( ++[0-9]++ terms? \)", source.text):
        raise source.error(found.start(), "Print[] only counts the terms: use Print")
    if found := re.search(r"(?i)polyratfun[ ,]++(\w++)", text):
        source.replace(rf"\b{found[1]}(?=[(\[])", lambda match: "rat")
    source.replace(FORM_NAME, lambda match: quoted(match[0]))
    source.replace(r"\n(?<=[\w⟧]\n)\s*+(?=\()", lambda match: "")
    return True


def _is_printed(text: str) -> bool:
    """Whether this is FORM's bare output, and not just indented assignments."""
    first = re.match(rf"(?:[ \t]*\n)*{_PRINTED}(?: ?(\()\n)?", text)
    if not first or "{" in text:
        return False
    # Only `Format Mathematica` has square brackets, and it puts each expression in round ones.
    return bool(first[1]) or not re.search(r"\[(?<=\w\[)", text)


def round_brackets(source: Source) -> None:
    """Undo what `Format Mathematica` does to ``rat``, ``num`` and ``den``."""
    arguments = r"((?:[^\[\]]++|\[[^\[\]]*+\])*)"
    source.replace(rf"\b(rat|num|den)\[{arguments}\]", lambda match: f"{match[1]}({match[2]})")
