"""NEFSC's files as they come: their state, their repeated rows, and the tows that survdat leaves out."""

import struct

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.io import nefsc
from dogfish_core.io.nefsc_call import conversion_asked
from dogfish_core.survey import calibration, calibration_clues, northeast

KEY = ["CRUISE6", "STATION", "STRATUM", "TOW"]
NUMBERS = np.arange(1, 12) * 140
TENTHS_KG = np.array([213.7, 405.2, 588.1, 790.6, 1012.3, 1187.9, 1420.4, 1575.8, 1833.1, 1969.7, 2241.3])
NET, DELAWARE, BIGELOW = ("AL", 1975, 1 / 1.40, 1 / 1.45), ("DE", 1990, 0.79, 0.81), ("HB", 2010, 1 / 1.202, 1 / 1.166)
STANDARD = ("AL", 2005, 1, 1)


def pull(era=NET, calibrated=False, **changes):
    """Eleven tows with dogfish and one with cod alone. As in survdat, a calibrated count is rounded and a weight is not."""
    vessel, year, number, weight = era if calibrated else (*era[:2], 1, 1)
    tows = pd.DataFrame(
        {"CRUISE6": year * 100 + 2, "STATION": range(12), "STRATUM": 1010, "TOW": 1, "SVVESSEL": vessel}
    )
    tows = tows.assign(YEAR=year, SEASON="SPRING", SVSPP=[15] * 11 + [73], CATCHSEX=2)
    return tows.assign(ABUNDANCE=[*np.round(NUMBERS * number), 1], BIOMASS=[*TENTHS_KG * weight, 1]).assign(**changes)


@pytest.fixture
def read(tmp_path):
    def read(*tables, state=""):
        for number, table in enumerate(tables):
            table.to_csv(tmp_path / f"survdat_{number}.csv", index=False)
        return nefsc.read_nefsc(tmp_path, state=state)

    return read


def states(sources):
    return [finding.state for finding in calibration.find_states(sources)]


def test_the_default_pull_is_not_calibrated_twice(read):
    tables = northeast.derive(read(pull(calibrated=True)))
    assert tables["nefsc_survey_indices"]["mean_number"].item() == pytest.approx(550)
    assert "It is calibrated: its weights become round" in tables["nefsc_sources"]["finding"].item()


@pytest.mark.parametrize("era", [NET, DELAWARE, BIGELOW])
@pytest.mark.parametrize("decimals", [2, 3, 4, 15])
def test_weights_show_the_state_also_when_rounded_on_saving(read, era, decimals):
    assert states(read(pull(era), pull(era, calibrated=True).round(decimals))) == ["raw", "totals"]


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.integers(0, 2**32 - 1),
    st.integers(1, 200),
    st.sampled_from([1, 0.1, 0.02, 0.001]),
    st.sampled_from([NET, DELAWARE, BIGELOW]),
)
def test_weights_never_show_the_wrong_state(seed, n_tows, step_kg, era):
    raw = pd.Series(np.random.default_rng(seed).integers(1, 100_000, n_tows) * step_kg)
    factors = pd.Series(era[3], raw.index)
    assert calibration_clues.from_weights(raw, factors).get(era[3]) in ("raw", None)
    found = calibration_clues.from_weights(raw * factors, factors).get(era[3])
    assert found == "calibrated" or (found is None and n_tows < 4)


def test_other_species_show_the_state_where_dogfish_do_not(read):
    assert states(read(pull(BIGELOW, BIOMASS=[*TENTHS_KG.round(), 1 / 1.58]))) == ["totals"]


@pytest.mark.parametrize("weights", [np.nan, np.sqrt(np.arange(101, 113))])
def test_a_file_in_doubt_is_refused_until_its_state_is_given(read, weights):
    with pytest.raises(dc.DogfishError, match="survdat_0.csv: cannot tell.*--nefsc-state raw"):
        northeast.derive(read(pull(BIOMASS=weights)))
    assert states(read(pull(BIOMASS=weights), state="raw")) == ["raw"]
    assert calibration.calibrate(read(pull(BIOMASS=weights), state="calibrated")[0]).sets["number"].mean() == 770


def test_the_state_given_to_derive_overrules_the_file(read):
    for table in (pull(), pull(BIOMASS=np.sqrt(np.arange(101, 113)))):
        assert northeast.derive(read(table), state="totals")["nefsc_survey_indices"][
            "mean_number"
        ].item() == pytest.approx(770)


