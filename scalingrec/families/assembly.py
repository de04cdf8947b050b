"""From a demand to the equations that `solve` takes, and to their text in Kira's format."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from hashlib import sha256
from itertools import pairwise

import numpy as np

from scalingrec.errors import InputError
from scalingrec.families.demand import Demand
from scalingrec.families.project.loading import Project
from scalingrec.families.selection import COUNTS, Selected, Selector
from scalingrec.memo import Memo
from scalingrec.phrases import listed
from scalingrec.syntax import Equations, variable_names
from scalingrec.syntax.names import unquoted
from scalingrec.syntax.reading.coefficients import as_variables
from scalingrec.syntax.reading.dialect import Dialect
from scalingrec.syntax.reading.document import renamed, symbol_notes
from scalingrec.syntax.system import FlatRows


class Assembly:
    """The selected equations of a project, with the ``targets``, ``order`` and ``masters``."""

    def __init__(
        self, project: Project, demand: Demand, seed: int, memo: Memo, tell: Callable[[str], None]
    ) -> None:
        self._project, self._demand, notation = project, demand, demand.notation
        selector = Selector(notation.families, demand.tops, seed)
        targets, self._functions = demand.targets(selector.sectors), selector.functions
        wanted = np.concatenate([targets, demand.masters])
        simplest = np.concatenate([demand.masters, demand.order[::-1]])
        # All that the equations follow from: the stored ones hold their coefficients' signs.
        facts = (
            [
                (f.loops, f.cut, sorted(f.zero_sectors), f.propagators, f.kinematics.products)
                for f in notation.families
            ],
            project.formulas.dimension,
        )
        digest = sha256(repr([self._functions, facts, demand.tops, demand.seeded]).encode())
        digest.update(repr([wanted.tolist(), simplest.tolist()]).encode())
        select = partial(selector.select, wanted, simplest, demand.seeded, tell)
        ways = select, Selected.packed, Selected.unpacked
        self._system, chosen, counts = memo.recall("selection", digest.hexdigest(), *ways)
        self.counts = dict(zip(COUNTS, counts.tolist(), strict=True))
        self.targets, self.order, self.masters, self.chosen = (
            notation.unknowns(rows, demand.model)
            for rows in (targets, demand.order, demand.masters, chosen)
        )

    def equations(self, variables: Sequence[str] | None) -> Equations:
        formulas, (matrix, coefficients, integrals, *_) = self._project.formulas, self._system
        graph, dialect = formulas.expressions.graph, Dialect()
        dialect.without_built_ins()
        used = {formulas.names[k] for function in self._functions for k in function.symbols()}
        if variables is None:
            variables = as_variables(used, [dialect])
        elif missing := used.difference(
            variables := renamed(variable_names(variables), formulas.renames)
        ):
            raise InputError(listed("--vars lacks variables of the project", sorted(missing)))
        functions = [function.node(graph, formulas.names) for function in self._functions]
        nodes = [graph.sum((functions[f], n) for f, n in own) for own in coefficients]
        terms = FlatRows(
            np.diff(matrix.starts),
            matrix.columns,
            np.array(nodes, np.int32)[matrix.coefficients],
            np.broadcast_to([0, 1, 1], (matrix.n_rows, 3)),
        )
        unknowns = self._demand.notation.unknowns(integrals, self._demand.model)
        notes = symbol_notes(formulas.expressions)
        whole = (
            graph,
            tuple(variables),
            unknowns,
            terms,
            [self._project.name],
            notes,
            dialect.origin,
        )
        return Equations(*whole)

    def text(self) -> Iterator[str]:
        """The simplest equation comes first, and in each the hardest integral."""
        formulas, (matrix, coefficients, integrals, *_) = self._project.formulas, self._system
        zero, names = formulas.one * 0, list(map(unquoted, formulas.names))
        sums = (sum((self._functions[f] * n for f, n in own), zero) for own in coefficients)
        factors = [re.sub(r"x(\d+)", lambda x: names[int(x[1])], repr(total)) for total in sums]
        unknowns = self._demand.notation.unknowns(integrals, "G[1]")
        spelt = ["", *(unknown.text.replace(" ", "") for unknown in unknowns)]
        terms = list(zip(matrix.columns.tolist(), matrix.coefficients.tolist(), strict=True))
        for start, end in pairwise(matrix.starts.tolist()):
            lines = (f"{spelt[u]}*({factors[k]})\n" for u, k in sorted(terms[start:end])[::-1])
            yield "".join(lines) + "\n"
