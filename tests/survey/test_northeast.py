import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.io import nefsc
from dogfish_core.survey import calibration, northeast

NUMBER, WEIGHT = 0.79 / 1.40, 0.81 / 1.45  # the Delaware II with the Yankee 41 net


def survdat(**changes):
    """Twelve tows: the odd ones caught 11 females, at two lengths; the even ones, only cod."""
    tows = pd.DataFrame({"CRUISE6": 198002, "STATION": range(12), "STRATUM": "01010", "TOW": 1, "SVVESSEL": "DE"})
    tows = tows.assign(YEAR=1980, SEASON="SPRING", SVSPP=[73, 15] * 6, CATCHSEX=2, ABUNDANCE=11, BIOMASS=30.0)
    return pd.concat([tows.assign(LENGTH=79, NUMLEN=5), tows.assign(LENGTH=80, NUMLEN=6)]).assign(**changes)


@pytest.fixture
def read(tmp_path):
    def read(table):
        table.to_csv(tmp_path / "survdat.csv", index=False)
        return nefsc.read_nefsc(tmp_path)

    return read


@pytest.fixture(scope="module")
def rebuilt(root):
    """tests/test_derive.py shows that the survey files give exactly these."""
    return {path.stem: pd.read_csv(path) for path in (root / "data/derived").glob("*.csv")}


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({}, "nothing"),
        ({"ABUNDANCE": 11 * NUMBER, "BIOMASS": 30 * WEIGHT}, "totals"),
        ({"ABUNDANCE": 11 * NUMBER, "BIOMASS": 30 * WEIGHT, "NUMLEN": lambda rows: rows["NUMLEN"] * NUMBER}, "all"),
    ],
)
def test_totals_are_counted_once_and_calibrated_once(read, changes, state):
    tables = northeast.derive(read(survdat(**changes)))
    year = tables["nefsc_survey_indices"].iloc[0]
    assert (year["mean_number"], year["mean_kg"]) == pytest.approx((5.5 * NUMBER, 15 * WEIGHT))
    assert year["poor_coverage"]
    large = tables["nefsc_partial_lengths"].set_index("length_cm").loc[80]
    assert large["number_per_tow"] == pytest.approx(3 * NUMBER)
    assert large["kg_per_tow"] == pytest.approx(3 * WEIGHT * 2.1839, rel=1e-3)  # exp(-15.0251) x 80^3.606935
    assert tables["nefsc_sources"]["already_calibrated"][0] == state


def test_calibrating_twice_is_refused(read):
    with pytest.raises(dc.DogfishError, match="already calibrated"):
        calibration.calibrate(calibration.calibrate(read(survdat())[0]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"SVSPP": 15}, "tows that caught none are lost"),
        ({"SVSPP": 73}, "no row for the species"),
        ({"ABUNDANCE": -1}, "survdat.csv: column 'abundance', row 3"),
        ({"ABUNDANCE": range(24)}, "different totals for one tow"),
        ({"LENGTH": 800}, "check the units"),
    ],
)
def test_bad_files(read, changes, message):
    with pytest.raises(dc.DogfishError, match=message):
        read(survdat(**changes))


def test_the_portals_layout_gives_the_same_records(read, tmp_path):
    table, key = survdat(), ["CRUISE6", "STATION", "STRATUM", "TOW"]
    tows = table.drop_duplicates(key)[[*key, "SVVESSEL"]].assign(SHG=111, TOGA=None, COMMENT="±2 ¤")
    fish = table.rename(columns={"ABUNDANCE": "EXPCATCHNUM", "BIOMASS": "EXPCATCHWT", "NUMLEN": "EXPNUMLEN"})
    fish = pd.concat([fish, fish.query("STATION == 1").assign(STATION=99)]).replace({"SVSPP": {15: "015", 73: "073"}})
    files = {
        "UNION_FSCS_SVSTA": pd.concat([tows, tows[:1].assign(STATION=99, SHG=179)]),  # a torn net
        "UNION_FSCS_SVCAT": fish[[*key, "SVSPP", "CATCHSEX", "EXPCATCHNUM", "EXPCATCHWT"]].drop_duplicates(),
        "UNION_FSCS_SVLEN": fish[[*key, "SVSPP", "CATCHSEX", "LENGTH", "EXPNUMLEN"]],
        "SVDBS_CRUISES": table[["CRUISE6", "SEASON", "YEAR"]][:1].assign(PURPOSE_CODE=10),
    }
    expected = northeast.derive(read(table))
    (tmp_path / "portal").mkdir()
    for name, rows in files.items():
        rows.to_csv(tmp_path / f"portal/22561_{name}.csv", index=False, encoding="latin-1")
    found = northeast.derive(nefsc.read_nefsc(tmp_path / "portal"))
    for name in ("nefsc_survey_indices", "nefsc_indices_by_sex", "nefsc_partial_lengths"):
        pd.testing.assert_frame_equal(found[name], expected[name])


def test_the_survey_area_is_the_documents():
    assert northeast.AREA_NMI2 == 64_207


@pytest.mark.parametrize(("season", "at_least"), [("spring", 36), ("fall", 35)])
def test_survey_files_give_table_7(rebuilt, published, season, at_least):
    ours = rebuilt["nefsc_survey_indices"].query("season == @season").set_index("year")["mean_number"]
    printed = published("csas_2007_089", "table_7").set_index("year")[season]
    assert ((ours / printed - 1).abs() <= 0.02).sum() >= at_least


def test_weights_booked_on_the_wrong_sex_are_left_out(rebuilt):
    by_sex = rebuilt["nefsc_indices_by_sex"]
    assert set(by_sex.loc[by_sex["mean_kg"].isna(), "year"]) == {1980}
