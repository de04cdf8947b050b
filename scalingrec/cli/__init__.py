"""The command line: the only code that prints.

Modules that define commands import nothing heavy at their top, so that ``--help`` is instant.
"""

from scalingrec.cli.main import main

__all__ = ["main"]
