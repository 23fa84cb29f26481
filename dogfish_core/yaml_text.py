"""YAML as people mean it: `010` is ten, `1e3` a number, `NO` and `1:30` are text, and no key may come twice."""

import re
from typing import Any

import yaml

from dogfish_core import size_limits
from dogfish_core.errors import InputError

_TAG = "tag:yaml.org,2002:"
_PLAIN = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?\d+(_\d+)*",
    "float": r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}
_NO_BREAK_SPACE = re.compile(r"^(?:[^#\n]*[:,-])? *\xa0", re.MULTILINE)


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

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._nodes = self._depth = self._deepest = 0
        self._anchored: dict[str, tuple[int, int]] = {}  # the nodes and levels of each finished anchor

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Counts as if aliases were written out, before a merge key or `plain` does write them out."""
        event = self.peek_event()
        line = f"line {event.start_mark.line + 1}"
        if isinstance(event, yaml.AliasEvent):
            node = super().compose_node(parent, index)
            if event.anchor not in self._anchored:
                raise size_limits.TooLarge(f"{line}: the alias *{event.anchor} is inside its own anchor; remove it")
            self._count(*self._anchored[event.anchor], line)
            return node
        before, deepest, self._deepest = self._nodes, self._deepest, 0
        self._count(1 + len(getattr(event, "value", "")) // size_limits.CHARACTERS_IN_A_NODE, 1, line)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor:
            self._anchored[event.anchor] = self._nodes - before, self._deepest - self._depth
        self._deepest = max(deepest, self._deepest)
        return node

    def _count(self, nodes: int, levels: int, line: str) -> None:
        self._nodes += nodes
        self._deepest = max(self._deepest, self._depth + levels)
        what = "the number of keys and values so far, with aliases written out,"
        size_limits.check(self._nodes, size_limits.MOST_NODES, what, "use fewer, or fewer aliases within aliases", line)
        size_limits.check(
            self._deepest, size_limits.MOST_DEPTH, "the depth of nesting", "check the brackets and aliases", line
        )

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
    except size_limits.TooLarge as error:
        raise size_limits.TooLarge(f"{source}, {error}") from None
    except (yaml.YAMLError, ValueError) as error:
        problem = f"{source}: is not valid YAML; mend it here: {size_limits.cut(error)}"
        if unseen := _NO_BREAK_SPACE.search(text):  # it looks right, and the parser often stumbles only lines later
            line = text.count("\n", 0, unseen.start()) + 1
            problem += (
                f"\nLine {line} has a no-break space, as text from a web page often does; type a plain space there."
            )
        raise InputError(problem) from None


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
