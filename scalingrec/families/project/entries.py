"""A YAML file as entries that know their place. Every value stays text, as it does for Kira."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from scalingrec.errors import InputError
from scalingrec.syntax.source import Source, brief, load

_YES, _NO = ("true", "yes", "y", "on"), ("false", "no", "n", "off")


@dataclass(frozen=True)
class Entry:
    source: Source
    node: yaml.Node

    @classmethod
    def of(cls, path: Path, key: str) -> Entry:
        """What a file has under this key. Kira reads no other."""
        source = load(path)
        # Kira's reader takes a tab for a space, and passes over any bytes in a comment.
        text = re.sub(r"[\t\xa0]", " ", source.text)
        try:
            root = yaml.compose(re.sub("[\udc80-\udcff]", "?", text), yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            raise source.error(mark.index if mark else 0, f"not YAML: {error.problem}") from None
        except yaml.reader.ReaderError as error:
            raise source.error(error.position, f"not YAML: {error.reason}") from None
        except RecursionError:
            raise source.error(0, "its lists are nested too deeply") from None
        if root is None or key not in (keys := cls(source, root).keys()):
            raise source.error(0, f"the key {key} is missing")
        return keys[key]

    def error(self, cause: str) -> InputError:
        return self.source.error(self.node.start_mark.index, cause)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_text(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_empty(self) -> bool:
        return not self.node.value or self.node.tag.endswith(":null")

    def text(self) -> str:
        if not self.is_text or not self.node.value.strip():
            raise self.error("expected a name, a number or an expression")
        return str(self.node.value).strip()

    def number(self) -> int:
        if not re.fullmatch("[0-9]{1,12}", self.text()):
            raise self.error("expected a whole number that is not negative")
        return int(self.text())

    def is_true(self) -> bool:
        if self.text().lower() not in _YES + _NO:
            raise self.error("expected true or false")
        return self.text().lower() in _YES

    def items(self, shape: str = "", lengths: Collection[int] = ()) -> list[Entry]:
        """A list. If it may have only some ``lengths``, its ``shape`` is for the message."""
        is_list = isinstance(self.node, yaml.SequenceNode)
        items = [Entry(self.source, node) for node in self.node.value] if is_list else []
        if not (is_list or self.is_empty) or (lengths and len(items) not in lengths):
            raise self.error(f"expected a list {shape}".strip())
        return items

    def keys(
        self,
        known: Collection[str] | None = None,
        required: Collection[str] = (),
        refused: Mapping[str, str] | None = None,
    ) -> dict[str, Entry]:
        """A mapping, less its empty values. ``refused`` has keys, and advice for each."""
        if not (self.is_mapping or self.is_empty):
            raise self.error("expected keys with values, as in `name: value`")
        found: dict[str, Entry] = {}
        for pair in self.node.value if self.is_mapping else ():
            key, value = (Entry(self.source, node) for node in pair)
            name = key.text()
            if name in found:
                raise key.error(f"the key {brief(name)} is given twice")
            if refused and name in refused:
                if not (value.is_empty or str(value.node.value).lower() in _NO):
                    cause = f"{name} would change the result, and is not supported: {refused[name]}"
                    raise key.error(cause)
            elif known is not None and name not in known:
                raise key.error(f"the key {brief(name)} is not known here")
            found[name] = value
        found = {name: value for name, value in found.items() if not value.is_empty}
        for name in required:
            if name not in found:
                raise self.error(f"the key {name} is missing or empty")
        return found


def listed_under(keys: Mapping[str, Entry], name: str) -> list[Entry]:
    """The items of a list that may be left out."""
    return keys[name].items() if name in keys else []
