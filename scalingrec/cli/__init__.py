"""The command line: it parses options, prints, and turns signals and errors into exit statuses."""

from scalingrec.cli.main import main

__all__ = ["main"]
