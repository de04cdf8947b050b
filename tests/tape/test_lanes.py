"""The tape's tests again, with each arithmetic that this processor has but would not choose."""

import sys

import pytest
from terminal import ENVIRONMENT, ROOT, run

from scalingrec.tape import lanes

FEATURES = {lanes.Words: "", lanes.Halves: "+avx2"}
SLOWER = {lanes.Words: [], lanes.Halves: [lanes.Words], lanes.Digits: list(FEATURES)}


@pytest.mark.parametrize("arithmetic", SLOWER[lanes.ARITHMETIC])
def test_a_slower_arithmetic(tmp_path, arithmetic):
    processor = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": FEATURES[arithmetic]}
    environment = ENVIRONMENT | processor | {"NUMBA_CACHE_DIR": str(tmp_path)}
    details = {"program": [sys.executable], "env": environment, "cwd": ROOT}
    chosen = run("-c", "from scalingrec.tape.lanes import *; print(ARITHMETIC)", **details)
    assert chosen.stdout == f"{arithmetic}\n"
    run("-m", "pytest", "-p", "no:cacheprovider", "tests/tape/test_box.py", **details)
