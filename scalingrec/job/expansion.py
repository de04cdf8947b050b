"""``--series``: a computation whose outputs are the coefficients of another's Laurent series."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from scalingrec.errors import InputError
from scalingrec.job.computation import Computation, series_variable
from scalingrec.job.reporter import Reporter
from scalingrec.job.series_check import plain_coefficients
from scalingrec.job.settings import Settings
from scalingrec.syntax.layout import Basis, Item, List, Rule, Series, Sum
from scalingrec.syntax.names import NAME, unquoted
from scalingrec.syntax.source import brief
from scalingrec.tape.series import Expansion, expanded

_SHOWN = 20  # rules that are too short


def as_series(whole: Computation, settings: Settings, reporter: Reporter) -> Computation:
    """A remainder's coefficient is expanded too, and must vanish as far as the order can see it."""
    variable = series_variable(settings)
    assert variable and settings.series
    order, bases = settings.series[1], [b for _, leaf in whole.layout.sums() for b, _ in leaf.terms]
    _check_terms(whole, variable, bases)
    if variable not in whole.variables:
        names = ", ".join(map(unquoted, whole.variables)) or "none"
        raise InputError(
            f"--series: the input does not depend on {unquoted(variable)}, and its variables are "
            f"{brief(names)}; is a substitution such as --set d=4-2*eps missing?"
        )
    if variable != "d" and "d" in whole.variables:
        reporter.note(f"d is taken as independent of {unquoted(variable)}: see --set d=4-2*eps")
    reporter.begin("expanding")
    remainders = [[(whole.remainders[t], n) for t, n in b if t in whole.remainders] for b in bases]
    if any(n < 0 for own in remainders for _, n in own):
        raise InputError("--series: the input divides by an order term")
    orders = np.array([order - sum(r.order * n for r, n in own) for own in remainders], np.int64)
    place = whole.variables.index(variable)
    found = expanded(whole.program, whole.values, place, orders, settings.seed, settings.modulus)

    needs: dict[str, tuple[int, int]] = {}  # of a rule: by how much it is short, and its order
    for output, power in zip(found.outputs.tolist(), found.powers.tolist(), strict=True):
        for remainder, n in remainders[output]:
            lack = int(orders[output]) + 1 - power, remainder.order * n
            needs[remainder.owner] = max(lack, needs.get(remainder.owner, lack))
    if needs:
        raise InputError(_too_short(needs, unquoted(variable), order))
    root = _with_powers(whole.layout.root, variable, found)
    facts = whole.facts | {"series": {"pilots": found.pilots, "slice_points": 0}}
    reference = partial(plain_coefficients, whole, place, orders, found, facts["series"])
    return Computation(
        found.program,
        found.values,
        whole.variables[:place] + whole.variables[place + 1 :],
        replace(whole.layout, root=root, series=Series(variable, order)),
        reference,
        facts,
        whole.memo,
        implied=whole.implied,
    )


def _check_terms(whole: Computation, variable: str, bases: Iterable[Basis]) -> None:
    carried = [term for basis in bases for term, _ in basis if term not in whole.remainders]
    for term in dict.fromkeys([*carried, *whole.variables]):
        if term != variable and variable in re.findall(NAME, term):
            name = unquoted(variable)
            raise InputError(
                f"--series: {brief(term)} depends on {name}, but is only carried along. Give its "
                f"expansion as a rule with --insert, ending in O[{name}]^n, or divide it out"
            )


def _too_short(needs: dict[str, tuple[int, int]], name: str, order: int) -> str:
    lines = [f"the series that are given are too short for {name}^{order}:"]
    for owner, (lack, known) in list(needs.items())[:_SHOWN]:
        lines.append(
            f"  {brief(owner)} is needed through {name}^{known + lack - 1}, "
            f"and is given through {name}^{known - 1}"
        )
    lines += [f"  and {len(needs) - _SHOWN:,} more"] * (len(needs) > _SHOWN)
    highest = order - max(lack for lack, _ in needs.values())
    return "\n".join([*lines, f"as they are, they give the result through {name}^{highest}"])


def _with_powers(root: Item, variable: str, found: Expansion) -> Item:
    """The layout with a term for each coefficient. A sum has its lowest power first."""
    by_output = defaultdict(list)
    for k, (output, power) in enumerate(
        zip(found.outputs.tolist(), found.powers.tolist(), strict=True)
    ):
        by_output[output].append((power, k))
    written: list[int] = []

    def terms(leaf: Sum) -> Iterator[tuple[Basis, int]]:
        for power, k, basis in sorted(
            (*pair, b) for b, old in leaf.terms for pair in by_output[old]
        ):
            written.append(k)
            yield basis + ((variable, power),) * bool(power), len(written) - 1

    def rebuilt(item: Item) -> Item:
        if isinstance(item, List):
            return List(tuple(map(rebuilt, item.items)))
        return (
            item.giving(rebuilt(item.right)) if isinstance(item, Rule) else Sum(tuple(terms(item)))
        )

    root = rebuilt(root)
    for array in found.values, found.outputs, found.powers:
        array[:] = array[written]
    return root
