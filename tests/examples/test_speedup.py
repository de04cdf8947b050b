import json
import sys

from terminal import ROOT, run


def test_a_round_lasts_as_long_as_its_busiest_worker(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps({"batches": [1, 99, 200]}))
    script = [sys.executable, ROOT / "examples" / "speedup.py"]
    done = run(tmp_path / "job.json", "--workers", 1, 100, 10_000, program=script)
    assert done.stdout.splitlines()[-1] == "| job | 300 | 3 | 1 | 75 | 100 |"
