"""What a job tells whoever has started it."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from scalingrec.blackbox.audit import Listener


class Reporter(Listener):
    """Hears everything, and shows nothing. ``note`` is for warnings, and ``tell`` for progress."""

    def __init__(self) -> None:
        self.started = monotonic()

    def tell(self, text: str) -> None:
        """Something that the user can do without."""

    def begin(self, stage: str) -> None:
        """A stage that takes no probes."""

    def restart(self) -> None:
        """The method begins, or begins again, at its first probe."""

    def round(self, stage: str, prime: int, probes: int, ahead: int | None) -> None:
        """A round is about to be sent; up to ``ahead`` more follow in this stage, if known."""

    def finished(self, done: int, n_outputs: int) -> None:
        """So many of the outputs have passed their check."""

    def close(self) -> None:
        """The result is about to be written, perhaps to the same terminal."""

    @contextmanager
    def salvaging(self) -> Iterator[None]:
        """The run has been stopped, and the finished outputs are being written, as was asked."""
        yield


class Notes(Reporter):
    """Passes on the warnings of work that the user need not know of."""

    def __init__(self, reporter: Reporter) -> None:
        super().__init__()
        self._reporter = reporter

    def note(self, text: str) -> None:
        self._reporter.note(text)
