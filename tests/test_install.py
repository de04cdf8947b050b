import sys
import zipfile

import pytest
from terminal import ENVIRONMENT, FUNC, ROOT, run


def test_the_wheel_runs_where_it_cannot_write_and_compiles_once(tmp_path):
    pytest.importorskip("hatchling")
    build = [sys.executable, "-m", "hatchling", "build"]
    run("--target", "wheel", "--directory", tmp_path, program=build, cwd=ROOT)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()  # unlike permissions, this stops root too
    environment = ENVIRONMENT | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    details = {"program": [sys.executable, "-m", "scalingrec"], "env": environment, "cwd": tmp_path}
    first, second = (run("evaluate", FUNC, input="7 0 0\n", **details) for _ in range(2))
    assert first.stdout == second.stdout == "1\n"
    assert "compiling" in first.stderr
    assert second.stderr == ""
