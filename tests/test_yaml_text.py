"""YAML's own traps, in config files, parameters and model settings."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dogfish_core import yaml_text
from dogfish_core.errors import InputError
from dogfish_core.model.settings.file import settings_by_run
from dogfish_core.pipeline.parameters import conform, read_config


@pytest.mark.parametrize(
    ("typed", "default", "meant"),
    [
        ("010", 1, 10),
        ("1e3", 1, 1000),
        ("1_000", 1, 1000),
        ("01010", "", "01010"),
        ("7.10", "", "7.10"),
        ("NO", "", "NO"),
        ("12:30", "", "12:30"),
        ("2020-01-01", "", "2020-01-01"),
        ("[010, 7.10, on]", ["a"], ["010", "7.10", "on"]),
        ("[010, 08]", [1], [10, 8]),
        ("{01995: 8.40}", {1: 1.0}, {1995: 8.4}),
        ("no", True, False),
        ("Yes", False, True),
    ],
)
def test_a_value_means_what_it_says_in_a_config_and_on_the_command_line(tmp_path, typed, default, meant):
    (tmp_path / "a.yaml").write_text(f'format_version: "1"\nx: {typed}\n')
    for value in (read_config(tmp_path / "a.yaml")["x"], typed):
        assert json.dumps(conform("x", value, default)) == json.dumps(meant)


def test_headers_stay_text():
    assert conform("column_names", "{No: tag, 010: x}", {}) == {"No": "tag", "010": "x"}


@pytest.mark.parametrize(
    ("text", "lines"),
    [("a:\n  b: 1\na:\n  c: 2", "1 and 3"), ("a:\n  b: 1\n  b: 2", "2 and 3"), ("1: a\n'1': b", "1 and 2")],
)
def test_a_repeated_key_is_refused_with_its_lines(text, lines):
    for read in (lambda: yaml_text.parse(text, "a.yaml"), lambda: settings_by_run(text, "a.yaml")):
        with pytest.raises(InputError, match=f"a.yaml.* is on lines {lines}"):
            read()


@pytest.mark.parametrize("text", ["# a:\xa0b\nb:\xa01\nc: 2", "a:\n\xa0\xa0b: 1\n  c: 2"])
def test_a_no_break_space_is_named_where_it_spoils_the_text(text):
    with pytest.raises(InputError, match="Line 2 has a no-break space"):
        yaml_text.parse(text, "a.yaml")
    assert yaml_text.parse("a: 5\xa0cm", "") == {"a": "5\xa0cm"}


def test_a_merged_block_may_be_overridden():
    assert yaml_text.parse("a: &a {x: 1, y: 2}\nb: {<<: *a, x: 3}", "")["b"] == {"x": 3, "y": 2}


def test_settings_take_a_quoted_version_and_leading_zeros(root):
    text = (root / "data/example/model.yaml").read_text(encoding="utf-8")
    changed = text.replace("format_version: 1", 'format_version: "1"').replace("max_age: 20", "max_age: 020")
    assert changed.count("020") == 1
    assert settings_by_run(changed) == settings_by_run(text)


@given(st.lists(st.integers() | st.floats(allow_nan=False, allow_infinity=False)))
def test_numbers_come_back_as_python_writes_them(numbers):
    assert repr(yaml_text.plain(yaml_text.parse(repr(numbers), ""))) == repr(numbers)
