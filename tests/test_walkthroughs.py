"""The README and the page on systems print what they show, step by step in one folder."""

import re

import pytest
from terminal import ROOT, run


@pytest.mark.parametrize("page", ["README.md", "docs/solve.md"])
def test_the_steps_print_what_is_shown(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    text = (ROOT / page).read_text()
    steps = re.findall(r"^\$ ([^\n]*)\n(.*?)(?=^\$ |^```)", text, re.MULTILINE | re.DOTALL)
    assert len(steps) > 3
    for line, shown in steps:
        assert run("-c", line, program=["sh"], cwd=tmp_path).stdout == shown


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, section in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            if "." in target or section:
                linked = page.parent / target if target else page
                assert linked.exists(), f"{page.name}: {target}"
                if section:
                    headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
                    assert section in [re.sub(r"[^\w-]+", "-", h.lower()) for h in headings]
