"""What Mathematica, Maple and sympy put round the expressions that they save or show."""

import re

from scalingrec.syntax.source import Source, blanked

_DRAWN = (
    "this is drawn in two dimensions: save it on one line, "
    "with Mathematica's InputForm or Maple's lprint"
)
_MATRIX = (
    r"\b(?:[Mm]atrix|[Vv]ector(?:\[(?:row|column)\])?|[Aa]rray|(?:Imm|M)utable\w{0,6}Matrix)\("
    r"((?:\s*+(?:1\s*+\.\.\s*+)?[0-9]++\s*+,)*)(?=\s*+[\[{])"
)
# Any other option, such as a symmetric shape, changes what the entries mean.
_MATRIX_OPTION = (
    r",\s*+(?:(?:datatype|order)\s*+=\s*+\w++|storage\s*+=\s*+(?:rectangular|sparse)\b"
    r"|shape\s*+=\s*+\[\s*+\])"
)


def refuse_boxes(source: Source) -> None:
    marks = ("\\!\\(", "\\(\\*", "Box[", "BoxData[", "Notebook[")  # quicker than the pattern
    if any(mark in source.text for mark in marks):
        boxes = r"\\!\\\(|\\\(\\\*|\b(?:(?:Row|Fraction|Su\w{1,12}script)Box|BoxData|Notebook)\["
        if found := re.search(boxes, source.text):
            raise source.error(
                found.start(),
                "notebook boxes describe typesetting, not an expression: "
                "save it in InputForm, for instance with Put",
            )


def refuse_drawings(source: Source) -> None:
    """Refuse a fraction bar, or a first line that holds only the exponents of the second."""
    if "--" in source.text:
        bar = re.search(r"\n.*?(?<!\S)(--++)(?!\S)", source.text)
        if bar and "\n" in source.text[bar.end() :].rstrip():
            raise source.error(bar.start(1), _DRAWN)
    raised = re.match(r"(?: *+\n)*( ++)[0-9][0-9 ]*+\n(.*)", source.text)
    if raised and re.match(r"(?:[^\W\d]|\))(?: |$)", raised[2][len(raised[1]) - 1 :]):
        raise source.error(raised.end(1), _DRAWN)


def unwrap(source: Source) -> None:
    """Leave lists in braces or in ``Matrix(...)``, and expressions bare."""
    text = source.text
    if "Out[" in text:
        source.replace(r"(?m)^Out\[[0-9]+\](?://InputForm)?=", lambda match: ";")
    if "<|" in text:
        source.text = source.text.replace("<|", " {").replace("|>", "} ")
    if "Dispatch[" in text or "MatrixForm[" in text:
        whole = r"(?s)\A([\s\w=;]*?)\b((?:Dispatch|MatrixForm)\[)(\s*+\{.*\}\s*)\](?=[\s;]*+\Z)"
        source.replace(whole, lambda match: f"{match[1]}{blanked(match[2])}{match[3]} ")
    if ":=" in text and (found := re.search(r"\bD(?:\[[0-9, ]*+\])?\(\w++\)\(", text)):
        raise source.error(found.start(), "Maple's D(f)(x) is not read: convert it to diff")
    if "Rational" in text:
        fraction = r"\bRational[\[(]\s*+(-?[0-9]++),\s*+([0-9]++)[\])]"
        source.replace(fraction, lambda match: f" ({match[1]}/{match[2]})")
    if "Complex[" in text:
        part = r"\s*+(\(?-?[0-9]++(?:/[0-9]++)?\)?)\s*+"
        source.replace(rf"\bComplex\[{part},{part}\]", lambda m: f" ({m[1]}+({m[2]})*I)")
    if any(ending in text for ending in ("atrix(", "ector(", "ector[", "rray(")):
        source.replace(_MATRIX, lambda match: "Matrix(" + re.sub(r"1\s*\.\.", "", match[1]))
        source.blank(_MATRIX_OPTION)
    if "\t" in text and '"' in text and "{" not in text:
        # Export quotes the cells of a table.
        source.replace(r'(?<![^\t\n])"([^"\t\n]++)"(?![^\t\n])', lambda match: f" {match[1]} ")
