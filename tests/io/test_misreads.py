"""Ordinary files that are easy to read wrongly."""

import pandas as pd
import pytest
import xlsxwriter

import dogfish_core as dc
from dogfish_core.errors import DataWarning
from dogfish_core.fishery.landings import annual_landings
from dogfish_core.tables import Column, validate

pytestmark = pytest.mark.filterwarnings("error::dogfish_core.errors.DataWarning")


@pytest.fixture
def read(tmp_path):
    def read(content, note="", **options):
        path = tmp_path / "table"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8", newline="")
        else:
            write_book(path, *content)
        if not note:
            return dc.read_table(path, **options)
        with pytest.warns(DataWarning, match=note) as caught:
            table = dc.read_table(path, **options)
        assert table.attrs["source"].notes == [str(each.message) for each in caught]
        return table

    return read


def write_book(path, rows, *merged):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for cells in merged:
            sheet.merge_range(cells, "")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def labels(table, name):
    return validate(table, [Column(name, "label")])[name].tolist()


@pytest.mark.parametrize(
    "codes", [["01E1", "10E0", "32E3"], ["10E1", "32E3"], ["7.1", "7.10", "7.2"], ["7.10"], ["1E2", "100", "10E1"]]
)
def test_codes_that_look_like_numbers_stay_as_written(read, codes):
    assert labels(read("code,n\n" + "".join(f"{code},1\n" for code in codes)), "code") == codes


def test_numbers_that_look_like_codes_stay_numbers(read):
    table = read("stratum,catch,hooks\n01010,7.1,1.57E+08\n1010,7.10,2e3\n")
    assert labels(table, "stratum") == ["1010", "1010"]
    assert table[["catch", "hooks"]].to_numpy().tolist() == [[7.1, 1.57e8], [7.1, 2000]]


def test_lengths_of_set_7_10_do_not_go_to_set_7_1(read):
    sets, strata = read("set_id,year,stratum\n7.1,2000,A\n7.2,2000,A\n"), read("stratum,area_km2\nA,10\n")
    lengths = read("set_id,sex,length_cm,number\n7.1,F,50,4\n7.10,F,50,100\n")
    with pytest.warns(DataWarning):  # of the lengths that match no set
        assert dc.numbers_at_length(sets, lengths, strata)["per_tow"].tolist() == [2]


@pytest.mark.parametrize(
    "content",
    [
        "year\tcatch_t\n2000\t1.200\n2001\t950\n",
        "year|catch_t\n2000|1.234\n2001|950\n",
        "year,catch_t\n2000,1.200\n2001,950\n",
        'year,cpue\n2000,"1,234"\n2001,0\n2002,"2,500"\n2003,3\n',
        ([["year", "catch_t"], [2000, "1.200"], [2001, 950]],),
    ],
)
def test_a_mark_that_could_be_either_is_refused(read, content):
    with pytest.raises(dc.DogfishError, match="row 2 .*decimal or a thousands"):
        read(content)


@pytest.mark.parametrize(
    ("content", "first", "note"),
    [
        ("year,x\n2000,1.200\n2001,2.105\n", 1.2, ""),
        ("year,x\n2000,1.234\n2001,3\n", 1.234, ""),
        ("year\tx\n2000\t1.200\n2001\t950\n2002\t0.5\n", 1.2, ""),
        ("station\tx\n7.1\t1.200\n7.2\t950\n", 1.2, "read as 1.2,"),
        ("kg;x\n7,5;1.200\n8;950\n", 1200, ""),
        ("year\tx\n2000\t1.234\n2001\t2.105\n", 1.234, "read as 1.234"),
        ('year,x\n2000,"1,200"\n2001,950\n', 1200, "read as 1200"),
    ],
)
def test_a_likely_mark_is_taken_and_any_doubt_is_named(read, content, first, note):
    assert read(content, note)["x"][0] == first


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_numeric_cell_is_never_reinterpreted(read, decimal):
    table = read(
        ([["kg", "temp", "mixed"], [1.234, "7,5", 1.234], [2.105, "8,25", "2,5"], [3, "9", 3]],), decimal=decimal
    )
    assert table.to_dict("list") == {"kg": [1.234, 2.105, 3], "temp": [7.5, 8.25, 9], "mixed": [1.234, 2.5, 3]}


