"""YAML as people mean it: `010` is ten, `1e3` a number, `NO` and `1:30` are text, and no key may come twice."""

import re
from typing import Any

import yaml

from dogfish_core.errors import InputError

_TAG = "tag:yaml.org,2002:"
_PLAIN = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?\d+(_\d+)*",
    "float": r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}


class _Spelt:
    """A number that gives its own spelling as text, because `01010` or `7.10` may turn out to be a label."""

    text: str

    def __str__(self) -> str:
        return self.text


class _Whole(_Spelt, int):
    pass


class _Decimal(_Spelt, float):
    pass


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {None: [(_TAG + kind, re.compile(f"(?:{form})$")) for kind, form in _PLAIN.items()]}

    def construct_number(self, node: yaml.ScalarNode) -> _Spelt:
        number = _Whole(node.value) if node.tag.endswith("int") else _Decimal(self.construct_yaml_float(node))
        number.text = node.value
        return number

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, lines = super().compose_mapping_node(anchor), {}  # type: ignore[var-annotated]
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode) and key.value != "<<"):
            line, meanings = key.start_mark.line + 1, {key.value, self.construct_object(key)}
            if first := next((lines[each] for each in meanings if each in lines), None):
                raise yaml.YAMLError(f"the key {key.value!r} is on lines {first} and {line}; join the two into one")
            lines |= dict.fromkeys(meanings, line)
        return node


_Loader.add_constructor(_TAG + "int", _Loader.construct_number)
_Loader.add_constructor(_TAG + "float", _Loader.construct_number)


def parse(text: str, source: object) -> Any:
    """The value of a YAML document. `str` of a number in it gives the number as it was typed."""
    try:
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: is not valid YAML; mend it here: {error}") from None


def plain(value: Any) -> Any:
    """`value` in Python's own types, without the spellings."""
    if isinstance(value, dict):
        return {plain(key): plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [plain(each) for each in value]
    return int(value) if isinstance(value, _Whole) else float(value) if isinstance(value, _Decimal) else value


def is_version(found: object, version: int) -> bool:
    """Whether a `format_version` is that one, quoted or not."""
    return str(found).strip() in (f"{version}", f"{version}.0")
