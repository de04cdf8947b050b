"""Every release must open the folder format1. Never write it anew; add one for a new format.

It holds two runs with the three outputs of `unruly`, with a stray line and a torn last record.
"""

import shutil
from pathlib import Path

import unruly
from terminal import UNRULY_OUTPUTS, equals, evaluator, run

from scalingrec.blackbox.state import StateFolder
from scalingrec.blackbox.store import Store

FOLDER = Path(__file__).with_name("format1")


def test_its_probes_are_served():
    store = Store(StateFolder.existing(FOLDER).journal)
    probes = store.history.probes()
    assert len(probes) == 54
    for block, row in probes:
        [(_, replies)] = store.recall(block.prime, block.points[[row]])
        assert replies.values[0].tolist() == unruly.values(block.prime, *block.points[row].tolist())


def test_its_result_needs_no_black_box(tmp_path):
    state = shutil.copytree(FOLDER, tmp_path / "state")
    done = run("reconstruct", "--vars", "x,y", "--state", state, "--offline")
    assert equals(done.stdout, *UNRULY_OUTPUTS)


def test_its_first_run_can_be_finished(tmp_path):
    state = shutil.copytree(FOLDER, tmp_path / "state")
    (state / "probes" / "000002.log").unlink()
    done = run("reconstruct", *evaluator("--outputs", 3), "--state", state)
    assert equals(done.stdout, *UNRULY_OUTPUTS)
    assert "going on from 34 probes" in done.stderr
