"""Results as JSON, for programs that have no parser for expressions. See docs/formats.md."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from scalingrec.errors import InputError
from scalingrec.syntax.carried import Malformed, normal_form, read_symbol
from scalingrec.syntax.layout import Item, Layout, List, Rule
from scalingrec.syntax.names import NAME, to_digits, unquoted
from scalingrec.syntax.origin import FORM, MATHEMATICA
from scalingrec.syntax.reading.dialect import Dialect, renaming
from scalingrec.syntax.source import Source, brief
from scalingrec.syntax.vocabulary import FORM_CONSTANTS, Constant, plain_name
from scalingrec.syntax.writing.printing import Results, shown
from scalingrec.syntax.writing.spelling import Spelling

if TYPE_CHECKING:
    from scalingrec.function import Apart, Factored

FORMAT, VERSION, APART_VERSION = "scalingrec-result", 1, 2


def write_json(layout: Layout, variables: Sequence[str], results: Results) -> Iterator[str]:
    functions = results.functions
    finished = [function for function in functions if function is not None]
    spelling = Spelling(layout, variables)
    # A plain I, Pi or E has its bare name, unless the constant is there too.
    plain = [
        name
        for name in FORM_CONSTANTS
        if name in spelling.plain or (plain_name(name) in variables and name not in spelling.names)
    ]
    apart = getattr(finished[0], "variable", None) if finished else None
    header = {
        "format": FORMAT,
        "version": VERSION if apart is None else APART_VERSION,
        "variables": [
            unquoted(t) if unquoted(t) in plain else _bare(t) for t in spelling.variables
        ],
        **({"plain": plain} if plain else {}),
        **({} if apart is None else {"apart": apart}),
        **({"series": layout.series._asdict()} if layout.series else {}),
        "modulus": str(finished[0].modulus) if finished and finished[0].modulus else None,
        "partial": len(finished) < len(functions),
        "structure": _structure(layout.root),
        "labels": layout.labels,
    }
    yield "{\n"
    yield from (f' "{key}": {json.dumps(value)},\n' for key, value in header.items())
    yield ' "outputs": ['

    def text(function: Factored | Apart | None) -> str:
        return json.dumps(None if function is None else _output(function, results.expand))

    for position, output in enumerate(results.texts(text, range(len(functions)))):
        yield ",\n  " if position else "\n  "
        yield output
    yield "\n ]\n}\n"


def _bare(term: str) -> str:
    """A variable as the user knows it, if that reads back as the same one."""
    return unquoted(term) if read_symbol(unquoted(term)) == term else term


def _structure(item: Item) -> Any:
    if isinstance(item, List):
        return [_structure(entry) for entry in item.items]
    if isinstance(item, Rule):
        rule = {"left": item.left, "operator": item.operator, "right": _structure(item.right)}
        rare = {"syntax": item.verbatim, "condition": item.condition, "delayed": item.delayed}
        return rule | {key: value for key, value in rare.items() if value}
    if len(item.terms) == 1 and not item.terms[0][0]:
        return item.terms[0][1]
    return {"sum": [{"basis": basis, "output": output} for basis, output in item.terms]}


def _output(function: Any, expand: bool) -> dict[str, Any]:
    if hasattr(function, "variable"):
        return {"sum": [_output(term, expand) for term in function.terms]}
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


def json_to_text(source: Source) -> tuple[Source, Dialect, tuple[str, ...]]:
    """The same result as a text that needs no cleaning, and its variables."""
    try:
        data = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.pos, f"this is not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise source.error(0, "a number is too long here, or the nesting too deep") from None
    if data.get("format") != FORMAT:
        raise source.error(0, f'this JSON is not a result: its "format" is not "{FORMAT}"')
    if data.get("version") != (APART_VERSION if "apart" in data else VERSION):
        version = brief(repr(data.get("version")))
        raise source.error(0, f"this is version {version} of the format; we read 1, and 2 for sums")
    if data.get("partial"):
        raise source.error(0, "outputs are missing: the file is a partial result")
    try:
        dialect = Dialect(
            renames={
                name: plain_name(name) for name in FORM_CONSTANTS if name in data.get("plain", ())
            }
        )
        if series := data.get("series"):
            dialect.order = _variable(series["variable"]), int(_integer(series["order"])) + 1
        names = list(map(_variable, _list(data["variables"])))
        variables = [re.sub(*renaming(dialect.renames), name) for name in names]
        if len(set(variables)) < len(variables):
            raise ValueError("a variable is named twice")
        outputs = [_output_text(output, variables) for output in data["outputs"]]
        text = _item_text(data["structure"], dict(enumerate(outputs)), dialect)
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError, Malformed) as error:
        cause = brief(f"{type(error).__name__}: {error}")
        raise InputError(f"{source.name}: the JSON does not follow the format ({cause})") from None
    expressions = Source(text, f"{source.name}, as expressions")
    if dialect.renames:
        expressions.replace(*renaming(dialect.renames))
    return expressions, dialect, tuple(Constant(v) if v in FORM_CONSTANTS else v for v in variables)


def _variable(name: str) -> str:
    term = name if re.fullmatch(NAME, name) else read_symbol(name)
    if term is None:
        raise ValueError(f"{name!r} cannot be a variable")
    return term


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise TypeError("expected an array")
    return value


def _integer(value: Any) -> str:
    if not re.fullmatch("-?[0-9]+", str(value)):
        raise ValueError(f"{value!r} is not an integer")
    return str(value)


def _output_text(output: Any, variables: Sequence[str]) -> str:
    if "sum" in output:
        return f"({'+'.join(_output_text(term, variables) for term in _list(output['sum'])) or 0})"
    numerator, denominator = map(_integer, _list(output["content"]))
    factors = [f"{numerator}/({denominator})"]
    for factor in output["factors"]:
        terms = []
        for number, powers in factor["terms"]:
            monomial = (f"*{x}^{_integer(e)}" for x, e in zip(variables, powers, strict=True) if e)
            terms.append(_integer(number) + "".join(monomial))
        factors.append(f"({'+'.join(terms) or 0})^({_integer(factor['power'])})")
    return "*".join(factors)


def _item_text(item: Any, outputs: dict[int, str], dialect: Dialect) -> str:
    if isinstance(item, int):
        return outputs[item]
    if isinstance(item, list):
        return "{" + ",\n".join(_item_text(entry, outputs, dialect) for entry in item) + "}"
    if "sum" not in item:
        operator = {"->": "->", "=": "=", ":=": ":="}[item["operator"]]
        if "syntax" in item:
            program = {FORM: FORM, MATHEMATICA: MATHEMATICA}[item["syntax"]]
            left = dialect.stand_in(program, item["left"], item.get("condition", ""))
        else:
            left = normal_form(item["left"])
        right = _item_text(item["right"], outputs, dialect)
        return f"{left} {':>' if item.get('delayed') else operator} {right}"
    terms = [
        outputs[term["output"]]
        + "".join(f"*({normal_form(atom)})^({_integer(power)})" for atom, power in term["basis"])
        for term in item["sum"]
    ]
    return "+".join(terms) or "0"
