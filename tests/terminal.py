"""The command line as a real process."""

import os
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import sympy
import unruly

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}
ENVIRONMENT.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process compiles the package anew
FUNC = ROOT / "examples" / "func.m"
UNRULY_OUTPUTS = "(1 + x + x*y)/(1 + x**2 + y)", "0", "(x + 2*y + 3)**9/(x**7 + y**5 + 11)"


def run(*arguments, status=0, program=("scalingrec",), **details):
    """Run to the end, which must have this status and no traceback."""
    details = {"env": ENVIRONMENT, "input": "", "text": True, "timeout": 200} | details
    done = subprocess.run([*program, *map(str, arguments)], capture_output=True, **details)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def started(*arguments, **details):
    details = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | details
    with subprocess.Popen(
        ["scalingrec", *map(str, arguments)], env=ENVIRONMENT, **details
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def evaluator(*options):
    """The arguments that make an unruly evaluator the black box."""
    return "--vars", "x,y", "--command", shlex.join(unruly.words(*options))


def equals(text, *expected):
    """Whether a result, a Mathematica expression or flat list, has these values."""
    found = sympy.sympify(f"[{text.strip().strip('{}')}]")
    pairs = zip(found, map(sympy.sympify, expected), strict=True)
    return all(sympy.cancel(left - right) == 0 for left, right in pairs)
