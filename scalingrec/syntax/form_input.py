"""FORM's programs, tables and printed output."""

import re

from scalingrec.syntax.names import quoted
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
    r"(?:\A|;)\s*+(?:[#*].*+\s*+){0,100}+"
    rf"(?:\.(?:sort|end)\b|{DEFINITION}[^=;{{}}]{{0,400}}+=(?!=))"
)
_LOG = r"\A\s*+T?FORM \d|\nTime = .* Generated terms|sec out of .* sec\s*+\Z"
_PRINTED = r"(?m:^) {3}[^\s=][^=\n]* =\s[^;]*+;"


def clean_form(source: Source) -> bool:
    """If this is a FORM program or FORM's output, leave only its definitions."""
    # A star that opens a statement cannot be a product.
    source.blank(r"(?:\A|(?<=;))(?:\s*+\*.*)++")
    text = source.text
    if re.search(_LOG, text):
        source.replace(f"{_PRINTED}|(.+)", lambda m: blanked(m[0]) if m[1] else m[0])
    elif re.search(_PROGRAM, text):
        source.blank(r"(?m)^\*.*|^[ \t]*\.(?:sort|end|store|global)\b.*")
        source.blank(r"(?mi)^[ \t]*#(?:[-+:]|procedure|endprocedure|message).*")
        if found := re.search(r"(?m)^[ \t]*(#\w*)", source.text):
            raise source.error(found.start(1), f"FORM's {found[1]} is not carried out here")
        source.blank(rf"(?i)(?:\A|(?<=;))\s*+(?:{_DECLARATION})[^;=]*+;")
    elif not re.match(rf"(?:[ \t]*\n)*+{_PRINTED}", text) or re.search(r"\{|\[(?<=\w\[)", text):
        return False
    source.replace(r"\[(?<!\w\[)[^\[\]\n]*+\]", lambda match: quoted(match[0]))
    source.replace(r"\n(?<=[\w⟧]\n)\s*+(?=\()", lambda match: "")
    return True
