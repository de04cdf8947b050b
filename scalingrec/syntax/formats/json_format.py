"""Results as JSON, for programs that have no parser for expressions. See docs/formats.md."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from scalingrec.errors import InputError
from scalingrec.syntax.carried import Malformed, normal_form, read_symbol, term_for, variable_names
from scalingrec.syntax.layout import Item, Layout, List, Rule
from scalingrec.syntax.names import to_digits, unquoted
from scalingrec.syntax.source import Source, brief
from scalingrec.syntax.writing.printing import shown

if TYPE_CHECKING:
    from scalingrec.function import Factored

FORMAT, VERSION = "scalingrec-result", 1


def write_json(
    layout: Layout, variables: Sequence[str], functions: Sequence[Factored | None], expand: bool
) -> Iterator[str]:
    finished = [function for function in functions if function is not None]
    header = {
        "format": FORMAT,
        "version": VERSION,
        "variables": [_bare(term_for(name)) for name in variables],
        "modulus": str(finished[0].modulus) if finished and finished[0].modulus else None,
        "partial": len(finished) < len(functions),
        "structure": _structure(layout.root),
        "labels": layout.labels,
    }
    yield "{\n"
    yield from (f' "{key}": {json.dumps(value)},\n' for key, value in header.items())
    yield ' "outputs": ['
    for position, function in enumerate(functions):
        yield ",\n  " if position else "\n  "
        yield json.dumps(None if function is None else _output(function, expand))
    yield "\n ]\n}\n"


def _bare(term: str) -> str:
    """A variable as the user knows it, if that reads back as the same one."""
    return unquoted(term) if read_symbol(unquoted(term)) == term else term


def _structure(item: Item) -> Any:
    if isinstance(item, List):
        return [_structure(entry) for entry in item.items]
    if isinstance(item, Rule):
        return {"left": item.left, "operator": item.operator, "right": _structure(item.right)}
    if len(item.terms) == 1 and not item.terms[0][0]:
        return item.terms[0][1]
    return {"sum": [{"basis": basis, "output": output} for basis, output in item.terms]}


def _output(function: Factored, expand: bool) -> dict[str, Any]:
    content, factors = shown(function, expand)
    return {
        "content": [to_digits(content.numerator), to_digits(content.denominator)],
        "factors": [
            {"power": power, "terms": [[to_digits(c), e] for e, c in polynomial.terms()]}
            for polynomial, power in factors
        ],
    }


def is_json(source: Source) -> bool:
    return bool(re.match(r'\s*+\{\s*+"[^"\n]*+"\s*+:(?![>=])', source.text))


def json_to_text(source: Source) -> tuple[Source, tuple[str, ...]]:
    """The same result in the reader's own syntax, and its variables."""
    try:
        data = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.pos, f"this is not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise source.error(0, "a number is too long here, or the nesting too deep") from None
    if data.get("format") != FORMAT:
        raise source.error(0, f'this JSON is not a result: its "format" is not "{FORMAT}"')
    if data.get("version") != VERSION:
        version = brief(repr(data.get("version")))
        raise source.error(0, f"this is version {version} of the format; we read {VERSION}")
    if data.get("partial"):
        raise source.error(0, "outputs are missing: the file is a partial result")
    try:
        variables = variable_names(_list(data["variables"]))
        outputs = [_output_text(output, variables) for output in data["outputs"]]
        text = _item_text(data["structure"], dict(enumerate(outputs)))
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError, Malformed) as error:
        cause = brief(f"{type(error).__name__}: {error}")
        raise InputError(f"{source.name}: the JSON does not follow the format ({cause})") from None
    return Source(text, f"{source.name}, as expressions"), variables


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise TypeError("expected an array")
    return value


def _integer(value: Any) -> str:
    if not re.fullmatch("-?[0-9]+", str(value)):
        raise ValueError(f"{value!r} is not an integer")
    return str(value)


def _output_text(output: Any, variables: Sequence[str]) -> str:
    numerator, denominator = map(_integer, _list(output["content"]))
    factors = [f"{numerator}/({denominator})"]
    for factor in output["factors"]:
        terms = []
        for number, powers in factor["terms"]:
            monomial = (f"*{x}^{_integer(e)}" for x, e in zip(variables, powers, strict=True) if e)
            terms.append(_integer(number) + "".join(monomial))
        factors.append(f"({'+'.join(terms) or 0})^({_integer(factor['power'])})")
    return "*".join(factors)


def _item_text(item: Any, outputs: dict[int, str]) -> str:
    if isinstance(item, int):
        return outputs[item]
    if isinstance(item, list):
        return "{" + ",\n".join(_item_text(entry, outputs) for entry in item) + "}"
    if "sum" not in item:
        operator = {"->": "->", "=": "=", ":=": ":="}[item["operator"]]
        return f"{normal_form(item['left'])} {operator} {_item_text(item['right'], outputs)}"
    terms = [
        outputs[term["output"]]
        + "".join(f"*({normal_form(atom)})^({_integer(power)})" for atom, power in term["basis"])
        for term in item["sum"]
    ]
    return "+".join(terms) or "0"