def test_standard_tows_need_no_decision(read):
    assert states(read(pull(STANDARD, BIOMASS=np.nan))) == states(read(pull(STANDARD), state="calibrated")) == ["raw"]


def test_a_stated_state_settles_only_the_file_in_doubt(read):
    sources = read(pull(calibrated=True), pull(BIGELOW, BIOMASS=np.nan), state="raw")
    assert states(sources) == ["totals", "raw"]
    assert "--nefsc-state raw does not apply" in calibration.find_state(sources[0]).sentence


def test_a_stated_state_that_fits_no_file_is_refused(read):
    with pytest.raises(dc.DogfishError, match="It is calibrated.*Leave out --nefsc-state"):
        states(read(pull(calibrated=True), state="raw"))
    with pytest.raises(dc.DogfishError, match="choose from: raw, calibrated"):
        read(pull(), state="yes")


def test_a_raw_and_a_calibrated_pull_in_one_table_are_refused(read):
    with pytest.raises(dc.DogfishError, match="calibrated in 1975 and raw in 2010"):
        states(read(pd.concat([pull(calibrated=True), pull(BIGELOW)])))


def rds_with_call(table, value):
    """`list(table, f(conversion.factor = value))` as saveRDS writes it; the value is a logical or a symbol's name."""

    def ints(*numbers):
        return struct.pack(f">{len(numbers)}i", *numbers)

    def char(text):
        return ints(0x40009, len(text)) + text.encode()

    def texts(values):
        return ints(16, len(values)) + b"".join(map(char, values))

    def column(values):
        numeric = pd.api.types.is_numeric_dtype(values)
        return ints(14, len(values)) + values.to_numpy(">f8").tobytes() if numeric else texts(list(values))

    def tagged(name, content):
        return ints(0x402, 1) + char(name) + content

    frame = ints(0x313, table.shape[1]) + b"".join(column(table[name]) for name in table)
    frame += tagged("names", texts(list(table))) + tagged("class", texts(["data.frame"])) + ints(254)
    argument = ints(10, 1, value) if isinstance(value, bool) else ints(1) + char(value)
    call = ints(6, 1) + char("get_survdat_data") + tagged("conversion.factor", argument) + ints(254)
    return b"X\n" + ints(2, 0x40400, 0x20300, 19, 2) + frame + call


@pytest.mark.parametrize(("value", "state"), [("T", "totals"), (True, "totals"), ("F", "raw"), (False, "raw")])
def test_the_stored_call_gives_the_state(tmp_path, value, state):
    (tmp_path / "survdat.rds").write_bytes(rds_with_call(pull(BIOMASS=np.nan), value))
    assert states(nefsc.read_nefsc(tmp_path)) == [state]


@pytest.mark.parametrize(("table", "value"), [(pull(BIOMASS=np.nan), "convert"), (pull(calibrated=True), "F")])
def test_a_call_that_is_unclear_or_belied_settles_nothing(tmp_path, table, value):
    (tmp_path / "survdat.rds").write_bytes(rds_with_call(table, value))
    with pytest.raises(dc.DogfishError, match="cannot tell"):
        states(nefsc.read_nefsc(tmp_path))


def test_noaas_own_call_is_read(shared_data):
    assert conversion_asked(shared_data / "more_downloads/NYBstrata_lengths.rds") is True


@pytest.mark.parametrize("columns", [{"INDID": range(36), "SEX": [1, 2, 2] * 12}, {}])
def test_a_length_repeated_for_each_sampled_fish_counts_once(read, columns):
    table = pull(STANDARD, ABUNDANCE=3, BIOMASS=6.0, LENGTH=85, NUMLEN=3)
    tables = northeast.derive(read(table.loc[table.index.repeat(3)].assign(**columns)))
    assert tables["nefsc_partial_lengths"].set_index("sex")["number_per_tow"].to_dict() == pytest.approx(
        {"female": 2.75}
    )
    assert tables["nefsc_survey_indices"]["mean_number"].item() == pytest.approx(2.75)
    assert "getBio" in tables["nefsc_sources"]["finding"].item()


def test_equal_length_rows_that_add_up_to_the_total_all_count(read):
    table = pull(STANDARD, ABUNDANCE=6, LENGTH=85, NUMLEN=3)
    assert read(pd.concat([table, table]))[0].lengths["number"].sum() == 66


