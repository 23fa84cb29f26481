"""The portal's archives as they come: the real winter one, and invented spring and fall ones with worse comments."""

import io
import zipfile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dogfish_core as dc
from dogfish_core.io import nefsc, nefsc_portal
from dogfish_core.pipeline import derive
from dogfish_core.survey import northeast, swept_area, winter

KEY = "CRUISE6, CRUISE, STRATUM, TOW, STATION, STATUS_CODE, ID"
HEADERS = {
    "SVDBS_CRUISES": "CRUISE6, PURPOSE_CODE, PURPOSE, STATUS_CODE, STATUS, SEASON, YEAR",
    "UNION_FSCS_SVSTA": f"{KEY}, SHG, TYPE_CODE, TYPE_COMMENT, GEAR_CODE, GEAR_COMMENT, TOGA, AREA, SVVESSEL, CRUNUM, "
    "SVGEAR, BEGIN_EST_TOWDATE, EST_YEAR, AVGDEPTH, DECDEG_BEGLAT, DECDEG_BEGLON, BOTTEMP, STATION_COMMENTS",
    "UNION_FSCS_SVCAT": f"{KEY}, SVSPP, CATCHSEX, EXPCATCHNUM, EXPCATCHWT, SCIENTIFIC_NAME, CATCH_COMMENT",
    "UNION_FSCS_SVLEN": f"{KEY}, SVSPP, CATCHSEX, LENGTH, EXPNUMLEN, SCIENTIFIC_NAME, LENGTH_COMMENT",
    "UNION_FSCS_SVBIO": f"{KEY}, SVSPP, CATCHSEX, INDID, LENGTH, INDWT, SEX, IND_FISH_COMMENTS",
}
WINTER = "more_records/22563_NEFSCWinterFisheriesIndependentBottomTrawlSurveyData.zip"


def tables(season="SPRING", years=(2003,), comment="", n_strata=2):
    """In each stratum, one tow has four females of 90 cm and two males of 70 cm, and another has only hake."""
    lines = {name: [header] for name, header in HEADERS.items()}
    cruises, stations, catches, lengths, sampled = lines.values()
    for year in years:
        cruise = f"{year}{len(season):02}"
        cruises.append(f"{cruise},10,BOTTOM TRAWL SURVEY,10,Audited,{season},{year}")
        for number, stratum in enumerate(northeast.STRATA["stratum"][:n_strata].repeat(2)):
            tow, status = f"{cruise},{cruise},0{stratum},001,{number:04}", f"10,{cruise}0{stratum}001{number:04}"
            key = f"{tow},{status}"
            place = f"1111,616,AL,02,11,12-MAR-{year},{year},96,39.35,-72.7,7.4"
            stations.append(f"{key},111,1,{comment},1,{comment},{place},{comment}")
            catches.append(f"{key},072,0,1,.4,Merluccius bilinearis (silver hake),{comment}")
            for sex, length_cm, n_fish, kg in [(2, 90, 4, 3.3), (1, 70, 2, 1.2)] if number % 2 else []:
                catches.append(f"{key},015,{sex},{n_fish},{n_fish * kg:.1f},Squalus acanthias,{comment}")
                lengths.append(f"{key},015,{sex},{length_cm},{n_fish},Squalus acanthias,{comment}")
                sampled.append(f"{tow}{status},015,,1,{length_cm},{kg},{sex},{comment}")
    return {name: "\n".join([*rows, ""]).encode("latin-1") for name, rows in lines.items()}


def zipped(path, contents, inner=""):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            archive.writestr(f"{inner}{path.name[:5]}_{name}.csv", content)
    return path


def assert_as_invented(source):
    assert source.sets["number"].tolist() == [0, 6, 0, 6]
    assert source.sets[["vessel", "depth_m", "lat", "lon", "bottom_temp_c"]].drop_duplicates().values.tolist() == [
        ["AL", 96, 39.35, -72.7, 7.4]
    ]
    assert source.lengths[["sex", "length_cm", "number"]].values.tolist() == [["female", 90, 4], ["male", 70, 2]] * 2
    assert source.weighed[["sex", "weight_kg"]].values.tolist() == [["female", 3.3], ["male", 1.2]] * 2


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([",", '"', "\n", "\r\n", " ", "±", "\x85", "12", "AL", "torn net", "1111"]), max_size=6)
)
def test_no_comment_changes_what_is_read(tmp_path_factory, words):
    path = zipped(tmp_path_factory.mktemp("raw") / "22561.zip", tables(comment="".join(words)))
    assert_as_invented(*nefsc.read_nefsc(path))


@pytest.mark.parametrize("form", ["loose", "in a folder of the archive", "quoted", "semicolons"])
def test_each_form_of_an_archive_reads_alike(tmp_path, form):
    contents = tables(comment="torn, 2 ft" if form in ("loose", "in a folder of the archive") else "torn")
    if form == "in a folder of the archive":
        zipped(tmp_path / "22561_Spring.ZIP", contents, inner="spring/")
        contents = {}
    for name, content in contents.items():
        if form != "loose":  # saved again by another program
            mended = content.replace(b"10,20", b",10,20").replace(b",,10,20", b",10,20") if "BIO" in name else content
            table = pd.read_csv(io.BytesIO(mended), dtype=str, skipinitialspace=True).replace("torn", 'a "tear",\n2 ft')
            content = table.to_csv(index=False, sep=";" if form == "semicolons" else ",").encode()
        (tmp_path / f"22561_{name}.csv").write_bytes(content)
    assert_as_invented(*nefsc.read_nefsc(tmp_path))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("UNION_FSCS_SVCAT", lambda text: text[:-40], r"SVCAT.csv, row 9: has \d+ cells.*cut short"),
        ("UNION_FSCS_SVSTA", lambda text: text.replace(b"616,AL", b"616,,,,", 1), "SVSTA.csv, row 2: .*not clear"),
        ("UNION_FSCS_SVLEN", lambda text: text.replace(b",90,", b",9o,", 1), "SVLEN.csv.*row 2.*9o"),
    ],
)
def test_a_damaged_row_is_named(tmp_path, name, change, message):
    contents = tables()
    with pytest.raises(dc.InputError, match=message):
        nefsc.read_nefsc(zipped(tmp_path / "22561.zip", contents | {name: change(contents[name])}))


