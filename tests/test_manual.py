"""The manual shows what the commands print. Run this file as a script to bring it up to date."""

import doctest
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import click
import pytest
from terminal import ROOT, run

from scalingrec.cli import exits, flags
from scalingrec.cli.main import scalingrec
from scalingrec.syntax import FORMATS

PAGES = ["README.md"]
PAGES += [f"docs/{name}.md" for name in ("tutorial", "commands", "protocol", "solve", "method")]
PAGES += ["docs/amplitude.md", "docs/reduce.md"]
STEP = re.compile(r"^\$ ([^\n]*)\n.*?(?=^\$ |^```)", re.MULTILINE | re.DOTALL)
COMMANDS = (ROOT / "docs" / "commands.md").read_text()


def refreshed(page):
    """The page with what its steps print, when they are taken in turn in one folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "examples").symlink_to(ROOT / "examples")

        def taken(step):
            return f"$ {step[1]}\n" + run("-c", step[1], program=["sh"], cwd=folder).stdout

        return STEP.sub(taken, (ROOT / page).read_text())


@pytest.mark.parametrize("page", PAGES)
def test_the_steps_print_what_is_shown(page):
    assert STEP.search((ROOT / page).read_text())
    assert (ROOT / page).read_text() == refreshed(page)


def test_each_option_is_listed_once_with_the_commands_that_take_it():
    listed = []
    for names, table in re.findall(r"^For (.*):\n\n((?:\|.*\n)+)", COMMANDS, re.MULTILINE):
        cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
        commands = set(re.findall(r"`(\w+)`", names))
        listed += [(name, commands) for cell in cells for name in re.findall(r"`(-[\w-]+)", cell)]
    taken = defaultdict(set)
    for command in scalingrec.commands.values():
        for option in (p for p in command.params if isinstance(p, click.Option)):
            for name in option.opts + option.secondary_opts:
                taken[name].add(command.name)
    assert dict(listed) == taken
    assert len(listed) == len(taken)


def test_every_command_and_status_is_in_the_manual():
    for name in scalingrec.commands:
        assert f"\n| [`{name} " in COMMANDS
    for status in {*exits.STATUSES.values(), exits.DIFFERENT, exits.BUG}:
        assert f"\n| {status} |" in COMMANDS
    assert set(flags.FORMATS) == set(FORMATS)


def test_the_points_of_the_method_page_are_asked_for_and_have_those_values():
    import scalingrec as package

    page, asked = (ROOT / "docs" / "method.md").read_text(), []
    text = re.search("echo '(.*)'", page)[1]

    def box(prime, point):
        [values] = package.evaluate(text, prime, [point])
        asked.append((*point, *values))
        return values

    package.reconstruct(box, "x,y", prime_bits=20)
    rows = re.findall(r"\| (\d+) \| (\d+) \| (\d+) \|", page)
    assert [tuple(map(int, row)) for row in rows] == asked[:3]
    image = re.search(r"^    (\(\d{6}\*x.*\n.*)", page, re.MULTILINE)[1]
    assert package.check(image, text, modulus=1048573)


def test_the_python_page():
    outcome = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False)
    assert outcome.attempted and not outcome.failed


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, section in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            if "." in target or section:
                linked = page.parent / target if target else page
                assert linked.exists(), f"{page.name}: {target}"
                if section:
                    headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
                    assert section in [re.sub(r"[^\w-]+", "-", h.lower()) for h in headings]


def test_help_loads_no_heavy_library():
    done = run(
        "reconstruct", "--help", program=[sys.executable, "-Ximporttime", "-m", "scalingrec"]
    )
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in modules
    assert not modules & {"numpy", "numba", "flint", "rich", "sympy", "gmpy2"}


if __name__ == "__main__":
    for page in PAGES:
        (ROOT / page).write_text(refreshed(page))
