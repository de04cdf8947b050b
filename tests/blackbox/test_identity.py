from contextlib import nullcontext

import pytest

from scalingrec.blackbox.command import Command, split_command
from scalingrec.blackbox.identity import claim, command_fingerprint, describe_job
from scalingrec.blackbox.state import StateFolder
from scalingrec.errors import StateError
from scalingrec.methods.options import Options

FILES = {
    "bin/run.sh": 'python3 "$(dirname "$0")"/../solver.py 2>>errors.log',
    "wrapper": "exec python3 ./solver.py 2>>errors.log",
    "solver.py": "from physics.amplitude import value",
    "physics/amplitude.py": "import solver\nvalue = 1",
    "errors.log": "so far so good",
}


@pytest.mark.parametrize(
    "line", ["sh wrapper", "sh bin/run.sh", "python3 -m solver", "sh -c 'python3 solver.py|cat'"]
)
def test_a_fingerprint_follows_scripts_to_their_modules_but_not_to_logs(tmp_path, line):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    command = Command(split_command(line), str(tmp_path))
    before = command_fingerprint(command)
    (tmp_path / "errors.log").write_text("more")
    assert command_fingerprint(command) == before
    (tmp_path / "physics/amplitude.py").write_text("import solver\nvalue = 2")
    assert command_fingerprint(command) != before


@pytest.mark.parametrize(("scale", "size", "kept"), [(1, 20, 20), (2, 300, 300), (2, 20, 0)])
def test_probes_in_doubt_are_dropped_only_if_few_and_wrong(rig, tmp_path, scale, size, kept):
    folder = StateFolder(tmp_path)
    first = rig(journal=folder.journal)
    claim(folder, first.store, describe_job("xy", Options(), {"tape": "old"}), None)
    assert first.probe(size)
    first.store.doubt(first.store.history().blocks[0].source, "it hung")
    mended = rig("--scale", scale, journal=folder.journal)
    job = describe_job("xy", Options(), {"tape": "new"})
    with pytest.raises(StateError) if scale != 1 and kept else nullcontext():
        claim(folder, mended.store, job, mended.box.confirms)
    assert len(mended.store.history().probes()) == kept
    folder.journal.close()
