"""The last check of a file's or a system's result, which shares no code with the tape."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import compress
from random import Random

from scalingrec.errors import InputError, ReconstructionError, ScalingrecError
from scalingrec.forks import Fork, in_processes
from scalingrec.function import Factored
from scalingrec.graph import Graph
from scalingrec.memo import Packed
from scalingrec.reference import Element, RandomPoint


class Witness:
    """The values of the parsed input at one random point.

    The variable of a ``series`` comes last, so that the results need not have it. If ``aside``, a
    copy of this process finds the values while the job goes on.
    """

    def __init__(
        self,
        evaluate: Callable[[RandomPoint], list[Element]],
        variables: Sequence[str],
        seed: int,
        modulus: int | None,
        series: str | None = None,
        aside: bool = False,
    ) -> None:
        names = [*variables, series] if series else variables
        self.point = point = RandomPoint(names, modulus, Random(f"witness {seed}"), not series)
        self.modulus = modulus

        def packed() -> Packed | None:
            with suppress(ZeroDivisionError):
                return point.packed(evaluate(point))
            return None

        self._fork = Fork([packed]) if aside else None
        self._packed = None if aside else packed()

    @cached_property
    def values(self) -> list[Element] | None:
        """None if the input is undefined at the point."""
        packed = self._fork.take() if self._fork else self._packed
        return self.point.unpacked(packed) if packed else None

    def refuted(self, functions: Mapping[int, Factored], processes: int) -> list[int]:
        """The outputs whose values these functions do not have."""
        values, outputs = self.values if functions else None, list(functions)

        def differs(output: int) -> bool:
            with suppress(ZeroDivisionError):
                return not values or self.point.function(functions[output]) != values[output]
            return True

        verdicts = in_processes(differs, outputs, lambda k: functions[k].microseconds, processes)
        return list(compress(outputs, verdicts))

    def differences(self, graph: Graph, outputs: Sequence[int]) -> list[int]:
        """The outputs whose values are not those of these nodes. A pole tells nothing."""
        with suppress(ZeroDivisionError):
            pairs = zip(self.values or (), self.point.nodes(graph, outputs), strict=False)
            return [output for output, (ours, theirs) in enumerate(pairs) if ours != theirs]
        return []

    def objection(self, output: int) -> ScalingrecError:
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
