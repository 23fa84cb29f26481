import gzip

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.tables import reading as tables
from dogfish_core.tables import text

CLEAN = "year,site,catch_kg\n2001,Île Verte,1234.5\n2002,Digby,\n2003,Digby,0.25\n"
EXPECTED = pd.DataFrame(
    {"year": [2001, 2002, 2003], "site": ["Île Verte", "Digby", "Digby"], "catch_kg": [1234.5, None, 0.25]}
)
FRENCH = "year;site;catch_kg\n2001;Île Verte;1 234,5\n2002;Digby;\n2003;Digby;0,25\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "sets.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return dc.read_table(tmp_path / "sets.csv", **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("year,site,catch_kg", " YEAR ,Site,Catch (kg)"),
        CLEAN.replace("Digby,\n", "Digby,NA\n"),
        CLEAN.replace("Digby,\n", "Digby,.\n,,\n\n"),
        CLEAN.replace("\n", ",,\n"),
        "Dogfish survey\n\n" + CLEAN,
        "Dogfish survey,,\n,,\n" + CLEAN,
        "Dogfish survey, 2003\n" + CLEAN,
        FRENCH,
        FRENCH.replace("1 234", "1.234"),
        "sep=;\n" + FRENCH,
    ],
)
def test_a_file_as_people_save_it_equals_the_clean_one(read, content):
    pd.testing.assert_frame_equal(read(content), EXPECTED)


def test_excel_with_a_title_and_a_second_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for name in ("Sets", "Copy"):
            sheet = book.add_worksheet(name)
            sheet.write(0, 0, "Dogfish survey")
            for number, row in enumerate([EXPECTED.columns, *EXPECTED.astype(object).fillna("").to_numpy()], 2):
                sheet.write_row(number, 0, row)
    pd.testing.assert_frame_equal(dc.read_table(f"{tmp_path}/book.xlsx::Sets"), EXPECTED)
    with pytest.raises(dc.DogfishError, match="several tables .Sets, Copy"):
        dc.read_table(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("year;catch\n2001;1,234\n", "row 2 .*decimal or a thousands"),
        ("year;catch\n2001;1.234\n", "row 2 .*decimal or a thousands"),
        ("year,catch\n2001,1\n2002,1,5\n2003,2\n", "row 3 .*has 3 cells"),
        ("year,site,catch\n2001,a,1\n2002,a,1\n2003\n", "row 4 .*has 1 cells"),
        ("year,Year\n1,2\n", "two columns are called 'year'"),
        ("2001,3\n2002,4\n", "where the header should be"),
        ('year,site\n2001,"a\n2002,b\n', "quotation mark"),
        ("year,site\n2001,Мурманск\n".encode("cp1251"), "line 2.*encoding"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cannot be read"),
        (b"PK\x03\x04 broken", "not a readable workbook"),
    ],
)
def test_what_is_ambiguous_or_broken_names_its_cause(read, content, message):
    with pytest.raises(dc.DogfishError, match=f"sets.csv.*{message}"):
        read(content)


def test_options_settle_what_the_file_leaves_open(read):
    assert read("year;catch\n2001;1,234\n", decimal=",")["catch"][0] == 1.234
    assert read("year;catch\n2001;1,234\n", decimal=".")["catch"][0] == 1234
    assert read("year,site\n2001,Мурманск\n".encode("cp1251"), encoding="cp1251")["site"][0] == "Мурманск"


def test_padded_codes_and_a_single_column(read):
    assert read("stratum,n\n01010,1\n")["stratum"][0] == "01010"
    assert read("length_cm\n70,5\n81\n")["length_cm"].tolist() == [70.5, 81]


def test_limits(read, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    with pytest.raises(dc.DogfishError, match="limit of 2 rows"):
        read(CLEAN)
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(dc.DogfishError, match="larger than the limit"):
        read(gzip.compress(b"a\n" * 5000, mtime=0))


@given(values=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=20), french=st.booleans())
def test_numbers_survive_either_convention(tmp_path_factory, values, french):
    path = tmp_path_factory.mktemp("numbers") / "values.csv"
    frame = pd.DataFrame({"row": range(len(values) + 1), "value": [*values, 0.5]})
    frame.to_csv(path, index=False, sep=";" if french else ",", decimal="," if french else ".")
    pd.testing.assert_frame_equal(dc.read_table(path), frame, check_exact=True)
