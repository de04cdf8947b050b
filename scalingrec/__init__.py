"""Exact multivariate rational functions from black-box evaluations over finite fields."""

from scalingrec.api.interface import (
    check,
    degrees,
    evaluate,
    reconstruct,
    reduce,
    rewind,
    solve,
    status,
)
from scalingrec.api.result import Result
from scalingrec.errors import (
    AwaitingReplies,
    EvaluatorError,
    InputError,
    LimitError,
    ReconstructionError,
    ScalingrecError,
    ScalingrecWarning,
    StateError,
)

__version__ = "0.2.0"

__all__ = [
    "AwaitingReplies",
    "EvaluatorError",
    "InputError",
    "LimitError",
    "ReconstructionError",
    "Result",
    "ScalingrecError",
    "ScalingrecWarning",
    "StateError",
    "check",
    "degrees",
    "evaluate",
    "reconstruct",
    "reduce",
    "rewind",
    "solve",
    "status",
]
