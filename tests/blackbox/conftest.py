from contextlib import ExitStack, closing

import numpy as np
import pytest
import unruly

from scalingrec.blackbox.audit import AuditedBox, Listener
from scalingrec.blackbox.command import Command
from scalingrec.blackbox.pool import Pool
from scalingrec.blackbox.store import Store

PRIME = 2**63 - 25


class Rig(Listener):
    """An audited box over a prober, with a record of all that it says."""

    def __init__(self, prober, journal=None):
        self.notes, self.relayed = [], []
        self.prober, self.store = prober, Store([] if journal is None else journal)
        self.box = AuditedBox(prober, 2, None, self.store, self)

    def note(self, text):
        self.notes.append(text)

    def relay(self, text):
        self.relayed.append(text)

    def probe(self, *sizes):
        """Run rounds of these sizes, and say whether all their values are right."""
        random = np.random.default_rng(0)
        rounds = [random.integers(PRIME, size=(size, 2), dtype=np.uint64) for size in sizes]

        def work():
            return [self.box.evaluate(PRIME, points) for points in rounds]

        replies = self.box.run(work)
        return all(map(is_right, rounds, replies))

    def stores_only_right_values(self):
        probes = self.store.history.probes()
        return all(is_right(block.points[[row]], block.replies([row])) for block, row in probes)


def is_right(points, replies):
    width = replies.values.shape[1]
    expected = [unruly.values(PRIME, *point)[:width] for point in points.tolist()]
    return replies.defined.all() and replies.values.tolist() == expected


@pytest.fixture
def rig_over():
    with ExitStack() as stack:
        yield lambda prober, journal=None: Rig(stack.enter_context(closing(prober)), journal)


@pytest.fixture
def rig(rig_over):
    """Makes a rig over a pool of unruly evaluators."""

    def make(*options, jobs=1, journal=None, stored=False, **details):
        return rig_over(Pool(Command(unruly.words(*options), **details), jobs, stored), journal)

    return make
