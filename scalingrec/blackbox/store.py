"""The answers that have been paid for, and the outputs that have been finished."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from scalingrec.blackbox.base import Replies
from scalingrec.blackbox.finished import Finished, polynomial_of, terms_text
from scalingrec.blackbox.journal import Block, Journal, Record
from scalingrec.blackbox.labels import LABELLED, Heading, Table, by_heading, usual
from scalingrec.blackbox.prober import IN_PROCESS
from scalingrec.function import Factored

Probe = tuple[Block, int]

_REMEMBERED = 1 << 12  # texts of factors


class History:
    """What the records of a journal add up to."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.sources: dict[int, list[Block]] = defaultdict(list)
        self.settled = {IN_PROCESS}  # sources whose replies are known to be in their places
        self.doubted: dict[int, str] = {}
        self.finished: set[int] = set()
        self._stalled: set[int] = set()
        self._blocks: list[Block] = []
        self.headings: dict[int, Heading] = {}  # of labelled replies, by digest
        self.numbering: int | None = None  # the digest of the table that `finished` refers to
        self._tally: Counter[tuple[int, Heading]] = Counter()
        self._table: Table | None = None
        for record in records:
            self.add(record)
        # A run that is still going waits for its own stalled sources.
        self.doubted = dict.fromkeys(self._stalled, "it fell silent") | self.doubted

    @property
    def blocks(self) -> list[Block]:
        """In order of arrival."""
        return [block for block in self._blocks if len(block)]

    @property
    def table(self) -> Table | None:
        """The outputs, if the replies are labelled."""
        headings = usual(self._tally)
        if headings != (self._table.headings if self._table else frozenset()):
            self._table = Table(headings) if headings else None
        return self._table

    def count(self, masters: frozenset[str]) -> int:
        """The labelled replies that have these masters."""
        return sum(n for (_, heading), n in self._tally.items() if heading.masters == masters)

    @property
    def n_degenerate(self) -> int:
        """The labelled replies that have other masters than the rest."""
        return self._tally.total() - self.count(self.table.masters) if self.table else 0

    def outvoted_beginning(self) -> int:
        """How many probes came before the first with the usual masters, if those had their own.

        That is not so if they recur, or are only fewer on a whole prime, which may hide a master.
        """
        assert self.table
        prevailing, blocks = self.table.masters, self.blocks
        kinds = [self.headings[b.heading].masters if b.heading else None for b in blocks]
        first = kinds.index(prevailing)
        pairs = zip(blocks[:first], kinds, strict=False)
        odd = {
            masters
            for block, masters in pairs
            if masters is not None
            and not (masters < prevailing and block.prime != blocks[first].prime)
        }
        return sum(map(len, blocks[:first])) if odd.difference(kinds[first:]) else 0

    def given(self, block: Block, rows: list[int] | None = None) -> Replies:
        """Stored replies as the black box gave them."""
        labels = self.headings[block.heading].labels if block.heading else ()
        return block.replies(rows)._replace(labels=labels)

    def outputs(self, block: Block, rows: list[int] | None = None) -> Replies:
        """Stored replies as the methods see them."""
        table, replies = self.table, block.replies(rows)
        return table.aligned(self.headings.get(block.heading), replies) if table else replies

    def add(self, record: Record) -> None:
        match record:
            case Block(heading=digest) if digest and digest not in self.headings:
                pass  # the record of its labels is damaged
            case Block(source=source):
                self._blocks.append(record)
                self._count(record)
                self.sources[source].append(record)
                self._stalled.discard(source)
            case {"sealed": source}:
                self.settled.add(source)
            case {"doubted": source, "reason": reason}:
                self.doubted[source] = reason
            case {"stalled": source}:
                self._stalled.add(source)
            case {"cut": source, "keep": keep}:
                for block in self.sources[source]:
                    block.head = block.head[:keep]
                    keep -= len(block)
                self.doubted.pop(source, None)
                self._stalled.discard(source)
                self.settled.add(source)
                self._tally.clear()
                for block in self.blocks if self.headings else ():
                    self._count(block)
            case {"labels": labels}:
                heading = Heading(map(tuple, labels))
                self.headings.setdefault(heading.digest, heading)
            case {"table": digest}:
                self.numbering = digest
                self.finished.clear()
            case {"finished": None}:
                self.finished.clear()
            case Finished(output):
                self.finished.add(output)

    def _count(self, block: Block) -> None:
        if block.heading:
            self._tally[block.prime, self.headings[block.heading]] += len(block)

    def probes(self, source: int | None = None) -> list[Probe]:
        """One source's probes, or all, in order of arrival."""
        blocks = self.blocks if source is None else self.sources[source]
        return [(block, row) for block in blocks for row in range(len(block))]

    def trusted(self) -> list[Probe]:
        return [probe for probe in self.probes() if probe[0].source not in self.doubted]


