import shutil
import subprocess
import sys

import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.io import extracts, stocksmart
from dogfish_core.pipeline import cli, derive
from dogfish_core.survey import gulf


@pytest.mark.filterwarnings("ignore::dogfish_core.errors.DataWarning")
@pytest.mark.slow
def test_the_downloaded_files_give_every_committed_table(shared_data, root, tmp_path):
    """The survey estimates were made from CSV copies of these files, so this also shows that both formats agree."""
    raw, out = tmp_path / "raw", tmp_path / "out"
    for name in ("downloads", "more_downloads", "more_records"):
        for source in (shared_data / name).rglob("*.*"):
            (target := raw / source.relative_to(shared_data / name)).parent.mkdir(exist_ok=True)
            shutil.copyfile(source, target)
    subprocess.run([sys.executable, "-m", "dogfish_core", "derive", raw, "--out", out], check=True, capture_output=True)
    stored = {path.name for path in (root / "data/derived").glob("*.csv")}
    assert {path.name for path in out.glob("*.csv")} == stored
    for name in stored:
        ours, theirs = pd.read_csv(out / name), pd.read_csv(root / "data/derived" / name)
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6, obj=name)
        assert derive.derive_one(raw, name.removesuffix(".csv"))[0] == (out / name).read_bytes()  # as `run --raw` does
    assert stocksmart.find(raw) == raw / "stock_assessment_data.rda"


def test_a_folder_with_some_files_rebuilds_what_it_can(shared_data, tmp_path, capsys):
    shutil.copy(shared_data / "more_downloads/realFisheryLencomp.rda", tmp_path)
    cli.derive(tmp_path, tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").glob("*.csv")] == ["fishery_lengths.csv"]
    assert "catch_by_fleet*: not rebuilt, for want of FAO's capture.RData" in capsys.readouterr().out
    assert derive.derive_one(tmp_path, "catch_by_fleet") == derive.derive_one(tmp_path, "nefsc_length_classes")
    assert derive.derive_one(tmp_path, "catch_by_fleet") == (None, [])
    assert stocksmart.find(tmp_path) is None and stocksmart.find("") is None


def test_a_broken_file_is_named(tmp_path):
    (tmp_path / "realFisheryLencomp.rda").write_text("<html>Not found</html>")
    with pytest.raises(dc.InputError, match="realFisheryLencomp.rda"):
        derive.derive_one(tmp_path, "fishery_lengths")


def test_the_shares_of_us_landings_match_a_plain_sum_of_the_cut(shared_data, root):
    """The cut was made from the same R file by other code."""
    rows = pd.read_csv(shared_data / "catch/nefsc_landings_by_gear_1964_2016/landings_dogfish.csv")
    rows = rows.query("US and NESPP3 != 351 and YEAR == 1998")
    for name, ours, theirs in (
        ("gear", "gear == 'otter_trawl'", "GEAR == 'otter'"),
        ("quarter", "quarter == 3", "QY == 3"),
    ):
        share = pd.read_csv(root / f"data/derived/us_landings_by_{name}.csv").query(f"year == 1998 and {ours}")["share"]
        assert share.item() == pytest.approx(rows.query(theirs)["SPPLIVMT"].sum() / rows["SPPLIVMT"].sum(), rel=1e-4)


def test_a_gulf_tow_with_no_row_for_dogfish_caught_none(tmp_path):
    names = ["Gadus morhua", "Squalus acanthias", "Gadus morhua", "Gadus morhua"]
    rows = pd.DataFrame({"haul_id": list("aabc"), "accepted_name": names, "num": [50, 6, 7, 8], "wgt": [9, 12, 3, 4]})
    rows.assign(year=1990, latitude=47.1, longitude=-62.1).to_csv(tmp_path / "gulf.csv", index=False)
    (year,) = gulf.index(extracts.read_gulf_survey(tmp_path / "gulf.csv")).itertuples()
    assert (year.n_sets, year.n_positive, year.mean_number, year.mean_kg) == (3, 1, 2, 4)
    assert year.se_number == pytest.approx(2)
