"""DFO's files in each edition and state. The small tables are invented."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.io import dfo, dfo_state
from dogfish_core.survey import atlas, maritimes, nets

DISTANCES = [1.5, 1.6, 1.9, 2.0, 1.2, 1.65, 1.3, 2.1]
FISH = np.array([3, 11, 7, 19, 5, 23, 2, 13])
PER_TOW = FISH * 1.75 / np.array(DISTANCES)


def survey(number=FISH, kg=2 * FISH, measured=PER_TOW, dist=DISTANCES, mission="XYZ2000001", **tows):
    key = {"MISSION": mission, "SETNO": range(1, len(number) + 1)}
    return {
        "GSINF": pd.DataFrame({**key, "TYPE": 1, "STRAT": 440, "DIST": dist, **tows}),
        "GSCAT": pd.DataFrame({**key, "SPEC": 220, "TOTNO": number, "TOTWGT": kg}),
        "GSMISSIONS": pd.DataFrame({"MISSION": [mission], "VESEL": "N", "YEAR": int(mission[3:7]), "SEASON": "SUMMER"}),
        "GSSTRATUM": pd.DataFrame({"STRAT": [440], "AREA": 900}),
        "dataLF": pd.DataFrame({**key, "SPEC": 220, "FSEX": 2, "FLEN": 85, "CLEN": measured}).dropna(),
    }


def joined(*surveys):
    return {name: pd.concat(each[name] for each in surveys).drop_duplicates() for name in surveys[0]}


def write(folder, tables, prefix=""):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{prefix}{name}.csv", index=False)
    return folder


def open_data(folder, prefix="SUMMER_2020_", **changes):
    tables = survey(**changes)
    tables["GSINF"] = tables["GSINF"].drop(columns="TYPE")
    write(folder, {"GSMISSIONS": tables["GSMISSIONS"]}, prefix.rstrip("_"))
    return write(folder, {name: tables[name] for name in ("GSINF", "GSCAT")}, prefix)


def july(folder, **options):
    return maritimes.indices(dfo.read_dfo(folder, **options), maritimes.SERIES["summer"]).iloc[0]


def said(folder, **options):
    return " ".join(dfo.read_dfo(folder, **options).findings)


def test_raw_counts_are_scaled_to_the_standard_tow(tmp_path):
    write(tmp_path, survey([10, 10, 20], [15, 15, 30], [10, None, None], [0.875, 0.875, 1.75]))
    assert july(tmp_path)[["mean_number", "mean_kg"]].tolist() == pytest.approx([20, 30])
    assert "The counts are raw" in said(tmp_path)
    assert july(tmp_path, counts="standardised")["mean_number"] == pytest.approx(40 / 3)
    assert "although they look raw" in said(tmp_path, counts="standardised")


def test_a_catch_weighed_but_not_counted_is_missing_except_as_the_document_chose(tmp_path):
    write(tmp_path, survey([10, 20, 0], [15, 30, 900], [10, 20, None], 1.75))
    year = july(tmp_path)
    assert year[["mean_number", "n_missing", "mean_kg"]].tolist() == pytest.approx([15, 1, 315])
    assert year["mature_females"] == pytest.approx(year["total_number"])
    assert "XYZ2000001 set 3" in said(tmp_path)
    assert maritimes.as_the_document_chose(dfo.read_dfo(tmp_path), "summer")["mean_number"].item() == pytest.approx(10)


def test_many_fish_without_weight_were_not_weighed(tmp_path):
    write(tmp_path, survey([10, 2, 300], [15, 0, 0], [10, 2, 300], 1.75))
    assert july(tmp_path)["mean_kg"] == pytest.approx(7.5)


@pytest.mark.parametrize("measured", [FISH, PER_TOW])
@pytest.mark.parametrize(("number", "kg"), [(FISH, 2 * FISH), (PER_TOW, 2 * PER_TOW), (PER_TOW, 2 * FISH)])
def test_each_quantity_has_its_own_state(tmp_path, number, kg, measured):
    records = dfo.read_dfo(write(tmp_path, survey(number, kg, measured)))
    for found in (records.sets["number"], records.sets["weight_kg"] / 2, records.lengths["number"]):
        assert found.tolist() == pytest.approx(PER_TOW)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 5000), st.integers(60, 300)), min_size=1, max_size=30), st.integers(2, 8))
def test_either_state_gives_the_same_counts(tows, digits):
    fish, hundredths = np.array([*tows, (1, 130)]).T  # scaling leaves some counts whole, but not this one
    catches = pd.DataFrame({"mission": "M", "scale": 175 / hundredths, "measured": np.nan})
    for given_as in (fish, (fish * catches["scale"]).round(digits)):
        file = catches.assign(totno=given_as).astype({"totno": float})
        found = dfo_state.of_counts(file, "", "GSCAT").per_standard_tow(file["totno"], file["scale"])
        assert found.tolist() == pytest.approx((fish * catches["scale"]).tolist(), abs=0.006)


def test_rounded_standardised_counts_are_told_by_the_lengths(tmp_path):
    write(tmp_path, survey(PER_TOW.round(), 2 * PER_TOW))
    assert july(tmp_path)["mean_number"] == pytest.approx(PER_TOW.round().mean())


@pytest.mark.parametrize(
    "tables",
    [
        survey(dist=None),
        joined(survey(), survey(PER_TOW, mission="XYZ2001001")),
        survey(PER_TOW.round(), 2 * PER_TOW, [1] + [None] * 7),
    ],
    ids=["no tow lengths", "two editions joined", "whole counts beside standardised weights"],
)
def test_a_state_that_does_not_show_must_be_stated(tmp_path, tables):
    with pytest.raises(dc.DogfishError, match="GSCAT.csv: cannot tell.*--dfo-counts"):
        dfo.read_dfo(write(tmp_path, tables))
    tables["dataLF"] = tables["dataLF"].head(1)
    stated = dfo.read_dfo(write(tmp_path, tables), counts="standardised")
    assert stated.sets["number"].tolist() == pytest.approx(tables["GSCAT"]["TOTNO"].tolist())


def test_raw_counts_need_a_length_of_tow(tmp_path):
    with pytest.raises(dc.DogfishError, match="add DIST"):
        dfo.read_dfo(write(tmp_path, survey(dist=None)), counts="raw")
    write(tmp_path, survey(dist=None, DUR=15))
    assert july(tmp_path)["mean_number"] == pytest.approx(2 * FISH.mean())
    assert "its duration times" in said(tmp_path)


def test_depths_and_positions_of_each_layout(tmp_path):
    later = write(tmp_path / "a", survey(DEPTH=None, DMIN=40, DMAX=60, SLAT=4330.0, SLONG=6145.0))
    portal = open_data(tmp_path / "b", DEPTH=91.44, SLAT=43.5, SLONG=-61.75)
    for folder in (later, portal):
        assert dfo.read_dfo(folder).sets[["depth_m", "lat", "lon"]].iloc[0].tolist() == [91.44, 43.5, -61.75]


def test_two_copies_are_never_blended(tmp_path):
    write(tmp_path / "new", survey(2 * FISH, measured=2 * PER_TOW))
    write(tmp_path / "__MACOSX", survey(3 * FISH))
    (write(tmp_path, survey()) / "._GSINF.csv").write_bytes(b"\0\5\26\7")
    assert july(tmp_path)["mean_number"] == pytest.approx(PER_TOW.mean())
    assert "These were left out: new/GSCAT.csv, new/GSINF.csv." in said(tmp_path)
    (tmp_path / "GSCAT.csv").unlink()
    with pytest.raises(dc.DogfishError, match="GSCAT is missing"):
        dfo.read_dfo(tmp_path)


def test_later_sets_with_earlier_catches_are_refused(tmp_path):
    tables = survey(PER_TOW, DMIN=40)
    tables["GSCAT"]["TOTNO_RAW"] = FISH
    with pytest.raises(dc.DogfishError, match="from one edition"):
        dfo.read_dfo(write(tmp_path, tables))


def test_rows_that_match_no_set_are_named(tmp_path):
    tables = survey()
    write(tmp_path, tables | {"GSINF": tables["GSINF"].head(7)})
    assert "Catches of sets that GSINF lacks were left out: XYZ2000001 set 8." in said(tmp_path)
    with pytest.raises(dc.DogfishError, match="no catch matches a set"):
        dfo.read_dfo(write(tmp_path, {"GSCAT": tables["GSCAT"].assign(MISSION="other")}))


def test_open_data_gives_means_and_with_areas_totals(tmp_path):
    records = dfo.read_dfo(open_data(tmp_path / "SUMMER_csv").parent)
    tables = maritimes.derive(records)
    year = tables["dfo_survey_indices"].iloc[0]
    assert year["mean_number"] == pytest.approx(PER_TOW.mean())
    assert not year["area_weighted"]
    assert year[["units", "total_number", "total_kg", "mature_females"]].isna().all()
    assert tables["dfo_survey_lengths"].empty
    assert tables["dfo_sources"]["finding"].str.contains("no stratum areas|no lengths").sum() == 2
    year = july(write(tmp_path, {"GSSTRATUM": survey()["GSSTRATUM"]}))
    assert year["total_number"] == pytest.approx(PER_TOW.mean() * 900 / maritimes.TOW_AREA_NMI2)
    assert pd.isna(year["mature_females"])


def test_open_data_may_carry_its_own_areas(tmp_path):
    year = july(open_data(tmp_path, STRAT_AREA_KM2=900 * 1.852**2))
    assert year["units"] == pytest.approx(900 / maritimes.TOW_AREA_NMI2)


def test_each_open_data_survey_comes_from_its_newest_edition_in_its_own_state(tmp_path):
    open_data(tmp_path, number=9 * FISH)
    open_data(tmp_path, "SUMMER_2023_", number=PER_TOW, kg=2 * PER_TOW)
    open_data(tmp_path, "FALL_2020_", mission="XYZ1980001")
    assert dfo.read_dfo(tmp_path).sets["number"].tolist() == pytest.approx([*PER_TOW, *PER_TOW])
    assert "left out: SUMMER_2020_GSCAT.csv" in said(tmp_path)


@pytest.fixture(scope="module")
def two_nets(tmp_path_factory):
    """Twelve pairs in 2022, and the new net alone in 2024."""
    old, new = np.arange(10, 22), 2 * np.arange(10, 22) + np.tile([6, -6], 6)
    place = {"STATION": range(12), "SDATE": "2022-07-09", "SLAT_DD": 43.0, "SLONG_DD": -65.0, "dist": 1.75}
    tables = joined(
        survey(old, old, old, mission="TEL2022010", GEAR=9, TIME=950, **place),
        survey(new, 2 * new, new, mission="ABC2022010", GEAR=15, TIME=1010, TYPE=5, **place),
        survey(4 * old, 4 * old, 4 * old, mission="ABC2024010", GEAR=15, TIME=950, **place),
    )
    return dfo.read_dfo(write(tmp_path_factory.mktemp("nets"), tables))


def test_the_new_net_is_in_no_other_table_unasked(two_nets):
    tables = maritimes.derive(two_nets) | atlas.dfo_tables(two_nets)
    assert tables.pop("dfo_new_net_indices")[["year", "mean_number"]].iloc[0].tolist() == pytest.approx([2024, 62])
    assert {year for table in tables.values() for year in table.get("year", [])} == {2022}
    assert "--dfo-new-net calibrated" in " ".join(tables["dfo_sources"]["finding"])


def test_calibrated_years_carry_the_factors_error(two_nets):
    tables = maritimes.derive(two_nets, new_net="calibrated")
    factor, caught = tables["dfo_new_net_factors"].iloc[0], tables["dfo_new_net_indices"].iloc[0]
    # The ratio estimator's textbook error: the residuals' over the mean of the denominator.
    assert [factor["factor"], factor["se"]] == pytest.approx([2, 6 / np.sqrt(11) / 15.5], rel=0.01)
    indices = tables["dfo_survey_indices"].set_index("year")
    assert indices["new_net"].to_dict() == {2022: False, 2024: True}
    assert indices.loc[2024, ["mean_number", "mean_kg"]].tolist() == pytest.approx([31, 15.5])
    assert indices.loc[2024, "se_number"] / 31 == pytest.approx(np.hypot(caught["se_number"] / 62, factor["se"] / 2))
    at_length = tables["dfo_survey_lengths"].groupby("year")["number"].sum()
    assert at_length.tolist() == pytest.approx(indices["total_number"].tolist(), abs=1)


def test_no_pairs_no_calibration(two_nets):
    far = two_nets.comparative.assign(lat=43.1)
    assert nets.pairs(pd.concat([two_nets.sets, far], ignore_index=True)).empty
    with pytest.raises(dc.DogfishError, match="cannot be calibrated"):
        maritimes.derive(dfo.DfoRecords(two_nets.sets, two_nets.lengths, two_nets.strata), "calibrated")


@pytest.mark.parametrize("edition", ["dfo_maritimes_rv_1970_2025", "dfo_open_data_2020_edition"])
def test_other_editions_give_the_stored_july_means(shared_data, root, edition):
    files = dfo.find_files(shared_data / "surveys" / edition)
    areas = [shared_data / "surveys/dfo_maritimes_rv/GSSTRATUM.csv"] if "open" in edition else []
    records = dfo.read_dfo([*files, *areas])
    ours = maritimes.indices(records, maritimes.SERIES["summer"]).set_index("year")
    stored = pd.read_csv(root / "data/derived/dfo_survey_indices.csv").query("survey == 'summer'").set_index("year")
    means = ["mean_number", "mean_kg"]
    pd.testing.assert_frame_equal(ours.loc[:2020, means], stored.loc[:2020, means], rtol=0.005)
    assert ours.index.max() <= 2023
    assert 100 < records.sets["depth_m"].median() < 125
