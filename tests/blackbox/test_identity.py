from contextlib import nullcontext

import pytest

from scalingrec.blackbox.state import StateFolder
from scalingrec.errors import StateError
from scalingrec.job.identity import claim, describe_job
from scalingrec.methods.options import Options


@pytest.mark.parametrize(("scale", "size", "kept"), [(1, 20, 20), (2, 300, 300), (2, 20, 0)])
def test_probes_in_doubt_are_dropped_only_if_few_and_wrong(rig, tmp_path, scale, size, kept):
    folder = StateFolder(tmp_path)
    first = rig(journal=folder.journal)
    claim(folder, first.store, describe_job("xy", Options(), {"tape": "old"}), None, True)
    assert first.probe(size)
    first.store.doubt(first.store.history.blocks[0].source, "it hung")
    mended = rig("--scale", scale, journal=folder.journal)
    job = describe_job("xy", Options(), {"tape": "new"})
    with pytest.raises(StateError) if scale != 1 and kept else nullcontext():
        claim(folder, mended.store, job, mended.box.confirms, True)
    assert len(mended.store.history.probes()) == kept
    folder.journal.close()