def test_only_a_broken_archive_of_the_portal_is_refused(tmp_path):
    (tmp_path / "photos.zip").write_text("not an archive")
    assert nefsc.find_files(tmp_path) == []
    (tmp_path / "22561.zip").write_text("<html>Not found</html>")
    with pytest.raises(dc.InputError, match="22561.zip: cannot be unpacked"):
        nefsc.find_files(tmp_path)


def test_the_spring_and_fall_archives_give_real_lengths(tmp_path):
    for name, season in {"22561_spring.zip": "SPRING", "22560_fall.zip": "FALL"}.items():
        zipped(tmp_path / name, tables(season, (2001, 2002, 2003), "hung up, hauled early", n_strata=99))

    def derived(name):
        return pd.read_csv(io.BytesIO(derive.derive_one(tmp_path, name)[0]))

    with pytest.warns(dc.errors.DataWarning):
        indices, by_sex, lengths = map(derived, swept_area.TABLES[:3])
    assert set(lengths["season"]) == {"spring", "fall"}
    window = swept_area.spring_survey(indices, by_sex, lengths, lengths[:0]).assessed(2003)
    assert window.basis == "survey"
    kg_per_tow = 2 * northeast.weight_kg(90.0, "female")
    assert swept_area.mature_female_t(window) == pytest.approx(kg_per_tow * 64_207 / 0.01 / 1000)


def test_winter_alone_keeps_the_stored_spring_and_fall(tmp_path, root):
    zipped(tmp_path / "22563.zip", tables("WINTER", n_strata=6))
    with pytest.warns(dc.errors.DataWarning) as said:
        ours = pd.read_csv(io.BytesIO(derive.derive_one(tmp_path, "nefsc_survey_indices")[0]))
        assert derive.derive_one(tmp_path, "nefsc_lengths")[0] is None
    assert any("stored estimates" in str(each.message) for each in said)
    stored = pd.read_csv(root / "data/derived/nefsc_survey_indices.csv").query("season != 'winter'")
    pd.testing.assert_frame_equal(ours[:-1], stored)
    assert ours.iloc[-1][["season", "year", "mean_number"]].tolist() == ["winter", 2003, 3]


def test_the_real_winter_archive_is_read_whole(shared_data):
    """The totals are those of the archive's own description, which counted every tow."""
    files = {file.path.stem.rpartition("_")[2]: file for file in nefsc_portal.files_in(shared_data / WINTER)}
    read = {name: nefsc_portal.read(file, nefsc.SPINY_DOGFISH) for name, file in files.items()}
    assert len(read["SVSTA"]) == 2228
    assert set(read["SVSTA"]["svvessel"]) == {"AL", "DE"}
    assert read["SVCAT"]["expcatchnum"].sum() == read["SVLEN"]["expnumlen"].sum() == 441_923
    assert read["SVBIO"]["indwt"].count() == 13_107


def test_no_mean_weight_rests_on_a_few_fish():
    fish = pd.DataFrame({"sex": "female", "length_cm": [80] * 5 + [81] * 4, "weight_kg": [1, 2, 3, 4, 5, 9, 9, 9, 9]})
    assert winter.mean_weights(fish).values.tolist() == [["female", 80, 5, 3, pytest.approx(0.5**0.5)]]


def test_winter_is_compared_in_the_years_that_both_surveys_have():
    rows = [("winter", 2000, 30), ("winter", 2001, 90), ("winter", 2004, 1), ("spring", 2000, 10), ("spring", 2004, 7)]
    indices = pd.DataFrame([*rows, ("fall", 2000, 4), ("fall", 2001, 20)], columns=["season", "year", "mean_number"])
    assert winter.over_other_seasons(indices, 2003).to_dict() == {"spring": 3, "fall": 5}


def test_mature_females_are_weighted_by_their_numbers():
    lengths = pd.DataFrame(
        {"sex": ["female"] * 3 + ["male"], "length_cm": [79, 80, 100, 85], "number_per_tow": [9, 3, 1, 9]}
    )
    (year,) = northeast.mature_females(lengths.assign(season="winter", year=2000, basis="survey")).itertuples()
    assert (year.number_per_tow, year.mean_length_cm) == (4, 85)


def test_biomass_is_not_split_by_sex_before_it_was_recorded():
    lengths = pd.DataFrame(
        {"year": [1979, 1979, 1980, 1980], "sex": ["female", "male"] * 2, "kg_per_tow": [1, 2, 3, 4]}
    )
    table = swept_area.biomass_by_footprint(lengths.assign(length_cm=85, number_per_tow=1, basis="survey"))
    assert table[["sex", "kg_per_tow"]].values.tolist() == [["unsexed", 3], ["female", 3], ["male", 4]]
    assert table["biomass_extended_footprint_t"].tolist() == pytest.approx((table["biomass_t"] / 1.2).tolist())
