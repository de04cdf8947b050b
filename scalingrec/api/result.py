"""What `reconstruct` and `solve` return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from scalingrec.api.keywords import as_text, warn

if TYPE_CHECKING:
    from scalingrec.function import Apart, Factored
    from scalingrec.job.job import Job
    from scalingrec.syntax import Layout

# Characters of text up to which a notebook gets typeset mathematics, and text that is not cut.
_TYPESET, _SHOWN = 2000, 5000


@dataclass(frozen=True)
class Result:
    """The outputs of a black box, in the structure of its text. ``probes`` is what they cost."""

    variables: tuple[str, ...]
    labels: tuple[str, ...]
    probes: int
    _names: tuple[str, ...] = field(repr=False)  # as the writers know the variables
    _layout: Layout = field(repr=False)
    _functions: list[Factored] = field(repr=False)
    stats: dict[str, Any] = field(repr=False, compare=False, default_factory=dict)
    _apart: str | None = field(repr=False, default=None)
    _written: dict[str | None, Any] = field(repr=False, compare=False, default_factory=dict)

    @classmethod
    def of(cls, job: Job) -> Result:
        from scalingrec.syntax import unquoted

        last = job.reworked or job
        names, layout = last.problem.variables, last.layout
        probes = max(job.ledger.probes, job.box.fresh_probes)  # only the second counts audits
        shown = tuple(map(unquoted, names))
        rest = last.in_order(), job.stats(), last.settings.apart
        return cls(shown, tuple(layout.labels), probes, names, layout, *rest)

    def to_sympy(self, *, structure: bool = False, apart: Any = None) -> Any:
        """A list with a sympy expression for each output, in the order of ``labels``.

        With ``structure``, the whole result instead: an expression, a matrix, or a dictionary of
        rules. With ``apart``, in partial fractions of that variable.
        """
        from scalingrec import syntax

        functions = self._in_form(apart)
        if structure:
            return syntax.structure_to_sympy(self._layout, self._names, functions)
        return [syntax.to_sympy(function, self._names) for function in functions]

    def to_text(
        self, format: str = "mathematica", *, expand: bool = False, apart: Any = None
    ) -> str:
        """What the command line prints with ``--format``, ``--expand`` and ``--apart``."""
        from scalingrec import syntax

        for text in syntax.check_format(self._layout, self._names, format):
            warn(text)
        return "".join(
            syntax.write(self._layout, self._names, self._in_form(apart), format, expand)
        )

    def __str__(self) -> str:
        return self._beginning(None)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        text = self._beginning(_SHOWN)
        cut = f" ...\n({len(self.labels):,} outputs; to_text() gives them all)"
        printer.text(text if len(text) <= _SHOWN else text[:_SHOWN] + cut)

    def _repr_latex_(self) -> str | None:
        import sympy

        if len(self._beginning(_TYPESET)) > _TYPESET:
            return None
        return rf"$\displaystyle {sympy.latex(self.to_sympy(structure=True))}$"

    def _in_form(self, apart: Any) -> list[Factored | Apart]:
        from scalingrec.job.apart import written_apart

        name = self._apart if apart is None else as_text(apart)
        if name not in self._written:
            self._written[name] = written_apart(self._functions, name, self._names)
        return list(self._written[name])

    def _beginning(self, length: int | None) -> str:
        """The text, or a part of it that is longer than this."""
        from scalingrec import syntax

        pieces, size = [], 0
        for piece in syntax.write(self._layout, self._names, self._in_form(None), "mathematica"):
            pieces.append(piece)
            if length and (size := size + len(piece)) > length + 1:
                break
        return "".join(pieces).rstrip("\n")
