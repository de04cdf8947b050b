"""Text to documents and systems, and results back to text. Knows no finite fields."""

from scalingrec.syntax.carried import split_variables, variable_names
from scalingrec.syntax.layout import (
    Layout,
    RootMultiple,
    flat_layout,
    labelled_layout,
    rules_layout,
)
from scalingrec.syntax.names import unquoted
from scalingrec.syntax.reading.document import Document, parse_document, read_document
from scalingrec.syntax.reading.equations import is_kira_system, parse_equations, read_equations
from scalingrec.syntax.reading.integral_lists import parse_integrals, read_integrals
from scalingrec.syntax.reading.results import ResultFile, parse_result, read_result
from scalingrec.syntax.sympy_objects import from_sympy, structure_to_sympy, to_sympy
from scalingrec.syntax.system import Equations, Unknown
from scalingrec.syntax.writing.writers import FORMATS, check_format, format_for, write

__all__ = [
    "FORMATS",
    "Document",
    "Equations",
    "Layout",
    "ResultFile",
    "RootMultiple",
    "Unknown",
    "check_format",
    "flat_layout",
    "format_for",
    "from_sympy",
    "is_kira_system",
    "labelled_layout",
    "parse_document",
    "parse_equations",
    "parse_integrals",
    "parse_result",
    "read_document",
    "read_equations",
    "read_integrals",
    "read_result",
    "rules_layout",
    "split_variables",
    "structure_to_sympy",
    "to_sympy",
    "unquoted",
    "variable_names",
    "write",
]
