"""Real FORM and Mathics3, as judges of what a text means."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def tool(name):
    path = shutil.which(name, path=str(Path(sys.executable).parent)) or shutil.which(name)
    return path or pytest.skip(f"{name} is not installed")


def run_form(folder, included, program):
    (folder / "result.h").write_text(included)
    (folder / "main.frm").write_text(program + "\n.end\n")
    done = subprocess.run(
        [tool("form"), "-q", "main.frm"], cwd=folder, capture_output=True, timeout=60
    )
    assert done.returncode == 0, done.stdout.decode()[-2000:]
    return re.sub(r"\s", "", done.stdout.decode())
