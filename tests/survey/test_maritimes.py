import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.io import dfo
from dogfish_core.studies.canada import composite
from dogfish_core.survey import maritimes, seasonal

FILES = {
    "GSINF": "MISSION,SETNO,STRAT,TYPE,DUR\nM,1,440,1,30\nM,2,440,1,30\nM,3,440,1,30\nM,4,440,3,0\n",
    "GSCAT": "MISSION,SETNO,SPEC,TOTNO,TOTWGT\nM,1,220,6,9\nM,2,10,99,99\nM,3,220,,3\nM,4,220,50,50\n",
    "GSMISSIONS": "MISSION,VESEL,YEAR,SEASON\nM,N,1990,SUMMER\n",
    "GSSTRATUM": "STRAT,AREA\n440,924\n",
    "dataLF": "MISSION,SETNO,SPEC,FSEX,FLEN,CLEN\nM,1,220,2,81,2\nM,1,220,2,80,4\n",
}


@pytest.fixture
def derive(tmp_path):
    def derive(**changes):
        for name, content in (FILES | changes).items():
            if content:
                (tmp_path / f"{name}.csv").write_text(content)
        return maritimes.derive(dfo.read_dfo(tmp_path))["dfo_survey_indices"].iloc[0]

    return derive


@pytest.fixture(scope="module")
def rebuilt(root):
    """tests/test_derive.py shows that the survey files give exactly these."""
    return {path.stem: pd.read_csv(path) for path in (root / "data/derived").glob("*.csv")}


def test_no_catch_row_is_zero_and_an_empty_count_is_missing(derive):
    year = derive()
    assert (year["mean_number"], year["mean_kg"], year["n_missing"]) == (3, 4, 1)
    assert year["mature_females"] == pytest.approx(2 / 2 * 924 / (1.75 * 41 / 6080.2))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("GSINF", "M,2,440,1,30", "M,2,440,1,0", "GSINF.csv: column 'dur', row 3"),
        ("GSINF", "M,2,440", "M,2,441", "GSINF.csv.*row 3 .'441'.*no area"),
        ("GSINF", "M,2,440", "X,2,440", "not in GSMISSIONS"),
        ("GSCAT", "220,6,9", "220,-6,9", "GSCAT.csv: column 'totno', row 2"),
        ("GSCAT", "M,3,220", "M,1,220", "repeat the same mission, setno"),
        ("dataLF", ",2,8", ",2,80", "check the units"),
        ("GSSTRATUM", "924", "3169", "check the units"),
        ("dataLF", FILES["dataLF"], "", "dataLF is missing"),
    ],
)
def test_bad_survey_files(derive, name, old, new, message):
    with pytest.raises(dc.DogfishError, match=message):
        derive(**{name: FILES[name].replace(old, new)})


def test_a_damaged_r_file(derive, tmp_path):
    (tmp_path / "GSCAT.rda").write_bytes(b"RDX3\nX\n\0\0\0\3 cut short")
    with pytest.raises(dc.DogfishError, match="GSCAT.rda: is not a readable R file"):
        derive(GSCAT="")


@pytest.mark.parametrize(
    ("table", "survey", "column", "years", "at_least"),
    [
        ("table_13", "summer", "mean_number", (1970, 2007), 34),
        ("table_16", "georges", "mean_number", (1987, 2007), 18),
        ("table_20", "summer", "mature_females", (1970, 2006), 36),
    ],
)
def test_survey_files_give_the_printed_tables(rebuilt, published, table, survey, column, years, at_least):
    printed = published("csas_2007_089", table)
    printed = printed[printed.get("survey", pd.Series(survey, printed.index)) == survey].set_index("year")[column]
    ours = rebuilt["dfo_survey_indices"].query("survey == @survey").set_index("year")[column]
    close = (ours - printed).abs() <= (0.005 * printed).clip(lower=0.005).reindex(ours.index.union(printed.index))
    assert close.loc[years[0] : years[1]].sum() >= at_least


def test_the_documents_strata_explain_all_of_table_15(rebuilt, published):
    printed = published("csas_2007_089", "table_15").dropna().set_index("year")
    ours = rebuilt["dfo_document_choices"].query("survey == 'march_4vw'").set_index("year").loc[printed.index]
    assert (ours["units"] - printed["units"]).abs().max() < 3
    assert (ours["mean_number"] - printed["mean_number"]).abs().max() <= 0.005


def test_poor_coverage_is_flagged(rebuilt):
    july = rebuilt["dfo_survey_indices"].query("survey == 'summer'")
    assert july.loc[july["poor_coverage"], "year"].tolist() == [2018, 2021, 2022]
    assert (july["year"].min(), july["year"].max()) == (1970, 2023)


def test_the_composite_switches_to_its_proxy_and_names_what_is_missing():
    biomass = pd.DataFrame({"spring": [10, 99, 99], "summer_4x": [99, 5, 6], "georges": [99, 99, 1], "newfoundland": 2})
    spring = composite.composite(biomass.set_axis(pd.Index([1984, 1985, 1986], name="year")), composite.SPRING_PARTS)
    assert spring["biomass_t"].tolist() == [12, 7, 9]
    assert spring["missing"].tolist() == ["", "", "march_4vw"]


def test_one_and_three_centimetre_lengths_pool_in_the_same_groups():
    fish = pd.DataFrame({"year": 1, "sex": "male", "length_cm": [80, 81, 82, 83, 84], "number": 1})
    assert seasonal.composition(fish, ["year"]).set_index("length_cm")["percent"].to_dict() == {79: 20, 82: 60, 85: 20}


def test_a_drop_is_dated_and_a_rise_is_not():
    series = pd.Series([9, 11, 10, 10, 1, 1, 1], range(2000, 2007))
    assert list(seasonal.sharpest_drop(series).values()) == [2004, 10, 1, 10]
    assert pd.isna(seasonal.sharpest_drop(11 - series)["first_low_year"])