LANDINGS = (
    "year,fishery,landings_t\n2001,trawl,10\n2001,gillnet,20\n2001,{0},30\n2002,trawl,5\n2002,gillnet,5\n2002,{0},10\n"
)


@pytest.mark.parametrize(
    "word",
    ["Grand Total", "TOTAL", "Totals:", "Sub-total", "Sous-total", "Total général", "Totaux", "All gears", "Ensemble",
     "Total des débarquements", "Total Canada", "Sum"],
)  # fmt: skip
def test_totals_are_left_out(read, word):
    table = read(LANDINGS.format(word), "Totals were left out.*rows 4, 7")
    assert annual_landings(table, "fishery").to_dict() == {2001: 30, 2002: 10}
    assert list(table.attrs["source"].rows) == [2, 3, 5, 6]
    assert len(read(LANDINGS.format(word), keep_totals=True)) == 6


@pytest.mark.parametrize(
    "rows",
    [
        "2001,a,x,10\n2001,b,x,20\n2001 Total,,,30\n2002,a,x,5\n2002 Total,,,5\nGrand Total,,,35\n",
        "2001,a,x,10\n2001,a,y,20\n2001,a,Total,30\n2001,b,y,5\n2001,b,Total,5\n2001,Total,Total,35\n",
        "2001,a,x,10\n2001,b,x,20\n2001,Subtotal (Canada),x,31\n2001,c,x,5\n2001,Grand Total,x,36\n",
        "2001,Total,x,35\n2001,a,x,10\n2001,b,x,20\n2001,c,x,5\n",
        "2001,a,x,10\n2001,b,x,20\n2001,c,x,5\n,Total,,99\n",
        "2001,a,x,10\n2001,b,x,20\n2001,c,x,5\n2001,total,x,35\n",
    ],
)
def test_totals_in_any_column_and_place(read, rows):
    table = read("year,area,gear,catch_t\n" + rows, "Totals were left out")
    assert table["catch_t"].tolist() == [10, 20, 5]
    assert table["year"].dtype == "int64"


@pytest.mark.parametrize(
    "content",
    [
        LANDINGS.format("Total Seafoods").replace(",30", ",31"),
        LANDINGS.format("Allied").replace(",30", ",31"),
        LANDINGS.format("total"),  # a level that the landings methods know
        "year,fishery,landings_t\n2001,Total,30\n2002,Total,10\n",
        "year,source,catch_t\n2001,landings,30\n2002,landings,40\n2003,total catch,10\n",
        "sex,measure,length_cm\nF,fork,80\nF,total,70\nM,fork,75\nM,total,66\n",
    ],
)
def test_a_real_label_is_kept(read, content):
    assert len(read(content)) == content.count("\n") - 1


def test_a_total_that_does_not_add_up_is_kept_and_named(read):
    assert len(read("year,fleet,catch_t\n2001,a,10\n2001,b,20\n2001,Total,45\n", "may be totals.*row 4")) == 3


def test_merged_cells_belong_to_each_row(read):
    rows = [["Fish"], ["sex", "year"], ["F", 2001], [None, None], [None, 2002], ["M", 2002], [None, 2003]]
    rows = [row + [length] for row, length in zip(rows, [None, "length_cm", 40, 60, 75, 39, 55], strict=True)]
    table = read((rows, "A1:C1", "A3:A5", "A6:A7", "B3:B4"), "Merged cells.*rows 4, 5, 7")
    assert table["sex"].tolist() == ["F", "F", "F", "M", "M"]
    assert table["year"].tolist() == [2001, 2001, 2002, 2002, 2003]


def test_a_merged_amount_counts_once(read):
    table = read(([["fleet", "catch_t"], ["a", 30], ["b", None], ["c", 5]], "B2:B3"), "counted once.*row 3")
    assert table["catch_t"].sum() == 35


@pytest.mark.parametrize("ditto", ['"', '""""', "〃", "idem"])
def test_ditto_marks_repeat_the_cell_above(read, ditto):
    table = read(f"year,catch,note\n2000,1,calm\n2001,2,{ditto}\n2002,3,rough\n2003,4,{ditto}\n2004,5,calm\n", "Ditto")
    assert table["note"].tolist() == ["calm", "calm", "rough", "rough", "calm"]


