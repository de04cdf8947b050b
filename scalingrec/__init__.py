"""Exact multivariate rational functions from black-box evaluations over finite fields."""

from scalingrec.api import Result, reconstruct
from scalingrec.errors import (
    EvaluatorError,
    InputError,
    LimitError,
    ReconstructionError,
    ScalingrecError,
)

__all__ = [
    "EvaluatorError",
    "InputError",
    "LimitError",
    "ReconstructionError",
    "Result",
    "ScalingrecError",
    "reconstruct",
]