class Store:
    """Serves each stored answer once in a pass, so a point asked twice is also probed twice.

    That keeps a resumed run the same as an unbroken one, even for a box that contradicts itself.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal, self.history = journal, History(journal)
        self._text = lru_cache(_REMEMBERED)(terms_text)
        self.restart()

    def restart(self) -> None:
        """Begin a pass: all that is stored can be recalled again."""
        history = self.history
        probes = history.trusted()
        self.size = sum(map(len, history.blocks))
        self.doubted = self.withholds = bool(history.doubted)
        # What a reply must have: so many values, or `LABELLED`.
        self.width = next((_width(block) for block, _ in probes if block.n_outputs), None)
        self._n_defined = sum(1 for block, row in probes if block.head[row, -1])
        self._unserved: dict[tuple[int, bytes], list[Probe]] = defaultdict(list)
        for block, row in reversed(probes):
            self._unserved[block.prime, block.points[row].tobytes()].append((block, row))
        self._renumber()

    @property
    def exhausted(self) -> bool:
        """Whether this pass has recalled all that earlier ones stored."""
        return not self._unserved

    @property
    def n_outputs(self) -> int | None:
        table = self.history.table if self.width == LABELLED else None
        return len(table.labels) if table else self.width

    def _renumber(self) -> None:
        """Drop the finished outputs if the table has changed, since they are known by number."""
        table = self.history.table
        if (digest := table.digest if table else None) != self.history.numbering:
            self._record({"table": digest})

    def _record(self, record: Record) -> None:
        self._journal.append(record)
        self.history.add(record)

    def recall(self, prime: int, points: NDArray[np.uint64]) -> Iterator[tuple[list[int], Replies]]:
        """Rows of ``points`` that are answered already, with their answers."""
        found: dict[int, tuple[Block, list[int], list[int]]] = {}
        for row, point in enumerate(points if self._unserved else ()):
            key = prime, point.tobytes()
            if probes := self._unserved.get(key):
                block, place = probes.pop()
                _, rows, places = found.setdefault(id(block), (block, [], []))
                rows.append(row)
                places.append(place)
                if not probes:
                    del self._unserved[key]
        for block, rows, places in found.values():
            yield rows, self.history.outputs(block, places)

    def add(self, source: int, prime: int, points: NDArray[np.uint64], replies: Replies) -> Replies:
        """Store replies, and give them back as the methods see them."""
        history, runs = self.history, []
        for rows, heading, run in by_heading(replies):
            block = Block.of(source, prime, points[rows], run)
            if heading:
                block.heading = heading.digest
                if heading.digest not in history.headings:
                    self._record({"labels": heading.labels})
            self._record(block)
            self.width = self.width or _width(block) or None
            runs.append((history.headings.get(block.heading), run))
        self.size += len(points)
        self._n_defined += replies.defined.tolist().count(True)
        if not (replies.labels and (table := history.table)):
            return replies
        self._renumber()
        values, defined, _ = zip(*(table.aligned(*run) for run in runs), strict=True)
        return Replies(np.concatenate(values), np.concatenate(defined))

    def lone_source(self) -> int | None:
        """The source of the only reply with values, if there is just one: it may have too few."""
        if self._n_defined != 1:
            return None
        return next((b.source for b, _ in self.history.trusted() if b.n_outputs), None)

    def seal(self, source: int) -> None:
        self._record({"sealed": source})

    def doubt(self, source: int, reason: str) -> None:
        """Keep a source's answers from being served until they have been `cut`."""
        self._record({"doubted": source, "reason": reason})
        self.doubted = True

    def stall(self, source: int) -> None:
        """Have a later run doubt a source, unless it answers again first."""
        self._record({"stalled": source})

    def cut(self, source: int, keep: int) -> None:
        """Vouch for a source's first answers, and drop the others."""
        self._record({"cut": source, "keep": keep})

    def rewind(self, keep: int) -> None:
        """Drop all but the first probes, and the outputs that may rest on the others."""
        history = self.history
        kept = Counter(block.source for block, _ in history.probes()[:keep])
        self.drop_finished()
        for source, blocks in history.sources.items():
            if kept[source] < sum(map(len, blocks)):
                self.cut(source, kept[source])
        self.restart()

    def finish(self, output: int, function: Factored) -> None:
        if output not in self.history.finished:
            self._record(Finished.of(output, function, self._text))

    def drop_finished(self) -> None:
        self._record({"finished": None})

    def finished(self) -> dict[int, Factored]:
        """The outputs that earlier runs have finished, read from the journal again."""
        wanted, polynomial = self.history.finished, cache(polynomial_of)
        return {
            record.output: record.function(polynomial)
            for record in (self._journal if wanted else ())
            if isinstance(record, Finished) and record.output in wanted
        }


def _width(block: Block) -> int:
    return LABELLED if block.heading else block.n_outputs
