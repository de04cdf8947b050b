"""``name=expression`` substitutions, which are made while a text is read."""

import re
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from scalingrec.errors import InputError
from scalingrec.syntax.carried import Malformed, is_root, normal_form, read_symbol
from scalingrec.syntax.names import NAME
from scalingrec.syntax.reading.cleaning import clean_piece
from scalingrec.syntax.reading.dialect import renaming
from scalingrec.syntax.reading.expressions import Expressions
from scalingrec.syntax.reading.tokens import Tokens
from scalingrec.syntax.source import Source, brief
from scalingrec.syntax.vocabulary import CONSTANTS_FROM_FORM


def substituting(substitutions: Iterable[str], renames: Mapping[str, str]) -> Expressions:
    """A reader in which each name stands for its expression, with the other names replaced in it.

    A name in its own expression is the new symbol, so ``s=2*s`` rescales it. Names are
    changed by `renames`, as they were in the file.
    """
    sources: dict[str, Source] = {}
    uses: dict[str, set[str]] = {}
    for substitution in substitutions:
        left, equals, right = substitution.partition("=")
        name = read_symbol(left)
        if name is None or not equals or not right.strip():
            raise InputError(f"--set {brief(substitution)}: expected name=expression")
        if left.strip() not in CONSTANTS_FROM_FORM:
            name = re.sub(*renaming(renames), name)
        if name in sources:
            raise InputError(f"--set: {brief(name)} is given two values")
        source = sources[name] = Source(right, f"the value of --set {brief(left.strip())}")
        clean_piece(source, renames)
        trial = Expressions()
        trial.whole(Tokens(source))
        uses[name] = {*trial.atoms, *re.findall(NAME, source.text)} - {name}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = ", ".join(error.args[1][1:])
        raise InputError(f"--set: the values of {circle} depend on one another") from None
    expressions = Expressions()
    # A root is known by its radicand, and so only once all other names have their values.
    for name in sorted(filter(sources.__contains__, order), key=is_root):
        source = sources[name]
        value = expressions.whole(Tokens(source))
        if is_root(name):
            expressions.define_root(name, value)
        else:
            expressions.define(name, value)
        try:
            # The brackets make it an argument, and only in those are replacements made.
            spelled = normal_form(f"f[{source.text}]", expressions.replacements)
        except Malformed as error:
            raise source.error(0, str(error)) from None
        expressions.replacements[name] = spelled[2:-1]
    expressions.check_divisions()
    return expressions
