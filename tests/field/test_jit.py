"""Whatever has happened to the cache of kernels, a run gives the right values."""

import resource
import shutil
import sys

import pytest
from terminal import ENVIRONMENT, ROOT, run

from scalingrec.field import jit

# One module with one small kernel is enough to see how the cache behaves.
SHIFT = """
import numpy as np
from scalingrec.field import jit, taylor
from scalingrec.field.modular import modulus
jit.compile_listeners.append(lambda: print("compiled"))
cube = np.array([0, 0, 0, 1], "u8")
taylor.shift_in_place(cube.reshape(1, 4, 1), np.array([2], "u8"), modulus(101))
print(*cube)
"""


def compiles(cache, before="", cwd=ROOT, preexec_fn=None, **variables):
    environment = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(cache)} | variables
    details = {"env": environment, "cwd": cwd, "preexec_fn": preexec_fn}
    done = run("-c", before + SHIFT, program=[sys.executable], **details)
    assert (done.stdout.splitlines()[-1], done.stderr) == ("8 12 6 1", "")
    return "compiled" in done.stdout


def test_a_damaged_or_unwritable_cache_costs_a_compilation(tmp_path):
    assert compiles(tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8, 8)))
    assert not list(tmp_path.glob("*/*"))
    assert compiles(tmp_path)
    [path] = tmp_path.glob("*/*")
    data = bytearray(path.read_bytes())
    data[len(data) // 20] ^= 1
    for damaged in b"", data:
        path.write_bytes(damaged)
        assert compiles(tmp_path)
    assert not compiles(tmp_path)


def test_processors_do_not_share_code(tmp_path):
    assert compiles(tmp_path)
    [ours] = tmp_path.glob("*/*")
    assert compiles(tmp_path, NUMBA_CPU_NAME="generic")
    [theirs] = set(tmp_path.glob("*/*")) - {ours}
    assert not compiles(tmp_path)
    shutil.copy(theirs, ours)
    assert compiles(tmp_path)


def test_a_change_in_an_imported_file_is_noticed(tmp_path):
    shutil.copytree(ROOT / "scalingrec", tmp_path / "scalingrec")
    assert compiles(tmp_path / "cache", cwd=tmp_path)
    with (tmp_path / "scalingrec" / "field" / "modular.py").open("a") as source:
        source.write("CONSTANT = 1\n")
    assert compiles(tmp_path / "cache", cwd=tmp_path)
    assert len(list(tmp_path.glob("cache/*/*"))) == 1


def test_stored_code_that_misses_its_known_answer_is_replaced(tmp_path):
    spoil = (
        "from scalingrec.field import jit, taylor, modular\n"
        "taylor.add = modular.subtract\n"
        "jit._library(taylor.__name__).test = lambda right=taylor._is_right: not right()\n"
    )
    done = run(
        "-c",
        spoil + SHIFT,
        program=[sys.executable],
        env=ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    assert done.stdout.splitlines()[-1] == "93 12 95 1"
    assert compiles(tmp_path)
    assert not compiles(tmp_path)


def test_a_numba_whose_private_names_have_moved(tmp_path):
    assert compiles(tmp_path)
    moved = "from numba.core.compiler import CompileResult as C\ndel C._rebuild, C._reduce\n"
    assert compiles(tmp_path, before=moved)


def test_fresh_code_that_misses_its_known_answer_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    @jit.kernel
    def double(x):
        return 3 * x

    jit.known_answer(lambda: double(2) == 4)
    for _ in range(2):
        with pytest.raises(RuntimeError, match="known answer"):
            double(1)
