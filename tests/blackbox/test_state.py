import errno
import fcntl
import json

import pytest

from scalingrec.blackbox import state
from scalingrec.blackbox.state import StateFolder
from scalingrec.errors import BusyError, StateError


@pytest.fixture(params=["locks", "no locks"])
def folder(request, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(state, "_BEAT_SECONDS", 0.3)
    if request.param == "no locks":
        monkeypatch.setattr(fcntl, "flock", refuse)
    return StateFolder(tmp_path / "state")


def test_a_live_run_keeps_others_out(folder):
    with folder.held():
        assert StateFolder(folder.path).in_use()
        with pytest.raises(BusyError, match="in use"), StateFolder(folder.path).held():
            pass
    assert not folder.in_use()


def test_a_dead_run_on_another_host_does_not(folder):
    folder.path.mkdir()
    (folder.path / "progress.json").write_text('{"host": "node7", "pid": 1, "outcome": null}')
    with folder.held():
        assert folder.last_progress()["host"] != "node7"


@pytest.mark.parametrize("name", ["thesis.tex", "job.json"])
def test_a_folder_with_other_files_is_left_alone(tmp_path, name):
    (tmp_path / name).touch()
    with pytest.raises(StateError, match=name), StateFolder(tmp_path).held():
        pass
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_manifest_is_checked(tmp_path):
    folder, path = StateFolder(tmp_path), tmp_path / "job.json"
    folder.write_job({"seed": 0})
    assert folder.job() == {"seed": 0}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"job": {"seed": 1}}))
    assert folder.job() is None
    path.write_text('{"format": 2}')
    with pytest.raises(StateError, match="format 2"):
        folder.job()
