import io
import math
import re
import warnings
import zipfile

import pandas as pd
import pytest
from matplotlib import font_manager
from PIL import Image

from dogfish_core.report import fonts, ledger, plots, style, summary, tables, workbook
from dogfish_core.tables.notes import collected

AWKWARD = pd.DataFrame({"label": ["=1+1", "<script>", "@x", "{=1+1}", "-3", r"$\bad{$"], "value": -1.5})


def verdict(published, computed, **options):
    book = ledger.Ledger("paper")
    book.compare("Table 1", "x", published, computed, **{"basis": "survey", **options})
    return book.rows()[0]["verdict"]


def test_verdicts():
    assert verdict(6.51, 6.514) == "reproduced"
    assert verdict(6.51, 6.516) == "differs"
    assert verdict(6.51, 6.54, relative=0.005) == "reproduced"
    assert verdict(6.51, 6.51, basis="simulated") == "not checkable"
    assert verdict(6.51, float("nan")) == "not checkable"


@pytest.mark.parametrize(
    ("published", "computed", "options", "expected"),
    [
        (100, 125, {}, "reproduced"),
        (100, 126, {}, "differs"),
        (-100, -74, {}, "differs"),
        (0, 0.4, {}, "reproduced"),
        (0, 0.6, {}, "differs"),
        (0, 0.4, {"tolerance": 0.005}, "differs"),
        (0, 0.55, {"basis": "published", "tolerance": 0.59}, "reproduced"),
        (0.01, 0.01 + math.log(1.24), {"logarithm": True}, "reproduced"),
        (0, math.log(0.76), {"logarithm": True}, "reproduced"),
        (20, 20 + math.log(1.26), {"logarithm": True}, "differs"),
        (20, 20 + math.log(0.74), {"logarithm": True}, "differs"),
        (1, 1, {"barred": "On its bound."}, "not checkable"),
        (2, 1, {"barred": "On its bound."}, "differs"),
    ],
)
def test_a_wide_tolerance_does_not_make_a_reproduction(published, computed, options, expected):
    assert verdict(published, computed, **{"tolerance": 50, **options}) == expected


def test_the_worst_of_a_series_decides_and_a_gap_is_not_a_pass():
    book, printed = ledger.Ledger("paper"), pd.Series([1.0, 100.0, 3.0])
    book.compare_worst("Table 1", "a", printed, pd.Series([1.6, 100.9, 3]), basis="published", relative=0.01)
    book.compare_worst("Table 1", "b", printed, printed[:2], basis="published")
    assert [(row["published"], row["verdict"]) for row in book.rows()] == [(1, "differs"), (3, "not checkable")]


def test_the_summary_counts_what_passed_only_a_wide_test():
    book, wide = ledger.Ledger("paper"), {"tolerance": 6, "note": "Tolerance: two printed standard errors."}
    for computed in (11, 15, 20):
        book.compare("Table 1", str(computed), 10, computed, basis="survey", **wide)
    book.compare("Table 2", "x", 10, 15, basis="survey", tolerance=6)
    sentence = summary.weak_agreement(ledger.to_frame(book.rows()))
    assert sentence.startswith("1 of the reproduced")


def test_the_summary_has_a_row_for_an_assessment_that_could_not_be_made():
    (row,) = summary.us_not_estimable(pd.DataFrame({"assessment_year": [2003, 2018], "estimable": [False, True]}))
    row = dict(zip(summary.STATUS_COLUMNS, row, strict=True))
    assert (row["run"], row["stock_size"], row["basis"]) == ("2003 assessment", "Not estimable", "none")


@pytest.mark.parametrize(
    ("value", "shown"), [(2003.0, "2003"), (0.012345, "0.0123"), (123456.7, "123,000"), (7.3, "7.30"), (None, "–")]
)
def test_cells(value, shown):
    assert tables.format_cell(value) == shown


def shown_cells(frame, digits):
    return re.findall(r"<td[^>]*>([^<]*)", tables.to_html(pd.DataFrame(frame), digits))


