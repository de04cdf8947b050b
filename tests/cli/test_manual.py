"""The manual shows what the commands print. Run this file as a script to bring it up to date."""

import doctest
import re
import shlex
import sys
from pathlib import Path

import click
import pytest

sys.path.insert(0, str(Path(__file__).parents[1]))

from terminal import ROOT, run

from scalingrec.cli import exits, flags
from scalingrec.cli.main import scalingrec
from scalingrec.syntax import FORMATS

PAGES = [ROOT / "docs" / f"{name}.md" for name in ("commands", "protocol")]
SESSION = re.compile(r"^(```(?:text|console)\n\$ )([^\n]*)\n.*?^```", re.MULTILINE | re.DOTALL)


def output_of(line):
    *names, last = shlex.split(line)
    if last != "--help":
        return run("-c", line, program=["sh"], cwd=ROOT).stdout
    context = click.Context(
        scalingrec, info_name=names[0], terminal_width=98, **scalingrec.context_settings
    )
    for name in names[1:]:
        context = click.Context(scalingrec.commands[name], context, name)
    return context.get_help() + "\n"


def refreshed(page):
    return SESSION.sub(lambda m: f"{m[1]}{m[2]}\n{output_of(m[2])}```", page.read_text())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_sessions_are_as_shown(page):
    assert SESSION.search(page.read_text())
    assert page.read_text() == refreshed(page)


def test_every_command_and_status_is_in_the_manual():
    manual = PAGES[0].read_text()
    for name in scalingrec.commands:
        assert f"$ scalingrec {name} --help" in manual
    for status in {*exits.STATUSES.values(), exits.DIFFERENT, exits.BUG}:
        assert f"\n| {status} |" in manual
    assert set(flags.FORMATS) == set(FORMATS)


def test_the_python_page():
    outcome = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False)
    assert outcome.attempted and not outcome.failed


def test_help_loads_no_heavy_library():
    done = run(
        "reconstruct", "--help", program=[sys.executable, "-Ximporttime", "-m", "scalingrec"]
    )
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in modules
    assert not modules & {"numpy", "numba", "flint", "rich", "sympy", "gmpy2"}


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page))
