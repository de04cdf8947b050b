"""The last check of a file's or a system's result, which shares no code with the tape."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from scalingrec.errors import InputError, ReconstructionError, ScalingrecError
from scalingrec.function import Factored
from scalingrec.graph import Graph
from scalingrec.reference import Element, RandomPoint


@dataclass(frozen=True)
class Witness:
    """The values of the parsed input at one random point, or None if it is undefined there."""

    point: RandomPoint
    values: list[Element] | None
    modulus: int | None

    @classmethod
    def of(
        cls,
        evaluate: Callable[[RandomPoint], list[Element]],
        variables: Sequence[str],
        seed: int,
        modulus: int | None,
        series: str | None = None,
    ) -> Witness:
        """The variable of a ``series`` comes last, so that the results need not have it."""
        names = [*variables, series] if series else variables
        point = RandomPoint(names, modulus, Random(f"witness {seed}"), extend=not series)
        with suppress(ZeroDivisionError):
            return cls(point, evaluate(point), modulus)
        return cls(point, None, modulus)

    def confirm(self, output: int, function: Factored) -> None:
        """Raise an error unless the function has the value of this output."""
        with suppress(ZeroDivisionError):
            if self.values and self.point.function(function) == self.values[output]:
                return
        raise self._objection(output)

    def differences(self, graph: Graph, outputs: Sequence[int]) -> list[int]:
        """The outputs whose values are not those of these nodes. A pole tells nothing."""
        with suppress(ZeroDivisionError):
            pairs = zip(self.values or (), self.point.nodes(graph, outputs), strict=False)
            return [output for output, (ours, theirs) in enumerate(pairs) if ours != theirs]
        return []

    def _objection(self, output: int) -> ScalingrecError:
        if self.modulus and self.values is None:
            return InputError(f"the modulus {self.modulus} divides a pivot: give another prime")
        if self.modulus:
            return InputError(
                f"the modulus {self.modulus} is too small for the degree of output {output + 1}: "
                f"its values cannot tell x^{self.modulus - 1} from 1. Give a larger prime"
            )
        return ReconstructionError(
            f"output {output + 1} fits its probes, but not a plain evaluation of the input: the "
            "stored probes are another function's, or this machine has computed wrong values"
        )