def test_a_catch_weighed_but_not_counted_is_missing(read):
    table = pull(STANDARD, ABUNDANCE=[0] + [11] * 11, BIOMASS=[900] + [30] * 11, LENGTH=85, NUMLEN=[None] + [11] * 11)
    tables = northeast.derive(read(table))
    year = tables["nefsc_survey_indices"].iloc[0]
    assert (year["mean_number"], year["n_missing"], year["mean_kg"]) == pytest.approx((10, 1, 100))
    assert tables["nefsc_partial_lengths"]["number_per_tow"].item() == pytest.approx(10)
    assert "In 1 tow a catch was weighed but not counted (900 kg" in tables["nefsc_sources"]["finding"].item()


def test_too_few_tows_are_named_with_the_real_minimum(read):
    with pytest.raises(dc.DogfishError, match="the 10 tows in the offshore strata"):
        northeast.derive(read(pull(STANDARD)[-4:]))
    finding = northeast.derive(read(pd.concat([pull(STANDARD)[-4:], pull()])))["nefsc_sources"]["finding"].item()
    assert "under 10 offshore tows: spring 2005." in finding


def test_a_vessels_code_is_known_in_any_case_or_else_named(read):
    tables = northeast.derive(read(pull(BIGELOW, SVVESSEL="hb"), pull(STANDARD, SVVESSEL="Bigelow")))
    assert tables["nefsc_survey_indices"]["mean_number"].tolist() == pytest.approx([770, 770 / 1.202])
    assert tables["nefsc_sources"]["finding"].str.contains("known for SVVESSEL BIGELOW").tolist() == [False, True]


def portal(folder, era=BIGELOW, **last_tow):
    """Twelve good tows and a thirteenth, with a catch, that has `last_tow`'s cells."""
    table = pull(era, SHG=111, TOGA=1111, PURPOSE_CODE=10).rename(
        columns={"ABUNDANCE": "EXPCATCHNUM", "BIOMASS": "EXPCATCHWT"}
    )
    table = pd.concat([table, table[:1].assign(STATION=99, **last_tow)])
    folder.mkdir(exist_ok=True)
    table[[*KEY, "SVVESSEL", "SHG", "TOGA"]].to_csv(folder / "22561_UNION_FSCS_SVSTA.csv", index=False)
    table[[*KEY, "SVSPP", "CATCHSEX", "EXPCATCHNUM", "EXPCATCHWT"]].to_csv(
        folder / "22561_UNION_FSCS_SVCAT.csv", index=False
    )
    table[["CRUISE6", "PURPOSE_CODE", "SEASON", "YEAR"]][:1].to_csv(folder / "22561_SVDBS_CRUISES.csv", index=False)
    return folder


@pytest.mark.parametrize(
    ("era", "last_tow", "why"),
    [
        (BIGELOW, {"TOGA": 1324}, ""),
        (BIGELOW, {"TOGA": 1325, "SHG": 179}, ""),
        (BIGELOW, {"TOGA": 1231}, "not representative"),
        (BIGELOW, {"TOGA": 1411}, "not representative"),
        (BIGELOW, {"TOGA": 2111}, "not representative"),
        (STANDARD, {"SHG": 129, "TOGA": 1231}, ""),
        (STANDARD, {"SHG": 137}, "not representative"),
        (BIGELOW, {"STRATUM": "YT410"}, "1 tow in strata YT"),
        (BIGELOW, {"CRUISE6": 201070}, "PURPOSE_CODE"),
    ],
)
def test_the_portal_gives_the_tows_that_survdat_takes(tmp_path, era, last_tow, why):
    (source,) = nefsc.read_nefsc(portal(tmp_path, era, **last_tow))
    assert (len(source.sets), len(source.notes)) == ((12, 2) if why else (13, 1))
    assert why in source.notes[-1]


def test_what_macos_and_excel_leave_behind_is_not_read(tmp_path):
    portal(tmp_path / "tables")
    for name in ("__MACOSX/tables/._22561_UNION_FSCS_SVCAT.csv", "tables/._survdat.rds", "tables/~$survdat.xlsx"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(b"\0\5\26\7\0\2\0\0Mac OS X")
    assert [len(source.sets) for source in nefsc.read_nefsc(tmp_path)] == [13]
