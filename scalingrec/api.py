"""The Python interface. Importing it is cheap: the kernels are loaded by the first call."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, SupportsIndex

from scalingrec.errors import InputError
from scalingrec.methods.options import Observer, Options

if TYPE_CHECKING:
    from scalingrec.blackbox.base import BlackBox
    from scalingrec.function import Factored
    from scalingrec.syntax import Layout


@dataclass(frozen=True)
class Result:
    """The outputs of a black box, in the structure of its text. ``probes`` is what they cost."""

    variables: tuple[str, ...]
    labels: tuple[str, ...]
    probes: int
    _names: tuple[str, ...] = field(repr=False)  # as the writers know the variables
    _layout: Layout = field(repr=False)
    _functions: list[Factored] = field(repr=False)

    def to_sympy(self) -> list[Any]:
        """One sympy expression for each output, in the order of ``labels``."""
        from scalingrec.syntax import to_sympy

        return [to_sympy(function, self._names) for function in self._functions]

    def to_text(self, format: str = "mathematica", *, expand: bool = False) -> str:
        """What the command line prints with ``--format`` and ``--expand``."""
        from scalingrec.syntax import check_format, write

        check_format(self._layout, self._names, format)
        return "".join(write(self._layout, self._names, self._functions, format, expand))

    def __str__(self) -> str:
        return self.to_text().rstrip("\n")


def reconstruct(
    source: str | Callable[[int, tuple[int, ...]], Any],
    variables: str | Sequence[str] | None = None,
    *,
    method: str = Options.method,
    seed: int = Options.seed,
    prime_bits: int = Options.prime_bits,
    modulus: int | None = None,
    max_degree: int = Options.max_degree,
    max_probes: int | None = None,
    max_primes: int = Options.max_primes,
) -> Result:
    """Recover the rational functions that a text denotes, or that a callable computes.

    >>> print(reconstruct("1/(x - 1) - 1/(x + 1)"))
    2/((x - 1)*(x + 1))

    A callable is given a prime and a point, and needs ``variables``. It returns an integer or a
    fraction, or a sequence of them. At a pole it returns None, or simply divides by zero.

    >>> def box(p, point):
    ...     x, y = point
    ...     return (x**2 - y**2) * pow(x + y, -1, p)
    >>> reconstruct(box, "x,y").to_sympy()
    [x - y]

    The keywords are the command line's options. A run that reaches a limit raises `LimitError`;
    all errors that are raised on purpose derive from `ScalingrecError`.
    """
    from scalingrec import syntax
    from scalingrec.blackbox.callable import CallableBox
    from scalingrec.methods import run
    from scalingrec.methods.ledger import Ledger
    from scalingrec.tape import TapeBox, compile_graph

    names = None
    if isinstance(variables, Iterable) and not isinstance(variables, str):
        names = syntax.variable_names([str(variable) for variable in variables])
    elif variables is not None:
        names = syntax.split_variables(str(variables))
    box: BlackBox
    if isinstance(source, str):
        document = syntax.parse_document(source, names)
        names, layout = document.variables, document.layout
        box = TapeBox(compile_graph(document.graph, document.outputs, names))
    elif not callable(source):
        raise InputError(f"the source is a text or a callable, not a {type(source).__name__}")
    elif names is None:
        raise InputError("a callable needs the names of its variables")
    else:
        box, layout = CallableBox(source, len(names)), None
    options = Options(
        method=method,
        seed=_count("seed", seed, least=0),
        prime_bits=_count("prime_bits", prime_bits),
        modulus=None if modulus is None else _count("modulus", modulus),
        max_degree=_count("max_degree", max_degree),
        max_probes=None if max_probes is None else _count("max_probes", max_probes, least=0),
        max_primes=_count("max_primes", max_primes),
        names=names,
    )
    ledger = Ledger()
    functions = run.reconstruct(box, options, Observer(), ledger)
    if layout is None:
        layout = syntax.flat_layout(len(functions))
    shown = tuple(map(syntax.unquoted, names))
    return Result(shown, tuple(layout.labels), ledger.probes, names, layout, functions)


def _count(name: str, value: object, least: int = 1) -> int:
    if not isinstance(value, SupportsIndex) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)
