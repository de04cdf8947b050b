"""The errors that scalingrec raises on purpose."""

import signal


class ScalingrecError(Exception):
    """The root of every error that is the input's fault or a limit's, and not a bug."""


class InputError(ScalingrecError):
    """A file, a text or an option cannot be used. The message names the place and the cause."""


class EvaluatorError(ScalingrecError):
    """The black box failed to answer, or broke the protocol."""


class ReconstructionError(ScalingrecError):
    """The values fit no rational function within the limits."""


class LimitError(ReconstructionError):
    """The limit on the degree, the probes or the primes was reached."""


class BudgetError(LimitError):
    """The probes or the listed primes have run out: the user's choice, no sign of bad values."""


class CapacityError(LimitError):
    """A fixed limit was reached, which no option raises. It is no sign of bad values either."""


class ChangedError(ReconstructionError):
    """The black box has computed more than one function. Its first ``sound`` probes agree."""

    def __init__(self, message: str, sound: int = 0) -> None:
        super().__init__(message)
        self.sound = sound


class StateError(ScalingrecError):
    """A state folder belongs to another job, or is not a state folder."""


class BusyError(StateError):
    """Another run is using the state folder."""


class StorageError(ScalingrecError):
    """A file could not be written, as on a full disk."""


class AwaitingReplies(ScalingrecError):
    """An offline run has written its requests, and cannot go on until they are answered."""


class ScalingrecWarning(UserWarning):
    """A note that the command line would print on standard error."""


class Stopped(BaseException):
    """A signal has ended the run."""

    def __init__(self, number: int) -> None:
        super().__init__(f"stopped by {signal.Signals(number).name}")
        self.number = number
