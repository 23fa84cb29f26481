import shutil
import subprocess
import sys

import pandas as pd
import pytest

import dogfish_core as dc
from dogfish_core.io import stocksmart
from dogfish_core.pipeline import cli, derive


@pytest.mark.filterwarnings("ignore::dogfish_core.errors.DataWarning")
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
