import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.tables import Column, validate

LENGTH = Column("length_cm", positive=True, typical=(15, 150))


def checked(column, values, header=None):
    return validate(pd.DataFrame({header or column.name: values}), [column])[column.name].tolist()


def test_every_fault_is_reported_at_once_with_the_files_rows(tmp_path):
    (tmp_path / "sets.csv").write_text("A title\n\nyear,hooks,catch\n2001,0,1\n\n2002,10,-3\n20x3,10,1\n")
    columns = [Column("year", "integer"), Column("hooks", positive=True), Column("catch", minimum=0), Column("depth_m")]
    with pytest.raises(dc.DogfishError) as error:
        validate(dc.read_table(tmp_path / "sets.csv"), columns)
    for part in (
        "sets.csv",
        "'year', row 7 ('20x3')",
        "'hooks', row 4 (0)",
        "'catch', row 6 (-3)",
        "no column 'depth_m'",
    ):
        assert part in str(error.value)


def test_units_are_converted_where_the_header_says_so():
    assert checked(LENGTH, [800], "Length (mm)") == [80]
    assert checked(Column("landings_t"), [2204.62262185], "landings_lb") == pytest.approx([1])
    assert checked(Column("area_nmi2"), [3.429904], "area_km2") == pytest.approx([1])


def test_unlabelled_wrong_units_are_implausible():
    with pytest.raises(dc.DogfishError, match="median of 800.*check the units"):
        checked(LENGTH, [700, 800, 900])


def test_spellings_of_sex_flags_and_codes():
    assert checked(Column("sex", "sex"), ["F", " female", 2, "2.0", "M", 0]) == ["female"] * 4 + ["male", "unsexed"]
    assert checked(Column("mature", "flag"), [True, "no", 1, "Yes"]) == [1, 0, 1, 1]
    assert checked(Column("stratum", "label"), ["01010", 1010, 1010.0, "5Z1"]) == ["1010"] * 3 + ["5Z1"]
    with pytest.raises(dc.DogfishError, match="'x'.*not known"):
        checked(Column("sex", "sex"), ["x"])


@pytest.mark.parametrize("kind", ["sex", "flag"])
@pytest.mark.parametrize("code", [-1, -1.0, "-2", "−1"])
def test_a_negative_code_is_not_read_as_its_positive(kind, code):
    with pytest.raises(dc.DogfishError, match="row 1.*not known"):
        checked(Column("x", kind), [1, code])


@pytest.mark.parametrize(
    "months",
    [
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    ],
)
def test_french_months(months):
    dates = [f"3 {month} 2003" for month in months.split()]
    assert checked(Column("date", "date"), dates) == [pd.Timestamp(2003, month, 3) for month in range(1, 13)]


@pytest.mark.parametrize(
    "dates",
    [
        ["2003-04-25", "2003-05-06"],
        ["25/04/2003", "06/05/2003"],
        ["4/25/03", "5/6/03"],
        ["25.04.2003", "6.5.2003"],
        ["25-Apr-2003", "May 6, 2003"],
        ["25-avr.-03", "6 Mai 2003"],
        [20030425, 20030506],
        [37736, 37747],
    ],
)
def test_spellings_of_dates(dates):
    assert checked(Column("date", "date"), dates) == [pd.Timestamp("2003-04-25"), pd.Timestamp("2003-05-06")]


@pytest.mark.parametrize(("dates", "message"), [(["01/02/2003"], "day first or month first"), (["2003"], "not a date")])
def test_unclear_dates_are_refused(dates, message):
    with pytest.raises(dc.DogfishError, match=message):
        checked(Column("date", "date"), dates)


def test_the_users_names_map_to_ours():
    frame = pd.DataFrame({"longueur": [800], "length_cm": ["ignored"]})
    assert validate(frame, [LENGTH], column_names={"Longueur": "length_mm", "length_cm": "x"})["length_cm"][0] == 80
