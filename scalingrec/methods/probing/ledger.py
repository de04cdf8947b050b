"""The count of what a run has cost."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Ledger:
    """Every point that was sent to the black box, by round, by prime and by stage."""

    batches: list[int] = field(default_factory=list)
    primes: Counter[int] = field(default_factory=Counter)  # in order of use
    stages: Counter[str] = field(default_factory=Counter)
    attempts: int = 0

    @property
    def probes(self) -> int:
        return sum(self.primes.values())

    @property
    def rounds(self) -> int:
        return len(self.batches)

    def record(self, prime: int, stages: Counter[str]) -> None:
        self.batches.append(stages.total())
        self.primes[prime] += stages.total()
        self.stages.update(stages)