def test_chances_are_percentages_and_a_rows_tonnages_have_one_format():
    by_column = {
        "year": [2027],
        "p_below_limit": [0.00012],
        "p_decline": [0.55],
        "p_value": [0.04],
        "quota_t": [4817.0],
    }
    assert shown_cells(by_column, 2) == ["2027", "under 1%", "55%", "0.040", "4,817"]
    by_row = {"quantity": ["catch_t", "p_overfishing"], "estimate": [6278.1, 0.759], "upper": [13040.9, math.nan]}
    assert shown_cells(by_row, 2) == ["catch_t", "6,300", "13,000", "p_overfishing", "76%", "–"]


def test_headers_and_typed_apostrophes_come_back_from_csv():
    frame = pd.DataFrame({"+-15% M": ["'=a", "-low", "'tis"], "@": [1, 2, 3]})
    assert tables.to_csv(frame).startswith(b"'+-15% M,'@")
    pd.testing.assert_frame_equal(tables.from_csv(io.BytesIO(tables.to_csv(frame))), frame)


@pytest.mark.parametrize("installed", [["STIXGeneral"], []])
def test_a_name_in_another_script_gets_a_font_or_one_note(installed, monkeypatch):
    """Matplotlib's STIX font has the hiragana "no", and its default font does not."""
    monkeypatch.setattr(
        font_manager, "findSystemFonts", lambda: [font_manager.findfont(each).path for each in installed]
    )
    fonts._families_with.cache_clear()
    style.use()

    def drawn(name):
        return style.render(plots.bars(AWKWARD[:1].assign(label=name), "label", "value", xlabel="", ylabel=""), "")[0]

    with warnings.catch_warnings(record=True) as caught, collected() as notes:
        warnings.simplefilter("always")
        picture = drawn("の")
    assert (caught, notes) == ([], [] if installed else [fonts.NO_FONT])
    with collected():
        assert (picture != drawn("は")) == bool(installed)  # every missing hiragana is the same box
    fonts._families_with.cache_clear()


def test_codes_become_labels_and_other_words_are_left_alone():
    codes = ["us_spring", "march_4vw", "status_quo_f", "f", "mustelus_census"]
    assert list(map(plots.readable, codes)) == ["US spring", "march 4VW", "status quo F", "f", "mustelus census"]


def test_text_stays_text_everywhere(tmp_path):
    assert b"\n'=1+1,-1.5\n" in tables.to_csv(AWKWARD)
    pd.testing.assert_frame_equal(tables.from_csv(io.BytesIO(tables.to_csv(AWKWARD))), AWKWARD)
    assert "<script>" not in tables.to_html(AWKWARD)
    workbook.write(tmp_path / "book.xlsx", {"awkward": AWKWARD}, {"awkward": "=caption"})
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        assert not any(b"<f" in book.read(name) for name in book.namelist() if "worksheets/" in name)


def test_simulated_figures_are_stamped_and_labels_are_not_read_as_mathematics():
    style.use()

    def red_pixels(basis):
        png, _ = style.render(plots.bars(AWKWARD, "label", "value", xlabel="", ylabel=""), basis)
        return sum(count for count, colour in Image.open(io.BytesIO(png)).getcolors(1 << 20) if colour == (176, 0, 32))

    assert red_pixels("simulated") > 200
    assert red_pixels("survey") == 0


def test_years_without_neighbours_are_still_drawn():
    triennial = pd.DataFrame({"year": [1980, 1983], "predicted": [2.0, 3.0], "observed": 1.0, "length_cm": [40, 44]})
    marks = plots.lines(triennial, "year", "predicted", points="observed").axes[0].lines[1]
    assert (marks.get_marker(), list(marks.get_ydata())) == ("_", [2, 3])
    assert plots.heatmap(triennial.assign(year=1980), "year", "length_cm", "predicted").axes[0].get_xlim() == (
        1978.5,
        1981.5,
    )