def test_ditto_marks_side_by_side(read):
    table = read('year,gear,catch\n2000,net,1\n",",2\n",line,3\n', "Ditto")
    assert table.to_dict("list") == {"year": [2000] * 3, "gear": ["net", "net", "line"], "catch": [1, 2, 3]}


def test_quoted_text_is_no_ditto_mark_and_stray_marks_swallow_no_rows(read):
    assert read('n,note\n1,","\n2,"\nlate"\n3,"a,"\n')["note"].tolist() == [",", "late", "a,"]
    with pytest.raises(dc.DogfishError, match="row 2: a quotation mark opens here"):
        read('year,catch,note\n2000,1,"big\n2001,2,calm\n2002,3,mesh 5"\n')


@pytest.mark.parametrize(
    "content",
    [
        '"age" "length_mm"\n"1" 1 120\n"2" 2 230\n',
        '"age"\t"length_mm"\n"7"\t1\t120\n"3"\t2\t230\n',
        '"age","length_mm"\n"1",1,120\n"2",2,230\n',
        "age length_mm\n1 120\n2 230\n",
        "  age  length_mm\n    1        120\n    2        230\n",
    ],
)
def test_text_as_r_writes_it(read, content):
    assert read(content).to_dict("list") == {"age": [1, 2], "length_mm": [120, 230]}


def test_row_names_and_spaces_within_one_column(read):
    table = read('"site" "kg"\n"a" "The \\"Gully\\", east" 1,5\n"b" NA 2\n')
    assert table.fillna("").to_dict("list") == {
        "row_name": ["a", "b"],
        "site": ['The "Gully", east', ""],
        "kg": [1.5, 2],
    }
    assert read("age cm\n1 4 50\n2 5 60\n", "row name").to_dict("list") == {"age": [4, 5], "cm": [50, 60]}
    assert read("Catch (kg)\n1 120\n950\n80\n")["catch_kg"].tolist() == [1120, 950, 80]
    assert read("vessel name\nAnna Marie\nBlue Fin\n")["vessel_name"].tolist() == ["Anna Marie", "Blue Fin"]
    with pytest.raises(dc.DogfishError, match="has 3 cells"):
        read("id,length\n1,70,5\n2,80,5\n")


FISH = "sex,age,length_cm,weight_kg\nF,1,40,0.3\nM,5,60,1.0\n"


@pytest.mark.parametrize(
    ("above", "note"),
    [
        ("Fish sampled in 2021,,,\nVessel,Alpha,Gear,Trawl\n,,,\n", ""),
        ("Vessel,Alpha,Gear,Trawl\nPort,Digby,Sampler,AB\n", ""),
        ("Vessel,Alpha\nYear,2021\n\n", ""),
        ("Vessel,Alpha,Year,2021\n\n", "Row 3 was taken for the header"),
        ("Vessel,Cruise,Gear,Mesh\nAlpha,3,Trawl,40\n\n", "Row 4 was taken for the header"),
    ],
)
def test_the_header_is_found_under_details(read, above, note):
    pd.testing.assert_frame_equal(read(above + FISH, note), read(FISH))


@pytest.mark.parametrize(
    "content",
    [
        "RecordType,HaulNo,Year\nHH,1,2020\nRecordType,HaulNo,Year,LngtCode,LngtClass\nHL,1,2020,.,220\n",
        "RecordType,HaulNo,Year,Depth\n" + "HH,1,2020,50\n" * 300 + "RecordType,HaulNo,LngtClass\nHL,1,220\n",
        "RecordType,HaulNo,Year\nHH,1,2020\nRecordType,HaulNo,Year,Code,Class\n" + "HL,1,2020,1,220\n" * 9,
        "year,catch\n2001,5\n2002,6\n\nyear,effort\n2001,50\n",
        "year,catch\n2001,5\n2002,6\ncatch,year\n7,2003\n",
    ],
)
def test_stacked_tables_are_named(read, content):
    with pytest.raises(dc.DogfishError, match="several tables stacked.*row 1 "):
        read(content)


def test_datras_point_is_a_code_and_accents_have_one_form(read):
    assert read("RecordType,LngtCode,LngtClass\nHL,.,220\nHL,1,22\n")["lngtcode"].tolist() == [".", "1"]
    assert read("site,n\n\u00cele,1\nI\u0302le,2\n")["site"].nunique() == 1
