"""R's files, and any table's round trip through each form that it can be saved in."""

import bz2
import csv
import gzip
import io
import lzma
import struct
import warnings

import pandas as pd
import pytest
import rdata
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.io.rfiles import read_any
from dogfish_core.tables import Column, validate


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def r_string(text, encoding="utf-8", marks=8):
    return ints(9, -1) if text is None else ints(9 | marks << 12, len(text.encode(encoding))) + text.encode(encoding)


def r_pairs(pairs):
    return b"".join(ints(0x402, 1) + r_string(name) + value for name, value in pairs.items()) + ints(254)


def r_vector(values, attributes=None, **text_options):
    """A list, text or numbers in R's XDR serialisation."""
    if isinstance(values[0], bytes):
        kind, body = 19, b"".join(values)
    elif any(isinstance(value, str) for value in values):
        kind, body = 16, b"".join(r_string(value, **text_options) for value in values)
    else:
        kind, body = 14, struct.pack(f">{len(values)}d", *(float("nan") if v is None else v for v in values))
    return ints(kind | 0x200 * bool(attributes), len(values)) + body + (r_pairs(attributes) if attributes else b"")


def r_frame(**columns):
    return r_vector(list(columns.values()), {"names": r_vector(list(columns)), "class": r_vector(["data.frame"])})


def rds(body, native="UTF-8"):
    return b"X\n" + ints(3, 0x40201, 0x30500, len(native)) + native.encode() + body


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("forms") / "table.rds"


@pytest.mark.parametrize(
    ("text", "native", "encoding", "marks"),
    [("Chaleurs é", "UTF-8", "cp1252", 4), ("Chaleurs é", "CP1252", "utf-8", 8), ("Мурманск", "CP1251", "cp1251", 0)],
)
def test_r_text_is_read_in_its_declared_encoding(path, text, native, encoding, marks):
    path.write_bytes(rds(r_frame(Name=r_vector([text, None], encoding=encoding, marks=marks)), native))
    for read in (dc.read_table, read_any):
        assert read(path)["name"].fillna("").tolist() == [text, ""]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_file_packed_in_several_streams(path, pack):
    content = rds(r_frame(n=r_vector([1, 2])))
    path.write_bytes(pack(content[:40]) + pack(content[40:]))
    assert dc.read_table(path)["n"].tolist() == [1, 2]


def test_one_of_several_r_objects_is_named(path):
    path.write_bytes(
        b"RDX3\n" + rds(r_pairs({"sets": r_frame(a=r_vector([1])), "fish": r_frame(b=r_vector([2.5, 3]))}))
    )
    assert dc.read_table(f"{path}::fish").to_dict("list") == read_any(path).to_dict("list") == {"b": [2.5, 3]}
    for name, message in [("", r"several tables \(sets, fish\)"), ("::fsh", "did you mean 'fish'")]:
        with pytest.raises(dc.DogfishError, match=message):
            dc.read_table(f"{path}{name}")


def test_r_dates_factors_and_list_columns(path):
    day, sex = r_vector([12167], {"class": r_vector(["Date"])}), r_vector([2], {"levels": r_vector(["F", "M"])})
    path.write_bytes(rds(r_frame(day=day, sex=sex, shape=r_vector([r_vector([1, 2])]))))
    with pytest.warns(UserWarning, match="left out: shape"):
        assert dc.read_table(path).to_dict("list") == {"day": [pd.Timestamp("2003-04-25")], "sex": ["M"]}


@pytest.mark.parametrize("file_format", ["xdr", "ascii"])
def test_an_r_file_by_another_writer(path, file_format):
    table = pd.DataFrame({"site": pd.Series(["Île", "b"], dtype=object), "kg": [1.234, 950.0]})
    rdata.write_rds(path, table, file_format=file_format)
    assert dc.read_table(path).to_dict("list") == table.to_dict("list")


def test_an_r_file_without_a_whole_table(path):
    for content, message in [(rds(r_vector([1])), "no data frame"), (rds(r_frame(a=r_vector([1])))[:-30], "readable")]:
        path.write_bytes(content)
        with pytest.raises(dc.DogfishError, match=message):
            dc.read_table(path)


WORDS = ["trawl", "Île Verte", "4X", "a, b", "a;b", 'mesh 5"', "two\nlines", "Total Seafoods", "Total", "year", "=1+1"]
CODES = ["7.1", "7.10", "7.2", "01E1", "10E0", "32E3"]
CELLS = {
    "year": st.integers(1960, 2030),
    "number": st.integers(0, 20_000),
    "catch_kg": st.none()
    | st.integers(0, 5000).map(lambda grams: grams / 1000)
    | st.floats(-1e9, 1e9).map(lambda x: round(x, 4)),
    "fleet": st.sampled_from(WORDS),
    "station": st.sampled_from(CODES),
}


@st.composite
def tables(draw):
    names = draw(st.lists(st.sampled_from(list(CELLS)), min_size=2, unique=True))
    return [names, *draw(st.lists(st.tuples(*(CELLS[name] for name in names)), min_size=1, max_size=12))]


def as_text(cell, decimal):
    return "" if cell is None else cell if isinstance(cell, str) else repr(cell).replace(".", decimal)


def delimited(delimiter, decimal=".", encoding="utf-8", pack=bytes):
    def save(rows):
        text = io.StringIO()
        csv.writer(text, delimiter=delimiter).writerows([as_text(cell, decimal) for cell in row] for row in rows)
        return pack(text.getvalue().encode(encoding))

    return save


def workbook(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"strings_to_formulas": False, "in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return content.getvalue()


def r_text(rows):
    def cell(value):
        return '"' + value.replace('"', '\\"') + '"' if isinstance(value, str) else as_text(value, ".") or "NA"

    named = [rows[0], *([str(number), *row] for number, row in enumerate(rows[1:], 1))]
    return "".join(" ".join(map(cell, row)) + "\n" for row in named).encode()


def r_data(rows):
    return gzip.compress(rds(r_frame(**{name: r_vector(cells) for name, *cells in zip(*rows, strict=True)})))


FORMS = {
    **{f"{mark!r} with {decimal}": delimited(mark, decimal) for mark in ",;\t|" for decimal in ".,"},
    **{name: delimited(",", encoding=name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "gzip": delimited(",", pack=gzip.compress),
    "xlsx": workbook,
    "R text": r_text,
    "rds": r_data,
}


@pytest.mark.parametrize("form", FORMS)
@given(rows=tables())
def test_a_saved_table_comes_back_the_same_or_says_why_not(path, form, rows):
    path.write_bytes(FORMS[form](rows))
    try:
        with warnings.catch_warnings(action="ignore"):
            table = dc.read_table(path)
    except dc.DogfishError as error:
        assert "decimal or a thousands" in str(error)  # the only doubt that these tables can raise
        return
    saved, notes = pd.DataFrame(rows[1:], columns=rows[0]), " ".join(table.attrs["source"].notes)
    assert list(table) == rows[0]
    if form == "',' with ," and "'catch_kg', row" in notes:  # two uses of the comma, and the reader names its doubt
        saved = saved.drop(columns="catch_kg")
    table = validate(table, [Column(name, "label") for name in ("fleet", "station") if name in table])
    if len(table) < len(saved):
        assert "Totals were left out" in notes
        saved = saved[~saved["fleet"].isin(["Total", "Total Seafoods"])]
        table = table[~table["fleet"].isin(["Total", "Total Seafoods"])]
    for name in saved:
        kind = object if name in ("fleet", "station") else float
        pd.testing.assert_series_equal(
            table[name].astype(kind), saved[name].astype(kind), check_index=False, check_exact=True
        )
