"""Files that are easily taken for input and are not, each with what to export instead."""

import os
import re

# What it is, its name, how it starts, and the advice.
_KINDS = (
    (
        "Kira's database",
        r"kira\.db",
        rb"SQLite format 3\0",
        "export the reductions with a kira2math or kira2form job",
    ),
    (
        "one of Kira's internal SYSTEM files",
        r"SYSTEM_[^.]*\.gz",
        rb"Eq\r?\n[0-9]+\r?\n[0-9]+\r?\n",
        "have Kira write the equations as .kira files, with its job option run_initiate: input",
    ),
    (
        "FIRE's description of a family (.start)",
        r".*\.(?:start|sbases)(?:\.gz)?",
        rb"(?:Null\s++)?ExampleDimension\[[0-9]+\] = ",
        "run FIRE and give the .tables file that it writes, or save the identities as a "
        "Mathematica list of equations",
    ),
    (
        "a set of LiteRed's rules in FIRE's internal form (.lbases)",
        r".*\.lbases(?:\.gz)?",
        rb"(?!)",
        "run FIRE and give the .tables file that it writes",
    ),
    (
        "Singular's serialized data (.ssi)",
        r".*\.ssi(?:\.gz)?",
        rb"98 [0-9]+ [0-9]+ [0-9]+ [0-9]+\r?\n",
        'read it in Singular, and export it with short = 0; write("out.txt", string(f));',
    ),
    (
        "Mathematica's binary dump (.mx)",
        r".*\.mx(?:\.gz)?",
        rb"\(\*This is a (?:Mathematica|Wolfram Language) binary dump",
        'load it in Mathematica, and export it with Put[expression, "out.m"]',
    ),
)


def why_unread(name: str, data: bytes) -> str | None:
    """The cause of the refusal, if a file with this name and these contents is one of them."""
    # Whatever a file is called, a first line with an integral times something is ours to read.
    name = (
        ""
        if re.match(rb"\s*+(?:[0-9]++|\w++\[[-0-9, ]++\]) *+\*", data)
        else os.path.basename(name)
    )
    for kind, pattern, start, advice in _KINDS:
        if re.match(start, data) or re.fullmatch(pattern, name):
            return f"this is {kind}, which is not read: {advice}"
    return None
