from functools import partial

import loopback
import pytest
import unruly

from scalingrec.blackbox.command import Command
from scalingrec.blackbox.pool import Pool
from scalingrec.errors import EvaluatorError

Cluster = pytest.importorskip("scalingrec.blackbox.cluster").Cluster


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with loopback.cluster(tmp_path_factory.mktemp("dask")) as cluster:
        cluster.add_worker()
        yield cluster


@pytest.fixture
def rig(dask, rig_over):
    def make(*options, per_batch=False):
        command = Command(unruly.words(*options), per_batch=per_batch)
        return rig_over(Cluster(dask.address, partial(Pool, command), None, per_batch))

    return make


def test_evaluators_live_from_round_to_round_and_end_with_the_job(rig, tmp_path):
    remote = rig("--log", tmp_path / "log", "--outputs", 3)
    assert remote.probe(1, 500, 7, 7, 7)
    pids = {pid for pid, _ in unruly.logged(tmp_path / "log")}
    assert len(unruly.logged(tmp_path / "log")) == 522
    assert len(pids) <= 2
    assert not any(map(unruly.is_alive, pids))


def test_a_stray_line_on_a_worker(rig, tmp_path):
    remote = rig("--fault", "stray", "--at", 5, "--once", tmp_path / "once")
    assert remote.probe(30, 30)
    assert remote.stores_only_right_values()
    assert "about to stray" in remote.relayed
    assert any("starting it again" in note for note in remote.notes)


def test_per_batch_starts_one_process_for_each_thread(rig, tmp_path):
    assert rig("--mode", "whole", "--log", tmp_path / "log", per_batch=True).probe(21)
    assert len({pid for pid, _ in unruly.logged(tmp_path / "log")}) == 2


def test_a_lasting_fault_names_the_worker(rig):
    with pytest.raises(EvaluatorError, match=r"(?s)on tcp://127.*status 3.*about to crash"):
        rig("--fault", "crash").probe(3)
